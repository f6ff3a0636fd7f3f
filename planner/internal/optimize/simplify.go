package optimize

import (
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// simplify folds constants, reads paths in the scans, and drops the columns
// that copy others. It goes from the leaves up, so it meets a column before its readers.
func (o *optimizer) simplify(n plan.Node) plan.Node {
	o.heedCancel()
	for _, input := range plan.Inputs(n) {
		*input = o.simplify(*input)
	}
	for _, b := range plan.Branches(n) {
		b.Cols = slices.Clone(b.Cols)
		o.rename(b.Cols)
	}
	if p, ok := n.(*plan.Project); ok {
		return o.simplifyProject(p)
	}
	for _, e := range plan.Exprs(n) {
		*e = o.simplifyExpr(*e)
	}
	o.noteOrigins(n)
	return n
}

func (o *optimizer) simplifyProject(p *plan.Project) plan.Node {
	kept := &plan.Project{Input: p.Input}
	for i, e := range p.Exprs {
		p.Exprs[i] = o.simplifyExpr(e)
	}
	// A column from outside is not the same as a copy of it, which an outer join may set to NULL.
	below := plan.Defined(p.Input)
	for i, e := range p.Exprs {
		if e = e.Substitute(o.original); e.Op == plan.Column && below.Has(e.Col) {
			o.aliases[p.Cols[i]] = e.Col
		} else {
			kept.Cols, kept.Exprs = append(kept.Cols, p.Cols[i]), append(kept.Exprs, e)
		}
	}
	if kept.Cols == nil {
		return p.Input
	}
	return kept
}

// original returns the column that ref copies, or nil.
func (o *optimizer) original(ref *plan.Expr) *plan.Expr {
	if col, ok := o.aliases[ref.Col]; ok {
		return o.q.Ref(col)
	}
	return nil
}

func (o *optimizer) rename(cols []plan.Col) {
	for i, c := range cols {
		if col, ok := o.aliases[c]; ok {
			cols[i] = col
		}
	}
}

func (o *optimizer) simplifyExpr(e *plan.Expr) *plan.Expr {
	o.heedCancel()
	if e.Op == plan.Column {
		return e.Substitute(o.original)
	}
	if e.Query == nil {
		e = asOperator(o.foldTop(e.MapArgs(o.simplifyExpr)))
		o.noteJPath(e)
		return o.readPath(e)
	}
	c := *e
	c.Query = o.simplify(e.Query)
	c.Cols = append(slices.Clone(e.Cols), e.Col)
	o.rename(c.Cols)
	if c.Op == plan.Scalar || c.Op == plan.Collect {
		c.Col = c.Cols[0]
	}
	c.Cols = c.Cols[:len(e.Cols)]
	return c.MapArgs(o.simplifyExpr)
}

// fold computes the constant parts of e, outside its subqueries.
func (o *optimizer) fold(e *plan.Expr) *plan.Expr { return o.foldTop(e.MapArgs(o.fold)) }

func isConst(e *plan.Expr) bool { return e.Op == plan.Const }
func isNull(e *plan.Expr) bool  { return e.Op == plan.Const && e.Value.IsNull() }

// isBool reports whether e is that constant.
func isBool(e *plan.Expr, b bool) bool { return isConst(e) && !isNull(e) && e.Value.Bool() == b }

// constantCall reports whether e can be computed now. A JPath query may call
// JavaScript, whose warnings and limits belong to each run.
func constantCall(e *plan.Expr) bool {
	return e.Op == plan.Call && e.Func.Eval != nil && e.Func.Volatility == functions.Immutable &&
		!strings.HasPrefix(e.Func.Name, "jpath_") && !slices.ContainsFunc(e.Args, func(arg *plan.Expr) bool { return !isConst(arg) })
}

// doomed reports whether a folded expression holds a constant call, which can only be one that failed.
func doomed(e *plan.Expr) bool { return constantCall(e) || slices.ContainsFunc(e.Args, doomed) }

// foldTop simplifies an expression whose arguments are folded. A call that fails stays, for raiseConstant.
func (o *optimizer) foldTop(e *plan.Expr) *plan.Expr {
	constant := func(v pgtypes.Value) *plan.Expr { return plan.NewConst(e.Type, v).As(e.Type, e.Mod).At(e.Pos) }
	switch e.Op {
	case plan.Call:
		if e.Func.Eval != nil && !e.Func.Lax && slices.ContainsFunc(e.Args, isNull) && !slices.ContainsFunc(e.Args, doomed) {
			return constant(pgtypes.Null)
		}
		if constantCall(e) {
			if v, _, err := e.Evaluate(o.Env, nil); err == nil {
				return constant(v)
			}
		}
		if op := e.Operator(); (op == "=" || op == "<>") && e.Args[0].Type == pgtypes.Bool {
			return o.foldBoolComparison(e, op == "=")
		}
	case plan.Not:
		switch arg := e.Args[0]; {
		case isNull(arg):
			return arg
		case isConst(arg):
			return plan.NewBool(!arg.Value.Bool())
		case arg.Op == plan.Not:
			return arg.Args[0]
		}
	case plan.And, plan.Or:
		return foldLogic(e)
	case plan.AnyArray, plan.AllArray:
		return o.foldQuantified(e)
	case plan.Case:
		return foldCase(e)
	case plan.Coalesce:
		return foldCoalesce(e)
	}
	return e
}

// foldBoolComparison makes x of x = true, and NOT x of x = false, so that a scan can take x.
func (o *optimizer) foldBoolComparison(e *plan.Expr, equal bool) *plan.Expr {
	for i, arg := range e.Args {
		switch other := e.Args[1-i]; {
		case isBool(arg, equal):
			return other
		case isBool(arg, !equal):
			return o.foldTop(plan.NewExpr(plan.Not, pgtypes.Bool, other))
		}
	}
	return e
}

// foldQuantified computes ANY or ALL of constants, so that an arm of CASE that it rules out raises no error.
func (o *optimizer) foldQuantified(e *plan.Expr) *plan.Expr {
	x, array := e.Args[0], e.Args[1]
	if !isConst(x) || !isConst(array) {
		return e
	}
	decisive, unknown := e.Op == plan.AnyArray, plan.NewConst(pgtypes.Bool, pgtypes.Null)
	if isNull(array) {
		return unknown
	}
	result := plan.NewBool(!decisive)
	for _, v := range array.Value.Array().Elems {
		switch test := o.foldTop(plan.NewCall(e.Func, pgtypes.Bool, x, plan.NewConst(array.Type.Elem, v))); {
		case !isConst(test):
			return e
		case isNull(test):
			result = unknown
		case isBool(test, decisive):
			return test
		}
	}
	return result
}

func foldLogic(e *plan.Expr) *plan.Expr {
	decisive := e.Op == plan.Or
	var args []*plan.Expr
	for _, arg := range e.Args {
		switch {
		case isBool(arg, decisive):
			if i := slices.IndexFunc(args, doomed); i >= 0 {
				return args[i]
			}
			return arg
		case arg.Op == e.Op:
			args = append(args, arg.Args...)
		case !isBool(arg, !decisive):
			args = append(args, arg)
		}
	}
	if args == nil {
		return plan.NewBool(!decisive)
	}
	return plan.NewLogic(e.Op, args...)
}

func foldCase(e *plan.Expr) *plan.Expr {
	var args []*plan.Expr
	otherwise := e.Args[len(e.Args)-1]
	for i := 0; i+1 < len(e.Args); i += 2 {
		if isBool(e.Args[i], true) {
			otherwise = e.Args[i+1]
			break
		}
		if !isConst(e.Args[i]) {
			args = append(args, e.Args[i], e.Args[i+1])
		}
	}
	if args == nil {
		return otherwise.As(e.Type, e.Mod)
	}
	return plan.NewExpr(plan.Case, e.Type, append(args, otherwise)...).As(e.Type, e.Mod)
}

func foldCoalesce(e *plan.Expr) *plan.Expr {
	args := slices.DeleteFunc(slices.Clone(e.Args), isNull)
	if i := slices.IndexFunc(args, isConst); i >= 0 {
		args = args[:i+1]
	}
	switch len(args) {
	case 0:
		return e.Args[0].As(e.Type, e.Mod)
	case 1:
		return args[0].As(e.Type, e.Mod)
	}
	return plan.NewExpr(plan.Coalesce, e.Type, args...).As(e.Type, e.Mod)
}

// raiseConstant reports the error of a constant call that is left in the plan.
// PostgreSQL raises it while planning too, whether or not a row would reach it.
func (o *optimizer) raiseConstant(e *plan.Expr) {
	if constantCall(e) {
		_, _, err := e.Evaluate(o.Env, nil)
		check(err)
	}
}
