package stored

import (
	"fmt"
	"os"
	"sync"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A faultyDisk fails one step as a full disk does, or with crash that step and all after it.
type faultyDisk struct {
	systemDisk
	crash bool

	mu     sync.Mutex
	left   int    // steps until the fault; negative if there is none to come
	failed string // the step
	// The files that a power cut would empty, and those that it would remove.
	unsynced, unlisted map[string]bool
}

func newFaultyDisk(crash bool) *faultyDisk {
	return &faultyDisk{crash: crash, left: -1, unsynced: map[string]bool{}, unlisted: map[string]bool{}}
}

// do does a step, unless it is to fail.
func (d *faultyDisk) do(name string, work func() error) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.left--; d.left == -1 {
		d.failed = name
		return syscall.ENOSPC
	} else if d.crash && d.failed != "" {
		return syscall.EIO
	}
	return work()
}

func (d *faultyDisk) step(name string) error {
	return diskError(d.do(name, func() error { return nil }))
}

func (d *faultyDisk) create(path string) (file, error) {
	f := &faultyFile{disk: d, path: path}
	return f, d.do("create", func() (err error) {
		d.unsynced[path], d.unlisted[path] = true, true
		f.file, err = d.systemDisk.create(path)
		return err
	})
}

func (d *faultyDisk) remove(path string) error {
	return d.do("remove", func() error { return d.systemDisk.remove(path) })
}

func (d *faultyDisk) syncDir(string) error {
	return d.do("sync directory", func() error { clear(d.unlisted); return nil })
}

func (d *faultyDisk) mapFile(path string) (data []byte, err error) {
	return data, d.do("map", func() error { data, err = d.systemDisk.mapFile(path); return err })
}

func (d *faultyDisk) openLog(path string) (commitLog, error) {
	log, err := d.systemDisk.openLog(path)
	if err == nil {
		log.(boltLog).db.NoSync = true // the process lives on
	}
	return faultyLog{log, d}, err
}

// cutPower loses all that was not synced.
func (d *faultyDisk) cutPower() {
	for path := range d.unsynced {
		_ = os.Truncate(path, 0) // it may be gone
	}
	for path := range d.unlisted {
		_ = os.Remove(path)
	}
}

type faultyFile struct {
	file
	disk *faultyDisk
	path string
}

func (f *faultyFile) Write(p []byte) (n int, err error) {
	return n, f.disk.do("write", func() error { n, err = f.file.Write(p); return err })
}

func (f *faultyFile) Sync() error {
	return f.disk.do("sync", func() error { delete(f.disk.unsynced, f.path); return nil })
}

type faultyLog struct {
	commitLog
	disk *faultyDisk
}

func (l faultyLog) write(entries []entry) error {
	if err := l.disk.do("log", func() error { return l.commitLog.write(entries) }); err != nil {
		return err
	}
	if err := l.disk.step("sync log"); err != nil {
		return errInDoubt(err)
	}
	return nil
}

// operations are what the faults are injected into. Each starts from newFaultBench's tables.
var operations = map[string]func(b *bench) error{
	"seal":       func(b *bench) error { return b.tables[1].compact(b.t.Context(), b.tables[1].sealJob) },
	"compaction": func(b *bench) error { return b.tables[1].Vacuum(b.t.Context()) },
	"writes to two tables": func(b *bench) error {
		return b.transact(func(tx *Tx) error {
			if err := b.insert(tx, b.tables[1], 200, 260); err != nil {
				return err
			}
			return tx.Truncate(b.tables[2])
		})
	},
	"writes with a new table": func(b *bench) error {
		return b.transact(func(tx *Tx) error { return b.delete(tx, b.tables[1], 0, 58) }, 3)
	},
}

// newFaultBench returns two tables, of which the first has sealed, open and deleted rows.
func newFaultBench(t *testing.T, d *faultyDisk) *bench {
	b := newBench(t, Config{disk: d, manual: true})
	require.NoError(t, b.transact(nil, 1))
	for n := 100; n < 104; n++ {
		require.NoError(t, b.transact(func(tx *Tx) error { return b.insert(tx, b.tables[1], n, n+1) }))
	}
	require.NoError(t, b.transact(func(tx *Tx) error { return b.delete(tx, b.tables[1], 59, 101) }))
	require.NoError(t, b.transact(func(tx *Tx) error { return b.delete(tx, b.tables[1], 10, 20) }, 2))
	return b
}

func TestFaultAtEachStepLeavesOldStateOrNew(t *testing.T) {
	for name, operation := range operations {
		counter := newFaultyDisk(false)
		sound := newFaultBench(t, counter)
		before, left := sound.committed(), counter.left
		require.NoError(t, operation(sound))
		after, steps := sound.committed(), left-counter.left
		sound.requireNoStrayFiles()
		require.Greater(t, steps, 5)

		for _, crash := range []bool{false, true} {
			for step := range steps {
				t.Run(fmt.Sprintf("%s/crash=%t/%d", name, crash, step), func(t *testing.T) {
					d := newFaultyDisk(crash)
					b := newFaultBench(t, d)
					d.left = step
					err := operation(b)
					require.NotEmpty(t, d.failed)
					want, inDoubt := before, code(err) == pgtypes.TransactionResolutionUnknown
					if err == nil {
						want = after
					}
					require.Equal(t, want, b.committed(), d.failed)
					if !crash && !inDoubt && err != nil { // there is room again
						require.Equal(t, pgtypes.DiskFull, code(err), d.failed)
						b.requireNoStrayFiles()
						require.NoError(t, operation(b))
						want = after
					}
					require.NoError(t, b.restart(d.cutPower))
					if inDoubt || crash && err != nil {
						require.Contains(t, []map[uint32][]int{before, after}, b.committed(), d.failed)
					} else {
						require.Equal(t, want, b.committed(), d.failed)
					}
					b.requireNoStrayFiles()
				})
			}
		}
	}
}
