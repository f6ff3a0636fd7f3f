package sql

import (
	"context"
	"math"
	"strconv"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table/stored"
	"github.com/jpathpg/jpathpg/pgwire"
)

// The bits of DeclareCursorStmt.Options.
const (
	cursorBinary   = 0x01
	cursorScroll   = 0x02
	cursorNoScroll = 0x04
	cursorHold     = 0x20
)

func (sc *scope) declareAction(st *statement, n *pg.DeclareCursorStmt, declared []*pgtypes.Type) (*action, error) {
	if n.Options&cursorScroll != 0 && n.Options&cursorNoScroll != 0 {
		return nil, pgtypes.Errorf(pgtypes.InvalidCursorDefinition, "cannot specify both SCROLL and NO SCROLL")
	}
	query, err := sc.queryAction(st, n.Query, declared)
	if err != nil {
		return nil, err
	}
	a := command("DECLARE CURSOR", n.Portalname, func(sc *scope, name string) error {
		p := &portal{name: name, statement: st, action: query, params: sc.params, hold: n.Options&cursorHold != 0}
		if !p.hold && !sc.tx.inBlock() {
			return errNoBlock("DECLARE CURSOR")
		}
		if n.Options&cursorBinary != 0 {
			p.formats = pgwire.Formats{true}
		}
		if n.Options&cursorScroll != 0 {
			p.spool = &spool{dir: sc.db.config.DataDir}
		}
		p.rewinds = n.Options&(cursorScroll|cursorNoScroll|cursorHold) == 0 && !readsStored(query.query)
		if err := sc.addPortal(p); err != nil {
			return err
		}
		return p.drive(sc.ctx(), func() error { return nil }) // which takes its snapshots
	})
	a.params = query.params
	return a, nil
}

// closeCursor closes a cursor, or all named ones if name is empty.
func (sc *scope) closeCursor(name string) error {
	if name == "" {
		sc.closePortals(func(p *portal) bool { return p.name != "" })
		return nil
	}
	_, err := sc.findPortal("cursor", name)
	sc.ClosePortal(name)
	return err
}

// fetchAction returns the action of FETCH or MOVE.
func (s *session) fetchAction(n *pg.FetchStmt) *action {
	cursor := s.portals[n.Portalname]
	if n.Ismove || cursor == nil || cursor.action.open == nil {
		return &action{run: func(sc *scope, _ pgwire.Output) (string, error) { return sc.move(n) }}
	}
	return &action{
		tag: "FETCH", counted: true, columns: cursor.action.columns, formats: cursor.formats,
		open: func(sc *scope) (source, error) { return sc.newFetch(n, cursor) },
	}
}

func (sc *scope) move(n *pg.FetchStmt) (string, error) {
	cursor, err := sc.findPortal("cursor", n.Portalname)
	if err != nil {
		return "", err
	}
	if relative := n.Direction != pg.FetchDirection_FETCH_ABSOLUTE; n.Ismove && relative && n.HowMany == 0 {
		if cursor.onRow() {
			return "MOVE 1", nil
		}
		return "MOVE 0", nil
	}
	if !n.Ismove { // the cursor was made after this statement was described
		return "", cursor.errSpent()
	}
	if cursor.rewinds && n.Direction == pg.FetchDirection_FETCH_BACKWARD && n.HowMany == math.MaxInt64 {
		return cursor.rewind(sc.ctx())
	}
	f, err := sc.newFetch(n, cursor)
	if err != nil {
		return "", err
	}
	defer f.Close()
	for count := int64(0); ; count++ {
		if row, err := f.Next(); row == nil || err != nil {
			return "MOVE " + strconv.FormatInt(count, 10), err
		}
	}
}

// readsStored reports whether another run of q could see the transaction's later writes.
func readsStored(q *plan.Query) (reads bool) {
	plan.Walk(q.Root, func(n plan.Node) {
		if scan, ok := n.(*plan.Scan); ok && !reads {
			_, reads = scan.Table.(*stored.Table)
		}
	}, nil)
	return reads
}

// rewind runs the query anew on the same snapshots. That is how postgres_fdw before 15.8 scans a table again.
func (p *portal) rewind(ctx context.Context) (tag string, err error) {
	passed := p.position
	if p.onRow() {
		passed--
	}
	return "MOVE " + strconv.FormatInt(passed, 10), p.drive(ctx, func() error {
		p.endRun()
		p.position, p.pastEnd = 0, false
		return p.open()
	})
}

func (p *portal) onRow() bool { return p.position > 0 && !p.pastEnd }

// A fetch is the source of a FETCH: some steps of a cursor.
type fetch struct {
	cursor *portal
	steps  int64 // that are left; backward if negative
	stop   func() bool
}

func (sc *scope) newFetch(n *pg.FetchStmt, cursor *portal) (source, error) {
	// A portal that itself fetches could be made to read from itself.
	if cursor.action.open == nil || cursor.action.tag == "FETCH" || cursor.spent {
		return nil, cursor.errSpent()
	}
	skip, steps, fromEnd := cursor.route(n)
	if cursor.spool == nil && (skip < 0 || steps < 0) {
		return nil, pgtypes.Errorf(pgtypes.ObjectNotInPrerequisiteState, "cursor can only scan forward").
			WithHint("Declare it with SCROLL option to enable backward scan.")
	}
	ctx := sc.ctx()
	err := cursor.drive(ctx, func() error {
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
func (p *portal) route(n *pg.FetchStmt) (skip, steps int64, fromEnd bool) {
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
	case count == 0 && p.onRow(): // the same row again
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

func (p *portal) skip(steps int64) error {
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
		return f.cursor.forward()
	case f.steps < 0:
		f.steps++
		return f.cursor.backward()
	}
	return nil, nil
}

func (f *fetch) Next() ([]pgtypes.Value, error) {
	if f.cursor.spent {
		return nil, f.cursor.errSpent()
	}
	row, err := f.step()
	if err != nil {
		f.cursor.close()
	}
	return row, err
}

func (f *fetch) Close() { f.stop() }
