package table

import (
	"context"
	"slices"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/column"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// The bounds of a batch.
const (
	readBatchRows  = 1 << 10 // of rows that were read
	firstBatchRows = 64      // of rows that are read before columns are built
	batchBytes     = 512 << 10
	// lateBatchBytes bounds, going by the mean, the values that a batch may be asked to make.
	lateBatchBytes = 4 << 20
)

// largeDocument is the length above which a document's values are taken under the memory budget.
const largeDocument = 256 << 10

// MaxCodedPaths is the most paths that a scan takes from columns. With more,
// one pass over each document is as quick, and the columns would flood the cache.
const MaxCodedPaths = 48

// A reader reads one segment for a scan.
type reader struct {
	scan *scan
	part
	started bool
	next    int // the first row not yet looked at
	cursor  Cursor
	checker *checker // nil once all candidates are sure

	extents   *extents
	nodes     []*column.Node // by column: nil where values do not come from columns
	extractor *extractor     // for the other paths; nil if there are none
	// late means that documents are read only for the rows whose values are asked for.
	late      bool
	batchRows int
	unbuilt   bool      // columns are to be built after the first batch
	counted   index.Set // the rows that were read for it
	toRead    index.Set

	// For a dear filter: the unsure rows before checkedTo that pass it.
	passed    index.Set
	checkedTo int
}

// guard runs work that may meet a damaged index or file.
func (r *reader) guard(ctx context.Context, work func() error) error {
	if follow := r.scan.view.Follow; follow != nil {
		defer follow(ctx)()
	}
	err := Guard(work)
	if isDamage(err) {
		r.scan.view.damaged(r.segment, err)
		err = pgtypes.Errorf(pgtypes.DataCorrupted, "%v", err).WithHint("If it is a file table's, it is rebuilt for the next transaction.")
	}
	return err
}

func (r *reader) Next(ctx context.Context) (batch *Batch, err error) {
	err = r.guard(ctx, func() error {
		if err := r.prepare(ctx); err != nil {
			return err
		}
		batch, err = r.nextBatch(ctx)
		return err
	})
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

// prepare settles where the next batch comes from. Unless the whole scan will be read, columns
// are built only for the second batch, so that a query with a small LIMIT does not pay for them.
func (r *reader) prepare(ctx context.Context) (err error) {
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case r.started && !r.unbuilt:
		return nil
	case r.selection == nil:
		if r.selection, err = newPruner(r.scan).prune(ctx, r.segment); err != nil {
			return err
		}
	}
	if r.selection.tests != nil && r.checker == nil {
		r.checker = newChecker(&r.scan.filter, r.selection.tests)
	}
	if err := Guard(func() error { return r.useColumns(ctx) }); isDamage(err) {
		r.scan.view.damaged(r.segment, err) // the documents still tell
		r.nodes, r.unbuilt = nil, false
	} else if err != nil {
		return err
	}
	r.started, r.extractor, r.late = true, nil, false
	rowBytes := 1
	for i, c := range r.scan.columns {
		if r.nodes != nil && r.nodes[i] != nil {
			if r.late = r.checker == nil; r.scan.paths[i].isMade() {
				rowBytes += r.nodes[i].SlotSize()
			}
		} else if c.IsPath() {
			r.extractor = r.extractor.with(r.scan.paths[i], i)
		}
	}
	switch {
	case r.extractor != nil:
		r.toRead, rowBytes = without(r.selection.candidates, r.segment.Nulls), rowBytes+int(r.segment.Bytes)/max(r.segment.Rows, 1)
	case r.checker != nil:
		r.toRead = without(r.selection.candidates, r.selection.sure)
	}
	if r.batchRows = min(max(lateBatchBytes/rowBytes, 1), vector.MaxRows); r.unbuilt {
		r.batchRows = min(r.batchRows, firstBatchRows)
	}
	return nil
}

// useColumns finds the columns of the scan's paths and of the tests that the index left open, and
// builds those that are worth it. It then settles those tests.
func (r *reader) useColumns(ctx context.Context) error {
	s, wanted := r.scan, r.selection.count
	if !s.useIndex || r.segment.Index == nil || wanted == 0 || s.codedPaths == 0 && r.checker == nil {
		return nil
	}
	if r.extents == nil {
		r.extents = &extents{cache: s.view.Columns, segment: r.segment, frugal: wanted < min(fewDocuments, r.segment.Rows)}
	}
	var tested []*column.Node
	search := func() (err error) {
		r.nodes = make([]*column.Node, len(s.columns))
		for i := 0; i < len(s.paths) && err == nil; i++ {
			if s.paths[i].coded {
				r.nodes[i], err = r.extents.node(s.paths[i].projection)
			}
		}
		if err == nil && r.checker != nil && r.selection.unsure >= min(fewDocuments, r.segment.Rows) {
			tested, err = r.checker.nodes(r.extents)
		}
		return err
	}
	if err := search(); err != nil {
		return err
	}
	if s.codedPaths == 0 {
		wanted = r.selection.unsure
	}
	if due := r.unbuilt; due || r.extents.worthBuilding(wanted) {
		if r.unbuilt = !due && !s.whole; r.unbuilt {
			return nil
		}
		read, err := r.extents.build(ctx, search)
		if err != nil {
			return err
		}
		s.read.Add(int64(without(read, r.counted).Count()))
	}
	if len(r.extents.found) > 0 {
		s.columnsRead.Add(int64(len(r.extents.found)))
	}
	if tested == nil {
		return nil
	}
	passing, err := r.checker.settle(ctx, r.selection, tested)
	if err == nil {
		r.checker.release()
		r.selection, r.checker = &selection{bounds: bounds{passing, passing}, count: passing.Count()}, nil
	}
	return err
}

func (r *reader) nextBatch(ctx context.Context) (*Batch, error) {
	batch := &Batch{reader: r}
	var err error
	switch {
	case r.checker != nil || r.extractor != nil && !r.late:
		if batch.rows, err = r.readRows(ctx); r.extractor != nil {
			batch.Columns = make([]vector.Vector, len(r.scan.columns))
			r.extractor.flush(batch.Columns)
		}
		batch.Len = len(batch.rows)
	case len(r.scan.columns) == 0 && r.extents == nil: // r.next is how many rows have been given
		batch.Len = min(r.selection.count-r.next, vector.MaxRows)
		r.next += batch.Len
	default:
		batch.rows = r.takeRows()
		batch.Len = len(batch.rows)
	}
	if batch.Len == 0 || err != nil {
		return nil, err
	}
	r.scan.matched.Add(int64(batch.Len))
	return batch, nil
}

// takeRows returns the next candidates.
func (r *reader) takeRows() (rows []uint32) {
	if r.selection.count == r.segment.Rows {
		rows = vector.Range(r.next, min(r.next+r.batchRows, r.segment.Rows))
	} else {
		rows = r.selection.candidates.Append(make([]uint32, 0, min(r.selection.count, r.batchRows)), r.next)
	}
	if len(rows) > 0 {
		r.next = int(rows[len(rows)-1]) + 1
	}
	return rows
}

// readRows returns the next rows that pass the filter, and gives the extractor their documents.
func (r *reader) readRows(ctx context.Context) (passed []uint32, err error) {
	limit, read := readBatchRows, 0
	if r.unbuilt {
		limit = firstBatchRows
	}
	rows := r.selection.candidates
	defer func() {
		if r.scan.read.Add(int64(read)); r.unbuilt {
			r.counted = rows.And(index.FullSet(r.next))
		}
	}()
	for row := rows.Next(r.next); row >= 0 && len(passed) < limit && !r.extractor.full(); row = rows.Next(r.next) {
		r.next = row + 1
		var doc []byte
		passes, unsure := true, r.checker != nil && !r.selection.sure.Contains(row)
		if unsure && r.scan.filter.dear {
			if err := r.checkAhead(ctx, row); err != nil {
				return nil, err
			}
			passes = r.passed.Contains(row)
		}
		if passes && r.toRead.Contains(row) && (r.extractor != nil || !r.scan.filter.dear) {
			if doc, err = r.open().Document(row, r.toRead); err != nil {
				return nil, err
			}
		}
		if unsure && !r.scan.filter.dear {
			if passes, err = r.checker.passes(ctx, r.scan.filter.root, row, doc); err != nil {
				return nil, err
			}
		}
		if doc != nil || unsure {
			if read++; read%checkEvery == 0 && ctx.Err() != nil {
				return nil, context.Cause(ctx)
			}
		}
		if passes {
			passed = append(passed, uint32(row))
			if err := r.extract(ctx, doc); err != nil {
				return nil, err
			}
		}
	}
	return passed, nil
}

// extract gives the extractor a document, which may be nil. Readers of large ones take turns when memory is short.
func (r *reader) extract(ctx context.Context, doc []byte) error {
	const copies = 3
	if r.extractor != nil && len(doc) > largeDocument {
		loan, err := r.scan.view.Columns.Memory.Borrow(ctx, copies*int64(len(doc)), "a document")
		if err != nil {
			return err
		}
		defer loan.Return()
	}
	return r.extractor.add(doc)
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
