package engine

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// distinct is the feed of a plan.Distinct. It streams while its keys fit in memory. After
// that, rows with new keys are sorted by key, and the first of each sorted back.
type distinct struct {
	t      *thread
	input  feed
	width  int   // of the input, which starts with the keys
	places []int // of the columns to give
	seen   keyTable
	memory account
	full   bool
	number int64

	byKey    *sorter // the input's columns, then a number
	byNumber *sorter // the number, then the columns to give
	ended    bool    // the input
}

func (t *thread) newDistinct(n *plan.Distinct, d demand) *distinct {
	var outputs layout
	keys := outputs.add(0, n.Keys...)
	op := &distinct{t: t, seen: newKeyTable(keys), places: outputs.addColumns(d.of(n)), memory: account{run: t.run}}
	if _, on := n.Input.(*plan.Sort); on {
		d.partitions = len(n.Keys)
	}
	op.input, op.width = t.newFeed(n.Input, outputs, d), len(outputs)
	op.byKey = t.newSorter(n, op.width+1, make([]direction, len(keys)))
	op.byNumber = t.newSorter(n, 1+len(op.places), make([]direction, 1))
	return op
}

func (d *distinct) open() {
	d.full, d.ended = false, false
	d.input.open()
}

func (d *distinct) next() *chunk {
	for !d.ended {
		c := d.input.next()
		if c == nil {
			d.sortBack()
			break
		}
		ids, fresh := d.seen.encode(d.t, c, !d.full)
		if !d.full {
			d.full = !d.memory.fits(d.seen.size())
		} else if rest := c.take(absentRows(ids)); rest.len > 0 {
			d.byKey.add(chunkOf(append(rest.pick(sequence(d.width)).columns, vector.Ints(numbersFrom(d.number, rest.len)))...))
			d.number += int64(rest.len)
		}
		if fresh != nil {
			return c.filter(fresh).pick(d.places)
		}
	}
	c := d.byNumber.next()
	if c == nil {
		return nil
	}
	return &chunk{len: c.len, columns: c.columns[1:]}
}

func (d *distinct) sortBack() {
	d.ended = true
	d.seen.reset()
	d.memory.release()
	var changes changeFinder
	for c := d.byKey.next(); c != nil; c = d.byKey.next() {
		keys := len(d.seen.slots)
		firsts := rowsWhere(changes.find(c, keys), func(column int32) bool { return int(column) < keys })
		d.byNumber.add(c.take(firsts).pick(append([]int{d.width}, d.places...)))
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

// A changeFinder compares each row of successive chunks with the one before.
type changeFinder struct{ last []value }

// find returns for each row the first of the leading columns in which it differs, or their
// number if there is none. For the first row of all that is -1.
func (f *changeFinder) find(c *chunk, columns int) []int32 {
	changes := slices.Repeat([]int32{int32(columns)}, c.len)
	if f.last == nil {
		changes[0] = -1
	}
	// Each column is compared only in the rows that those before it leave alike.
	alike := vector.Range(1, c.len)
	for slot := range int32(columns) {
		v := c.column(int(slot))
		if changes[0] == int32(columns) && !equal(f.last[slot], v.At(0)) {
			changes[0] = slot
		}
		still := make([]uint32, 0, len(alike))
		for i, same := range equalToPrevious(v, alike) {
			if same {
				still = append(still, alike[i])
			} else {
				changes[alike[i]] = slot
			}
		}
		alike = still
	}
	f.last = make([]value, columns)
	c.row(f.last, c.len-1)
	return changes
}

func equalToPrevious(v vector.Vector, rows []uint32) []bool {
	same, codes := make([]bool, len(rows)), v.AllCodes()
	switch {
	case v.Distinct:
		for i, row := range rows {
			same[i] = codes[row] == codes[row-1]
		}
	case v.Kind == pgtypes.KindInt:
		words, nulls := v.Flat()
		for i, row := range rows {
			same[i] = words[row] == words[row-1] && (nulls == nil || nulls[row] == nulls[row-1])
		}
	default:
		touchStrings(v.Array, codes)
		for i, row := range rows {
			same[i] = codes[row] == codes[row-1] || equal(v.Entry(codes[row]), v.Entry(codes[row-1]))
		}
	}
	return same
}
