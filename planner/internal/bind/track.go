package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/planner/internal/form"
)

// SEARCH and CYCLE add columns to a recursive query, which each row computes from those of the row that led to it.

func tracked(def *pg.CommonTableExpr) bool { return def.SearchClause != nil || def.CycleClause != nil }

// track adds the columns to the bound seed, and binds the step with them.
func (b *binder) track(c *cte, seed *relation, s *pg.SelectStmt) (_, step *relation) {
	pos := b.pos(c.def.Location)
	seed = b.withTracks(c, seed, nil)
	b.setBody(c, seed)
	alias := selfAlias(c.def.Ctename, s.FromClause...)
	if alias == "" {
		b.unsupported(pos, "SEARCH or CYCLE where the recursive reference is not at the top level of its SELECT")
	}
	// The step passes on the earlier row's columns.
	targets := slices.Clone(s.TargetList)
	for i, f := range c.fields[c.width:] {
		if slices.ContainsFunc(c.fields[:c.width+i], func(known pgtypes.Field) bool { return known.Name == f.Name }) {
			b.fail(pos, pgtypes.SyntaxError, `column name "%s" is already used in WITH query "%s"`, f.Name, c.def.Ctename)
		}
		ref := pg.MakeColumnRefNode([]*pg.Node{pg.MakeStrNode(alias), pg.MakeStrNode(f.Name)}, c.def.Location)
		targets = append(targets, pg.MakeResTargetNodeWithVal(ref, c.def.Location))
	}
	step = b.query(&pg.SelectStmt{
		Op: s.Op, WithClause: s.WithClause, DistinctClause: s.DistinctClause, TargetList: targets, FromClause: s.FromClause,
		WhereClause: s.WhereClause, GroupClause: s.GroupClause, GroupDistinct: s.GroupDistinct, HavingClause: s.HavingClause,
		WindowClause: s.WindowClause, SortClause: s.SortClause, LimitOffset: s.LimitOffset, LimitCount: s.LimitCount, LimitOption: s.LimitOption,
	}, true)
	if len(step.cols) != len(c.fields) {
		b.fail(pos, pgtypes.SyntaxError, "each UNION query must have the same number of columns")
	}
	earlier := step.cols[c.width:]
	step.cols = step.cols[:c.width]
	return seed, b.withTracks(c, step, earlier)
}

// selfAlias returns the name under which entries of FROM read a CTE, or "".
func selfAlias(name string, from ...*pg.Node) string {
	for _, n := range from {
		switch rv, join := n.GetRangeVar(), n.GetJoinExpr(); {
		case rv.GetRelname() == name && rv.Schemaname == "" && rv.Alias != nil:
			return rv.Alias.Aliasname
		case rv.GetRelname() == name && rv.Schemaname == "":
			return name
		case join != nil:
			if alias := selfAlias(name, join.Larg, join.Rarg); alias != "" {
				return alias
			}
		}
	}
	return ""
}

// withTracks extends a term by the columns of SEARCH and CYCLE. The seed has no earlier ones.
func (b *binder) withTracks(c *cte, term *relation, earlier []output) *relation {
	pos, node := b.pos(c.def.Location), term.node
	var targets []target
	for i, col := range term.cols {
		e := col.source()
		if converted := b.convert(e, c.fields[i].Type, functions.Implicit); converted != nil {
			e = converted
		}
		targets = append(targets, target{name: c.fields[i].Name, expr: e})
	}
	key := func(list []*pg.Node) (exprs []*plan.Expr) {
		for _, name := range names(list) {
			i := slices.IndexFunc(targets[:c.width], func(t target) bool { return t.name == name })
			if i < 0 {
				b.fail(pos, pgtypes.SyntaxError, `column "%s" not in WITH query column list`, name)
			}
			exprs = append(exprs, targets[i].expr)
		}
		return exprs
	}
	// path appends a row to the earlier column at i.
	path := func(i int, row *plan.Expr) *plan.Expr {
		last := plan.NewCall(form.Array, row.Type.Array, row)
		if earlier == nil {
			return last
		}
		return b.builtin("array_cat", pos, earlier[i].expr, last)
	}
	if search := c.def.SearchClause; search != nil {
		order, depth := key(search.SearchColList), integer(pgtypes.Int8, 0)
		if search.SearchBreadthFirst && earlier != nil {
			depth = b.operator("+", field(earlier[0].expr, 0), integer(pgtypes.Int8, 1), pos)
		}
		sequence := b.record(append([]*plan.Expr{depth}, order...))
		if !search.SearchBreadthFirst {
			sequence = path(0, b.record(order))
		}
		targets = append(targets, target{name: search.SearchSeqColumn, expr: sequence})
	}
	if cycle := c.def.CycleClause; cycle != nil {
		inside := clause{name: "CYCLE"}
		marks := b.unify("CYCLE", b.in(inside, cycle.CycleMarkValue), b.in(inside, cycle.CycleMarkDefault))
		row, mark, last := b.comparable(b.record(key(cycle.CycleColList)), "an equality"), marks[1], len(earlier)-1
		if earlier != nil {
			node = &plan.Filter{Input: node, Conds: []*plan.Expr{b.operator("<>", earlier[last-1].expr, marks[0], pos)}}
			mark = plan.NewExpr(plan.Case, mark.Type, b.quantified(plan.AnyArray, "=", row, earlier[last].expr, pos), marks[0], marks[1])
		}
		targets = append(targets, target{name: cycle.CycleMarkColumn, expr: mark}, target{name: cycle.CyclePathColumn, expr: path(last, row)})
	}
	return b.compute(node, targets)
}
