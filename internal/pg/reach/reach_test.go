package reach_test

import (
	"context"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/jsonpath/syntax"
	"github.com/jpathpg/jpathpg/internal/pg/reach"
	"github.com/jpathpg/jpathpg/internal/testing/jpathtest"
	"github.com/jpathpg/jpathpg/jpath"
)

func parse(t *testing.T, text string) *jpath.Query {
	q, err := jpath.Parse(text)
	require.NoError(t, err, text)
	return q
}

func TestCommonJPathsReachLittle(t *testing.T) {
	for text, want := range map[string]string{
		`/actor/login/`:          `{"actor": {"login": all}}`,
		`/langs//`:               `{"langs": all}`,
		`/a/(b|c)`:               `{"a": {"b": all, "c": all}}`,
		`/a/0/b Parent Parent`:   `{"a": all}`,
		`/a/0/b/1 IsLeaf`:        `{"a": {[]: {"b": {}}}}`,
		`(/*)milestone/title/?`:  `{**: {"milestone": {"title": all}}}`,
		`/a(/*)b/`:               `{"a": {**: {"b": all}}}`,
		`(/*)(^/a/1 IsLeaf)/b/?`: `{**: {"a": {}, "b": all}}`,
		`(/*)"x"`:                `all`,
		strings.Repeat("/", 40):  `all`,
	} {
		assert.Equal(t, want, reach.OfJPath(parse(t, text), true).String(), text)
	}
	assert.Equal(t, `{"a": {"b": {}}}`, reach.OfJPath(parse(t, `/a{x}/b`), false).String())
	assert.Equal(t, `{"a": {[]: {"b": all, "c": {}}}}`, reach.OfBindings(parse(t, `/a/IsNumeric(^/b{x})/c`)).String())
}

func TestCommonPatternsReachLittle(t *testing.T) {
	for text, want := range map[string]string{
		`{"a": {x}, "b": [{"c": 1, Optional("d": {y})}]}`: `{"a": all, "b": {[]: {"c": {}, "d": all}}}`,
		`{"a": [-1: {"b": {x}}]}`:                         `{"a": {[]: {"b": all}}}`,
		`Only({"a": "x"})`:                                `{"a": {}, *: {}}`,
		`Anywhere({"sku": {s}})`:                          `{**: {"sku": all}}`,
		`Anywhere({"sku": {s}, "qty": Gt(1)})`:            `{**: {"qty": {}, "sku": all}}`,
	} {
		assert.Equal(t, want, reach.OfBindings(parse(t, text)).String(), text)
	}
}

func TestCommonJSONPathsReachLittle(t *testing.T) {
	for text, want := range map[string]string{
		`$.a`:                         `{"a": all, []: {"a": all}}`,
		`strict $.a[*] ? (@.b > 1).c`: `{"a": {[]: {"b": {}, "c": all}}}`,
		`strict $.a.size()`:           `{"a": {[]: {}}}`,
		`strict $.**.a.b`:             `{**: {"a": {"b": all}}}`,
		`strict $.a.keyvalue().key`:   `{"a": all}`,
		`strict $.a.keyvalue()`:       `all`,
	} {
		p, err := syntax.Parse(text)
		require.NoError(t, err)
		assert.Equal(t, want, reach.OfJSONPath(p, &reach.Tree{Whole: true}).String(), text)
	}
	p, err := syntax.Parse(`strict $.a[*]`)
	require.NoError(t, err)
	assert.Equal(t, `{"a": {[]: {"b": {}}}}`, reach.OfJSONPath(p, &reach.Tree{Keys: map[string]*reach.Tree{"b": {}}}).String())
}

func drain(t *testing.T, start func(context.Context, []byte) (jpath.Stream, error), doc []byte) (all []string) {
	next, err := start(t.Context(), doc)
	require.NoError(t, err)
	for {
		result, err := next()
		if require.NoError(t, err); result == nil {
			return all
		}
		all = append(all, string(result))
	}
}

func TestJPathSeesNoMoreThanItsProjection(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var other *reach.Tree
	cutDown := 0
	for i := range 4000 {
		text, document := jpathtest.Expr(rng, [][]string{nil, {"x", "y", "z"}}[i%2]).String(), jpathtest.Document
		if i%3 == 0 {
			text, document = []string{"", "/", "(/*)"}[rng.IntN(3)]+"("+jpathtest.RandomPattern(rng).String()+")", jpathtest.PatternDocument
		}
		if i%7 == 0 {
			text += " ! " + jpathtest.Query(rng)
		}
		q := parse(t, text)
		ev, match, results, bindings := q.NewEvaluator(), reach.OfJPath(q, false), reach.OfJPath(q, true), reach.OfBindings(q)
		for range 4 {
			doc, err := jsontree.Canonical(nil, document(rng), jsontree.Lenient)
			require.NoError(t, err)
			same := func(start func(context.Context, []byte) (jpath.Stream, error), tree *reach.Tree) {
				want, got := drain(t, start, doc), drain(t, start, reach.Project(tree, doc))
				require.True(t, slices.Equal(want, got), "%s on %s by %s: %s, not %s", q, doc, tree, got, want)
			}
			same(ev.Values, results)
			same(ev.Results, reach.Union(other, results))
			same(ev.Bindings, bindings)
			projection := reach.Project(match, doc)
			matched, err := ev.Match(t.Context(), projection)
			require.NoError(t, err)
			require.Equal(t, drain(t, ev.Values, doc) != nil, matched, "%s on %s by %s", q, doc, match)
			if matched && len(projection) < len(doc) {
				cutDown++
			}
		}
		other = match
	}
	require.Greater(t, cutDown, 1000, "too few matches are cut down to show anything")
}
