package portals

import (
	"context"
	"math"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A fetch is the source of a FETCH: some steps of a cursor.
type fetch struct {
	cursor *Cursor
	steps  int64 // that are left; backward if negative
	stop   func() bool
}

// NewFetch returns the rows of a FETCH or MOVE.
func NewFetch(ctx context.Context, n *pg.FetchStmt, cursor *Cursor) (Source, error) {
	if cursor.Spent {
		return nil, cursor.ErrSpent()
	}
	skip, steps, fromEnd := cursor.route(n)
	if cursor.Spool == nil && (skip < 0 || steps < 0) {
		return nil, pgtypes.Errorf(pgtypes.ObjectNotInPrerequisiteState, "cursor can only scan forward").
			WithHint("Declare it with SCROLL option to enable backward scan.")
	}
	err := cursor.Drive(ctx, func() error {
		if fromEnd {
			if err := cursor.skip(math.MaxInt64); err != nil {
				return err
			}
		}
		return cursor.skip(skip)
	})
	if err != nil {
		return nil, err
	}
	cancel := cursor.cancel
	return &fetch{cursor, steps, context.AfterFunc(ctx, func() { cancel(context.Cause(ctx)) })}, nil
}

// route returns the steps that a FETCH takes unseen, perhaps after going to the
// end, and then those whose rows it returns. Negative steps go backward.
func (p *Cursor) route(n *pg.FetchStmt) (skip, steps int64, fromEnd bool) {
	count := n.HowMany
	if n.Direction == pg.FetchDirection_FETCH_ABSOLUTE {
		here := p.position
		if p.pastEnd {
			here++
		}
		switch {
		case count < 0:
			return count + 1, -1, true
		case count == 0:
			return -here, 0, false
		}
		return count - 1 - here, 1, false
	}
	switch {
	case count == 0 && p.OnRow(): // the same row again
		return -1, 1, false
	case n.Direction == pg.FetchDirection_FETCH_FORWARD || count == 0:
		return 0, count, false
	case n.Direction == pg.FetchDirection_FETCH_BACKWARD && count == math.MaxInt64 && p.position == 0 && !p.pastEnd:
		return 0, 0, false // a rewind that any cursor can do
	case n.Direction == pg.FetchDirection_FETCH_BACKWARD:
		return 0, -count, false
	case count > 0:
		return count - 1, 1, false
	}
	return count + 1, -1, false
}

func (p *Cursor) skip(steps int64) error {
	for f := (fetch{cursor: p, steps: steps}); ; {
		if row, err := f.step(); row == nil || err != nil {
			return err
		}
	}
}

func (f *fetch) step() ([]pgtypes.Value, error) {
	switch {
	case f.steps > 0:
		f.steps--
		return f.cursor.Forward()
	case f.steps < 0:
		f.steps++
		return f.cursor.backward()
	}
	return nil, nil
}

func (f *fetch) Next() ([]pgtypes.Value, error) {
	if f.cursor.Spent {
		return nil, f.cursor.ErrSpent()
	}
	row, err := f.step()
	if err != nil {
		f.cursor.Close()
	}
	return row, err
}

func (f *fetch) Close() { f.stop() }
