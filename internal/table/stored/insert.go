package stored

import (
	"context"
	"errors"
	"slices"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
)

// MaxRowSize bounds the bytes of a row.
const MaxRowSize = 256 << 20

// chargeEvery is how many bytes a batch grows between looks at the budget, and so the least that is sealed for lack of room.
const chargeEvery = 512 << 10

// An Inserter adds the rows of one statement to a table. It seals each segment's
// worth in the background, so that it holds a few segments in memory at most.
// It must be ended by Finish or Abandon.
type Inserter struct {
	tx    *Tx
	table *Table
	ctx   context.Context

	batch   *batch   // that is filling
	sealing []*batch // in order
	sealed  []part
	failure error // the first of a batch
	lastID  uint64

	arena        arena
	cells, value []byte
}

type batch struct {
	rows  []row
	lines []int64
	size  int
	held  int64 // of the memory budget

	done    chan struct{} // closed when the rest is set
	segment *segment
	err     error
}

// Insert starts adding rows to a table.
func (tx *Tx) Insert(ctx context.Context, t *Table) (*Inserter, error) {
	if _, err := tx.changeOf(t); err != nil {
		return nil, err
	}
	return &Inserter{tx: tx, table: t, ctx: ctx, batch: &batch{}}, nil
}

// Add adds a row, of which it keeps nothing. The document may be any text: if it
// is not JSON, this or a later call fails with a BadDocument that has the line.
func (in *Inserter) Add(values []pgtypes.Value, line int64) error {
	def := &in.table.def
	doc := pgtypes.Null
	if def.Document >= 0 {
		if doc = values[def.Document]; !doc.IsNull() && doc.Text() == "" {
			bad := badDocument(0, nil, nil)
			bad.Line = line
			return bad
		}
	}
	in.cells = appendBytes(memory.Grow(in.cells[:0], len(doc.Text())), doc.Bytes())
	for i, v := range values {
		if i == def.Document {
			continue
		}
		if in.value = in.value[:0]; !v.IsNull() {
			in.value = pgtypes.AppendValue(memory.Grow(in.value, v.Bulk()), v)
		}
		in.cells = appendBytes(memory.Grow(in.cells, len(in.value)), in.value)
	}
	if len(in.cells) > MaxRowSize {
		return pgtypes.Errorf(pgtypes.ProgramLimitExceeded, "row is too big: size %d, maximum size %d", len(in.cells), MaxRowSize)
	}
	b := in.batch
	in.lastID = in.table.newID()
	b.rows, b.lines = append(b.rows, row{in.lastID, in.arena.copy(in.cells)}), append(b.lines, line)
	if b.size += len(in.cells) + rowOverhead; b.size < def.segmentSize && b.hasRoom(in.table.store.Memory) {
		return nil
	}
	return in.sealBatch()
}

// hasRoom charges the batch to the budget, and reports whether it may grow. Sealing is how it spills.
func (b *batch) hasRoom(budget *memory.Budget) bool {
	more := int64(b.size) - b.held
	if more < chargeEvery {
		return true
	}
	budget.Charge(more)
	b.held += more
	return budget.HasRoom()
}

func (b *batch) release(budget *memory.Budget) {
	budget.Charge(-b.held)
	b.held = 0
}

// sealBatch hands the batch to a builder, once one is free.
func (in *Inserter) sealBatch() error {
	b, store := in.batch, in.table.store
	if err := store.enter(in.ctx); err != nil {
		return err
	}
	b.done = make(chan struct{})
	in.batch, in.sealing = &batch{}, append(in.sealing, b)
	go func() {
		defer close(b.done)
		defer store.leave()
		defer b.release(store.Memory)
		b.err = b.locate(table.Guard(func() (err error) {
			b.segment, err = in.table.seal(in.ctx, b.rows)
			return err
		}))
		b.rows, b.lines = nil, nil
	}()
	return in.collect(false)
}

func (b *batch) locate(err error) error {
	if bad, ok := errors.AsType[*BadDocument](err); ok {
		bad.Line = b.lines[bad.row]
	}
	return err
}

// check validates the documents of a batch that is not sealed.
func (b *batch) check() error {
	for i, r := range b.rows {
		if doc := r.cell(0); len(doc) > 0 {
			if err := jsontree.Validate(doc, jsontree.Strict); err != nil {
				return b.locate(badDocument(i, doc, err))
			}
		}
	}
	return nil
}

// collect takes the results of the batches that are done, or with wait of all.
func (in *Inserter) collect(wait bool) error {
	for ; len(in.sealing) > 0; in.sealing = in.sealing[1:] {
		b := in.sealing[0]
		select {
		case <-b.done:
		default:
			if !wait {
				return in.failure
			}
			<-b.done
		}
		if b.err == nil {
			in.sealed = append(in.sealed, part{segment: b.segment})
		} else if in.failure == nil {
			in.failure = b.err
		}
	}
	return in.failure
}

// Abandon drops the rows, and returns the error of the first bad one, if there is one. After Finish it does nothing.
func (in *Inserter) Abandon() error {
	err := in.collect(true)
	if err == nil && in.ctx.Err() == nil {
		err = in.batch.check()
	}
	for _, p := range in.sealed {
		p.release()
	}
	in.batch.release(in.table.store.Memory)
	in.sealed, in.batch = nil, &batch{}
	return err
}

// Finish gives the rows to the transaction. After an error, the caller abandons them.
func (in *Inserter) Finish() error {
	tx, t := in.tx, in.table
	c, err := tx.changeOf(t)
	if err != nil || len(in.batch.rows)+len(in.sealing)+len(in.sealed) == 0 {
		return err
	}
	if c.added.openSize+in.batch.size >= t.openLimit() && len(in.batch.rows) > 0 {
		earlier := c.added.liveOpen()
		in.batch.rows = slices.Concat(earlier, in.batch.rows)
		in.batch.lines = append(make([]int64, len(earlier)), in.batch.lines...)
		c.added = contents{sealed: c.added.sealed}
		if err := in.sealBatch(); err != nil {
			return err
		}
	}
	if err := in.collect(true); err != nil {
		return err
	}
	if err := in.batch.check(); err != nil {
		return err
	}
	if err := t.keepUp(in.ctx); err != nil {
		return err
	}
	for _, p := range in.sealed {
		tx.made = append(tx.made, p.segment)
	}
	c.added = c.added.with(in.sealed, in.batch.rows)
	in.batch.release(t.store.Memory)
	in.sealed, in.batch = nil, &batch{}
	tx.set(t, c)
	return nil
}
