package session

import (
	"context"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/table/stored"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

// renew moves a transaction that has not yet looked at anything to the latest
// commit. So its snapshot is that of its first query, as in PostgreSQL, not of BEGIN.
func (s *session) renew() {
	if s.tx.queried || s.current().defs.Changed {
		return
	}
	var base objects.Set
	if s.tx.data.Renew(func() { base = s.db.Latest().Base }); base != nil {
		s.rebase(base)
	}
}

// rebase gives the transaction other committed definitions.
func (s *session) rebase(base objects.Set) {
	for i := range s.tx.savepoints {
		s.tx.savepoints[i].state.defs.Base = base
	}
	_ = s.update(func(st *state) error { st.defs.Base = base; return nil })
}

// applyOnCommit empties or drops the temporary tables that ask for it.
func (s *session) applyOnCommit(ctx context.Context) error {
	defs := s.current().defs
	var doomed []*objects.Object
	for _, o := range defs.Own {
		switch {
		case o == nil:
		case o.OnCommit == pg.OnCommitAction_ONCOMMIT_DROP:
			doomed = append(doomed, o)
		case o.OnCommit == pg.OnCommitAction_ONCOMMIT_DELETE_ROWS:
			if err := s.tx.data.Truncate(ctx, o.Stored); err != nil {
				return err
			}
		}
	}
	for i := 0; i < len(doomed); i++ {
		k := doomed[i].Key()
		doomed = append(doomed, defs.List(func(d *objects.Object) bool { return d.DependsOn(k) && !slices.Contains(doomed, d) })...)
		s.put(k, nil)
	}
	return nil
}

// dropTemporaryTables frees those of a session that ends.
func (s *session) dropTemporaryTables() {
	tx := s.db.Stored.Begin(nil)
	defer tx.Release()
	for _, o := range s.current().defs.Own {
		if o != nil && o.Stored != nil {
			tx.Drop(o.Stored)
		}
	}
	_ = tx.Commit(stored.Commit{}) // it writes nothing, and so cannot fail
}
