package table

import (
	"context"
	"slices"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// A Batch is some rows of a scan. Its columns are made when they are asked for, and only for the
// rows that they are asked for, so what a condition rejects by one column costs nothing in the others.
type Batch struct {
	Len int
	// Columns is empty, or has a place for each column. It holds those that are at hand for all rows.
	Columns []vector.Vector

	reader *reader
	rows   []uint32 // of the segment
	// The paths that have been taken from the documents of some rows, and for each row 1 more than its place there.
	extracted []vector.Vector
	places    []uint32
}

// Column returns some rows of a column, in any order and perhaps repeated, or with nil all of them.
// It may be called until the reader's next call. The vector stays valid, and may be nested.
func (b *Batch) Column(ctx context.Context, i int, rows []uint32) (v vector.Vector, err error) {
	if b.Columns != nil && b.Columns[i].Array != nil {
		return b.Columns[i].Take(rows), nil
	}
	r := b.reader
	if r.nodes != nil && r.nodes[i] != nil {
		slots := b.rows
		if rows != nil {
			slots = vector.Gather(slots, rows)
		}
		return r.scan.paths[i].of(r.nodes[i], slots)
	}
	err = r.guard(ctx, func() error {
		if r.scan.columns[i].IsPath() {
			v, err = b.extract(ctx, i, rows)
			return err
		}
		if b.Columns == nil {
			b.Columns = make([]vector.Vector, len(r.scan.columns))
		}
		b.Columns[i], err = r.plainColumn(r.scan.columns[i], b.rows)
		v = b.Columns[i].Take(rows)
		return err
	})
	return v, err
}

// noValue is the dictionary of a column that has only NULLs.
var noValue = &vector.Array{Values: []pgtypes.Value{pgtypes.Null}}

// plainColumn returns a column that is no path, for ascending rows.
func (r *reader) plainColumn(c Column, rows []uint32) (vector.Vector, error) {
	switch c.Source {
	case Nothing:
		return vector.Repeat(noValue, len(rows)), nil
	case Place:
		return r.places(rows), nil
	}
	v, err := r.open().Vector(c, rows)
	return vector.Of(v.Values).Take(v.Codes), err
}

// extract takes all paths that have no columns from the documents of some rows, unless it has done so.
func (b *Batch) extract(ctx context.Context, i int, rows []uint32) (vector.Vector, error) {
	if rows == nil {
		rows = vector.Range(0, b.Len)
	}
	if b.places == nil || slices.ContainsFunc(rows, func(row uint32) bool { return b.places[row] == 0 }) {
		r := b.reader
		b.places, b.extracted = make([]uint32, b.Len), make([]vector.Vector, len(r.scan.columns))
		var wanted []int
		for _, row := range slices.Compact(slices.Sorted(slices.Values(rows))) {
			wanted = append(wanted, int(b.rows[row]))
			b.places[row] = uint32(len(wanted))
		}
		toRead := without(index.SetOf(wanted...), r.segment.Nulls)
		for n, row := range wanted {
			var doc []byte
			var err error
			if n%checkEvery == 0 {
				err = context.Cause(ctx)
			}
			if err == nil && toRead.Contains(row) {
				doc, err = r.open().Document(row, toRead)
			}
			if err == nil {
				err = r.extract(ctx, doc)
			}
			if err != nil {
				b.places = nil
				r.extractor.reset()
				return vector.Vector{}, err
			}
		}
		r.scan.read.Add(int64(toRead.Count()))
		r.extractor.flush(b.extracted)
	}
	places := make([]uint32, len(rows))
	for k, row := range rows {
		places[k] = b.places[row] - 1
	}
	return b.extracted[i].Take(places), nil
}
