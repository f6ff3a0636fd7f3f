package column

import (
	"bufio"
	"crypto/rand"
	"errors"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/jpathpg/jpathpg/index"
)

// A Limit bounds the columns on disk: as a share of each segment's JSON, or else as bytes in all. The zero Limit is the default.
type Limit struct {
	Percent float64
	Bytes   int64
	Off     bool
}

const defaultPercent = 40

// A Disk keeps the columns of all segments, in a folder for each. When they pass its limit, the packs that were
// used longest ago go. Nothing is synced, and a failure only costs building again. It is safe for concurrent use.
type Disk struct {
	dir    string
	limit  Limit
	logger *slog.Logger

	swept sync.Once
	mu    sync.Mutex // orders evictions
	total int64      // of all packs, as last counted and added to since; kept only under a limit in bytes
}

// NewDisk returns the columns under dir, or nil if none are to be kept.
func NewDisk(dir string, limit Limit, logger *slog.Logger) *Disk {
	if limit.Off {
		return nil
	}
	if limit == (Limit{}) {
		limit.Percent = defaultPercent
	}
	return &Disk{dir: dir, limit: limit, logger: logger, total: -1}
}

// The entries of a segment's folder, besides its packs.
const (
	segmentLink = "segment" // to the segment's own file: once that is gone, so are its columns
	likelyMark  = "likely"  // says that the likely columns have been built
)

// Sweep removes the columns of the segments that no longer exist.
func (d *Disk) Sweep() {
	entries, _ := os.ReadDir(d.dir)
	for _, entry := range entries {
		dir := filepath.Join(d.dir, entry.Name())
		if _, err := os.Stat(filepath.Join(dir, segmentLink)); errors.Is(err, fs.ErrNotExist) {
			_ = os.RemoveAll(dir) // or else the next sweep does
		}
	}
}

// A Folder has the columns of one segment. The nil Folder has none, and keeps none. It is safe for concurrent use.
type Folder struct {
	disk         *Disk
	dir, segment string
	jsonBytes    int64

	mu    sync.Mutex
	packs []*pack // nil until they are listed
}

// Folder returns that of the segment in a file, whose name no other segment ever has. It holds so many bytes of JSON.
func (d *Disk) Folder(segment string, jsonBytes int64) *Folder {
	if d == nil || segment == "" {
		return nil
	}
	return &Folder{disk: d, dir: filepath.Join(d.dir, filepath.Base(segment)), segment: segment, jsonBytes: jsonBytes}
}

// Share returns the bytes that the segment's columns may take, if it is one of a table with so many bytes of JSON.
func (f *Folder) Share(tableBytes int64) int64 {
	if limit := f.disk.limit; limit.Bytes > 0 {
		return int64(float64(limit.Bytes) * float64(f.jsonBytes) / float64(max(tableBytes, 1)))
	}
	return int64(f.disk.limit.Percent / 100 * float64(f.jsonBytes))
}

// Refresh looks for packs that have come or gone, as by another process.
func (f *Folder) Refresh() {
	if f != nil {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.list()
	}
}

func (f *Folder) list() {
	known := f.packs
	f.packs = []*pack{}
	entries, _ := os.ReadDir(f.dir)
	for _, entry := range entries {
		path := filepath.Join(f.dir, entry.Name())
		if i := slices.IndexFunc(known, func(p *pack) bool { return p.path == path }); i >= 0 {
			f.packs = append(f.packs, known[i])
		} else if !strings.HasSuffix(path, packSuffix) {
			continue
		} else if p, err := openPack(path); err == nil {
			f.packs = append(f.packs, p)
		} else {
			f.drop(path, err)
		}
	}
}

// drop forgets a pack that cannot be read, and removes it if it is damaged.
func (f *Folder) drop(path string, err error) {
	f.packs = slices.DeleteFunc(f.packs, func(p *pack) bool { return p.path == path })
	if errors.Is(err, ErrDamaged) {
		f.disk.logger.Warn("a file of columns is damaged, and they will be built again", "file", path)
		_, _ = os.Remove(path), os.Remove(filepath.Join(f.dir, likelyMark)) // or else it is found again
	}
}

// find returns the place of a column that has every row but the deleted ones, and with whole all of each value.
// If it has none, that may be an empty one that says so. A column that is not whole is preferred, as the smaller.
func (f *Folder) find(path Path, whole bool, deleted index.Set) (found *pack, place extent) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.packs == nil {
		f.list()
	}
	for _, p := range f.packs {
		at, ok := p.columns[path]
		if !ok || whole && !at.whole && at.length > 0 || !whole && at.length == 0 || !p.omitted.AndNot(deleted).IsEmpty() {
			continue
		}
		if found == nil || place.length == 0 || at.length > 0 && at.length < place.length {
			found, place = p, at
		}
	}
	if found != nil && !found.used {
		found.used = true
		_ = os.Chtimes(found.path, time.Time{}, time.Now()) // it only orders evictions
	}
	return found, place
}

// Has reports whether Load would find a column.
func (f *Folder) Has(path Path, whole bool, deleted index.Set) bool {
	p, _ := f.find(path, whole, deleted)
	return p != nil
}

// Load returns a column, and the rows that it leaves out. One that is known and nil is too large to keep.
func (f *Folder) Load(path Path, whole bool, deleted index.Set) (_ *Column, omitted index.Set, known bool) {
	if f == nil {
		return nil, index.Set{}, false
	}
	p, at := f.find(path, whole, deleted)
	if p == nil || at.length == 0 {
		return nil, index.Set{}, p != nil
	}
	c, err := p.load(at)
	if err != nil {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.drop(p.path, err)
	}
	return c, p.omitted, err == nil
}

// Save writes a pack with as many of the columns as the limit allows, the first ones first, and makes room for it.
func (f *Folder) Save(omitted index.Set, columns []Encoded) {
	if f == nil {
		return
	}
	f.disk.swept.Do(f.disk.Sweep)
	room := f.Share(f.jsonBytes)
	if columns = Within(columns, room-int64(len(packHead(omitted, nil)))); len(columns) == 0 {
		return
	}
	size, err := f.write(omitted, columns)
	if err != nil {
		f.disk.logger.Warn("cannot save columns", "error", err)
	} else if f.disk.limit.Bytes > 0 {
		f.disk.grow(size)
	} else {
		evict(packsIn(f.dir), room)
	}
	f.Refresh()
}

// Within returns those of the columns that fit so many bytes, taken in order.
func Within(columns []Encoded, room int64) (fitting []Encoded) {
	for _, c := range columns {
		if c.Size() <= room {
			fitting, room = append(fitting, c), room-c.Size()
		}
	}
	return fitting
}

// prepare makes the folder, in a data directory that must still be there.
func (f *Folder) prepare() error {
	target, err := filepath.Rel(f.dir, f.segment)
	for _, step := range []func() error{
		func() error { return os.Mkdir(f.disk.dir, 0o700) },
		func() error { return os.Mkdir(f.dir, 0o700) },
		func() error { return os.Symlink(target, filepath.Join(f.dir, segmentLink)) },
	} {
		if err == nil || errors.Is(err, fs.ErrExist) {
			err = step()
		}
	}
	if errors.Is(err, fs.ErrExist) {
		return nil
	}
	return err
}

func (f *Folder) write(omitted index.Set, columns []Encoded) (size int64, err error) {
	if err := f.prepare(); err != nil {
		return 0, err
	}
	name := filepath.Join(f.dir, rand.Text())
	file, err := os.OpenFile(name, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if err != nil {
		return 0, err
	}
	out := bufio.NewWriterSize(file, 64<<10)
	n, _ := out.Write(packHead(omitted, columns)) // Flush reports an error
	for size = int64(n); len(columns) > 0; columns = columns[1:] {
		n, _ = out.Write(columns[0].data)
		size += int64(n)
	}
	if err = errors.Join(out.Flush(), file.Close()); err == nil {
		err = os.Rename(name, name+packSuffix)
	}
	if err != nil {
		return 0, errors.Join(err, os.Remove(name))
	}
	return size, nil
}

func (d *Disk) grow(size int64) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.total >= 0 && d.total+size <= d.limit.Bytes {
		d.total += size
		return
	}
	var all []packFile
	entries, _ := os.ReadDir(d.dir)
	for _, entry := range entries {
		all = append(all, packsIn(filepath.Join(d.dir, entry.Name()))...)
	}
	d.total = evict(all, d.limit.Bytes)
}

type packFile struct {
	path string
	fs.FileInfo
}

// packsIn lists the packs of a folder, and those that were never finished.
func packsIn(dir string) (packs []packFile) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
			packs = append(packs, packFile{filepath.Join(dir, entry.Name()), info})
		}
	}
	return packs
}

// evict removes the packs that were used longest ago until the rest fit, and returns their size.
func evict(packs []packFile, room int64) (kept int64) {
	slices.SortFunc(packs, func(a, b packFile) int { return b.ModTime().Compare(a.ModTime()) })
	for _, p := range packs {
		if kept+p.Size() <= room || os.Remove(p.path) != nil {
			kept += p.Size()
		}
	}
	return kept
}

// Size returns the bytes that the segment's columns take.
func (f *Folder) Size() (size int64) {
	if f != nil {
		for _, p := range packsIn(f.dir) {
			size += p.Size()
		}
	}
	return size
}

// HasLikely reports whether MarkLikely has been called, by any process.
func (f *Folder) HasLikely() bool {
	_, err := os.Stat(filepath.Join(f.dir, likelyMark))
	return err == nil
}

// MarkLikely notes that the columns which are likely to be asked for have been built.
func (f *Folder) MarkLikely() error {
	if err := f.prepare(); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(f.dir, likelyMark), nil, 0o600)
}
