package engine

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/plan"
)

// A pairing is the logic that all joins share: for each left row, it tries the
// candidates on the right, and gives what the kind of join makes of them.
type pairing struct {
	t         *thread
	kind      plan.JoinKind
	conds     []eval
	rightCols []plan.Col
	sides     sides
	trying    bool // the candidates of a left row
	matched   bool
}

// sides is how a join finds its rows.
type sides interface {
	// nextLeft sets the next left row, and starts its candidates.
	nextLeft() bool
	// nextRight sets the next candidate.
	nextRight() bool
}

func (p *pairing) next() bool {
	for {
		if !p.trying {
			if !p.sides.nextLeft() {
				return false
			}
			p.trying, p.matched = true, false
		}
		if !p.sides.nextRight() {
			p.trying = false
			if !p.matched && p.kind != plan.Inner && p.kind != plan.Semi {
				p.t.setNull(p.rightCols)
				return true
			}
		} else if allTrue(p.conds) {
			p.matched, p.trying = true, p.kind != plan.Semi && p.kind != plan.Anti
			if p.kind != plan.Anti {
				return true
			}
		}
	}
}

// lateralJoin runs its right side for each left row.
type lateralJoin struct {
	pairing
	left, right operator
}

func (t *thread) newLateralJoin(n *plan.Join, d demand) operator {
	d = d.reading(n.Conds...)
	j := &lateralJoin{right: t.build(n.Right, demand{cols: d.cols, repeated: true, drained: d.drained})}
	j.pairing = pairing{t: t, kind: n.Kind, conds: t.compileAll(n.Conds), rightCols: d.of(n.Right), sides: j}
	d.cols.AddSet(plan.Free(n.Right))
	j.left = t.build(n.Left, d)
	return j
}

func (j *lateralJoin) open()           { j.trying = false; j.left.open() }
func (j *lateralJoin) close()          { j.right.close(); j.left.close() }
func (j *lateralJoin) nextRight() bool { return j.right.next() }

func (j *lateralJoin) nextLeft() bool {
	j.right.close()
	if !j.left.next() {
		return false
	}
	j.right.open()
	return true
}

// hashJoin holds its right side in a joinTable. With no keys, that makes it a nested loop.
// It gives rows in the order of the left side, then of the right.
type hashJoin struct {
	pairing
	left     operator
	leftKeys []eval
	leftCols []plan.Col
	key      []value
	right    feed // the keys, then rightCols
	guard    *guard
	// retained means that the table serves every time that the join is opened.
	retained bool

	table     joinTable
	memory    account
	built     bool
	candidate int32 // the next one, or absent
	current   int32
	leftEnded bool
	unmatched int        // where a full join goes on looking for rows without a partner
	merge     *mergeJoin // nil if the join cannot spill
	spilled   bool
}

// A joinTable chains the rows that have the same key.
type joinTable struct {
	keys        keySet
	rows        store
	first, last []int32 // by key
	following   []int32 // by row
	keyOf       []int32 // by row; absent for a key with a NULL
	matched     []bool  // by row, in a full join
}

func (t *joinTable) add(key, row []value) {
	id, n := int32(absent), int32(t.rows.len)
	if !slices.ContainsFunc(key, value.IsNull) {
		if id = t.keys.find(key, true); int(id) == len(t.first) {
			t.first, t.last = append(t.first, n), append(t.last, n)
		} else {
			t.following[t.last[id]], t.last[id] = n, n
		}
	}
	t.rows.add(row)
	t.following, t.keyOf = append(t.following, absent), append(t.keyOf, id)
}

func (t *joinTable) size() int64 {
	return t.keys.size() + t.rows.bytes + 8*int64(cap(t.first)+cap(t.following))
}

func (t *thread) newHashJoin(n *plan.Join, d demand) operator {
	d = d.reading(n.Conds...)
	j := &hashJoin{leftKeys: t.compileAll(n.LeftKeys), leftCols: d.of(n.Left), key: make([]value, len(n.LeftKeys)), memory: account{run: t.run}}
	j.pairing = pairing{t: t, kind: n.Kind, conds: t.compileAll(n.Conds), rightCols: d.of(n.Right), sides: j}
	j.left = t.build(n.Left, d.reading(n.LeftKeys...))
	if d.repeated {
		j.guard = t.newGuard(&plan.Filter{Input: n.Right, Conds: n.RightKeys})
		j.retained = !j.guard.varies
	}
	var outputs layout
	outputs.add(0, n.RightKeys...)
	outputs = append(outputs, columnsOf(j.rightCols)...)
	j.right = t.newDrain(n.Right, outputs, demand{repeated: d.repeated && !j.retained})
	if len(j.key) > 0 && !j.retained {
		j.merge = newMergeJoin(j, n)
	}
	return j
}

func (j *hashJoin) open() {
	if j.guard != nil && j.guard.stale() {
		j.built = false
	}
	j.trying, j.leftEnded, j.unmatched = false, false, 0
	clear(j.table.matched)
	j.left.open()
}

// build reads the right side, into the table or, if that grows too large, into the merge join.
func (j *hashJoin) build() {
	width := len(j.key)
	j.table = joinTable{keys: newKeySet(width), rows: store{width: len(j.rightCols)}}
	j.t.eachRow(j.right, func(row []value) {
		switch {
		case j.kind != plan.Full && slices.ContainsFunc(row[:width], value.IsNull):
		case j.spilled:
			j.merge.addRight(row[:width], row[width:])
		default:
			j.table.add(row[:width], row[width:])
			if j.merge == nil {
				j.memory.require(j.table.size(), "a join")
			} else if !j.memory.fits(j.table.size()) {
				j.spill()
			}
		}
	})
	if j.built = !j.spilled; j.kind == plan.Full {
		j.table.matched = make([]bool, j.table.rows.len)
	}
}

func (j *hashJoin) spill() {
	null := make([]value, len(j.key))
	for i, id := range j.table.keyOf {
		key := null
		if j.t.tick(); id != absent {
			key = j.table.keys.at(int(id))
		}
		j.merge.addRight(key, j.table.rows.at(i))
	}
	j.table, j.spilled = joinTable{}, true
	j.memory.release()
}

func (j *hashJoin) nextLeft() bool {
	j.leftEnded = j.leftEnded || !j.left.next()
	// Without a left row, only a full join needs its right side.
	if !j.built && (!j.leftEnded || j.kind == plan.Full) {
		j.build()
	}
	if j.leftEnded || j.spilled || j.table.rows.len == 0 && (j.kind == plan.Inner || j.kind == plan.Semi) {
		return false
	}
	j.candidate = absent
	if hasNull := evalInto(j.key, j.leftKeys); !hasNull {
		if id := j.table.keys.find(j.key, false); id != absent {
			j.candidate = j.table.first[id]
		}
	}
	return true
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
		j.table, j.built = joinTable{}, false
		j.memory.release()
	}
}
