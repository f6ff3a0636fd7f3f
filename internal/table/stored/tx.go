package stored

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/RoaringBitmap/roaring/v2/roaring64"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
)

// A Tx is a transaction. Any goroutine may take a View and its snapshots, and one at a time may do the rest.
type Tx struct {
	// LockTimeout, if set, bounds each wait for a lock, unless it returns 0.
	LockTimeout func() time.Duration

	store *Store
	made  []*segment // whether or not it still has them
	left  []*version // from which it has advanced, and which its views may still have

	claims   []claim
	saved    int       // the claims before its last savepoint
	blockers []blocker // under the Store's waitsMu
	waiting  atomic.Bool
	// For Rerun: the table in which it has met a changed row, that whose gate it holds, and the tries of its statement.
	outdated, gate *Table
	attempts       int

	mu      sync.Mutex
	base    *version
	changes map[*Table]change // copied to be changed
	read    map[*Table]reading
}

// A change is what a transaction has done to a table.
type change struct {
	// old is the table in the version of, and added the new rows, each with the transaction's marks.
	old, added       contents
	of               *version
	deleted          *roaring64.Bitmap // from old; nil for none
	created, dropped bool
}

// A View is the tables as a transaction sees them at one moment. Its later writes do not change it.
type View struct {
	tx      *Tx
	base    *version
	changes map[*Table]change
}

// View returns the present one, which is valid until the transaction is released.
func (tx *Tx) View() View {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	return View{tx, tx.base, tx.changes}
}

// Begin starts a transaction, which the caller releases. It calls also, unless
// that is nil, while the version that the transaction reads is the latest.
func (s *Store) Begin(also func()) *Tx { return &Tx{store: s, base: s.pin(also)} }

// Renew is Begin again, for a transaction that has neither read nor written. For another it does nothing.
func (tx *Tx) Renew(also func()) {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	if tx.read == nil && tx.changes == nil {
		defer tx.store.unpin(tx.base)
		tx.base = tx.store.pin(also)
	}
}

// Release ends the transaction and the use of its snapshots.
func (tx *Tx) Release() {
	tx.Rollback(Savepoint{})
	for _, s := range tx.made {
		s.release()
	}
	for _, v := range append(tx.left, tx.base) {
		tx.store.unpin(v)
	}
}

// Snapshot returns a table as the view has it.
func (v View) Snapshot(t *Table) (table.Snapshot, error) {
	c, err := v.changeOf(t)
	if err != nil {
		return nil, err
	}
	v.tx.noteRead(t, v.base.tables[t])
	if _, changed := v.changes[t]; changed {
		return t.newSnapshot(c.old, c.added), nil
	}
	return v.base.tables[t].snapshot(t), nil
}

func (tx *Tx) changeOf(t *Table) (change, error) { return tx.View().changeOf(t) }

// changeOf returns the transaction's change to a table, which may be an empty one.
func (v View) changeOf(t *Table) (change, error) {
	c, changed := v.changes[t]
	st := v.base.tables[t]
	switch {
	case t.failure != nil:
		return c, t.failure
	case c.dropped || !changed && st == nil:
		return c, pgtypes.Errorf(pgtypes.UndefinedTable, "relation %q does not exist", t.def.Name)
	case st != nil && c.of != v.base:
		if c.old, c.of = st.contents, v.base; c.deleted != nil {
			c.old, _ = c.old.mark(c.deleted)
		}
	}
	return c, nil
}

func (tx *Tx) set(t *Table, c change) {
	changes := map[*Table]change{}
	maps.Copy(changes, tx.changes)
	changes[t] = c
	tx.mu.Lock()
	defer tx.mu.Unlock()
	tx.changes = changes
}

// Create makes the table, without rows.
func (tx *Tx) Create(t *Table) error {
	if !t.def.Temporary {
		if err := tx.store.prepareFor(t); err != nil {
			return err
		}
	}
	tx.set(t, change{created: true})
	return nil
}

// Drop removes the table, even if it is damaged.
func (tx *Tx) Drop(t *Table) { tx.set(t, change{created: tx.changes[t].created, dropped: true}) }

// Delete deletes rows that the transaction sees. It waits for their locks, but
// for those that pass to an heir, and fails with 40001 if one has changed.
func (tx *Tx) Delete(ctx context.Context, t *Table, ids *roaring64.Bitmap, heirs ...Heir) error {
	c, err := tx.changeOf(t)
	if err != nil || ids.IsEmpty() {
		return err
	}
	if _, err := tx.View().lock(ctx, t, ids, Lock{Strength: Update, heirs: heirs}); err != nil {
		return err
	}
	c.added, _ = c.added.mark(ids)
	if c.old, ids = c.old.mark(ids); !ids.IsEmpty() {
		if c.deleted != nil {
			ids.Or(c.deleted)
		}
		c.deleted = ids
	}
	tx.set(t, c)
	return nil
}

// Truncate deletes all rows that the transaction sees, without reading them.
func (tx *Tx) Truncate(ctx context.Context, t *Table) error {
	c, err := tx.changeOf(t)
	if err != nil {
		return err
	}
	return tx.Delete(ctx, t, roaring64.Or(c.old.liveIDs(), c.added.liveIDs()))
}

// A Savepoint is a moment in a transaction. The zero Savepoint is its start.
type Savepoint struct {
	changes map[*Table]change
	claims  int
}

// Savepoint returns the present moment.
func (tx *Tx) Savepoint() Savepoint {
	tx.saved = len(tx.claims)
	return Savepoint{tx.changes, tx.saved}
}

// Rollback undoes the writes since a savepoint, and frees the rows locked since. Snapshots that were taken since stay as they are.
func (tx *Tx) Rollback(to Savepoint) {
	tx.unlock(to.claims)
	changes := maps.Clone(to.changes)
	for t, c := range changes {
		c.added.open = slices.Clip(c.added.open) // those snapshots have the room after it
		changes[t] = c
	}
	tx.mu.Lock()
	defer tx.mu.Unlock()
	tx.changes = changes
}

// A Commit is what goes with a transaction's writes.
type Commit struct {
	// Serializable makes a writer fail if a table that it has read has changed since.
	Serializable bool
	// Define, if set, durably changes the definitions, and so decides the commit.
	// Unless token is empty, Load must be given it from then on. An error means
	// that nothing has changed, unless it is TransactionResolutionUnknown.
	Define func(token string) error
	// Show, if set, is called as the commit becomes visible, and never during Begin's function.
	Show func()
}

// Commit makes the writes durable and then visible, or fails and does neither. Only Release, or a Rollback to the start, may follow.
func (tx *Tx) Commit(how Commit) error {
	defer tx.Rollback(Savepoint{})
	r := &request{Commit: how}
	for t, c := range tx.changes {
		if !c.created || !c.dropped {
			r.edits = append(r.edits, c.edit(t))
		}
	}
	if how.Serializable && slices.ContainsFunc(r.edits, func(e edit) bool { return !e.table.def.Temporary }) {
		r.check = tx.checkReads
	}
	if r.edits == nil && how.Define == nil {
		return nil
	}
	return tx.store.commit(r)
}

func (tx *Tx) checkReads(now *version) error {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	for t := range tx.read {
		if then := tx.base.tables[t]; then != nil && (now.tables[t] == nil || now.tables[t].writes != then.writes) {
			return errConflict(t, "read/write dependencies among transactions")
		}
	}
	return nil
}

// edit returns the edit that does the change.
func (c change) edit(t *Table) edit {
	added, deleted := c.added.withoutDead(), cmp.Or(c.deleted, roaring64.New())
	delta := added.record()
	delta.deleted.Or(deleted)
	return edit{t, func(now *state) (*state, *record, error) {
		switch {
		case c.dropped:
			return nil, nil, nil
		case c.created:
			return &state{contents: contents{}.with(added.sealed, delta.rows)}, nil, nil
		case now == nil:
			return nil, nil, errConflict(t, "a concurrent DROP TABLE")
		}
		marked, _ := now.mark(deleted)
		left := marked.withoutDead()
		next := &state{contents: left.with(added.sealed, delta.rows), writes: now.writes + 1, records: now.records}
		if len(left.sealed) < len(marked.sealed) { // the log must forget a segment before its file goes
			return next, nil, nil
		}
		return next, delta, nil
	}}
}
