package index

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/jpathtest"
)

func TestFoldedDocumentsGiveTheSameIndex(t *testing.T) {
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 7))
		policy := randomPolicy(rng)
		whole, folding := NewBuilder(policy), NewBuilder(policy)
		folding.parser.Fold = 1 + rng.IntN(8)
		for range 20 {
			doc := jpathtest.Document(rng)
			require.NoError(t, whole.AddJSON(doc))
			require.NoError(t, folding.AddJSON(doc))
		}
		require.Equal(t, whole.Bytes(), folding.Bytes(), "seed %d", seed)
	}
}

func TestManySmallValuesTakeLittleAndAreAllFound(t *testing.T) {
	// The second document closes the dictionary near its end, which renumbers its entries.
	docs := make([]string, 3)
	for d, value := range []func(i int) int{
		func(i int) int { return i % 7 },
		func(i int) int {
			if i < 100_000 {
				return 100 + i%7
			}
			return 100 + i%2000*10
		},
		func(i int) int { return 7 + i%3 },
	} {
		var text strings.Builder
		for i := range 105_000 {
			fmt.Fprintf(&text, "%d,", value(i))
		}
		docs[d] = `{"a":[` + text.String() + `null]}`
	}
	b := NewBuilder(Policy{})
	require.NoError(t, b.AddJSON([]byte(docs[0])))
	assert.Less(t, b.Size(), len(docs[0])/4)

	s := buildSegment(t, NewBuilder(Policy{}), docs)
	for label, docs := range map[string][]int{
		"0": {0}, "6": {0}, "7": {2}, "9": {2}, "100": {1}, "106": {1}, "110": {1}, "50": nil, "null": {0, 1, 2}, "Gt(20000)": {1},
	} {
		s.requireSound(s.eval("/a//"+label, Options{}), SetOf(docs...), label)
	}
}

func TestMergedKeysOfOneDocumentKeepTheirValues(t *testing.T) {
	var doc strings.Builder
	for key := range 600 {
		fmt.Fprintf(&doc, `,"k%d":[1,2,3,4,5,%d]`, key, key)
	}
	s := buildSegment(t, NewBuilder(Policy{}), []string{"{" + doc.String()[1:] + "}", `{"k1":[1000]}`})
	for query, docs := range map[string][]int{"///1": {0}, "///6": {0}, "///599": {0}, "///1000": {1}, "///600": nil} {
		s.requireSound(s.eval(query, Options{}), SetOf(docs...), query)
	}
}
