package stored

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/RoaringBitmap/roaring/v2/roaring64"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A Lock says how to lock rows. The zero Lock is a writer's: it is exclusive, and waits.
type Lock struct{ Shared, NoWait bool }

// rowLocks is the part of a Table that says who holds which rows.
type rowLocks struct {
	// gate is a lock. A statement that keeps losing to other writers holds it, and so keeps new ones out: see Rerun.
	gate chan struct{}

	mu      sync.Mutex
	holders map[*Tx]*holder
}

// A holder is one transaction's locks in one table.
type holder struct {
	shared, exclusive roaring64.Bitmap
	released          chan struct{} // closed and replaced whenever it gives up some
}

func (h *holder) rows(shared bool) *roaring64.Bitmap {
	if shared {
		return &h.shared
	}
	return &h.exclusive
}

// A claim is the locks of one kind that a transaction has gained in a table since a savepoint.
type claim struct {
	table  *Table
	shared bool
	ids    *roaring64.Bitmap
}

// A blocker is a transaction that another waits for, until it releases something.
type blocker struct {
	tx       *Tx
	released chan struct{}
}

// Lock locks a row of the view until the transaction ends, or rolls back to before now. With NoWait it reports
// false if another has the row. It fails with 40001 if the row has been updated or deleted since the view's version.
func (v View) Lock(ctx context.Context, t *Table, id uint64, how Lock) (bool, error) {
	return v.lock(ctx, t, roaring64.BitmapOf(id), how)
}

// lock takes all rows or none, so that a statement which waits holds nothing that others could wait for.
func (v View) lock(ctx context.Context, t *Table, ids *roaring64.Bitmap, how Lock) (bool, error) {
	tx := v.tx
	// One that has rows here may be what the gate's holder is waiting for.
	queues := !how.NoWait && tx.gate == nil && !slices.ContainsFunc(tx.claims, func(c claim) bool { return c.table == t })
	for {
		if queues {
			if err := tx.enterGate(ctx, t); err != nil {
				return false, err
			}
		}
		blockers, err := v.tryLock(t, ids, how.Shared)
		if queues {
			tx.leaveGate()
		}
		if blockers == nil || how.NoWait {
			return blockers == nil && err == nil, err
		}
		if err := tx.await(ctx, t, blockers); err != nil {
			return false, err
		}
	}
}

// tryLock locks rows, or returns who is in the way. A writer's locks end only after its
// commit is visible, so a row that another has changed is either locked or gone.
func (v View) tryLock(t *Table, ids *roaring64.Bitmap, shared bool) (blockers []blocker, err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for other, h := range t.holders {
		if other != v.tx && (h.exclusive.Intersects(ids) || !shared && h.shared.Intersects(ids)) {
			blockers = append(blockers, blocker{other, h.released})
		}
	}
	if blockers != nil {
		return blockers, nil
	}
	if err := v.checkCurrent(t, ids); err != nil {
		return nil, err
	}
	h := t.holders[v.tx]
	if h == nil {
		h = &holder{released: make(chan struct{})}
		t.holders[v.tx] = h
	}
	gained := roaring64.AndNot(ids, h.rows(shared))
	h.rows(shared).Or(gained)
	v.tx.note(claim{t, shared, gained})
	return nil, nil
}

// checkCurrent fails if one of the rows has changed since the view's version, or since the client read the table.
func (v View) checkCurrent(t *Table, ids *roaring64.Bitmap) error {
	then, seen := v.base.tables[t], v.tx.revealed(t)
	lacks := func(other *state) bool { return other.writes != then.writes && other.lacks(ids, then.contents) }
	switch now := t.store.latest.Load().tables[t]; {
	case then == nil || now != nil && !lacks(now) && (seen == nil || !lacks(seen)):
		return nil
	case seen == nil:
		v.tx.outdated = t
	}
	return errConflict(t, "concurrent update")
}

// note adds a claim, to one like it if no savepoint lies between.
func (tx *Tx) note(c claim) {
	for _, earlier := range tx.claims[tx.saved:] {
		if earlier.table == c.table && earlier.shared == c.shared {
			earlier.ids.Or(c.ids)
			return
		}
	}
	tx.claims = append(tx.claims, c)
}

// unlock gives up the claims from the nth on.
func (tx *Tx) unlock(n int) {
	for _, c := range tx.claims[n:] {
		t := c.table
		t.mu.Lock()
		if h := t.holders[tx]; h != nil {
			h.rows(c.shared).AndNot(c.ids)
			close(h.released)
			if h.released = make(chan struct{}); h.shared.IsEmpty() && h.exclusive.IsEmpty() {
				delete(t.holders, tx)
			}
		}
		t.mu.Unlock()
	}
	tx.claims, tx.saved = tx.claims[:n], n
}

// await waits until the first of the blockers releases something. If that would close a cycle of waits, it fails at once.
func (tx *Tx) await(ctx context.Context, t *Table, blockers []blocker) error {
	if !tx.setBlockers(blockers) {
		return pgtypes.Errorf(pgtypes.DeadlockDetected, "deadlock detected").
			WithDetail("This transaction needs a row of %q from one that is waiting for it.", t.def.Name).
			WithHint("Retry the transaction. Transactions that lock rows in the same order do not deadlock.")
	}
	defer tx.setBlockers(nil)
	ctx, done := tx.startWaiting(ctx)
	defer done()
	var impatient <-chan time.Time
	if tx.gate != nil {
		impatient = time.After(min(time.Duration(tx.attempts)*gatePatience, time.Second))
	}
	for {
		select {
		case <-blockers[0].released:
			return nil
		case <-impatient:
			tx.leaveGate()
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// setBlockers changes the graph of who waits for whom, unless that would give it a cycle.
func (tx *Tx) setBlockers(blockers []blocker) bool {
	tx.store.waitsMu.Lock()
	defer tx.store.waitsMu.Unlock()
	visited := map[*Tx]bool{}
	for next := slices.Clone(blockers); len(next) > 0; next = next[1:] {
		select {
		case <-next[0].released: // its waiter is about to look again
			continue
		default:
		}
		if other := next[0].tx; other == tx {
			return false
		} else if !visited[other] {
			visited[other], next = true, append(next, other.blockers...)
		}
	}
	tx.blockers = blockers
	return true
}

var errLockTimeout = pgtypes.Errorf(pgtypes.LockNotAvailable, "canceling statement due to lock timeout")

// startWaiting returns the context of one wait.
func (tx *Tx) startWaiting(ctx context.Context) (_ context.Context, done func()) {
	cancel := context.CancelFunc(func() {})
	if tx.LockTimeout != nil && tx.LockTimeout() > 0 {
		ctx, cancel = context.WithTimeoutCause(ctx, tx.LockTimeout(), errLockTimeout)
	}
	tx.waiting.Store(true)
	return ctx, func() { tx.waiting.Store(false); cancel() }
}

// Waiting reports whether the transaction is waiting for a lock. Any goroutine may call it.
func (tx *Tx) Waiting() bool { return tx.waiting.Load() }
