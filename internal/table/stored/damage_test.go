package stored

import (
	"bytes"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	bolt "go.etcd.io/bbolt"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// requireRightOrDamaged reads table 1, which must give the rows or report damage, and table 2, which must give its own.
func (b *bench) requireRightOrDamaged(want map[uint32][]int) (damaged bool) {
	tx := b.Begin(nil)
	defer tx.Release()
	got, err := b.read(tx, b.tables[1])
	if err == nil {
		require.Equal(b.t, want[1], got)
	} else {
		require.Contains(b.t, []string{pgtypes.DataCorrupted, pgtypes.ObjectNotInPrerequisiteState}, code(err), err)
	}
	other, otherErr := b.read(tx, b.tables[2])
	require.NoError(b.t, otherErr)
	require.Equal(b.t, want[2], other)
	return err != nil
}

func (b *bench) firstSegment() *segment { return b.latest.Load().sealedOf(b.tables[1])[0].segment }

func (b *bench) restartWithFile(path string, content []byte) {
	require.NoError(b.t, b.restart(func() { require.NoError(b.t, os.WriteFile(path, content, 0o600)) }))
}

func TestDamagedSegmentIsNeverServed(t *testing.T) {
	b := newFaultBench(t, newFaultyDisk(false))
	want, path, sound := b.committed(), b.firstSegment().path(), slices.Clone(b.firstSegment().data)
	rowBytes, reports := len(sound)-b.firstSegment().indexSize, 0
	for i := 0; i < len(sound); i += 13 {
		flipped := slices.Clone(sound)
		flipped[i] ^= 0x10
		for _, content := range [][]byte{flipped, sound[:i]} {
			if b.restartWithFile(path, content); b.requireRightOrDamaged(want) {
				require.Less(t, i, rowBytes, "the rows are enough to answer")
				reports++
			}
		}
	}
	require.Greater(t, reports, rowBytes/13)

	require.NoError(t, b.restart(func() { require.NoError(t, os.Remove(path)) }))
	require.True(t, b.requireRightOrDamaged(want))
	b.restartWithFile(path, sound)
	require.Equal(t, want, b.committed(), "no file of a damaged table is swept away")

	require.NoError(t, os.Truncate(path, 0))
	require.True(t, b.requireRightOrDamaged(want), "cut short while it is mapped")
	require.Equal(t, pgtypes.DataCorrupted, code(b.tables[1].Vacuum(t.Context())))
}

func TestDamagedIndexIsBuiltAgain(t *testing.T) {
	b := newFaultBench(t, newFaultyDisk(false))
	want, s := b.committed(), b.firstSegment()
	b.restartWithFile(s.path(), slices.Clone(s.data[:len(s.data)-s.indexSize/2]))
	require.Equal(t, want, b.committed())
	require.NoError(t, b.tables[1].compact(t.Context(), b.tables[1].nextJobs))
	require.NotNil(t, b.firstSegment().index)
	require.Equal(t, want, b.committed())
}

func (b *bench) restartWithLog(change func(*bolt.Tx) error) error {
	return b.restart(func() {
		db, err := bolt.Open(b.logPath(), 0o600, nil)
		require.NoError(b.t, err)
		require.NoError(b.t, db.Update(change))
		require.NoError(b.t, db.Close())
	})
}

func TestDamagedLogIsNeverServed(t *testing.T) {
	for name, damage := range map[string]func(*bolt.Bucket) error{
		"first record lost": func(b *bolt.Bucket) error { key, _ := b.Cursor().First(); return b.DeleteBucket(key) },
		"last record lost":  func(b *bolt.Bucket) error { key, _ := b.Cursor().Last(); return b.DeleteBucket(key) },
		"row changed": func(b *bolt.Bucket) error {
			b = b.Bucket([]byte{7: 3})
			return b.Put(recordKey, bytes.Replace(b.Get(recordKey), []byte("101"), []byte("111"), 1))
		},
	} {
		t.Run(name, func(t *testing.T) {
			b := newFaultBench(t, newFaultyDisk(false))
			want := b.committed()
			require.NoError(t, b.restartWithLog(func(tx *bolt.Tx) error { return damage(tx.Bucket([]byte{3: 1})) }))
			require.True(t, b.requireRightOrDamaged(want))
			require.NoError(t, b.transact(func(tx *Tx) error { tx.Drop(b.tables[1]); return nil }))
		})
	}
}

func TestUnreadableLogFailsEveryTable(t *testing.T) {
	b := newFaultBench(t, newFaultyDisk(false))
	log, err := os.ReadFile(b.logPath())
	require.NoError(t, err)
	meta := 2 * os.Getpagesize()
	for _, content := range [][]byte{bytes.Repeat([]byte("x"), len(log)), append(log[:meta:meta], make([]byte, len(log)-meta)...)} {
		b.restartWithFile(b.logPath(), content)
		require.Equal(t, pgtypes.DataCorrupted, code(b.transact(func(tx *Tx) error { return b.insert(tx, b.tables[2], 0, 1) })))
	}
}

func TestNewerFormatIsRefusedByName(t *testing.T) {
	b := newFaultBench(t, newFaultyDisk(false))
	newer := slices.Clone(b.firstSegment().data)
	newer[len(segmentMagic)] = formatVersion + 1
	b.restartWithFile(b.firstSegment().path(), newer)
	require.ErrorContains(t, b.tables[1].Vacuum(t.Context()), ".seg has storage format version 2")

	err := b.restartWithLog(func(tx *bolt.Tx) error { return tx.Bucket(formatBucket).SetSequence(formatVersion + 1) })
	require.ErrorContains(t, err, "commits.db has storage format version 2")
}
