package stored

import (
	"errors"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/blocks"
	"github.com/jpathpg/jpathpg/internal/table/disk"
)

// A cellReader reads a segment of either kind.
type cellReader interface {
	id(row int) uint64
	// cell is valid until the next call for that column.
	cell(column, row int) ([]byte, error)
}

// A cursor implements table.Cursor.
type cursor struct{ cellReader }

func (c cursor) Document(row int, _ index.Set) ([]byte, error) { return c.cell(0, row) }

func (c cursor) Close() {}

func (c cursor) Vector(column table.Column, rows []uint32) (_ pgtypes.Vector, err error) {
	values := make([]pgtypes.Value, len(rows))
	for i := 0; i < len(rows) && err == nil; i++ {
		values[i], err = c.value(column, int(rows[i]))
	}
	return pgtypes.Vector{Values: values}, err
}

func (c cursor) value(column table.Column, row int) (pgtypes.Value, error) {
	if column.Source == table.RowID {
		return pgtypes.NewInt(int64(c.id(row))), nil
	}
	cell, err := c.cell(column.Position, row)
	if len(cell) == 0 {
		return pgtypes.Null, err
	}
	v, _, err := pgtypes.ReadValue(cell)
	return v, err
}

// An extent is the least and the greatest value of a column, which are NULL if all are.
type extent struct{ least, greatest pgtypes.Value }

func (e *extent) add(v pgtypes.Value) {
	switch {
	case e.least.IsNull():
		e.least, e.greatest = v, v
	case pgtypes.Compare(v, e.greatest) > 0:
		e.greatest = v
	case pgtypes.Compare(v, e.least) < 0:
		e.least = v
	}
}

func (e *extent) covers(v pgtypes.Value) bool {
	return !e.least.IsNull() && pgtypes.Compare(e.least, v) <= 0 && pgtypes.Compare(v, e.greatest) <= 0
}

// find returns the rows that have the value in the column, whose extent it measures unless that is nil.
func (c cursor) find(column table.Column, rows int, value pgtypes.Value, measured *extent) (index.Set, error) {
	var found []int
	for row := range rows {
		v, err := c.value(column, row)
		if err != nil {
			return index.Set{}, err
		}
		if v.IsNull() {
			continue
		}
		if pgtypes.Compare(v, value) == 0 {
			found = append(found, row)
		}
		if measured != nil {
			measured.add(v)
		}
	}
	return index.SetOf(found...), nil
}

// Find implements table.Finder. The first search of a column notes its extent,
// so that a key which grows with time is then sought in one segment.
func (s *segment) Find(column table.Column, value pgtypes.Value) (found index.Set, err error) {
	if column.Source == table.RowID {
		if row := s.rowOf(uint64(value.Int())); row >= 0 {
			return index.SetOf(row), nil
		}
		return index.Set{}, nil
	}
	known := &s.columns[column.Position].extent
	var measured *extent
	if e := known.Load(); e == nil {
		measured = new(extent)
	} else if !e.covers(value) {
		return index.Set{}, nil
	}
	err = s.guard(func() (err error) {
		found, err = s.cursor().find(column, s.rows(), value, measured)
		return err
	})
	if err == nil && measured != nil {
		known.Store(measured)
	}
	return found, err
}

// guard runs work that reads the segment's rows, whose file may have been cut short under it.
func (s *segment) guard(work func() error) error {
	err := table.Guard(work)
	if errors.Is(err, index.ErrDamaged) {
		return s.errUnreadable()
	}
	return err
}

func (s *segment) errUnreadable() error {
	s.unreadable.Store(true)
	return disk.Damaged(s.path(), "A block of the table %q cannot be read, or fails its checksum.", s.table.def.Name)
}

// Open implements table.Store.
func (s *segment) Open() table.Cursor { return s.cursor() }

func (s *segment) cursor() cursor {
	return cursor{&segmentReader{s, make([]blocks.Cursor, len(s.columns))}}
}

type segmentReader struct {
	*segment
	blocks []blocks.Cursor // by column
}

func (r *segmentReader) cell(column, row int) ([]byte, error) {
	c := &r.columns[column]
	start, end := c.offsets.At(row), c.offsets.At(row+1)
	if start == end {
		return nil, nil
	}
	cell, err := r.blocks[column].Read(c.blocks, start, int(end-start))
	if err != nil {
		return nil, r.errUnreadable()
	}
	return cell, nil
}
