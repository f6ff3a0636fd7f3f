package files

import (
	"context"
	"unsafe"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/codec"
	"github.com/jpathpg/jpathpg/internal/table/files/segfile"
	"github.com/jpathpg/jpathpg/internal/table/layout"
	"github.com/jpathpg/jpathpg/jpath"
)

const (
	// maxSegmentRows bounds the memory for indexing a segment of very small documents.
	maxSegmentRows = 1 << 19
	// A job borrows indexFactor times its text, and seals a segment early if its builder
	// takes that much. One long document cannot be sealed in parts, and borrows longFactor times.
	indexFactor, longFactor = 3, 6
	// maxDecoded is the most text that is decompressed to get at a document in a local file. One further from a checkpoint is copied.
	maxDecoded = 4 << 20
	// minCopiedRun keeps a file in which every other line is edited from making a run of rows out of each.
	minCopiedRun = 64
)

// A job is a segment's worth of text: a part of a file, or many small files.
type job struct {
	buffer   []byte
	used     int
	pieces   []piece
	segments []*segment // the result
	// A job for a query makes one segment at most. It notes where each row is
	// in the buffer, to be served from there.
	forQuery bool
	spans    []span
	tap      *table.Tap // may be nil
}

// A span whose start is -1 is not in the buffer.
type span struct{ start, length int32 }

func (j *job) room() []byte { return j.buffer[j.used:len(j.buffer):len(j.buffer)] }

// A piece is a file's share of a job, and then what was found in it.
type piece struct {
	layout.Piece
	file        *file // for the cutter and the tally to change, not for the job to read
	id          segfile.FileID
	location    segfile.Location
	checkpoints []codec.Checkpoint
	copied      bool          // its text cannot be had again at a fair cost
	whole       bool          // it is of a file that is neither compressed nor in an archive
	failure     *layout.Fault // of the whole file, in place of text

	documents, replaced, rejected int64
	rejects                       []layout.Fault
	wrapper, embedded             string
	end                           layout.End
}

// indexers lends an indexer to each job.
type indexers struct {
	table    *Table
	progress *progress
	index    bool // otherwise documents are only validated, and their places noted
	idle     chan *indexer
}

func newIndexers(t *Table, progress *progress, index bool) *indexers {
	return &indexers{table: t, progress: progress, index: index, idle: make(chan *indexer, allCores()+1)}
}

func (pool *indexers) do(ctx context.Context, j *job) error {
	loan, err := pool.table.store.memory().Borrow(ctx, pool.need(j), "indexing")
	if err != nil {
		return err
	}
	defer loan.Return()
	var x *indexer
	select {
	case x = <-pool.idle:
	default:
		x = newIndexer(pool)
	}
	if err := table.Guard(func() error { return x.do(ctx, j) }); err != nil {
		return err
	}
	select {
	case pool.idle <- x:
	default:
	}
	return nil
}

// need returns the memory that a job takes.
func (pool *indexers) need(j *job) int64 {
	switch {
	case !pool.index:
		return 0
	case j.used > len(j.buffer):
		return longFactor * int64(j.used)
	}
	return indexFactor * int64(j.used)
}

// An indexer does jobs, one at a time, and keeps its buffers between them.
type indexer struct {
	*indexers
	builder   *segfile.Builder
	rows      *jpath.Evaluator // nil if the documents are the rows
	tree, row jsontree.Tree
	unwrapper
	lastRows int // of the last job for a query

	ctx context.Context
	job *job
	*piece
	passed int // how far into the piece's text the rows so far reach
	// copying counts the rows that are still to be copied because one before them had to be.
	copying int
}

func newIndexer(pool *indexers) *indexer {
	t := pool.table
	x := &indexer{indexers: pool, builder: &segfile.Builder{}}
	if pool.index {
		x.builder = segfile.NewBuilder(t.settings.policy)
	}
	x.tree.Mode, x.row.Mode = jsontree.Lenient, jsontree.Lenient
	if t.settings.rows != nil {
		x.rows = t.settings.rows.NewEvaluator()
	}
	if t.settings.unwrap != nil {
		x.where, x.strict = t.settings.unwrap.NewEvaluator(), t.settings.Strict
	}
	return x
}

func (x *indexer) do(ctx context.Context, j *job) (err error) {
	if x.ctx, x.job = ctx, j; j.forQuery {
		j.spans = make([]span, 0, x.lastRows*9/8)
	}
	x.tree.KeepDuplicates = !x.index && x.rows == nil && x.where == nil && j.tap.TakesDuplicates()
	for i := range j.pieces {
		x.piece, x.passed, x.copying = &j.pieces[i], 0, 0
		x.tree.Fold, x.row.Fold = 0, 0 // a JPath needs the whole tape
		if x.where == nil {
			if x.row.Fold = jsontree.FoldAt; x.rows == nil || x.At.Layout.Nested() {
				x.tree.Fold = jsontree.FoldAt
			}
		}
		if x.end, err = x.Read(&x.tree, x); err != nil {
			return err
		}
		x.end.Liberties.Add(x.taken)
		x.taken = layout.Liberties{}
		x.progress.documents.Add(x.documents)
		x.Text, x.checkpoints = nil, nil
	}
	x.lastRows = len(j.spans)
	return x.seal()
}

// seal makes a segment of the rows that have been added.
func (x *indexer) seal() error {
	if x.builder.Rows() == 0 {
		return nil
	}
	s, err := x.table.newSegment(x.builder.Bytes(), x.index)
	if err == nil {
		x.job.segments = append(x.job.segments, s)
	}
	return err
}

func (x *indexer) add(origin segfile.Origin, tree *jsontree.Tree) error {
	doc := origin.Text
	start := offsetIn(x.Text, doc)
	if x.copying--; start < x.passed {
		x.copying = minCopiedRun
	}
	if origin.Copied = x.copied || x.copying > 0; !origin.Copied {
		origin.Offset, x.passed = x.At.Offset+int64(start), start+len(doc)
	}
	if !origin.Copied && len(x.location.Route) > 0 {
		offset := x.location.Start + origin.Offset
		origin.Checkpoint, x.checkpoints = codec.Before(x.checkpoints, offset)
		origin.Copied = offset-origin.Checkpoint.Out > maxDecoded && !x.table.settings.remote
	}
	x.builder.Add(origin, tree)
	x.job.tap.Add(tree)
	if x.documents++; x.job.forQuery {
		x.job.spans = append(x.job.spans, span{int32(offsetIn(x.job.buffer, doc)), int32(len(doc))})
	} else if x.builder.Rows() == maxSegmentRows || x.builder.Size() > indexFactor*max(x.job.used, minSegmentSize) {
		return x.seal()
	}
	return x.ctx.Err()
}

// offsetIn returns where a slice starts in text, or -1 if it is no part of that.
func offsetIn(text, part []byte) int {
	start := uintptr(unsafe.Pointer(unsafe.SliceData(part))) - uintptr(unsafe.Pointer(unsafe.SliceData(text)))
	if start >= uintptr(len(text)) {
		return -1
	}
	return int(start)
}
