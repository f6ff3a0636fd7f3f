package segfile

import (
	"errors"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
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
	checked group   // whose documents are as they were indexed
	starts  []int64 // of its rows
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
	c.current, c.fd, c.window, c.checked = extent, -1, c.window[:0], group{}
}

func (c *cursor) Document(row int, rows index.Set) ([]byte, error) {
	if row < c.checked.first || row >= c.checked.end {
		if err := c.load(row, rows); err != nil {
			return nil, err
		}
	}
	offset, length := c.starts[row-c.checked.first], c.lengths.At(row)
	if !c.current.copied {
		return c.window[offset-c.start:][:length], nil
	}
	doc, err := c.blocks.Read(c.copy, offset, int(length))
	if err != nil {
		return nil, errDamaged
	}
	return doc, nil
}

// load makes the group of a row the checked one.
func (c *cursor) load(row int, rows index.Set) error {
	g := c.groupOf(row, c.checked.number+1)
	if c.current == nil || row < c.current.First || row >= c.current.End {
		c.enter(c.extent(row))
	}
	start, gap := c.offsets.At(g.number), c.gaps.At(g.number)
	end := start - gap
	c.checked, c.starts = group{}, c.starts[:0]
	for i := g.first; i < g.end; i++ {
		c.starts, end = append(c.starts, end+gap), end+gap+c.lengths.At(i)
	}
	if !c.current.copied {
		if !c.holds(start, end) {
			if err := c.read(start, c.windowEnd(g, rows)); err != nil || !c.holds(start, end) {
				return c.failed(err)
			}
		}
		var sum int64
		for i, offset := range c.starts {
			sum = checksum(sum, c.window[offset-c.start:][:c.lengths.At(g.first+i)])
		}
		if sum != c.sums.At(g.number) {
			return c.failed(nil)
		}
	}
	c.checked = g
	return nil
}

func (c *cursor) holds(start, end int64) bool {
	return start >= c.start && end <= c.start+int64(len(c.window))
}

// windowEnd returns the end of the last group that is worth reading along with g.
func (c *cursor) windowEnd(g group, rows index.Set) int64 {
	start, end := c.span(g)
	for row := rows.Next(g.end); row >= 0 && row < c.current.End; row = rows.Next(g.end) {
		g = c.groupOf(row, g.number+1)
		next, nextEnd := c.span(g)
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
