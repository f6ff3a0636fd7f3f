package segfile

import (
	"errors"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/blocks"
)

const (
	// windowSize is the most that is read ahead: enough to amortise a system call, and to stay in the processor's cache.
	windowSize = 192 << 10
	// maxGap is the most unwanted bytes that cost less to read than another system call does.
	maxGap = 4 << 10
)

// Files is what a snapshot knows of the files.
type Files interface {
	Path(FileID) string
	// Changed is told of a file that no longer holds what was indexed.
	Changed(FileID)
}

// Store returns the segment's rows.
func (s *Segment) Store(files Files) table.Store { return &store{s, files} }

type store struct {
	*Segment
	files Files
}

var cursors = sync.Pool{New: func() any { return &cursor{} }}

func (s *store) Open() table.Cursor {
	c := cursors.Get().(*cursor)
	c.store, c.fd = s, -1
	return c
}

type cursor struct {
	*store
	current *Extent
	fd      int    // of current's file, or -1
	window  []byte // of current's file
	start   int64  // of the window
	blocks  blocks.Cursor
}

func (c *cursor) Close() {
	c.enter(nil)
	c.blocks.Reset()
	if c.store = nil; cap(c.window) > 2*windowSize {
		c.window = nil
	}
	cursors.Put(c)
}

func (c *cursor) enter(extent *Extent) {
	if c.fd >= 0 {
		unix.Close(c.fd)
	}
	c.current, c.fd, c.window = extent, -1, c.window[:0]
}

func (c *cursor) Document(row int, rows index.Set) ([]byte, error) {
	if c.current == nil || row < c.current.First || row >= c.current.End {
		c.enter(c.extent(row))
	}
	offset, length := c.offsets.At(row), c.lengths.At(row)
	if c.current.copied {
		doc, err := c.blocks.Read(c.copy, offset, int(length))
		if err != nil {
			return nil, errDamaged
		}
		return doc, nil
	}
	if offset < c.start || offset+length > c.start+int64(len(c.window)) {
		if err := c.read(offset, c.windowEnd(row, rows)); err != nil {
			return nil, c.failed(err)
		}
	}
	doc := c.window[offset-c.start:]
	if int64(len(doc)) < length || checksum(doc[:length]) != c.sums.At(row) {
		return nil, c.failed(nil)
	}
	return doc[:length], nil
}

// windowEnd returns the end of the last of the rows that are worth reading along with row.
func (c *cursor) windowEnd(row int, rows index.Set) int64 {
	start := c.offsets.At(row)
	end := start + c.lengths.At(row)
	for row = rows.Next(row + 1); row >= 0 && row < c.current.End; row = rows.Next(row + 1) {
		next := c.offsets.At(row)
		nextEnd := next + c.lengths.At(row)
		if next < end || next-end > maxGap || nextEnd-start > windowSize {
			break
		}
		end = nextEnd
	}
	return end
}

// read fills the window, as far as the file goes.
func (c *cursor) read(start, end int64) (err error) {
	for c.fd < 0 {
		// Without O_NONBLOCK, a pipe that has taken the file's place would hang the query.
		c.fd, err = unix.Open(c.files.Path(c.current.File), unix.O_RDONLY|unix.O_CLOEXEC|unix.O_NONBLOCK, 0)
		if err != nil && !errors.Is(err, unix.EINTR) {
			return err
		}
	}
	size := int(end - start)
	c.start, c.window = start, slices.Grow(c.window[:0], size)
	for n := len(c.window); n < size; n = len(c.window) {
		read, err := unix.Pread(c.fd, c.window[n:size], start+int64(n))
		switch {
		case errors.Is(err, unix.EINTR):
		case read <= 0:
			return err
		default:
			c.window = c.window[:n+read]
		}
	}
	return nil
}

// failed returns the error for a document that could not be read, or is not as it was.
func (c *cursor) failed(cause error) error {
	path := c.files.Path(c.current.File)
	if cause != nil && !errors.Is(cause, unix.ENOENT) {
		return pgtypes.Errorf(pgtypes.IOError, "could not read file %q: %v", path, cause)
	}
	c.files.Changed(c.current.File)
	return pgtypes.Errorf(pgtypes.ObjectNotInPrerequisiteState, "file %q changed while it was being read", path).
		WithHint("Run the query again, in a new transaction.")
}

func (c *cursor) Vector(column table.Column, rows []uint32) (pgtypes.Vector, error) {
	var vector pgtypes.Vector
	switch column.Source {
	case table.Line:
		vector.Values = make([]pgtypes.Value, len(rows))
		for i, row := range rows {
			vector.Values[i] = pgtypes.NewInt(c.lines.At(int(row)))
		}
	case table.File:
		vector.Codes = make([]uint32, len(rows))
		end := 0
		for i, row := range rows {
			if int(row) >= end {
				extent := c.extent(int(row))
				name := strings.ToValidUTF8(c.files.Path(extent.File), "\ufffd")
				vector.Values, end = append(vector.Values, pgtypes.NewText(name)), extent.End
			}
			vector.Codes[i] = uint32(len(vector.Values) - 1)
		}
	default:
		return vector, pgtypes.Errorf(pgtypes.InternalError, "a file table has no stored columns")
	}
	return vector, nil
}
