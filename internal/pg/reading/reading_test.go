package reading

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func TestElementIDsDoNotCollide(t *testing.T) {
	random, seen := rand.New(rand.NewPCG(1, 2)), map[int64][3]int64{}
	small := func() int64 { return 1 + random.Int64N(1<<random.IntN(8)) }
	for range 200_000 {
		way := [3]int64{(small()-1)<<FileShift | small(), small(), small()}
		id, err := ElementID.Eval(nil, []value{pgtypes.NewInt(way[0]), pgtypes.NewInt(way[1]), pgtypes.NewInt(way[2])})
		if other, ok := seen[id.Int()]; err != nil || ok && other != way {
			t.Fatal(way, other, err)
		}
		seen[id.Int()] = way
	}
	_, err := ElementID.Eval(nil, []value{pgtypes.NewInt(1e9), pgtypes.NewInt(1e6)})
	require.NoError(t, err)
	_, err = ElementID.Eval(nil, []value{pgtypes.NewInt(1e9), pgtypes.NewInt(1e6), pgtypes.NewInt(1e6)})
	require.Equal(t, pgtypes.ProgramLimitExceeded, pgtypes.AsError(err).Code)
}

func TestAWrapperHasOneMember(t *testing.T) {
	_, err := Unwrap.Eval(nil, []value{pgtypes.NewJSONB(`{"N": "1", "NULL": true}`)})
	require.ErrorContains(t, err, "more than one value")
}
