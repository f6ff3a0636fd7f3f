package prefilter

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
)

// ofFile translates a condition that reads nothing of a row but its file's name, as one on a name=value folder does. It is tried on each file.
func (t *translator) ofFile(e *plan.Expr, negated bool) translation {
	if t.fixed(e) || !t.readsOnlyFile(e) {
		return translation{}
	}
	e = t.withArgs(e)
	keeping := func(keeps func(result pgtypes.Value, err error) bool) test {
		return func(env *functions.Env, args []pgtypes.Value) (*table.Filter, error) {
			return &table.Filter{Op: table.Equal, Column: table.Column{Source: table.File}, Keep: func(file string) bool {
				name := plan.NewConst(pgtypes.Text, pgtypes.NewText(file))
				result, ok, err := evaluate(e.Substitute(func(*plan.Expr) *plan.Expr { return name }), env, args)
				return !ok || keeps(result, err)
			}}, nil
		}
	}
	return translation{
		holds: keeping(func(result pgtypes.Value, err error) bool {
			return err != nil || !result.IsNull() && result.Bool() != negated
		}),
		fails: keeping(func(_ pgtypes.Value, err error) bool { return err != nil }),
	}
}

// evaluate is Expr.Evaluate that also takes IN and NOT IN.
func evaluate(e *plan.Expr, env *functions.Env, args []pgtypes.Value) (result pgtypes.Value, ok bool, err error) {
	if e.Op != plan.AnyArray && e.Op != plan.AllArray {
		return e.Evaluate(env, args)
	}
	sides, ok, err := plan.EvaluateAll(e.Args, env, args)
	if !ok || err != nil || e.Args[1].Type.Elem == nil || sides[1].IsNull() {
		return pgtypes.Null, ok && e.Args[1].Type.Elem != nil, err
	}
	decisive := e.Op == plan.AnyArray
	result = pgtypes.NewBool(!decisive)
	for _, element := range sides[1].Array().Elems {
		one, ok, err := plan.NewCall(e.Func, pgtypes.Bool, plan.NewConst(e.Args[0].Type, sides[0]), plan.NewConst(e.Args[1].Type.Elem, element)).Evaluate(env, nil)
		if !ok || err != nil || !one.IsNull() && one.Bool() == decisive {
			return one, ok, err
		} else if one.IsNull() {
			result = one
		}
	}
	return result, true, nil
}

// readsOnlyFile reports whether e is calls on the file's name and on fixed values.
func (t *translator) readsOnlyFile(e *plan.Expr) bool {
	switch {
	case t.fixed(e):
		return e.Free().Empty()
	case e.Op == plan.Column:
		i := slices.Index(t.scan.Cols, e.Col)
		return i >= 0 && t.scan.Columns[i].Source == table.File
	}
	return (e.Op == plan.Call || e.Op == plan.AnyArray || e.Op == plan.AllArray) && e.Repeatable() && !slices.ContainsFunc(e.Args, func(arg *plan.Expr) bool { return !t.readsOnlyFile(arg) })
}

// withArgs returns e with its fixed parts as parameters, which stand for the arguments of the scan's filter.
func (t *translator) withArgs(e *plan.Expr) *plan.Expr {
	if e.Op != plan.Const && t.fixed(e) {
		return &plan.Expr{Op: plan.Param, Type: e.Type, Mod: e.Mod, Index: t.arg(e)}
	}
	return e.MapArgs(t.withArgs)
}
