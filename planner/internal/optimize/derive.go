package optimize

import (
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/planner/internal/form"
	"github.com/jpathpg/jpathpg/planner/internal/prefilter"
)

// Conditions that follow from those written, and that can be tested sooner.

// maxDerived bounds the conditions that are compared with each other, pair by pair.
const maxDerived = 256

func equalTo(e *plan.Expr) func(*plan.Expr) bool {
	return func(other *plan.Expr) bool { return plan.Equal(e, other) }
}

// factor splits (a AND b) OR (a AND c) into a and b OR c, so that a can be a join's key.
func factor(or *plan.Expr) []*plan.Expr {
	if !or.Repeatable() {
		return []*plan.Expr{or}
	}
	arms := make([][]*plan.Expr, len(or.Args))
	for i, arm := range or.Args {
		arms[i] = conjuncts(arm)
	}
	common := slices.Clone(arms[0][:min(len(arms[0]), maxDerived)])
	for _, arm := range arms[1:] {
		common, _ = partition(common, func(e *plan.Expr) bool { return slices.ContainsFunc(arm, equalTo(e)) })
	}
	if len(common) == 0 {
		return []*plan.Expr{asList(or)}
	}
	rest := make([]*plan.Expr, len(arms))
	for i, arm := range arms {
		_, own := partition(arm, func(e *plan.Expr) bool { return slices.ContainsFunc(common, equalTo(e)) })
		if own == nil {
			return common
		}
		rest[i] = plan.NewLogic(plan.And, own...)
	}
	return append(common, asList(plan.NewLogic(plan.Or, rest...)))
}

// asList turns x = 1 OR x = 2 into x = ANY ('{1,2}'), which is hashed, and leaves any other OR as it is.
func asList(or *plan.Expr) *plan.Expr {
	first := or.Args[0]
	values := make([]pgtypes.Value, len(or.Args))
	for i, e := range or.Args {
		if e.Operator() != "=" || e.Func != first.Func || !isConst(e.Args[1]) || !plan.Equal(e.Args[0], first.Args[0]) {
			return or
		}
		values[i] = e.Args[1].Value
	}
	t := first.Args[1].Type
	if t.Array == nil || !plan.Hashable(first.Func) {
		return or
	}
	list := plan.NewExpr(plan.AnyArray, pgtypes.Bool, first.Args[0], plan.NewConst(t.Array, pgtypes.NewList(values)))
	list.Func = first.Func
	return list
}

// restriction returns what a condition on several tables demands of the one that gives cols, or nil.
func restriction(e *plan.Expr, cols plan.ColSet) *plan.Expr {
	if e.Op != plan.And && e.Op != plan.Or {
		if free := e.Free(); !free.Empty() && free.Minus(cols).Empty() {
			return guarded(e)
		}
		return nil
	}
	var args []*plan.Expr
	for _, arg := range e.Args {
		if own := restriction(arg, cols); own != nil {
			args = append(args, own)
		} else if e.Op == plan.Or {
			return nil
		}
	}
	if args == nil {
		return nil
	}
	return plan.NewLogic(e.Op, args...)
}

// maxGuarded bounds a condition whose calls guarded writes out again.
const maxGuarded = 64

// guarded returns a condition that never fails, and is true wherever e is true or fails. It returns nil if it knows none.
func guarded(e *plan.Expr) *plan.Expr {
	if prefilter.Infallible(e) {
		return e
	}
	ok := e.Repeatable() && e.Size() <= maxGuarded
	var guards []*plan.Expr
	var visit func(e *plan.Expr) *plan.Expr
	// visit guards the calls in e, the inner ones first, and returns something in its place that cannot fail.
	visit = func(e *plan.Expr) *plan.Expr {
		if !ok || prefilter.Infallible(e) {
			return e
		}
		switch itself := e.MapArgs(visit); {
		case e.Op != plan.Let && prefilter.Infallible(itself):
		case e.Op == plan.Call && !strings.HasPrefix(e.Func.Name, "jpath_"):
			guards = append(guards, plan.NewCall(form.Fails(e.Func, e.Type), pgtypes.Bool, e.Args...))
		default:
			ok = false
		}
		return &plan.Expr{Op: plan.Column, Type: e.Type}
	}
	if visit(e); !ok {
		return nil
	}
	return plan.NewLogic(plan.Or, append(guards, e)...)
}

// restrictions returns what those of conds that also read other tables demand of the one that gives cols.
func restrictions(conds []*plan.Expr, cols plan.ColSet) (own []*plan.Expr) {
	for _, e := range conds {
		if r := restriction(e, cols); r != nil && e.Op == plan.Or && !e.Free().Minus(cols).Empty() {
			own = append(own, conjuncts(r)...)
		}
	}
	return own
}

// pinned returns the argument of e that it fixes to a constant or to a list of them, or -1.
func pinned(e *plan.Expr) int {
	if e.Op != plan.Call && e.Op != plan.AnyArray || !plan.Hashable(e.Func) || !e.Repeatable() {
		return -1
	}
	switch left, right := e.Args[0].Free().Empty(), e.Args[1].Free().Empty(); {
	case right && !left:
		return 0
	case left && !right && e.Op == plan.Call:
		return 1
	}
	return -1
}

// transitive returns the further conditions that equalities give: b = 5 from a = 5 and a = b.
func transitive(conds []*plan.Expr) []*plan.Expr {
	pins, others := partition(conds, func(e *plan.Expr) bool { return pinned(e) >= 0 })
	equalities, _ := partition(others, func(e *plan.Expr) bool {
		return e.Op == plan.Call && plan.Hashable(e.Func) && e.Args[0].Type == e.Args[1].Type && e.Repeatable()
	})
	written := len(pins)
	for i := 0; i < len(pins) && len(pins) < maxDerived; i++ {
		at := pinned(pins[i])
		for _, equality := range equalities {
			side := slices.IndexFunc(equality.Args, equalTo(pins[i].Args[at]))
			if side < 0 || equality.Args[1-side].Free().Empty() {
				continue
			}
			derived := *pins[i]
			derived.Args = slices.Clone(derived.Args)
			derived.Args[at] = equality.Args[1-side]
			if !slices.ContainsFunc(pins, equalTo(&derived)) {
				pins = append(pins, &derived)
			}
		}
	}
	return pins[written:]
}
