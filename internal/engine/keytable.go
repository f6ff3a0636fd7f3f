package engine

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// A keyTable numbers the distinct keys of chunks from 0, in the order in which it first sees them, with
// NULL equal to NULL. Grouping, DISTINCT, joins and windows all work on those numbers.
//
// Each column is numbered by itself, once for each dictionary entry. The numbers of several are then paired up.
type keyTable struct {
	slots   []int // of the key in a chunk
	columns []keyColumn
	pairs   []hashTable // of the columns so far with the next one
	len     int
	used    bool
}

type keyColumn struct {
	table hashTable
	use   dictionaryUse
	ids   []int32 // by entry of the dictionary in use

	// Values that are equal and yet can be told apart, as 1.0 and 1.00 can, are numbered by their sort keys.
	// Then firsts has each key's own value. Otherwise codes has its number, if there are other columns.
	inexact bool
	firsts  vector.Builder
	codes   []uint32
}

func newKeyTable(slots []int) keyTable {
	return keyTable{slots: slots, columns: make([]keyColumn, len(slots)), pairs: make([]hashTable, max(len(slots)-1, 0))}
}

func (k *keyTable) reset() {
	if k.used {
		*k = newKeyTable(k.slots)
	}
}

func (k *keyTable) size() (size int64) {
	for i := range k.columns {
		c := &k.columns[i]
		size += c.table.size() + c.firsts.Size() + 4*int64(cap(c.codes))
	}
	for i := range k.pairs {
		size += k.pairs[i].size()
	}
	return size
}

// encode returns the id of each row's key, and the rows that were the first with theirs. Without
// admit, the id of a new key is absent. Once admit has been false, it stays so until reset.
func (k *keyTable) encode(t *thread, c *chunk, admit bool) (ids []int32, fresh []uint32) {
	k.used = true
	if combined, ok := k.combine(c); ok {
		firsts, places := compactRows(combined)
		ids, fresh = k.encodeRows(t, c.take(firsts), admit)
		if fresh != nil {
			fresh = vector.Gather(firsts, fresh)
		}
		return vector.Gather(ids, places), fresh
	}
	return k.encodeRows(t, c, admit)
}

// A combination numbers the ways in which the codes of several columns can go together.
type combination struct {
	codes []uint32 // by row
	count int
}

// combine reports whether the columns have such small dictionaries that many rows must share each key.
func (k *keyTable) combine(c *chunk) (combined combination, ok bool) {
	combined.count = 1
	for _, slot := range k.slots {
		v := c.column(slot)
		if combined.count *= v.Len(); v.Codes == nil || combined.count > c.len/4 {
			return combined, false
		}
	}
	if len(k.slots) < 2 {
		return combined, false
	}
	combined.codes = make([]uint32, c.len)
	for _, slot := range k.slots {
		v := c.column(slot)
		radix := uint32(v.Len())
		for row, code := range v.Codes[:c.len] {
			combined.codes[row] = combined.codes[row]*radix + code
		}
	}
	return combined, true
}

// compactRows returns the first row of each combination, and for each row the place of its own among those. It takes the codes.
func compactRows(combined combination) (firsts, places []uint32) {
	placeOf := make([]uint32, combined.count) // plus 1
	for row, code := range combined.codes {
		if placeOf[code] == 0 {
			firsts = append(firsts, uint32(row))
			placeOf[code] = uint32(len(firsts))
		}
		combined.codes[row] = placeOf[code] - 1
	}
	return firsts, combined.codes
}

func (k *keyTable) encodeRows(t *thread, c *chunk, admit bool) (ids []int32, fresh []uint32) {
	own := make([][]int32, len(k.columns))
	for i, slot := range k.slots {
		if own[i] = k.columns[i].encode(t, c.column(slot), admit); i == 0 {
			ids = own[0]
			continue
		}
		words := make([]int64, c.len)
		for row, id := range own[i] {
			words[row] = int64(ids[row])<<32 | int64(uint32(id)) // with an absent half, it is no pair that has been admitted
		}
		ids = k.pairs[i-1].encode(t, vector.Ints(words), admit)
	}
	total := 1
	switch {
	case len(k.pairs) > 0:
		total = int(k.pairs[len(k.pairs)-1].len)
	case len(k.columns) > 0:
		total = int(k.columns[0].table.len)
	default:
		ids = make([]int32, c.len)
	}
	if !admit || total == k.len {
		return ids, nil
	}
	fresh, n := make([]uint32, total-k.len), 0
	for row := 0; n < len(fresh); row++ {
		fresh[n] = uint32(row)
		n += int(bit(int(ids[row]) == k.len+n))
	}
	for i, slot := range k.slots {
		k.columns[i].remember(c.column(slot), own[i], fresh, k.len, len(k.columns) > 1)
	}
	k.len = total
	return ids, fresh
}

func (c *keyColumn) encode(t *thread, v vector.Vector, admit bool) []int32 {
	tracked, starts := c.use.follow(v)
	if !tracked {
		return c.lookUp(t, v, admit)
	} else if starts {
		c.ids = make([]int32, v.Len())
	}
	if fresh := c.use.fresh(v.Codes); len(fresh) > 0 {
		for i, id := range c.lookUp(t, vector.Vector{Array: v.Array, Codes: fresh}, admit) {
			c.ids[fresh[i]] = id
		}
	}
	return vector.Gather(c.ids, v.Codes)
}

func (c *keyColumn) lookUp(t *thread, v vector.Vector, admit bool) []int32 {
	switch v.ValueKind() {
	case pgtypes.KindNull, pgtypes.KindBool, pgtypes.KindInt, pgtypes.KindText:
	default:
		c.inexact, v = true, v.Keys()
	}
	return c.table.encode(t, v, admit)
}

// remember keeps the values of the rows that have made new keys, after so many others.
func (c *keyColumn) remember(v vector.Vector, ids []int32, fresh []uint32, before int, paired bool) {
	switch {
	case c.inexact:
		c.catchUp(before)
		c.firsts.AppendFlat(v.Take(fresh))
	case paired:
		c.codes = vector.Room(c.codes, len(fresh))
		for _, row := range fresh {
			c.codes = append(c.codes, uint32(ids[row]))
		}
	}
}

// catchUp gives firsts the keys that came before the column was seen to be inexact, in all of which it was NULL.
func (c *keyColumn) catchUp(keys int) {
	for c.firsts.Rows() < keys {
		c.firsts.Append(pgtypes.Null)
	}
}

// keys returns a chunk of the keys, by id.
func (k *keyTable) keys() *chunk {
	out := &chunk{len: k.len, columns: make([]vector.Vector, len(k.columns))}
	for i := range k.columns {
		if c := &k.columns[i]; c.inexact {
			c.catchUp(k.len)
			out.columns[i] = c.firsts.Vector()
		} else {
			out.columns[i] = c.table.keys.Vector().Take(c.codes)
			out.columns[i].Distinct = true
		}
	}
	return out
}

// A pairSet holds pairs of a group and the id of a value.
type pairSet struct {
	// inline spares most pairs the hash table. By value, it has a bit for each of the
	// first 32 groups, and above these the first other group that the value came with.
	inline []uint64
	others hashTable
}

func (s *pairSet) size() int64 { return 8*int64(cap(s.inline)) + s.others.size() }

// unseen returns the rows whose pair was not in the set, or whose value is absent. It adds the pairs if
// admit is set, or if that takes no memory. Of values there are so many.
func (s *pairSet) unseen(t *thread, groups, ids []int32, values int, admit bool) []uint32 {
	s.inline = vector.Extend(s.inline, values)
	isNew := make([]bool, len(ids))
	var rest []uint32
	var pairs []int64
	for row, id := range ids {
		if id == absent {
			isNew[row] = true
			continue
		}
		switch entry, group := s.inline[id], groups[row]; {
		case group < 32:
			s.inline[id], isNew[row] = entry|1<<uint(group), entry>>uint(group)&1 == 0
		case entry>>32 == 0 || entry>>32 == uint64(group):
			s.inline[id], isNew[row] = entry|uint64(group)<<32, entry>>32 == 0
		default:
			rest, pairs = append(rest, uint32(row)), append(pairs, int64(group)<<32|int64(id))
		}
	}
	if next := s.others.len; rest != nil {
		for i, id := range s.others.encode(t, vector.Ints(pairs), admit) {
			isNew[rest[i]] = id == next || id == absent
			next += int32(bit(id == next))
		}
	}
	return rowsWhere(isNew, func(isNew bool) bool { return isNew })
}

// presentRows returns the rows whose ids are not absent, or nil if that is all of them.
func presentRows(ids []int32) []uint32 {
	if !slices.Contains(ids, absent) {
		return nil
	}
	return rowsWhere(ids, func(id int32) bool { return id != absent })
}

func absentRows(ids []int32) []uint32 {
	return rowsWhere(ids, func(id int32) bool { return id == absent })
}

// numbersFrom returns n successive integers.
func numbersFrom(first int64, n int) []int64 {
	numbers := make([]int64, n)
	for i := range numbers {
		numbers[i] = first + int64(i)
	}
	return numbers
}
