// Package blocks stores records compressed, such that reading one decompresses
// only the few tens of kilobytes around it. All that is read is checksummed.
package blocks

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"slices"

	"github.com/klauspost/compress/s2"

	"github.com/jpathpg/jpathpg/internal/table/packed"
)

// blockSize trades the cost of a look-up against compression. A longer record has a block to itself.
const blockSize = 48 << 10

// ErrDamaged is the error for bytes that fail their checksum.
var ErrDamaged = errors.New("a compressed block is damaged")

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// A Writer collects records. The zero Writer is empty.
type Writer struct {
	// Dense takes about twice the time for a twentieth less space. Reading costs the same.
	Dense bool

	out, open          []byte
	size               int64
	starts, ends, sums []int64 // of each block: in the records, and in out
}

// Grow makes room for about that many compressed bytes.
func (w *Writer) Grow(n int) { w.out = slices.Grow(w.out, n) }

// Add adds a record and returns its offset: the length of all records before it.
func (w *Writer) Add(record []byte) int64 {
	if len(w.open)+len(record) > blockSize {
		w.seal(w.open)
		w.open = w.open[:0]
	}
	offset := w.size
	w.size += int64(len(record))
	if len(record) > blockSize {
		w.seal(record)
	} else {
		w.open = append(w.open, record...)
	}
	return offset
}

// seal compresses the last records that were added.
func (w *Writer) seal(block []byte) {
	if len(block) == 0 {
		return
	}
	n := len(w.out)
	w.out = slices.Grow(w.out, s2.MaxEncodedLen(len(block)))
	encode := s2.Encode
	if w.Dense {
		encode = s2.EncodeBetter
	}
	w.out = w.out[:n+len(encode(w.out[n:cap(w.out)], block))]
	w.starts = append(w.starts, w.size-int64(len(block)))
	w.ends = append(w.ends, int64(len(w.out)))
	w.sums = append(w.sums, int64(crc32.Checksum(w.out[n:], castagnoli)))
}

// Bytes returns the stored form: the blocks, their directory, and its length and
// checksum. It empties the Writer, whose next use overwrites the result.
func (w *Writer) Bytes() []byte {
	w.seal(w.open)
	out := packed.Append(packed.Append(packed.Append(w.out, w.starts), w.ends), w.sums)
	directory := out[len(w.out):]
	out = binary.LittleEndian.AppendUint32(out, uint32(len(directory)))
	out = binary.LittleEndian.AppendUint32(out, crc32.Checksum(directory, castagnoli))
	*w = Writer{Dense: w.Dense, out: out[:0], open: w.open[:0]}
	return out
}

// A Store is what a Writer wrote. It is safe for concurrent use.
type Store struct {
	data               []byte
	starts, ends, sums packed.Ints
}

// Open returns the store in data, which it keeps.
func Open(data []byte) (*Store, error) {
	end := len(data) - 8
	if end < 0 {
		return nil, ErrDamaged
	}
	start := end - int(binary.LittleEndian.Uint32(data[end:]))
	if start < 0 || crc32.Checksum(data[start:end], castagnoli) != binary.LittleEndian.Uint32(data[end+4:]) {
		return nil, ErrDamaged
	}
	s := &Store{data: data[:start]}
	if _, err := packed.Read(data[start:end], &s.starts, &s.ends, &s.sums); err != nil {
		return nil, ErrDamaged
	}
	return s, nil
}

func (s *Store) block(i int) ([]byte, error) {
	start, end := int64(0), s.ends.At(i)
	if i > 0 {
		start = s.ends.At(i - 1)
	}
	if start < 0 || start > end || end > int64(len(s.data)) ||
		int64(crc32.Checksum(s.data[start:end], castagnoli)) != s.sums.At(i) {
		return nil, ErrDamaged
	}
	return s.data[start:end], nil
}

// A Cursor reads records, and keeps the last block that it decompressed. The zero Cursor is ready for use.
type Cursor struct {
	store *Store
	start int64
	block []byte
}

// Read returns the record at an offset, which is valid until the next call.
func (c *Cursor) Read(s *Store, offset int64, length int) ([]byte, error) {
	if !c.holds(s, offset, length) {
		i := s.starts.Floor(offset)
		if i < 0 {
			return nil, ErrDamaged
		}
		compressed, err := s.block(i)
		if err != nil {
			return nil, err
		}
		c.store, c.start = s, s.starts.At(i)
		if c.block, err = s2.Decode(c.block[:cap(c.block)], compressed); err != nil || !c.holds(s, offset, length) {
			return nil, ErrDamaged
		}
	}
	return c.block[offset-c.start:][:length], nil
}

func (c *Cursor) holds(s *Store, offset int64, length int) bool {
	return c.store == s && offset >= c.start && offset+int64(length) <= c.start+int64(len(c.block))
}

// Reset lets go of the store, and of a buffer that a long record has grown.
func (c *Cursor) Reset() {
	if c.store = nil; cap(c.block) > 2*blockSize {
		c.block = nil
	}
}
