package jsonpath

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/reach"
	"github.com/jpathpg/jpathpg/internal/testing/jsontest"
)

func TestPathSeesNoMoreThanItsProjection(t *testing.T) {
	g := generator{Source: jsontest.New(19), variables: true}
	docs, cutDown := g.documents(t, 400), 0
	for range 4000 {
		text := g.path()
		p, err := Compile(text)
		require.NoError(t, err, text)
		run := func(doc []byte, results bool) string {
			in := Input{Document: doc, Vars: []byte(`{"n": 1, "s": "a", "list": [1, "a"]}`)}
			if results {
				items, err := p.Query(t.Context(), in)
				return fmt.Sprintf("%s %v", items, err)
			}
			return fmt.Sprint(p.Exists(t.Context(), in))
		}
		for _, results := range []bool{false, true} {
			tree := reach.OfJSONPath(p.tree, &reach.Tree{Whole: results})
			for range 5 {
				doc := docs[g.IntN(len(docs))]
				projection := reach.Project(tree, doc)
				require.Equal(t, run(doc, results), run(projection, results), "%s on %s by %s", text, doc, tree)
				if len(projection) < len(doc) {
					cutDown++
				}
			}
		}
	}
	require.Greater(t, cutDown, 4000, "too few documents are cut down to show anything")
}
