package functions

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"sync"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// Random is a session's state for random() and setseed(). The zero Random is ready.
// Once seeded it is xoroshiro128**, and gives the numbers that PostgreSQL gives.
type Random struct {
	mu    sync.Mutex
	state [2]uint64 // zero until seeded
}

// randomSession is what setseed needs of Env.Session.
type randomSession interface{ Random() *Random }

// seed fills the state by SplitMix64.
func (r *Random) seed(seed uint64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for i := range r.state {
		seed += 0x9e3779b97f4a7c15
		z := (seed ^ seed>>30) * 0xbf58476d1ce4e5b9
		z = (z ^ z>>27) * 0x94d049bb133111eb
		r.state[i] = z ^ z>>31
	}
}

func (r *Random) next() float64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.state == [2]uint64{} {
		return rand.Float64()
	}
	first, mixed := r.state[0], r.state[0]^r.state[1]
	r.state = [2]uint64{bits.RotateLeft64(first, 24) ^ mixed ^ mixed<<16, bits.RotateLeft64(mixed, 37)}
	return float64(bits.RotateLeft64(first*5, 7)*9>>12) / (1 << 52)
}

func init() {
	Register(
		scalar("random", nil, pgtypes.Float8, func(c *Call, _ []value) (value, error) {
			if session, ok := c.Env.Session.(randomSession); ok {
				return pgtypes.NewFloat(session.Random().next()), nil
			}
			return pgtypes.NewFloat(rand.Float64()), nil
		}).volatile(),
		scalar("setseed", types{pgtypes.Float8}, pgtypes.Void, func(c *Call, a []value) (value, error) {
			seed := a[0].Float()
			if math.IsNaN(seed) || math.Abs(seed) > 1 {
				return pgtypes.Null, pgtypes.Errorf(pgtypes.InvalidParameterValue, "setseed parameter %g is out of allowed range [-1,1]", seed)
			}
			session, ok := c.Env.Session.(randomSession)
			if !ok {
				return pgtypes.Null, pgtypes.Unsupported("setseed outside a session")
			}
			session.Random().seed(uint64(int64((1<<52 - 1) * seed)))
			return pgtypes.NewText(""), nil
		}).volatile(),
	)
}
