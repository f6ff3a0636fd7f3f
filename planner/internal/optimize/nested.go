package optimize

import (
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/planner/internal/prefilter"
)

// narrowScans lets conditions on the elements that a region unnests rule out documents.
func narrowScans(r *region) {
	var calls []*plan.Functions
	for _, leaf := range r.leaves {
		if f, ok := leaf.(*plan.Functions); ok {
			calls = append(calls, f)
		}
	}
	for _, leaf := range r.leaves {
		if scan, ok := leaf.(*plan.Scan); ok && calls != nil {
			prefilter.Narrow(scan, calls, r.conds, order)
		}
	}
}
