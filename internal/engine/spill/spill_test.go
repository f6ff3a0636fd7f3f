package spill

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

type record struct{ key, row string }

func byKey(a, b record) int { return strings.Compare(a.key, b.key) }

// write returns a file of sorted runs of random records, and all those records in the order written.
func write(t *testing.T, runs, most int) (*File, []*Run, []record) {
	file, err := Create(t.TempDir())
	require.NoError(t, err)
	t.Cleanup(file.Close)
	random := rand.New(rand.NewPCG(uint64(runs), 1))
	var all []record
	var list []*Run
	for range runs {
		records := make([]record, random.IntN(most))
		for i := range records {
			records[i] = record{strings.Repeat("k", random.IntN(3)) + fmt.Sprint(random.IntN(50)), fmt.Sprintf("%*d", random.IntN(200), len(all)+i)}
		}
		slices.SortStableFunc(records, byKey)
		run := file.NewRun()
		for _, r := range records {
			require.NoError(t, run.Add([]byte(r.key), []byte(r.row)))
		}
		require.NoError(t, run.Finish())
		all, list = append(all, records...), append(list, run)
	}
	return file, list, all
}

func TestMergeIsAStableSortInAnyNumberOfPasses(t *testing.T) {
	for runs, most := range map[int]int{0: 1, 1: 2000, 5: 2000, FanIn + 1: 100, FanIn*FanIn + 7: 8} {
		file, list, want := write(t, runs, most)
		slices.SortStableFunc(want, byKey)
		m, err := Merge(t.Context(), list)
		require.NoError(t, err)
		var got []record
		for {
			key, row, ok, err := m.Next()
			require.NoError(t, err)
			if !ok {
				break
			}
			got = append(got, record{string(key), string(row)})
		}
		m.Close()
		require.Equal(t, want, got, "%d runs", runs)
		left, err := os.ReadDir(file.dir)
		require.NoError(t, err)
		require.Empty(t, left)
	}
}

func TestADamagedBlockIsAnError(t *testing.T) {
	file, list, _ := write(t, 1, 2000)
	_, err := file.file.WriteAt([]byte("damage"), 100)
	require.NoError(t, err)
	_, err = Merge(t.Context(), list)
	require.Equal(t, pgtypes.DataCorrupted, pgtypes.AsError(err).Code)
}

func TestAPassCanBeCancelled(t *testing.T) {
	_, list, _ := write(t, FanIn+1, 100)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Merge(ctx, list)
	require.ErrorIs(t, err, context.Canceled)
}
