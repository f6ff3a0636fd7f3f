package bind

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/planner/internal/form"
)

// maxRepeatSize bounds an operand that is written out again for each use, so that nesting cannot multiply a plan.
const maxRepeatSize = 16

func (b *binder) expr(node *pg.Node) *plan.Expr {
	b.descend()
	defer b.ascend()
	switch n := node.Node.(type) {
	case *pg.Node_AConst:
		return b.constant(n.AConst)
	case *pg.Node_ParamRef:
		return b.param(n.ParamRef)
	case *pg.Node_ColumnRef:
		return b.columnRef(n.ColumnRef)
	case *pg.Node_AExpr:
		return b.operation(n.AExpr)
	case *pg.Node_BoolExpr:
		return b.logic(n.BoolExpr)
	case *pg.Node_TypeCast:
		return b.typeCast(n.TypeCast)
	case *pg.Node_FuncCall:
		return b.call(n.FuncCall, false)
	case *pg.Node_NullTest:
		return nullTest(b.expr(n.NullTest.Arg), n.NullTest.Nulltesttype == pg.NullTestType_IS_NULL)
	case *pg.Node_BooleanTest:
		return b.booleanTest(n.BooleanTest)
	case *pg.Node_CaseExpr:
		return b.caseExpr(n.CaseExpr)
	case *pg.Node_CoalesceExpr:
		args := b.unify("COALESCE", b.conditional("COALESCE", n.CoalesceExpr.Args...)...)
		return plan.NewExpr(plan.Coalesce, args[0].Type, args...).As(args[0].Type, commonMod(args))
	case *pg.Node_MinMaxExpr:
		f := minMax(n.MinMaxExpr)
		args := b.unify(f.Name, b.exprs(n.MinMaxExpr.Args)...)
		return plan.NewCall(f, b.comparable(args[0], "an ordering").Type, args...).As(args[0].Type, commonMod(args))
	case *pg.Node_SubLink:
		return b.number(b.subLink(n.SubLink), n.SubLink)
	case *pg.Node_AArrayExpr:
		return b.array(n.AArrayExpr, nil, pgtypes.NoMod)
	case *pg.Node_RowExpr:
		return b.row(n.RowExpr)
	case *pg.Node_AIndirection:
		return b.indirection(b.expr(n.AIndirection.Arg), n.AIndirection.Indirection)
	case *pg.Node_CollateClause:
		return b.collate(n.CollateClause)
	case *pg.Node_SqlvalueFunction:
		return b.valueFunction(n.SqlvalueFunction)
	case *pg.Node_GroupingFunc:
		return b.groupingFunc(n.GroupingFunc)
	case *pg.Node_SetToDefault:
		b.fail(b.pos(n.SetToDefault.Location), pgtypes.SyntaxError, "DEFAULT is not allowed in this context")
	}
	e := b.sqlJSON(node)
	if e == nil {
		b.refuse(node)
	}
	return e
}

func (b *binder) exprs(nodes []*pg.Node) []*plan.Expr {
	exprs := make([]*plan.Expr, len(nodes))
	for i, n := range nodes {
		exprs[i] = b.expr(n)
	}
	return exprs
}

// conditional binds operands that may go unevaluated, and so cannot return sets.
func (b *binder) conditional(what string, nodes ...*pg.Node) []*plan.Expr {
	l := b.level
	outer := l.clause
	if outer.sets {
		l.clause.sets = false
		l.clause.name = what
	}
	exprs := b.exprs(nodes)
	l.clause = outer
	return exprs
}

func unknown(text string, pos int) *plan.Expr {
	return plan.NewConst(pgtypes.Unknown, pgtypes.NewText(text)).At(pos)
}

func integer(t *pgtypes.Type, n int64) *plan.Expr { return plan.NewConst(t, pgtypes.NewInt(n)) }

func (b *binder) constant(c *pg.A_Const) *plan.Expr {
	pos := b.pos(c.Location)
	if c.GetIval() != nil || c.GetFval() != nil {
		b.checkNumeral(pos)
	}
	switch v := c.Val.(type) {
	case *pg.A_Const_Ival:
		return integer(pgtypes.Int4, int64(v.Ival.Ival)).At(pos)
	case *pg.A_Const_Fval:
		if n, err := strconv.ParseInt(v.Fval.Fval, 10, 64); err == nil {
			if n == int64(int32(n)) {
				return integer(pgtypes.Int4, n).At(pos)
			}
			return integer(pgtypes.Int8, n).At(pos)
		}
		return b.cast(unknown(v.Fval.Fval, pos), pgtypes.Numeric, pgtypes.NoMod)
	case *pg.A_Const_Boolval:
		return plan.NewBool(v.Boolval.Boolval).At(pos)
	case *pg.A_Const_Sval:
		return unknown(v.Sval.Sval, pos)
	case *pg.A_Const_Bsval:
		return b.literal(unknown(v.Bsval.Bsval, pos), pgtypes.Bit)
	}
	return plan.NewConst(pgtypes.Unknown, pgtypes.Null).At(pos)
}

// checkNumeral refuses 1_000 and 0x1F, which the parser, being that of a later version, accepts.
func (b *binder) checkNumeral(pos int) {
	if pos < 1 || pos > len(b.Text) {
		return
	}
	if numeral := laterNumeral.FindString(b.Text[pos-1:]); numeral != "" {
		b.fail(pos, pgtypes.SyntaxError, `trailing junk after numeric literal at or near "%s"`, numeral)
	}
}

var laterNumeral = regexp.MustCompile(`^-?(0[xXoObB]|[0-9.]+_)\w+`)

func (b *binder) param(p *pg.ParamRef) *plan.Expr {
	i, pos := int(p.Number)-1, b.pos(p.Location)
	if i < 0 || i >= maxParams || len(b.views) > 0 {
		b.fail(pos, pgtypes.UndefinedParameter, "there is no parameter $%d", p.Number)
	}
	for len(b.q.Params) <= i {
		b.q.Params = append(b.q.Params, nil)
	}
	e := &plan.Expr{Op: plan.Param, Type: b.q.Params[i], Mod: pgtypes.NoMod, Index: i, Pos: pos}
	if e.Type == nil {
		e.Type = pgtypes.Unknown
	}
	return e
}

func (b *binder) logic(e *pg.BoolExpr) *plan.Expr {
	op, what := plan.And, "AND"
	switch e.Boolop {
	case pg.BoolExprType_OR_EXPR:
		op, what = plan.Or, "OR"
	case pg.BoolExprType_NOT_EXPR:
		op, what = plan.Not, "NOT"
	}
	args := make([]*plan.Expr, len(e.Args))
	for i, arg := range e.Args {
		args[i] = b.boolean(b.expr(arg), what)
	}
	return plan.NewLogic(op, args...)
}

func not(e *plan.Expr) *plan.Expr { return plan.NewLogic(plan.Not, e) }

func nullTest(e *plan.Expr, isNull bool) *plan.Expr {
	f := form.IsNotNull
	switch {
	case e.Type.IsRecord() && isNull:
		f = form.RowIsNull
	case e.Type.IsRecord():
		f = form.RowIsNotNull
	case isNull:
		f = form.IsNull
	}
	return plan.NewCall(f, pgtypes.Bool, e)
}

func isTrue(e *plan.Expr) *plan.Expr {
	return plan.NewExpr(plan.Coalesce, pgtypes.Bool, e, plan.NewBool(false))
}

func (b *binder) booleanTest(t *pg.BooleanTest) *plan.Expr {
	e := b.boolean(b.expr(t.Arg), strings.ReplaceAll(t.Booltesttype.String(), "_", " "))
	switch t.Booltesttype {
	case pg.BoolTestType_IS_TRUE:
		return isTrue(e)
	case pg.BoolTestType_IS_NOT_TRUE:
		return not(isTrue(e))
	case pg.BoolTestType_IS_FALSE:
		return isTrue(not(e))
	case pg.BoolTestType_IS_NOT_FALSE:
		return not(isTrue(not(e)))
	}
	return nullTest(e, t.Booltesttype == pg.BoolTestType_IS_UNKNOWN)
}

// share gives body an operand that it may use many times, and that is evaluated as if once.
func (b *binder) share(e *plan.Expr, body func(*plan.Expr) *plan.Expr) *plan.Expr {
	if e.Repeatable() && e.Size() <= maxRepeatSize {
		return body(e)
	}
	ref := b.newColumn("", e)
	result := body(ref)
	let := plan.NewExpr(plan.Let, result.Type, e, result)
	let.Col, let.Mod = ref.Col, result.Mod
	return let
}

// shareAll is share for several operands.
func (b *binder) shareAll(exprs []*plan.Expr, body func([]*plan.Expr) *plan.Expr) *plan.Expr {
	shared := slices.Clone(exprs)
	var from func(i int) *plan.Expr
	from = func(i int) *plan.Expr {
		if i == len(exprs) {
			return body(shared)
		}
		return b.share(exprs[i], func(e *plan.Expr) *plan.Expr {
			shared[i] = e
			return from(i + 1)
		})
	}
	return from(0)
}

func (b *binder) caseExpr(c *pg.CaseExpr) *plan.Expr {
	if c.Arg == nil {
		return b.caseArms(c, nil)
	}
	return b.share(b.known(b.conditional("CASE", c.Arg)[0]), func(operand *plan.Expr) *plan.Expr { return b.caseArms(c, operand) })
}

func (b *binder) caseArms(c *pg.CaseExpr, operand *plan.Expr) *plan.Expr {
	// ELSE comes first among the results, as it has the first say in their type.
	results := []*plan.Expr{plan.NewConst(pgtypes.Unknown, pgtypes.Null)}
	var conds []*plan.Expr
	for _, n := range c.Args {
		when := n.GetCaseWhen()
		arm := b.conditional("CASE", when.Expr, when.Result)
		if operand != nil {
			arm[0] = b.operator("=", operand, arm[0], b.pos(when.Location))
		}
		conds, results = append(conds, b.boolean(arm[0], "CASE/WHEN")), append(results, arm[1])
	}
	if c.Defresult != nil {
		results[0] = b.conditional("CASE", c.Defresult)[0]
	}
	results = b.unify("CASE", results...)
	e := &plan.Expr{Op: plan.Case, Type: results[0].Type, Mod: commonMod(results), Pos: b.pos(c.Location)}
	for i, cond := range conds {
		e.Args = append(e.Args, cond, results[i+1])
	}
	e.Args = append(e.Args, results[0])
	return e
}

func minMax(e *pg.MinMaxExpr) *functions.Func {
	if e.Op == pg.MinMaxOp_IS_GREATEST {
		return form.Greatest
	}
	return form.Least
}

// collate accepts the collations that compare as C does, the only order that there is.
func (b *binder) collate(c *pg.CollateClause) *plan.Expr {
	e, pos := b.expr(c.Arg), b.pos(c.Location)
	t := e.Type
	if t.IsArray() {
		t = t.Elem
	}
	if t != pgtypes.Unknown && t.Category != pgtypes.CategoryString {
		b.fail(pos, pgtypes.DatatypeMismatch, "collations are not supported by type %s", e.Type)
	}
	if _, name := qualified(c.Collname); !slices.Contains([]string{"default", "C", "POSIX", "ucs_basic"}, name) {
		b.unsupported(pos, `collation "%s"`, name)
	}
	return e
}

// valueFunctionName returns the keyword of CURRENT_DATE and its kin.
func valueFunctionName(f *pg.SQLValueFunction) string {
	return strings.ToLower(strings.TrimSuffix(strings.TrimPrefix(f.Op.String(), "SVFOP_"), "_N"))
}

func (b *binder) valueFunction(f *pg.SQLValueFunction) *plan.Expr {
	name, pos := valueFunctionName(f), b.pos(f.Location)
	var t *pgtypes.Type
	switch name {
	case "current_date":
		t = pgtypes.Date
	case "current_timestamp":
		t = pgtypes.Timestamptz
	case "localtimestamp":
		t = pgtypes.Timestamp
	case "localtime":
		t = pgtypes.Time
	case "current_time":
		t = pgtypes.Timetz
	case "current_role", "user":
		return b.builtin("current_user", pos)
	case "current_catalog":
		return b.builtin("current_database", pos)
	default:
		return b.builtin(name, pos)
	}
	return b.cast(b.builtin("now", pos), t, min(f.Typmod, 6))
}
