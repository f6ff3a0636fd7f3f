package engine

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/vector"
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

	chunk     *chunk  // of left; nil before the first and after the last
	firsts    []int32 // the first candidate of each of its rows, or absent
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
	keys  keyTable
	rows  collection
	keyOf []uint32 // by row
	// Once it is complete:
	all       *chunk  // rows, and then one of NULLs
	first     []int32 // by key; absent for a key with a NULL, which equals nothing
	following []int32 // by row
	matched   []bool  // by row, in a full join
}

func (t *joinTable) reset() {
	t.keys.reset()
	t.rows.reset()
	*t = joinTable{keys: t.keys, rows: t.rows}
}

func (t *joinTable) size() int64 {
	return t.keys.size() + t.rows.size() + 8*int64(cap(t.keyOf)+t.keys.len)
}

// chain completes the table.
func (t *joinTable) chain() {
	t.first, t.following = slices.Repeat([]int32{absent}, t.keys.len), make([]int32, len(t.keyOf))
	for row, id := range slices.Backward(t.keyOf) {
		t.following[row], t.first[id] = t.first[id], int32(row)
	}
	for _, v := range t.keys.keys().columns {
		for id, isNull := range v.NullRows() {
			if isNull {
				t.first[id] = absent
			}
		}
	}
	t.rows.addRow(make([]value, len(t.rows.columns)))
	t.all = t.rows.chunk()
}

func (t *thread) newHashJoin(n *plan.Join, d demand) *hashJoin {
	d = d.reading(n.Conds...)
	j := &hashJoin{width: len(n.LeftKeys), leftCols: d.of(n.Left), memory: account{run: t.run}}
	j.pairing = pairing{t: t, kind: n.Kind, conds: t.compileAll(n.Conds), rightCols: d.of(n.Right), sides: j}
	var left, right layout
	j.table = joinTable{keys: newKeyTable(left.add(0, n.LeftKeys...)), rows: newCollection(len(j.rightCols))}
	j.leftPlaces = left.addColumns(j.leftCols)
	j.left = t.newFeed(n.Left, left, d)

	if d.repeated {
		j.guard = t.newGuard(&plan.Filter{Input: n.Right, Conds: n.RightKeys})
	}
	// A table that serves every outer row must not spill, or each of them would sort it.
	retained := d.repeated && !j.guard.varies
	right.add(0, n.RightKeys...)
	right = append(right, columnsOf(j.rightCols)...)
	j.right = t.newFeed(n.Right, right, demand{repeated: d.repeated && !retained}.draining())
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
	table := &j.table
	table.reset()
	j.t.eachChunk(j.right, func(c *chunk) {
		for slot := 0; slot < j.width && c.len > 0 && j.kind != plan.Full; slot++ {
			if nulls := c.column(slot).NullRows(); nulls != nil {
				c = c.take(rowsWhere(nulls, func(isNull bool) bool { return !isNull }))
			}
		}
		if c.len == 0 {
			return
		} else if j.spilled {
			j.merge.addRight(c.pick(sequence(len(c.columns))))
			return
		}
		ids, _ := table.keys.encode(j.t, c, true)
		table.rows.add(c, j.width)
		table.keyOf = vector.Room(table.keyOf, len(ids))
		for _, id := range ids {
			table.keyOf = append(table.keyOf, uint32(id))
		}
		if j.merge == nil {
			j.memory.require(table.size(), "a join")
		} else if !j.memory.fits(table.size()) {
			j.spill()
		}
	})
	if j.built = !j.spilled; j.built {
		table.chain()
	}
	if j.kind == plan.Full {
		table.matched = make([]bool, len(table.keyOf))
	}
}

func (j *hashJoin) spill() {
	keys := j.table.keys.keys().take(j.table.keyOf).pick(sequence(j.width))
	all := chunkOf(append(keys.columns, j.table.rows.chunk().columns...)...)
	j.table.reset()
	j.spilled = true
	j.memory.release()
	for from := 0; from < all.len; from += vector.MaxRows {
		j.merge.addRight(all.slice(from, min(from+vector.MaxRows, all.len), len(all.columns)).pick(sequence(len(all.columns))))
	}
}

func (j *hashJoin) needsPartner() bool { return j.kind == plan.Inner || j.kind == plan.Semi }

// probe moves to the next chunk of the left side, and looks its keys up. It reports false at the end, and once the join has spilled.
func (j *hashJoin) probe() bool {
	futile := func() bool { return j.built && j.needsPartner() && len(j.table.keyOf) == 0 }
	if j.leftEnded || futile() {
		return false
	}
	if j.built || !j.needsPartner() {
		j.chunk = j.left.next()
	} else if err := try(func() { j.chunk = j.left.next() }); err != nil {
		// A left key that fails is excused if there is no row to compare it with.
		if isDataError(err) {
			j.build()
		}
		if !futile() {
			fail(err)
		}
		return false
	}
	// Without a left row, only a full join needs its right side.
	if j.leftEnded = j.chunk == nil; !j.built && (!j.leftEnded || j.kind == plan.Full) {
		j.build()
	}
	if j.leftEnded || j.spilled || futile() {
		return false
	}
	j.position = -1
	j.firsts, _ = j.table.keys.encode(j.t, j.chunk, false)
	for row, id := range j.firsts {
		if j.firsts[row] = absent; id != absent && int(id) < len(j.table.first) {
			j.firsts[row] = j.table.first[id]
		}
	}
	return true
}

func (j *hashJoin) nextLeft() bool {
	for {
		if (j.chunk == nil || j.position+1 >= len(j.firsts)) && !j.probe() {
			j.firsts = nil
			return false
		}
		j.position++
		if j.candidate = j.firsts[j.position]; j.candidate != absent || !j.needsPartner() {
			j.t.tick()
			for i, c := range j.leftCols {
				j.t.frame[c] = j.chunk.columns[j.leftPlaces[i]].At(j.position)
			}
			return true
		}
	}
}

func (j *hashJoin) nextRight() bool {
	if j.current = j.candidate; j.current == absent {
		return false
	}
	j.setRight(int(j.current))
	j.candidate = j.table.following[j.current]
	return true
}

func (j *hashJoin) setRight(row int) {
	j.t.tick()
	for i, c := range j.rightCols {
		j.t.frame[c] = j.table.all.columns[i].At(row)
	}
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
		if j.unmatched++; !j.table.matched[j.unmatched-1] {
			j.t.setNull(j.leftCols)
			j.setRight(j.unmatched - 1)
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

// A vectorJoin is the feed of a hashJoin that tests nothing but its keys. It pairs up the numbers of rows.
type vectorJoin struct {
	*hashJoin
	resumes bool // at the candidate of the row at position
}

// newVectorJoin leaves the conditions of an inner join to the pipeline.
func (t *thread) newVectorJoin(n *plan.Join, d demand) (source, []plan.Col) {
	keysOnly := *n
	if keysOnly.Conds = nil; t.Profile != nil {
		t.Profile[&keysOnly] = t.measure(n)
		defer delete(t.Profile, &keysOnly)
	}
	j := t.newHashJoin(&keysOnly, d)
	return serial{&vectorJoin{hashJoin: j}}, slices.Concat(j.leftCols, j.rightCols)
}

func (j *vectorJoin) open() { j.resumes = false; j.hashJoin.open() }

func (j *vectorJoin) next() *chunk {
	for !j.spilled {
		if !j.resumes && !j.probe() {
			if !j.spilled {
				return nil
			}
			j.merge.run()
			break
		}
		left, right := j.pairs()
		if len(left) == 0 {
			continue
		}
		out := j.chunk.take(left).pick(j.leftPlaces)
		for _, v := range j.table.all.columns {
			out.columns = append(out.columns, v.Take(right))
		}
		return out
	}
	c := j.merge.result.next()
	if c == nil {
		return nil
	}
	return &chunk{len: c.len, columns: c.columns[1:]}
}

// pairs returns the next rows of the left chunk, and those of the table that go with them.
func (j *vectorJoin) pairs() (left, right []uint32) {
	if j.kind == plan.Semi || j.kind == plan.Anti {
		wanted := j.kind == plan.Semi
		return rowsWhere(j.firsts, func(first int32) bool { return (first != absent) == wanted }), nil
	}
	left, right = make([]uint32, 0, len(j.firsts)), make([]uint32, 0, len(j.firsts))
	following := j.table.following
	for row := max(j.position, 0); row < len(j.firsts); row++ {
		candidate := j.firsts[row]
		if j.resumes {
			candidate, j.resumes = j.candidate, false
		} else if candidate == absent && j.kind == plan.Left {
			left, right = append(left, uint32(row)), append(right, uint32(len(following)))
		}
		for ; candidate != absent; candidate = following[candidate] {
			if len(left) >= vector.MaxRows {
				j.position, j.candidate, j.resumes = row, candidate, true
				return left, right
			}
			left, right = append(left, uint32(row)), append(right, uint32(candidate))
		}
	}
	return left, right
}
