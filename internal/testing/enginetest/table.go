package enginetest

import (
	"context"
	"errors"
	"math"
	"sync/atomic"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// A Layout is how a Table hands out its rows.
type Layout struct {
	PartRows, BatchRows int
	Coded               bool // with a dictionary for each part and column
	Typed               bool // as words or text where they can be
}

// A Table is rows in memory. It is its own snapshot, and ignores filters.
type Table struct {
	name   string
	layout Layout
	Len    int
	Parts  []table.Batch
	// Scans and Batches count what was started and read, Readers what is open.
	Scans, Batches, Readers atomic.Int64
	// OnRead, if not nil, is called before each batch, and may fail it.
	OnRead func(ctx context.Context, part int) error
}

func (t *Table) addPart(rows [][]pgtypes.Value) {
	part := table.Batch{Len: len(rows), Columns: make([]vector.Vector, len(rows[0]))}
	for k := range part.Columns {
		v, codes := &part.Columns[k], map[string]uint32{}
		v.Array = new(vector.Array)
		for _, row := range rows {
			if !t.layout.Coded {
				v.Values = append(v.Values, row[k])
				continue
			}
			key := string(pgtypes.AppendValue(nil, row[k]))
			if _, ok := codes[key]; !ok {
				codes[key], v.Values = uint32(len(v.Values)), append(v.Values, row[k])
			}
			v.Codes = append(v.Codes, codes[key])
		}
		if t.layout.Typed {
			var typed vector.Builder
			typed.AppendFlat(vector.Vector{Array: v.Array})
			v.Array = typed.Vector().Array
		}
	}
	t.Parts, t.Len = append(t.Parts, part), t.Len+len(rows)
}

// Name implements table.Table.
func (t *Table) Name() string { return t.name }

// Release implements table.Snapshot.
func (t *Table) Release() {}

// Estimate implements table.Snapshot.
func (t *Table) Estimate(context.Context, *table.Filter) (table.Estimate, error) {
	return table.Estimate{Documents: int64(t.Len), Candidates: int64(t.Len)}, nil
}

// Scan implements table.Snapshot.
func (t *Table) Scan(_ context.Context, req table.Request) (table.Scan, error) {
	t.Scans.Add(1)
	return &scan{t, req.Columns}, nil
}

type scan struct {
	table   *Table
	columns []table.Column
}

func (s *scan) Effort() int64      { return math.MaxInt64 }
func (s *scan) Parts() int         { return len(s.table.Parts) }
func (s *scan) Stats() table.Stats { return table.Stats{Documents: int64(s.table.Len)} }

func (s *scan) Fetch(context.Context, []int64, []table.Column) ([]vector.Vector, int64, error) {
	return nil, 0, errors.New("only paths are fetched, and this table has none")
}

func (s *scan) Open(part int) table.Reader {
	s.table.Readers.Add(1)
	return &reader{scan: s, part: part}
}

type reader struct {
	*scan
	part, row int
}

func (r *reader) Close() { r.table.Readers.Add(-1) }

func (r *reader) Next(ctx context.Context) (*table.Batch, error) {
	t := r.table
	part := &t.Parts[r.part]
	if r.row == part.Len {
		return nil, nil
	}
	if t.OnRead != nil {
		if err := t.OnRead(ctx, r.part); err != nil {
			return nil, err
		}
	}
	t.Batches.Add(1)
	batch := &table.Batch{Len: min(t.layout.BatchRows, part.Len-r.row)}
	for _, column := range r.columns {
		batch.Columns = append(batch.Columns, part.Columns[column.Position].Slice(r.row, r.row+batch.Len))
	}
	r.row += batch.Len
	return batch, nil
}
