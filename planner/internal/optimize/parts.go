package optimize

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/plan"
)

// A relation with plan.Parts is the join of its keys with a lateral call. Inner joins
// then narrow the keys before any part is made. The rest of its planning is here.

func asPart(n plan.Node) *plan.Functions {
	if f, ok := n.(*plan.Functions); ok && f.Sought != nil {
		return f
	}
	return nil
}

// equated returns what a condition says that a column equals, or nil.
func equated(cond *plan.Expr, col plan.Col) *plan.Expr {
	if cond.Op == plan.Call && plan.Hashable(cond.Func) {
		for i, arg := range cond.Args {
			if arg.Op == plan.Column && arg.Col == col {
				return cond.Args[1-i]
			}
		}
	}
	return nil
}

// seek tells the call for a part which values conds want in its Sought columns.
func seek(part *plan.Functions, conds []*plan.Expr) {
	call, own := *part.Calls[0].Expr, plan.Defined(part)
	call.Args = slices.Clone(call.Args)
	for i, col := range part.Sought {
		for _, cond := range conds {
			// Only what cannot fail may be computed ahead of the conditions.
			if e := equated(cond, col); e != nil && (isConst(e) || e.Op == plan.Param || e.Op == plan.Column && !own.Has(e.Col)) {
				call.Args[i+1] = e
			}
		}
	}
	part.Calls[0].Expr = &call
}

// picksPart reports whether conds equate the key of a relation with parts, among the leaves of r, with outer columns.
func (o *optimizer) picksPart(r *region, conds []*plan.Expr, outer plan.ColSet) bool {
	return slices.ContainsFunc(r.leaves, func(leaf plan.Node) bool {
		part := asPart(leaf)
		return part != nil && slices.ContainsFunc(conds, func(cond *plan.Expr) bool {
			e := equated(o.expand(cond, r.defs), part.Calls[0].Expr.Args[0].Col)
			return e != nil && e.Free().Meets(outer)
		})
	})
}
