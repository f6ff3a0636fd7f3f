package table

import (
	"github.com/jpathpg/jpathpg/internal/jsontree/intern"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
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
	values intern.Set
	codes  []uint32
}

func newColumnBuilder(rows int) *columnBuilder { return &columnBuilder{codes: make([]uint32, rows)} }

// code returns the code of a value that is not NULL.
func (b *columnBuilder) code(value []byte) uint32 { return uint32(b.values.Add(value) + 1) }

func (b *columnBuilder) textSize() int {
	text, _ := b.values.Text()
	return len(text)
}

func (b *columnBuilder) finish() *pathColumn {
	text, ends := b.values.Text()
	return &pathColumn{text: string(text), ends: append([]uint32{0}, ends...), codes: b.codes}
}
