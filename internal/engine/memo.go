package engine

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/vector"
)

const (
	// entriesPerRow is how many entries of a dictionary are worth setting up for each row
	// that has come with it. A look-up of a few rows is quicker without.
	entriesPerRow = 32
	// maxMemoBytes is the size of results at which a memo starts afresh.
	maxMemoBytes = 8 << 20
)

// A dictionaryUse tracks which entries of the latest dictionary rows have used, so that work is done once for each.
type dictionaryUse struct {
	dictionary *vector.Array
	rows       int
	used       []bool // nil until it pays
	unused     int
}

// follow is told of each vector. It reports whether entries are tracked, and whether that starts now.
func (u *dictionaryUse) follow(v vector.Vector) (tracked, starts bool) {
	// Words that seldom repeat are worked on sooner than they are looked up.
	if v.Codes == nil || v.Words != nil && 2*v.Len() > len(v.Codes) && v.Array != u.dictionary && v.Spelling == nil {
		return false, false
	}
	if v.Array != u.dictionary {
		*u = dictionaryUse{dictionary: v.Array}
	}
	u.rows += len(v.Codes)
	if u.used == nil && u.rows*entriesPerRow >= v.Len() {
		u.used, u.unused, starts = make([]bool, v.Len()), v.Len(), true
	}
	return u.used != nil, starts
}

// fresh returns the entries that these codes are the first to use, in that order.
func (u *dictionaryUse) fresh(codes []uint32) []uint32 {
	if u.unused == 0 {
		return nil
	}
	used, fresh, n := u.used, make([]uint32, min(len(codes), u.unused)+1), 0
	if u.unused*16 < len(codes) {
		for _, code := range codes {
			if !used[code] {
				used[code], fresh[n], n = true, code, n+1
			}
		}
	} else {
		// Here it cannot be predicted whether a code is new.
		for _, code := range codes {
			fresh[n] = code
			n += int(bit(!used[code]))
			used[code] = true
		}
	}
	u.unused -= n
	return fresh[:n]
}

// compact returns the entries that a vector uses, each once if there are few, and the place of each row among them.
func compact(v vector.Vector) (entries vector.Vector, places []uint32) {
	if v.Codes == nil || v.Len() > len(v.Codes) {
		return v, vector.Range(0, v.Rows())
	}
	use := dictionaryUse{used: make([]bool, v.Len()), unused: v.Len()}
	used, placeOf := use.fresh(v.Codes), make([]uint32, v.Len())
	for place, code := range used {
		placeOf[code] = uint32(place)
	}
	return vector.Vector{Array: v.Array, Codes: used}, vector.Gather(placeOf, v.Codes)
}

// memoise returns a kernel that computes an expression of one column, for which it takes what input gives, once for each
// dictionary entry, when a row first needs it: an entry that no row reaches could fail.
func (ev *evaluator) memoise(col plan.Col, input kernel, e *plan.Expr) kernel {
	slot, compute := ev.pipeline.slotOf(col), ev.compile(e, true)
	var use dictionaryUse
	var memo results
	var bytes int64
	typed := readsWords(e)
	computeOn := func(v vector.Vector) vector.Vector {
		c := &chunk{len: v.Rows(), columns: make([]vector.Vector, slot+1)}
		c.columns[slot] = v
		return compute(c)
	}
	return func(c *chunk) vector.Vector {
		v := input(c)
		if v.Spelling != nil && typed && 2*v.Len() > c.len {
			return computeOn(v)
		}
		if bytes > maxMemoBytes {
			use = dictionaryUse{}
		}
		tracked, starts := use.follow(v)
		if !tracked {
			return computeOn(v)
		} else if starts {
			memo, bytes = newResults(e.Type, v.Len()), 0
		}
		if fresh := use.fresh(v.Codes); len(fresh) > 0 {
			before, known := ev.computed, use
			use = dictionaryUse{} // in case it fails
			computed := computeOn(vector.Vector{Array: v.Array, Codes: fresh}).Spelled()
			for row, code := range fresh {
				memo.set(code, computed.At(row))
			}
			use, bytes = known, bytes+ev.computed-before
		}
		return vector.Vector{Array: memo.Array, Codes: v.Codes}
	}
}

// readsWords reports whether an expression takes the words of a spelling as they are, wherever it reads its column.
func readsWords(e *plan.Expr) bool {
	return e.Op != plan.Column && ((e.IsCast() || resolutionOf(e) > 1) && e.Args[0].Op == plan.Column || !slices.ContainsFunc(e.Args, func(arg *plan.Expr) bool { return !readsWords(arg) }))
}
