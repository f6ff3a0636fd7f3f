package table

import (
	"context"
	"errors"
	"slices"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/jsontree"
)

// maxCodedPaths is the most paths that a scan takes from path columns. With more,
// one pass over each document is as quick, and the columns would flood the cache.
const maxCodedPaths = 48

// findColumns looks for a path column for each of the scan's paths, in the cache
// and in the index, and notes those that are worth building. Only the sure rows
// count for that, as the others' documents are read in any case.
func (r *reader) findColumns() {
	segment, cache := r.segment, r.scan.view.Columns
	if r.coded = make([]*codedColumn, len(r.scan.columns)); len(r.coded) == 0 {
		return
	}
	wanted := r.selection.sure.Count()
	if !r.scan.useIndex || segment.Index == nil || wanted == 0 || len(r.scan.columns) > maxCodedPaths {
		return
	}
	for i, p := range r.scan.paths {
		if len(p.steps) == 0 || r.useCached(i) || wanted < min(fewDocuments, segment.Rows) {
			continue
		}
		var column *pathColumn
		cost := segment.Rows
		err := Guard(func() (err error) {
			if column, err = segment.dictionaryColumn(p); column == nil && err == nil {
				var present index.Set
				present, err = segment.presence(p)
				cost = present.Count()
			}
			return err
		})
		switch {
		case err != nil:
			r.scan.view.damaged(segment, err)
		case column != nil:
			cache.put(segment, p.name(), column, column.size())
			r.use(i, column)
		case cache.worthBuilding(segment, p.name(), wanted, cost):
			r.unbuilt = append(r.unbuilt, i)
		}
	}
}

// useCached reports whether the cache knows column i, even if only as too large.
func (r *reader) useCached(i int) bool {
	value, ok := r.scan.view.Columns.get(r.segment, r.scan.paths[i].name())
	if column, _ := value.(*pathColumn); column != nil {
		r.use(i, column)
	}
	return ok
}

func (r *reader) use(i int, column *pathColumn) {
	sparse := r.selection.count < len(column.ends)
	r.coded[i] = &codedColumn{pathColumn: column, path: r.scan.paths[i], sparse: sparse}
}

// presence returns rows that include all that have a value at the path.
func (s *Segment) presence(p path) (index.Set, error) {
	if keys := p.keys(); len(keys) > 0 {
		return s.Index.Presence(index.KeyPath(keys...))
	}
	return s.live(), nil
}

// dictionaryColumn returns the column of a path at which the index knows every value, or nil.
func (s *Segment) dictionaryColumn(p path) (*pathColumn, error) {
	keys := p.keys()
	if len(keys) < len(p.steps) {
		return nil, nil
	}
	known, err := s.Index.Column(index.KeyPath(keys...))
	if known == nil || err != nil {
		return nil, err
	}
	builder := newColumnBuilder(s.Rows)
	recode := make([]uint32, known.Values()+1)
	var text []byte
	for code := range known.Values() {
		switch value := known.Value(code); {
		case value.Kind == index.Object || value.Kind == index.Array:
			return nil, nil
		case value.Kind == index.Null && p.asText:
			continue
		default:
			text = appendScalar(text[:0], value, p.asText)
			recode[code] = builder.code(text)
		}
	}
	for row, code := range known.Codes(s.Rows) {
		builder.codes[row] = recode[code]
	}
	return builder.finish(), nil
}

func appendScalar(dst []byte, value index.Value, asText bool) []byte {
	switch {
	case value.Kind == index.Null:
		return append(dst, "null"...)
	case value.Kind == index.False:
		return append(dst, "false"...)
	case value.Kind == index.True:
		return append(dst, "true"...)
	case value.Kind == index.Number:
		return jsontree.AppendCanonicalNumber(dst, []byte(value.Text))
	case asText:
		return append(dst, value.Text...)
	}
	return jsontree.AppendQuoted(dst, []byte(value.Text))
}

// errAllTooLarge ends a pass that has nothing left to build.
var errAllTooLarge = errors.New("every path column is too large")

// buildColumns builds the path columns in r.unbuilt, in one pass over the
// segment. One that grows too large is dropped, and remembered as such.
func (r *reader) buildColumns(ctx context.Context) error {
	segment, cache := r.segment, r.scan.view.Columns
	unlock, err := cache.lock(ctx, segment)
	if err != nil {
		return err
	}
	defer unlock()
	var (
		e        *extractor
		builders []*columnBuilder
		rows     index.Set
	)
	for _, i := range slices.DeleteFunc(r.unbuilt, r.useCached) {
		present, err := segment.presence(r.scan.paths[i])
		if err != nil {
			return err
		}
		e, builders, rows = e.with(r.scan.paths[i], i), append(builders, newColumnBuilder(segment.Rows)), rows.Or(present)
	}
	if r.unbuilt = nil; e == nil {
		return nil
	}
	largest, read := cache.largestColumn(), int64(0)
	err = segment.Each(ctx, rows, func(row int, doc []byte) error {
		if read++; row < r.next && r.selection.candidates.Contains(row) {
			read-- // counted with the first batch
		}
		e.reset()
		if err := e.add(doc); err != nil {
			return err
		}
		for i := len(builders) - 1; i >= 0; i-- {
			if s := e.outputs[i].spans[0]; builders[i].textSize()+s.end-max(s.start, 0) > largest && s.start >= 0 {
				cache.put(segment, e.outputs[i].name(), nil, 0)
				e.outputs, builders = slices.Delete(e.outputs, i, i+1), slices.Delete(builders, i, i+1)
			} else if s.start >= 0 {
				builders[i].codes[row] = builders[i].code(e.text[s.start:s.end])
			}
		}
		if len(builders) == 0 {
			return errAllTooLarge
		}
		return nil
	})
	if errors.Is(err, errAllTooLarge) {
		return nil
	} else if err != nil {
		return err
	}
	r.scan.read.Add(read)
	for i, out := range e.outputs {
		column := builders[i].finish()
		cache.put(segment, out.name(), column, column.size())
		r.use(out.column, column)
	}
	return nil
}
