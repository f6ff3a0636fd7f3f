package engine

import (
	"github.com/jpathpg/jpathpg/internal/engine/spill"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// sortOverhead is the bytes that sorting takes for a row, besides its values and its key.
const sortOverhead = 24 + 2*16

// minRun is the bytes that a sorter which has spilled gathers for a run however little memory is left.
const minRun = 256 << 10

// A direction says how one column orders rows. The zero direction is ASC NULLS LAST.
type direction struct{ descending, nullsFirst bool }

func directionsOf(keys []plan.SortKey) []direction {
	order := make([]direction, len(keys))
	for i, key := range keys {
		order[i] = direction{key.Descending, key.NullsFirst}
	}
	return order
}

func (d direction) compare(a, b *value) int {
	switch {
	case a.IsNull() && b.IsNull():
		return 0
	case a.IsNull() || b.IsNull():
		if a.IsNull() == d.nullsFirst {
			return -1
		}
		return 1
	case d.descending:
		return pgtypes.Compare(*b, *a)
	}
	return pgtypes.Compare(*a, *b)
}

// appendKey appends bytes that order as compare does.
func (d direction) appendKey(key []byte, v value) []byte {
	switch {
	case v.IsNull() && d.nullsFirst:
		return append(key, 0)
	case v.IsNull():
		return append(key, 2)
	}
	start := len(key) + 1
	key = pgtypes.AppendKey(append(key, 1), v)
	if d.descending {
		for i := start; i < len(key); i++ {
			key[i] = ^key[i]
		}
	}
	return key
}

// A sorter orders rows by their leading columns; equal rows keep their order.
// It is the one thing that spills: whatever else outgrows its memory sorts.
type sorter struct {
	t       *thread
	order   []direction
	measure *plan.Measure
	memory  account
	// keep, if not 0, says that only so many rows will be read.
	keep   int
	cutoff []value // no row from this one on is among them

	rows     store
	keys     [][]byte
	keyArena arena
	keyBytes int64
	sorted   []sortEntry // the rows to come, once reading has begun
	reading  bool

	file   *spill.File // nil while the rows are in memory
	runs   []*spill.Run
	merger *spill.Merger
	key    []byte
}

// newSorter returns a sorter that works for node n.
func (t *thread) newSorter(n plan.Node, width int, order []direction) *sorter {
	s := &sorter{t: t, order: order, measure: t.measure(n), memory: account{run: t.run}, rows: store{width: width}}
	t.resources = append(t.resources, s)
	return s
}

// add copies a row.
func (s *sorter) add(row []value) {
	if s.cutoff != nil && !s.precedes(row, s.cutoff) {
		return
	}
	s.key = s.key[:0]
	for i, d := range s.order {
		s.key = d.appendKey(s.key, row[i])
	}
	s.hold(s.key, row)
	if s.keep > 0 && s.rows.len >= 2*s.keep+64 {
		s.prune()
	}
	if size := s.rows.bytes + s.keyBytes; !s.memory.fits(size) && (s.file == nil || size >= minRun) {
		s.writeRun()
	}
}

func (s *sorter) precedes(a, b []value) bool {
	for i, d := range s.order {
		if c := d.compare(&a[i], &b[i]); c != 0 {
			return c < 0
		}
	}
	return false
}

func (s *sorter) hold(key []byte, row []value) {
	s.rows.add(row)
	s.keys = push(s.keys, s.keyArena.copy(key))
	s.keyBytes += int64(len(key)) + sortOverhead
}

func (s *sorter) forget() {
	s.rows, s.keys, s.keyArena, s.keyBytes = store{width: s.rows.width}, nil, arena{}, 0
}

// prune drops all but the first rows.
func (s *sorter) prune() {
	rows, keys := s.rows, s.keys
	s.forget()
	for _, e := range sortKeys(s.t, keys)[:s.keep] {
		s.hold(keys[e.row], rows.at(e.row))
	}
	s.cutoff = s.rows.at(s.keep - 1)
}

// writeRun moves the rows in memory to the file, in order.
func (s *sorter) writeRun() {
	if s.file == nil {
		file, err := spill.Create(s.t.engine.config.SpillDir)
		check(err)
		if s.file = file; s.measure != nil {
			s.measure.Spilled = true
		}
	}
	run := s.file.NewRun()
	var row []byte
	for _, e := range sortKeys(s.t, s.keys) {
		s.t.tick()
		row = row[:0]
		for _, v := range s.rows.at(e.row) {
			row = pgtypes.AppendValue(row, v)
		}
		check(run.Add(s.keys[e.row], row))
	}
	check(run.Finish())
	s.runs = append(s.runs, run)
	s.forget()
	s.memory.release()
}

// next returns the next row, which stays valid. No row may be added after it.
func (s *sorter) next() ([]value, bool) {
	s.t.tick()
	if s.file != nil {
		return s.receive()
	}
	if !s.reading {
		s.sorted, s.reading = sortKeys(s.t, s.keys), true
	}
	if len(s.sorted) == 0 {
		return nil, false
	}
	if len(s.sorted)%warmRows == 0 {
		var ahead [warmRows]int32
		for i := range ahead {
			ahead[i] = int32(s.sorted[i].row)
		}
		s.rows.warm(ahead[:])
	}
	row := s.rows.at(s.sorted[0].row)
	s.sorted = s.sorted[1:]
	return row, true
}

func (s *sorter) receive() ([]value, bool) {
	if s.merger == nil {
		s.writeRun()
		merger, err := spill.Merge(s.t.env.Context, s.runs)
		check(err)
		s.merger = merger
		s.memory.book(int64(min(len(s.runs), spill.FanIn)) * spill.BlockSize)
	}
	_, data, ok, err := s.merger.Next()
	if check(err); !ok {
		return nil, false
	}
	row := make([]value, s.rows.width)
	for i := range row {
		row[i], data, err = pgtypes.ReadValue(data)
		check(err)
	}
	return row, true
}

// close empties the sorter, which can then be used again.
func (s *sorter) close() {
	if s.merger != nil {
		s.merger.Close()
	}
	if s.file != nil {
		s.file.Close()
	}
	s.file, s.runs, s.merger, s.cutoff, s.sorted, s.reading = nil, nil, nil, nil, nil, false
	s.forget()
	s.memory.release()
}

// A cursor reads a sorter and looks one row ahead.
type cursor struct {
	*sorter
	head []value
	more bool // head is a row
}

func (c *cursor) advance() { c.head, c.more = c.next() }

// sortOp runs a plan.Sort.
type sortOp struct {
	input  feed
	sorter *sorter
	cols   []plan.Col
	places []int        // of cols in a row
	late   *lateColumns // nil if there are none
}

func (t *thread) newSort(n *plan.Sort, d demand) operator {
	var outputs layout
	outputs.addKeys(0, n.Keys)
	s := &sortOp{cols: d.of(n)}
	s.places = outputs.addColumns(s.cols)
	s.input, s.sorter = t.newDrain(n.Input, outputs, d), t.newSorter(n, len(outputs), directionsOf(n.Keys))
	s.late = newLateColumns(s.input, len(n.Keys))
	return s
}

func (s *sortOp) open() {
	if s.late != nil {
		s.late.plan(s.sorter.keep)
	}
	if _, vectors := s.input.(*exchange); vectors && s.sorter.keep > 0 && len(s.sorter.order) > 0 {
		s.sorter.addFirstRows(s.input)
	} else {
		s.sorter.t.eachRow(s.input, s.sorter.add)
	}
}

func (s *sortOp) close() { s.sorter.close() }

func (s *sortOp) next() bool {
	row, ok := s.sorter.next()
	if ok {
		s.sorter.t.restore(s.cols, s.places, row)
		if s.late != nil {
			s.late.fetch()
		}
	}
	return ok
}
