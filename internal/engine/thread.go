package engine

import (
	"context"
	"log/slog"
	"runtime/debug"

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

// restore copies the given places of row to cols of the frame.
func (t *thread) restore(cols []plan.Col, places []int, row []value) {
	for i, c := range cols {
		t.frame[c] = row[places[i]]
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
