package construct_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/construct"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

const rows = `{"c": 1, "k": "a", "n": 2.50, "o": [1]}
{"c": 1.0, "k": "b", "n": null, "m": null}
{"c": 1, "k": "a", "n": 10, "m": "x"}
{"c": 1, "k": true}`

// build returns the canonical result for rows, or the error's code.
func build(t *testing.T, template *construct.Template) string {
	canonical := func(text []byte) []byte {
		text, err := jsontree.Canonical(nil, text, jsontree.Strict)
		require.NoError(t, err)
		return text
	}
	b := template.NewBuilder()
	for row := range strings.Lines(rows) {
		if err := b.Add(canonical([]byte(row))); err != nil {
			return pgtypes.AsError(err).Code
		}
		_, _ = b.Result() // as a window does; it must change nothing
	}
	text, err := b.Result()
	if err != nil {
		return pgtypes.AsError(err).Code
	}
	return string(canonical(text))
}

func TestTemplates(t *testing.T) {
	for text, want := range map[string]string{
		`[1e2, "\u00e9", null, {}, [], {c}, {none}]`:                  `[100, "é", null, {}, [], 1, null]`,
		`[Count(), Sum({n}), Min({n}), Max({k}), Sum({z}), Min({z})]`: `[4, 12.50, 2.50, true, null, null]`,
		`[All({m})]`:                                             `[null, "x"]`,
		`[0, All({k}), All({none}), 9]`:                          `[0, "a", "b", true, 9]`,
		`[All([{k}, {m}], Order({m}))]`:                          `[["b", null], ["a", "x"], ["a", null], [true, null]]`,
		`[All({k}, Order(Desc({n})))]`:                           `["a", "a", "b", true]`,
		`[All({n}, Order({k}, Desc({n})), Limit(2))]`:            `[10, 2.50]`,
		`[All([{k}, Count()], Limit(1))]`:                        `[["a", 2]]`,
		`[All({k}, Limit(0))]`:                                   `[]`,
		`[All(Count(), By({k}))]`:                                `[2, 1, 1]`,
		`{All({k}: [All({n})])}`:                                 `{"a": [2.50, 10], "b": [null], "true": []}`,
		`{"a": 0, All({k}: {n}, Limit(3))}`:                      `{"a": 10, "b": null}`,
		`[All([Optional([{k}, Optional({o})]), Optional({m})])]`: `[[["a", [1]]], [["b"], null], [["a"], "x"], [[true]]]`,
		`[Optional([All({none})])]`:                              `[[]]`,
		`{k}`:                                                    pgtypes.CardinalityViolation,
		`[Optional({o})]`:                                        pgtypes.CardinalityViolation,
		`Sum({k})`:                                               pgtypes.InvalidParameterValue,
		`{All({o}: 1)}`:                                          pgtypes.InvalidParameterValue,
		`{All({none}: {k})}`:                                     pgtypes.InvalidParameterValue,
	} {
		template, err := construct.Parse(text)
		require.NoError(t, err, text)
		assert.Equal(t, want, build(t, template), text)
	}
}

func TestSyntaxErrors(t *testing.T) {
	for _, c := range []struct {
		text          string
		offset        int
		message, hint string
	}{
		{``, 0, "expected a value, but the template ends", ""},
		{`{'a b': 1}`, 1, "expected a key", `"a b"`},
		{`{id: {x}}`, 1, "expected a key", `"id"`},
		{`{1: 2}`, 1, "expected a key", ""},
		{`["é", x]`, 7, "expected a value", "{x}"},
		{`["\d"]`, 1, "invalid string", ""},
		{`[1 2]`, 3, `expected "," or "]"`, ""},
		{`All({x})`, 0, "expected a value", "[All({x})]"},
		{`[All({x}, Limit(-1))]`, 16, "expected a count", ""},
		{`[All({x}, Limit(1), By({y}))]`, 20, "in that order", ""},
		{`Sum(1)`, 4, "expected a variable", ""},
		{`{x} 1`, 4, "expected the end", ""},
		{strings.Repeat("[", 300), 256, "nested more than 256 deep", ""},
	} {
		_, err := construct.Parse(c.text)
		if assert.ErrorContains(t, err, c.message, c.text) {
			assert.Equal(t, c.offset+1, pgtypes.AsError(err).Position, c.text)
			assert.Contains(t, pgtypes.AsError(err).Hint, c.hint, c.text)
		}
	}
}

// FuzzTemplate checks that any text is refused at a place within it, or else builds valid JSON or a clear error.
func FuzzTemplate(f *testing.F) {
	f.Add(`{All({k}: [Sum({n}), Optional({m}), All({o}, By({c}), Order(Desc({n})), Limit(2))]), "n": Count()}`)
	f.Fuzz(func(t *testing.T, text string) {
		if template, err := construct.Parse(text); err != nil {
			require.LessOrEqual(t, pgtypes.AsError(err).Position, len(text)+1)
		} else {
			require.NotEqual(t, pgtypes.InternalError, build(t, template))
		}
	})
}
