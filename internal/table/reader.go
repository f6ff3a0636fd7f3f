package table

import (
	"context"
	"slices"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// The bounds of a batch.
const (
	codedBatchRows = 16 << 10 // of rows that need no document
	readBatchRows  = 1 << 10  // of rows that were read
	firstBatchRows = 64       // of rows that are read before path columns are built
	batchBytes     = 512 << 10
)

// A reader reads one segment for a scan.
type reader struct {
	scan *scan
	part
	started bool
	next    int // the first row not yet looked at
	cursor  Cursor
	checker *checker

	coded     []*codedColumn // by column: nil where values do not come from a path column
	extractor *extractor     // for the other paths; nil if there are none
	unbuilt   []int          // the columns whose path columns are to be built after the first batch
	toRead    index.Set
	rows      []uint32

	// For a dear filter: the unsure rows before checkedTo that pass it.
	passed    index.Set
	checkedTo int
}

func (r *reader) Next(ctx context.Context) (batch *Batch, err error) {
	err = Guard(func() error {
		if err := r.prepare(ctx); err != nil {
			return err
		}
		batch, err = r.nextBatch(ctx)
		return err
	})
	if isDamage(err) {
		r.scan.view.damaged(r.segment, err)
		err = pgtypes.Errorf(pgtypes.DataCorrupted, "%v", err).WithHint("If it is a file table's, it is rebuilt for the next transaction.")
	}
	return batch, err
}

func (r *reader) Close() {
	if r.cursor != nil {
		r.cursor.Close()
		r.cursor = nil
	}
	if r.checker != nil {
		r.checker.release()
	}
}

func (r *reader) open() Cursor {
	if r.cursor == nil {
		r.cursor = r.segment.Store.Open()
	}
	return r.cursor
}

// prepare settles where the next batch comes from. Path columns wait for the
// second batch, so that a query with a small LIMIT does not pay for them.
func (r *reader) prepare(ctx context.Context) (err error) {
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case !r.started:
		if r.selection == nil {
			if r.selection, err = newPruner(r.scan).prune(ctx, r.segment); err != nil {
				return err
			}
		}
		if r.selection.tests != nil {
			r.checker = newChecker(&r.scan.filter, r.selection.tests)
		}
		r.findColumns()
	case len(r.unbuilt) > 0:
		if err := r.buildColumns(ctx); err != nil {
			return err
		}
	default:
		return nil
	}
	r.started, r.extractor = true, nil
	for i, column := range r.scan.columns {
		if column.IsPath() && r.coded[i] == nil {
			r.extractor = r.extractor.with(r.scan.paths[i], i)
		}
	}
	switch {
	case r.extractor != nil:
		r.toRead = without(r.selection.candidates, r.segment.Nulls)
	case r.checker != nil:
		r.toRead = without(r.selection.candidates, r.selection.sure)
	default:
		r.toRead = index.Set{}
	}
	return nil
}

func (r *reader) nextBatch(ctx context.Context) (*Batch, error) {
	r.rows = r.rows[:0]
	if r.extractor == nil && r.checker == nil {
		if len(r.scan.columns) == 0 {
			return r.count(), nil
		}
		r.takeRows()
	} else if err := r.readRows(ctx); err != nil {
		return nil, err
	}
	if len(r.rows) == 0 {
		return nil, nil
	}
	batch := &Batch{Len: len(r.rows), Columns: make([]pgtypes.Vector, len(r.scan.columns))}
	if r.extractor != nil {
		r.extractor.flush(batch.Columns)
	}
	var places pgtypes.Vector
	for i, column := range r.scan.columns {
		var err error
		switch {
		case column.Source == Place:
			if places.Values == nil {
				places = r.places(r.rows)
			}
			batch.Columns[i] = places
		case !column.IsPath():
			batch.Columns[i], err = r.open().Vector(column, r.rows)
		case r.coded[i] != nil:
			batch.Columns[i] = r.coded[i].vector(r.rows)
		}
		if err != nil {
			return nil, err
		}
	}
	r.scan.matched.Add(int64(batch.Len))
	return batch, nil
}

// count returns a batch of rows that have no columns. Here r.next is how many have been given.
func (r *reader) count() *Batch {
	n := min(r.selection.count-r.next, codedBatchRows)
	if n == 0 {
		return nil
	}
	r.next += n
	r.scan.matched.Add(int64(n))
	return &Batch{Len: n}
}

// takeRows fills r.rows where no document need be read.
func (r *reader) takeRows() {
	rows := r.selection.candidates
	if r.rows == nil {
		r.rows = make([]uint32, 0, min(r.selection.count, codedBatchRows))
	}
	if r.selection.count == r.segment.Rows {
		for ; r.next < r.segment.Rows && len(r.rows) < codedBatchRows; r.next++ {
			r.rows = append(r.rows, uint32(r.next))
		}
		return
	}
	for row := rows.Next(r.next); row >= 0 && len(r.rows) < codedBatchRows; row = rows.Next(r.next) {
		r.rows, r.next = append(r.rows, uint32(row)), row+1
	}
}

// readRows fills r.rows with the next rows that pass the filter, and gives the extractor their documents.
func (r *reader) readRows(ctx context.Context) (err error) {
	limit, read := readBatchRows, 0
	if len(r.unbuilt) > 0 {
		limit = firstBatchRows
	}
	defer func() { r.scan.read.Add(int64(read)) }()
	rows := r.selection.candidates
	for row := rows.Next(r.next); row >= 0 && len(r.rows) < limit && !r.extractor.full(); row = rows.Next(r.next) {
		r.next = row + 1
		var doc []byte
		passes, unsure := true, r.checker != nil && !r.selection.sure.Contains(row)
		if unsure && r.scan.filter.dear {
			if err := r.checkAhead(ctx, row); err != nil {
				return err
			}
			passes = r.passed.Contains(row)
		}
		if passes && r.toRead.Contains(row) && (r.extractor != nil || !r.scan.filter.dear) {
			if doc, err = r.open().Document(row, r.toRead); err != nil {
				return err
			}
		}
		if unsure && !r.scan.filter.dear {
			if passes, err = r.checker.passes(ctx, r.scan.filter.root, row, doc); err != nil {
				return err
			}
		}
		if doc != nil || unsure {
			if read++; read%checkEvery == 0 && ctx.Err() != nil {
				return context.Cause(ctx)
			}
		}
		if passes {
			r.rows = append(r.rows, uint32(row))
			if err := r.extractor.add(doc); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkAhead settles a dear filter for the unsure rows from row on, as many as
// make a batch, unless it has been settled for row.
func (r *reader) checkAhead(ctx context.Context, row int) error {
	if row < r.checkedTo {
		return nil
	}
	var docs []document
	unsure := without(r.selection.candidates, r.selection.sure)
	for size := 0; row >= 0 && len(docs) < readBatchRows && size < 4*batchBytes; row = unsure.Next(row + 1) {
		text, err := r.open().Document(row, unsure)
		if err != nil {
			return err
		}
		docs, size, r.checkedTo = append(docs, document{row, slices.Clone(text)}), size+len(text), row+1
	}
	passed, err := r.checker.passing(ctx, r.scan.filter.root, docs)
	rows := make([]int, len(passed))
	for i, d := range passed {
		rows[i] = d.row
	}
	r.passed = index.SetOf(rows...)
	return err
}
