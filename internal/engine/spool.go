package engine

import (
	"math"
	"slices"
	"sort"

	"github.com/jpathpg/jpathpg/internal/engine/spill"
	"github.com/jpathpg/jpathpg/internal/jsontree/intern"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// A spillFile is an operator's file, made when it is first needed.
type spillFile struct {
	file    *spill.File
	measure *plan.Measure
}

func (t *thread) newSpillFile(n plan.Node) spillFile {
	if n == nil {
		return spillFile{}
	}
	return spillFile{measure: t.measure(n)}
}

func (f *spillFile) newRun(t *thread) *spill.Run {
	if f.file == nil {
		file, err := spill.Create(t.engine.config.SpillDir)
		check(err)
		if f.file = file; f.measure != nil {
			f.measure.Spilled = true
		}
	}
	return f.file.NewRun()
}

func (f *spillFile) close() {
	if f.file != nil {
		f.file.Close()
	}
	f.file = nil
}

// writeRows adds the rows of a chunk to a run, each under the sort key of its leading columns.
func writeRows(t *thread, run *spill.Run, c *chunk, order []direction) {
	var key, data []byte
	for row := range c.len {
		t.tick()
		key, data = key[:0], data[:0]
		for slot := range c.columns {
			v := c.columns[slot].At(row)
			if data = pgtypes.AppendValue(data, v); slot < len(order) {
				key = order[slot].appendKey(key, v)
			}
		}
		check(run.Add(key, data))
	}
}

// readRows makes a chunk of at most so many rows that writeRows wrote, or returns nil if there is none.
func readRows(width, most int, next func() (row []byte, ok bool, err error)) *chunk {
	var values []value
	n := 0
	for bytes := 0; n < most && (bytes < chunkBytes/8 || most > collectedRows); n++ {
		data, ok, err := next()
		if check(err); !ok {
			break
		}
		bytes += len(data)
		for range width {
			var v value
			v, data, err = pgtypes.ReadValue(data)
			check(err)
			values = append(values, v)
		}
	}
	if n == 0 {
		return nil
	}
	return transpose(values, n, width)
}

const (
	// pageBytes is the size of the pages that a spool makes of single rows.
	pageBytes = 128 << 10
	// loadedPages is how many of a spool's pages on disk are also in memory: enough for both ends of a frame and the current row.
	loadedPages = 4
)

// A spool keeps rows to be read by their numbers, in pages. Those that outgrow its memory go to disk.
type spool struct {
	t      *thread
	len    int
	pages  []*page
	tail   collection // the rows after those
	latest *page      // that was read
	loaded []*page
	bytes  int64
	memory account
	file   spillFile
}

type page struct {
	first, end int
	rows       *chunk     // nil while it is only on disk
	run        *spill.Run // nil if it is only in memory
	bytes      int64
}

// newSpool returns a spool that works for node n, which may be nil.
func (t *thread) newSpool(n plan.Node, width int) *spool {
	s := &spool{t: t, tail: newCollection(width), memory: account{run: t.run}, file: t.newSpillFile(n)}
	t.resources = append(t.resources, s)
	return s
}

func (s *spool) addRow(row []value) {
	s.tail.addRow(row)
	if size := s.tail.size(); size < pageBytes {
		s.len++
	} else {
		c := s.tail.chunk()
		s.tail.reset()
		s.len -= c.len - 1
		s.add(c, size)
	}
}

// add appends a page, which takes so many bytes. The spool has no single rows.
func (s *spool) add(c *chunk, bytes int64) {
	p := &page{first: s.len, end: s.len + c.len, rows: c, bytes: bytes}
	s.pages, s.len = append(s.pages, p), p.end
	if s.bytes += bytes; bytes == 0 || s.memory.fits(s.bytes) {
		return
	}
	p.run = s.file.newRun(s.t)
	writeRows(s.t, p.run, c, nil)
	check(p.run.Finish())
	s.bytes, p.bytes = s.bytes-bytes, 0
	s.memory.book(s.bytes)
	s.hold(p)
}

// hold notes that a page on disk is in memory, in place of the one that came longest ago.
func (s *spool) hold(p *page) {
	if s.loaded = append(s.loaded, p); len(s.loaded) > loadedPages {
		if s.loaded[0] == s.latest {
			s.latest = nil
		}
		s.loaded[0].rows, s.loaded = nil, s.loaded[1:]
	}
}

// pageOf returns the page of a row, in memory.
func (s *spool) pageOf(row int) *page {
	if p := s.latest; p != nil && row >= p.first && row < p.end {
		return p
	}
	p := s.pages[sort.Search(len(s.pages), func(i int) bool { return s.pages[i].end > row })]
	if p.rows == nil {
		reader := p.run.Open()
		p.rows = readRows(len(s.tail.columns), math.MaxInt, func() ([]byte, bool, error) {
			ok, err := reader.Next()
			return reader.Row, ok, err
		})
		s.hold(p)
	}
	s.latest = p
	return p
}

func (s *spool) at(row, slot int) value {
	if first := s.len - s.tail.len; row >= first {
		return s.tail.columns[slot].At(row - first)
	}
	p := s.pageOf(row)
	return p.rows.columns[slot].At(row - p.first)
}

// scatter puts a row in the frame.
func (s *spool) scatter(cols []plan.Col, row int) {
	s.t.tick()
	for slot, col := range cols {
		s.t.frame[col] = s.at(row, slot)
	}
}

// dropBefore frees the pages that end before a row.
func (s *spool) dropBefore(row int) {
	for len(s.pages) > 0 && s.pages[0].end <= row {
		s.bytes -= s.pages[0].bytes
		s.pages = slices.Delete(s.pages, 0, 1)
	}
}

// close empties the spool, which can then be used again.
func (s *spool) close() {
	if s.tail.len > 0 {
		s.tail.reset()
	}
	s.len, s.pages, s.latest, s.loaded, s.bytes = 0, nil, nil, nil, 0
	s.memory.release()
	s.file.close()
}

// A rowSet holds distinct rows, as their sort keys. Those that outgrow its memory go to disk.
type rowSet struct {
	memory account
	// bounded means that the rows are in memory anyway, and so are not counted.
	bounded bool
	first   intern.Set
	rest    *spill.Set // nil until first is full
	key     []byte
}

// maxInternedBytes keeps within what an intern.Set can hold.
const maxInternedBytes = 1 << 30

func newRowSet(t *thread) rowSet { return rowSet{memory: account{run: t.run}} }

func (s *rowSet) has(row []value) bool {
	s.key = s.key[:0]
	for _, v := range row {
		s.key = pgtypes.AppendKey(s.key, v)
	}
	if found := s.first.Find(s.key) >= 0; found || s.rest == nil {
		return found
	}
	found, err := s.rest.Has(s.key)
	check(err)
	return found
}

// add reports whether the row is new.
func (s *rowSet) add(row []value) bool {
	switch {
	case s.has(row):
		return false
	case s.rest != nil:
		check(s.rest.Add(s.key))
		return true
	}
	s.first.Add(s.key)
	if size := int64(s.first.Size()); !s.bounded && (!s.memory.fits(size) || size > maxInternedBytes) {
		rest, err := spill.NewSet(s.memory.run.engine.config.SpillDir)
		check(err)
		s.rest = rest
	}
	return true
}

// close empties the set, which can then be used again.
func (s *rowSet) close() {
	if s.rest != nil {
		s.rest.Close()
	}
	s.first, s.rest = intern.Set{}, nil
	s.memory.release()
}
