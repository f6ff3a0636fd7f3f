package bind

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/planner/internal/form"
)

// A setCall is a set-returning call in a select list. It becomes a lateral join.
type setCall struct {
	call     plan.FunctionCall
	value    *plan.Expr // what stands in the call's place
	expanded bool
}

// selectSet takes a set-returning call out of its expression, and returns what stands for its value.
func (b *binder) selectSet(e *plan.Expr) *plan.Expr {
	l := b.level
	if !l.clause.sets {
		b.fail(e.Pos, pgtypes.FeatureNotSupported, "set-returning functions are not allowed in %s", l.clause.name)
	}
	if e.Type.IsRecord() && e.Type.Fields == nil {
		b.fail(e.Pos, pgtypes.FeatureNotSupported, "function returning record called in context that cannot accept type record")
	}
	for _, set := range l.sets {
		if plan.Equal(set.call.Expr, e) && e.Volatility() != functions.Volatile {
			return set.value
		}
	}
	set := &setCall{call: plan.FunctionCall{Expr: e}}
	if len(e.Func.Columns) > 1 {
		var fields []*plan.Expr
		for _, f := range e.Type.Fields {
			col := b.q.NewCol(f.Name, f.Type, f.Mod)
			set.call.Cols, fields = append(set.call.Cols, col), append(fields, b.q.Ref(col))
		}
		set.value = plan.NewCall(form.Row, e.Type, fields...)
	} else {
		set.value = b.newColumn(e.Func.Name, e)
		set.call.Cols = []plan.Col{set.value.Col}
	}
	l.sets = append(l.sets, set)
	return set.value
}

// neededSets returns the calls not yet expanded that exprs read, directly or through other calls.
func (l *level) neededSets(exprs []*plan.Expr) []*setCall {
	if l.sets == nil {
		return nil
	}
	var free plan.ColSet
	for _, e := range exprs {
		free.AddSet(e.Free())
	}
	var needed []*setCall
	for _, set := range slices.Backward(l.sets) {
		if !set.expanded && free.Meets(plan.SetOf(set.call.Cols...)) {
			needed = append(needed, set)
			free.AddSet(set.call.Expr.Free())
		}
	}
	slices.Reverse(needed)
	return needed
}

// postponeSets parts the targets into those that are computed before the sort and those that come after it.
// As in PostgreSQL, sets are expanded after ORDER BY, and so after DISTINCT ON, unless any key needs one.
func (b *binder) postponeSets(sel *selection, sorted bool) (early, late []int) {
	returnsSet := func(i int) bool { return b.level.neededSets([]*plan.Expr{sel.targets[i].expr}) != nil }
	postpone := sorted && !slices.ContainsFunc(b.level.sets, func(set *setCall) bool { return set.expanded }) &&
		!slices.ContainsFunc(sel.distinct, returnsSet) && !slices.ContainsFunc(sel.order, func(k orderKey) bool { return returnsSet(k.target) })
	for i := range sel.targets {
		if postpone && returnsSet(i) {
			late = append(late, i)
		} else {
			early = append(early, i)
		}
	}
	return early, late
}

// expandSets joins to node the calls that exprs need. Calls of one depth of nesting run side by side.
func (b *binder) expandSets(node plan.Node, exprs []*plan.Expr) plan.Node {
	for pending := b.level.neededSets(exprs); len(pending) > 0; pending = b.level.neededSets(exprs) {
		var waiting plan.ColSet
		for _, set := range pending {
			waiting.Add(set.call.Cols...)
		}
		calls := &plan.Functions{}
		for _, set := range pending {
			if !set.call.Expr.Free().Meets(waiting) {
				calls.Calls, set.expanded = append(calls.Calls, set.call), true
			}
		}
		node = &plan.Join{Left: node, Right: calls, Lateral: true}
	}
	return node
}
