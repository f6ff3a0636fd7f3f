package engine

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// A chunk is some rows, by column. Its vectors may be longer than len.
type chunk struct {
	len     int
	columns []pgtypes.Vector
	bytes   int64
	err     error // that follows the rows
}

// row copies row i to dst.
func (c *chunk) row(dst []value, i int) {
	for k := range dst {
		dst[k] = c.columns[k].At(i)
	}
}

// pick copies some columns of row i to dst.
func (c *chunk) pick(dst []value, columns []int, i int) {
	for k, column := range columns {
		dst[k] = c.columns[column].At(i)
	}
}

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

func columnsOf(cols []plan.Col) layout {
	l := make(layout, len(cols))
	for i, c := range cols {
		l[i].expr = &plan.Expr{Op: plan.Column, Col: c}
	}
	return l
}

// A feed gives chunks of expressions over the rows of a node. It is used as an operator is.
type feed interface {
	width() int
	open()
	// next returns a chunk that is not empty and is valid until the next call, or nil at the end.
	next() *chunk
	close()
}

// newFeed returns a vectorised feed if n is a scan with filters and projections
// and the outputs allow it. Otherwise it collects the rows of n's operator.
func (t *thread) newFeed(n plan.Node, outputs layout, d demand) feed {
	if !d.repeated || !t.worthCaching(n) {
		if p := fuse(n); p != nil && p.give(outputs) {
			return t.newExchange(p, d)
		}
	}
	f := &rowFeed{outputs: outputs, row: make([]value, len(outputs)), capacity: 1}
	exprs := make([]*plan.Expr, len(outputs))
	for i, out := range outputs {
		exprs[i] = out.expr
	}
	f.input, f.evals = t.build(n, d.only().reading(exprs...)), t.compileAll(exprs)
	f.chunk.columns = make([]pgtypes.Vector, len(outputs))
	return f
}

// newDrain returns a feed for a caller that reads it to the end at once.
func (t *thread) newDrain(n plan.Node, outputs layout, d demand) feed {
	f := t.newFeed(n, outputs, d.draining())
	if rows, ok := f.(*rowFeed); ok {
		rows.capacity = 256
	}
	return f
}

// eachRow opens a feed, visits its rows, and closes it. The row is reused.
func (t *thread) eachRow(f feed, visit func(row []value)) {
	f.open()
	if rows, ok := f.(*rowFeed); ok {
		for rows.advance() {
			visit(rows.row)
		}
	} else {
		row := make([]value, f.width())
		for c := f.next(); c != nil; c = f.next() {
			for i := range c.len {
				t.tick()
				c.row(row, i)
				visit(row)
			}
		}
	}
	f.close()
}

// A rowFeed evaluates its outputs row by row.
type rowFeed struct {
	input    operator
	outputs  layout
	evals    []eval
	capacity int // of a chunk; with 1, no row is read ahead
	row      []value
	chunk    chunk
	ended    bool
}

func (f *rowFeed) width() int { return len(f.outputs) }
func (f *rowFeed) open()      { f.ended = false; f.input.open() }
func (f *rowFeed) close()     { f.input.close() }

func (f *rowFeed) advance() bool {
	if f.ended = f.ended || !f.input.next(); f.ended {
		return false
	}
	for i, out := range f.outputs {
		if out.when == 0 || f.row[out.when-1].Bool() {
			f.row[i] = f.evals[i]()
		} else {
			f.row[i] = pgtypes.Null
		}
	}
	return true
}

func (f *rowFeed) next() *chunk {
	c := &f.chunk
	for c.len, c.bytes = 0, 0; c.len < f.capacity && c.bytes < chunkBytes && f.advance(); c.len++ {
		for i, v := range f.row {
			c.columns[i].Values = append(c.columns[i].Values[:c.len], v)
		}
		c.bytes += footprint(f.row)
	}
	if c.len == 0 {
		return nil
	}
	return c
}
