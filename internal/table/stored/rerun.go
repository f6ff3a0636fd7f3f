package stored

import (
	"context"
	"time"
)

const (
	// gateAfter is how many times a statement loses before it keeps other writers out of the table.
	gateAfter = 2
	// gatePatience, times its attempts, is how long it keeps them out while it waits for an open transaction.
	gatePatience = 20 * time.Millisecond
)

// A reading is how a transaction has read a table.
type reading struct {
	state    *state // nil if all rows that it has read are locked, or its own
	revealed bool   // the client has learnt of state, which then stays
}

func (tx *Tx) noteRead(t *Table, st *state) {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	if tx.read == nil {
		tx.read = map[*Table]reading{}
	}
	if !tx.read[t].revealed {
		tx.read[t] = reading{state: st}
	}
}

// Reveal notes that the client has learnt of all that has been read so far.
func (tx *Tx) Reveal() {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	for t, r := range tx.read {
		tx.read[t] = reading{r.state, r.state != nil}
	}
}

// revealed returns the state in which the client has first seen rows of a table without locking them, or nil.
func (tx *Tx) revealed(t *Table) *state {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	if r := tx.read[t]; r.revealed {
		return r.state
	}
	return nil
}

// Rerun runs a statement, which locks every row that it takes from the tables in locked. If it meets a row that has changed
// since the snapshot, Rerun undoes it, moves the transaction to the latest version, and runs it again. But not
// for a row of a revealed table: the client may have worked out its write from the old row, and would lose an update.
//
// A slow statement would lose to quick ones for ever, so one that keeps losing closes the table's gate.
func (tx *Tx) Rerun(ctx context.Context, locked []*Table, statement func() error) error {
	start := tx.Savepoint()
	defer tx.leaveGate()
	for tx.attempts = 1; ; tx.attempts++ {
		tx.outdated = nil
		err := statement()
		t := tx.outdated
		if err == nil || t == nil {
			for _, t := range locked {
				tx.noteRead(t, nil)
			}
			return err
		}
		tx.Rollback(start)
		if tx.attempts >= gateAfter && tx.gate != t {
			tx.leaveGate()
			if err := tx.enterGate(ctx, t); err != nil {
				return err
			}
		}
		if !tx.advance(t) {
			return err
		}
	}
}

// advance moves to the latest version, if that has the table.
func (tx *Tx) advance(t *Table) bool {
	latest := tx.store.pin(nil)
	tx.mu.Lock()
	defer tx.mu.Unlock()
	if latest.tables[t] == nil {
		tx.store.unpin(latest)
		return false
	}
	tx.base, tx.left = latest, append(tx.left, tx.base)
	return true
}

func (tx *Tx) enterGate(ctx context.Context, t *Table) error {
	select {
	case t.gate <- struct{}{}:
	default:
		ctx, done := tx.startWaiting(ctx)
		defer done()
		if err := acquire(ctx, t.gate); err != nil {
			return err
		}
	}
	tx.gate = t
	return nil
}

func (tx *Tx) leaveGate() {
	if tx.gate != nil {
		<-tx.gate.gate
		tx.gate = nil
	}
}
