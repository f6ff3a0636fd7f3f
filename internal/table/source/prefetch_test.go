package source

import (
	"context"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

// patterned is a source whose bytes follow from their place. It counts as a bucket does.
type patterned struct {
	ctx   context.Context
	entry Entry
}

func (patterned) Open(ctx context.Context, entry Entry) (File, error) {
	return patterned{ctx, entry}, nil
}

func (patterned) Close() {}

func (p patterned) Pread(buf []byte, offset int64) (int, error) {
	for i := -offset & 1023; i < int64(len(buf)); i += 1024 {
		buf[i] = byte((offset+i)>>10) + p.entry.Path[0]
	}
	Count(p.ctx, 1, int64(len(buf)))
	return len(buf), nil
}

func TestPlansMergeNearRanges(t *testing.T) {
	a, b := Entry{"a", Stamp{Size: 100 << 20}}, Entry{"b", Stamp{Size: 10}}
	var plan Plan
	plan.Add(a, 0, 10)
	plan.Add(a, 1000, 2000)
	plan.Add(a, 1000, 1500)
	plan.Add(a, 10<<20, 13<<20)
	plan.Add(b, 0, 1000)
	require.Equal(t, []span{{a, 0, 2000}, {a, 10 << 20, 12 << 20}, {a, 12 << 20, 13 << 20}, {b, 0, 10}}, plan.ranges)
}

func TestPrefetchedReadsAreTheSources(t *testing.T) {
	for seed := range uint64(12) {
		rng, inOrder := rand.New(rand.NewPCG(seed, 0)), seed%2 == 0
		var plan Plan
		var entries []Entry
		var size int64
		for n := range 1 + rng.IntN(8) {
			entry := Entry{fmt.Sprint(n), Stamp{Size: 1 + rng.Int64N(1<<(16+rng.IntN(8)))}}
			plan.Add(entry, 0, entry.Size)
			entries, size = append(entries, entry), size+entry.Size
		}
		var meter Meter
		p := Prefetch(meter.Attach(t.Context()), patterned{}, plan, 1+rng.Int64N(8<<20))
		for _, entry := range entries {
			for offset := int64(0); offset < entry.Size; offset += 300 << 10 {
				entry, at := entry, offset
				if !inOrder {
					entry = entries[rng.IntN(len(entries))]
					at = rng.Int64N(entry.Size)
				}
				file, _ := p.Open(t.Context(), entry)
				got := make([]byte, min(300<<10, entry.Size-at))
				_, err := (&Reader{File: file, End: entry.Size}).ReadAt(got, at)
				require.NoError(t, err)
				want := make([]byte, len(got))
				_, _ = patterned{t.Context(), entry}.Pread(want, at)
				require.True(t, string(want) == string(got), "seed %d", seed)
			}
		}
		if p.Close(); inOrder {
			require.Equal(t, size, meter.Bytes.Load(), "each byte is fetched once")
		}
	}
}
