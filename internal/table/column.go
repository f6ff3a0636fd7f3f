package table

import (
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/jpathpg/jpathpg/internal/pgtypes"
)

// A pathColumn is a path's value in every row of a segment, coded by a
// dictionary whose entry 0 is NULL. It is three arrays with no pointers in them,
// which the garbage collector need not look into.
type pathColumn struct {
	text  string
	ends  []uint32 // entry i is text[ends[i-1]:ends[i]]
	codes []uint32 // by row
}

func (c *pathColumn) size() int { return len(c.text) + 4*(len(c.ends)+len(c.codes)) }

// A codedColumn is a pathColumn in use by one reader.
type codedColumn struct {
	*pathColumn
	path
	// sparse says that the reader wants so few rows that it gets their values, not the dictionary.
	sparse     bool
	dictionary []pgtypes.Value
}

func (c *codedColumn) entry(code uint32) pgtypes.Value {
	if code == 0 {
		return pgtypes.Null
	}
	return c.value(c.text[c.ends[code-1]:c.ends[code]])
}

// vector returns the values of ascending rows.
func (c *codedColumn) vector(rows []uint32) pgtypes.Vector {
	if c.sparse {
		values := make([]pgtypes.Value, len(rows))
		for i, row := range rows {
			values[i] = c.entry(c.codes[row])
		}
		return pgtypes.Vector{Values: values}
	}
	if c.dictionary == nil {
		c.dictionary = make([]pgtypes.Value, len(c.ends))
		for code := range c.dictionary {
			c.dictionary[code] = c.entry(uint32(code))
		}
	}
	first, end := rows[0], rows[len(rows)-1]+1
	if int(end-first) == len(rows) {
		return pgtypes.Vector{Values: c.dictionary, Codes: c.codes[first:end:end]}
	}
	codes := make([]uint32, len(rows))
	for i, row := range rows {
		codes[i] = c.codes[row]
	}
	return pgtypes.Vector{Values: c.dictionary, Codes: codes}
}

// A columnBuilder makes a pathColumn.
type columnBuilder struct {
	text        []byte
	ends, codes []uint32
	slots       []uint32 // a hash table of codes, at most half full
}

func newColumnBuilder(rows int) *columnBuilder {
	return &columnBuilder{ends: []uint32{0}, codes: make([]uint32, rows), slots: make([]uint32, 64)}
}

// code returns the code of a value that is not NULL.
func (b *columnBuilder) code(value []byte) uint32 {
	slot := b.slot(value)
	if *slot != 0 {
		return *slot
	}
	code := uint32(len(b.ends))
	b.text = append(b.text, value...)
	b.ends, *slot = append(b.ends, uint32(len(b.text))), code
	if 2*len(b.ends) > len(b.slots) {
		b.slots = make([]uint32, 4*len(b.slots))
		for old := uint32(1); old <= code; old++ {
			*b.slot(b.entry(old)) = old
		}
	}
	return code
}

func (b *columnBuilder) entry(code uint32) []byte { return b.text[b.ends[code-1]:b.ends[code]] }

// slot returns the slot that has the value's code, or else the free one where it belongs.
func (b *columnBuilder) slot(value []byte) *uint32 {
	mask := uint64(len(b.slots) - 1)
	for i := xxh3.Hash(value); ; i++ {
		if slot := &b.slots[i&mask]; *slot == 0 || string(b.entry(*slot)) == string(value) {
			return slot
		}
	}
}

func (b *columnBuilder) finish() *pathColumn {
	return &pathColumn{text: string(b.text), ends: slices.Clone(b.ends), codes: b.codes}
}
