package engine

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/engine/spill"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/vector"
)

const (
	// sortOverhead is the bytes that sorting takes for a row, besides its values.
	sortOverhead = 2*16 + 4
	// minRun is the bytes that a sorter which has spilled gathers for a run however little memory is left.
	minRun = 256 << 10
)

// A sorter orders rows by their leading columns; equal rows keep their order.
// When it outgrows its memory it writes them to disk as a sorted run.
type sorter struct {
	t      *thread
	order  []direction
	memory account
	// keep, if not 0, says that only so many rows will be read.
	keep   int
	cutoff []value // no row from this one on is among them

	rows collection
	// The first columns of a window's rows are kept as the numbers of their distinct keys.
	partitions  keyTable
	partitionOf []uint32

	reading bool
	all     *chunk   // the rows in memory, once reading has begun
	sorted  []uint32 // those of them to come
	current *chunk   // that nextRow is in
	row     int
	spare   []value // for its next rows

	file   spillFile
	runs   []*spill.Run
	merger *spill.Merger
}

// newSorter returns a sorter that works for node n.
func (t *thread) newSorter(n plan.Node, width int, order []direction) *sorter {
	s := &sorter{t: t, order: order, file: t.newSpillFile(n), memory: account{run: t.run}, rows: newCollection(width)}
	t.resources = append(t.resources, s)
	return s
}

// partitionBy says that the first columns repeat a lot, and that only their equality matters afterwards. Rows must come in chunks.
func (s *sorter) partitionBy(columns int) {
	s.partitions, s.rows = newKeyTable(sequence(columns)), newCollection(len(s.rows.columns)-columns)
}

func (s *sorter) width() int { return len(s.partitions.slots) + len(s.rows.columns) }

func (s *sorter) add(c *chunk) {
	if s.cutoff != nil && c.len > 0 {
		c = c.filter(s.beforeCutoff(c))
	}
	// A small memory takes a chunk in pieces.
	piece := int(min(max(s.t.WorkMemory/256, collectedRows), vector.MaxRows))
	for from := 0; from < c.len; from += piece {
		part := c.slice(from, min(from+piece, c.len), len(c.columns))
		if len(s.partitions.slots) > 0 {
			ids, _ := s.partitions.encode(s.t, part, true)
			s.partitionOf = vector.Room(s.partitionOf, len(ids))
			for _, id := range ids {
				s.partitionOf = append(s.partitionOf, uint32(id))
			}
		}
		s.rows.add(part, len(s.partitions.slots))
		s.grown()
	}
}

func (s *sorter) addRow(row []value) {
	s.t.tick()
	s.rows.addRow(row)
	s.grown()
}

func (s *sorter) grown() {
	if s.keep > 0 && s.rows.len >= 2*s.keep+64 {
		s.prune()
	}
	size := s.rows.size() + s.partitions.size() + 4*int64(cap(s.partitionOf)) + sortOverhead*int64(s.rows.len)
	if !s.memory.fits(size) && (s.runs == nil || size >= minRun) {
		s.writeRun()
	}
}

func (s *sorter) beforeCutoff(c *chunk) []uint32 {
	rows := []uint32{}
	for row := range c.len {
		order := 0
		for i := 0; i < len(s.order) && order == 0; i++ {
			order = s.order[i].compare(c.column(i).At(row), s.cutoff[i])
		}
		if order < 0 {
			rows = append(rows, uint32(row))
		}
	}
	return rows
}

func (s *sorter) precedes(a, b []value) bool {
	for i, d := range s.order {
		if c := d.compare(a[i], b[i]); c != 0 {
			return c < 0
		}
	}
	return false
}

// sort takes the rows out of memory, and returns them and their order.
func (s *sorter) sort() (all *chunk, sorted []uint32) {
	all = s.rows.chunk()
	if keys := len(s.partitions.slots); keys > 0 && all.len > 0 {
		all.columns = append(s.partitions.keys().take(s.partitionOf).pick(sequence(keys)).columns, all.columns...)
	}
	s.forget()
	return all, s.t.sortRows(all, s.order)
}

func (s *sorter) forget() {
	if s.partitions.reset(); s.rows.len > 0 {
		s.rows.reset()
	}
	s.partitionOf = nil
}

// prune drops all but the first rows.
func (s *sorter) prune() {
	all, sorted := s.sort()
	s.rows.add(all.take(sorted[:s.keep]), 0)
	s.cutoff = make([]value, len(s.order))
	s.rows.chunk().row(s.cutoff, s.keep-1)
}

// writeRun moves the rows in memory to the file, in order.
func (s *sorter) writeRun() {
	all, sorted := s.sort()
	run := s.file.newRun(s.t)
	for rows := range slices.Chunk(sorted, collectedRows) {
		writeRows(s.t, run, all.take(rows).pick(sequence(s.width())), s.order)
	}
	check(run.Finish())
	s.runs = append(s.runs, run)
	s.memory.release()
}

// finish ends the adding of rows. It reports whether they are all in memory.
func (s *sorter) finish() bool {
	switch {
	case s.reading:
	case s.runs == nil:
		s.all, s.sorted = s.sort()
	default:
		s.writeRun()
		merger, err := spill.Merge(s.t.env.Context, s.runs)
		check(err)
		s.merger = merger
		s.memory.book(int64(min(len(s.runs), spill.FanIn)) * spill.BlockSize)
	}
	s.reading = true
	return s.merger == nil
}

// pick returns a chunk of some rows in memory.
func (s *sorter) pick(rows []uint32) *chunk { return s.all.take(rows).pick(sequence(s.width())) }

// next returns the next rows, or nil. No row may be added after it.
func (s *sorter) next() *chunk {
	if !s.reading && s.rows.len == 0 && s.runs == nil {
		return nil
	}
	if !s.finish() {
		return readRows(s.width(), collectedRows, func() ([]byte, bool, error) {
			_, row, ok, err := s.merger.Next()
			return row, ok, err
		})
	}
	n := min(len(s.sorted), vector.MaxRows)
	if n == 0 {
		return nil
	}
	c := s.pick(s.sorted[:n])
	s.sorted = s.sorted[n:]
	return c
}

// nextRow returns the next row, which stays valid.
func (s *sorter) nextRow() ([]value, bool) {
	s.t.tick()
	if s.row++; s.current == nil || s.row == s.current.len {
		if s.current, s.row = s.next(), 0; s.current == nil {
			return nil, false
		}
	}
	width := len(s.current.columns)
	if len(s.spare) < width {
		s.spare = make([]value, width*min(s.current.len-s.row, 64))
	}
	row := s.spare[:width:width]
	s.spare = s.spare[width:]
	s.current.row(row, s.row)
	return row, true
}

// close empties the sorter, which can then be used again.
func (s *sorter) close() {
	if s.merger != nil {
		s.merger.Close()
	}
	s.file.close()
	s.runs, s.merger, s.cutoff, s.all, s.sorted, s.current, s.reading = nil, nil, nil, nil, nil, nil, false
	s.forget()
	s.memory.release()
}

// A cursor reads a sorter and looks one row ahead.
type cursor struct {
	*sorter
	head []value
	more bool // head is a row
}

func (c *cursor) advance() { c.head, c.more = c.nextRow() }
