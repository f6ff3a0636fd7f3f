package engine

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// A pipeline is a scan and the filters and projections above it that can run on
// vectors and on any goroutine. Each vector has a slot; those of the scan come first.
type pipeline struct {
	scan    *plan.Scan
	nodes   []plan.Node // from the scan up
	slots   []plan.Col
	defined plan.ColSet
	steps   []step
	outputs []int // slots
	stable  bool  // a step calls a function that may read the session
}

// noSlot marks a step that filters, or that has no condition.
const noSlot = -1

// A step filters by an expression, or computes it into a slot.
type step struct {
	expr *plan.Expr
	slot int
	when int // the slot that says in which rows to compute
	node int // in pipeline.nodes, of a filter
}

// fuse returns n as a pipeline, or nil if it is not one.
func fuse(n plan.Node) *pipeline {
	switch n := n.(type) {
	case *plan.Scan:
		return &pipeline{scan: n, nodes: []plan.Node{n}, slots: slices.Clip(n.Cols), defined: plan.SetOf(n.Cols...)}
	case *plan.Filter:
		p := fuse(n.Input)
		if p == nil {
			return nil
		}
		for _, cond := range n.Conds {
			if !p.add(step{expr: cond, slot: noSlot, when: noSlot, node: len(p.nodes)}) {
				return nil
			}
		}
		p.nodes = append(p.nodes, n)
		return p
	case *plan.Project:
		p := fuse(n.Input)
		if p == nil {
			return nil
		}
		for i, e := range n.Exprs {
			if !p.compute(e, n.Cols[i], noSlot) {
				return nil
			}
			p.defined.Add(n.Cols[i])
		}
		p.nodes = append(p.nodes, n)
		return p
	}
	return nil
}

// isPortable reports whether e reads only cols, and may be evaluated anywhere, at any time.
func isPortable(e *plan.Expr, cols plan.ColSet) bool {
	if e.Op == plan.Column {
		return cols.Has(e.Col)
	}
	subquery := false
	e.Walk(func(plan.Node) { subquery = true }, nil)
	return !subquery && e.Volatility() != functions.Volatile && e.Free().Minus(cols).Empty()
}

func (p *pipeline) add(s step) bool {
	if !isPortable(s.expr, p.defined) {
		return false
	}
	p.stable = p.stable || s.expr.Volatility() == functions.Stable
	p.steps = append(p.steps, s)
	return true
}

func (p *pipeline) compute(e *plan.Expr, col plan.Col, when int) bool {
	p.slots = append(p.slots, col)
	return p.add(step{expr: e, slot: len(p.slots) - 1, when: when})
}

// give sets the outputs, and reports whether they can be part of the pipeline.
func (p *pipeline) give(outputs layout) bool {
	for _, out := range outputs {
		when := noSlot
		if out.when != 0 {
			when = p.outputs[out.when-1]
		}
		if out.expr.Op == plan.Column && when == noSlot && p.defined.Has(out.expr.Col) {
			p.outputs = append(p.outputs, p.slotOf(out.expr.Col))
			continue
		}
		if !p.compute(out.expr, -1, when) {
			return false
		}
		p.outputs = append(p.outputs, len(p.slots)-1)
	}
	return true
}

// slotOf returns the slot of a column, or noSlot.
func (p *pipeline) slotOf(col plan.Col) int { return slices.Index(p.slots, col) }

// liveAfter lists the slots that are set before step i and read after it.
func (p *pipeline) liveAfter(i int) []int {
	live, set := slices.Clone(p.outputs), len(p.slots)
	for _, s := range p.steps[i+1:] {
		if s.slot != noSlot {
			set = min(set, s.slot)
		}
		live = append(live, s.when)
		for _, col := range s.expr.Free().Cols() {
			live = append(live, p.slotOf(col))
		}
	}
	slices.Sort(live)
	return slices.DeleteFunc(slices.Compact(live), func(slot int) bool { return slot == noSlot || slot >= set })
}

// A scan gives the chunks of a pipeline row by row.
type scan struct {
	t     *thread
	feed  feed
	cols  []plan.Col
	chunk *chunk
	row   int
}

func (t *thread) newScan(p *pipeline, cols []plan.Col, d demand) operator {
	for _, c := range cols {
		p.outputs = append(p.outputs, p.slotOf(c))
	}
	return &scan{t: t, feed: t.newExchange(p, d), cols: cols}
}

func (s *scan) open()  { s.chunk = nil; s.feed.open() }
func (s *scan) close() { s.chunk = nil; s.feed.close() }

func (s *scan) next() bool {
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
