package objects

import (
	"context"
	"maps"
	"os"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/stored"
	"github.com/jpathpg/jpathpg/sql/internal/catalog"
)

// Publish commits a transaction's writes and its changes to the shared
// definitions, and returns the session's temporary objects as they are afterwards.
func (db *Store) Publish(ctx context.Context, d Definitions, data *stored.Tx, how stored.Commit) (temporary Set, err error) {
	temporary, changes, replaced := Set{}, Set{}, Set{}
	for k, o := range d.Own {
		switch {
		case k.Schema == Temp && o != nil:
			temporary[k] = o
		case k.Schema != Temp && o != d.Base[k]:
			changes[k], replaced[k] = o, d.Base[k]
		}
	}
	if len(changes) == 0 {
		return temporary, data.Commit(how)
	}
	// Template indexes are built first, so that a failure or a cancel leaves none defined.
	if tables := indexedTables(changes, replaced); len(tables) > 0 {
		db.templatesMu.Lock()
		defer db.templatesMu.Unlock()
		defer func() {
			if err != nil {
				_ = db.applyTemplates(db.Life, db.Latest(), tables) // answers do not depend on it
			}
		}()
		if err := db.applyTemplates(ctx, Definitions{Base: db.Latest().Base, Own: changes}, tables); err != nil {
			return nil, err
		}
	}
	if err := db.store(d.Base, changes, data, how); err != nil {
		return nil, err
	}
	for k, o := range changes {
		db.follow(replaced[k], o)
	}
	return temporary, nil
}

// store makes the changes to base, and the writes with them, durable, and then visible.
func (db *Store) store(base, changes Set, data *stored.Tx, how stored.Commit) error {
	db.storeMu.Lock()
	defer db.storeMu.Unlock()
	next, err := merge(base, db.Latest().Base, changes)
	if err != nil {
		return err
	}
	var put []*catalog.Object
	var drop []uint32
	for k, o := range changes {
		if old := base[k]; old != nil {
			drop = append(drop, old.OID)
		}
		if o != nil {
			put = append(put, o.Object)
		}
	}
	how.Define = func(token string) error { return db.Catalog.Apply(put, drop, token) }
	how.Show = func() { db.committed.Store(&next) }
	return data.Commit(how)
}

// merge returns latest with the changes that a transaction made to base, unless
// another has since changed the same objects, or those that they depend on.
func merge(base, latest, changes Set) (Set, error) {
	next := maps.Clone(latest)
	for k, o := range changes {
		if latest[k] != base[k] {
			return nil, errConcurrentDDL(k)
		}
		if o == nil {
			delete(next, k)
			continue
		}
		next[k] = o
		for _, need := range o.Needs {
			if k := NeededKey(need); latest[k] != base[k] {
				return nil, errConcurrentDDL(k)
			}
		}
	}
	for k, o := range latest {
		if base[k] == o {
			continue
		}
		for _, need := range o.Needs {
			if _, changed := changes[NeededKey(need)]; changed {
				return nil, errConcurrentDDL(NeededKey(need))
			}
		}
	}
	return next, nil
}

func errConcurrentDDL(k Key) error {
	return pgtypes.Errorf(pgtypes.SerializationFailure, "could not serialize access due to a concurrent change of %q", k.Name).
		WithHint("The transaction might succeed if retried.")
}

// follow brings the index files in line with a committed change; either object
// may be nil. They are derived data, so a failure here does not undo the commit.
func (db *Store) follow(old, made *Object) {
	if old != nil && made != nil && old.Files == made.Files {
		return
	}
	if old != nil && old.Files != nil {
		if err := old.Files.Drop(); err != nil {
			db.Config.Logger.Warn("cannot delete the index", "table", old.Name, "error", err)
		}
	}
	if old != nil && made == nil && old.IsTable() {
		_ = os.Remove(db.NamesFile(old)) // most tables have none
		_ = os.Remove(db.TidyNamesFile(old))
	}
	if made != nil && made.Files != nil {
		db.background.Go(func() { _ = db.Refresh(db.Life, made) }) // it logs, and queries report, a failure
	}
}
