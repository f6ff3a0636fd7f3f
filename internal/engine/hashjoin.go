package engine

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/plan"
)

// hashJoin holds its right side in a joinTable. With no keys, that makes it a nested loop.
// It gives rows in the order of the left side, then of the right.
type hashJoin struct {
	pairing
	left, right feed // the keys, then leftCols and rightCols
	width       int  // of the key
	leftCols    []plan.Col
	leftPlaces  []int
	guard       *guard // nil unless the table may serve again

	table  joinTable
	memory account
	built  bool
	row    []value // of right

	chunk     *chunk  // of left; nil before the first and after the last
	ids       []int32 // of its keys, once looked up
	position  int
	leftEnded bool
	candidate int32 // the next one, or absent
	current   int32
	unmatched int // where a full join goes on looking for rows without a partner

	merge   *mergeJoin // nil if the join cannot spill
	spilled bool
}

// A joinTable chains the rows that have the same key.
type joinTable struct {
	keys        coder
	rows        store
	first, last []int32 // by key; absent for a key with a NULL, which equals nothing
	following   []int32 // by row
	keyOf       []int32 // by row
	matched     []bool  // by row, in a full join
}

func (t *joinTable) reset() {
	t.keys.reset()
	*t = joinTable{keys: t.keys, rows: store{width: t.rows.width}}
}

// add takes a row whose key has that id, unless it can have no partner and is not wanted without one.
func (t *joinTable) add(id int32, row []value, wanted bool) {
	n := int32(t.rows.len)
	if int(id) == len(t.first) {
		if slices.ContainsFunc(t.keys.at(int(id)), value.IsNull) {
			n = absent
		}
		t.first, t.last = push(t.first, n), push(t.last, n)
	} else if t.last[id] != absent {
		t.following[t.last[id]], t.last[id] = n, n
	}
	if wanted || t.last[id] != absent {
		t.rows.add(row)
		t.following, t.keyOf = push(t.following, absent), push(t.keyOf, id)
	}
}

func (t *joinTable) size() int64 {
	return t.keys.size() + t.rows.bytes + 8*int64(cap(t.first)+cap(t.following))
}

func (t *thread) newHashJoin(n *plan.Join, d demand) operator {
	d = d.reading(n.Conds...)
	j := &hashJoin{width: len(n.LeftKeys), leftCols: d.of(n.Left), memory: account{run: t.run}}
	j.pairing = pairing{t: t, kind: n.Kind, conds: t.compileAll(n.Conds), rightCols: d.of(n.Right), sides: j}
	var left, right layout
	j.table = joinTable{keys: newCoder(left.add(0, n.LeftKeys...)), rows: store{width: len(j.rightCols)}}
	j.leftPlaces = left.addColumns(j.leftCols)
	j.left = t.newFeed(n.Left, left, d)

	if d.repeated {
		j.guard = t.newGuard(&plan.Filter{Input: n.Right, Conds: n.RightKeys})
	}
	// A table that serves every outer row must not spill, or each of them would sort it.
	retained := d.repeated && !j.guard.varies
	right.add(0, n.RightKeys...)
	right = append(right, columnsOf(j.rightCols)...)
	j.right, j.row = t.newDrain(n.Right, right, demand{repeated: d.repeated && !retained}), make([]value, len(right))
	if j.width > 0 && !retained {
		j.merge = newMergeJoin(j, n)
	}
	return j
}

func (j *hashJoin) open() {
	if j.guard != nil && j.guard.stale() {
		j.built = false
	}
	j.trying, j.chunk, j.leftEnded, j.unmatched = false, nil, false, 0
	clear(j.table.matched)
	j.left.open()
}

// build reads the right side, into the table or, if that grows too large, into the merge join.
func (j *hashJoin) build() {
	j.table.reset()
	j.right.open()
	for c := j.right.next(); c != nil; c = j.right.next() {
		var ids []int32
		if !j.spilled {
			ids = j.table.keys.encode(c, nil, true)
		}
		for i := range c.len {
			j.t.tick()
			if c.row(j.row, i); j.spilled {
				j.merge.addRight(j.row[:j.width], j.row[j.width:])
			} else {
				j.table.add(ids[i], j.row[j.width:], j.kind == plan.Full)
			}
		}
		if j.merge == nil {
			j.memory.require(j.table.size(), "a join")
		} else if !j.spilled && !j.memory.fits(j.table.size()) {
			j.spill()
		}
	}
	j.right.close()
	if j.built = !j.spilled; j.kind == plan.Full {
		j.table.matched = make([]bool, j.table.rows.len)
	}
}

func (j *hashJoin) spill() {
	for i, id := range j.table.keyOf {
		j.t.tick()
		j.merge.addRight(j.table.keys.at(int(id)), j.table.rows.at(i))
	}
	j.table.reset()
	j.spilled = true
	j.memory.release()
}

// advance moves to the next left row.
func (j *hashJoin) advance() {
	if j.position++; !j.leftEnded && (j.chunk == nil || j.position == j.chunk.len) {
		j.chunk, j.ids, j.position = j.left.next(), nil, 0
		j.leftEnded = j.chunk == nil
	}
}

// setLeft puts the current left row in the frame.
func (j *hashJoin) setLeft() {
	j.t.tick()
	for i, c := range j.leftCols {
		j.t.frame[c] = j.chunk.columns[j.leftPlaces[i]].At(j.position)
	}
}

func (j *hashJoin) nextLeft() bool {
	needsPartner := j.kind == plan.Inner || j.kind == plan.Semi
	for {
		if j.built && needsPartner && j.table.rows.len == 0 {
			return false
		}
		if j.built || j.spilled || !needsPartner {
			j.advance()
		} else if err := try(j.advance); err != nil {
			// A left key that fails is excused if there is no row to compare it with.
			if !isDataError(err) {
				fail(err)
			}
			if j.build(); j.spilled || j.table.rows.len > 0 {
				fail(err)
			}
			return false
		}
		// Without a left row, only a full join needs its right side.
		if !j.built && (!j.leftEnded || j.kind == plan.Full) {
			j.build()
		}
		if j.leftEnded || j.spilled || needsPartner && j.table.rows.len == 0 {
			return false
		}
		if j.ids == nil {
			j.ids = j.table.keys.encode(j.chunk, nil, false)
		}
		if j.position%warmRows == 0 && j.table.rows.len >= minWarmedKeys {
			j.table.warm(j.ids[j.position:])
		}
		if j.candidate = j.ids[j.position]; j.candidate != absent {
			j.candidate = j.table.first[j.candidate]
		}
		if j.candidate != absent || !needsPartner {
			j.setLeft()
			return true
		}
	}
}

// warm brings into the cache the first candidates of the next keys.
func (t *joinTable) warm(ids []int32) {
	var buffer [warmRows]int32
	rows := buffer[:0]
	for _, id := range ids[:min(len(ids), warmRows)] {
		if id != absent && t.first[id] != absent {
			rows = append(rows, t.first[id])
			t.rows.sink += byte(t.following[t.first[id]])
		}
	}
	t.rows.warm(rows)
}

func (j *hashJoin) nextRight() bool {
	if j.current = j.candidate; j.current == absent {
		return false
	}
	j.t.tick()
	j.t.scatter(j.rightCols, j.table.rows.at(int(j.current)))
	j.candidate = j.table.following[j.current]
	return true
}

func (j *hashJoin) next() bool {
	if j.spilled {
		return j.merge.next()
	}
	if j.pairing.next() {
		if j.kind == plan.Full && j.current != absent {
			j.table.matched[j.current] = true
		}
		return true
	}
	if j.spilled {
		j.merge.run()
		return j.merge.next()
	}
	for j.unmatched < len(j.table.matched) {
		j.t.tick()
		if j.unmatched++; !j.table.matched[j.unmatched-1] {
			j.t.setNull(j.leftCols)
			j.t.scatter(j.rightCols, j.table.rows.at(j.unmatched-1))
			return true
		}
	}
	return false
}

func (j *hashJoin) close() {
	j.left.close()
	if j.spilled {
		j.merge.close()
	}
	if j.spilled = false; j.guard == nil {
		j.table.reset()
		j.built = false
		j.memory.release()
	}
}
