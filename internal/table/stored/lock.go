package stored

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/RoaringBitmap/roaring/v2/roaring64"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// Strength is that of a row lock. Two locks conflict if their strengths add up to Update.
type Strength int

// The strengths, named as in SQL.
const (
	KeyShare Strength = iota
	Share
	NoKeyUpdate
	Update
)

// A Lock says how to lock rows.
type Lock struct {
	Strength Strength
	NoWait   bool
	heirs    []Heir
}

// An Heir is the new version of a row. It takes over the row's KeyShare locks, which so hold up no UPDATE.
type Heir struct{ old, id uint64 }

// AppendHeir notes that the last row added replaces another, if there is a lock to take over.
func (in *Inserter) AppendHeir(heirs []Heir, old uint64) []Heir {
	in.table.mu.Lock()
	defer in.table.mu.Unlock()
	for _, h := range in.table.holders {
		if h.rows[KeyShare].Contains(old) {
			return append(heirs, Heir{old, in.lastID})
		}
	}
	return heirs
}

// rowLocks is the part of a Table that says who holds which rows.
type rowLocks struct {
	// gate is a lock. A statement that keeps losing to other writers holds it, and so keeps new ones out: see Rerun.
	gate chan struct{}

	mu      sync.Mutex
	holders map[*Tx]*holder
}

// A holder is one transaction's locks in one table.
type holder struct {
	rows     [Update + 1]roaring64.Bitmap // by strength
	released chan struct{}                // closed and replaced whenever it gives up some
}

func (h *holder) blocks(ids *roaring64.Bitmap, how Lock) bool {
	for held := Update; held >= Update-how.Strength; held-- {
		if held == KeyShare && how.heirs != nil {
			ids = ids.Clone()
			for _, heir := range how.heirs {
				ids.Remove(heir.old)
			}
		}
		if h.rows[held].Intersects(ids) {
			return true
		}
	}
	return false
}

// A claim is the locks of one kind that a transaction has gained in a table since a savepoint.
type claim struct {
	table    *Table
	strength Strength
	ids      *roaring64.Bitmap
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
	queues := !how.NoWait && tx.gate == nil && !tx.hasClaimsIn(t)
	for {
		if queues {
			if err := tx.enterGate(ctx, t); err != nil {
				return false, err
			}
		}
		blockers, err := v.tryLock(t, ids, how)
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
func (v View) tryLock(t *Table, ids *roaring64.Bitmap, how Lock) (blockers []blocker, err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for other, h := range t.holders {
		if other != v.tx && h.blocks(ids, how) {
			blockers = append(blockers, blocker{other, h.released})
		}
	}
	if blockers != nil {
		return blockers, nil
	}
	if err := v.checkCurrent(t, ids); err != nil {
		return nil, err
	}
	for _, h := range t.holders {
		for _, heir := range how.heirs {
			if h.rows[KeyShare].Contains(heir.old) {
				h.rows[KeyShare].Add(heir.id)
			}
		}
	}
	h := t.holders[v.tx]
	if h == nil {
		h = &holder{released: make(chan struct{})}
		t.holders[v.tx] = h
	}
	gained := roaring64.AndNot(ids, &h.rows[how.Strength])
	h.rows[how.Strength].Or(gained)
	v.tx.note(claim{t, how.Strength, gained})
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

func (tx *Tx) hasClaimsIn(t *Table) bool {
	return slices.ContainsFunc(tx.claims, func(c claim) bool { return c.table == t })
}

// note adds a claim, to one like it if no savepoint lies between.
func (tx *Tx) note(c claim) {
	for _, earlier := range tx.claims[tx.saved:] {
		if earlier.table == c.table && earlier.strength == c.strength {
			earlier.ids.Or(c.ids)
			return
		}
	}
	tx.claims = append(tx.claims, c)
}

// unlock gives up the claims from the nth on. What heirs have taken over goes with the last claim in its table.
func (tx *Tx) unlock(n int) {
	given := tx.claims[n:]
	tx.claims, tx.saved = tx.claims[:n], n
	for _, c := range given {
		t := c.table
		t.mu.Lock()
		if h := t.holders[tx]; h != nil {
			h.rows[c.strength].AndNot(c.ids)
			close(h.released)
			if h.released = make(chan struct{}); !tx.hasClaimsIn(t) {
				delete(t.holders, tx)
			}
		}
		t.mu.Unlock()
	}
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
