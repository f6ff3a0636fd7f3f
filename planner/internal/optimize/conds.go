package optimize

import (
	"cmp"
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/planner/internal/form"
	"github.com/jpathpg/jpathpg/planner/internal/prefilter"
)

// conjuncts splits conditions at AND, and leaves out those that always hold.
func conjuncts(conds ...*plan.Expr) []*plan.Expr {
	var list []*plan.Expr
	for _, e := range conds {
		switch {
		case e.Op == plan.And:
			list = append(list, conjuncts(e.Args...)...)
		case e.Op == plan.Not && e.Args[0].Op == plan.Or:
			for _, arg := range e.Args[0].Args {
				list = append(list, conjuncts(plan.NewLogic(plan.Not, arg))...)
			}
		case e.Op == plan.Not && e.Args[0].Op == plan.Not:
			list = append(list, conjuncts(e.Args[0].Args[0])...)
		case e.Op == plan.Or:
			list = append(list, factor(e)...)
		case !isBool(e, true):
			list = append(list, e)
		}
	}
	return list
}

// partition splits conditions into those that pass the test and the others.
func partition(conds []*plan.Expr, test func(*plan.Expr) bool) (yes, no []*plan.Expr) {
	for _, e := range conds {
		if test(e) {
			yes = append(yes, e)
		} else {
			no = append(no, e)
		}
	}
	return yes, no
}

func volatile(e *plan.Expr) bool { return e.Volatility() == functions.Volatile }

// avoids returns the test that an expression reads none of cols.
func avoids(cols plan.ColSet) func(*plan.Expr) bool {
	return func(e *plan.Expr) bool { return !e.Free().Meets(cols) }
}

// order sorts conditions for testing: first those that cannot fail, the cheapest and
// most restrictive leading; then the others as written, which may guard each other; subqueries last.
func order(conds []*plan.Expr) []*plan.Expr {
	type ranked struct {
		e     *plan.Expr
		class int
		cost  float64
	}
	list := make([]ranked, len(conds))
	for i, e := range conds {
		switch list[i].e = e; {
		case e.HasSubquery():
			list[i].class = 2
		case !prefilter.Infallible(e):
			list[i].class = 1
		default:
			list[i].cost = cost(e) / (1.01 - selectivity(e))
		}
	}
	slices.SortStableFunc(list, func(a, b ranked) int { return cmp.Or(cmp.Compare(a.class, b.class), cmp.Compare(a.cost, b.cost)) })
	sorted := make([]*plan.Expr, len(list))
	for i, r := range list {
		sorted[i] = r.e
	}
	return sorted
}

// cost weighs an expression, in comparisons.
func cost(e *plan.Expr) (total float64) {
	e.Walk(nil, func(e *plan.Expr) {
		if e.Func == nil {
			return
		}
		switch e.Func.Name {
		case "jpath_match", "@?", "@@", "JSON_EXISTS", "JSON_VALUE", "JSON_QUERY":
			total += 100
		case "@>", "<@", "~", "~*", "!~", "!~*", "~~*", "!~~*":
			total += 10
		default:
			total++
		}
	})
	return total
}

// selectivity guesses the share of rows that pass a condition of which the index knows nothing.
func selectivity(e *plan.Expr) float64 {
	switch {
	case e.Op == plan.Not:
		return 1 - selectivity(e.Args[0])
	case e.Op == plan.And:
		return selectivityOfAll(e.Args)
	case e.Op == plan.Or:
		none := 1.0
		for _, arg := range e.Args {
			none *= 1 - selectivity(arg)
		}
		return 1 - none
	case e.Op == plan.AnyArray || e.Func == form.IsNull:
		return 0.1
	case e.Func == form.IsNotNull || e.Operator() == "<>":
		return 0.9
	case e.Operator() == "=" || e.Operator() == "@>":
		return 0.02
	}
	return 1.0 / 3
}

func selectivityOfAll(conds []*plan.Expr) float64 {
	all := 1.0
	for _, e := range conds {
		all *= selectivity(e)
	}
	return all
}

// rejectsNulls reports whether a condition cannot be true when all of cols are NULL.
func rejectsNulls(e *plan.Expr, cols plan.ColSet) bool {
	rejects := func(e *plan.Expr) bool { return rejectsNulls(e, cols) }
	switch {
	case e.Op == plan.And:
		return slices.ContainsFunc(e.Args, rejects)
	case e.Op == plan.Or:
		return !slices.ContainsFunc(e.Args, func(e *plan.Expr) bool { return !rejects(e) })
	case e.Func == form.IsNotNull, e.Op == plan.AnyArray && !e.Func.Lax:
		return nullIf(e.Args[0], cols)
	}
	return nullIf(e, cols)
}

// nullIf reports whether e is NULL when all of cols are.
func nullIf(e *plan.Expr, cols plan.ColSet) bool {
	if e.Op == plan.Not || e.Op == plan.Call && !e.Func.Lax {
		return slices.ContainsFunc(e.Args, func(arg *plan.Expr) bool { return nullIf(arg, cols) })
	}
	return e.Op == plan.Column && cols.Has(e.Col)
}

// hashKeys returns the two sides of an equality that a hash join can test, the one that reads left first.
func hashKeys(e *plan.Expr, left, right plan.ColSet) (l, r *plan.Expr, ok bool) {
	keys := e.HashKeys()
	if keys == nil {
		keys = nullSafeKeys(e)
	}
	if keys == nil || volatile(e) {
		return nil, nil, false
	}
	for i, l := range keys {
		r := keys[1-i]
		if lFree, rFree := l.Free(), r.Free(); lFree.Meets(left) && !lFree.Meets(right) && rFree.Meets(right) && !rFree.Meets(left) {
			return l, r, true
		}
	}
	return nil, nil, false
}

// nullSafeKeys is HashKeys for a IS NOT DISTINCT FROM b, and for a = b OR a IS NULL AND b IS NULL.
// Each key is a row, which is never NULL, and equals another whose field is NULL too.
func nullSafeKeys(e *plan.Expr) (keys []*plan.Expr) {
	var equal, nulls *plan.Expr
	logic, test := plan.And, form.IsNull
	switch {
	case e.Op == plan.Or && len(e.Args) == 2:
		if equal, nulls = e.Args[0], e.Args[1]; equal.Op == plan.And {
			equal, nulls = nulls, equal
		}
	case e.Op == plan.Not && e.Args[0].Op == plan.Coalesce && len(e.Args[0].Args) == 2 && e.Args[0].Args[0].Op == plan.Not:
		equal, nulls = e.Args[0].Args[0].Args[0], e.Args[0].Args[1]
		logic, test = plan.Or, form.IsNotNull
	default:
		return nil
	}
	if nulls.Op != logic || len(nulls.Args) != 2 || !e.Repeatable() {
		return nil
	}
	for i, key := range equal.HashKeys() {
		if !slices.ContainsFunc(nulls.Args, equalTo(plan.NewCall(test, pgtypes.Bool, equal.Args[i]))) {
			return nil
		}
		keys = append(keys, plan.NewCall(form.Row, pgtypes.RecordOf([]pgtypes.Field{{Name: "f1", Type: key.Type, Mod: key.Mod}}), key))
	}
	return keys
}
