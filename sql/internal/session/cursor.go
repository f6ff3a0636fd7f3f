package session

import (
	"math"
	"strconv"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table/stored"
	"github.com/jpathpg/jpathpg/pgwire"
	"github.com/jpathpg/jpathpg/sql/internal/portals"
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
	if locks := query.query.Locks; locks != nil && n.Options&cursorHold != 0 {
		return nil, pgtypes.Unsupported("DECLARE CURSOR WITH HOLD ... %s", locks[0].Clause)
	} else if locks != nil && n.Options&cursorScroll != 0 {
		return nil, pgtypes.Unsupported("DECLARE SCROLL CURSOR ... %s", locks[0].Clause)
	}
	a := command("DECLARE CURSOR", n.Portalname, func(sc *scope, name string) error {
		p := sc.newPortal(name, st, query, sc.params, nil)
		if p.hold = n.Options&cursorHold != 0; !p.hold && !sc.tx.inBlock() {
			return errNoBlock("DECLARE CURSOR")
		}
		if n.Options&cursorBinary != 0 {
			p.formats = pgwire.Formats{true}
		}
		if n.Options&cursorScroll != 0 {
			p.Spool = &portals.Spool{Dir: sc.db.Config.DataDir}
		}
		p.rewinds = n.Options&(cursorScroll|cursorNoScroll|cursorHold) == 0 && !readsStored(query.query)
		if err := sc.addPortal(p); err != nil {
			return err
		}
		return p.Drive(sc.Context(), func() error { return nil }) // which takes its snapshots
	})
	a.params = query.params
	return a, nil
}

// closeCursor closes a cursor, or all named ones if name is empty.
func (sc *scope) closeCursor(name string) error {
	if name == "" {
		sc.closePortals(func(p *portal) bool { return p.Name != "" })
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
		open: func(sc *scope) (portals.Source, error) { return sc.fetch(n, cursor) },
	}
}

func (sc *scope) move(n *pg.FetchStmt) (string, error) {
	cursor, err := sc.findPortal("cursor", n.Portalname)
	if err != nil {
		return "", err
	}
	if relative := n.Direction != pg.FetchDirection_FETCH_ABSOLUTE; n.Ismove && relative && n.HowMany == 0 {
		if cursor.OnRow() {
			return "MOVE 1", nil
		}
		return "MOVE 0", nil
	}
	if !n.Ismove { // the cursor was made after this statement was described
		return "", cursor.ErrSpent()
	}
	if cursor.rewinds && n.Direction == pg.FetchDirection_FETCH_BACKWARD && n.HowMany == math.MaxInt64 {
		return cursor.Rewind(sc.Context())
	}
	f, err := sc.fetch(n, cursor)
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

func (sc *scope) fetch(n *pg.FetchStmt, cursor *portal) (portals.Source, error) {
	// A portal that itself fetches could be made to read from itself.
	if cursor.action.open == nil || cursor.action.tag == "FETCH" {
		return nil, cursor.ErrSpent()
	}
	return portals.NewFetch(sc.Context(), n, &cursor.Cursor)
}
