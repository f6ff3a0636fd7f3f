// Package segfile is the format of a file table's segment: an index, and where
// each document is, be that in the text of the user's file or in a compressed
// copy. For a file that is compressed it has the checkpoints at which to enter it.
//
// A document is only ever returned if it has the checksum that it had when it
// was indexed, and a cursor holds at most one descriptor.
// docs/files-format.md describes the format.
package segfile

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"sort"

	"github.com/zeebo/xxh3"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/table/blocks"
	"github.com/jpathpg/jpathpg/internal/table/codec"
	"github.com/jpathpg/jpathpg/internal/table/packed"
)

const (
	magic      = "jpseg004"
	footerSize = 8 + 8 + 4 + len(magic) // where the copy and the lists start, and a checksum
)

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	errDamaged = fmt.Errorf("%w: a segment file fails its checksum", index.ErrDamaged)
)

// checksum extends the checksum of a group by a document.
func checksum(sum int64, doc []byte) int64 {
	return int64(uint32(sum)*0x9e3779b1 + uint32(xxh3.Hash(doc)))
}

// A FileID stands for one content of a file: it lasts through appends and renames.
type FileID int64

// An Origin says where a document comes from.
type Origin struct {
	File FileID
	Line int64
	Labels
	// Text, unless it is nil, is what a cursor gives for the row, in place of the text that is indexed.
	Text []byte
	// Copied says that the document's bytes are not to be had from the file. Otherwise
	// they are at Offset in its text, which is entered at Checkpoint.
	Copied     bool
	Offset     int64
	Checkpoint codec.Checkpoint
}

// A Segment is what a Builder made. It is safe for concurrent use.
type Segment struct {
	// Index is nil if the builder made none.
	Index *index.Index
	// Extents are the runs of rows from one file, in order.
	Extents []Extent
	// Bytes is the size of the documents, and CopyBytes that of their compressed copy.
	Bytes, CopyBytes int64

	copy *blocks.Store
	// By checkpoint: the first row that it serves, its place, and its window in the copy.
	served, ins, outs, bits, windows, windowSizes packed.Ints
	// By group:
	firsts, offsets, gaps, sums packed.Ints
	// By row:
	lengths, lines packed.Ints
	labels         labelStore
}

// An Extent is the rows from First up to End.
type Extent struct {
	File       FileID
	First, End int
	copied     bool
}

// Open returns the segment in data, which it keeps. It checks where the
// documents are at once, while the index and the copy are checked as they are
// read. Damage is index.ErrDamaged.
func Open(data []byte) (*Segment, error) {
	footer := len(data) - footerSize
	if footer < 0 || string(data[len(data)-len(magic):]) != magic {
		return nil, errDamaged
	}
	copyStart, listsStart := binary.LittleEndian.Uint64(data[footer:]), binary.LittleEndian.Uint64(data[footer+8:])
	if copyStart > listsStart || listsStart > uint64(footer) ||
		crc32.Checksum(data[listsStart:footer+16], castagnoli) != binary.LittleEndian.Uint32(data[footer+16:]) {
		return nil, errDamaged
	}
	s := &Segment{}
	var size, firsts, files, copied packed.Ints
	labels, err := packed.Read(data[listsStart:footer], &size, &firsts, &files, &copied,
		&s.firsts, &s.offsets, &s.gaps, &s.sums, &s.lengths, &s.lines,
		&s.served, &s.ins, &s.outs, &s.bits, &s.windows, &s.windowSizes)
	if err == nil {
		err = s.labels.open(labels)
	}
	if err == nil {
		s.copy, err = blocks.Open(data[copyStart:listsStart])
	}
	if err != nil || size.Len() != 1 {
		return nil, errDamaged
	}
	s.Bytes, s.Extents = size.At(0), make([]Extent, firsts.Len())
	for i, end := len(s.Extents)-1, s.Rows(); i >= 0; i, end = i-1, int(firsts.At(i)) {
		s.Extents[i] = Extent{File: FileID(files.At(i)), First: int(firsts.At(i)), End: end, copied: copied.At(i) != 0}
		if s.Extents[i].copied {
			s.CopyBytes = int64(listsStart - copyStart)
		}
	}
	if copyStart > 0 {
		s.Index, err = index.Open(data[:copyStart])
	}
	return s, err
}

// Rows counts the rows.
func (s *Segment) Rows() int { return s.lengths.Len() }

// Origin returns where a row comes from, without its Labels. Its checkpoint is valid until the next use of the cursor.
func (s *Segment) Origin(row int, windows *blocks.Cursor) (Origin, error) {
	extent, g := s.extent(row), s.groupOf(row, 0)
	checkpoint, err := s.checkpoint(row, windows)
	return Origin{File: extent.File, Line: s.lines.At(row), Copied: extent.copied, Offset: s.offset(g, row), Checkpoint: checkpoint}, err
}

// checkpoint returns the one that serves a row. If windows is nil, it lacks its window.
func (s *Segment) checkpoint(row int, windows *blocks.Cursor) (at codec.Checkpoint, err error) {
	i := s.served.Floor(int64(row))
	if i < 0 {
		return at, nil
	}
	at = codec.Checkpoint{In: s.ins.At(i), Out: s.outs.At(i), Bit: uint8(s.bits.At(i))}
	if size := int(s.windowSizes.At(i)); size > 0 && windows != nil {
		if at.Window, err = windows.Read(s.copy, s.windows.At(i), size); err != nil {
			return at, errDamaged
		}
	}
	return at, nil
}

// A group is the rows from first up to end, which lie evenly spaced in one file
// and share an offset and a checksum. So a small document costs little more than its length.
type group struct{ number, first, end int }

// groupOf returns the group of a row, at once if its number is guessed.
func (s *Segment) groupOf(row, guess int) group {
	if guess < s.firsts.Len() {
		if g := s.group(guess); g.first <= row && row < g.end {
			return g
		}
	}
	return s.group(s.firsts.Floor(int64(row)))
}

func (s *Segment) group(number int) group {
	g := group{number: number, first: int(s.firsts.At(number)), end: s.Rows()}
	if number+1 < s.firsts.Len() {
		g.end = int(s.firsts.At(number + 1))
	}
	return g
}

// offset returns where a row of a group starts.
func (s *Segment) offset(g group, row int) int64 {
	offset := s.offsets.At(g.number) + int64(row-g.first)*s.gaps.At(g.number)
	for i := g.first; i < row; i++ {
		offset += s.lengths.At(i)
	}
	return offset
}

// span returns where a group starts and ends.
func (s *Segment) span(g group) (start, end int64) {
	return s.offsets.At(g.number), s.offset(g, g.end-1) + s.lengths.At(g.end-1)
}

func (s *Segment) extent(row int) *Extent {
	return &s.Extents[sort.Search(len(s.Extents), func(i int) bool { return s.Extents[i].End > row })]
}
