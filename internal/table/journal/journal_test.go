package journal

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	bolt "go.etcd.io/bbolt"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/disk"
	"github.com/jpathpg/jpathpg/internal/testing/crashfs"
)

const testPath = "/data/log"

// fileOn reads a file of version 1 as a list for each bucket, named by its first byte.
func fileOn(d disk.FS) File {
	return File{d, testPath, func(root *Bucket) Lists {
		lists := Lists{}
		for _, b := range root.Keys {
			for _, key := range b.Keys {
				lists.Apply(Entry{Key: uint32(b.Name[0]), Record: key.Value})
			}
			if b.Broken {
				return nil
			}
		}
		return lists
	}}
}

func diskWith(t *testing.T, data []byte) *crashfs.FS {
	d := crashfs.New()
	require.NoError(t, disk.MakeDir(d, filepath.Dir(testPath)))
	require.NoError(t, disk.WriteFile(d, testPath, true, data))
	require.NoError(t, d.SyncDir(filepath.Dir(testPath)))
	return d
}

func open(t *testing.T, d disk.FS) (*Journal, Lists) {
	j, found, err := fileOn(d).Open()
	require.NoError(t, err)
	return j, found.Lists
}

func text(key uint32, reset bool, record string) []Entry {
	return []Entry{{Key: key, Reset: reset, Record: []byte(record)}}
}

// sample returns a file of three writes.
func sample(t *testing.T) ([]byte, Lists) {
	d := crashfs.New()
	j, _ := open(t, d)
	for _, entries := range [][]Entry{append(text(1, false, "a"), text(2, false, "old")...), text(2, true, "new"), text(1, false, "b")} {
		require.NoError(t, j.Write(entries))
	}
	data, err := d.Read(testPath)
	require.NoError(t, err)
	return data, Lists{1: {[]byte("a"), []byte("b")}, 2: {[]byte("new")}}
}

// boltSample returns a file of version 1 with inline buckets, branch pages and overflow pages, and its lists as of each of its last two transactions.
func boltSample(t *testing.T) (data []byte, before, last Lists) {
	path := filepath.Join(t.TempDir(), "bolt")
	db, err := bolt.Open(path, 0o600, &bolt.Options{NoSync: true, PageSize: minPageSize})
	require.NoError(t, err)
	last = Lists{}
	for key, shape := range []struct{ count, size int }{{2, 10}, {300, 50}, {2, 3 * minPageSize}} {
		before = maps.Clone(last)
		require.NoError(t, db.Update(func(tx *bolt.Tx) error {
			b, err := tx.CreateBucket([]byte{byte(key)})
			for i := 0; i < shape.count && err == nil; i++ {
				record := fmt.Appendf(nil, "%*d", shape.size, i)
				last.Apply(Entry{Key: uint32(key), Record: record})
				err = b.Put(fmt.Appendf(nil, "%04d", i), record)
			}
			return err
		}))
	}
	require.NoError(t, db.Close())
	data, err = os.ReadFile(path)
	require.NoError(t, err)
	return data, before, last
}

func TestEveryFlippedBitAndEveryCutIsNoticed(t *testing.T) {
	sound, want := sample(t)
	for bit := range 8 * len(sound) {
		flipped := bytes.Clone(sound)
		flipped[bit/8] ^= 1 << (bit % 8)
		found, err := fileOn(diskWith(t, flipped)).Read()
		if err == nil {
			require.Len(t, found.Flaws, 1, bit)
			err = found.Flaws[0]
			for key, list := range want {
				require.Contains(t, [][][]byte{list, nil}, found.Lists[key], bit)
			}
		}
		require.Equal(t, pgtypes.DataCorrupted, pgtypes.AsError(err).Code, bit)
	}
	for size := range sound {
		_, err := fileOn(diskWith(t, sound[:size])).Read()
		require.ErrorContains(t, err, testPath+" is damaged")
	}
}

func TestNewerVersionIsRefused(t *testing.T) {
	data, _ := sample(t)
	data[len(magic)]++
	withChecksum(data[:markOffset-8])
	_, err := fileOn(diskWith(t, data)).Read()
	require.ErrorContains(t, err, "has storage format version 3")
}

func TestVersion1(t *testing.T) {
	sound, before, want := boltSample(t)
	read := func(data []byte) *Contents {
		found, err := fileOn(crashfs.New()).decodeBolt(data)
		require.NoError(t, err)
		return found
	}
	require.Equal(t, &Contents{Lists: want, Version: 1}, read(sound))
	var fallbacks []Lists
	for _, meta := range []int{pageHead, minPageSize + pageHead} {
		for bit := 0; bit < 8*metaSize; bit += 7 {
			flipped := bytes.Clone(sound)
			flipped[meta+bit/8] ^= 1 << (bit % 8)
			found := read(flipped)
			require.True(t, maps.EqualFunc(want, found.Lists, func(a, b [][]byte) bool { return slices.EqualFunc(a, b, bytes.Equal) }))
			require.Len(t, found.Flaws, 1)
		}
		wiped := bytes.Clone(sound)
		clear(wiped[meta:][:metaSize])
		require.Contains(t, read(wiped).Flaws[0].Detail, "the last commit may be missing")
		fallbacks = append(fallbacks, read(wiped).Lists)
	}
	require.ElementsMatch(t, []Lists{before, want}, fallbacks)
	for size := 1; size < len(sound); size += 1021 {
		if found, err := fileOn(crashfs.New()).decodeBolt(sound[:size]); err == nil {
			require.Equal(t, want, found.Lists, size)
		}
	}
}

// The first write to each of these files replaces it.
func TestFaultAtEachStepOfARewrite(t *testing.T) {
	sound, _ := sample(t)
	old, _, _ := boltSample(t)
	rng := rand.New(rand.NewPCG(1, 1))
	for name, prepare := range map[string]func() (*crashfs.FS, int64){
		"new":       func() (*crashfs.FS, int64) { return crashfs.New(), 0 },
		"version 1": func() (*crashfs.FS, int64) { return diskWith(t, old), 0 },
		"torn":      func() (*crashfs.FS, int64) { return diskWith(t, append(slices.Clip(sound), "half a frame"...)), 0 },
		"long":      func() (*crashfs.FS, int64) { return diskWith(t, sound), -minGarbage },
	} {
		t.Run(name, func(t *testing.T) {
			entries := text(9, false, string(bytes.Repeat([]byte("x"), 2000)))
			start := func() (*crashfs.FS, *Journal) {
				d, live := prepare()
				j, _ := open(t, d)
				j.live += live
				return d, j
			}
			d, j := start()
			_, before := open(t, d)
			after, salt := maps.Clone(before), j.salt
			after.Apply(entries[0])
			survives := func(crashes []crashfs.Crash, want ...Lists) {
				for _, crash := range crashes {
					j, lists := open(t, crash)
					require.Contains(t, want, lists, crash.Name)
					require.NoError(t, j.Write(text(8, false, "more")), crash.Name)
				}
			}
			survives(d.CrashesDuring(rng, func() { require.NoError(t, j.Write(entries)) }), before, after)
			survives(d.Crashes("afterwards", rng), after)
			require.NotEqual(t, salt, j.salt)

			for step := 0; ; step++ {
				d, j := start()
				var err error
				failed := d.FailDuring(step, false, func() { err = j.Write(entries) })
				if failed == "" {
					break
				}
				if err != nil {
					require.Equal(t, pgtypes.DiskFull, pgtypes.AsError(err).Code, failed)
					survives(d.Crashes("after failing "+failed, rng), before)
					require.NoError(t, j.Write(entries), failed)
				}
				survives(d.Crashes("after failing "+failed, rng), after)
			}
		})
	}
}

func TestFileStaysNearItsLiveSize(t *testing.T) {
	f := File{Disk: disk.System, Path: filepath.Join(t.TempDir(), "log")}
	j, _, err := f.Open()
	require.NoError(t, err)
	defer j.Close()
	record := bytes.Repeat([]byte("x"), minGarbage/4)
	for range 12 {
		require.NoError(t, j.Write([]Entry{{Key: 1, Reset: true, Record: record}}))
	}
	info, err := os.Stat(f.Path)
	require.NoError(t, err)
	require.Less(t, info.Size(), int64(2*minGarbage))

	require.NoError(t, os.Remove(f.Path))
	require.Equal(t, pgtypes.UndefinedFile, pgtypes.AsError(j.Write(text(1, false, "lost"))).Code)
}
