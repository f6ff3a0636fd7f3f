package table

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/jpath"
)

// A Segment is a run of rows, numbered from 0, as one snapshot sees it. Snapshots
// share its Index, to which its path columns belong, and may differ in the rest.
type Segment struct {
	Store Store
	Rows  int
	Bytes int64 // of JSON
	// File, unless it is empty, is where the segment is saved, under a name that no other ever has. Its columns are then saved too.
	File string
	// Index is nil for a segment that has none: every scan reads it.
	Index *index.Index
	// Templates is empty, or has an entry for each of the View's Templates.
	Templates []*index.Template
	// Deleted rows are never read. Nulls are the rows whose document is NULL.
	Deleted, Nulls index.Set
}

// A Store holds a segment's rows.
type Store interface {
	Open() Cursor
}

// A Finder is a Store that has Stored and RowID columns.
type Finder interface {
	// Find returns the rows that have the value, which is not NULL, in such a column.
	Find(column Column, value pgtypes.Value) (index.Set, error)
}

// A Cursor reads rows from a Store, for one goroutine.
type Cursor interface {
	// Document returns a row's valid JSON, until the next call. The row is not
	// NULL. It is one of rows, which is what a Cursor may read ahead.
	Document(row int, rows index.Set) ([]byte, error)
	// Vector returns a column that is not a path, for ascending rows. Its values must stay valid for ever.
	Vector(column Column, rows []uint32) (pgtypes.Vector, error)
	Close()
}

// A Template is a template index.
type Template struct {
	Name  string
	Query *jpath.Query
}

// live returns the rows that are not deleted.
func (s *Segment) live() index.Set { return without(index.FullSet(s.Rows), s.Deleted) }

// documents returns the rows that have a document to read.
func (s *Segment) documents() index.Set { return without(s.live(), s.Nulls) }

func without(rows, others index.Set) index.Set {
	if rows.IsEmpty() || others.IsEmpty() {
		return rows
	}
	return rows.AndNot(others)
}

// checkEvery is how many documents a loop reads between looks at its context.
const checkEvery = 64

// Each calls visit with the JSON of each of the rows that has a document, in order.
func (s *Segment) Each(ctx context.Context, rows index.Set, visit func(row int, doc []byte) error) error {
	cursor := s.Store.Open()
	defer cursor.Close()
	rows = without(without(rows, s.Deleted), s.Nulls)
	count := 0
	for row := range rows.All() {
		if count++; count%checkEvery == 1 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		doc, err := cursor.Document(row, rows)
		if err == nil {
			err = visit(row, doc)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// EachTree is Each with the documents parsed. The tape of a large one is folded.
func (s *Segment) EachTree(ctx context.Context, rows index.Set, visit func(row int, tree *jsontree.Tree)) error {
	tree := jsontree.Tree{Mode: jsontree.Lenient, Fold: jsontree.FoldAt}
	return s.Each(ctx, rows, func(row int, doc []byte) error {
		err := tree.Parse(doc)
		if err == nil {
			visit(row, &tree)
		}
		return err
	})
}

// BuildTemplate returns a template index for the Index to open. It leaves out
// the deleted rows, so it serves this snapshot and later ones.
func (s *Segment) BuildTemplate(ctx context.Context, query *jpath.Query) ([]byte, error) {
	builder, err := s.Index.NewTemplateBuilder(ctx, index.Compile(query))
	if err != nil {
		return nil, err
	}
	if err := s.EachTree(ctx, s.live(), builder.Add); err != nil {
		return nil, err
	}
	return builder.Bytes(), nil
}

// Guard runs work that reads mapped files. If one has been cut short under it,
// the error is index.ErrDamaged, where the process would otherwise die.
func Guard(work func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		switch r := recover().(type) {
		case nil:
		case *memory.Error:
			err = r
		case interface{ Addr() uintptr }:
			err = fmt.Errorf("%w: a mapped file can no longer be read", index.ErrDamaged)
		default:
			err = pgtypes.Errorf(pgtypes.InternalError, "internal error: %v", r).WithDetail("%s", debug.Stack())
		}
	}()
	return work()
}

func isDamage(err error) bool { return errors.Is(err, index.ErrDamaged) }
