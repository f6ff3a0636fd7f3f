package stored

import (
	"context"
	"encoding/binary"
	"fmt"
	"math/rand/v2"

	"github.com/zeebo/xxh3"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/blocks"
	"github.com/jpathpg/jpathpg/internal/table/disk"
	"github.com/jpathpg/jpathpg/internal/table/packed"
)

// checkEvery is how many rows a loop handles between looks at its context.
const checkEvery = 256

// sealFactor, times the size of some rows, is borrowed to index and compress them.
const sealFactor = 2

// A BadDocument is the error for a document that is not valid jsonb.
type BadDocument struct {
	// Line is what Inserter.Add was given with it.
	Line int64
	Err  error
	row  int // in its batch
}

func (e *BadDocument) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }

func (e *BadDocument) Unwrap() error { return e.Err }

// badDocument words the parser's error as a cast to jsonb would.
func badDocument(row int, doc []byte, err error) *BadDocument {
	if _, worded := pgtypes.Parse(pgtypes.JSONB, string(doc), nil); worded != nil {
		err = worded
	}
	return &BadDocument{row: row, Err: err}
}

// enter waits for one of the Store's builders, which bound the memory and the cores that sealing takes.
func (s *Store) enter(ctx context.Context) error { return acquire(ctx, s.builders) }

func (s *Store) leave() { <-s.builders }

func acquire(ctx context.Context, lock chan<- struct{}) error {
	select {
	case lock <- struct{}{}:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// seal makes a segment of some rows with ascending identities. The caller releases it.
func (t *Table) seal(ctx context.Context, rows []row) (*segment, error) {
	pieces, err := t.encodeSegment(ctx, rows)
	if err != nil {
		return nil, err
	}
	name := segmentName{rand.Uint64(), xxh3.Hash(pieces[0])}
	data, err := t.put(t.segmentPath(name.number), pieces...)
	if err != nil {
		return nil, err
	}
	s, err := t.openSegment(name, data, false)
	if err != nil {
		return nil, err
	}
	if _, err := s.buildTemplates(ctx); err != nil {
		s.release()
		return nil, err
	}
	return s, nil
}

// put writes one of the table's files, and maps it.
func (t *Table) put(path string, pieces ...[]byte) (data []byte, err error) {
	d, durable := t.store.Disk, !t.def.Temporary
	if !durable {
		err = d.MakeDir(t.store.Dir)
	}
	if err == nil {
		err = disk.WriteFile(d, path, durable, pieces...)
	}
	if err != nil {
		return nil, disk.Error(err)
	}
	if durable {
		err = d.SyncDir(t.store.Dir)
	}
	if err == nil {
		data, err = d.Map(path)
	}
	if err != nil || !durable {
		_ = d.Remove(path) // or else the next start does
	}
	return data, disk.Error(err)
}

// encodeSegment returns a segment file in pieces, of which the first ends with the head.
func (t *Table) encodeSegment(ctx context.Context, rows []row) ([][]byte, error) {
	budget := t.store.Memory
	loan, err := budget.Borrow(ctx, min(sealFactor*int64(sizeOf(rows)), budget.Limit()), "indexing rows")
	if err != nil {
		return nil, err
	}
	defer loan.Return()
	var (
		ids, nulls []int64
		offsets    = make([][]int64, t.width)
		writers    = make([]blocks.Writer, t.width)
		builder    = index.NewBuilder(t.def.policy)
		tree       = jsontree.Tree{Mode: jsontree.Strict, Fold: jsontree.FoldAt}
	)
	for c := range writers {
		writers[c].Dense = true
	}
	writers[0].Grow(sizeOf(rows) / 4) // JSON seldom takes more
	for i, r := range rows {
		if i%checkEvery == 0 && ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		if doc := r.cell(0); len(doc) == 0 {
			nulls = append(nulls, int64(i))
			builder.Skip()
		} else if err := tree.Parse(doc); err != nil {
			return nil, badDocument(i, doc, err)
		} else {
			builder.Add(&tree)
		}
		ids = append(ids, int64(r.id))
		cells := decoder{data: r.cells}
		for c := range writers {
			offsets[c] = append(offsets[c], writers[c].Add(cells.bytes()))
		}
	}
	sections, lengths := make([][]byte, t.width+1), make([]int64, t.width+1)
	for c := range writers {
		offsets[c] = append(offsets[c], writers[c].Add(nil))
		sections[c] = writers[c].Bytes()
	}
	if t.def.Document >= 0 {
		sections[t.width] = builder.Bytes()
	}
	for i, section := range sections {
		lengths[i] = int64(len(section))
	}

	head := binary.LittleEndian.AppendUint64([]byte(segmentMagic), segmentVersion)
	for _, list := range append([][]int64{lengths, ids, nulls}, offsets...) {
		head = packed.Append(head, list)
	}
	binary.LittleEndian.PutUint32(head[prefixSize-4:], uint32(len(head)-prefixSize))
	pieces, end := [][]byte{head}, len(head)
	for _, section := range sections {
		pieces, end = append(pieces, make([]byte, padding(end)), section), end+padding(end)+len(section)
	}
	return pieces, nil
}
