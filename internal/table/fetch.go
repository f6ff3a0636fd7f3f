package table

import (
	"context"
	"slices"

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

// Fetch takes paths from the documents in the order in which they lie, with one cursor for each segment.
func (s *scan) Fetch(ctx context.Context, places []int64, columns []Column) (_ []vector.Vector, read int64, _ error) {
	r := &reader{scan: s}
	for i, c := range columns {
		r.extractor = r.extractor.with(newPath(c), i)
	}
	sorted := slices.Compact(slices.Sorted(slices.Values(places)))
	for rest := sorted; len(rest) > 0; {
		number := rest[0] >> 32
		var rows []int
		for ; len(rest) > 0 && rest[0]>>32 == number; rest = rest[1:] {
			rows = append(rows, int(uint32(rest[0])))
		}
		n, err := r.fetch(ctx, int(number), rows)
		if read += n; err != nil {
			return nil, 0, err
		}
	}
	order := make([]uint32, len(places))
	for i, place := range places {
		at, _ := slices.BinarySearch(sorted, place)
		order[i] = uint32(at)
	}
	out := make([]vector.Vector, len(columns))
	r.extractor.flush(out)
	for i := range out {
		out[i] = out[i].Take(order)
	}
	return out, read, nil
}

// fetch gives the extractor the documents of some ascending rows of a segment, and returns how many it has read.
func (r *reader) fetch(ctx context.Context, number int, rows []int) (read int64, err error) {
	var done func()
	if r.segment, done, err = r.scan.view.segment(ctx, number); err != nil {
		return 0, err
	}
	defer done()
	defer r.Close()
	toRead := without(index.SetOf(rows...), r.segment.Nulls)
	return int64(toRead.Count()), r.guard(ctx, func() (err error) {
		for i := 0; i < len(rows) && err == nil; i++ {
			var doc []byte
			if toRead.Contains(rows[i]) {
				doc, err = r.open().Document(rows[i], toRead)
			}
			if err == nil {
				err = r.extract(ctx, doc)
			}
		}
		return err
	})
}
