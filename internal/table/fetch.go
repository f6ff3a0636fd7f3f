package table

import (
	"context"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// places returns a Place column: for each row, the number of its segment above its own.
func (p part) places(rows []uint32) vector.Vector {
	places := make([]int64, len(rows))
	for i, row := range rows {
		places[i] = int64(p.number)<<32 | int64(row)
	}
	return vector.Ints(places)
}

// Fetch takes paths from the documents, one after another.
func (s *scan) Fetch(ctx context.Context, places []int64, columns []Column) (_ []vector.Vector, read int64, _ error) {
	r := &reader{scan: s}
	for i, c := range columns {
		r.extractor = r.extractor.with(newPath(c), i)
	}
	for _, place := range places {
		segment, done, err := s.view.segment(ctx, int(place>>32))
		if err != nil {
			return nil, 0, err
		}
		r.segment = segment
		err = r.guard(func() error {
			defer done()
			defer r.Close()
			row := int(uint32(place))
			if segment.Nulls.Contains(row) {
				return r.extract(ctx, nil)
			}
			doc, err := r.open().Document(row, index.SetOf(row))
			if read++; err != nil {
				return err
			}
			return r.extract(ctx, doc)
		})
		if err != nil {
			return nil, 0, err
		}
	}
	out := make([]vector.Vector, len(columns))
	r.extractor.flush(out)
	return out, read, nil
}
