package optimize

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// maxExprSize bounds an expression into which nested views and subqueries are expanded.
const maxExprSize = 200_000

// A region is a tree of inner joins, filters and projections, taken apart: its
// rows are the product of leaves, less those that fail conds, extended by project.
type region struct {
	leaves  []plan.Node
	conds   []*plan.Expr
	project *plan.Project
	defs    definitions
}

// definitions maps computed columns to their expressions.
type definitions map[plan.Col]*plan.Expr

func (d definitions) lookup(ref *plan.Expr) *plan.Expr { return d[ref.Col] }

// expand writes out the computed columns in e.
func (o *optimizer) expand(e *plan.Expr, defs definitions) *plan.Expr {
	if len(defs) == 0 {
		return e
	}
	expanded := e.Substitute(defs.lookup)
	if expanded == e {
		return e
	}
	if expanded.Size() > maxExprSize {
		check(pgtypes.Errorf(pgtypes.StatementTooComplex, "statement is too complex"))
	}
	return o.fold(expanded)
}

// flatten takes apart the region at n, with conds on top. n stays a valid plan.
func (o *optimizer) flatten(n plan.Node, conds []*plan.Expr) *region {
	r := &region{project: &plan.Project{}, defs: definitions{}}
	o.absorb(r, n)
	o.addConds(r, conds)
	return r
}

func (o *optimizer) addConds(r *region, conds []*plan.Expr) {
	for _, e := range conds {
		r.conds = append(r.conds, conjuncts(o.expand(e, r.defs))...)
	}
}

func (o *optimizer) absorb(r *region, node plan.Node) {
	switch n := node.(type) {
	case *plan.Filter:
		if !slices.ContainsFunc(n.Conds, volatile) {
			o.absorb(r, n.Input)
			o.addConds(r, n.Conds)
			return
		}
	case *plan.Join:
		if n.Kind == plan.Inner && slices.ContainsFunc(n.Conds, volatile) {
			node = &plan.Filter{Input: &plan.Join{Left: n.Left, Right: n.Right}, Conds: slices.Clone(n.Conds)}
		} else if n.Kind == plan.Inner && (!n.Lateral || followsInput(n)) {
			o.absorb(r, n.Left)
			o.absorb(r, n.Right)
			o.addConds(r, n.Conds)
			return
		}
	case *plan.Project:
		if !slices.ContainsFunc(n.Exprs, func(e *plan.Expr) bool { return !e.Repeatable() }) {
			o.absorb(r, n.Input)
			for i, col := range n.Cols {
				r.defs[col] = o.expand(n.Exprs[i], r.defs)
				r.project.Cols, r.project.Exprs = append(r.project.Cols, col), append(r.project.Exprs, r.defs[col])
			}
			return
		}
	}
	if len(r.defs) > 0 {
		plan.Substitute(node, r.defs.lookup) // it may read them laterally
	}
	r.leaves = append(r.leaves, node)
}

// followsInput reports whether the sets of a select list stay after the rest of their query in any order of joins,
// because they read its only leaf. Otherwise a join could gather a set that LIMIT should stop, or upset a sort.
func followsInput(sets *plan.Join) bool {
	for n := sets.Left; ; n = *plan.Inputs(n)[0] {
		switch n.(type) {
		case *plan.Filter, *plan.Project:
			continue
		case *plan.Join:
			return false
		}
		return plan.Free(sets.Right).Meets(plan.Defined(n))
	}
}
