package stored

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/testing/crashfs"
)

func TestLaterWriterFailsAcrossCompaction(t *testing.T) {
	b := newFilledBench(t, crashfs.New())
	table := b.tables[1]
	for _, n := range []int{5, 102} { // a sealed row, and an open one
		first, second := b.Begin(nil), b.Begin(nil)
		start := first.Savepoint()
		second.LockTimeout = func() time.Duration { return time.Millisecond }
		require.NoError(t, b.delete(first, table, n, n+1))
		require.NoError(t, b.transact(func(tx *Tx) error { return b.delete(tx, table, n+1, n+2) }), "another row")
		require.NoError(t, table.Vacuum(t.Context()))
		require.Equal(t, pgtypes.LockNotAvailable, code(b.delete(second, table, n, n+1)), "locked")
		require.Equal(t, pgtypes.LockNotAvailable, code(second.Truncate(t.Context(), table)))

		first.Rollback(start)
		require.NoError(t, b.delete(second, table, n, n+1))
		require.NoError(t, second.Commit(Commit{}))
		require.NoError(t, table.Vacuum(t.Context()))
		require.Equal(t, pgtypes.SerializationFailure, code(b.delete(first, table, n, n+1)), "gone")
		require.NotContains(t, b.committed()[1], n)
		first.Release()
		second.Release()
	}
	b.requireNoStrayFiles()
}

func TestDeleteDuringCompactionIsKept(t *testing.T) {
	b := newFilledBench(t, crashfs.New())
	table := b.tables[1]
	require.NoError(t, table.compact(t.Context(), func(c contents) []job {
		for _, gone := range [][2]int{{0, 3}, {50, 102}} { // the second is all of one segment, and an open row
			require.NoError(t, b.transact(func(tx *Tx) error { return b.delete(tx, table, gone[0], gone[1]) }))
		}
		for _, n := range []int{200, 201} {
			require.NoError(t, b.transact(func(tx *Tx) error { return b.insert(tx, table, n, n+1) }))
		}
		require.NoError(t, b.transact(func(tx *Tx) error { return b.delete(tx, table, 200, 201) }))
		return table.allJobs(c)
	}))
	want := slices.Concat(numbers(3, 10), numbers(20, 50), []int{102, 103, 201})
	require.Equal(t, want, b.committed()[1])
	require.NoError(t, b.restart(nil))
	require.Equal(t, want, b.committed()[1])
}

func TestSnapshotKeepsItsFiles(t *testing.T) {
	b := newFilledBench(t, crashfs.New())
	table, want := b.tables[1], append(b.committed()[1], numbers(200, 300)...)
	tx := b.Begin(nil)
	require.NoError(t, b.insert(tx, table, 200, 300))
	snapshot, err := tx.View().Snapshot(table)
	require.NoError(t, err)
	require.NoError(t, tx.Commit(Commit{}))
	require.NoError(t, b.transact(func(tx *Tx) error { return tx.Truncate(t.Context(), table) }))
	require.NoError(t, table.Vacuum(t.Context()))
	require.Equal(t, Status{}, table.Status())

	var got []int
	require.NoError(t, b.scan(snapshot, func(_ uint64, n int) { got = append(got, n) }))
	require.ElementsMatch(t, want, got)
	tx.Release()
	b.requireNoStrayFiles()
}

// Writers move rows between two tables while compaction runs. Every snapshot must have each row once.
func TestConcurrentMovesKeepEveryRow(t *testing.T) {
	b := newBench(t, Config{Disk: crashfs.New()})
	require.NoError(t, b.transact(nil, 1))
	require.NoError(t, b.transact(nil, 2))
	want := slices.Sorted(slices.Values(slices.Repeat(numbers(0, 60), 2)))
	move := func(tx *Tx, from, to *Table, n int) error {
		here, err := b.read(tx, from)
		there, thereErr := b.read(tx, to)
		if all := slices.Sorted(slices.Values(slices.Concat(here, there))); err != nil || thereErr != nil || !slices.Equal(want, all) {
			t.Errorf("a snapshot has %v: %v, %v", all, err, thereErr)
		}
		for _, m := range here {
			if m == n && err == nil {
				err = b.insert(tx, to, n, n+1)
			}
		}
		if err != nil {
			return err
		}
		return b.delete(tx, from, n, n+1)
	}
	var group errgroup.Group
	for seed := range uint64(6) {
		group.Go(func() error {
			rng := rand.New(rand.NewPCG(seed, 0))
			for range 150 {
				side := rng.Uint32N(2)
				err := b.transact(func(tx *Tx) error { return move(tx, b.tables[1+side], b.tables[2-side], rng.IntN(60)) })
				if err != nil && code(err) != pgtypes.SerializationFailure {
					return err
				}
			}
			return nil
		})
	}
	require.NoError(t, group.Wait())
	require.Eventually(t, func() bool {
		s := b.tables[1].Status()
		return s.DeadRows < s.Rows && s.Segments < 3*mergeWidth
	}, time.Minute, time.Millisecond, "compaction reclaims the space")
	before := b.committed()
	require.NoError(t, b.restart(nil))
	require.Equal(t, before, b.committed())
}

// A statement that takes long enough for a rival to commit each time would never win without the gate.
func TestSlowStatementIsNotStarved(t *testing.T) {
	b := newBench(t, Config{Disk: crashfs.New()})
	require.NoError(t, b.transact(nil, 1))
	table := b.tables[1]
	update := func(meanwhile func()) error {
		return b.transact(func(tx *Tx) error {
			return tx.Rerun(t.Context(), nil, func() error {
				meanwhile()
				return cmp.Or(b.delete(tx, table, 7, 8), b.insert(tx, table, 7, 8))
			})
		})
	}
	var rivals errgroup.Group
	attempts := 0
	require.NoError(t, update(func() {
		attempts++
		require.LessOrEqual(t, attempts, gateAfter+1)
		done := make(chan struct{})
		rivals.Go(func() error { defer close(done); return update(func() {}) })
		select {
		case <-done:
		case <-time.After(50 * time.Millisecond):
			if len(table.gate) == 0 {
				<-done
			}
		}
	}))
	require.NoError(t, rivals.Wait())
	require.Equal(t, gateAfter+1, attempts)
	require.Equal(t, numbers(0, 60), b.committed()[1])
}

func TestCommitsShareASyncAndAreInvisibleBefore(t *testing.T) {
	d, gate, syncs := crashfs.New(), make(chan struct{}), 0
	b := newBench(t, Config{Disk: d, manual: true})
	require.NoError(t, b.transact(nil, 1))
	d.Before(func(op, _ string) error {
		if op == "sync" {
			<-gate
			syncs++
		}
		return nil
	})
	var group errgroup.Group
	for n := 60; n < 66; n++ {
		group.Go(func() error { return b.transact(func(tx *Tx) error { return b.insert(tx, b.tables[1], n, n+1) }) })
		require.Eventually(t, func() bool {
			b.queueMu.Lock()
			defer b.queueMu.Unlock()
			return len(b.turn) == 1 && len(b.queue) == n-60
		}, time.Minute, time.Millisecond)
	}
	require.Equal(t, numbers(0, 60), b.committed()[1], "a reader neither waits nor sees what is not on disk")
	close(gate)
	require.NoError(t, group.Wait())
	require.Equal(t, 2, syncs)
	require.Equal(t, numbers(0, 66), b.committed()[1])
}
