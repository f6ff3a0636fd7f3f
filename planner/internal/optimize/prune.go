package optimize

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/plan"
)

// prune drops the columns that are not needed, and adds those that n reads to
// needed. It visits each reader of a column before the node that sets it.
func prune(node plan.Node, needed *plan.ColSet) plan.Node {
	unneeded := func(call plan.AggregateCall) bool { return !needed.Has(call.Col) && !volatile(call.Call) }
	switch n := node.(type) {
	case *plan.Project:
		return pruneProject(n, needed)
	case *plan.Scan:
		n.Columns, n.Cols = keep(n.Columns, n.Cols, *needed), keep(n.Cols, n.Cols, *needed)
	case *plan.Aggregate:
		n.Calls = slices.DeleteFunc(n.Calls, unneeded)
	case *plan.Window:
		if n.Calls = slices.DeleteFunc(n.Calls, unneeded); len(n.Calls) == 0 {
			return prune(n.Input, needed)
		}
	case *plan.SetOp:
		if n.Kind == plan.UnionAll {
			for _, b := range plan.Branches(n) {
				b.Cols = keep(b.Cols, n.Cols, *needed)
			}
			n.Cols = keep(n.Cols, n.Cols, *needed)
		}
	}
	for _, b := range plan.Branches(node) {
		needed.Add(b.Cols...)
	}
	for _, e := range plan.Exprs(node) {
		*e = pruneExpr(*e, needed)
	}
	for _, input := range slices.Backward(plan.Inputs(node)) {
		*input = prune(*input, needed)
	}
	return node
}

// keep returns the entries of list whose columns are needed.
func keep[T any](list []T, cols []plan.Col, needed plan.ColSet) []T {
	var kept []T
	for i, col := range cols {
		if needed.Has(col) {
			kept = append(kept, list[i])
		}
	}
	return kept
}

func pruneProject(p *plan.Project, needed *plan.ColSet) plan.Node {
	for i, e := range slices.Backward(p.Exprs) {
		if needed.Has(p.Cols[i]) || volatile(e) {
			needed.Add(p.Cols[i])
			p.Exprs[i] = pruneExpr(e, needed)
		}
	}
	p.Exprs, p.Cols = keep(p.Exprs, p.Cols, *needed), keep(p.Cols, p.Cols, *needed)
	if p.Input = prune(p.Input, needed); p.Cols == nil {
		return p.Input
	}
	return p
}

func pruneExpr(e *plan.Expr, needed *plan.ColSet) *plan.Expr {
	e = e.MapArgs(func(arg *plan.Expr) *plan.Expr { return pruneExpr(arg, needed) })
	if e.Op == plan.Column || e.Op == plan.Scalar || e.Op == plan.Collect {
		needed.Add(e.Col)
	}
	if e.Query == nil {
		return e
	}
	needed.Add(e.Cols...)
	c := *e
	c.Query = prune(e.Query, needed)
	return &c
}
