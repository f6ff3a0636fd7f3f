package jpath_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/testing/jpathtest"
	"github.com/jpathpg/jpathpg/internal/testing/testenv"
	"github.com/jpathpg/jpathpg/jpath"
)

func TestSharedCases(t *testing.T) {
	var groups []jpathtest.CaseGroup
	require.NoError(t, json.Unmarshal(testenv.ReadShared(t, "cases/jpath.json"), &groups))
	require.NotEmpty(t, groups)
	canonical := func(values []json.RawMessage) (texts []string) {
		for _, value := range values {
			text, err := jsontree.Canonical(nil, value, jsontree.Strict)
			require.NoError(t, err)
			texts = append(texts, string(text))
		}
		return texts
	}
	for _, group := range groups {
		for _, c := range group.Cases {
			ev := parse(t, c.Q).NewEvaluator()
			for i, text := range group.Docs {
				doc, about := []byte(text), []any{"%s on %s", c.Q, text}
				matched, err := ev.Match(t.Context(), doc)
				require.NoError(t, err)
				assert.Equal(t, c.Match[i], matched, about...)
				if c.Bind != nil {
					assert.ElementsMatch(t, canonical(c.Bind[i]), drain(t, ev.Bindings, doc), about...)
					continue
				}
				assert.Equal(t, canonical(c.Values[i]), drain(t, ev.Values, doc), about...)
				assert.Equal(t, canonical(c.Query[i]), drain(t, ev.Results, doc), about...)
			}
		}
	}
}

func TestResults(t *testing.T) {
	doc := []byte(`{"bb": [{"x": 1, "y": 2}, {"y": 3}, 4], "a": {"s": "t\n"}, "a\"": 1e2}`)
	for text, want := range map[string][]string{
		`/bb/2`:                   {`{"2": 4}`},
		`/"a\""`:                  {`{"a\"": 100}`},
		`/a/s/`:                   {`"t\n"`},
		`/bb!/y`:                  {`{"0": {"y": 2}, "1": {"y": 3}}`},
		`/bb!/(y|4)`:              {`[{"y": 2}, {"y": 3}, 4]`},
		`/a/s!`:                   {`"t\n"`},
		`(/*)!(/*)3`:              {`{"bb": {"1": {"y": 3}}}`, `{"1": {"y": 3}}`, `{"y": 3}`, `3`},
		`/bb/0!x Parent Parent`:   {`{"x": 1, "y": 2}`},
		`/bb/0!x Parent Parent/1`: {`{}`},
		`/bb!{n:label}/x/Parent Parent Parent/{m:label}/y/3`: {`{"1": {"y": 3}}`},
	} {
		assert.Equal(t, want, drain(t, parse(t, text).NewEvaluator().Results, doc), text)
	}
}

func TestText(t *testing.T) {
	doc := []byte(`{"bb": "late", "a": "t\n", "n": null, "o": {"k":1.50}}`)
	for text, want := range map[string]string{`//`: "t\n", `/o`: `{"k": 1.50}`, `/n`: "NULL", `/none`: "NULL"} {
		got, ok, err := parse(t, text).NewEvaluator().Text(t.Context(), doc)
		require.NoError(t, err)
		if !ok {
			got = []byte("NULL")
		}
		assert.Equal(t, want, string(got), text)
	}
}

func TestBindings(t *testing.T) {
	doc := []byte(`{"o": [{"c": 1}, {"c": 1.0}, {"c": 2}], "p": [{"id": 1, "n": "Ann"}], "Ann": 0}`)
	for text, want := range map[string][]string{
		`/o`:                              {`{}`},
		`{r:label}`:                       {`{"r": null}`},
		`(/*)(/*)c/{v}`:                   {`{"v": 1}`, `{"v": 1.0}`, `{"v": 2}`},
		`(/*)({x}|{x})Ann`:                {`{"x": "Ann"}`, `{"x": 0}`},
		`(^/p//n/{k})/{k:label}`:          {`{"k": "Ann"}`},
		`(^/o//c/{c})/p/(^/id/{c})/n/{n}`: {`{"c": 1, "n": "Ann"}`, `{"c": 1.0, "n": "Ann"}`},
		`(^/o//c/{c})Optional(/p/(^/id/{c})/n/{n})`: {`{"c": 1, "n": "Ann"}`, `{"c": 1.0, "n": "Ann"}`, `{"c": 2}`},
	} {
		assert.ElementsMatch(t, want, drain(t, parse(t, text).NewEvaluator().Bindings, doc), text)
	}
}

func array(count int, format string) string {
	elements := make([]string, count)
	for i := range elements {
		elements[i] = fmt.Sprintf(format, i)
	}
	return "[" + strings.Join(elements, ",") + "]"
}

// Backtracking would take longer than the test may on each of these.
func TestNoBlowUp(t *testing.T) {
	deep := []byte(strings.Repeat(`{"b":0,"a":`, 60) + "1" + strings.Repeat("}", 60))
	nest := func(open, end string) string { return strings.Repeat(open, 25) + "/none" + strings.Repeat(end, 25) }
	for _, text := range []string{
		strings.Repeat("(/|//)", 60) + "none",
		strings.Repeat("(/*)a", 60) + "none",
		strings.Repeat("/ Parent ", 100) + "/none",
		nest("(/|Parent|", ")*") + "none",
		nest("(^(/*)a", ")"),
		nest("(^(/|Parent)*", ")"),
		nest("(~/a(/*)", ")") + "none",
		nest("((/*)&(/*)/", ")"),
		nest("((Parent*)/ Except (/*)(", "))") + "none",
		nest("(^(/*){x}", ")"),
		strings.Repeat("(/*){x}", 60) + "none",
	} {
		ev := parse(t, text).NewEvaluator()
		assert.Empty(t, drain(t, ev.Values, deep), text)
		assert.Empty(t, drain(t, ev.Bindings, deep), text)
	}
}

func TestOneTupleByExponentiallyManyWays(t *testing.T) {
	var doc, query strings.Builder
	const variables = 20
	for i := range variables {
		fmt.Fprintf(&query, "(/*)(^(/*)k%d/{v%[1]d})", i)
		fmt.Fprintf(&doc, `"k%d":%[1]d,`, i)
	}
	deep := strings.Repeat("[", 40) + "{" + doc.String() + `"":0}` + strings.Repeat("]", 40)
	assert.Len(t, drain(t, parse(t, query.String()).NewEvaluator().Bindings, []byte(deep)), 1)
}

func TestBindingsStream(t *testing.T) {
	next, err := parse(t, "(^/{a})(^/{b})(^/{c})(^/{d})/{e}").NewEvaluator().Bindings(t.Context(), []byte(array(1000, "%d")))
	require.NoError(t, err)
	seen := map[string]bool{}
	for range 5000 { // of 1000⁵
		tuple, err := next()
		require.NoError(t, err)
		seen[string(tuple)] = true
	}
	assert.Len(t, seen, 5000)
}

// Nested loops would pass the limit on working memory.
func TestJoinIsHashed(t *testing.T) {
	const count = 20_000
	doc := []byte(`{"a":` + array(count, "%d") + `,"b":` + array(count, `{"id":%de1}`) + "}")
	assert.Len(t, drain(t, parse(t, "(^/a//{x})/b/(^/id/{x}){y}").NewEvaluator().Bindings, doc), count/10)
	assert.Len(t, drain(t, parse(t, "(^/a//{x})Optional(/b//id/{x})").NewEvaluator().Bindings, doc), count)
	assert.Len(t, drain(t, parse(t, "/a//{x} Parent Parent Parent/b//id/{x}").NewEvaluator().Bindings, doc), count/10)
}

func TestWorkingMemoryIsCapped(t *testing.T) {
	doc := []byte(array(3000, "%d"))
	_, err := parse(t, "(^/{x})(^/{y})(^/{z})/{x}{y}{z}").NewEvaluator().Bindings(t.Context(), doc)
	assert.ErrorIs(t, err, jpath.ErrTooLarge)
}

func TestContextEndsEvaluation(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	cause := errors.New("enough")
	cancel(cause)
	ev := parse(t, "(/*)((Parent*)(/*) & none)").NewEvaluator()
	_, err := ev.Match(ctx, []byte(`["none",`+array(100_000, "%d")+"]"))
	assert.Equal(t, cause, err)
	matched, err := ev.Match(t.Context(), []byte(`["none"]`))
	require.NoError(t, err)
	assert.True(t, matched)
}

func TestMatchDoesNotAllocate(t *testing.T) {
	doc := []byte(`{"a": [{"k": "x\ty", "n": 1.5}, {"k": "hello", "n": 7}], "b": {"c": null}}`)
	for _, text := range []string{`/a/1/n/Gt(5)`, `(/*)k/Prefix("he")`, `/a/(^/n/7)(~/z)/k/Regex("(?i)HELLO")`, `(/a|/b|/)*null Parent`, `/a(/*) & (/*)n`} {
		ev := parse(t, text).NewEvaluator()
		assert.Zero(t, testing.AllocsPerRun(10, func() {
			if matched, err := ev.Match(context.Background(), doc); !matched {
				t.Error(text, err)
			}
		}), text)
	}
}

func TestScriptsGetOneBatchAfterCheaperTests(t *testing.T) {
	scripts := &jpathtest.Scripts{}
	q, err := jpath.ParseWith(`(^/tags//JavaScript("Prefix(\"x\")") IsString)/ok/true`, scripts)
	require.NoError(t, err)
	docs := [][]byte{
		[]byte(`{"tags": ["a", 1, "xa", "b"], "ok": true}`),
		[]byte(`{"tags": ["xb"], "ok": false}`),
		[]byte(`{"tags": ["c"], "ok": true}`),
	}
	matched := make([]bool, len(docs))
	require.NoError(t, q.NewEvaluator().MatchAll(t.Context(), docs, matched))
	assert.Equal(t, []bool{true, false, false}, matched)
	assert.Equal(t, 1, scripts.Batches)
	slices.Sort(scripts.Labels)
	assert.Equal(t, []string{"a", "b", "c", "xa"}, scripts.Labels)
}
