package sql

import (
	"errors"
	"os"
	"syscall"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// spoolBuffer is how much of a scrolling cursor's rows stays in memory.
const spoolBuffer = 1 << 20

// A spool keeps the rows that a scrolling cursor has passed, the older ones in a file without a name.
type spool struct {
	dir     string
	ends    []int64 // of each row, in the file followed by buffer
	file    *os.File
	written int64
	buffer  []byte
}

func (s *spool) len() int64 { return int64(len(s.ends)) }

func (s *spool) add(row []pgtypes.Value) error {
	for _, v := range row {
		s.buffer = pgtypes.AppendValue(s.buffer, v)
	}
	s.ends = append(s.ends, s.written+int64(len(s.buffer)))
	if len(s.buffer) < spoolBuffer {
		return nil
	}
	if s.file == nil {
		file, err := os.CreateTemp(s.dir, "cursor-")
		if err != nil {
			return spoolError(err)
		}
		s.file = file
		if err := os.Remove(file.Name()); err != nil {
			return spoolError(err)
		}
	}
	n, err := s.file.Write(s.buffer)
	s.written, s.buffer = s.written+int64(n), s.buffer[:0]
	return spoolError(err)
}

// row returns row i, from 0.
func (s *spool) row(i int64) ([]pgtypes.Value, error) {
	var start int64
	if i > 0 {
		start = s.ends[i-1]
	}
	data := make([]byte, s.ends[i]-start)
	if start >= s.written {
		copy(data, s.buffer[start-s.written:])
	} else if _, err := s.file.ReadAt(data, start); err != nil {
		return nil, spoolError(err)
	}
	row := []pgtypes.Value{}
	for len(data) > 0 {
		v, rest, err := pgtypes.ReadValue(data)
		if err != nil {
			return nil, err
		}
		row, data = append(row, v), rest
	}
	return row, nil
}

func (s *spool) close() {
	if s.file != nil {
		s.file.Close()
	}
	*s = spool{}
}

func spoolError(err error) error {
	code := pgtypes.IOError
	if err == nil {
		return nil
	} else if errors.Is(err, syscall.ENOSPC) {
		code = pgtypes.DiskFull
	}
	return pgtypes.Errorf(code, "cannot keep the rows of a scrolling cursor: %v", err)
}
