package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// aggregateCall binds a call of an aggregate or a window function, and returns the column that holds its result.
// resolve makes the call once the arguments are bound.
func (b *binder) aggregateCall(c *pg.FuncCall, s site, resolve func(site) *plan.Expr) *plan.Expr {
	// Aggregates are let through here, as they may belong to an outer query; nesting is checked below.
	inner := clause{name: "the arguments of an aggregate or window function", aggregates: true, windows: c.Over == nil}
	call := plan.AggregateCall{Distinct: c.AggDistinct}
	owner := b.ownerOf(func() {
		b.arguments(&s, c.Args, inner)
		call.Order = b.sortKeys(c.AggOrder, inner)
		if c.AggFilter != nil {
			call.Filter = b.boolean(b.in(clause{name: "FILTER"}, c.AggFilter), "FILTER")
		}
	})
	direct := len(s.args)
	if c.AggWithinGroup {
		for _, e := range slices.Concat(s.args, keyExprs(call.Order)) {
			if e.Volatility() == functions.Volatile {
				b.unsupported(e.Pos, "a volatile function in an ordered-set aggregate")
			}
		}
		if isHypothetical(s.name) {
			return b.hypothetical(c, s, owner, inner)
		}
		// A key is evaluated once for the order and once as an argument.
		s.args = append(s.args, keyExprs(b.sortKeys(c.AggOrder, inner))...)
	}
	call.Call = resolve(s)
	b.checkAggregate(c, s, call.Call)
	if c.AggWithinGroup {
		b.orderedSet(&call, direct)
	}
	if call.Distinct {
		b.checkDistinct(call, s.args)
	}
	if c.Over != nil {
		return b.windowCall(call, c.Over)
	}
	return b.addAggregate(owner, call, s.pos)
}

func keyExprs(keys []plan.SortKey) []*plan.Expr {
	exprs := make([]*plan.Expr, len(keys))
	for i, key := range keys {
		exprs[i] = key.Expr
	}
	return exprs
}

// addAggregate gives a call to the query that it belongs to, and returns its column.
func (b *binder) addAggregate(owner *level, call plan.AggregateCall, pos int) *plan.Expr {
	if !owner.clause.aggregates {
		b.fail(pos, pgtypes.GroupingError, "aggregate functions are not allowed in %s", owner.clause.name)
	}
	free := call.Call.Free()
	for _, key := range call.Order {
		free.AddSet(key.Expr.Free())
	}
	for _, other := range owner.aggregates {
		if free.Has(other.Col) {
			b.fail(other.Call.Pos, pgtypes.GroupingError, "aggregate function calls cannot be nested")
		}
	}
	if b.level.readsWindow(free) {
		b.fail(pos, pgtypes.GroupingError, "aggregate function calls cannot contain window function calls")
	}
	return b.addCall(&owner.aggregates, call)
}

// checkAggregate refuses the parts of a call that its kind of function cannot have.
func (b *binder) checkAggregate(c *pg.FuncCall, s site, e *plan.Expr) {
	kind := functions.Scalar
	if e.Op == plan.Call {
		kind = e.Func.Kind
	}
	switch {
	case kind != functions.Aggregate && kind != functions.OrderedSet && kind != functions.Window:
		b.fail(s.pos, pgtypes.WrongObjectType, "OVER specified, but %s is not a window function nor an aggregate function", s.name)
	case kind == functions.OrderedSet && !c.AggWithinGroup:
		b.fail(s.pos, pgtypes.WrongObjectType, "WITHIN GROUP is required for ordered-set aggregate %s", s.name)
	case kind != functions.OrderedSet && c.AggWithinGroup:
		b.fail(s.pos, pgtypes.WrongObjectType, "%s is not an ordered-set aggregate, so it cannot have WITHIN GROUP", s.name)
	case kind == functions.Window && c.Over == nil:
		b.fail(s.pos, pgtypes.WrongObjectType, "window function %s requires an OVER clause", s.name)
	case kind == functions.Aggregate && len(s.args) == 0 && !c.AggStar:
		b.fail(s.pos, pgtypes.WrongObjectType, "%s(*) must be used to call a parameterless aggregate function", s.name)
	case c.Over != nil && (c.AggDistinct || c.AggOrder != nil):
		b.unsupported(s.pos, "DISTINCT, ORDER BY or WITHIN GROUP in a window function")
	case kind == functions.Window && c.AggFilter != nil:
		b.unsupported(s.pos, "FILTER for a window function that is not an aggregate")
	}
}

// orderedSet sorts by the aggregated arguments as they were converted.
func (b *binder) orderedSet(call *plan.AggregateCall, direct int) {
	e := call.Call
	if e.Func.Direct != direct {
		b.fail(e.Pos, pgtypes.UndefinedFunction, "ordered-set aggregate %s requires %d direct arguments, not %d", e.Func.Name, e.Func.Direct, direct)
	}
	for i := range call.Order {
		call.Order[i].Expr = b.cast(call.Order[i].Expr, e.Args[direct+i].Type, keepMod)
	}
}

func (b *binder) checkDistinct(call plan.AggregateCall, written []*plan.Expr) {
	for _, arg := range call.Call.Args {
		b.comparable(arg, "an equality")
	}
	for _, key := range call.Order {
		if !slices.ContainsFunc(written, func(arg *plan.Expr) bool { return plan.Equal(arg, key.Expr) }) {
			b.fail(key.Expr.Pos, pgtypes.InvalidColumnReference, "in an aggregate with DISTINCT, ORDER BY expressions must appear in argument list")
		}
	}
}

// addCall adds a call to a list, unless it is there, and returns its column.
func (b *binder) addCall(calls *[]plan.AggregateCall, call plan.AggregateCall) *plan.Expr {
	for _, known := range *calls {
		if known.Distinct == call.Distinct && plan.Equal(known.Call, call.Call) && plan.Equal(known.Filter, call.Filter) &&
			plan.EqualKeys(known.Order, call.Order) && call.Call.Volatility() != functions.Volatile {
			return b.q.Ref(known.Col).At(call.Call.Pos)
		}
	}
	ref := b.newColumn(call.Call.Func.Name, call.Call)
	call.Col = ref.Col
	*calls = append(*calls, call)
	return ref
}
