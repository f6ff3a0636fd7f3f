package files

import (
	"bytes"
	"context"
	"fmt"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/table/files/segfile"
	"github.com/jpathpg/jpathpg/internal/table/layout"
	"github.com/jpathpg/jpathpg/jpath"
)

// maxSegmentRows bounds the memory for indexing a segment of very small documents.
const maxSegmentRows = 1 << 19

// A job is a segment's worth of text: a part of a file, or many small files.
type job struct {
	buffer   []byte
	used     int
	pieces   []piece
	segments []*segment // the result
}

func (j *job) room() []byte { return j.buffer[j.used:len(j.buffer):len(j.buffer)] }

// A piece is a file's share of a job, and then what was found in it.
type piece struct {
	layout.Piece
	file    *file // for the build to change, not for the job to read
	id      segfile.FileID
	copied  bool
	failure *layout.Fault // of the whole file, in place of text

	documents, replaced, rejected int64
	rejects                       []layout.Fault
	wrapper                       string
	end                           layout.End
}

// An indexer does jobs, one at a time, and keeps its buffers between them.
type indexer struct {
	table     *Table
	builder   *segfile.Builder
	rows      *jpath.Evaluator // nil if the documents are the rows
	tree, row jsontree.Tree

	ctx context.Context
	job *job
	*piece
}

func newIndexer(t *Table) *indexer {
	x := &indexer{table: t, builder: segfile.NewBuilder(t.settings.policy)}
	x.tree.Mode, x.row.Mode = jsontree.Lenient, jsontree.Lenient
	if t.settings.rows != nil {
		x.rows = t.settings.rows.NewEvaluator()
	}
	return x
}

func (x *indexer) do(ctx context.Context, j *job) (err error) {
	x.ctx, x.job = ctx, j
	for i := range j.pieces {
		x.piece = &j.pieces[i]
		if x.end, err = x.Read(&x.tree, x); err != nil {
			return err
		}
		x.table.progress.documents.Add(x.documents)
		x.Text = nil
	}
	return x.seal()
}

// seal makes a segment of the rows that have been added.
func (x *indexer) seal() error {
	if x.builder.Rows() == 0 {
		return nil
	}
	s, err := x.table.newSegment(x.builder.Bytes())
	if err == nil {
		x.job.segments = append(x.job.segments, s)
	}
	return err
}

func (x *indexer) Document(at layout.Position, tree *jsontree.Tree) error {
	x.replaced += int64(tree.Replaced)
	origin := segfile.Origin{File: x.id, Line: at.Line + 1, Copied: x.copied, Offset: at.Offset}
	if x.rows == nil || at.Layout == layout.Array {
		if x.documents == 0 && x.rows == nil && at.Layout == layout.Values {
			x.wrapper = wrappedArray(tree)
		}
		return x.add(origin, tree)
	}
	if s := &x.table.settings; s.unwraps {
		if array := arrayAt(tree, s.rowKeys); array >= 0 {
			return x.addElements(origin, tree, array)
		}
	}
	origin.Copied = true
	next, err := x.rows.Values(x.ctx, tree.Raw(0))
	for err == nil {
		var value []byte
		if value, err = next(); value == nil {
			break
		}
		if err = x.row.Parse(value); err == nil {
			err = x.add(origin, &x.row)
		}
	}
	return err
}

// addElements adds as rows, where they lie, the elements of an array in the document at origin.
func (x *indexer) addElements(origin segfile.Origin, tree *jsontree.Tree, array int32) (err error) {
	text, at := tree.Raw(0), tree.Nodes[0].Start
	for n := array + 1; n < tree.Nodes[array].Skip && err == nil; n = tree.Nodes[n].Skip {
		passed := text[:tree.Nodes[n].Start-at]
		text, at = text[len(passed):], tree.Nodes[n].Start
		origin.Offset += int64(len(passed))
		origin.Line += int64(bytes.Count(passed, []byte{'\n'}))
		if err = x.row.Parse(tree.Raw(n)); err == nil {
			err = x.add(origin, &x.row)
		}
	}
	return err
}

func (x *indexer) add(origin segfile.Origin, tree *jsontree.Tree) error {
	x.builder.Add(origin, tree)
	if x.documents++; x.builder.Rows() == maxSegmentRows {
		return x.seal()
	}
	return x.ctx.Err()
}

func (x *indexer) Fault(fault layout.Fault) {
	if fault.Wraps != nil && x.rows == nil {
		x.wrapper = elementsPath(fault.Wraps)
		fault.Hint = fmt.Sprintf("The option rows '%s' (--rows '%[1]s') reads the elements of its array as rows.", x.wrapper)
	}
	if x.rejected++; len(x.rejects) < maxRejects {
		x.rejects = append(x.rejects, fault)
	}
}
