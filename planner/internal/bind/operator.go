package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/planner/internal/form"
)

// operation binds an operator, or one of the forms that are made of operators.
func (b *binder) operation(a *pg.A_Expr) *plan.Expr {
	schema, name := qualified(a.Name)
	pos := b.pos(a.Location)
	if schema != "" {
		b.fail(pos, pgtypes.UndefinedFunction, "operator does not exist: %s.%s", schema, name)
	}
	if a.Lexpr == nil {
		return b.operator(name, nil, b.expr(a.Rexpr), pos)
	}
	left := b.operand(a.Lexpr)
	switch a.Kind {
	case pg.A_Expr_Kind_AEXPR_OP_ANY:
		return b.quantified(plan.AnyArray, name, b.value(left), b.expr(a.Rexpr), pos)
	case pg.A_Expr_Kind_AEXPR_OP_ALL:
		return b.quantified(plan.AllArray, name, b.value(left), b.expr(a.Rexpr), pos)
	case pg.A_Expr_Kind_AEXPR_DISTINCT:
		return b.distinctFrom(left, b.operand(a.Rexpr), pos)
	case pg.A_Expr_Kind_AEXPR_NOT_DISTINCT:
		return not(b.distinctFrom(left, b.operand(a.Rexpr), pos))
	case pg.A_Expr_Kind_AEXPR_NULLIF:
		return b.nullIf(b.value(left), b.expr(a.Rexpr), pos)
	case pg.A_Expr_Kind_AEXPR_IN:
		return b.shareOperand(left, func(left operand) *plan.Expr { return b.inList(name, left, a.Rexpr.GetList().Items, pos) })
	case pg.A_Expr_Kind_AEXPR_BETWEEN, pg.A_Expr_Kind_AEXPR_NOT_BETWEEN, pg.A_Expr_Kind_AEXPR_BETWEEN_SYM, pg.A_Expr_Kind_AEXPR_NOT_BETWEEN_SYM:
		return b.shareOperand(left, func(left operand) *plan.Expr { return b.between(a, left, pos) })
	}
	if link := a.Rexpr.GetSubLink(); left.row && link.GetSubLinkType() == pg.SubLinkType_EXPR_SUBLINK {
		return b.compareToRow(name, left, link, pos)
	}
	return b.compare(name, left, b.operand(a.Rexpr), pos)
}

// An operand is an expression, or the fields of a row constructor, which are compared one by one.
type operand struct {
	exprs []*plan.Expr
	row   bool
}

func (b *binder) operand(n *pg.Node) operand {
	if row := n.GetRowExpr(); row != nil {
		return operand{exprs: b.rowArgs(row), row: true}
	}
	return operand{exprs: []*plan.Expr{b.expr(n)}}
}

func (b *binder) value(o operand) *plan.Expr {
	if o.row {
		return b.record(o.exprs)
	}
	return o.exprs[0]
}

func (b *binder) shareOperand(o operand, body func(operand) *plan.Expr) *plan.Expr {
	return b.shareAll(o.exprs, func(exprs []*plan.Expr) *plan.Expr { return body(operand{exprs: exprs, row: o.row}) })
}

func (b *binder) sameLength(left, right []*plan.Expr, pos int) {
	if len(left) != len(right) {
		b.fail(pos, pgtypes.SyntaxError, "unequal number of entries in row expressions")
	}
	if len(left) == 0 {
		b.fail(pos, pgtypes.FeatureNotSupported, "cannot compare rows of zero length")
	}
}

// compare applies an operator to two operands.
func (b *binder) compare(name string, left, right operand, pos int) *plan.Expr {
	if !left.row || !right.row {
		return b.operator(name, b.value(left), b.value(right), pos)
	}
	b.sameLength(left.exprs, right.exprs, pos)
	n := len(left.exprs)
	switch name {
	case "=", "<>":
		pairs := make([]*plan.Expr, n)
		for i := range pairs {
			pairs[i] = b.operator(name, left.exprs[i], right.exprs[i], pos)
		}
		if name == "=" {
			return plan.NewLogic(plan.And, pairs...)
		}
		return plan.NewLogic(plan.Or, pairs...)
	case "<", "<=", ">", ">=":
		return b.shareAll(slices.Concat(left.exprs, right.exprs), func(all []*plan.Expr) *plan.Expr {
			// The first pair that is not equal decides; if it holds a NULL, so does the result.
			e := b.operator(name, all[n-1], all[2*n-1], pos)
			for i := n - 2; i >= 0; i-- {
				e = plan.NewExpr(plan.Case, pgtypes.Bool, b.operator("=", all[i], all[n+i], pos), e, b.operator(name, all[i], all[n+i], pos))
			}
			return e
		})
	}
	b.fail(pos, pgtypes.FeatureNotSupported, "could not determine interpretation of row comparison operator %s", name)
	return nil
}

// operator calls an operator. left is nil for a prefix one.
func (b *binder) operator(name string, left, right *plan.Expr, pos int) *plan.Expr {
	args := []*plan.Expr{left, right}
	if left == nil {
		args = args[1:]
	}
	f, params, result := b.resolveOperator(name, typesOf(args), pos)
	args = b.convertAll(args, params)
	if slices.ContainsFunc(f.Args, (*pgtypes.Type).IsRecord) || slices.Contains(f.Args, pgtypes.AnyArray) {
		b.checkElementwise(f, args, pos)
	}
	e := plan.NewCall(f, result, args...)
	if e.Pos == 0 || left == nil {
		e.Pos = pos
	}
	return e
}

// checkElementwise checks what an operator that compares the parts of two records or arrays will meet.
func (b *binder) checkElementwise(f *functions.Func, args []*plan.Expr, pos int) {
	if f.Result != pgtypes.Bool || len(args) != 2 {
		return
	}
	b.comparable(args[0], "an equality")
	if !sameShape(args[0].Type, args[1].Type) {
		b.fail(pos, pgtypes.DatatypeMismatch, "cannot compare records whose columns differ in number or type")
	}
}

func (b *binder) resolveOperator(name string, args []*pgtypes.Type, pos int) (_ *functions.Func, params []*pgtypes.Type, result *pgtypes.Type) {
	// An unknown operand is first taken to be of the other's type.
	assumed := slices.Clone(args)
	if i := slices.Index(args, pgtypes.Unknown); i >= 0 {
		assumed[i] = args[len(args)-1-i]
	}
	var candidates []candidate
	for _, f := range functions.Operators(name) {
		if slices.Equal(f.Args, assumed) {
			return f, f.Args, f.Result
		}
		if len(f.Args) == len(args) {
			candidates = append(candidates, candidate{f: f, params: f.Args})
		}
	}
	candidates = choose(candidates, args)
	if len(candidates) == 1 {
		params, result = b.instantiate(candidates[0], args, pos)
		return candidates[0].f, params, result
	}
	spelled := name + " " + args[len(args)-1].String()
	if len(args) == 2 {
		spelled = args[0].String() + " " + spelled
	}
	b.noOverload("operator", "operator does not exist: %s", "operator is not unique: %s", spelled, len(candidates), pos)
	return nil, nil, nil
}

// quantified binds `left op ANY (array)` or the same with ALL.
func (b *binder) quantified(op plan.Op, name string, left, array *plan.Expr, pos int) *plan.Expr {
	elem := array.Type.Elem
	if array.Type == pgtypes.Unknown {
		elem = pgtypes.Unknown
	} else if elem == nil {
		b.fail(pos, pgtypes.WrongObjectType, "op ANY/ALL (array) requires array on right side")
	}
	f, params, result := b.resolveOperator(name, []*pgtypes.Type{left.Type, elem}, pos)
	if result != pgtypes.Bool {
		b.fail(pos, pgtypes.WrongObjectType, "op ANY/ALL (array) requires operator to yield boolean")
	}
	if params[1].IsRecord() && !sameShape(left.Type, elem) {
		b.fail(pos, pgtypes.DatatypeMismatch, "cannot compare records whose columns differ in number or type")
	}
	e := plan.NewExpr(op, pgtypes.Bool, b.convertAll([]*plan.Expr{left, array}, []*pgtypes.Type{params[0], b.arrayOf(params[1], pos)})...)
	e.Func = f
	return e
}

// inList binds IN, whose operator is =, and NOT IN, whose operator is <>. As in
// PostgreSQL, the constants become one array if they have a common type.
func (b *binder) inList(name string, left operand, list []*pg.Node, pos int) *plan.Expr {
	var constants []*plan.Expr
	var others []operand
	for _, n := range list {
		refs := b.level.refs
		if o := b.operand(n); o.row || left.row || b.level.refs != refs {
			others = append(others, o)
		} else {
			constants = append(constants, o.exprs[0])
		}
	}
	logic, quantifier := plan.Or, plan.AnyArray
	if name == "<>" {
		logic, quantifier = plan.And, plan.AllArray
	}
	var tests []*plan.Expr
	if len(constants) > 1 {
		all := append([]*plan.Expr{left.exprs[0]}, constants...)
		t, _ := commonType(typesOf(all))
		if t != nil && t.Array != nil && !t.IsRecord() && !slices.ContainsFunc(all, func(e *plan.Expr) bool { return !implicit(e.Type, t) }) {
			array := plan.NewCall(form.Array, t.Array, b.convertAll(constants, slices.Repeat([]*pgtypes.Type{t}, len(constants)))...)
			tests, constants = append(tests, b.quantified(quantifier, name, left.exprs[0], array, pos)), nil
		}
	}
	for _, e := range constants {
		tests = append(tests, b.operator(name, left.exprs[0], e, pos))
	}
	for _, o := range others {
		tests = append(tests, b.compare(name, left, o, pos))
	}
	return plan.NewLogic(logic, tests...)
}

func (b *binder) between(a *pg.A_Expr, x operand, pos int) *plan.Expr {
	ends := a.Rexpr.GetList().Items
	negated := a.Kind == pg.A_Expr_Kind_AEXPR_NOT_BETWEEN || a.Kind == pg.A_Expr_Kind_AEXPR_NOT_BETWEEN_SYM
	compare := func(op string, end *pg.Node) *plan.Expr {
		if a.Lexpr.GetParamRef() != nil {
			x = b.operand(a.Lexpr) // the first comparison decides its type
		}
		return b.compare(op, x, b.operand(end), pos)
	}
	test := func(low, high *pg.Node) *plan.Expr {
		if negated {
			return plan.NewLogic(plan.Or, compare("<", low), compare(">", high))
		}
		return plan.NewLogic(plan.And, compare(">=", low), compare("<=", high))
	}
	e := test(ends[0], ends[1])
	switch a.Kind {
	case pg.A_Expr_Kind_AEXPR_BETWEEN_SYM:
		return plan.NewLogic(plan.Or, e, test(ends[1], ends[0]))
	case pg.A_Expr_Kind_AEXPR_NOT_BETWEEN_SYM:
		return plan.NewLogic(plan.And, e, test(ends[1], ends[0]))
	}
	return e
}

func (b *binder) distinctFrom(left, right operand, pos int) *plan.Expr {
	if left.row && right.row {
		b.sameLength(left.exprs, right.exprs, pos)
		var pairs []*plan.Expr
		for i := range left.exprs {
			pairs = append(pairs, b.distinctFrom(operand{exprs: left.exprs[i : i+1]}, operand{exprs: right.exprs[i : i+1]}, pos))
		}
		return plan.NewLogic(plan.Or, pairs...)
	}
	both := []*plan.Expr{b.value(left), b.value(right)}
	for i, e := range both {
		if e.Op == plan.Const && e.Type == pgtypes.Unknown && e.Value.IsNull() {
			return plan.NewCall(form.IsNotNull, pgtypes.Bool, both[1-i])
		}
	}
	return b.shareEquality(both[0], both[1], pos, func(equal *plan.Expr) *plan.Expr {
		either := plan.NewLogic(plan.Or, plan.NewCall(form.IsNotNull, pgtypes.Bool, equal.Args[0]), plan.NewCall(form.IsNotNull, pgtypes.Bool, equal.Args[1]))
		return plan.NewExpr(plan.Coalesce, pgtypes.Bool, not(equal), either)
	})
}

func (b *binder) nullIf(left, right *plan.Expr, pos int) *plan.Expr {
	return b.shareEquality(left, right, pos, func(equal *plan.Expr) *plan.Expr {
		x := equal.Args[0]
		return plan.NewExpr(plan.Case, x.Type, equal, plan.NewConst(x.Type, pgtypes.Null), x).As(x.Type, x.Mod)
	})
}

// shareEquality gives body `left = right`, whose converted operands it may use again.
func (b *binder) shareEquality(left, right *plan.Expr, pos int, body func(equal *plan.Expr) *plan.Expr) *plan.Expr {
	equal := b.operator("=", left, right, pos)
	return b.shareAll(equal.Args, func(args []*plan.Expr) *plan.Expr { return body(plan.NewCall(equal.Func, equal.Type, args...)) })
}
