package engine

import (
	"errors"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// A stage cuts its input into chunks that start small, so that a LIMIT wastes little, and
// grow for as long as what they compute stays under chunkBytes. One that comes to
// maxChunkBytes is given up, and tried again with fewer rows.
const (
	firstChunkRows = 16
	chunkBytes     = 2 << 20
	maxChunkBytes  = 8 * chunkBytes
)

var errChunkTooLarge = errors.New("a chunk computes too much")

// A stage runs successive filters and projections of a pipeline on one thread.
//
// A step that fails on a vector is run again row by row. That cuts the chunk short at the first row
// that fails, and the error follows the rows before it, just as row-at-a-time evaluation would have it.
type stage struct {
	*evaluator
	input    chunkReader
	steps    []step
	kernels  []kernel
	measures []*plan.Measure // by pipeline.nodes, or nil
	from, to int             // the nodes whose rows it counts
	counts   []int64

	pending   *chunk
	offset    int
	chunkRows int
}

// An evaluator is what the kernels of one thread share.
type evaluator struct {
	t        *thread
	pipeline *pipeline
	computed int64 // bytes, for the current chunk
	single   bool  // it has one row, and so cannot be made smaller
}

// made is told of each value that a function returns.
func (ev *evaluator) made(v value) {
	if ev.computed += int64(v.Footprint()); ev.computed > maxChunkBytes && !ev.single {
		fail(errChunkTooLarge)
	}
}

// newStages returns the end of a chain that runs all steps of a pipeline, and its stages.
func newStages(t *thread, p *pipeline, input chunkReader, measures []*plan.Measure, firstRows int) (stages []restarter) {
	// The steps get a frame of their own, since the consumer's may be in use.
	ev := &evaluator{t: newThread(t.run, t.env), pipeline: p}
	for steps, from := p.steps, 0; ; {
		end := slices.IndexFunc(steps, func(s step) bool { return s.call != nil })
		s := &stage{evaluator: ev, input: input, steps: steps, measures: measures, from: from, to: len(p.nodes), chunkRows: firstRows}
		if end >= 0 {
			s.steps, s.to = steps[:end], steps[end].node
		}
		if len(s.steps) == 0 {
			s.chunkRows = vector.MaxRows
		}
		for _, st := range s.steps {
			s.kernels = append(s.kernels, ev.compileStep(st))
		}
		if stages = append(stages, s); end < 0 {
			return stages
		}
		expansion := newExpansion(ev, s, steps[end], firstRows)
		stages, input, steps, from = append(stages, expansion), expansion, steps[end+1:], s.to
	}
}

// A restarter is a chunkReader that can forget the rest of its input.
type restarter interface {
	chunkReader
	restart()
}

func (s *stage) restart() { s.pending = nil }

// next returns the next chunk, which may be empty.
func (s *stage) next() *chunk {
	if s.pending == nil || s.offset == s.pending.len {
		if s.pending, s.offset = s.input.next(), 0; s.pending == nil || s.pending.len == 0 {
			return s.pending
		}
	}
	for {
		rows := min(s.chunkRows, s.pending.len-s.offset)
		s.computed, s.single = 0, rows == 1
		out := s.run(s.pending.slice(s.offset, s.offset+rows, len(s.pipeline.slots)))
		if errors.Is(out.err, errChunkTooLarge) {
			s.chunkRows = max(rows/16, 1)
			continue
		}
		if s.offset += rows; out.err == nil && s.offset == s.pending.len {
			out.err = s.pending.err
		}
		for i, n := range s.counts {
			atomic.AddInt64(&s.measures[s.from+i].Rows, n)
		}
		out.bytes = s.computed
		s.chunkRows = max(1, min(8*s.chunkRows, vector.MaxRows, int(int64(rows)*chunkBytes/(s.computed+1))))
		return out
	}
}

func (s *stage) run(c *chunk) *chunk {
	var failure error
	s.counts = s.counts[:0]
	for i := 0; i < len(s.steps) && c.len > 0; i++ {
		st := &s.steps[i]
		s.count(st.node, c.len)
		var v vector.Vector
		err := try(func() { v = s.kernels[i](c) })
		if errors.Is(err, errChunkTooLarge) {
			return &chunk{err: err}
		} else if err != nil {
			if v, err = s.retry(i, c); err != nil {
				failure, c = err, c.take(vector.Range(0, v.Rows()))
			}
		}
		if st.filters() {
			c = c.filter(trueRows(v))
		} else {
			c.columns[s.pipeline.slotOf(*st.col)] = v
		}
	}
	s.count(s.to, c.len)
	c.err = failure
	return c
}

// count credits some rows to the nodes before this one that have none yet.
func (s *stage) count(node, rows int) {
	for s.measures != nil && s.from+len(s.counts) < min(node, s.to) {
		s.counts = append(s.counts, int64(rows))
	}
}

// retry evaluates step i row by row, up to the first row that fails.
func (s *stage) retry(i int, c *chunk) (vector.Vector, error) {
	st := &s.steps[i]
	compute, reads := s.t.compile(st.expr), st.expr.Free()
	if st.filters() {
		var guards []eval
		for _, later := range s.steps[i+1:] {
			if later.filters() && later.node == st.node {
				guards = append(guards, s.t.compile(later.expr))
				reads.AddSet(later.expr.Free())
			}
		}
		compute = guarded(compute, guards)
	}
	values := make([]value, 0, c.len)
	s.computed = 0
	err := try(func() {
		s.eachRow(c, reads.Cols(), func(row int) {
			var v value
			if st.when == nil || c.column(s.pipeline.slotOf(*st.when)).At(row).Bool() {
				v = compute()
			}
			s.made(v)
			values = append(values, v)
		})
	})
	return vector.Of(values), err
}

// eachRow puts some columns of each row in the frame.
func (ev *evaluator) eachRow(c *chunk, cols []plan.Col, visit func(row int)) {
	columns := c.pick(ev.pipeline.slotsOf(cols)).columns
	for row := range c.len {
		ev.t.tick()
		for i, col := range cols {
			ev.t.frame[col] = columns[i].At(row)
		}
		visit(row)
	}
}

// A condition that fails on a row's data, as a cast may, is excused if a later
// condition of the same filter rejects that row. So one condition guards another
// in whichever order they are tested, and PostgreSQL's order need not be guessed.

func isDataError(err error) bool { return strings.HasPrefix(pgtypes.AsError(err).Code, "22") }

// guarded returns a condition that is false where it has a data error and one of guards rejects the row.
func guarded(cond eval, guards []eval) eval {
	return func() (v value) {
		err := try(func() { v = cond() })
		for i := 0; i < len(guards) && err != nil && isDataError(err); i++ {
			holds := false
			switch failed := try(func() { holds = guards[i]().Bool() }); {
			case failed == nil && !holds:
				return pgtypes.Null
			case failed != nil && !isDataError(failed):
				err = failed
			}
		}
		check(err)
		return v
	}
}

// compileFilter compiles the conditions of a filter that runs row by row. A subquery
// that has failed cannot run again, so it is never excused, and is the last guard to be asked.
func (t *thread) compileFilter(conds []*plan.Expr) []eval {
	plain := t.compileAll(conds)
	all := slices.Clone(plain)
	first := slices.IndexFunc(conds, (*plan.Expr).HasSubquery)
	if first >= 0 {
		plain = plain[:first+1]
	}
	for i := 0; i+1 < len(plain); i++ {
		all[i] = guarded(plain[i], plain[i+1:])
	}
	return all
}
