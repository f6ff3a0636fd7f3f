// Package segfile is the format of a file table's segment: an index, and where
// each document is, be that in the user's file or in a compressed copy.
//
// A document is only ever returned if it has the checksum that it had when it
// was indexed. Users' files are read with pread and never mapped, so one that is
// truncated gives an error, and a cursor holds at most one descriptor.
// docs/files.md describes the format.
package segfile

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"sort"

	"github.com/zeebo/xxh3"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/table/blocks"
	"github.com/jpathpg/jpathpg/internal/table/packed"
)

const (
	magic      = "jpseg001"
	footerSize = 8 + 8 + 4 + len(magic) // where the copy and the lists start, and a checksum
)

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	errDamaged = fmt.Errorf("%w: a segment file fails its checksum", index.ErrDamaged)
)

func checksum(doc []byte) int64 { return int64(uint32(xxh3.Hash(doc))) }

// A FileID stands for one content of a file: it lasts through appends and renames.
type FileID int64

// An Origin says where a document comes from.
type Origin struct {
	File FileID
	Line int64
	// Copied says that the file does not hold the document's bytes as they are.
	// Otherwise they are at Offset.
	Copied bool
	Offset int64
}

// A Builder makes segments, one after another.
type Builder struct {
	index *index.Builder
	copy  blocks.Writer
	// By extent, which is a run of rows from one file:
	firsts, files, copied []int64
	// By row:
	offsets, lengths, lines, sums []int64
}

// NewBuilder returns an empty builder.
func NewBuilder(policy index.Policy) *Builder { return &Builder{index: index.NewBuilder(policy)} }

// Add adds the document in a tree as the next row.
func (b *Builder) Add(origin Origin, tree *jsontree.Tree) {
	doc := tree.Raw(0)
	var copied, sum int64
	if origin.Copied {
		copied, origin.Offset = 1, b.copy.Add(doc)
	} else {
		sum = checksum(doc)
	}
	if last := len(b.files) - 1; last < 0 || b.files[last] != int64(origin.File) || b.copied[last] != copied {
		b.firsts, b.files, b.copied = append(b.firsts, int64(b.Rows())), append(b.files, int64(origin.File)), append(b.copied, copied)
	}
	b.offsets, b.lengths = append(b.offsets, origin.Offset), append(b.lengths, int64(len(doc)))
	b.lines, b.sums = append(b.lines, origin.Line), append(b.sums, sum)
	b.index.Add(tree)
}

// Rows counts the rows added.
func (b *Builder) Rows() int { return len(b.offsets) }

// Bytes returns the segment, and empties the builder.
func (b *Builder) Bytes() []byte {
	indexBytes, copyBytes := b.index.Bytes(), b.copy.Bytes()
	out := make([]byte, 0, len(indexBytes)+len(copyBytes)+16*b.Rows()+512)
	out = append(append(out, indexBytes...), copyBytes...)
	listsStart := len(out)
	var size int64
	for _, length := range b.lengths {
		size += length
	}
	out = packed.Append(out, []int64{size})
	for _, list := range []*[]int64{&b.firsts, &b.files, &b.copied, &b.offsets, &b.lengths, &b.lines, &b.sums} {
		out, *list = packed.Append(out, *list), (*list)[:0]
	}
	out = binary.LittleEndian.AppendUint64(out, uint64(len(indexBytes)))
	out = binary.LittleEndian.AppendUint64(out, uint64(listsStart))
	out = binary.LittleEndian.AppendUint32(out, crc32.Checksum(out[listsStart:], castagnoli))
	return append(out, magic...)
}

// A Segment is what a Builder made. It is safe for concurrent use.
type Segment struct {
	Index *index.Index
	// Extents are the runs of rows from one file, in order.
	Extents []Extent
	// Bytes is the size of the documents, and CopyBytes that of their compressed copy.
	Bytes, CopyBytes int64

	copy                          *blocks.Store
	offsets, lengths, lines, sums packed.Ints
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
	_, err := packed.Read(data[listsStart:footer], &size, &firsts, &files, &copied, &s.offsets, &s.lengths, &s.lines, &s.sums)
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
	s.Index, err = index.Open(data[:copyStart])
	return s, err
}

// Rows counts the rows.
func (s *Segment) Rows() int { return s.offsets.Len() }

// Origin returns where a row comes from.
func (s *Segment) Origin(row int) Origin {
	extent := s.extent(row)
	return Origin{File: extent.File, Line: s.lines.At(row), Copied: extent.copied, Offset: s.offsets.At(row)}
}

func (s *Segment) extent(row int) *Extent {
	return &s.Extents[sort.Search(len(s.Extents), func(i int) bool { return s.Extents[i].End > row })]
}
