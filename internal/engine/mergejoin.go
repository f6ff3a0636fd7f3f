package engine

import (
	"math"
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// A mergeJoin finishes a hashJoin whose right side outgrew its memory. It sorts
// both sides by key, pairs them, and sorts the pairs back into the hashJoin's order.
type mergeJoin struct {
	join *hashJoin
	// The rows of a side are its key, its number and its columns.
	left   *sorter
	right  cursor
	result *sorter // a number, then the columns of both sides
	cols   []plan.Col
	row    []value
	rights int64

	leftNumber int64
	group      [][]value // the right rows with the current key
	matched    []bool    // by group
	position   int       // in group
}

// unmatchedBase numbers the right rows that have no partner, after all left rows.
const unmatchedBase = math.MaxInt64 / 2

func newMergeJoin(j *hashJoin, n plan.Node) *mergeJoin {
	t, byKey := j.t, make([]direction, j.width)
	m := &mergeJoin{join: j, cols: slices.Concat(j.leftCols, j.rightCols)}
	m.left = t.newSorter(n, len(byKey)+1+len(j.leftCols), byKey)
	m.right.sorter = t.newSorter(n, len(byKey)+1+len(j.rightCols), byKey)
	m.result = t.newSorter(n, 1+len(m.cols), make([]direction, 1))
	return m
}

// addRight takes right rows, each its key and then its columns.
func (m *mergeJoin) addRight(c *chunk) {
	numbers := vector.Ints(numbersFrom(unmatchedBase+m.rights, c.len))
	m.rights += int64(c.len)
	m.right.add(chunkOf(slices.Insert(slices.Clone(c.columns), m.join.width, numbers)...))
}

// add sorts cols of the frame under a key and a number.
func (m *mergeJoin) add(to *sorter, key []value, number int64, cols []plan.Col) {
	m.row = append(append(m.row[:0], key...), pgtypes.NewInt(number))
	for _, c := range cols {
		m.row = append(m.row, m.join.t.frame[c])
	}
	to.addRow(m.row)
}

// run joins the left side, from its current chunk on.
func (m *mergeJoin) run() {
	j := m.join
	for number := int64(0); j.chunk != nil; j.chunk = j.left.next() {
		keys := append(j.chunk.columns[:j.width:j.width], vector.Ints(numbersFrom(number, j.chunk.len)))
		m.left.add(chunkOf(append(keys, j.chunk.pick(j.leftPlaces).columns...)...))
		number += int64(j.chunk.len)
	}
	m.right.advance()
	p := j.pairing
	p.sides, p.trying = m, false
	for p.next() {
		if p.trying {
			m.matched[m.position-1] = true
		}
		m.add(m.result, nil, m.leftNumber, m.cols)
	}
	for m.dropGroup(); m.right.more && j.kind == plan.Full; m.right.advance() {
		m.passOver(m.right.head)
	}
	m.left.close()
	m.right.close()
}

func (m *mergeJoin) nextLeft() bool {
	row, ok := m.left.nextRow()
	if !ok {
		return false
	}
	j, width := m.join, m.join.width
	if key := row[:width]; len(m.group) == 0 || !equalRows(key, m.group[0]) {
		m.dropGroup()
		if !hasNull(key) {
			m.seek(key)
		}
	}
	m.leftNumber, m.position = row[width].Int(), 0
	j.t.scatter(j.leftCols, row[width+1:])
	return true
}

// seek loads the right rows that have key.
func (m *mergeJoin) seek(key []value) {
	for ; m.right.more && m.right.precedes(m.right.head, key); m.right.advance() {
		m.passOver(m.right.head)
	}
	var size int64
	for ; m.right.more && equalRows(key, m.right.head); m.right.advance() {
		m.group, m.matched = append(m.group, m.right.head), append(m.matched, false)
		size += footprint(m.right.head) + valueSize
		m.join.memory.require(size, "the rows of one join key")
	}
}

func (m *mergeJoin) nextRight() bool {
	if m.position == len(m.group) {
		return false
	}
	j := m.join
	j.t.tick()
	j.t.scatter(j.rightCols, m.group[m.position][j.width+1:])
	m.position++
	return true
}

func (m *mergeJoin) dropGroup() {
	for i, row := range m.group {
		if !m.matched[i] {
			m.passOver(row)
		}
	}
	m.group, m.matched = m.group[:0], m.matched[:0]
}

// passOver is told of each right row that has no partner.
func (m *mergeJoin) passOver(row []value) {
	if j := m.join; j.kind == plan.Full {
		j.t.setNull(j.leftCols)
		j.t.scatter(j.rightCols, row[j.width+1:])
		m.add(m.result, nil, row[j.width].Int(), m.cols)
	}
}

func (m *mergeJoin) next() bool {
	row, ok := m.result.nextRow()
	if ok {
		m.join.t.scatter(m.cols, row[1:])
	}
	return ok
}

func (m *mergeJoin) close() {
	m.result.close()
	m.group, m.matched = nil, nil
	m.join.memory.release()
}
