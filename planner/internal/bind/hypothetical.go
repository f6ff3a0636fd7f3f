package bind

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/planner/internal/form"
)

func isHypothetical(name string) bool {
	return name == "rank" || name == "dense_rank" || name == "percent_rank" || name == "cume_dist"
}

// hypothetical binds rank(x) WITHIN GROUP (ORDER BY key) and its kin, as counts of the rows that sort before x.
// Each count binds the call's parts anew, as a subquery's plan can stand in one place only.
func (b *binder) hypothetical(c *pg.FuncCall, s site, owner *level, inner clause) *plan.Expr {
	if c.Over != nil {
		b.unsupported(s.pos, "OVER for the ordered-set aggregate %s", s.name)
	}
	if len(c.Args) != len(c.AggOrder) {
		b.fail(s.pos, pgtypes.UndefinedFunction, "hypothetical-set aggregate %s needs as many direct arguments as ordering columns", s.name)
	}
	count := func(distinct bool, keep *plan.Expr, args ...*plan.Expr) *plan.Expr {
		if c.AggFilter != nil {
			keep = plan.NewLogic(plan.And, b.boolean(b.in(clause{name: "FILTER"}, c.AggFilter), "FILTER"), keep)
		}
		return b.addAggregate(owner, plan.AggregateCall{Call: b.builtin("count", s.pos, args...), Distinct: distinct, Filter: keep}, s.pos)
	}
	one := integer(pgtypes.Int8, 1)
	next := func(n *plan.Expr) *plan.Expr { return b.operator("+", n, one, s.pos) }
	ratio := func(x, y *plan.Expr) *plan.Expr {
		return b.operator("/", b.cast(x, pgtypes.Float8, pgtypes.NoMod), b.cast(y, pgtypes.Float8, pgtypes.NoMod), s.pos)
	}
	before := b.sortsBefore(c, s.name == "cume_dist")
	switch s.name {
	case "rank":
		return next(count(false, before))
	case "dense_rank":
		return next(count(true, before, b.record(keyExprs(b.sortKeys(c.AggOrder, inner)))))
	case "percent_rank":
		return ratio(count(false, before), plan.NewCall(form.Greatest, pgtypes.Int8, count(false, plan.NewBool(true)), one))
	}
	return ratio(next(count(false, before)), next(count(false, plan.NewBool(true))))
}

// sortsBefore returns the test that a row sorts before the hypothetical one, or with orPeer no later.
func (b *binder) sortsBefore(c *pg.FuncCall, orPeer bool) *plan.Expr {
	inside := clause{name: "the arguments of a hypothetical-set aggregate"}
	args := []*plan.Expr{plan.NewBool(orPeer)}
	for i, key := range b.sortKeys(c.AggOrder, inside) {
		pair := b.unify("WITHIN GROUP", key.Expr, b.in(inside, c.Args[i]))
		args = append(args, pair[0], pair[1], plan.NewBool(key.Descending), plan.NewBool(key.NullsFirst))
	}
	return plan.NewCall(form.SortsBefore, pgtypes.Bool, args...)
}
