// Package column holds the extents of a segment's paths: for each place at which a path occurs, its value.
//
// A path without arrays has a slot for each document. Below an array, it has one for each element, and the
// path of the elements knows which of them belong to which slot above. So two paths under one array line up,
// and any part of the documents can be put together again, exactly as jsonb prints it.
//
// A column is a dictionary and a code for each slot. Numbers and ISO times are kept as words, if all of its
// values are written alike. Columns are derived data: what is damaged or missing is built again.
package column

import (
	"strconv"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// A Path names a column by its steps. The root's is empty.
type Path string

// Member returns the path of a key in the objects at p.
func (p Path) Member(key string) Path { return p + Path(strconv.Itoa(len(key))+":"+key) }

// Elements returns the path of all elements of the arrays at p.
func (p Path) Elements() Path { return p + "[]" }

// A Column is the extent of one path. It does not change.
type Column struct {
	slots int
	codes codes
	// The dictionary. Entry 0 stands for the slots that have no value.
	kinds   []jsontree.Kind
	entries vector.Array // as ->> gives them
	present kindSet
	// whole means that arrays and objects have their text. Otherwise there is one empty entry for each of the two kinds.
	whole bool
	// starts, for the elements of arrays, has the first slot that belongs to each slot above, and then the end.
	starts []uint32
}

type kindSet uint8

func (s kindSet) has(kind jsontree.Kind) bool { return s>>kind&1 != 0 }

// Has reports whether some slot has a value of a kind.
func (c *Column) Has(kind jsontree.Kind) bool { return c.present.has(kind) }

// Whole reports whether the column alone has all of each value.
func (c *Column) Whole() bool { return c.whole || !c.Has(jsontree.Array) && !c.Has(jsontree.Object) }

// Size returns the bytes that the column takes in memory.
func (c *Column) Size() int64 {
	return c.entries.Size() + int64(len(c.kinds)+4*len(c.starts)+len(c.codes.narrow)+2*len(c.codes.medium)+4*len(c.codes.wide))
}

// Statistics counts the slots that have a value, and the distinct values.
func (c *Column) Statistics() (values, distinct int) {
	for slot := range uint32(c.slots) {
		if c.codes.at(slot) != 0 {
			values++
		}
	}
	return values, len(c.kinds) - 1
}

// codes are as narrow as the dictionary allows. With none of the lists, slot i has the code first+i*step.
type codes struct {
	narrow      []uint8
	medium      []uint16
	wide        []uint32
	first, step uint32
}

func (c *codes) at(slot uint32) uint32 {
	switch {
	case c.narrow != nil:
		return uint32(c.narrow[slot])
	case c.medium != nil:
		return uint32(c.medium[slot])
	case c.wide != nil:
		return c.wide[slot]
	}
	return c.first + slot*c.step
}

func (c *codes) of(slots []uint32) []uint32 {
	switch {
	case c.narrow != nil:
		return widen(c.narrow, slots)
	case c.medium != nil:
		return widen(c.medium, slots)
	case c.wide != nil:
		return widen(c.wide, slots)
	}
	out := make([]uint32, len(slots))
	for i, slot := range slots {
		out[i] = c.first + slot*c.step
	}
	return out
}

func widen[T uint8 | uint16 | uint32](codes []T, slots []uint32) []uint32 {
	out := make([]uint32, len(slots))
	for i, slot := range slots {
		out[i] = uint32(codes[slot])
	}
	return out
}

// newCodes takes over the code of each slot, given how many entries there are.
func newCodes(all []uint32, entries int) codes {
	var c codes
	if len(all) > 0 {
		c.first = all[0]
	}
	if len(all) > 1 {
		c.step = all[1] - all[0]
	}
	regular := true
	for slot := 0; slot < len(all) && regular; slot++ {
		regular = all[slot] == c.first+uint32(slot)*c.step
	}
	switch {
	case regular:
	case entries <= 1<<8:
		c.narrow = narrowed[uint8](all)
	case entries <= 1<<16:
		c.medium = narrowed[uint16](all)
	default:
		c.wide = all
	}
	return c
}

func narrowed[T uint8 | uint16](all []uint32) []T {
	out := make([]T, len(all))
	for i, code := range all {
		out[i] = T(code)
	}
	return out
}

// appendJSON appends an entry, which is not 0, as jsonb prints it. An array or object that lacks its text is empty.
func (c *Column) appendJSON(dst []byte, code uint32) []byte {
	e := &c.entries
	switch kind := c.kinds[code]; {
	case kind == jsontree.Null:
		return append(dst, "null"...)
	case kind == jsontree.Array && !c.whole:
		return append(dst, "[]"...)
	case kind == jsontree.Object && !c.whole:
		return append(dst, "{}"...)
	case e.Spelling != nil:
		spelling, scale := *e.Spelling, 0
		if spelling.Quoted = kind == jsontree.String; e.Scales != nil {
			scale = int(e.Scales[code])
		}
		return spelling.Append(dst, e.Words[code], scale)
	case kind == jsontree.String:
		return jsontree.AppendQuoted(dst, e.String(code))
	}
	return append(dst, e.String(code)...)
}

// asJSONB returns some entries as jsonb.
func (c *Column) asJSONB(codes []uint32) *vector.Array {
	a := &vector.Array{Kind: pgtypes.KindJSONB, Ends: make([]uint32, 1, len(codes)+1), Nulls: make([]bool, len(codes))}
	for i, code := range codes {
		if a.Nulls[i] = code == 0; code != 0 {
			a.Text = c.appendJSON(a.Text, code)
		}
		a.Ends = append(a.Ends, uint32(len(a.Text)))
	}
	return a
}
