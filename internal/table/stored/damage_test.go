package stored

import (
	"bytes"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/disk"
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
	b := newFilledBench(t, disk.System)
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
	b := newFilledBench(t, disk.System)
	want, s := b.committed(), b.firstSegment()
	b.restartWithFile(s.path(), slices.Clone(s.data[:len(s.data)-s.indexSize/2]))
	require.Equal(t, want, b.committed())
	require.NoError(t, b.tables[1].compact(t.Context(), b.tables[1].nextJobs))
	require.NotNil(t, b.firstSegment().index)
	require.Equal(t, want, b.committed())
}

func TestDamagedRecordFailsOnlyItsTable(t *testing.T) {
	b := newFilledBench(t, disk.System)
	want, path := b.committed(), b.logFile().Path
	log, err := os.ReadFile(path)
	require.NoError(t, err)
	b.restartWithFile(path, bytes.Replace(log, []byte(`"n": 101`), []byte(`"n": 111`), 1))
	require.True(t, b.requireRightOrDamaged(want))
	require.NoError(t, b.transact(func(tx *Tx) error { return b.delete(tx, b.tables[2], 0, 1) }))
	require.NoError(t, b.restart(nil))
	want[2] = want[2][1:]
	require.True(t, b.requireRightOrDamaged(want), "rewriting the log does not hide the loss")
	require.NoError(t, b.transact(func(tx *Tx) error { tx.Drop(b.tables[1]); return nil }))
}

func TestUnreadableLogFailsEveryTableAndDeletesNothing(t *testing.T) {
	b := newFilledBench(t, disk.System)
	want, path := b.committed(), b.logFile().Path
	log, err := os.ReadFile(path)
	require.NoError(t, err)
	for _, content := range [][]byte{bytes.Repeat([]byte("x"), len(log)), log[:len(log)-1], {}} {
		b.restartWithFile(path, content)
		require.Equal(t, pgtypes.DataCorrupted, code(b.transact(func(tx *Tx) error { return b.insert(tx, b.tables[2], 0, 1) })))
	}
	require.NoError(t, b.restart(func() { require.NoError(t, os.Remove(path)) }))
	require.Equal(t, pgtypes.DataCorrupted, code(b.tables[1].Vacuum(t.Context())))
	b.restartWithFile(path, log)
	require.Equal(t, want, b.committed())
}

// After a power cut the head of the log may lag by a commit. Damage to that one looks like a write that was cut off.
func TestCommitInDoubtIsSetAside(t *testing.T) {
	b := newFilledBench(t, disk.System)
	want, path := b.committed(), b.logFile().Path
	before, err := os.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, b.transact(func(tx *Tx) error { return b.insert(tx, b.tables[1], 200, 240) }))
	log, err := os.ReadFile(path)
	require.NoError(t, err)
	copy(log, before)
	log[len(log)-1] ^= 1

	var said bytes.Buffer
	b.config.Logger = slog.New(slog.NewTextHandler(&said, nil))
	b.restartWithFile(path, log)
	require.Contains(t, said.String(), "commits.db ends in a write that was cut off")
	require.Equal(t, want, b.committed())
	require.NoError(t, b.tables[1].Vacuum(t.Context()))
	require.NoError(t, b.restart(nil))
	kept, err := filepath.Glob(filepath.Join(b.Dir, "*"+disk.KeptSuffix))
	require.NoError(t, err)
	require.Len(t, kept, 2, "the segment and the log")
}

func TestNewerSegmentIsRefusedByName(t *testing.T) {
	b := newFilledBench(t, disk.System)
	newer := slices.Clone(b.firstSegment().data)
	newer[len(segmentMagic)] = segmentVersion + 1
	b.restartWithFile(b.firstSegment().path(), newer)
	require.ErrorContains(t, b.tables[1].Vacuum(t.Context()), ".seg has storage format version 2")
}
