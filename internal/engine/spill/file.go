// Package spill keeps on disk the records that outgrow an operator's memory, and merges sorted runs of them.
//
// A run is a series of blocks, each compressed and checksummed, in a file that has no name, so
// nothing is left behind however the process ends. Writing or reading a run takes one block of memory.
package spill

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"

	"github.com/klauspost/compress/s2"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

const (
	// BlockSize is the bytes of records after which a block ends.
	BlockSize = 32 << 10
	// headerSize covers a block's compressed length and its CRC32C.
	headerSize = 8
)

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	compressed = sync.Pool{New: func() any { return new([]byte) }}
	errDamaged = pgtypes.Errorf(pgtypes.DataCorrupted, "a temporary file was damaged while the query ran")
)

// A File holds runs. Several may be written and read at once.
type File struct {
	dir  string
	file *os.File
	size atomic.Int64
}

// Create makes a file under dir.
func Create(dir string) (*File, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, ioError(err)
	}
	file, err := os.CreateTemp(dir, "run-")
	if err != nil {
		return nil, ioError(err)
	}
	if err := os.Remove(file.Name()); err != nil {
		return nil, ioError(errors.Join(err, file.Close()))
	}
	return &File{dir: dir, file: file}, nil
}

// Close frees the disk space of all the file's runs.
func (f *File) Close() { f.file.Close() }

func ioError(err error) error {
	code := pgtypes.IOError
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
		code = pgtypes.DiskFull
	}
	return pgtypes.Errorf(code, "could not spill to disk: %v", err)
}

// A Run is a series of records, each a key and a row. It is written to its end before it is read.
type Run struct {
	file    *File
	blocks  []extent
	pending []byte
}

type extent struct{ offset, length int64 }

// NewRun starts an empty run.
func (f *File) NewRun() *Run { return &Run{file: f} }

// Add copies a record.
func (r *Run) Add(key, row []byte) error {
	r.pending = append(binary.AppendUvarint(r.pending, uint64(len(key))), key...)
	r.pending = append(binary.AppendUvarint(r.pending, uint64(len(row))), row...)
	if len(r.pending) < BlockSize {
		return nil
	}
	return r.flush()
}

// Finish ends the writing.
func (r *Run) Finish() error {
	err := r.flush()
	r.pending = nil
	return err
}

func (r *Run) flush() error {
	if len(r.pending) == 0 {
		return nil
	}
	bound := s2.MaxEncodedLen(len(r.pending))
	if bound < 0 {
		return pgtypes.Errorf(pgtypes.ProgramLimitExceeded, "a row of %d bytes is too large to spill", len(r.pending))
	}
	buffer := compressed.Get().(*[]byte)
	defer compressed.Put(buffer)
	*buffer = slices.Grow((*buffer)[:0], headerSize+bound)[:headerSize+bound]
	body := s2.Encode((*buffer)[headerSize:], r.pending)
	block := (*buffer)[:headerSize+len(body)]
	binary.LittleEndian.PutUint32(block, uint32(len(body)))
	binary.LittleEndian.PutUint32(block[4:], crc32.Checksum(body, castagnoli))
	at := extent{length: int64(len(block))}
	at.offset = r.file.size.Add(at.length) - at.length
	if _, err := r.file.file.WriteAt(block, at.offset); err != nil {
		return ioError(err)
	}
	r.blocks, r.pending = append(r.blocks, at), r.pending[:0]
	return nil
}

// A Reader reads a run from its start.
type Reader struct {
	// Key and Row are the current record. Each block has memory of its own, so they stay valid.
	Key, Row []byte

	file   *File
	blocks []extent
	rest   []byte
}

// Open returns a reader of a finished run. There may be several.
func (r *Run) Open() *Reader { return &Reader{file: r.file, blocks: r.blocks} }

// Next moves to the next record, and reports false at the end.
func (r *Reader) Next() (bool, error) {
	if len(r.rest) == 0 {
		if len(r.blocks) == 0 {
			return false, nil
		}
		if err := r.load(); err != nil {
			return false, err
		}
	}
	r.Key, r.Row = r.field(), r.field()
	return true, nil
}

func (r *Reader) field() (data []byte) {
	length, n := binary.Uvarint(r.rest)
	end := n + int(length)
	data, r.rest = r.rest[n:end:end], r.rest[end:]
	return data
}

func (r *Reader) load() (err error) {
	at := r.blocks[0]
	r.blocks = r.blocks[1:]
	buffer := compressed.Get().(*[]byte)
	defer compressed.Put(buffer)
	*buffer = slices.Grow((*buffer)[:0], int(at.length))[:at.length]
	if _, err := r.file.file.ReadAt(*buffer, at.offset); err != nil {
		return ioError(err)
	}
	header, body := (*buffer)[:headerSize], (*buffer)[headerSize:]
	if binary.LittleEndian.Uint32(header) != uint32(len(body)) || binary.LittleEndian.Uint32(header[4:]) != crc32.Checksum(body, castagnoli) {
		return errDamaged
	}
	if r.rest, err = s2.Decode(nil, body); err != nil {
		return errDamaged
	}
	return nil
}
