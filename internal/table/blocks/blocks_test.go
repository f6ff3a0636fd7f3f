package blocks

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestRecordsComeBackOrDamageIsReported(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var w Writer
	records, offsets := make([][]byte, 100), make([]int64, 100)
	for i := range records {
		records[i] = bytes.Repeat([]byte{byte(i), byte(rng.Int())}, 1+rng.IntN(1<<rng.IntN(17)))
		offsets[i] = w.Add(records[i])
	}
	whole := w.Bytes()
	for round := range 30 {
		data := slices.Clone(whole)
		if round > 0 {
			data[rng.IntN(len(data))]++
		}
		store, err := Open(data)
		var cursor Cursor
		for _, i := range rng.Perm(len(records)) {
			if err == nil {
				var got []byte
				got, err = cursor.Read(store, offsets[i], len(records[i]))
				require.True(t, err != nil || bytes.Equal(records[i], got))
			}
		}
		require.Equal(t, round > 0, err != nil)
	}
}
