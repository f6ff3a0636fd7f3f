package segfile

import (
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/blocks"
	"github.com/jpathpg/jpathpg/internal/table/packed"
)

// Labels are the text that belongs to a row and is not in its document. Each is nil if the row has none.
type Labels struct{ Prefix, Key []byte }

// A labelWriter collects labels. Its lists end at the last row that has any, so most segments pay nothing.
type labelWriter struct {
	text   blocks.Writer
	record []byte
	// By row: where the two start in text, and their lengths plus 1, or 0 for nil.
	offsets, prefixes, keys []int64
}

func (w *labelWriter) add(row int, l Labels) {
	if l.Prefix == nil && l.Key == nil {
		return
	}
	w.record = append(append(w.record[:0], l.Prefix...), l.Key...)
	offset := w.text.Add(w.record)
	for len(w.offsets) <= row {
		w.offsets, w.prefixes, w.keys = append(w.offsets, offset), append(w.prefixes, 0), append(w.keys, 0)
	}
	if l.Prefix != nil {
		w.prefixes[row] = int64(len(l.Prefix)) + 1
	}
	if l.Key != nil {
		w.keys[row] = int64(len(l.Key)) + 1
	}
}

// appendTo appends the stored form, and empties the writer.
func (w *labelWriter) appendTo(out []byte) []byte {
	for _, list := range []*[]int64{&w.offsets, &w.prefixes, &w.keys} {
		out, *list = packed.Append(out, *list), (*list)[:0]
	}
	return append(out, w.text.Bytes()...)
}

// A labelStore is what a labelWriter wrote.
type labelStore struct {
	text                    *blocks.Store
	offsets, prefixes, keys packed.Ints
}

func (s *labelStore) open(data []byte) (err error) {
	if data, err = packed.Read(data, &s.offsets, &s.prefixes, &s.keys); err == nil {
		s.text, err = blocks.Open(data)
	}
	return err
}

// Labels returns a function that gives a row's labels, until its next call. It is quick for ascending rows.
func (s *Segment) Labels() func(row int) (Labels, error) {
	var cursor blocks.Cursor
	return func(row int) (l Labels, err error) {
		if row >= s.labels.offsets.Len() {
			return l, nil
		}
		prefix, key, record := s.labels.prefixes.At(row)-1, s.labels.keys.At(row)-1, []byte{}
		if size := max(prefix, 0) + max(key, 0); size > 0 {
			if record, err = cursor.Read(s.labels.text, s.labels.offsets.At(row), int(size)); err != nil {
				return l, errDamaged
			}
		}
		if prefix >= 0 {
			l.Prefix, record = record[:prefix], record[prefix:]
		}
		if key >= 0 {
			l.Key = record
		}
		return l, nil
	}
}

// labelVector returns the column Prefix or MemberKey.
func (s *Segment) labelVector(source table.Source, rows []uint32) (pgtypes.Vector, error) {
	values, labelsOf := make([]pgtypes.Value, len(rows)), s.Labels()
	for i, row := range rows {
		l, err := labelsOf(int(row))
		if err != nil {
			return pgtypes.Vector{}, err
		}
		if source == table.MemberKey {
			l.Prefix = l.Key
		}
		if values[i] = pgtypes.Null; l.Prefix != nil {
			values[i] = pgtypes.NewText(string(l.Prefix))
		}
	}
	return pgtypes.Vector{Values: values}, nil
}
