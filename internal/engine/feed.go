package engine

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// An output is a column of a feed.
type output struct {
	expr *plan.Expr
	// when, if not 0, is the position plus 1 of an earlier output. This one is
	// computed only in the rows in which that is true, and is NULL in the others.
	when int
}

// A layout lists the outputs of a feed.
type layout []output

// add appends exprs under a condition, as in output.when, and returns their positions.
func (l *layout) add(when int, exprs ...*plan.Expr) []int {
	positions := make([]int, len(exprs))
	for i, e := range exprs {
		positions[i] = len(*l)
		*l = append(*l, output{e, when})
	}
	return positions
}

// addFilter appends the FILTER of a call, if there is one, and returns it as a condition for add.
func (l *layout) addFilter(filter *plan.Expr) int {
	if filter == nil {
		return 0
	}
	l.add(0, filter)
	return len(*l)
}

func (l *layout) addKeys(when int, keys []plan.SortKey) (positions []int) {
	for _, key := range keys {
		positions = append(positions, l.add(when, key.Expr)...)
	}
	return positions
}

// addColumns returns the positions of cols, and appends those that are not there yet.
func (l *layout) addColumns(cols []plan.Col) []int {
	positions, before := make([]int, len(cols)), *l
	for i, column := range columnsOf(cols) {
		positions[i] = slices.IndexFunc(before, func(out output) bool {
			return out.when == 0 && out.expr.Op == plan.Column && out.expr.Col == cols[i]
		})
		if positions[i] < 0 {
			positions[i], *l = len(*l), append(*l, column)
		}
	}
	return positions
}

func (l layout) exprs() []*plan.Expr {
	exprs := make([]*plan.Expr, len(l))
	for i, out := range l {
		exprs[i] = out.expr
	}
	return exprs
}

func columnsOf(cols []plan.Col) layout {
	l := make(layout, len(cols))
	for i, c := range cols {
		l[i].expr = &plan.Expr{Op: plan.Column, Col: c}
	}
	return l
}

// A feed gives chunks of expressions over the rows of a node. It is used as an operator is.
type feed interface {
	open()
	// next returns a loaded chunk that is not empty and stays valid, or nil at the end.
	next() *chunk
	close()
}

// newFeed returns the exchange of a pipeline, if n is one and the outputs
// can be part of it. Otherwise it collects the rows of n's operator.
func (t *thread) newFeed(n plan.Node, outputs layout, d demand) feed {
	if !d.repeated || !t.worthCaching(n) {
		if p := fuse(n, d); p != nil && p.give(outputs) {
			return t.newExchange(p, d)
		}
	}
	return t.newRowFeed(t.build(n, d.only().reading(outputs.exprs()...)), n, outputs, d)
}

// eachChunk opens a feed, visits its chunks, and closes it.
func (t *thread) eachChunk(f feed, visit func(*chunk)) {
	f.open()
	for c := f.next(); c != nil; c = f.next() {
		visit(c)
	}
	f.close()
}

// collectedRows is the size of the chunks that are made row by row, for a consumer that reads them all.
const collectedRows = 1024

// A rowFeed makes chunks of the rows of an operator.
type rowFeed struct {
	t        *thread
	input    operator
	outputs  layout
	evals    []eval
	capacity int // of a chunk; with 1, no row is read ahead
	ended    bool
	rows     []value
	// An operator counts on its columns staying in the frame, where the consumer may put those of earlier rows.
	own  []plan.Col
	kept []value // nil before the first row
}

func (t *thread) newRowFeed(input operator, n plan.Node, outputs layout, d demand) *rowFeed {
	f := &rowFeed{t: t, input: input, outputs: outputs, evals: t.compileAll(outputs.exprs()), capacity: 1}
	if d.whole {
		f.capacity = collectedRows
		plan.Walk(n, func(n plan.Node) { f.own = append(f.own, plan.Own(n)...) }, nil)
	}
	return f
}

func (f *rowFeed) open()  { f.ended, f.kept = false, f.kept[:0]; f.input.open() }
func (f *rowFeed) close() { f.input.close() }

func (f *rowFeed) next() *chunk {
	f.t.scatter(f.own[:len(f.kept)], f.kept)
	width, n := len(f.outputs), 0
	f.rows = f.rows[:0]
	for bytes := int64(0); n < f.capacity && bytes < chunkBytes && !f.ended; n++ {
		if f.ended = !f.input.next(); f.ended {
			break
		}
		for i, out := range f.outputs {
			var v value
			if out.when == 0 || f.rows[n*width+out.when-1].Bool() {
				v = f.evals[i]()
			}
			f.rows, bytes = append(f.rows, v), bytes+int64(v.Footprint())
		}
	}
	if n == 0 {
		return nil
	}
	f.kept = vector.Extend(f.kept, len(f.own))
	f.t.gather(f.kept, f.own)
	return transpose(f.rows, n, width)
}

// transpose makes a chunk of rows that lie one after another.
func transpose(rows []value, n, width int) *chunk {
	c := &chunk{len: n, columns: make([]vector.Vector, width)}
	arrays, values := make([]vector.Array, width), make([]value, n*width)
	for slot := range arrays {
		column := values[slot*n:][:n:n]
		for row := range column {
			column[row] = rows[row*width+slot]
		}
		arrays[slot].Values, c.columns[slot].Array = column, &arrays[slot]
	}
	return c
}

// A chunkScan is the operator that gives the chunks of a feed row by row.
type chunkScan struct {
	t     *thread
	feed  feed
	cols  []plan.Col
	chunk *chunk
	row   int
}

func (s *chunkScan) open()  { s.chunk = nil; s.feed.open() }
func (s *chunkScan) close() { s.chunk = nil; s.feed.close() }

func (s *chunkScan) next() bool {
	if s.row++; s.chunk == nil || s.row == s.chunk.len {
		if s.chunk, s.row = s.feed.next(), 0; s.chunk == nil {
			return false
		}
	}
	s.t.tick()
	for i, c := range s.cols {
		s.t.frame[c] = s.chunk.columns[i].At(s.row)
	}
	return true
}
