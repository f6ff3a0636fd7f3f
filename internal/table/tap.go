package table

import (
	"context"
	"slices"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// A Tap runs a scan on a pending segment while that is being validated. It takes the filter's
// verdict and the paths from each document's tape, which spares reading the text again.
// What it cannot finish it leaves to an ordinary reader, which also reports any error.
type Tap struct {
	ctx       context.Context
	columns   int
	checker   *checker // nil if every row passes
	extractor *extractor
	rows      int // that it has been shown
	spoiled   bool
	passed    []uint32 // since the last batch
	batches   []*Batch
}

// newTap returns nil for a scan that would not gain by a Tap.
func newTap(ctx context.Context, s *scan) *Tap {
	if !s.whole || s.filter.dear || slices.ContainsFunc(s.filter.tests, func(c *condition) bool { return c.op == Equal }) {
		return nil
	}
	t := &Tap{ctx: ctx, columns: len(s.columns)}
	known, row := make([]bounds, len(s.filter.tests)), index.FullSet(1)
	for i, test := range s.filter.tests {
		if known[i].candidates = row; test.op == Hint || test.op == Irregular {
			known[i].sure = row
		} else if t.checker == nil {
			t.checker = newChecker(&s.filter, known)
		}
	}
	if t.checker == nil && s.filter.root != nil {
		if passes, _ := newChecker(&s.filter, known).passes(ctx, s.filter.root, 0, nil); !passes {
			return nil // an empty Or
		}
	}
	for i, c := range s.columns {
		if c.IsPath() {
			t.extractor = t.extractor.with(s.paths[i], i)
		}
	}
	if t.checker == nil && t.extractor == nil {
		return nil
	}
	return t
}

// TakesDuplicates reports whether the trees may have members that later ones hide. The Tap may be nil.
func (t *Tap) TakesDuplicates() bool { return t == nil || t.checker == nil }

// Add takes the segment's next row. The Tap may be nil.
func (t *Tap) Add(tree *jsontree.Tree) {
	if t == nil || t.spoiled {
		return
	}
	// The values of a large document are taken under the memory budget.
	if t.spoiled = tree.Folded() || len(tree.Raw(0)) > largeDocument; t.spoiled {
		return
	}
	passes, err := true, error(nil)
	if t.checker != nil {
		t.checker.tree = tree
		passes, err = t.checker.passes(t.ctx, t.checker.filter.root, 0, nil)
	}
	if passes && err == nil {
		t.passed, err = append(t.passed, uint32(t.rows)), t.extractor.addTree(tree)
	}
	if t.rows, t.spoiled = t.rows+1, err != nil; len(t.passed) == vector.MaxRows || t.extractor.full() {
		t.flush()
	}
}

func (t *Tap) flush() {
	if len(t.passed) == 0 {
		return
	}
	batch := &Batch{Len: len(t.passed), rows: t.passed}
	if t.extractor != nil {
		batch.Columns = make([]vector.Vector, t.columns)
		t.extractor.flush(batch.Columns)
	}
	t.batches, t.passed = append(t.batches, batch), nil
}

// result returns what gives r's batches: the Tap if it has had just the rows of r's segment, and else r.
func (t *Tap) result(r *reader) Reader {
	if t == nil {
		return r
	}
	if t.checker != nil {
		t.checker.release()
	}
	if t.spoiled || t.rows != r.segment.Rows || !r.segment.Deleted.IsEmpty() {
		return r
	}
	t.flush()
	r.scan.candidates.Add(int64(t.rows))
	r.scan.read.Add(int64(t.rows))
	return &tapReader{r, t.batches}
}

// A tapReader gives a Tap's batches. Its reader makes their columns that are no paths.
type tapReader struct {
	*reader
	batches []*Batch
}

func (r *tapReader) Next(ctx context.Context) (*Batch, error) {
	if len(r.batches) == 0 || ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	batch := r.batches[0]
	r.batches, batch.reader = r.batches[1:], r.reader
	r.scan.matched.Add(int64(batch.Len))
	return batch, nil
}
