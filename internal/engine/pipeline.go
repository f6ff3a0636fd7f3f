package engine

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// A pipeline is a node that gives chunks, and the steps above it that can run on vectors
// and on any goroutine: filters, projections, and lateral calls that take JSON apart.
type pipeline struct {
	nodes   []plan.Node // from the source up
	steps   []step
	defined plan.ColSet
	outputs []plan.Col
	hidden  plan.Col // the last of the numbers below 0, which the outputs that are no columns get
	drained bool     // see demand
	// slots is the order of the columns in a chunk. Those of the source come first.
	slots []plan.Col
	// top, if not nil, is what drops rows that a sort above will not keep.
	top *topN
}

// A step filters by an expression, computes it, or with a call makes a row of each of its rows.
type step struct {
	expr *plan.Expr
	call *plan.Functions
	col  *plan.Col // that is computed
	when *plan.Col // says in which rows
	node int       // in pipeline.nodes
}

func (s *step) filters() bool { return s.col == nil && s.call == nil }

// fuse returns n as a pipeline, or nil if it is not one.
func fuse(node plan.Node, d demand) *pipeline {
	var p *pipeline
	var steps []step
	switch n := node.(type) {
	case *plan.Scan, *plan.Aggregate, *plan.Window, *plan.Sort, *plan.Distinct:
		p = &pipeline{drained: d.drained}
	case *plan.Filter:
		if p = fuse(n.Input, d); p != nil {
			steps = filterSteps(n.Conds)
		}
	case *plan.Project:
		p = fuse(n.Input, d)
		for i, e := range n.Exprs {
			steps = append(steps, step{expr: e, col: &n.Cols[i]})
		}
	case *plan.Join:
		if call := jsonExpansion(n); call != nil {
			p, steps = fuse(n.Left, d), []step{{expr: call.Calls[0].Expr, call: call}}
		} else if !n.Lateral && !d.repeated && n.Kind != plan.Full && (n.Kind == plan.Inner || n.Conds == nil) {
			p, steps = &pipeline{drained: d.drained, defined: plan.Defined(n)}, filterSteps(n.Conds)
		}
	}
	if p == nil {
		return nil
	}
	if p.nodes == nil {
		p.defined = plan.Defined(node)
	}
	for _, s := range steps {
		if s.node = len(p.nodes); !p.add(s) {
			return nil
		}
	}
	p.nodes = append(p.nodes, node)
	return p
}

func filterSteps(conds []*plan.Expr) (steps []step) {
	for _, cond := range conds {
		steps = append(steps, step{expr: cond})
	}
	return steps
}

// jsonExpansion returns the right side of a lateral join if that is one set-returning function of a jsonb column, or a path in one, and constants.
func jsonExpansion(n *plan.Join) *plan.Functions {
	f, ok := n.Right.(*plan.Functions)
	if !ok || !n.Lateral || n.Kind != plan.Inner && n.Kind != plan.Left || n.Conds != nil || len(f.Calls) != 1 || f.Calls[0].Expand {
		return nil
	}
	e := f.Calls[0].Expr
	if e.Op != plan.Call || e.Func.Kind != functions.SetReturning || len(e.Args) == 0 || e.Args[0].Type != pgtypes.JSONB ||
		slices.ContainsFunc(e.Args[1:], func(arg *plan.Expr) bool { return !isConstant(arg) }) {
		return nil
	}
	if _, ok := accessOf(e.Args[0]); !ok {
		return nil
	}
	return f
}

// isPortable reports whether e reads only cols, and may be evaluated anywhere, at any time.
func isPortable(e *plan.Expr, cols plan.ColSet) bool {
	if e.Op == plan.Column {
		return cols.Has(e.Col)
	}
	return e.Repeatable() && e.Free().Minus(cols).Empty()
}

// readsSession reports whether e may look at more of the session than the run's own copy of its locale.
func readsSession(e *plan.Expr) bool {
	isLocal := func(e *plan.Expr) bool {
		return e.Type.Category == pgtypes.CategoryDateTime || e.Type == pgtypes.Float4 || e.Type == pgtypes.Float8
	}
	return e.Func != nil && e.Func.Volatility == functions.Stable && !isLocal(e) && !slices.ContainsFunc(e.Args, isLocal) ||
		slices.ContainsFunc(e.Args, readsSession)
}

// add appends a step if it can be one. Workers go on between fetches, when the session may be changing.
func (p *pipeline) add(s step) bool {
	if !isPortable(s.expr, p.defined) || !p.drained && readsSession(s.expr) {
		return false
	}
	if s.call != nil {
		p.defined.Add(plan.Own(s.call)...)
	} else if s.col != nil && *s.col >= 0 {
		p.defined.Add(*s.col)
	}
	p.steps = append(p.steps, s)
	return true
}

// give sets the outputs, and reports whether they can be part of the pipeline.
func (p *pipeline) give(outputs layout) bool {
	for _, out := range outputs {
		s := step{expr: out.expr, node: len(p.nodes)}
		if out.when != 0 {
			s.when = new(p.outputs[out.when-1])
		} else if out.expr.Op == plan.Column && p.defined.Has(out.expr.Col) {
			p.outputs = append(p.outputs, out.expr.Col)
			continue
		} else if i := slices.IndexFunc(p.steps, func(s step) bool { return s.col != nil && s.when == nil && plan.Equal(s.expr, out.expr) }); i >= 0 {
			p.outputs = append(p.outputs, *p.steps[i].col)
			continue
		}
		p.hidden--
		if s.col = new(p.hidden); !p.add(s) {
			return false
		}
		p.outputs = append(p.outputs, p.hidden)
	}
	return true
}

// reads returns the columns that the steps and the outputs read.
func (p *pipeline) reads() (cols plan.ColSet) {
	for _, s := range p.steps {
		cols.AddSet(s.expr.Free())
	}
	for _, col := range p.outputs {
		if col >= 0 {
			cols.Add(col)
		}
	}
	return cols
}

// arrange gives each column a slot, after those of the source.
func (p *pipeline) arrange(source []plan.Col) {
	p.slots = slices.Clip(source)
	for _, s := range p.steps {
		if s.call != nil {
			p.slots = append(p.slots, plan.Own(s.call)...)
		} else if s.col != nil {
			p.slots = append(p.slots, *s.col)
		}
	}
}

func (p *pipeline) slotOf(col plan.Col) int { return slices.Index(p.slots, col) }

func (p *pipeline) slotsOf(cols []plan.Col) []int {
	slots := make([]int, len(cols))
	for i, col := range cols {
		// A wide table's columns are mostly asked for in their own order.
		if slots[i] = i; i >= len(p.slots) || p.slots[i] != col {
			slots[i] = p.slotOf(col)
		}
	}
	return slots
}
