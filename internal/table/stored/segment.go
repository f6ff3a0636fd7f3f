package stored

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"sync"
	"sync/atomic"

	"github.com/zeebo/xxh3"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/table/blocks"
	"github.com/jpathpg/jpathpg/internal/table/disk"
	"github.com/jpathpg/jpathpg/internal/table/packed"
)

// A segment file starts with the magic, the format version and the length of its
// head. Each section after the head starts at a multiple of sectionAlignment.
const (
	segmentMagic     = "JPSTORED"
	segmentVersion   = 1 // rises whenever an older program would misread a segment
	prefixSize       = len(segmentMagic) + 4 + 4
	sectionAlignment = 8
	segmentSuffix    = ".seg"
)

// A segmentName is how the log knows a segment: by the number in its file's name, and the checksum of its head.
type segmentName struct{ number, checksum uint64 }

// A segment is a sealed segment: an immutable file of rows, in the order of their identities.
type segment struct {
	segmentName
	table *Table
	data  []byte // mapped

	ids       packed.Ints
	columns   []column // by cell
	nulls     index.Set
	index     *index.Index // nil if the table has no document, or if it is damaged
	indexSize int
	size      int // as sizeOf measures its rows

	// The transaction that made it has a reference, and so has the Store from the version born on.
	refs atomic.Int32
	born uint64
	// logged says that the log may name it, so that its files outlast the last reference.
	logged atomic.Bool
	// A segment with a bad index is built again, unless its rows are unreadable too.
	badIndex, unreadable atomic.Bool

	templates    sync.Map // *template, by its query
	templateSize atomic.Int64
	templating   sync.Mutex // held to change templates
}

type column struct {
	offsets packed.Ints // of each cell, and of the end
	blocks  *blocks.Store
	extent  atomic.Pointer[extent]
}

func (s *segment) rows() int { return s.ids.Len() }

func (s *segment) id(row int) uint64 { return uint64(s.ids.At(row)) }

// rowOf returns the row with an identity, or -1.
func (s *segment) rowOf(id uint64) int {
	if row := s.ids.Floor(int64(id)); row >= 0 && s.id(row) == id {
		return row
	}
	return -1
}

func (s *segment) documentBytes() int64 { return s.columns[0].offsets.At(s.rows()) }

// stem is what the names of a segment's files start with, up to their first dot.
func (t *Table) stem(number uint64) string { return fmt.Sprintf("%d-%016x", t.def.ID, number) }

func (t *Table) segmentPath(number uint64) string {
	return filepath.Join(t.store.Dir, t.stem(number)+segmentSuffix)
}

func (s *segment) path() string { return s.table.segmentPath(s.number) }

// loadSegment opens a segment that the log names.
func (t *Table) loadSegment(name segmentName) (*segment, error) {
	data, err := t.store.Disk.Map(t.segmentPath(name.number))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, disk.Damaged(t.segmentPath(name.number), "It is missing, and holds rows of the table %q.", t.def.Name)
	} else if err != nil {
		return nil, disk.Error(err)
	}
	return t.openSegment(name, data, true)
}

// openSegment returns the segment in mapped data, with one reference.
func (t *Table) openSegment(name segmentName, data []byte, logged bool) (*segment, error) {
	s := &segment{segmentName: name, table: t, data: data, columns: make([]column, t.width)}
	s.refs.Store(1)
	s.logged.Store(logged)
	if err := s.guard(s.parse); err != nil {
		s.release()
		return nil, err
	}
	return s, nil
}

func (s *segment) parse() error {
	damaged := disk.Damaged(s.path(), "It holds rows of the table %q, and is cut short or fails its checksum.", s.table.def.Name)
	if len(s.data) < prefixSize || string(s.data[:len(segmentMagic)]) != segmentMagic {
		return damaged
	}
	if version := binary.LittleEndian.Uint32(s.data[prefixSize-8:]); version > segmentVersion {
		return disk.Newer(s.path(), version, segmentVersion)
	}
	end := prefixSize + int(binary.LittleEndian.Uint32(s.data[prefixSize-4:]))
	if end > len(s.data) || xxh3.Hash(s.data[:end]) != s.checksum {
		return damaged
	}
	var lengths, nulls packed.Ints
	lists := []*packed.Ints{&lengths, &s.ids, &nulls}
	for i := range s.columns {
		lists = append(lists, &s.columns[i].offsets)
	}
	// The head is copied, so that commits never touch the mapping.
	if _, err := packed.Read(bytes.Clone(s.data[prefixSize:end]), lists...); err != nil || lengths.Len() != len(s.columns)+1 {
		return damaged
	}
	rows := make([]int, nulls.Len())
	for i := range rows {
		rows[i] = int(nulls.At(i))
	}
	s.nulls, s.size = index.SetOf(rows...), s.rows()*(rowOverhead+len(s.columns))

	section := func(i int) []byte {
		start := min(end+padding(end), len(s.data))
		end = min(start+int(lengths.At(i)), len(s.data))
		return s.data[start:end]
	}
	for i := range s.columns {
		var err error
		if s.columns[i].blocks, err = blocks.Open(section(i)); err != nil {
			return damaged
		}
		s.size += int(s.columns[i].offsets.At(s.rows()))
	}
	if s.table.def.Document >= 0 {
		data := section(len(s.columns))
		ix, err := index.Open(data)
		if s.indexSize = len(data); err == nil {
			s.index = ix
		}
		s.badIndex.Store(err != nil)
	}
	return nil
}

func padding(offset int) int { return -offset & (sectionAlignment - 1) }

// release drops a reference. After the last, the files go, unless the log needs them.
func (s *segment) release() {
	if s.refs.Add(-1) > 0 {
		return
	}
	s.table.store.Columns.Forget(s.index)
	s.closeFile(s.path(), s.data)
	for _, value := range s.templates.Range {
		s.closeFile(value.(*template).path, value.(*template).data)
	}
}

func (s *segment) closeFile(path string, data []byte) {
	d := s.table.store.Disk
	if d.Unmap(data); !s.logged.Load() && !s.table.def.Temporary {
		_ = d.Remove(path) // or else the next start does
	}
}
