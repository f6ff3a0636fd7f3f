package plan

import (
	"errors"
	"slices"

	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// Evaluate computes an expression made of constants, the given parameters and
// scalar calls that are not volatile. It reports false for any other. Running out of
// memory is no error of the expression, to be left for the run: it panics, for memory.Catch.
func (e *Expr) Evaluate(env *functions.Env, params []pgtypes.Value) (_ pgtypes.Value, ok bool, _ error) {
	switch {
	case e.Op == Const:
		return e.Value, true, nil
	case e.Op == Param && e.Index < len(params):
		return params[e.Index], true, nil
	case e.Op != Call || e.Func.Eval == nil || e.Func.Volatility == functions.Volatile:
		return pgtypes.Null, false, nil
	}
	args, ok, err := EvaluateAll(e.Args, env, params)
	if !ok || err != nil || !e.Func.Lax && slices.ContainsFunc(args, pgtypes.Value.IsNull) {
		return pgtypes.Null, ok, err
	}
	call := &functions.Call{Env: env, Result: e.Type}
	for _, arg := range e.Args {
		call.Args = append(call.Args, arg.Type)
	}
	v, err := e.Func.Eval(call, args)
	if full, ok := errors.AsType[*memory.Error](err); ok {
		panic(full)
	}
	return v, true, err
}

// EvaluateAll is [Expr.Evaluate] for a list.
func EvaluateAll(exprs []*Expr, env *functions.Env, params []pgtypes.Value) (values []pgtypes.Value, ok bool, err error) {
	values = make([]pgtypes.Value, len(exprs))
	for i, e := range exprs {
		if values[i], ok, err = e.Evaluate(env, params); !ok || err != nil {
			return nil, ok, err
		}
	}
	return values, true, nil
}

// IsCast reports whether e is a cast of its argument.
func (e *Expr) IsCast() bool {
	if e.Op != Call || len(e.Args) != 1 {
		return false
	}
	f, _, _ := functions.Cast(e.Args[0].Type, e.Type)
	return f == e.Func
}

// Operator returns the name of the binary operator that e calls, or "".
func (e *Expr) Operator() string {
	if e.Op == Call && e.Func.Kind == functions.Operator && len(e.Args) == 2 {
		return e.Func.Name
	}
	return ""
}
