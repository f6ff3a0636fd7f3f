package stored

import (
	"context"
	"slices"
	"time"
)

const (
	// gateAfter is how many times a statement loses before it keeps other writers out of the table.
	gateAfter = 2
	// gatePatience, times its attempts, is how long it keeps them out while it waits for an open transaction.
	gatePatience = 20 * time.Millisecond
)

// Reveal notes that the client has learnt of all tables that have been read so far.
func (tx *Tx) Reveal() {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	tx.revealed = len(tx.read)
}

// Rerun runs a statement. If that meets a row that has changed since the snapshot, it undoes the statement, moves the
// transaction to the latest version, and runs it again. It does so only if the client cannot tell
// that from a transaction that began later: no table that has been revealed may have changed.
//
// A slow statement would lose to quick ones for ever, so one that keeps losing closes the table's gate.
func (tx *Tx) Rerun(ctx context.Context, statement func() error) error {
	start := tx.Savepoint()
	defer tx.leaveGate()
	for tx.attempts = 1; ; tx.attempts++ {
		tx.outdated = nil
		err := statement()
		t := tx.outdated
		if err == nil || t == nil {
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

// advance moves to the latest version, if that has the table, and the same rows in those that have been revealed.
func (tx *Tx) advance(t *Table) bool {
	latest := tx.store.pin(nil)
	tx.mu.Lock()
	defer tx.mu.Unlock()
	if latest.tables[t] == nil || slices.ContainsFunc(tx.read[:tx.revealed], func(t *Table) bool { return tx.changed(t, latest) }) {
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
