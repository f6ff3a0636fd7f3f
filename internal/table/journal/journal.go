// Package journal keeps lists of records in a file that is only appended to. The
// catalog is one, and the commit log of the stored tables is another.
//
// A write is atomic, takes one sync, and is durable when it returns. Every byte has
// a checksum. After each sync the head notes how far the file is whole, which tells
// damage (before that mark) from a write that a crash cut off (after it). Damage to a
// record costs only its own list. A file with any flaw is set aside, not overwritten.
// Other processes may read the file while its owner writes.
//
// docs/storage-format.md describes the bytes.
package journal

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"path/filepath"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/disk"
)

// minGarbage is how many bytes of deleted records a file may have, beyond as many as it has of live ones.
const minGarbage = 4 << 20

// A File says where a journal is.
type File struct {
	Disk disk.FS
	Path string
	// Version1 returns the lists in the root bucket of a file of version 1, or nil if that is damaged.
	Version1 func(root *Bucket) Lists
}

// Read returns what the file holds, and changes nothing. A missing file holds no lists.
func (f File) Read() (*Contents, error) {
	data, err := f.Disk.Read(f.Path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return &Contents{Lists: Lists{}}, nil
	case err != nil:
		return nil, disk.Error(err)
	case len(data) == 0:
		return nil, disk.Damaged(f.Path, "It is empty.").WithHint("Restore the data directory from a backup, or delete the file if it never held anything.")
	case bytes.HasPrefix(data, []byte(magic)):
		return decode(f.Path, data)
	}
	return f.decodeBolt(data)
}

// Replace makes the file hold just these lists, atomically and durably.
func (f File) Replace(lists Lists) error {
	_, err := f.replace(lists)
	return disk.Error(err)
}

func (f File) replace(lists Lists) (*Contents, error) {
	c := &Contents{Lists: lists, Version: version, salt: rand.Uint32()}
	frame, next := encodeFrame(lists.entries(), seed(c.salt, headSize)), f.Path+".new"
	c.end = int64(headSize + len(frame))
	if err := f.Disk.Remove(next); err != nil {
		return nil, err
	}
	if err := disk.WriteFile(f.Disk, next, true, encodeHead(c.salt, c.end), frame); err != nil {
		return nil, err
	}
	if err := f.Disk.Rename(next, f.Path); err != nil {
		_ = f.Disk.Remove(next) // or else the next try does
		return nil, err
	}
	return c, f.Disk.SyncDir(filepath.Dir(f.Path))
}

// A Journal is a File in the hands of its one writer. It is for one goroutine at a time.
type Journal struct {
	File
	// Keep has the next write set the present file aside. It is set for a file with flaws.
	Keep bool

	file    disk.File // nil until it is opened
	version int
	salt    uint32
	end     int64
	flaws   int
	// named says that the file's name is known to be durable.
	named bool
	// sizes has the bytes of each list, and live their sum.
	sizes map[uint32]int64
	live  int64
	// putOff is the length up to which the file is left to grow, after a failure to shrink it.
	putOff int64
	halted error
}

// Open reads the file in order to write to it. A missing file is made, and one of an older version
// upgraded, by the first write.
func (f File) Open() (*Journal, *Contents, error) {
	c, err := f.Read()
	if err != nil {
		return nil, nil, err
	}
	j := &Journal{File: f}
	j.adopt(c)
	err = j.Verify()
	// What the last owner wrote and did not live to sync counts from now on.
	if err == nil && c.end > c.synced {
		if err = j.file.Sync(); err == nil {
			j.mark()
		}
	}
	if err != nil {
		_ = j.Close() // the first error says more
		return nil, nil, disk.Error(err)
	}
	return j, c, nil
}

func (j *Journal) adopt(c *Contents) {
	_ = j.Close() // that file is replaced
	*j = Journal{File: j.File, Keep: len(c.Flaws) > 0, version: c.Version, salt: c.salt, end: c.end, flaws: len(c.Flaws), sizes: map[uint32]int64{}}
	j.count(c.Lists.entries())
}

func (j *Journal) count(entries []Entry) {
	for _, e := range entries {
		if e.Reset {
			j.live -= j.sizes[e.Key]
			delete(j.sizes, e.Key)
		}
		if size := int64(entrySize + len(e.Record)); len(e.Record) > 0 {
			j.sizes[e.Key] += size
			j.live += size
		}
	}
}

// Exists reports whether the file has been made.
func (j *Journal) Exists() bool { return j.version > 0 }

// Verify fails if a restart would not find what is written now.
func (j *Journal) Verify() (err error) {
	if j.halted != nil || !j.Exists() {
		return j.halted
	}
	if j.file == nil {
		j.file, err = j.Disk.Open(j.Path)
	}
	var size int64
	if err == nil {
		size, err = j.file.Size()
	}
	if errors.Is(err, fs.ErrNotExist) || err == nil && size < j.end {
		return disk.Gone(j.Path)
	}
	return disk.Error(err)
}

// Write does all entries durably, or after an error none, unless that is TransactionResolutionUnknown.
// With no entries it only makes, upgrades or mends the file.
func (j *Journal) Write(entries []Entry) error {
	if err := j.prepare(); err != nil || len(entries) == 0 {
		return disk.Error(err)
	}
	frame := encodeFrame(entries, seed(j.salt, j.end))
	if _, err := j.file.WriteAt(frame, j.end); err != nil {
		_ = j.file.Truncate(j.end) // part of a frame counts for nothing
		return disk.Error(err)
	}
	err := j.file.Sync()
	if err == nil {
		err = j.Verify()
	}
	if err != nil {
		return j.undo(err)
	}
	j.end += int64(len(frame))
	j.count(entries)
	j.mark()
	return nil
}

// mark notes that the file is synced. It needs no sync itself: a mark that lags is still true.
func (j *Journal) mark() { _, _ = j.file.WriteAt(encodeMark(j.end), markOffset) }

// undo takes back a frame that is whole in the file, and has failed.
func (j *Journal) undo(err error) error {
	if j.file.Truncate(j.end) == nil && j.file.Sync() == nil {
		return disk.Error(err)
	}
	j.halted = pgtypes.Errorf(pgtypes.IOError, "%s cannot be written until the server is restarted", j.Path).WithDetail("%v", err)
	return pgtypes.Errorf(pgtypes.TransactionResolutionUnknown, "the disk failed during a commit: %v", err).
		WithHint("Restart the server. It then has all of that commit or none of it.")
}

// prepare leaves the journal with an open file of the present version, under a durable name.
func (j *Journal) prepare() error {
	if err := j.Verify(); err != nil {
		return err
	}
	if must := j.version != version || j.Keep; must || j.end > max(2*j.live+minGarbage, j.putOff) {
		j.putOff = j.end + minGarbage
		// A file that is merely long still serves, as on a full disk.
		if err := j.rewrite(); err != nil && must {
			return err
		}
		if err := j.Verify(); err != nil {
			return err
		}
	}
	if !j.named {
		if err := j.Disk.SyncDir(filepath.Dir(j.Path)); err != nil {
			return err
		}
		j.named = true
	}
	return nil
}

// rewrite replaces the file with one that has only the live records.
func (j *Journal) rewrite() error {
	old, err := j.Read()
	if err == nil && (old.end != j.end || len(old.Flaws) > j.flaws && old.Flaws[0].Code == pgtypes.DataCorrupted) {
		err = disk.Damaged(j.Path, "It has changed while in use.")
	}
	if err != nil {
		if e := pgtypes.AsError(err); e.Code == pgtypes.DataCorrupted {
			j.halted = e.WithHint("Call jpath_backup now, while this server still has all commits in memory.")
		}
		return err
	}
	if j.Keep && j.Exists() {
		err = j.setAside()
	} else if !j.Exists() {
		err = disk.MakeDir(j.Disk, filepath.Dir(j.Path))
	}
	if err != nil {
		return err
	}
	c, err := j.replace(old.Lists)
	if c != nil {
		j.adopt(c)
		j.named = err == nil
	}
	return err
}

func (j *Journal) setAside() error {
	data, err := j.Disk.Read(j.Path)
	if err == nil {
		err = disk.WriteFile(j.Disk, fmt.Sprintf("%s.%08x%s", j.Path, rand.Uint32(), disk.KeptSuffix), true, data)
	}
	if err == nil {
		err = j.Disk.SyncDir(filepath.Dir(j.Path))
	}
	return err
}

// Close syncs the mark, and closes the file.
func (j *Journal) Close() error {
	if j.file == nil {
		return nil
	}
	err := cmp.Or(j.file.Sync(), j.file.Close())
	j.file = nil
	return disk.Error(err)
}
