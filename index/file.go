package index

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"sync/atomic"

	"github.com/zeebo/xxh3"
)

// ErrDamaged is wrapped by the error for bytes that are cut off, changed, or of
// another format version. An index is derived data: build it again.
var ErrDamaged = errors.New("the index is damaged")

// The envelope that indexes, columns and templates share.
const (
	indexMagic    = "JPix"
	columnMagic   = "JPcl"
	templateMagic = "JPtm"
	formatVersion = 1
	headerSize    = 16
	pageSize      = 4096
	maxBody       = 1<<31 - 1 // a posting has 31 bits for an offset
)

var (
	le         = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// A failure unwinds a read or an evaluation to the exported function that began
// it, where catch makes it that function's error. It never leaves the package.
type failure struct{ err error }

func catch(err *error) {
	if p := recover(); p != nil {
		f, ok := p.(failure)
		if !ok {
			panic(p)
		}
		*err = f.err
	}
}

func check(ok bool, fault string) {
	if !ok {
		damaged(fault)
	}
}

func damaged(fault string) { panic(failure{fmt.Errorf("%w: %s", ErrDamaged, fault)}) }

// A file reads a body whose pages it verifies on first use. Its methods panic
// with a failure.
type file struct {
	body     []byte
	sums     record
	verified []atomic.Uint32 // a bit for each page
}

func (f *file) open(data []byte, magic string) {
	check(len(data) >= headerSize && string(data[:4]) == magic, "it has no header")
	if version := le.Uint32(data[4:]); version != formatVersion {
		damaged(fmt.Sprintf("it has format version %d, not %d", version, formatVersion))
	}
	size := int(le.Uint32(data[8:]))
	pages := (size + pageSize - 1) / pageSize
	start := headerSize + 4*pages
	check(len(data) == start+size, "it has the wrong length")
	f.sums, f.body = data[headerSize:start], data[start:]
	check(crc32.Checksum(f.sums, castagnoli) == le.Uint32(data[12:]), "the header fails its checksum")
	f.verified = make([]atomic.Uint32, (pages+31)/32)
}

// fingerprint tells files with different bodies apart.
func (f *file) fingerprint() uint64 { return xxh3.Hash(f.sums) }

// slice returns n verified bytes of the body.
func (f *file) slice(offset, n uint64) []byte {
	end := offset + n
	check(offset <= end && end <= uint64(len(f.body)), "an offset lies outside it")
	for page := offset / pageSize; page*pageSize < end; page++ {
		if f.verified[page/32].Load()>>(page%32)&1 == 0 {
			f.verify(int(page))
		}
	}
	return f.body[offset:end:end]
}

func (f *file) verify(page int) {
	if pageSum(f.body, page) != f.sums.at(page) {
		damaged(fmt.Sprintf("page %d fails its checksum", page))
	}
	f.verified[page/32].Or(1 << (page % 32))
}

func pageSum(body []byte, page int) uint32 {
	return crc32.Checksum(body[page*pageSize:min((page+1)*pageSize, len(body))], castagnoli)
}

func (f *file) record(offset uint32, fields int) record {
	return f.slice(uint64(offset), 4*uint64(fields))
}

// blob returns the bytes that follow their length at offset. Offset 0 stands for no bytes.
func (f *file) blob(offset uint32) []byte {
	if offset == 0 {
		return nil
	}
	start := uint64(offset)
	n, width := binary.Uvarint(f.slice(start, min(binary.MaxVarintLen32, uint64(len(f.body))-start)))
	check(width > 0, "a length is malformed")
	return f.slice(start+uint64(width), n)
}

// A record is a list of 32-bit numbers.
type record []byte

func (r record) len() int { return len(r) / 4 }

func (r record) at(i int) uint32 { return le.Uint32(r[4*i:]) }

func appendRecord(dst []byte, fields ...uint32) []byte {
	for _, field := range fields {
		dst = le.AppendUint32(dst, field)
	}
	return dst
}

// A writer lays out the body of a file.
type writer struct {
	body []byte
	seen map[uint64]uint32 // the offset of each blob, by its hash
}

// newWriter leaves room for a head record, so that nothing else has offset 0.
func newWriter(headFields int) *writer {
	return &writer{body: make([]byte, 4*headFields), seen: map[uint64]uint32{}}
}

func (w *writer) offset() uint32 {
	if len(w.body) > maxBody {
		panic("index: a segment needs more than 2 GB of index")
	}
	return uint32(len(w.body))
}

func (w *writer) record(fields ...uint32) uint32 {
	offset := w.offset()
	w.body = appendRecord(w.body, fields...)
	return offset
}

// blob writes b after its length, unless an equal blob is there, and returns its offset.
func (w *writer) blob(b []byte) uint32 {
	if len(b) == 0 {
		return 0
	}
	hash := xxh3.Hash(b)
	if offset, ok := w.seen[hash]; ok {
		if n, width := binary.Uvarint(w.body[offset:]); bytes.Equal(w.body[int(offset)+width:][:n], b) {
			return offset
		}
	}
	offset := w.offset()
	w.seen[hash] = offset
	w.body = append(binary.AppendUvarint(w.body, uint64(len(b))), b...)
	return offset
}

// finish fills in the head record and returns the file.
func (w *writer) finish(magic string, head ...uint32) []byte {
	appendRecord(w.body[:0], head...)
	return seal(magic, w.body)
}

// seal returns body in its envelope.
func seal(magic string, body []byte) []byte {
	pages := (len(body) + pageSize - 1) / pageSize
	data := append(make([]byte, 0, headerSize+4*pages+len(body)), magic...)
	data = appendRecord(data, formatVersion, uint32(len(body)), 0)
	for page := range pages {
		data = le.AppendUint32(data, pageSum(body, page))
	}
	le.PutUint32(data[12:], crc32.Checksum(data[headerSize:], castagnoli))
	return append(data, body...)
}
