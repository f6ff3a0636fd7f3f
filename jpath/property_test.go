package jpath_test

import (
	"context"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/testing/jpathtest"
	"github.com/jpathpg/jpathpg/jpath"
)

func parse(t testing.TB, text string) *jpath.Query {
	t.Helper()
	q, err := jpath.ParseWith(text, &jpathtest.Scripts{})
	require.NoError(t, err, text)
	return q
}

type method = func(context.Context, []byte) (jpath.Stream, error)

func drain(t testing.TB, start method, doc []byte) (all []string) {
	t.Helper()
	next, err := start(t.Context(), doc)
	require.NoError(t, err)
	for {
		result, err := next()
		require.NoError(t, err)
		if result == nil {
			return all
		}
		all = append(all, string(result))
	}
}

// The reference runs the generated tree as it is, so this tests the printer, the
// parser and the simplifier too.
func TestEvaluatorEqualsReference(t *testing.T) {
	for seed, variables := range [][]string{nil, nil, {"x"}, {"x", "y"}, {"u", "v", "w", "x", "y", "z", "long"}} {
		t.Run("variables="+strings.Join(variables, ","), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(uint64(seed), 1))
			ev := parse(t, "").NewEvaluator()
			pairs, matches := 0, 0
			for i := range 900 {
				e := jpathtest.Expr(rng, variables)
				text := e.String()
				if i%3 == 0 {
					text = jpathtest.Scripted(rng, e).String()
				}
				ev.Reset(parse(t, text))
				var docs [][]byte
				var want []bool
				for range 4 {
					doc := jpathtest.Document(rng)
					matched := checkDocument(t, ev, e, doc)
					docs, want = append(docs, doc), append(want, matched)
					if pairs++; matched {
						matches++
					}
				}
				got := make([]bool, len(docs))
				require.NoError(t, parse(t, text).NewEvaluator().MatchAll(t.Context(), docs, got))
				require.Equal(t, want, got, text)
			}
			require.Greater(t, matches, pairs/5, "too few pairs match to show anything")
		})
	}
}

func checkDocument(t *testing.T, ev *jpath.Evaluator, e *jpath.Expr, doc []byte) bool {
	q := ev.Query()
	about := []any{"%s on %s", q, doc}
	values := jpathtest.Values(e, doc)
	matched, err := ev.Match(t.Context(), doc)
	require.NoError(t, err)
	require.Equal(t, values != nil, matched, about...)
	require.Equal(t, values, drain(t, ev.Values, doc), about...)

	tuples := drain(t, ev.Bindings, doc)
	slices.Sort(tuples)
	require.Equal(t, jpathtest.Bindings(e, doc), tuples, about...)

	var tree jsontree.Tree
	require.NoError(t, tree.Parse(doc))
	onTree, err := ev.MatchTree(t.Context(), &tree)
	require.NoError(t, err)
	require.Equal(t, matched, onTree, about...)

	// What the index is promised.
	if bound := jpathtest.Values(q.Expr(), doc); q.Joins() {
		require.Subset(t, bound, values, about...)
	} else {
		require.Equal(t, values, bound, about...)
	}
	return matched
}

func TestCutMatchesAsChildStep(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 1))
	for range 1500 {
		head, tail := jpathtest.Expr(rng, []string{"x", "y"}), jpathtest.Expr(rng, []string{"y", "z"})
		ev := parse(t, head.String()+" ! "+tail.String()).NewEvaluator()
		doc := jpathtest.Document(rng)
		below := &jpath.Expr{Op: jpath.Sequence, Args: []*jpath.Expr{{Op: jpath.Child}, tail}}
		checkDocument(t, ev, &jpath.Expr{Op: jpath.Sequence, Args: []*jpath.Expr{head, below}}, doc)

		roots := jpathtest.Values(&jpath.Expr{Op: jpath.Sequence, Args: []*jpath.Expr{head, {Op: jpath.Snap, Args: []*jpath.Expr{below}}}}, doc)
		results := drain(t, ev.Results, doc)
		require.Len(t, results, len(roots), "%s on %s", ev.Query(), doc)
		for _, result := range results {
			canonical, err := jsontree.Canonical(nil, []byte(result), jsontree.Strict)
			require.NoError(t, err)
			require.Equal(t, string(canonical), result)
		}
	}
}
