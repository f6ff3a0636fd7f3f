package stored

import (
	"maps"
	"slices"
	"sync"

	"github.com/RoaringBitmap/roaring/v2/roaring64"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
)

// A Tx is a transaction. Any goroutine may call Snapshot, and one at a time the other methods.
type Tx struct {
	store  *Store
	made   []*segment // whether or not it still has them
	claims []claim

	mu      sync.Mutex
	base    *version
	changes map[*Table]change // copied to be changed
	read    map[*Table]bool
}

// A change is what a transaction has done to a table.
type change struct {
	// old is the table in the base version, and added the new rows, each with the transaction's marks.
	old, added       contents
	created, dropped bool
}

// A claim is the committed rows that one statement has deleted.
type claim struct {
	table *Table
	ids   *roaring64.Bitmap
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
	tx.store.unpin(tx.base)
}

// Snapshot returns the table as the transaction sees it now. Later writes do not change it.
func (tx *Tx) Snapshot(t *Table) (table.Snapshot, error) {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	c, err := tx.changeOf(t)
	if err != nil {
		return nil, err
	}
	if tx.read == nil {
		tx.read = map[*Table]bool{}
	}
	tx.read[t] = true
	if _, changed := tx.changes[t]; changed {
		return t.newSnapshot(c.old, c.added), nil
	}
	return tx.base.tables[t].snapshot(t), nil
}

// changeOf returns the transaction's change to a table, which may be an empty one.
func (tx *Tx) changeOf(t *Table) (change, error) {
	c, changed := tx.changes[t]
	st := tx.base.tables[t]
	switch {
	case t.failure != nil:
		return c, t.failure
	case c.dropped || !changed && st == nil:
		return c, pgtypes.Errorf(pgtypes.UndefinedTable, "relation %q does not exist", t.def.Name)
	case !changed:
		c.old = st.contents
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

// Delete deletes rows that the transaction sees. It fails if another has deleted one, or is about to.
func (tx *Tx) Delete(t *Table, ids *roaring64.Bitmap) error {
	c, err := tx.changeOf(t)
	if err != nil || ids.IsEmpty() {
		return err
	}
	c.added, _ = c.added.mark(ids)
	if c.old, ids = c.old.mark(ids); !ids.IsEmpty() {
		if err := t.claim(ids, tx.base.tables[t]); err != nil {
			return err
		}
		tx.claims = append(tx.claims, claim{t, ids})
	}
	tx.set(t, c)
	return nil
}

// Truncate deletes all rows that the transaction sees, without reading them.
func (tx *Tx) Truncate(t *Table) error {
	c, err := tx.changeOf(t)
	if err != nil {
		return err
	}
	return tx.Delete(t, roaring64.Or(c.old.liveIDs(), c.added.liveIDs()))
}

// claim reserves rows that are live in seen. A claim ends only after its commit
// is visible, so a row that another has taken is either claimed or gone.
func (t *Table) claim(ids *roaring64.Bitmap, seen *state) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	now := t.store.latest.Load().tables[t]
	taken := now == nil || t.claimed.Intersects(ids)
	if !taken && now.writes != seen.writes {
		_, live := now.mark(ids)
		taken = live.GetCardinality() < ids.GetCardinality()
	}
	if taken {
		return errConflict(t, "concurrent update")
	}
	t.claimed.Or(ids)
	return nil
}

// A Savepoint is a moment in a transaction. The zero Savepoint is its start.
type Savepoint struct {
	changes map[*Table]change
	claims  int
}

// Savepoint returns the present moment.
func (tx *Tx) Savepoint() Savepoint { return Savepoint{tx.changes, len(tx.claims)} }

// Rollback undoes the writes since a savepoint. Snapshots that were taken since stay as they are.
func (tx *Tx) Rollback(to Savepoint) {
	for _, c := range tx.claims[to.claims:] {
		c.table.mu.Lock()
		c.table.claimed.AndNot(c.ids)
		c.table.mu.Unlock()
	}
	tx.claims = tx.claims[:to.claims]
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
	deleted := map[*Table]*roaring64.Bitmap{}
	for t := range tx.changes {
		deleted[t] = roaring64.New()
	}
	for _, c := range tx.claims {
		deleted[c.table].Or(c.ids)
	}
	for t, c := range tx.changes {
		if !c.created || !c.dropped {
			r.edits = append(r.edits, c.edit(t, deleted[t]))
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

func (tx *Tx) checkReads(now func(*Table) *state) error {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	for t := range tx.read {
		if seen := tx.base.tables[t]; seen != nil && (now(t) == nil || now(t).writes != seen.writes) {
			return errConflict(t, "read/write dependencies among transactions")
		}
	}
	return nil
}

// edit returns the edit that does the change, in which the deleted rows are claimed.
func (c change) edit(t *Table, deleted *roaring64.Bitmap) edit {
	added := c.added.withoutDead()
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
