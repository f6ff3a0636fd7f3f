package session

import (
	"context"
	"math"
	"strconv"
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/stored"
	"github.com/jpathpg/jpathpg/pgwire"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
	"github.com/jpathpg/jpathpg/sql/internal/portals"
)

// maxPortals bounds the runs that a session holds open, each of which has memory and goroutines.
const maxPortals = 1000

// A portal is one run of an action: a bound statement or a cursor.
type portal struct {
	portals.Cursor
	session   *session
	serial    int
	made      time.Time
	statement *statement
	action    *action
	params    []pgtypes.Value
	formats   pgwire.Formats
	hold      bool         // it outlives a commit
	rewinds   bool         // it can start again, though it does not scroll
	frozen    *stored.View // see objects.Scope
	firstRows int64        // see scope
}

func (s *session) newPortal(name string, st *statement, a *action, params []pgtypes.Value, formats pgwire.Formats) *portal {
	p := &portal{session: s, statement: st, action: a, params: params, formats: formats}
	p.Name, p.Begin = name, p.start
	return p
}

// start implements the cursor's Begin. The rows hold the transaction's snapshots for as long as they are open.
func (p *portal) start(life context.Context) (func() (portals.Source, error), error) {
	sc, err := p.enter(life)
	return func() (portals.Source, error) {
		rows, err := p.action.open(sc)
		if err != nil {
			return nil, err
		}
		sc.Snapshots.Retain()
		return retaining{rows, sc.Snapshots}, nil
	}, err
}

type retaining struct {
	portals.Source
	snapshots *objects.Snapshots
}

func (r retaining) Close() {
	r.Source.Close()
	r.snapshots.Release()
}

func (s *session) addPortal(p *portal) error {
	switch {
	case s.portals[p.Name] != nil:
		return pgtypes.Errorf(pgtypes.DuplicateCursor, "cursor %q already exists", p.Name)
	case len(s.portals) >= maxPortals:
		return pgtypes.Errorf(pgtypes.ProgramLimitExceeded, "a session can hold at most %d cursors", maxPortals)
	}
	s.serial++
	p.serial, p.made = s.serial, s.statementStart()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.portals[p.Name] = p
	return nil
}

// findPortal returns a portal, which an error calls by the noun.
func (s *session) findPortal(noun, name string) (*portal, error) {
	switch p := s.portals[name]; {
	case p != nil:
		return p, s.checkNotFailed(p.statement)
	case s.tx.failed:
		return nil, errFailedTransaction
	}
	return nil, pgtypes.Errorf(pgtypes.InvalidCursorName, "%s %q does not exist", noun, name)
}

func (s *session) closePortals(which func(*portal) bool) {
	for name, p := range s.portals {
		if which(p) {
			s.ClosePortal(name)
		}
	}
}

// execute runs the portal, for at most limit rows if that is positive.
func (p *portal) execute(ctx context.Context, limit int64, out pgwire.Output) (tag string, suspended bool, err error) {
	a, s := p.action, p.session
	if p.firstRows = limit; limit <= 0 {
		p.firstRows = math.MaxInt64
	}
	defer func() {
		if err == nil && s.tx != nil && p.statement.node.GetTransactionStmt() == nil {
			s.tx.data.Reveal()
		}
	}()
	if a.open == nil {
		tag, err = p.runCommand(ctx, out)
		return tag, false, err
	}
	var count int64
	err = p.Drive(ctx, func() error {
		for ; limit <= 0 || count < limit; count++ {
			row, err := p.Forward()
			// Columns waits for the first row, so that an early error comes alone, as PostgreSQL's do from its planner.
			if err == nil && count == 0 {
				err = out.Columns(a.columns, p.formats)
			}
			if row == nil || err != nil {
				return err
			}
			if err := out.Row(row); err != nil {
				return err
			}
		}
		suspended = true
		return nil
	})
	if tag = a.tag; a.counted {
		tag += " " + strconv.FormatInt(count, 10)
	}
	return tag, suspended && err == nil, err
}

// enter returns the scope of the portal's run, once the action is permitted and its parameters are known.
func (p *portal) enter(ctx context.Context) (*scope, error) {
	sc := p.session.newScope(ctx)
	sc.params, sc.Frozen, sc.firstRows = p.params, p.frozen, p.firstRows
	err := sc.permit(p.action)
	if err == nil && p.action.bind != nil {
		err = p.action.bind(sc)
	}
	return sc, err
}

func (p *portal) runCommand(ctx context.Context, out pgwire.Output) (string, error) {
	if p.Spent {
		return "", p.ErrSpent()
	}
	p.Spent = true
	sc, err := p.enter(ctx)
	if err != nil {
		return "", err
	}
	tag, err := p.action.run(sc, out)
	if tag == "" {
		tag = p.action.tag
	}
	return tag, err
}
