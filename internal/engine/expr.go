package engine

import (
	"fmt"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// An eval computes an expression for the current row.
type eval func() value

func (t *thread) compileAll(exprs []*plan.Expr) []eval {
	evals := make([]eval, len(exprs))
	for i, e := range exprs {
		evals[i] = t.compile(e)
	}
	return evals
}

// compile returns the eval of e, or nil for nil.
func (t *thread) compile(e *plan.Expr) eval {
	switch {
	case e == nil:
		return nil
	case e.Op == plan.Const:
		return func() value { return e.Value }
	case e.Op == plan.Param:
		v := t.Params[e.Index]
		return func() value { return v }
	case e.Op == plan.Column:
		place := &t.frame[e.Col]
		return func() value { return *place }
	case isConstant(e):
		return once(t.compute(e))
	}
	return t.compute(e)
}

// isConstant reports whether e has one value throughout a run.
func isConstant(e *plan.Expr) bool {
	if e.Op == plan.Column || e.Query != nil || e.Func != nil && e.Func.Volatility == functions.Volatile {
		return false
	}
	for _, arg := range e.Args {
		if !isConstant(arg) {
			return false
		}
	}
	return true
}

// once is lazy, as an expression that no row reaches must not fail.
func once(compute eval) eval {
	var v value
	var known bool
	return func() value {
		if !known {
			v, known = compute(), true
		}
		return v
	}
}

func (t *thread) compute(e *plan.Expr) eval {
	if e.Query != nil {
		return t.subquery(e)
	}
	args := t.compileAll(e.Args)
	switch e.Op {
	case plan.Call:
		return callOf(e.Func, t.callSite(e), args)
	case plan.And, plan.Or:
		return connective(args, e.Op == plan.Or)
	case plan.Not:
		return func() value {
			if v := args[0](); !v.IsNull() {
				return pgtypes.NewBool(!v.Bool())
			}
			return pgtypes.Null
		}
	case plan.Case:
		return func() value {
			rest := args
			for ; len(rest) > 1; rest = rest[2:] {
				if rest[0]().Bool() {
					return rest[1]()
				}
			}
			return rest[0]()
		}
	case plan.Coalesce:
		return func() value {
			for _, arg := range args {
				if v := arg(); !v.IsNull() {
					return v
				}
			}
			return pgtypes.Null
		}
	case plan.Let:
		place := &t.frame[e.Col]
		return func() value {
			*place = args[0]()
			return args[1]()
		}
	case plan.AnyArray, plan.AllArray:
		return t.quantified(e, args[0], args[1])
	}
	panic(fmt.Sprintf("engine: unknown expression %d", e.Op))
}

func (t *thread) callSite(e *plan.Expr) *functions.Call {
	call := &functions.Call{Env: t.env, Result: e.Type, Args: make([]*pgtypes.Type, len(e.Args))}
	for i, arg := range e.Args {
		call.Args[i] = arg.Type
	}
	return call
}

func callOf(f *functions.Func, call *functions.Call, args []eval) eval {
	values := make([]value, len(args))
	return func() value {
		if hasNull := evalInto(values, args); hasNull && !f.Lax {
			return pgtypes.Null
		}
		v, err := f.Eval(call, values)
		check(err)
		return v
	}
}

// evalInto evaluates all of evals, even after a NULL, as PostgreSQL does.
func evalInto(values []value, evals []eval) (hasNull bool) {
	for i, e := range evals {
		values[i] = e()
		hasNull = hasNull || values[i].IsNull()
	}
	return hasNull
}

func allTrue(conds []eval) bool {
	for _, cond := range conds {
		if !cond().Bool() {
			return false
		}
	}
	return true
}

// A verdict folds operands by OR if decisive is true and by AND if it is false, in three-valued logic.
type verdict struct{ decisive, decided, unknown bool }

// add reports whether v decides the result.
func (d *verdict) add(v value) bool {
	d.unknown = d.unknown || v.IsNull()
	d.decided = !v.IsNull() && v.Bool() == d.decisive
	return d.decided
}

func (d *verdict) result() value {
	if d.unknown && !d.decided {
		return pgtypes.Null
	}
	return pgtypes.NewBool(d.decided == d.decisive)
}

func connective(args []eval, decisive bool) eval {
	return func() value {
		d := verdict{decisive: decisive}
		for _, arg := range args {
			if d.add(arg()) {
				break
			}
		}
		return d.result()
	}
}

// An array of at least minHashedList elements is hashed when searchesBeforeHash successive rows search it.
const (
	minHashedList      = 9
	searchesBeforeHash = 8
)

// quantified compiles x op ANY (array) and x op ALL (array).
func (t *thread) quantified(e *plan.Expr, left, right eval) eval {
	f, elem := e.Func, e.Args[1].Type.Elem
	call := &functions.Call{Env: t.env, Result: pgtypes.Bool, Args: []*pgtypes.Type{e.Args[0].Type, elem}}
	isAny := e.Op == plan.AnyArray
	hashable := plan.SameKind(e.Args[0].Type, elem) &&
		(isAny && isOperator(f, "=") || !isAny && isOperator(f, "<>"))
	set := newMembership(t, 1)
	set.keys.bounded = true
	var last *pgtypes.ArrayValue
	searches := 0 // of the last array
	args := make([]value, 2)
	return func() value {
		x, array := left(), right()
		if array.IsNull() {
			return pgtypes.Null
		}
		elems := array.Array().Elems
		d := verdict{decisive: isAny}
		if array.Array() != last {
			last, searches = array.Array(), 0
		}
		if searches++; hashable && len(elems) >= minHashedList && searches >= searchesBeforeHash {
			if searches == searchesBeforeHash {
				set.reset()
				for i := range elems {
					set.add(elems[i : i+1])
				}
			}
			args[0] = x
			found := set.contains(args[:1])
			d.unknown, d.decided = found.IsNull(), found.Bool()
			return d.result()
		}
		for _, y := range elems {
			t.tick()
			var v value
			if f.Lax || !x.IsNull() && !y.IsNull() {
				var err error
				args[0], args[1] = x, y
				v, err = f.Eval(call, args)
				check(err)
			}
			if d.add(v) {
				break
			}
		}
		return d.result()
	}
}

func isOperator(f *functions.Func, name string) bool {
	return f.Kind == functions.Operator && f.Name == name && !f.Lax
}
