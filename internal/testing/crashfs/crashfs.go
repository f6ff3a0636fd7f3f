// Package crashfs is a disk.FS in memory that knows what has been synced, so that
// a test can fail any operation, and see what a power cut would leave before it.
package crashfs

import (
	"bytes"
	"io/fs"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/jpathpg/jpathpg/internal/table/disk"
)

// sector is the unit in which a disk keeps or loses writes.
const sector = 512

// An FS is safe for concurrent use.
type FS struct {
	mu     sync.Mutex
	root   *node
	before func(op, path string) error
}

// A node is a file, or with entries a directory. Each part comes as it is now, and as it was last synced.
type node struct {
	data, syncedData       []byte
	entries, syncedEntries map[string]*node
}

func newDir() *node { return &node{entries: map[string]*node{}} }

// New returns an empty FS.
func New() *FS { return &FS{root: newDir()} }

// Before has hook called ahead of each operation, which fails with its error. Only Crash may be called within it.
func (f *FS) Before(hook func(op, path string) error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.before = hook
}

// Crash returns what a crash may leave. Each sector, length and name that is not synced is kept with
// the given chance: 1 for a killed process, and 0 for the worst power cut. No operation may be running.
func (f *FS) Crash(chance float64, rng *rand.Rand) *FS {
	keep := func() bool { return rng.Float64() < chance }
	copies := map[*node]*node{}
	var survive func(*node) *node
	survive = func(n *node) *node {
		if n == nil || copies[n] != nil {
			return copies[n]
		}
		c := &node{}
		if copies[n] = c; n.entries == nil {
			c.data = n.surviving(keep)
			c.syncedData = bytes.Clone(c.data)
			return c
		}
		c.entries = map[string]*node{}
		names := slices.AppendSeq(slices.Collect(maps.Keys(n.entries)), maps.Keys(n.syncedEntries))
		for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
			child := n.syncedEntries[name]
			if keep() {
				child = n.entries[name]
			}
			if child != nil {
				c.entries[name] = survive(child)
			}
		}
		c.syncedEntries = maps.Clone(c.entries)
		return c
	}
	return &FS{root: survive(f.root)}
}

func (n *node) surviving(keep func() bool) []byte {
	size := len(n.syncedData)
	if keep() {
		size = len(n.data)
	}
	data := make([]byte, size)
	copy(data, n.syncedData)
	for i := 0; i < min(size, len(n.data)); i += sector {
		if keep() {
			copy(data[i:], n.data[i:min(i+sector, len(n.data))])
		}
	}
	return data
}

func (f *FS) find(path string) *node {
	n := f.root
	for name := range strings.SplitSeq(path, "/") {
		if name != "" && n != nil {
			n = n.entries[name]
		}
	}
	return n
}

// do runs an operation on the node at a path, which must exist.
func (f *FS) do(op, path, needed string, work func(*node) error) (err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.before != nil {
		err = f.before(op, path)
	}
	if n := f.find(needed); err == nil && n == nil {
		err = fs.ErrNotExist
	} else if err == nil {
		err = work(n)
	}
	if err != nil {
		return &fs.PathError{Op: op, Path: path, Err: err}
	}
	return nil
}

func (f *FS) MakeDir(path string) error {
	return f.do("mkdir", path, "/", func(n *node) error {
		for name := range strings.SplitSeq(strings.Trim(path, "/"), "/") {
			if n.entries[name] == nil {
				n.entries[name] = newDir()
			}
			n = n.entries[name]
		}
		return nil
	})
}

func (f *FS) List(dir string) (names []string, err error) {
	err = f.do("list", dir, dir, func(n *node) error { names = slices.Sorted(maps.Keys(n.entries)); return nil })
	return names, err
}

func (f *FS) SyncDir(path string) error {
	return f.do("syncdir", path, path, func(n *node) error { n.syncedEntries = maps.Clone(n.entries); return nil })
}

// name gives a node a path that is free.
func (f *FS) name(n *node, path string) error {
	dir := f.find(filepath.Dir(path))
	switch {
	case dir == nil:
		return fs.ErrNotExist
	case f.find(path) != nil:
		return fs.ErrExist
	}
	dir.entries[filepath.Base(path)] = n
	return nil
}

func (f *FS) unname(path string) {
	if dir := f.find(filepath.Dir(path)); dir != nil {
		delete(dir.entries, filepath.Base(path))
	}
}

func (f *FS) Create(path string) (disk.File, error) {
	n := &node{}
	if err := f.do("create", path, "/", func(*node) error { return f.name(n, path) }); err != nil {
		return nil, err
	}
	return file{f, n, path}, nil
}

func (f *FS) Open(path string) (opened disk.File, err error) {
	err = f.do("open", path, path, func(n *node) error { opened = file{f, n, path}; return nil })
	return opened, err
}

func (f *FS) Read(path string) (data []byte, err error) {
	err = f.do("read", path, path, func(n *node) error { data = bytes.Clone(n.data); return nil })
	return data, err
}

func (f *FS) Map(path string) ([]byte, error) { return f.Read(path) }

func (f *FS) Unmap([]byte) {}

func (f *FS) Link(from, to string) error {
	return f.do("link", to, from, func(n *node) error { return f.name(n, to) })
}

func (f *FS) Rename(from, to string) error {
	return f.do("rename", to, from, func(n *node) error {
		f.unname(from)
		f.unname(to)
		return f.name(n, to)
	})
}

func (f *FS) Remove(path string) error {
	return f.do("remove", path, "/", func(*node) error { f.unname(path); return nil })
}

type file struct {
	fs   *FS
	node *node
	path string
}

// WriteAt writes in two halves, so that it can fail with one of them done.
func (f file) WriteAt(p []byte, offset int64) (n int, err error) {
	halves := [][]byte{p}
	if len(p) > 2*16 { // a disk does not tear a few bytes
		halves = [][]byte{p[:len(p)/2], p[len(p)/2:]}
	}
	for i := 0; i < len(halves) && err == nil; i++ {
		err = f.fs.do("write", f.path, "/", func(*node) error {
			start := int(offset) + n
			f.node.data = append(f.node.data, make([]byte, max(0, start+len(halves[i])-len(f.node.data)))...)
			n += copy(f.node.data[start:], halves[i])
			return nil
		})
	}
	return n, err
}

func (f file) Sync() error {
	return f.fs.do("sync", f.path, "/", func(*node) error { f.node.syncedData = bytes.Clone(f.node.data); return nil })
}

func (f file) Truncate(size int64) error {
	return f.fs.do("truncate", f.path, "/", func(*node) error { f.node.data = f.node.data[:min(int(size), len(f.node.data))]; return nil })
}

func (f file) Size() (size int64, err error) {
	err = f.fs.do("stat", f.path, f.path, func(n *node) error {
		if size = int64(len(n.data)); n != f.node {
			return fs.ErrNotExist
		}
		return nil
	})
	return size, err
}

func (file) Close() error { return nil }
