package jpath_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/jpathtest"
	"github.com/jpathpg/jpathpg/internal/testing/jsontest"
	"github.com/jpathpg/jpathpg/jpath"
)

func matches(t testing.TB, ev *jpath.Evaluator, doc []byte) bool {
	matched, err := ev.Match(t.Context(), doc)
	require.NoError(t, err)
	return matched
}

func TestPatternsEqualBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(19, 1))
	scriptable := regexp.MustCompile(`Gt\(0\)|IsNumeric`)
	pairs, matched, several := 0, 0, 0
	for i := range 2500 {
		p := jpathtest.RandomPattern(rng)
		text := p.String()
		if i%4 == 0 {
			text = scriptable.ReplaceAllString(text, `JavaScript("$0")`)
		}
		if i%5 == 0 {
			text = "(" + text + ")"
		}
		q := parse(t, text)
		ev := q.NewEvaluator()
		for range 6 {
			doc := jpathtest.PatternDocument(rng)
			want, got := p.Bindings(doc), drain(t, ev.Bindings, doc)
			slices.Sort(got)
			require.Equal(t, want, got, "%s on %s", text, doc)
			require.Equal(t, want != nil, matches(t, ev, doc), "%s on %s", text, doc)
			require.Len(t, drain(t, ev.Values, doc), min(len(want), 1), "%s on %s", text, doc)

			upper, lower := jpathtest.Values(q.Expr(), doc) != nil, q.LowerBound() != nil && jpathtest.Values(q.LowerBound(), doc) != nil
			require.True(t, (upper || want == nil) && (!lower || want != nil) && (q.Joins() || upper == lower), "the bounds of %s on %s", text, doc)
			pairs, matched, several = pairs+1, matched+min(len(want), 1), several+min(len(want)/2, 1)
		}
	}
	require.Greater(t, matched, pairs/5, "too few pairs match to show anything")
	require.Greater(t, several, pairs/40, "too few pairs have several rows")
}

func TestADocumentIsAPatternThatMatchesItself(t *testing.T) {
	source := jsontest.New(3)
	for range 500 {
		doc := drain(t, parse(t, "").NewEvaluator().Values, []byte("["+source.Document(4)+"]"))[0]
		require.True(t, matches(t, parse(t, doc).NewEvaluator(), []byte(doc)), doc)
	}
}

func TestALongArrayMatchesItself(t *testing.T) {
	long := array(1200, "%d")
	doc := []byte("[" + array(30_000, "%d") + "," + long[1:])
	assert.True(t, matches(t, parse(t, long).NewEvaluator(), doc))
}

func TestPatternsWithinQueries(t *testing.T) {
	doc := []byte(`{"id": 2, "stops": [{"hub": "P", "n": 1}, {"hub": "Q", "n": 2}], "Only": {"a": 1}}`)
	for text, want := range map[string][]string{
		`/stops/({"n": 2})/hub`:                   {`"Q"`},
		`(^/id{x})/stops/({"n": Not({x})})/hub`:   {`"P"`},
		`/id/({} | 2)`:                            {`2`}, // a leaf has a value too
		`/id/(Anywhere([] | {x}))`:                {`2`},
		`/Only({x})/a`:                            {`1`}, // no pattern: a label and a variable
		`/Only ({"a": 1})/a`:                      {`1`},
		`/stops(Only([?, ?]) Not([?, ?, ?]))/0/n`: {`1`},
	} {
		assert.Equal(t, want, drain(t, parse(t, text).NewEvaluator().Values, doc), text)
	}
}

func TestVariables(t *testing.T) {
	names, types := parse(t, `{"b": {z:int}, {a}: {z}, "c": [{m:jsonb}]}`).Variables()
	assert.Equal(t, []string{"z", "a", "m"}, names)
	assert.Equal(t, []string{"int", "", "jsonb"}, types)
}

func TestPatternErrors(t *testing.T) {
	for _, c := range []struct {
		text          string
		offset        int
		message, hint string
	}{
		{`{'id': 1}`, 1, "unexpected character", `"id"`},
		{`{"id": 'a b'}`, 7, "unexpected character", `"a b"`},
		{`{id: {x}}`, 1, "id needs quotes", `"id"`},
		{`{id: 1, "b": 2}`, 1, "id needs quotes", `"id"`},
		{`{type: push}`, 0, "invalid variable", `{"type": ...}`},
		{`{"a": push}`, 6, "push needs quotes", `{push}`},
		{`{"a"}`, 4, `expected ":"`, ""},
		{`{"a": }`, 6, "expected a pattern", ""},
		{`[1, ]`, 4, "expected a pattern", ""},
		{`{"a": [1}`, 8, "the ] for the [ at offset 6", ""},
		{`{"a": 1`, 7, "the query ends", ""},
		{`{"a": 1}/b`, 8, "after a pattern", "parentheses"},
		{`/a/{"b": 1}`, 3, "needs parentheses", "/stops/("},
		{`/a/Only([1])`, 3, "needs parentheses", "/stops/("},
		{`{1: 2}`, 1, "key is a string", `"1"`},
		{`["a": 2]`, 1, "key is a position", `[{"a": pattern}]`},
		{`{[1]: 2}`, 1, "cannot be an object or an array", ""},
		{`InOrder({"a": 1})`, 8, "InOrder takes an array", ""},
		{`[Only(1)]`, 6, "expected an object or an array", ""},
		{`{"a": Optional(1)}`, 6, "whole item", `Optional("key"`},
		{`{"a": 1, "\u0061": 2}`, 9, "two items require", "side by side"},
		{`[-1: 1, -1.0: 2]`, 8, "two items require", ""},
		{`[{x:int}, {x:text}]`, 10, "the types int and text", ""},
		{`[{x:label}]`, 1, "as a key", "{x}: pattern"},
		{`[~{x}, {x}]`, 2, "{x} under a negation", "Bind it first"},
		{`[Optional({x}), Not({x})]`, 20, "{x} under a negation", ""},
		{`[{x} | 1, ~{x}]`, 11, "{x} under a negation", ""},
		{`~([{x}])`, 3, "may not stand under ~", ""},
		{`Anywhere("x")`, 0, "turned off", ""},
	} {
		_, err := jpath.Parse(c.text)
		var fault *jpath.Error
		if assert.ErrorAs(t, err, &fault, c.text) {
			assert.Equal(t, c.offset, fault.Offset, c.text)
			assert.ErrorContains(t, err, c.message, c.text)
			assert.Contains(t, fault.Hint, c.hint, c.text)
		}
	}
}

func TestPatternLimits(t *testing.T) {
	for _, form := range [][2]string{{"[", "]"}, {`{"a":`, "}"}, {"[?,Only([Optional(", ")])]"}} {
		_, err := jpath.Parse(strings.Repeat(form[0], 257) + "1" + strings.Repeat(form[1], 257))
		assert.ErrorIs(t, err, jpath.ErrTooLarge, form[0])
	}
	deep := parse(t, strings.Repeat(`Only({"a": ?, Optional("b":`, 80)+"1"+strings.Repeat(")})", 80))
	assert.Less(t, len(deep.Expr().String()), 8000, "bounds grow in proportion")

	_, err := parse(t, "["+items(200, "{v%d}")+"]").NewEvaluator().Bindings(t.Context(), []byte(array(20_000, "%d")))
	assert.ErrorIs(t, err, jpath.ErrTooLarge)
}

func items(count int, format string) string {
	text := array(count, format)
	return text[1 : len(text)-1]
}

// Trying every placement would take longer than the test may on each of these.
func TestPatternsDoNotBlowUp(t *testing.T) {
	doc := []byte(array(40, "%d"))
	for text, rows := range map[string]int{
		"[" + items(40, "{v%d} Gt(0)") + "]":                               0,
		"[" + items(30, "Gt(-1%d)") + ", Lt(1), 0]":                        0,
		"Only([" + items(40, "{v%[1]d} Le(%[1]d)") + "])":                  1,
		"InOrder([" + items(20, "{v%d}") + ", 19]) [{x}]":                  0,
		"Only(InOrder([" + items(20, "Gt(-1%d)") + ", Optional(Gt(20))]))": 0,
		"[" + items(20, "[{v%d}] | ?") + "]":                               1,
	} {
		ev := parse(t, text).NewEvaluator()
		assert.Len(t, drain(t, ev.Bindings, doc), rows, text)
		assert.Equal(t, rows > 0, matches(t, ev, doc), text)
	}
}

func TestPlacementsStreamAndCancel(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	next, err := parse(t, "Anywhere(["+items(6, "{v%d}")+"])").NewEvaluator().Bindings(ctx, fmt.Appendf(nil, "[%s, %[1]s]", array(1000, "%d")))
	require.NoError(t, err)
	seen := map[string]bool{}
	for range 3000 { // of about 2 × 1000⁶
		tuple, err := next()
		require.NoError(t, err)
		seen[string(tuple)] = true
	}
	assert.Len(t, seen, 3000)
	cause := errors.New("enough")
	cancel(cause)
	for i := 0; i < 3000 && err == nil; i++ {
		_, err = next()
	}
	assert.Equal(t, cause, err)
}

// Nested loops would pass the limit on working memory.
func TestJoinsInPatternsAreHashed(t *testing.T) {
	const count = 10_000
	doc := []byte(`{"a":` + array(count, "%d") + `,"b":` + array(count, `{"n":0,"id":%de1}`) + "}")
	for text, rows := range map[string]int{
		`{"a": [{x}], "b": [{"n": {n}, "id": {x}}]}`: count / 10,
		`{"a": [{x}], "b": [~{"id": {x}}]}`:          count - count/10,
		`{"b": [{"id": {x}}, {"id": {x}}, ?]}`:       0,
		`{"a": Only([{x}, {x}, Optional(?)])}`:       0,
	} {
		assert.Len(t, drain(t, parse(t, text).NewEvaluator().Bindings, doc), rows, text)
	}
}

// So would trying every pair for an inequality.
func TestInequalitiesStopEarly(t *testing.T) {
	const count = 6000
	doc := []byte(`{"a":` + array(count, "%d") + `,"b":` + array(count, `{"k":0,"id":%[1]d,"v":%[1]d}`) + "}")
	for text, rows := range map[string]int{
		`{"a": [{x}, Not({x})]}`:                                       count,
		`{"a": InOrder([{x}, ?, Not({x})])}`:                           count - 2,
		`{"a": InOrder([{x}, Not({x}), {x}])}`:                         0,
		`{"a": [{x}], "b": [{"v": Not({x})}]}`:                         count,
		`{"a": [{x}], "b": [~{"v": Not({x})}]}`:                        0,
		`{"a": [{x}], "b": [{"v": Not({x}), "id": 5999}]}`:             count - 1,
		`{"a": [{x}]} Anywhere({"v": Not({x})})`:                       count,
		`{"b": [{"k": {k}, "v": {v}}, {"k": {k}, "v": Not({v})}]}`:     count,
		`{"b": [{"id": {id}, "v": {v}}, {"v": Not({v}), "id": {id}}]}`: 0,
	} {
		ev := parse(t, text).NewEvaluator()
		assert.Len(t, drain(t, ev.Bindings, doc), rows, text)
		assert.Equal(t, rows > 0, matches(t, ev, doc), text)
	}
	assert.True(t, matches(t, parse(t, `{"a": [{x}, {y} Not({x})]}`).NewEvaluator(), doc))
}

func TestInequalitiesEqualBruteForce(t *testing.T) {
	rng, matched := rand.New(rand.NewPCG(19, 2)), 0
	for range 1500 {
		p := jpathtest.RandomInequality(rng)
		ev := parse(t, p.String()).NewEvaluator()
		values := make([]string, rng.IntN(9))
		for i := range values {
			values[i] = []string{"0", "1", "1", "1.0", `"a"`, "[0]", "[1]", "[0, 1]"}[rng.IntN(8)]
		}
		doc := []byte("[" + strings.Join(values, ", ") + "]")
		want, got := p.Bindings(doc), drain(t, ev.Bindings, doc)
		slices.Sort(got)
		require.Equal(t, want, got, "%s on %s", p, doc)
		require.Equal(t, want != nil, matches(t, ev, doc), "%s on %s", p, doc)
		matched += min(len(want), 1)
	}
	require.Greater(t, matched, 300)
}
