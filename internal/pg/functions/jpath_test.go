package functions

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func TestCompileJPathErrors(t *testing.T) {
	for text, want := range map[string]pgtypes.Error{
		`/a[0]`:                  {Code: pgtypes.SyntaxError, Position: 3},
		`/a/nope()`:              {Code: pgtypes.UndefinedFunction, Position: 4},
		`/JavaScript("l => l")`:  {Code: pgtypes.FeatureNotSupported, Position: 2},
		strings.Repeat("(", 300): {Code: pgtypes.ProgramLimitExceeded, Position: 257},
	} {
		_, err := CompileJPath(&Env{}, text)
		require.Error(t, err)
		got := pgtypes.AsError(err)
		assert.Equal(t, want, pgtypes.Error{Code: got.Code, Position: got.Position}, text)
	}
}

func TestJPathSetsOfOneCallSiteAreApart(t *testing.T) {
	values, c := Named("jpath_values")[0], &Call{Env: &Env{Context: t.Context()}}
	start := func(doc, query string) Rows {
		rows, err := values.Rows(c, []value{pgtypes.NewJSONB(doc), pgtypes.NewText(query)})
		require.NoError(t, err)
		return rows
	}
	next := func(rows Rows) string {
		row := []value{pgtypes.Null}
		_, err := rows(row)
		require.NoError(t, err)
		return row[0].Text()
	}
	first, second := start(`[1, 2]`, "/"), start(`{"a": 3}`, "/a")
	assert.Equal(t, []string{"1", "3", "", "2", ""}, []string{next(first), next(second), next(second), next(first), next(first)})
	assert.Equal(t, "4", next(start(`[4]`, "/0")))
}
