package engine

import (
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// distinct runs a plan.Distinct. It streams while its keys fit in memory. After
// that, rows with new keys are sorted by key, and the first of each sorted back.
type distinct struct {
	t      *thread
	input  feed
	cols   []plan.Col
	places []int // of cols in a row of the input, which starts with the keys
	seen   coder
	memory account
	full   bool

	chunk    *chunk
	ids      []int32
	position int
	given    int32
	row      []value // of the input, and then its number
	number   int64

	byKey, byNumber *sorter
	ended           bool // the input
}

func (t *thread) newDistinct(n *plan.Distinct, d demand) operator {
	var outputs layout
	keys := outputs.add(0, n.Keys...)
	op := &distinct{t: t, cols: d.of(n), seen: newCoder(keys), memory: account{run: t.run}}
	op.places = outputs.addColumns(op.cols)
	op.input, op.row = t.newFeed(n.Input, outputs, d), make([]value, len(outputs)+1)
	op.byKey = t.newSorter(n, len(op.row), make([]direction, len(keys)))
	op.byNumber = t.newSorter(n, len(op.row), make([]direction, 1))
	return op
}

func (d *distinct) open() {
	d.full, d.ended, d.ids, d.position, d.given = false, false, nil, 0, 0
	d.input.open()
}

func (d *distinct) next() bool {
	last := len(d.row) - 1
	for !d.ended {
		for d.position < len(d.ids) {
			i := d.position
			d.position++
			switch d.ids[i] {
			case d.given:
				d.given++
				d.chunk.row(d.row[:last], i)
				d.t.restore(d.cols, d.places, d.row)
				return true
			case absent:
				d.number++
				d.chunk.row(d.row[:last], i)
				d.row[last] = pgtypes.NewInt(d.number)
				d.byKey.add(d.row)
			}
		}
		if d.chunk = d.input.next(); d.chunk == nil {
			d.sortBack()
			break
		}
		d.ids, d.position = d.seen.encode(d.chunk, nil, !d.full), 0
		d.full = d.full || !d.memory.fits(d.seen.size())
	}
	row, ok := d.byNumber.next()
	if ok {
		d.t.restore(d.cols, d.places, row[1:])
	}
	return ok
}

func (d *distinct) sortBack() {
	d.ended = true
	d.seen.reset()
	d.memory.release()
	var previous []value
	for row, ok := d.byKey.next(); ok; row, ok = d.byKey.next() {
		if previous == nil || !equalRows(row[:d.seen.width], previous) {
			d.row[0] = row[len(row)-1]
			copy(d.row[1:], row)
			d.byNumber.add(d.row)
		}
		previous = row
	}
	d.byKey.close()
}

func (d *distinct) close() {
	d.input.close()
	d.seen.reset()
	d.memory.release()
	d.byKey.close()
	d.byNumber.close()
}

// setOp runs INTERSECT and EXCEPT, by sorting both sides together. The right
// rows go in first, so they are counted before the left ones that equal them.
type setOp struct {
	t           *thread
	node        *plan.SetOp
	left, right feed
	sorter      *sorter
	previous    []value
	lefts       int // seen so far that equal previous
	rights      int
}

func (t *thread) newSetOp(n *plan.SetOp, d demand) operator {
	side := func(b plan.Branch, isLeft bool) feed {
		outputs := columnsOf(b.Cols)
		outputs.add(0, &plan.Expr{Op: plan.Const, Type: pgtypes.Bool, Value: pgtypes.NewBool(isLeft)})
		return t.newDrain(b.Input, outputs, d)
	}
	return &setOp{
		t: t, node: n, left: side(n.Branches[0], true), right: side(n.Branches[1], false),
		sorter: t.newSorter(n, len(n.Cols)+1, make([]direction, len(n.Cols))),
	}
}

func (s *setOp) open() {
	s.previous = nil
	s.t.eachRow(s.right, s.sorter.add)
	s.t.eachRow(s.left, s.sorter.add)
}

func (s *setOp) next() bool {
	width := len(s.node.Cols)
	for row, ok := s.sorter.next(); ok; row, ok = s.sorter.next() {
		if s.previous == nil || !equalRows(row[:width], s.previous) {
			s.previous, s.lefts, s.rights = row, 0, 0
		}
		if !row[width].Bool() {
			s.rights++
		} else if s.lefts++; s.gives() {
			s.t.scatter(s.node.Cols, row)
			return true
		}
	}
	return false
}

// gives reports whether the latest left row is in the result.
func (s *setOp) gives() bool {
	switch s.node.Kind {
	case plan.Intersect:
		return s.lefts == 1 && s.rights > 0
	case plan.IntersectAll:
		return s.lefts <= s.rights
	case plan.Except:
		return s.lefts == 1 && s.rights == 0
	}
	return s.lefts > s.rights
}

func (s *setOp) close() { s.sorter.close() }
