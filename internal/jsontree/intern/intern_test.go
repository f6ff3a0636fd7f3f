package intern

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestSetAgreesWithAMap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var set Set
	numbers := map[string]int{}
	for range 20_000 {
		key := strings.Repeat(string(rune('a'+random.IntN(300))), random.IntN(30)) // the empty one too
		want, known := numbers[key]
		if !known {
			require.Equal(t, -1, set.Find([]byte(key)))
			want = len(numbers)
			numbers[key] = want
		}
		require.Equal(t, want, set.Add([]byte(key)))
	}
	require.Equal(t, len(numbers), set.Len())
	for key, n := range numbers {
		require.Equal(t, n, set.Find([]byte(key)))
		require.Equal(t, key, string(set.At(n)))
	}
}
