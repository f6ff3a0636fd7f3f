package engine

import (
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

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
		return t.newFeed(b.Input, outputs, d.draining())
	}
	return &setOp{
		t: t, node: n, left: side(n.Branches[0], true), right: side(n.Branches[1], false),
		sorter: t.newSorter(n, len(n.Cols)+1, make([]direction, len(n.Cols))),
	}
}

func (s *setOp) open() {
	s.previous = nil
	s.t.eachChunk(s.right, s.sorter.add)
	s.t.eachChunk(s.left, s.sorter.add)
}

func (s *setOp) next() bool {
	width := len(s.node.Cols)
	for row, ok := s.sorter.nextRow(); ok; row, ok = s.sorter.nextRow() {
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
