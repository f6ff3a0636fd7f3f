package engine

import (
	"context"

	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// A chunk is some rows, by column.
//
// Within a pipeline its columns are materialised late: a chunk that a filter has made knows
// only which rows of its parent it has, and the scan is asked for just the rows that get so far.
type chunk struct {
	len     int
	columns []vector.Vector // of which some may not be loaded yet
	bytes   int64
	err     error // that follows the rows

	// The columns that are not loaded come from these rows of parent, or else of batch. Nil is all rows.
	rows   []uint32
	parent *chunk
	batch  *table.Batch
	ctx    context.Context
}

// A chunkReader gives chunks, and nil at its end.
type chunkReader interface{ next() *chunk }

func chunkOf(columns ...vector.Vector) *chunk {
	return &chunk{len: columns[0].Rows(), columns: columns}
}

// column loads a column.
func (c *chunk) column(slot int) vector.Vector {
	if c.nested(slot).Nested != nil {
		c.columns[slot] = c.columns[slot].Assembled()
	}
	return c.columns[slot]
}

// nested is column for a caller that can use jsonb in its parts.
func (c *chunk) nested(slot int) vector.Vector {
	if c.columns[slot].Array == nil {
		c.columns[slot] = c.fetch(slot, nil)
	}
	return c.columns[slot]
}

func (c *chunk) fetch(slot int, rows []uint32) vector.Vector {
	if slot < len(c.columns) && c.columns[slot].Array != nil {
		return c.columns[slot].Take(rows)
	}
	if rows == nil {
		rows = c.rows
	} else if c.rows != nil {
		rows = vector.Gather(c.rows, rows)
	}
	if c.parent != nil {
		return c.parent.fetch(slot, rows)
	}
	v, err := c.batch.Column(c.ctx, slot, rows)
	check(err)
	return v
}

// take returns some rows, which is not nil. It keeps the list.
func (c *chunk) take(rows []uint32) *chunk {
	return &chunk{len: len(rows), columns: make([]vector.Vector, len(c.columns)), rows: rows, parent: c}
}

// filter is take for ascending rows, and so may return c itself.
func (c *chunk) filter(rows []uint32) *chunk {
	if len(rows) == c.len {
		return c
	}
	return c.take(rows)
}

// slice returns the rows from one up to another, with places for width columns.
func (c *chunk) slice(from, to, width int) *chunk {
	part := &chunk{len: to - from, columns: make([]vector.Vector, width), parent: c}
	if part.len == c.len {
		return part
	}
	part.rows = vector.Range(from, to)
	for slot, v := range c.columns {
		if v.Array != nil {
			part.columns[slot] = v.Slice(from, to)
		}
	}
	return part
}

// pick returns a chunk of some columns, all loaded.
func (c *chunk) pick(slots []int) *chunk {
	out := &chunk{len: c.len, columns: make([]vector.Vector, len(slots))}
	for i := 0; i < len(slots) && c.len > 0; i++ {
		out.columns[i] = c.column(slots[i])
	}
	return out
}

// row copies the first columns of a row to dst.
func (c *chunk) row(dst []value, row int) {
	for slot := range dst {
		dst[slot] = c.column(slot).At(row)
	}
}

// size returns the bytes of a loaded chunk, without dictionaries that are shared.
func (c *chunk) size() int64 {
	size := c.bytes + 256
	for _, v := range c.columns {
		if size += 4 * int64(len(v.Codes)); v.Array != nil && v.Len() <= c.len {
			size += v.Size()
		}
	}
	return size
}

// sequence returns the numbers from 0 up to n.
func sequence(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}

// rowsWhere returns the rows of which a test holds. It does not branch on that, which cannot be predicted.
func rowsWhere[T any](column []T, holds func(T) bool) []uint32 {
	rows, n := make([]uint32, len(column)), 0
	for row, v := range column {
		rows[n] = uint32(row)
		n += int(bit(holds(v)))
	}
	return rows[:n]
}

func bit(b bool) int64 {
	if b {
		return 1
	}
	return 0
}

// trueRows returns the rows in which a condition is true.
func trueRows(v vector.Vector) []uint32 {
	if isRepeat(v) {
		return vector.Range(0, v.Rows()*int(v.Entry(0).Int()))
	} else if v.Codes != nil && v.Words != nil {
		words := v.Words
		return rowsWhere(v.Codes, func(code uint32) bool { return words[code] != 0 })
	}
	words, _ := v.Flat()
	return rowsWhere(words, func(word int64) bool { return word != 0 })
}

// A collection is rows that an operator keeps, by column.
type collection struct {
	len     int
	columns []vector.Builder
}

func newCollection(width int) collection { return collection{columns: make([]vector.Builder, width)} }

func (c *collection) reset() { *c = newCollection(len(c.columns)) }

func (c *collection) addRow(row []value) {
	for i := range c.columns {
		c.columns[i].Append(row[i])
	}
	c.len++
}

// add takes the rows of a chunk, whose columns start at a slot.
func (c *collection) add(in *chunk, slot int) {
	for i := 0; i < len(c.columns) && in.len > 0; i++ {
		c.columns[i].AppendRows(in.column(slot + i))
	}
	c.len += in.len
}

func (c *collection) size() int64 {
	size := int64(c.len)
	for i := range c.columns {
		size += c.columns[i].Size()
	}
	return size
}

// chunk returns all rows so far.
func (c *collection) chunk() *chunk {
	all := &chunk{len: c.len, columns: make([]vector.Vector, len(c.columns))}
	for i := range c.columns {
		all.columns[i] = c.columns[i].Vector()
	}
	return all
}
