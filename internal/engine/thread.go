package engine

import (
	"cmp"
	"context"
	"log/slog"
	"runtime/debug"
	"sync"
	"sync/atomic"

	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// ticksPerPoll is how many rows a loop handles between looks at the context.
const ticksPerPoll = 16

// A thread is one goroutine's part of a run. What it compiles and builds is for it alone.
type thread struct {
	*run
	env   *functions.Env
	frame []value // the current row, by plan.Col
	ticks uint
}

func newThread(r *run, env *functions.Env) *thread {
	return &thread{run: r, env: env, frame: make([]value, r.columns)}
}

// tick is called by every loop over rows, and fails it when the context has ended.
func (t *thread) tick() {
	if t.ticks++; t.ticks%ticksPerPoll == 0 {
		t.poll()
	}
}

func (t *thread) poll() {
	if t.env.Context.Err() != nil {
		fail(context.Cause(t.env.Context))
	}
}

// minSharedRows is the least number of rows that are worth waking another thread for.
const minSharedRows = 2048

// parallel calls work for each task from 0 up to n, on all threads at once. It fails as the first of them that did.
func (t *thread) parallel(n int, work func(task int)) {
	helpers := min(n, t.engine.config.Threads) - 1
	if helpers <= 0 {
		for task := range n {
			work(task)
		}
		return
	}
	var next atomic.Int64
	var tasks sync.WaitGroup
	failures := make([]error, n)
	tasks.Add(n)
	run := func() {
		for task := int(next.Add(1) - 1); task < n; task = int(next.Add(1) - 1) {
			failures[task] = try(func() { t.poll(); work(task) })
			tasks.Done()
		}
	}
	// A helper that gets its turn too late finds nothing to do, and only the run's end waits for it.
	for range helpers {
		t.helpers.Go(run)
	}
	run()
	tasks.Wait()
	check(cmp.Or(failures...))
}

// parallelRows is parallel for ranges of rows.
func (t *thread) parallelRows(rows int, work func(from, to int)) {
	if rows < 2*minSharedRows {
		work(0, rows)
		return
	}
	tasks := min(rows/minSharedRows, 8*t.engine.config.Threads)
	t.parallel(tasks, func(task int) { work(rows*task/tasks, rows*(task+1)/tasks) })
}

// gather copies cols from the frame to row.
func (t *thread) gather(row []value, cols []plan.Col) {
	for i, c := range cols {
		row[i] = t.frame[c]
	}
}

// scatter copies row to cols of the frame.
func (t *thread) scatter(cols []plan.Col, row []value) {
	for i, c := range cols {
		t.frame[c] = row[i]
	}
}

func (t *thread) setNull(cols []plan.Col) {
	for _, c := range cols {
		t.frame[c] = pgtypes.Null
	}
}

// A failure carries an error up through operators and expressions, which so
// need not test for one at every value. It never leaves the package.
type failure struct{ err error }

func fail(err error) { panic(failure{err}) }

func check(err error) {
	if err != nil {
		fail(err)
	}
}

// try runs f and returns its failure, or its panic as an internal error.
func try(f func()) (err error) {
	defer func() {
		switch p := recover().(type) {
		case nil:
		case *memory.Error:
			err = p
		case failure:
			err = p.err
		default:
			slog.Error("panic in a query", "panic", p, "stack", string(debug.Stack()))
			err = pgtypes.Errorf(pgtypes.InternalError, "internal error: %v", p)
		}
	}()
	f()
	return nil
}
