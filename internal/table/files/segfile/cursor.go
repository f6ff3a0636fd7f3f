package segfile

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/blocks"
	"github.com/jpathpg/jpathpg/internal/table/codec"
	"github.com/jpathpg/jpathpg/internal/table/source"
)

const (
	// windowSize is the most that is read ahead: enough to amortise a system call, and to stay in the processor's cache.
	windowSize = 192 << 10
	// maxGap is the most unwanted bytes that cost less to read than another system call does.
	maxGap = 4 << 10
)

// Files is what a snapshot knows of the files.
type Files interface {
	// Locate returns the zero Location for a file whose rows are deleted.
	Locate(FileID) Location
	// Changed is told of a file that no longer holds what was indexed.
	Changed(FileID)
}

// An Access is the way to a segment's files.
type Access struct {
	Files   Files
	Source  source.Source
	Context context.Context // of the reads
	// Remote says that each read is slow, so that a cursor asks for many at once.
	Remote bool
	// Successors, unless it is nil, returns where else the text may be that is no longer at a location.
	Successors func(Location) []Location
}

// Store returns the segment's rows.
func (s *Segment) Store(access Access) table.Store { return &store{s, access} }

type store struct {
	*Segment
	Access
}

func (s *store) fileName(e *Extent) string {
	return strings.ToValidUTF8(s.Files.Locate(e.File).Name, "\ufffd")
}

// Sift is part of table.Sifter.
func (s *store) Sift(keep func(file string) bool) index.Set {
	var rows []int
	for i := range s.Extents {
		e := &s.Extents[i]
		if name := s.fileName(e); name != "" && keep(name) {
			for row := e.First; row < e.End; row++ {
				rows = append(rows, row)
			}
		}
	}
	return index.SetOf(rows...)
}

var cursors = sync.Pool{New: func() any { return &cursor{} }}

func (s *store) Open() table.Cursor {
	c := cursors.Get().(*cursor)
	c.store, c.text = s, text{ctx: s.Context, source: s.Source}
	return c
}

type cursor struct {
	*store
	current *Extent
	text    text   // of current's file
	window  []byte // of that
	start   int64  // of the window
	blocks  blocks.Cursor
	checked group   // whose documents are as they were indexed
	starts  []int64 // of its rows

	prefetcher *source.Prefetcher // nil until a remote file is read
	planned    index.Set          // the rows that it fetches
}

func (c *cursor) Close() {
	c.stopPrefetching()
	c.blocks.Reset()
	c.store, c.current, c.text, c.checked, c.planned = nil, nil, text{}, group{}, index.Set{}
	if cap(c.window) > 2*windowSize {
		c.window = nil
	}
	cursors.Put(c)
}

func (c *cursor) enter(extent *Extent) {
	c.current, c.window, c.checked = extent, c.window[:0], group{}
	c.text.moveTo(c.Files.Locate(extent.File))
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
		if ok, err := c.fetch(g, row, rows, start, end); !ok {
			if err = c.failed(err); !c.follow(g, row, rows, start, end) {
				return err
			}
		}
	}
	c.checked = g
	return nil
}

// fetch has the window hold a group, which lies from start to end, and reports whether that is as it was indexed.
func (c *cursor) fetch(g group, row int, rows index.Set, start, end int64) (bool, error) {
	if !c.holds(start, end) {
		if c.Remote && !c.planned.Contains(row) {
			c.prefetch(g, rows)
		}
		if err := c.read(g, start, c.windowEnd(g, rows)); err != nil || !c.holds(start, end) {
			return false, err
		}
	}
	var sum int64
	for i, offset := range c.starts {
		sum = checksum(sum, c.window[offset-c.start:][:c.lengths.At(g.first+i)])
	}
	return sum == c.sums.At(g.number), nil
}

// follow is fetch from wherever the file has been rotated to. It looks more than once, as rotation takes several steps.
func (c *cursor) follow(g group, row int, rows index.Set, start, end int64) bool {
	const looks = 3
	for look := 0; look < looks && c.Successors != nil; look++ {
		for _, place := range c.Successors(c.Files.Locate(c.current.File)) {
			c.text.close()
			c.text.Location, c.window = place, c.window[:0]
			if ok, _ := c.fetch(g, row, rows, start, end); ok {
				return true
			}
		}
	}
	c.text.close()
	c.current = nil
	return false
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

// read fills the window with the text from a group on, as far as the file goes.
func (c *cursor) read(g group, start, end int64) error {
	size := int(end - start)
	c.start, c.window = start, slices.Grow(c.window[:0], size)[:size]
	n, err := c.text.readAt(c.window, start, func(window bool) (codec.Checkpoint, error) {
		if window {
			return c.checkpoint(g.first, &c.blocks)
		}
		return c.checkpoint(g.first, nil)
	})
	c.window = c.window[:n]
	return err
}

// failed returns the error for a document that could not be read, or is not as it was.
func (c *cursor) failed(cause error) error {
	var told *pgtypes.Error
	switch {
	case cause == nil || source.Gone(cause):
	case c.Context.Err() != nil:
		return context.Cause(c.Context)
	case errors.As(cause, &told) || errors.Is(cause, index.ErrDamaged):
		return cause
	default:
		return pgtypes.Errorf(pgtypes.IOError, "could not read file %q: %v", c.text.Name, cause)
	}
	c.Files.Changed(c.current.File)
	return Changed(c.text.Name)
}

// Changed returns the error for a file that has changed under a transaction.
func Changed(name string) error {
	return pgtypes.Errorf(pgtypes.ObjectNotInPrerequisiteState, "file %q changed while it was being read", name).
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
	case table.Number:
		return c.numbers(rows)
	case table.File:
		vector.Codes = make([]uint32, len(rows))
		end := 0
		for i, row := range rows {
			if int(row) >= end {
				extent := c.extent(int(row))
				vector.Values, end = append(vector.Values, pgtypes.NewText(c.fileName(extent))), extent.End
			}
			vector.Codes[i] = uint32(len(vector.Values) - 1)
		}
	case table.Prefix, table.MemberKey:
		return c.labelVector(column.Source, rows)
	default:
		return vector, pgtypes.Errorf(pgtypes.InternalError, "a file table has no stored columns")
	}
	return vector, nil
}
