package prefilter

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/jsonpath"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/jpath"
)

// A totalQuery is a call of JSON_EXISTS, JSON_VALUE or JSON_QUERY that has an answer for every document.
type totalQuery struct {
	functions.JSONClauses
	path             string
	onEmpty, onError pgtypes.Value
}

// plainVariables are the types whose values are the same items in every session.
var plainVariables = []*pgtypes.Type{pgtypes.Text, pgtypes.Varchar, pgtypes.Bool, pgtypes.Int2, pgtypes.Int4, pgtypes.Int8, pgtypes.Numeric, pgtypes.JSONB}

func asTotalQuery(e *plan.Expr) (q totalQuery, ok bool) {
	if e.Func != functions.JSONExists && e.Func != functions.JSONValue && e.Func != functions.JSONQuery {
		return q, false
	}
	path, defaults := e.Args[1], e.Args[functions.JSONDefaultsArg]
	if path.Op != plan.Const || defaults.Op != plan.Const || e.Type.IsRecord() ||
		slices.ContainsFunc(defaults.Type.Fields, func(f pgtypes.Field) bool { return f.Type != e.Type }) ||
		slices.ContainsFunc(e.Args[functions.JSONPassingArg].Type.Fields, func(f pgtypes.Field) bool { return !slices.Contains(plainVariables, f.Type) }) {
		return q, false
	}
	q = totalQuery{functions.JSONClausesOf(e.Args[functions.JSONClausesArg].Value), path.Value.Text(), defaults.Value.Record()[0], defaults.Value.Record()[1]}
	if q.ErrorRaises {
		return q, e.Func == functions.JSONExists && e.Type == pgtypes.Bool && jsonpath.Quiet(q.path, false)
	}
	return q, !q.EmptyRaises && jsonpath.Suppressible(q.path, q.Names)
}

// below returns the query that runs JPath text at the site, or "" if that is beyond JPath's limits.
func (s site) below(text string, ok bool) string {
	if q, err := jpath.Parse(text); ok && err == nil {
		return s.path + embed(q)
	}
	return ""
}

// exists translates JSON_EXISTS as @? is, with the values of its variables written into the path.
func (t *translator) exists(e *plan.Expr) translation {
	q, total := asTotalQuery(e)
	s, ok := t.site(e.Args[0])
	passing := e.Args[functions.JSONPassingArg]
	if !total || !ok || s.text || q.onError.Bool() || !t.fixed(passing) || !Infallible(passing) {
		return translation{}
	}
	return t.spell(passing, func(row pgtypes.Value) (string, bool) {
		vars, err := q.Passed(new(functions.Env), passing.Type, row)
		if err != nil {
			return "", false
		}
		return s.below(jsonpath.Prefilter(q.path, false, vars...)), false
	})
}

// itemSite returns the site of the items of a path that runs on doc.
func (t *translator) itemSite(doc *plan.Expr, path string, variables ...string) (site, bool) {
	from, ok := t.site(doc)
	text, keys, located := jsonpath.Locate(path, variables...)
	s := site{path: from.path, toLeaf: "/", nested: from.nested}
	if text != "" {
		s.path = from.below(text, located)
	}
	if from.exact && keys != nil {
		s.keys = slices.Clone(from.keys)
		for _, key := range keys {
			s.keys = append(s.keys, table.Step{Kind: table.Key, Key: key})
		}
		arrays := array
		for _, key := range slices.Backward(keys[:len(keys)-1]) {
			arrays = either(array, "/"+jpath.Quote(key)+" "+arrays)
		}
		s.detour = from.where(arrays)
	}
	return s, ok && !from.text && located && s.path != ""
}

// querySite returns the site of a JSON_VALUE or a JSON_QUERY that gives one of the items of its path, or else NULL.
func (t *translator) querySite(e *plan.Expr) (site, bool) {
	q, total := asTotalQuery(e)
	whole := e.Func == functions.JSONQuery && e.Type == pgtypes.JSONB && q.Wrapper == functions.WrapNever && !q.OmitQuotes
	if !total || !q.onEmpty.IsNull() || !q.onError.IsNull() || !whole && e.Func != functions.JSONValue {
		return site{}, false
	}
	s, ok := t.itemSite(e.Args[0], q.path, q.Names...)
	s.text, s.terse, s.converted = e.Type != pgtypes.JSONB, true, e.Type != pgtypes.JSONB && e.Type != pgtypes.Text
	return s, ok
}
