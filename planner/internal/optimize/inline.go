package optimize

import (
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// inline drops the CTEs that nothing reads, and puts those that are read once in their reader's place.
func (o *optimizer) inline(n plan.Node) plan.Node {
	mapChildren(n, o.inline)
	with, ok := n.(*plan.With)
	if !ok {
		return n
	}
	cte := with.CTE
	var readers []*plan.CTEScan
	plan.Walk(with.Input, func(n plan.Node) {
		if scan, ok := n.(*plan.CTEScan); ok && scan.CTE == cte {
			readers = append(readers, scan)
		}
	}, nil)
	if len(readers) == 0 {
		return with.Input
	}
	if len(readers) > 1 || cte.Step != nil || o.Fenced[cte] || plan.Volatility(cte.Branch.Input) == functions.Volatile {
		return n
	}
	body := &plan.Project{Input: cte.Branch.Input, Cols: readers[0].Cols}
	for _, col := range cte.Branch.Cols {
		body.Exprs = append(body.Exprs, o.q.Ref(col))
	}
	var replace func(plan.Node) plan.Node
	replace = func(n plan.Node) plan.Node {
		if n == readers[0] {
			return body
		}
		mapChildren(n, replace)
		return n
	}
	return replace(with.Input)
}
