package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/planner/internal/form"
)

func (b *binder) subLink(link *pg.SubLink) *plan.Expr {
	pos := b.pos(link.Location)
	r := b.query(link.Subselect.GetSelectStmt(), false)
	switch link.SubLinkType {
	case pg.SubLinkType_EXISTS_SUBLINK:
		return subquery(plan.Exists, pgtypes.Bool, r.node, pos)
	case pg.SubLinkType_ANY_SUBLINK, pg.SubLinkType_ALL_SUBLINK:
		return b.quantifiedRows(link, r, pos)
	}
	if len(r.cols) != 1 {
		b.fail(pos, pgtypes.SyntaxError, "subquery must return only one column")
	}
	c := r.cols[0]
	if link.SubLinkType == pg.SubLinkType_EXPR_SUBLINK {
		b.q.Cols[c.expr.Col].Name = c.name
		return scalar(r.node, c.expr, pos)
	}
	list := c.expr.As(b.arrayOfAny(c.expr.Type, pos), c.expr.Mod)
	if c.expr.Type.IsArray() {
		list = plan.NewCall(form.StackList, list.Type, list)
	}
	e := subquery(plan.Collect, list.Type, r.node, pos, list)
	e.Col = c.expr.Col
	return e
}

func subquery(op plan.Op, t *pgtypes.Type, query plan.Node, pos int, args ...*plan.Expr) *plan.Expr {
	return &plan.Expr{Op: op, Type: t, Mod: pgtypes.NoMod, Query: query, Args: args, Pos: pos}
}

func scalar(query plan.Node, column *plan.Expr, pos int) *plan.Expr {
	e := subquery(plan.Scalar, column.Type, query, pos)
	e.Col, e.Mod = column.Col, column.Mod
	return e
}

// rowOf returns the columns of a subquery as the counterpart of left.
func (b *binder) rowOf(r *relation, left operand, pos int) operand {
	if len(r.cols) > len(left.exprs) {
		b.fail(pos, pgtypes.SyntaxError, "subquery has too many columns")
	}
	if len(r.cols) < len(left.exprs) {
		b.fail(pos, pgtypes.SyntaxError, "subquery has too few columns")
	}
	right := operand{row: left.row}
	for _, c := range r.cols {
		right.exprs = append(right.exprs, c.expr)
	}
	return right
}

// compareToRow binds `(a, b) op (SELECT x, y)`.
func (b *binder) compareToRow(name string, left operand, link *pg.SubLink, pos int) *plan.Expr {
	r := b.query(link.Subselect.GetSelectStmt(), false)
	p := &plan.Project{Input: r.node}
	record := b.extend(p, "row", b.value(b.rowOf(r, left, pos)))
	return b.share(scalar(p, record, pos), func(record *plan.Expr) *plan.Expr {
		right := operand{row: true}
		for i := range r.cols {
			right.exprs = append(right.exprs, field(record, i))
		}
		return b.compare(name, left, right, pos)
	})
}

// quantifiedRows binds IN, ANY and ALL over a subquery.
func (b *binder) quantifiedRows(link *pg.SubLink, r *relation, pos int) *plan.Expr {
	name, all := "=", link.SubLinkType == pg.SubLinkType_ALL_SUBLINK
	if link.OperName != nil {
		_, name = qualified(link.OperName)
	}
	left := b.operand(link.Testexpr)
	right := b.rowOf(r, left, pos)
	if name == "=" && !all || name == "<>" && all {
		if in := b.hashedIn(left, right, r.node, pos); in != nil && all {
			return not(in)
		} else if in != nil {
			return in
		}
	}
	return b.shareOperand(left, func(left operand) *plan.Expr {
		test := b.boolean(b.compare(name, left, right, pos), "ANY or ALL")
		rows := r.node
		if !left.row {
			rows, test = b.byExtreme(rows, test, all)
		}
		if all {
			return not(subquery(plan.AnyRow, pgtypes.Bool, rows, pos, not(test)))
		}
		return subquery(plan.AnyRow, pgtypes.Bool, rows, pos, test)
	})
}

// byExtreme reduces the rows of an uncorrelated x < ANY or x > ALL to the one that decides.
// A NULL among them still counts. Any other test comes back as it is.
func (b *binder) byExtreme(rows plan.Node, test *plan.Expr, all bool) (plan.Node, *plan.Expr) {
	op, pos, name := test.Operator(), test.Pos, "min"
	if !slices.Contains([]string{"<", "<=", ">", ">="}, op) || !plan.Free(rows).Empty() {
		return rows, test
	}
	if op[0] == '>' == all {
		name = "max"
	}
	value := test.Args[1]
	if !slices.ContainsFunc(functions.Named(name), func(f *functions.Func) bool { return f.Args[0] == value.Type }) {
		return rows, test
	}
	agg := &plan.Aggregate{Input: rows}
	add := func(name string, args ...*plan.Expr) *plan.Expr {
		return b.addCall(&agg.Calls, plan.AggregateCall{Call: b.builtin(name, pos, args...)})
	}
	extreme, values, count := add(name, value), add("count", value), add("count")
	logic := plan.Or
	if all {
		logic = plan.And
	}
	nulls := plan.NewExpr(plan.Case, pgtypes.Bool, b.operator("<", values, count, pos), plan.NewConst(pgtypes.Bool, pgtypes.Null), plan.NewBool(all))
	return &plan.Filter{Input: agg, Conds: []*plan.Expr{b.operator(">", count, integer(pgtypes.Int8, 0), pos)}},
		plan.NewLogic(logic, plan.NewCall(test.Func, pgtypes.Bool, test.Args[0], extreme), nulls)
}

// hashedIn returns `left IN query`, or nil if one of its equalities cannot be hashed.
func (b *binder) hashedIn(left, right operand, query plan.Node, pos int) *plan.Expr {
	pairs := make([][]*plan.Expr, len(left.exprs))
	for i := range pairs {
		pairs[i] = b.operator("=", left.exprs[i], right.exprs[i], pos).HashKeys()
	}
	if len(pairs) == 0 || slices.ContainsFunc(pairs, func(keys []*plan.Expr) bool { return keys == nil }) {
		return nil
	}
	p := &plan.Project{Input: query}
	in := subquery(plan.In, pgtypes.Bool, p, pos)
	for _, pair := range pairs {
		in.Args, in.Cols = append(in.Args, pair[0]), append(in.Cols, b.q.Extend(p, "", pair[1]))
	}
	return in
}
