package sql

import (
	"context"
	"strconv"
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/pgwire"
)

// maxPortals bounds the runs that a session holds open, each of which has memory and goroutines.
const maxPortals = 1000

// A portal is one run of an action: a bound statement or a cursor.
type portal struct {
	session   *session
	name      string
	serial    int
	made      time.Time
	statement *statement
	action    *action
	params    []pgtypes.Value
	formats   pgwire.Formats
	hold      bool   // it outlives a commit
	rewinds   bool   // it can start again, though it does not scroll
	spool     *spool // the rows so far, if it scrolls

	// A run has one context for its whole life. The call that drives it can end that context.
	scope  *scope
	cancel context.CancelCauseFunc
	rows   source // nil before the start and after the last row

	position int64 // the rows up to the current one
	pastEnd  bool  // there is no current row, as the last has been passed
	spent    bool  // it cannot run again
}

func (s *session) addPortal(p *portal) error {
	switch {
	case s.portals[p.name] != nil:
		return pgtypes.Errorf(pgtypes.DuplicateCursor, "cursor %q already exists", p.name)
	case len(s.portals) >= maxPortals:
		return pgtypes.Errorf(pgtypes.ProgramLimitExceeded, "a session can hold at most %d cursors", maxPortals)
	}
	s.serial++
	p.session, p.serial, p.made = s, s.serial, s.statementStart()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.portals[p.name] = p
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
	a := p.action
	if a.open == nil {
		tag, err = p.runCommand(ctx, out)
		return tag, false, err
	}
	var count int64
	err = p.drive(ctx, func() error {
		for ; limit <= 0 || count < limit; count++ {
			row, err := p.forward()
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
	sc.params = p.params
	err := sc.permit(p.action)
	if err == nil && p.action.bind != nil {
		err = p.action.bind(sc)
	}
	return sc, err
}

func (p *portal) errSpent() error {
	return pgtypes.Errorf(pgtypes.ObjectNotInPrerequisiteState, "portal %q cannot be run", p.name)
}

func (p *portal) runCommand(ctx context.Context, out pgwire.Output) (string, error) {
	if p.spent {
		return "", p.errSpent()
	}
	p.spent = true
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

// drive starts the run if need be, and does work on it while ctx can cancel it. An error ends the run for good.
func (p *portal) drive(ctx context.Context, work func() error) (err error) {
	if p.spent {
		return p.errSpent()
	}
	var life context.Context
	if p.cancel == nil {
		life, p.cancel = context.WithCancelCause(context.Background())
	}
	cancel := p.cancel
	stop := context.AfterFunc(ctx, func() { cancel(context.Cause(ctx)) })
	p.spent = true // if work panics, too
	defer func() {
		if !stop() && err == nil {
			p.spent, err = true, context.Cause(ctx)
		}
		if p.spent {
			p.close()
		}
	}()
	if life != nil {
		err = p.start(life)
	}
	if err == nil {
		err = work()
	}
	p.spent = err != nil
	return err
}

func (p *portal) start(life context.Context) (err error) {
	if p.scope, err = p.enter(life); err != nil {
		return err
	}
	return p.open()
}

func (p *portal) open() error {
	rows, err := p.action.open(p.scope)
	if err != nil {
		return err
	}
	p.rows = rows
	p.scope.snapshots.retain()
	return nil
}

// forward moves to the next row and returns it, or nil past the last.
func (p *portal) forward() ([]pgtypes.Value, error) {
	if p.spool != nil && p.position < p.spool.len() {
		p.position++
		return p.spooled()
	}
	if p.rows != nil {
		row, err := p.rows.Next()
		if err != nil {
			return nil, err
		}
		if row != nil {
			if p.position++; p.spool != nil {
				err = p.spool.add(row)
			}
			return row, err
		}
		p.endRun()
	}
	p.pastEnd = true
	return nil, nil
}

// backward moves to the row before and returns it, or nil before the first. The portal must scroll.
func (p *portal) backward() ([]pgtypes.Value, error) {
	if !p.pastEnd && p.position > 0 {
		p.position--
	}
	if p.pastEnd = false; p.position == 0 {
		return nil, nil
	}
	return p.spooled()
}

// spooled returns the current row from the spool.
func (p *portal) spooled() ([]pgtypes.Value, error) {
	if ctx := p.scope.ctx(); ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	return p.spool.row(p.position - 1)
}

func (p *portal) endRun() {
	if p.rows != nil {
		p.rows.Close()
		p.rows = nil
		p.scope.snapshots.release()
	}
}

// close frees what the portal holds. It may be called again.
func (p *portal) close() {
	p.spent = true
	p.endRun()
	if p.cancel != nil {
		p.cancel(context.Canceled)
	}
	if p.spool != nil {
		p.spool.close()
	}
}
