// Package portals moves through the rows of a statement, for the protocol's portals and SQL's
// cursors. A run outlives the calls that drive it, and any of those can cancel it.
package portals

import (
	"context"
	"strconv"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A Cursor is one run of a statement that returns rows, and a position in them.
type Cursor struct {
	Name string
	// Begin starts the run, whose whole life the context lasts. It returns what opens the rows, the first time and at each rewind.
	Begin func(context.Context) (open func() (Source, error), err error)
	Spool *Spool // the rows so far, if it scrolls

	// The call that drives the run can end its context.
	life   context.Context
	cancel context.CancelCauseFunc
	opener func() (Source, error)
	rows   Source // nil before the start and after the last row

	position int64 // the rows up to the current one
	pastEnd  bool  // there is no current row, as the last has been passed
	Spent    bool  // it cannot run again
}

func (p *Cursor) ErrSpent() error {
	return pgtypes.Errorf(pgtypes.ObjectNotInPrerequisiteState, "portal %q cannot be run", p.Name)
}

// Drive starts the run if need be, and does work on it while ctx can cancel it. An error ends the run for good.
func (p *Cursor) Drive(ctx context.Context, work func() error) (err error) {
	if p.Spent {
		return p.ErrSpent()
	}
	var life context.Context
	if p.cancel == nil {
		life, p.cancel = context.WithCancelCause(context.Background())
	}
	cancel := p.cancel
	stop := context.AfterFunc(ctx, func() { cancel(context.Cause(ctx)) })
	p.Spent = true // if work panics, too
	defer func() {
		if !stop() && err == nil {
			p.Spent, err = true, context.Cause(ctx)
		}
		if p.Spent {
			p.Close()
		}
	}()
	if life != nil {
		err = p.start(life)
	}
	if err == nil {
		err = work()
	}
	p.Spent = err != nil
	return err
}

func (p *Cursor) start(life context.Context) (err error) {
	p.life = life
	if p.opener, err = p.Begin(life); err != nil {
		return err
	}
	return p.open()
}

func (p *Cursor) open() error {
	rows, err := p.opener()
	if err != nil {
		return err
	}
	p.rows = rows
	return nil
}

// Forward moves to the next row and returns it, or nil past the last.
func (p *Cursor) Forward() ([]pgtypes.Value, error) {
	if p.Spool != nil && p.position < p.Spool.len() {
		p.position++
		return p.spooled()
	}
	if p.rows != nil {
		row, err := p.rows.Next()
		if err != nil {
			return nil, err
		}
		if row != nil {
			if p.position++; p.Spool != nil {
				err = p.Spool.Add(row)
			}
			return row, err
		}
		p.endRun()
	}
	p.pastEnd = true
	return nil, nil
}

// backward moves to the row before and returns it, or nil before the first. The portal must scroll.
func (p *Cursor) backward() ([]pgtypes.Value, error) {
	if !p.pastEnd && p.position > 0 {
		p.position--
	}
	if p.pastEnd = false; p.position == 0 {
		return nil, nil
	}
	return p.spooled()
}

// spooled returns the current row from the spool.
func (p *Cursor) spooled() ([]pgtypes.Value, error) {
	if p.life.Err() != nil {
		return nil, context.Cause(p.life)
	}
	return p.Spool.row(p.position - 1)
}

func (p *Cursor) endRun() {
	if p.rows != nil {
		p.rows.Close()
		p.rows = nil
	}
}

// Close frees what the portal holds. It may be called again.
func (p *Cursor) Close() {
	p.Spent = true
	p.endRun()
	if p.cancel != nil {
		p.cancel(context.Canceled)
	}
	if p.Spool != nil {
		p.Spool.close()
	}
}

// Rewind runs the query anew on the same snapshots. That is how postgres_fdw before 15.8 scans a table again.
func (p *Cursor) Rewind(ctx context.Context) (tag string, err error) {
	passed := p.position
	if p.OnRow() {
		passed--
	}
	return "MOVE " + strconv.FormatInt(passed, 10), p.Drive(ctx, func() error {
		p.endRun()
		p.position, p.pastEnd = 0, false
		return p.open()
	})
}

func (p *Cursor) OnRow() bool { return p.position > 0 && !p.pastEnd }
