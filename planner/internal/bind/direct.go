package bind

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/planner/internal/form"
)

// The direct arguments of an ordered-set aggregate belong to the group, but reach the aggregate with each row.

// mapDirect returns a call with f applied to its direct arguments. Those of a hypothetical row are in its filter.
func mapDirect(call plan.AggregateCall, f func(*plan.Expr) *plan.Expr) plan.AggregateCall {
	var visit func(e *plan.Expr) *plan.Expr
	visit = func(e *plan.Expr) *plan.Expr {
		i := -1
		return e.MapArgs(func(arg *plan.Expr) *plan.Expr {
			switch i++; {
			case e.Op == plan.And:
				return visit(arg)
			case e.Op == plan.Call && (i < e.Func.Direct || e.Func == form.SortsBefore && i%4 == 2):
				return f(arg)
			}
			return arg
		})
	}
	if call.Call = visit(call.Call); call.Filter != nil {
		call.Filter = visit(call.Filter)
	}
	return call
}

// groupDirect checks that direct arguments are grouped. A key in one is NULL outside its grouping sets,
// so such a call becomes one for each value that the argument can have, among which p chooses.
func (b *binder) groupDirect(agg grouped, p *plan.Project) {
	inSet := func(set []int) func(*plan.Expr) *plan.Expr {
		return func(e *plan.Expr) *plan.Expr {
			if e.HasSubquery() {
				if len(agg.Sets) > 1 && e.Free().Meets(agg.ungrouped) {
					b.unsupported(e.Pos, "a correlated subquery as a direct argument of an aggregate over grouping sets")
				}
				return e
			}
			return b.regroup(e, agg).Substitute(func(ref *plan.Expr) *plan.Expr {
				switch key := slices.Index(agg.Cols, ref.Col); {
				case key < 0:
					return nil
				case slices.Contains(set, key):
					return agg.Keys[key]
				}
				return plan.NewConst(ref.Type, pgtypes.Null)
			})
		}
	}
	var kept, variants []plan.AggregateCall
	for _, call := range agg.Calls {
		if total := mapDirect(call, inSet(nil)); len(agg.Sets) < 2 || total.Call == call.Call && total.Filter == call.Filter {
			kept = append(kept, call)
			continue
		}
		choice := plan.NewExpr(plan.Case, call.Call.Type)
		for i, set := range agg.Sets {
			here := b.operator("=", b.q.Ref(agg.SetCol), integer(pgtypes.Int4, int64(i)), 0)
			choice.Args = append(choice.Args, here, b.addCall(&variants, mapDirect(call, inSet(set))))
		}
		choice.Args = append(choice.Args, plan.NewConst(choice.Type, pgtypes.Null))
		p.Cols, p.Exprs = append(p.Cols, call.Col), append(p.Exprs, choice)
	}
	agg.Calls = append(kept, variants...)
}
