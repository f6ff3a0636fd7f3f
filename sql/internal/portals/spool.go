package portals

import (
	"errors"
	"os"
	"syscall"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// spoolBuffer is how much of a scrolling cursor's rows stays in memory.
const spoolBuffer = 1 << 20

// A Spool keeps the rows that a scrolling cursor has passed, the older ones in a file without a name.
type Spool struct {
	Dir     string
	ends    []int64 // of each row, in the file followed by buffer
	File    *os.File
	written int64
	buffer  []byte
}

func (s *Spool) len() int64 { return int64(len(s.ends)) }

func (s *Spool) Add(row []pgtypes.Value) error {
	for _, v := range row {
		s.buffer = pgtypes.AppendValue(s.buffer, v)
	}
	s.ends = append(s.ends, s.written+int64(len(s.buffer)))
	if len(s.buffer) < spoolBuffer {
		return nil
	}
	if s.File == nil {
		file, err := os.CreateTemp(s.Dir, "cursor-")
		if err != nil {
			return spoolError(err)
		}
		s.File = file
		if err := os.Remove(file.Name()); err != nil {
			return spoolError(err)
		}
	}
	n, err := s.File.Write(s.buffer)
	s.written, s.buffer = s.written+int64(n), s.buffer[:0]
	return spoolError(err)
}

// row returns row i, from 0.
func (s *Spool) row(i int64) ([]pgtypes.Value, error) {
	var start int64
	if i > 0 {
		start = s.ends[i-1]
	}
	data := make([]byte, s.ends[i]-start)
	if start >= s.written {
		copy(data, s.buffer[start-s.written:])
	} else if _, err := s.File.ReadAt(data, start); err != nil {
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

func (s *Spool) close() {
	if s.File != nil {
		s.File.Close()
	}
	*s = Spool{Dir: s.Dir}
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

// A Replay is a source of the rows in a spool.
type Replay struct {
	Spool
	next int64
	rest Source // which follows them, unless it is nil
}

// ReadAhead returns the same rows as a source, which it takes over, having read up to n of them.
func ReadAhead(rows Source, n int64, dir string) (*Replay, error) {
	r := &Replay{Spool: Spool{Dir: dir}, rest: rows}
	for r.rest != nil && r.len() < n {
		row, err := rows.Next()
		if row != nil {
			err = r.Add(row)
		}
		if err != nil {
			r.Close()
			return nil, err
		}
		if row == nil {
			rows.Close()
			r.rest = nil
		}
	}
	return r, nil
}

func (r *Replay) Next() ([]pgtypes.Value, error) {
	if r.next == r.len() {
		if r.rest != nil {
			return r.rest.Next()
		}
		return nil, nil
	}
	r.next++
	return r.row(r.next - 1)
}

// Close frees the rows, and leaves the Replay empty.
func (r *Replay) Close() {
	if r.close(); r.rest != nil {
		r.rest.Close()
	}
	r.next, r.rest = 0, nil
}
