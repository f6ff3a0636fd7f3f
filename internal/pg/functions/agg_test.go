package functions

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func randomAggregateArg(r *rand.Rand, t *pgtypes.Type) value {
	n := r.Int64N(2000) - 1000
	switch t {
	case pgtypes.Bool:
		return pgtypes.NewBool(n > -800)
	case pgtypes.Int8:
		return pgtypes.NewInt(int64(r.Uint64()))
	case pgtypes.Float4, pgtypes.Float8:
		return pgtypes.NewFloat(float64(n) / 8)
	case pgtypes.Numeric:
		return pgtypes.NewNumeric(pgtypes.DecimalFromFloat(float64(n)/8, 64))
	case pgtypes.Bit:
		return pgtypes.NewText(string(pgtypes.AppendBits(nil, n, 12)))
	case pgtypes.Interval:
		return pgtypes.NewInterval(pgtypes.IntervalValue{Days: int32(n), Micros: n})
	}
	return pgtypes.NewInt(n)
}

func TestMergingEqualsAdding(t *testing.T) {
	random, tested := rand.New(rand.NewPCG(5, 6)), 0
	for _, f := range All() {
		call := &Call{Env: &Env{}, Args: f.Args, Result: f.Result}
		if f.Kind != Aggregate {
			continue
		}
		if _, ok := f.Accumulate(call).(Merger); !ok {
			continue
		}
		tested++
		for split := range 9 {
			whole, first, second := f.Accumulate(call), f.Accumulate(call), f.Accumulate(call)
			for i := range 8 {
				var args []value
				for _, arg := range f.Args {
					args = append(args, randomAggregateArg(random, arg))
				}
				half := first
				if i >= split {
					half = second
				}
				require.NoError(t, whole.Add(args))
				require.NoError(t, half.Add(args))
			}
			require.NoError(t, first.(Merger).Merge(second))
			want, err := whole.Result()
			require.NoError(t, err)
			got, err := first.Result()
			require.NoError(t, err)
			if want.Kind() == pgtypes.KindFloat {
				require.InDelta(t, want.Float(), got.Float(), 1e-8, "%s%v", f.Name, f.Args)
			} else {
				require.Zero(t, pgtypes.Compare(want, got), "%s%v", f.Name, f.Args)
			}
		}
	}
	require.Greater(t, tested, 100)
}
