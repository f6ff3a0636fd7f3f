package engine

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/jsonpath/syntax"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// jsonValueKeys returns the path of a JSON_VALUE if that is only keys, and the result is NULL both on empty and on error.
func jsonValueKeys(e *plan.Expr) (keys []string) {
	if e.Func != functions.JSONValue || slices.ContainsFunc(e.Args[1:], func(arg *plan.Expr) bool { return arg.Op != plan.Const || arg.Value.IsNull() }) {
		return nil
	}
	clauses := functions.JSONClausesOf(e.Args[functions.JSONClausesArg].Value)
	path, err := syntax.Parse(e.Args[1].Value.Text())
	if err != nil || path.Expr.Op != syntax.Root || clauses.EmptyRaises || clauses.ErrorRaises ||
		slices.ContainsFunc(e.Args[functions.JSONDefaultsArg].Value.Record(), func(v value) bool { return !v.IsNull() }) {
		return nil
	}
	for _, step := range path.Expr.Steps {
		if step.Kind != syntax.Key {
			return nil
		}
		keys = append(keys, step.Key)
	}
	return keys
}

// compileJSONValue returns a kernel that takes such a call's item from its column, or nil for any other expression.
// A chunk with an array on the way, which a lax path would unwrap, is left to the function.
func (ev *evaluator) compileJSONValue(e *plan.Expr) kernel {
	keys := jsonValueKeys(e)
	if keys == nil {
		return nil
	}
	a, ok := accessOf(e.Args[0])
	if !ok {
		return nil
	}
	var input vector.Vector
	withPath := func(path *plan.Expr) kernel {
		call := *e
		call.Args = append([]*plan.Expr{{Op: plan.Column, Type: pgtypes.JSONB, Mod: pgtypes.NoMod, Col: a.col}, path}, e.Args[2:]...)
		return ev.memoise(a.col, func(*chunk) vector.Vector { return input }, &call)
	}
	argument, onText, onItem := ev.compileNested(e.Args[0]), withPath(e.Args[1]), withPath(plan.NewConst(pgtypes.JSONPath, pgtypes.NewText("$")))
	return func(c *chunk) vector.Vector {
		defer func() { input = vector.Vector{} }()
		v := argument(c)
		items := v.Nested
		has := func(kinds ...jsontree.Kind) bool {
			return slices.ContainsFunc(v.Codes, func(place uint32) bool { return slices.Contains(kinds, items.Kind(place)) })
		}
		for i := 0; i < len(keys) && items != nil; i++ {
			if has(jsontree.Array) {
				items = nil
			} else {
				items = items.Member(keys[i])
			}
		}
		switch {
		case items == nil:
			input = v.Assembled()
			return onText(c)
		case e.Type == pgtypes.Text && !has(jsontree.Bool, jsontree.Array, jsontree.Object):
			return items.Values(v.Codes, true)
		}
		input = items.Values(v.Codes, false)
		return onItem(c)
	}
}
