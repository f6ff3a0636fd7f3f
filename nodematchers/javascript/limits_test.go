package javascript

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

const (
	endless = `l => { for (;;) {} }`
	// orphanVariable makes the test binary a server that is about to be killed.
	orphanVariable = "JPATHPG_TEST_ORPHAN"
)

func requireWorks(t *testing.T, p *Pool, owner any) {
	t.Helper()
	got, err := runInline(t.Context(), p, Options{Timeout: patient, Owner: owner}, `l => l > 1`, `[1, 2]`)
	require.NoError(t, err)
	require.Equal(t, []int{1}, got)
}

func (p *Pool) load() (turns, waiting int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.turns, len(p.queue)
}

func awaitLoad(t *testing.T, p *Pool, turns, waiting int) {
	t.Helper()
	require.Eventually(t, func() bool {
		gotTurns, gotWaiting := p.load()
		return gotTurns == turns && gotWaiting == waiting
	}, patient, time.Millisecond)
}

func TestRunawayScriptsEnd(t *testing.T) {
	const timeout, memory, stack = pgtypes.QueryCanceled, pgtypes.OutOfMemory, pgtypes.StatementTooComplex
	p := newPool(t, Config{Memory: 64 << 20})
	for body, codes := range map[string][]string{
		`for(;;){}`:                                                {timeout},
		`"x".repeat(2e9)`:                                          {memory},
		`new Array(3e8).join("ab")`:                                {memory, timeout},
		`new Array(4e9).indexOf(1)`:                                {timeout},
		`10n**50000000n`:                                           {memory, timeout},
		`/^(?=a)(a+)+$/.test("a".repeat(40)+"b")`:                  {timeout},
		`new ArrayBuffer(8e9)`:                                     {memory},
		`new ArrayBuffer(1e8)`:                                     {memory},
		`JSON.parse("[".repeat(2e7))`:                              {memory, stack, timeout},
		`const a = []; for(;;) a.push("x".repeat(1e6))`:            {memory},
		`(function f() { try { f() } catch (e) {} })()`:            {stack},
		`(function f() { [1].map(f) })()`:                          {stack, memory, timeout},
		`(function f() { Promise.resolve().then(f) })(); return 1`: {timeout, memory},
		`throw { toString() { for(;;){} } }`:                       {timeout},
	} {
		options := Options{Timeout: 100 * time.Millisecond}
		if !strings.Contains(strings.Join(codes, " "), timeout) {
			options.Timeout = patient
		}
		_, err := runInline(t.Context(), p, options, "function(l) { "+body+" }", `[1]`)
		assert.Contains(t, codes, codeOf(err), "%s: %v", body, err)
		assert.ErrorContains(t, err, `JavaScript nodematcher "function(l) { `+body[:3])
		requireWorks(t, p, nil)
	}
}

func TestTimeoutIsForOneCall(t *testing.T) {
	p := newPool(t, Config{})
	// The batch grows until it outlasts the time-out, which each of its calls is far from, however slow the machine.
	const timeout = 2 * time.Second
	for count, took := 100, time.Duration(0); took <= timeout; count = int(float64(count) * 1.3 * float64(timeout) / float64(took)) {
		script, err := p.NewScope(t.Context(), Options{Timeout: timeout}).Inline(`l => { for (let i = 0; i < 1e4; i++); return true }`)
		require.NoError(t, err)
		numbers := make([]string, count)
		for i := range numbers {
			numbers[i] = fmt.Sprint(i)
		}
		start := time.Now()
		got, err := accepted(t.Context(), script, "["+strings.Join(numbers, ",")+"]")
		took = time.Since(start)
		require.NoError(t, err)
		assert.Len(t, got, count)
	}

	_, err := runInline(t.Context(), p, Options{Timeout: time.Millisecond}, `l => { for (let i = 0; i < 2e5; i++); }`, `[1]`)
	assert.Equal(t, pgtypes.QueryCanceled, codeOf(err), "a call that ends before its worker is killed")
}

// hog starts calls that run, or wait for their turn, until the function that it returns is called.
func hog(t *testing.T, p *Pool, owner any, calls int) (stop func()) {
	script, err := p.NewScope(t.Context(), Options{Timeout: time.Hour, Owner: owner}).Inline(endless)
	require.NoError(t, err)
	ctx, cancel := context.WithCancelCause(t.Context())
	cause := errors.New("cancelled by the test")
	var done sync.WaitGroup
	for range calls {
		done.Go(func() {
			_, err := accepted(ctx, script, `[1]`)
			assert.Equal(t, cause, err)
		})
	}
	return func() {
		cancel(cause)
		done.Wait()
	}
}

func TestOneOwnerLeavesWorkersToOthers(t *testing.T) {
	p := newPool(t, Config{Workers: 2})
	stop := hog(t, p, "greedy", 3)
	awaitLoad(t, p, 1, 2)
	requireWorks(t, p, "modest")
	stop()
	awaitLoad(t, p, 0, 0)
	requireWorks(t, p, "greedy")
}

func TestFreeTurnGoesToOwnerWithFewest(t *testing.T) {
	p := newPool(t, Config{Workers: 4})
	for _, owner := range []string{"a", "b", "c", "c"} {
		require.NoError(t, p.await(t.Context(), owner))
	}
	served := make(chan string)
	for i, owner := range []string{"a", "d"} {
		go func() {
			assert.NoError(t, p.await(t.Context(), owner))
			served <- owner
		}()
		awaitLoad(t, p, 4, i+1)
	}
	p.endTurn("c")
	assert.Equal(t, "d", <-served)
	p.endTurn("c")
	assert.Equal(t, "a", <-served)
	for _, owner := range []string{"a", "a", "b", "d"} {
		p.endTurn(owner)
	}
}

func TestKilledWorkerIsReplaced(t *testing.T) {
	p := newPool(t, Config{})
	requireWorks(t, p, nil)
	first := p.idle[0].cmd.Process
	require.NoError(t, first.Kill())
	requireWorks(t, p, nil)
	require.Len(t, p.idle, 1)
	assert.NotEqual(t, first.Pid, p.idle[0].cmd.Process.Pid)
}

func TestCloseEndsCalls(t *testing.T) {
	p := NewPool(Config{})
	script, err := p.NewScope(t.Context(), Options{Timeout: time.Hour}).Inline(endless)
	require.NoError(t, err)
	failed := make(chan error)
	go func() {
		_, err := accepted(t.Context(), script, `[1]`)
		failed <- err
	}()
	awaitLoad(t, p, 1, 0)
	p.Close()
	assert.ErrorContains(t, <-failed, "shutting down")
}

// runForever prints the process id of a worker and gives it an endless call.
func runForever() {
	p := NewPool(Config{})
	script, err := p.NewScope(context.Background(), Options{Timeout: time.Minute}).Inline(endless)
	if err == nil {
		pid := p.idle[0].cmd.Process.Pid
		time.AfterFunc(100*time.Millisecond, func() { fmt.Println(pid) })
		_, err = accepted(context.Background(), script, `[1]`)
	}
	quit(err.Error())
}

func TestWorkerInheritsNothingAndDiesWithServer(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("looks at the worker through /proc")
	}
	leaked, err := os.Create(t.TempDir() + "/leaked")
	require.NoError(t, err)
	defer leaked.Close()
	server := exec.CommandContext(t.Context(), os.Args[0])
	server.Env, server.ExtraFiles = []string{orphanVariable + "=1"}, []*os.File{leaked}
	out, err := server.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, server.Start())
	pid, err := bufio.NewReader(out).ReadString('\n')
	require.NoError(t, err)
	proc := "/proc/" + strings.TrimSpace(pid)

	environment, err := os.ReadFile(proc + "/environ")
	require.NoError(t, err)
	assert.Empty(t, environment)
	files, err := os.ReadDir(proc + "/fd")
	require.NoError(t, err)
	for _, file := range files {
		target, _ := os.Readlink(proc + "/fd/" + file.Name())
		assert.NotEqual(t, leaked.Name(), target)
	}

	require.NoError(t, server.Process.Kill())
	require.Error(t, server.Wait())
	assert.Eventually(t, func() bool {
		stat, err := os.ReadFile(proc + "/stat")
		return err != nil || strings.Contains(string(stat), ") Z ")
	}, patient, 5*time.Millisecond)
}
