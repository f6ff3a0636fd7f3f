package packed

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestRoundTrip(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		values := make([]int64, rng.IntN(20))
		slope, shift := rng.Int64N(100)-50, rng.IntN(65)
		for i := range values {
			values[i] = slope*int64(i) + int64(rng.Uint64()>>shift)
		}
		data := Append(nil, values)
		var list Ints
		rest, err := Read(data, &list)
		require.NoError(t, err)
		require.Empty(t, rest)
		require.Equal(t, len(values), list.Len())
		for i, want := range values {
			require.Equal(t, want, list.At(i))
		}
		_, err = Read(data[:rng.IntN(len(data))], &list)
		require.ErrorIs(t, err, ErrMalformed)
	}
}

func TestEvenStepsTakeNoRoom(t *testing.T) {
	data := Append(nil, []int64{10, 13, 16, 19})
	require.Len(t, data, len(Append(nil, nil)))
	var list Ints
	_, err := Read(data, &list)
	require.NoError(t, err)
	require.Equal(t, []int{-1, 0, 1, 3}, []int{list.Floor(9), list.Floor(12), list.Floor(13), list.Floor(99)})
}
