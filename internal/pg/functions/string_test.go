package functions

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func TestQuoteIdent(t *testing.T) {
	require.True(t, slices.IsSorted(quotedKeywords))
	for name, want := range map[string]string{"a_1": "a_1", "abort": "abort", "user": `"user"`, "1a": `"1a"`, "aBa": `"aBa"`, `"`: `""""`, "": `""`, "é": `"é"`} {
		require.Equal(t, want, QuoteIdent(name))
	}
}

func TestOversizedResultsAreRefused(t *testing.T) {
	a, large := pgtypes.NewText("a"), pgtypes.NewText(strings.Repeat("a", 1<<20))
	billion := pgtypes.NewInt(1e9)
	for name, args := range map[string][]value{
		"repeat":        {a, billion},
		"lpad":          {a, billion},
		"format":        {pgtypes.NewText("%1000000000s"), a},
		"replace":       {large, a, large},
		"array_fill":    {large, pgtypes.NewList([]value{pgtypes.NewInt(1000)})},
		"array_replace": {pgtypes.NewList(slices.Repeat([]value{a}, 1000)), a, large},
	} {
		f := Named(name)[slices.IndexFunc(Named(name), func(f *Func) bool { return len(f.Args) == len(args) })]
		_, err := f.Eval(&Call{Args: types{pgtypes.Text, pgtypes.Text}}, args)
		require.Error(t, err, name)
		require.Equal(t, pgtypes.ProgramLimitExceeded, pgtypes.AsError(err).Code, name)
	}
}
