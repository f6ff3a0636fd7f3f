package integration

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
	"github.com/jpathpg/jpathpg/jpath"
)

const countGoods = "select count(*) from goods where jpath_match(doc, $1)"

// serveGoods serves 3,000 documents, of which each has an id of its own and one of five tags.
func serveGoods(t *testing.T, args ...string) *testenv.Server {
	var lines strings.Builder
	for i := range 3000 {
		fmt.Fprintf(&lines, `{"id": "g%d", "tag": %s}`+"\n", i, []string{`"price"`, `"list price"`, `"other"`, `4`, `7`}[i%5])
	}
	return serve(t, append(args, writeFile(t, t.TempDir(), "goods.ndjson", lines.String()))...)
}

func tagPasses(source string) string { return "/tag/JavaScript(" + jpath.Quote(source) + ")" }

func TestThePapersMatchers(t *testing.T) {
	bothWays(t, serveGoods(t, "--js-timeout", "30s"), func(t *testing.T, c *client) {
		for _, m := range []struct{ source, count, warning string }{
			{`function(label) {label == "price";}`, "600", ""},
			{`function(label){label.length == 5;}`, "1200", ""},
			{`function(label){label.indexOf("price") >= 0;}`, "1200", "indexOf"},
			{`function(label){label % 2 == 0;}`, "600", ""},
			{`function(label){label.test(/^[A-Za-z0-9]+$/);}`, "0", "test"},
		} {
			c.notices = nil
			assert.Equal(t, m.count, c.value(countGoods, tagPasses(m.source)), m.source)
			if m.warning == "" {
				assert.Empty(t, c.notices, m.source)
			} else if assert.Len(t, c.notices, 1, m.source) {
				assert.Equal(t, "WARNING", c.notices[0].Severity)
				assert.Contains(t, c.notices[0].Message, "TypeError: Object has no member '"+m.warning)
			}
		}
		assert.Equal(t, "300", c.value(countGoods, `/id/JavaScript("l => l.endsWith('7')")`))
		e := c.fails("42601", `explain select * from goods where jpath_match(doc, '/JavaScript("l => l +* 1")')`)
		assert.Contains(t, e.Message, "line 1, column 9")
	})
}

func TestMatchersRunOnTheIndex(t *testing.T) {
	c := connect(t, serveGoods(t, "--js-timeout", "30s").DSN())
	explain := `explain analyze select count(*) from goods where jpath_match(doc, '` + tagPasses("l => l.length == 5") + `')`
	var plan string
	require.Eventually(t, func() bool { // the index may still be in the making
		plan = strings.Join(c.rows(explain), "\n") + "\n"
		return strings.Contains(plan, "Documents Read: 0\n")
	}, time.Minute, 20*time.Millisecond)
	assert.Contains(t, plan, "JavaScript Calls: 5\n")
}

func TestMatchersFromFiles(t *testing.T) {
	c := connect(t, serveGoods(t, "--js-timeout", "30s", "--matchers", "../examples/matchers").DSN())
	assert.Equal(t, "600", c.value(countGoods, `/tag/near(4.2, 0.5)`))
	assert.Equal(t, "600", c.value(countGoods, `/tag/similar("prize")`))
}

func TestAMatchersNamesKeepTheirCapitals(t *testing.T) {
	c := connect(t, serveGoods(t, "--js-timeout", "30s").DSN())
	c.exec(`select 1 as maxLen; create function hasLength(label jsonb, minLen int, MaxLen int) returns boolean language javascript
		as $$ label.length >= minLen && label.length <= maxlen $$`)
	assert.Equal(t, "1200", c.value(countGoods, `/tag/hasLength(2, 5)`))
	assert.Equal(t, "600", c.value(countGoods, `/tag/haslength(6, 10)`))
}

func TestNoJavaScript(t *testing.T) {
	c := connect(t, serveGoods(t, "--no-javascript").DSN())
	c.fails("0A000", countGoods, tagPasses("l => true"))
	c.fails("0A000", `create function f(l jsonb) returns boolean language javascript as 'true'`)
	assert.Contains(t, c.fails("42883", countGoods, "/tag/f()").Message, "turned off")
}

func TestRunawayMatchersHurtNobody(t *testing.T) {
	s := serveGoods(t, "--js-timeout", "1h", "--js-memory", "64MB")
	c, hog := connect(t, s.DSN()), connect(t, s.DSN())
	works := func(c *client) { assert.Equal(t, "600", c.value(countGoods, tagPasses("l => l === 7"))) }
	endless := tagPasses("l => { for (;;) {} }")

	stopped := make(chan error)
	go func() {
		_, err := hog.Exec(t.Context(), countGoods, endless)
		stopped <- err
	}()
	for body, code := range map[string]string{
		`"x".repeat(2e9)`: "53200", `new ArrayBuffer(8e9)`: "53200", `(function f() { f() })()`: "54001",
	} {
		assert.Contains(t, c.fails(code, countGoods, tagPasses("l => "+body)).Message, body)
		works(c)
	}
	c.exec("set jpath.js_timeout = '200ms'")
	assert.Contains(t, c.fails("57014", countGoods, tagPasses("l => new Array(4e9).indexOf(1)")).Message, "timed out")
	c.exec("reset jpath.js_timeout; set statement_timeout = '200ms'")
	assert.Contains(t, c.fails("57014", countGoods, endless).Message, "statement timeout")
	c.exec("reset statement_timeout")
	works(c)

	require.NoError(t, hog.PgConn().CancelRequest(t.Context()))
	requireCode(t, "57014", <-stopped)
	works(hog)

	if runtime.GOOS != "linux" {
		return
	}
	workers := childrenOf(t, s.Process.Pid)
	require.NotEmpty(t, workers)
	for _, pid := range workers {
		require.NoError(t, syscall.Kill(pid, syscall.SIGKILL))
	}
	works(c)
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.Process.Pid))
	require.NoError(t, err)
	_, peak, _ := strings.Cut(string(status), "VmHWM:")
	kilobytes, err := strconv.Atoi(strings.Fields(peak)[0])
	require.NoError(t, err)
	assert.Less(t, kilobytes, 500<<10, "the scripts asked for gigabytes")
}

// childrenOf returns the ids of a process's children.
func childrenOf(t *testing.T, parent int) (pids []int) {
	stats, err := filepath.Glob("/proc/[0-9]*/stat")
	require.NoError(t, err)
	for _, path := range stats {
		stat, _ := os.ReadFile(path) // the process may have ended
		fields := strings.Fields(string(stat[strings.LastIndex(string(stat), ")")+1:]))
		if len(fields) > 1 && fields[1] == strconv.Itoa(parent) {
			pid, err := strconv.Atoi(filepath.Base(filepath.Dir(path)))
			require.NoError(t, err)
			pids = append(pids, pid)
		}
	}
	return pids
}
