package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

func (b *binder) join(j *pg.JoinExpr) (plan.Node, []*item) {
	l := b.level
	outer := l.items
	leftNode, leftItems := b.fromItem(j.Larg)

	// The right side may read the left one laterally, unless its rows are kept without a partner.
	l.items = slices.Concat(outer, leftItems)
	barred := j.Jointype == pg.JoinType_JOIN_RIGHT || j.Jointype == pg.JoinType_JOIN_FULL
	if barred {
		for _, it := range leftItems {
			it.barred = pgtypes.Errorf(pgtypes.InvalidColumnReference, `invalid reference to FROM-clause entry for table "%s"`, it.name).
				WithDetail("The combining JOIN type must be INNER or LEFT for a LATERAL reference.")
		}
	}
	rightNode, rightItems := b.fromItem(j.Rarg)
	for _, it := range leftItems {
		it.barred = nil
	}
	b.checkNames(leftItems, rightItems)
	items := slices.Concat(leftItems, rightItems)

	node := &plan.Join{Left: leftNode, Right: rightNode}
	switch j.Jointype {
	case pg.JoinType_JOIN_LEFT:
		node.Kind = plan.Left
	case pg.JoinType_JOIN_RIGHT:
		node.Kind, node.Left, node.Right = plan.Left, rightNode, leftNode
	case pg.JoinType_JOIN_FULL:
		node.Kind = plan.Full
	}
	if j.Quals != nil {
		l.items = items
		node.Conds = []*plan.Expr{b.boolean(b.in(clause{name: "JOIN conditions"}, j.Quals), "JOIN/ON")}
	}
	l.items = outer

	left, right := leftItems[len(leftItems)-1].visible(), rightItems[len(rightItems)-1].visible()
	whole := &item{project: &plan.Project{Input: node}}
	using := names(j.UsingClause)
	if j.IsNatural {
		for _, c := range left {
			if slices.ContainsFunc(right, func(r *column) bool { return r.name == c.name }) {
				using = append(using, c.name)
			}
		}
	}
	for i, name := range using {
		if slices.Contains(using[:i], name) {
			b.fail(0, pgtypes.DuplicateColumn, `column name "%s" appears more than once in USING clause`, name)
		}
		x, y := b.takeColumn(&left, leftItems, name, "left"), b.takeColumn(&right, rightItems, name, "right")
		node.Conds = append(node.Conds, b.operator("=", x, y, 0))
		merged := b.merge(j.Jointype, x, y)
		whole.cols = append(whole.cols, &column{name: name, make: func() *plan.Expr { return merged }})
	}
	for _, it := range items {
		it.merged = true
	}
	if j.JoinUsingAlias != nil {
		items = append(items, &item{name: j.JoinUsingAlias.Aliasname, cols: slices.Clone(whole.cols), merged: true, project: whole.project})
	}
	for _, c := range slices.Concat(left, right) {
		whole.cols = append(whole.cols, &column{name: c.name, make: c.get})
	}
	if j.Alias != nil {
		return whole.project, []*item{b.alias(whole, j.Alias)}
	}
	return whole.project, append(items, whole)
}

// takeColumn removes a column of USING from one side's list, and returns it.
func (b *binder) takeColumn(cols *[]*column, items []*item, name, side string) *plan.Expr {
	named := func(c *column) bool { return c.name == name }
	i := slices.IndexFunc(*cols, named)
	if i < 0 {
		if c := b.latentOf(items, name, 0); c != nil {
			return c.get()
		}
		b.fail(0, pgtypes.UndefinedColumn, `column "%s" specified in USING clause does not exist in %s table`, name, side)
	}
	e := (*cols)[i].get()
	if *cols = slices.Delete(*cols, i, i+1); slices.ContainsFunc(*cols, named) {
		b.fail(0, pgtypes.AmbiguousColumn, `common column name "%s" appears more than once in %s table`, name, side)
	}
	return e
}

// merge returns the one column that USING makes of two. It stays an expression, for GROUP BY to find its parts in.
func (b *binder) merge(kind pg.JoinType, left, right *plan.Expr) *plan.Expr {
	both := b.unify("JOIN/USING", left, right)
	e := both[0]
	switch {
	case kind == pg.JoinType_JOIN_FULL:
		e = plan.NewExpr(plan.Coalesce, e.Type, both...)
	case kind == pg.JoinType_JOIN_RIGHT, kind == pg.JoinType_JOIN_INNER && e != left && both[1] == right:
		e = both[1]
	}
	return e
}
