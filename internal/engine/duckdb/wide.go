package duckdb

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"os"
	"slices"
	"syscall"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// DuckDB merges some hundred thousand rows at a time whatever their width, so
// whole documents would exhaust its memory. It gets no more of a row than this.
const (
	maxKeyBytes = 64
	maxRowBytes = 128
)

// The first byte of what DuckDB carries for a row.
const (
	inlineRow byte = iota // the row follows
	placedRow             // its place in the side file follows
)

// A wideSorter lets DuckDB sort rows of any width. A wide row waits in a side
// file, and those whose keys agree as far as DuckDB sees them are ordered here.
type wideSorter struct {
	narrow *sorter
	dir    string
	record []byte

	file   *os.File // nil until there is a wide row
	writer *bufio.Writer
	size   uint64
	mapped []byte // the file, once reading has begun

	ties  []place // still to give
	ahead []byte  // a record that was read past the ties, or nil
}

// A place is a key and then a row in the side file. The key is empty if DuckDB has all of it.
type place struct {
	offset   uint64
	key, row uint32
}

// Add implements engine.Sorter.
func (s *wideSorter) Add(key, row []byte) error {
	var long []byte
	if len(key) >= maxKeyBytes {
		key, long = key[:maxKeyBytes], key
	} else if len(row) <= maxRowBytes {
		s.record = append(append(s.record[:0], inlineRow), row...)
		return s.narrow.Add(key, s.record)
	}
	s.record = binary.LittleEndian.AppendUint64(append(s.record[:0], placedRow), s.size)
	s.record = binary.LittleEndian.AppendUint32(s.record, uint32(len(long)))
	s.record = binary.LittleEndian.AppendUint32(s.record, uint32(len(row)))
	if err := s.write(long, row); err != nil {
		return fileError(err)
	}
	return s.narrow.Add(key, s.record)
}

func placeOf(record []byte) place {
	return place{binary.LittleEndian.Uint64(record[1:]), binary.LittleEndian.Uint32(record[9:]), binary.LittleEndian.Uint32(record[13:])}
}

func (s *wideSorter) write(parts ...[]byte) (err error) {
	if s.file == nil {
		if s.file, err = os.CreateTemp(s.dir, "rows-*"); err != nil {
			return err
		}
		s.writer = bufio.NewWriterSize(s.file, 256<<10)
		if err := os.Remove(s.file.Name()); err != nil {
			return err
		}
	}
	for _, part := range parts {
		if _, err := s.writer.Write(part); err != nil {
			return err
		}
		s.size += uint64(len(part))
	}
	return nil
}

func (s *wideSorter) mapFile() (err error) {
	if err = s.writer.Flush(); err == nil {
		s.mapped, err = syscall.Mmap(int(s.file.Fd()), 0, int(s.size), syscall.PROT_READ, syscall.MAP_SHARED)
	}
	return err
}

func (s *wideSorter) keyAt(p place) []byte { return s.mapped[p.offset:][:p.key] }
func (s *wideSorter) rowAt(p place) []byte { return s.mapped[p.offset:][p.key:][:p.row] }

// Next implements engine.Sorter.
func (s *wideSorter) Next() (row []byte, ok bool, err error) {
	if s.file != nil && s.mapped == nil {
		if err := s.mapFile(); err != nil {
			return nil, false, fileError(err)
		}
	}
	if len(s.ties) == 0 {
		record := s.ahead
		if s.ahead = nil; record == nil {
			if record, ok, err = s.narrow.Next(); !ok {
				return nil, false, err
			}
		}
		if record[0] == inlineRow {
			return record[1:], true, nil
		}
		if err := s.gatherTies(placeOf(record)); err != nil {
			return nil, false, err
		}
	}
	row, s.ties = s.rowAt(s.ties[0]), s.ties[1:]
	return row, true, nil
}

// gatherTies reads the rows that DuckDB cannot tell from first, and orders them all.
func (s *wideSorter) gatherTies(first place) error {
	for s.ties = append(s.ties, first); first.key > 0 && s.ahead == nil; {
		record, ok, err := s.narrow.Next()
		if err != nil {
			return err
		}
		if !ok {
			break
		}
		if record[0] == placedRow && bytes.HasPrefix(s.keyAt(placeOf(record)), s.keyAt(first)[:maxKeyBytes]) {
			s.ties = append(s.ties, placeOf(record))
		} else {
			s.ahead = record
		}
	}
	ctx := s.narrow.ctx
	slices.SortFunc(s.ties, func(a, b place) int {
		if ctx.Err() != nil {
			return 0
		}
		return bytes.Compare(s.keyAt(a), s.keyAt(b))
	})
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return nil
}

// Close implements engine.Sorter.
func (s *wideSorter) Close() {
	s.narrow.Close()
	if s.mapped != nil {
		_ = syscall.Munmap(s.mapped) // fails only for a range that is not mapped
	}
	if s.file != nil {
		_ = s.file.Close() // nothing in it is needed
	}
	*s = wideSorter{}
}

func fileError(err error) error {
	code := pgtypes.IOError
	if errors.Is(err, syscall.ENOSPC) {
		code = pgtypes.DiskFull
	}
	return pgtypes.Errorf(code, "could not spill to disk: %v", err)
}
