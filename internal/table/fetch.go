package table

import (
	"context"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// places returns a Place column: for each row, the number of its segment above its own.
func (p part) places(rows []uint32) pgtypes.Vector {
	values := make([]pgtypes.Value, len(rows))
	for i, row := range rows {
		values[i] = pgtypes.NewInt(int64(p.number)<<32 | int64(row))
	}
	return pgtypes.Vector{Values: values}
}

// Fetch is a scan of one row.
func (s *scan) Fetch(ctx context.Context, place pgtypes.Value, columns []Column) (*Batch, error) {
	one := newScan(s.view, Request{Columns: columns})
	number, row := int(place.Int()>>32), index.SetOf(int(uint32(place.Int())))
	segment, done, err := s.view.segment(ctx, number)
	if err != nil {
		return nil, err
	}
	defer done()
	r := &reader{scan: one, part: part{number, segment, &selection{bounds: bounds{row, row}}}}
	defer r.Close()
	return r.Next(ctx)
}
