package sql

import (
	"context"
	"path/filepath"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/stored"
)

// tablesDir is where the stored tables are in a data directory.
const tablesDir = "tables"

func (db *DB) newStore(columns *table.ColumnCache) *stored.Store {
	return stored.New(stored.Config{
		Dir: filepath.Join(db.config.DataDir, tablesDir), Claim: db.catalog.Claim, Columns: columns, Logger: db.config.Logger,
	})
}

func (d definitions) storedTables() []*object {
	return d.list(func(o *object) bool { return o.stored != nil })
}

// handles returns the stored tables of some objects.
func handles(list []*object) []*stored.Table {
	tables := make([]*stored.Table, len(list))
	for i, o := range list {
		tables[i] = o.stored
	}
	return tables
}

// renew moves a transaction that has not yet looked at anything to the latest
// commit. So its snapshot is that of its first query, as in PostgreSQL, not of BEGIN.
func (s *session) renew() {
	if s.tx.queried || s.current().defs.changed {
		return
	}
	var base objects
	if s.tx.data.Renew(func() { base = s.db.latest().base }); base == nil {
		return
	}
	for i := range s.tx.savepoints {
		s.tx.savepoints[i].state.defs.base = base
	}
	_ = s.update(func(st *state) error { st.defs.base = base; return nil })
}

// applyOnCommit empties or drops the temporary tables that ask for it.
func (s *session) applyOnCommit() error {
	defs := s.current().defs
	var doomed []*object
	for _, o := range defs.own {
		switch {
		case o == nil:
		case o.onCommit == pg.OnCommitAction_ONCOMMIT_DROP:
			doomed = append(doomed, o)
		case o.onCommit == pg.OnCommitAction_ONCOMMIT_DELETE_ROWS:
			if err := s.tx.data.Truncate(o.stored); err != nil {
				return err
			}
		}
	}
	for i := 0; i < len(doomed); i++ {
		k := doomed[i].key()
		doomed = append(doomed, defs.list(func(d *object) bool { return d.needs(k) && !slices.Contains(doomed, d) })...)
		s.put(k, nil)
	}
	return nil
}

// dropTemporaryTables frees those of a session that ends.
func (s *session) dropTemporaryTables() {
	tx := s.db.stored.Begin(nil)
	defer tx.Release()
	for _, o := range s.current().defs.own {
		if o != nil && o.stored != nil {
			tx.Drop(o.stored)
		}
	}
	_ = tx.Commit(stored.Commit{}) // it writes nothing, and so cannot fail
}

// indexNewTables builds the template indexes that a commit's own tables could not be given
// before it. A table with a new index is sealed, so that this covers all its rows.
func (db *DB) indexNewTables(ctx context.Context, before, after definitions) {
	changed := objects{}
	for k, o := range after.own {
		if changed[k] = o; o == nil {
			changed[k] = before.get(k)
		}
	}
	tables := slices.DeleteFunc(indexedTables(changed), func(k key) bool {
		o := after.get(k)
		return o == nil || o.stored == nil || o == after.base[k]
	})
	err := db.applyTemplates(ctx, after, tables)
	for _, k := range indexedTables(after.own) {
		if o := after.get(k); err == nil && o != nil && o.stored != nil {
			err = o.stored.Seal(ctx)
		}
	}
	if err != nil { // answers do not depend on it, and compaction tries again
		db.config.Logger.Warn("cannot build a template index", "error", err)
	}
}
