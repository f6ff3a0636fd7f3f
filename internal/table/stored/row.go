package stored

import (
	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
)

// A row is a row in memory. It is immutable.
type row struct {
	id uint64
	// cells has, each after its length, the document's JSON and then the other
	// columns as pgtypes.AppendValue writes them. An empty cell is NULL.
	cells []byte
}

func (r row) cell(i int) []byte {
	d := decoder{data: r.cells}
	for range i {
		d.bytes()
	}
	return d.bytes()
}

func sizeOf(rows []row) (size int) {
	for _, r := range rows {
		size += len(r.cells) + rowOverhead
	}
	return size
}

// maxChunk is the most that an arena allocates ahead.
const maxChunk = 1 << 20

// An arena copies rows into few allocations, and wastes nothing on a single row.
type arena struct {
	free []byte
	used int
}

func (a *arena) copy(cells []byte) []byte {
	n := len(cells)
	if n > len(a.free) {
		size := max(n, min(a.used, maxChunk))
		a.free = memory.Grow([]byte(nil), size)[:size]
	}
	kept := a.free[:copy(a.free, cells):n]
	a.free, a.used = a.free[n:], a.used+n
	return kept
}

// openRows is the open segment, as a table.Store.
type openRows []row

func (o openRows) Open() table.Cursor { return cursor{o} }

func (o openRows) id(row int) uint64 { return o[row].id }

func (o openRows) cell(column, row int) ([]byte, error) { return o[row].cell(column), nil }

func (o openRows) Find(column table.Column, value pgtypes.Value) (index.Set, error) {
	return cursor{o}.find(column, len(o), value, nil)
}
