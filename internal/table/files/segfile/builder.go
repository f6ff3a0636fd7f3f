package segfile

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/table/blocks"
	"github.com/jpathpg/jpathpg/internal/table/codec"
	"github.com/jpathpg/jpathpg/internal/table/packed"
)

const (
	// groupSize bounds what is read and checked along with a small document.
	groupSize = 3 << 10
	// maxGroupGap keeps the gaps to a byte each.
	maxGroupGap = 255
)

// A Builder makes segments, one after another. The zero Builder makes them with no index.
type Builder struct {
	index  *index.Builder
	copy   blocks.Writer
	labels labelWriter
	// By extent:
	extents, files, copied []int64
	// By checkpoint:
	served, ins, outs, bits, windows, windowSizes []int64
	checkpoint                                    codec.Checkpoint // the last
	// By group:
	firsts, offsets, gaps, sums []int64
	// By row:
	lengths, lines []int64
	end            int64 // of the last document
}

// NewBuilder returns an empty builder.
func NewBuilder(policy index.Policy) *Builder { return &Builder{index: index.NewBuilder(policy)} }

// Add adds the document in a tree as the next row.
func (b *Builder) Add(origin Origin, tree *jsontree.Tree) {
	doc, row := origin.Text, int64(b.Rows())
	if doc == nil {
		doc = tree.Raw(0)
	}
	b.labels.add(int(row), origin.Labels)
	var copied int64
	if origin.Copied {
		copied, origin.Offset = 1, b.copy.Add(doc)
	}
	last := len(b.files) - 1
	newExtent := last < 0 || b.files[last] != int64(origin.File) || b.copied[last] != copied
	if newExtent {
		b.extents, b.files, b.copied = append(b.extents, row), append(b.files, int64(origin.File)), append(b.copied, copied)
	}
	if !origin.Copied {
		b.enterAt(origin.Checkpoint, newExtent)
	}
	gap, end := origin.Offset-b.end, origin.Offset+int64(len(doc))
	g := len(b.firsts) - 1
	if newExtent || gap < 0 || gap > maxGroupGap || end-b.offsets[g] > groupSize || row > b.firsts[g]+1 && gap != b.gaps[g] {
		b.firsts, b.offsets, b.gaps, b.sums = append(b.firsts, row), append(b.offsets, origin.Offset), append(b.gaps, 0), append(b.sums, 0)
		g++
	} else {
		b.gaps[g] = gap
	}
	if !origin.Copied { // the copy has checksums of its own
		b.sums[g] = checksum(b.sums[g], doc)
	}
	b.lengths, b.lines, b.end = append(b.lengths, int64(len(doc))), append(b.lines, origin.Line), end
	if b.index != nil {
		b.index.Add(tree)
	}
}

// enterAt has a checkpoint serve the rows from the next on. Members of one archive share theirs.
func (b *Builder) enterAt(at codec.Checkpoint, newExtent bool) {
	last := &b.checkpoint
	if at.In == last.In && at.Out == last.Out && at.Bit == last.Bit && (!newExtent || bytes.Equal(at.Window, last.Window)) {
		return
	}
	*last = codec.Checkpoint{In: at.In, Out: at.Out, Bit: at.Bit, Window: append(last.Window[:0], at.Window...)}
	b.served, b.ins, b.outs = append(b.served, int64(b.Rows())), append(b.ins, at.In), append(b.outs, at.Out)
	b.bits, b.windows = append(b.bits, int64(at.Bit)), append(b.windows, b.copy.Add(at.Window))
	b.windowSizes = append(b.windowSizes, int64(len(at.Window)))
}

// Rows counts the rows added.
func (b *Builder) Rows() int { return len(b.lengths) }

// Size returns about the bytes that the index takes while it is built.
func (b *Builder) Size() int {
	if b.index == nil {
		return 0
	}
	return b.index.Size()
}

// Bytes returns the segment, and empties the builder.
func (b *Builder) Bytes() []byte {
	var indexBytes []byte
	if b.index != nil {
		indexBytes = b.index.Bytes()
	}
	copyBytes := b.copy.Bytes()
	b.checkpoint = codec.Checkpoint{}
	out := make([]byte, 0, len(indexBytes)+len(copyBytes)+4*b.Rows()+12*len(b.firsts)+512)
	out = append(append(out, indexBytes...), copyBytes...)
	listsStart := len(out)
	var size int64
	for _, length := range b.lengths {
		size += length
	}
	out = packed.Append(out, []int64{size})
	for _, list := range []*[]int64{
		&b.extents, &b.files, &b.copied, &b.firsts, &b.offsets, &b.gaps, &b.sums, &b.lengths, &b.lines,
		&b.served, &b.ins, &b.outs, &b.bits, &b.windows, &b.windowSizes,
	} {
		out, *list = packed.Append(out, *list), (*list)[:0]
	}
	out = binary.LittleEndian.AppendUint64(b.labels.appendTo(out), uint64(len(indexBytes)))
	out = binary.LittleEndian.AppendUint64(out, uint64(listsStart))
	out = binary.LittleEndian.AppendUint32(out, crc32.Checksum(out[listsStart:], castagnoli))
	return append(out, magic...)
}
