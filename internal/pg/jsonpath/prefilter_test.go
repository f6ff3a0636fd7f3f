package jsonpath

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/jsontest"
	"github.com/jpathpg/jpathpg/jpath"
)

// passes returns the test of a path's prefilter, or nil if it has none.
func passes(t *testing.T, path string, predicate bool) func(doc []byte) bool {
	text, ok := Prefilter(path, predicate)
	if !ok {
		return nil
	}
	q, err := jpath.Parse(text)
	require.NoError(t, err)
	ev := q.NewEvaluator()
	return func(doc []byte) bool {
		matched, err := ev.Match(t.Context(), doc)
		require.NoError(t, err)
		return matched
	}
}

func TestPrefilterLosesNoMatch(t *testing.T) {
	g := generator{Source: jsontest.New(2)}
	docs := g.documents(t, 150)
	var kept, ruledOut int
	for range 3000 {
		text := g.path()
		p, err := Compile(text)
		require.NoError(t, err)
		for predicate, operator := range map[bool]string{false: "exists", true: "match"} {
			pass := passes(t, text, predicate)
			for i := 0; pass != nil && i < len(docs); i++ {
				switch holds := outcome(t.Context(), operator, p, Input{Document: docs[i], Silent: true}) == "true"; {
				case pass(docs[i]):
					kept++
				case holds:
					t.Fatalf("the prefilter for %s of %s loses %s", operator, text, docs[i])
				default:
					ruledOut++
				}
			}
		}
	}
	assert.Greater(t, kept, 10_000)
	assert.Greater(t, ruledOut, kept)
}

func TestPrefilterRulesOutNearMisses(t *testing.T) {
	for _, c := range []struct {
		path        string
		predicate   bool
		match, miss string
	}{
		{`strict $.** ? (@ == "x")`, false, `{"a": [{"b": "x"}]}`, `{"x": "y"}`},
		{`strict $.**.a.b`, false, `[{"a": {"b": 1}}]`, `{"a": [{"b": 1}]}`},
		{`$.a.b ? (@ > 100)`, false, `[{"a": [{"b": [101]}]}]`, `{"a": {"b": 100}}`},
		{`$.a[*].m ? (@ like_regex "typo" flag "i")`, false, `{"a": {"m": "a TYPO"}}`, `{"a": [{"m": "type"}]}`},
		{`strict $.a[*] ? (@.x == 1 && @.y == 2)`, false, `{"a": [{"x": 1.0, "y": 2}]}`, `{"a": [{"x": 1}, {"y": 2}]}`},
		{`$[1] ? (exists(@.k))`, false, `[0, {"k": null}]`, `[{"k": 1}]`},
		{`$.a starts with "ab" || 3 > $.b`, true, `{"b": 2}`, `{"a": "ba", "b": 3}`},
		{`$.a.size() > 1`, true, `{"a": [1, 2]}`, `{"b": [1, 2]}`},
		{`$.on`, true, `{"on": true}`, `{"on": false}`},
	} {
		pass := passes(t, c.path, c.predicate)
		require.NotNil(t, pass, c.path)
		assert.True(t, pass([]byte(c.match)), c.path)
		assert.False(t, pass([]byte(c.miss)), c.path)
	}
}

func TestPrefilterDeclines(t *testing.T) {
	for _, path := range []string{`$`, `$.a == 1`, `$.a ? (@ == $x)`, `$.a.datetime()`, `$.`, "$" + strings.Repeat(".key", 10_000)} {
		_, ok := Prefilter(path, false)
		assert.False(t, ok, "%.20s", path)
	}
}
