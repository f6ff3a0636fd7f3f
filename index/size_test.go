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
	// The second document closes the dictionary halfway, which renumbers its entries.
	docs := make([]string, 3)
	for d, value := range []func(i int) int{
		func(i int) int { return i % 7 },
		func(i int) int { return 100 + i%7 + max(i-100_000, 0)%2000*10 },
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
	for _, label := range []string{"0", "6", "7", "9", "100", "106", "20086", "50", "null", "Gt(20000)"} {
		query := "/a//" + label
		s.requireSound(s.eval(query, Options{}), s.matches(query), query)
	}
}
