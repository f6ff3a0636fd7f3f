package engine

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
)

func TestSortKeysIsAStableSort(t *testing.T) {
	random, thread := rand.New(rand.NewPCG(1, 1)), &thread{env: &functions.Env{Context: t.Context()}}
	for range 200 {
		keys, want := make([][]byte, random.IntN(1500)), []int{}
		prefix, letters, length := bytes.Repeat([]byte{7}, random.IntN(2*maxRadixDepth)), 1+random.IntN(4), 1+random.IntN(20)
		for i := range keys {
			keys[i], want = bytes.Clone(prefix), append(want, i)
			for range random.IntN(length) {
				keys[i] = append(keys[i], byte(1+80*random.IntN(letters)))
			}
			keys[i] = append(keys[i], 0)
		}
		slices.SortStableFunc(want, func(a, b int) int { return bytes.Compare(keys[a], keys[b]) })
		got := []int{}
		for _, e := range sortKeys(thread, keys) {
			got = append(got, e.row)
		}
		require.Equal(t, want, got)
	}
}
