package bind

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/planner/internal/form"
)

// tableSample binds TABLESAMPLE. Both methods pick each row by itself, as a table has no pages.
func (b *binder) tableSample(s *pg.RangeTableSample) *item {
	rv, pos := s.Relation.GetRangeVar(), b.pos(s.Location)
	it := b.rangeVar(rv)
	_, isTable := it.project.Input.(*plan.Scan)
	_, method := qualified(s.Method)
	switch {
	case !isTable:
		b.fail(b.pos(rv.Location), pgtypes.FeatureNotSupported, "TABLESAMPLE clause can only be applied to tables and materialized views")
	case method != "system" && method != "bernoulli":
		b.fail(pos, pgtypes.UndefinedObject, "tablesample method %s does not exist", method)
	case len(s.Args) != 1:
		b.fail(pos, pgtypes.InvalidTablesampleArgument, "tablesample method %s requires 1 argument, not %d", method, len(s.Args))
	case s.Repeatable != nil:
		b.unsupported(pos, "TABLESAMPLE with REPEATABLE")
	}
	percent := b.require(b.in(clause{name: "TABLESAMPLE"}, s.Args[0]), pgtypes.Float4, "TABLESAMPLE")
	picked := b.operator("<", b.builtin("random", pos), plan.NewCall(form.SampleShare, pgtypes.Float8, percent), pos)
	it.project.Input = &plan.Filter{Input: it.project.Input, Conds: []*plan.Expr{picked}}
	return it
}
