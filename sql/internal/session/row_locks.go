package session

import (
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/stored"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
	"github.com/jpathpg/jpathpg/sql/internal/portals"
)

// LockRow implements plan.Locker.
func (sc *scope) LockRow(lock *plan.RowLock, id uint64) (bool, error) {
	how := stored.Lock{Strength: stored.Strength(lock.Strength), NoWait: lock.NoWait || lock.SkipLocked}
	locked, err := sc.View().Lock(sc.Context(), lock.Relation.Table.(*stored.Table), id, how)
	if err == nil && !locked && lock.NoWait {
		err = pgtypes.Errorf(pgtypes.LockNotAvailable, "could not obtain lock on row in relation %q", lock.Relation.Name)
	}
	return locked, err
}

// rerun does the work of a statement that locks rows. Below REPEATABLE READ, it does it again if one of them has changed.
func (sc *scope) rerun(locked []*stored.Table, profile plan.Profile, work func() error) error {
	if sc.rerunning || !strings.HasPrefix(sc.current().mode.isolation, "read ") {
		return work()
	}
	sc.rerunning = true
	defer func() { sc.rerunning = false }()
	return sc.tx.data.Rerun(sc.Context(), locked, func() error {
		err := work()
		if err != nil {
			sc.Frozen = nil
			clear(profile)
		}
		return err
	})
}

// lockedTables returns the tables that q scans only to lock their rows: by a clause, or as the written ones.
func lockedTables(q *plan.Query, written ...*stored.Table) []*stored.Table {
	locked := written
	for _, lock := range q.Locks {
		locked = append(locked, lock.Relation.Table.(*stored.Table))
	}
	if locked == nil {
		return nil
	}
	spare := map[table.Table]int{} // locks, less scans
	for _, t := range locked {
		spare[t]++
	}
	plan.Walk(q.Root, func(n plan.Node) {
		if scan, ok := n.(*plan.Scan); ok {
			spare[scan.Table]--
		}
	}, nil)
	return slices.DeleteFunc(locked, func(t *stored.Table) bool { return spare[t] < 0 })
}

// runLocking is run for a query with FOR UPDATE or its kin. It holds back the rows that the
// client has first asked for until all are locked, so that it can start again. Later ones are locked as they are fetched.
func (sc *scope) runLocking(q *plan.Query, profile plan.Profile) (portals.Source, error) {
	for _, lock := range q.Locks {
		if err := sc.permit(&action{tag: "SELECT " + lock.Clause, writes: lock.Relation.Schema != objects.Temp}); err != nil {
			return nil, err
		}
	}
	start := func() (portals.Source, error) {
		sc.Frozen = new(sc.View()) // for its later locks, as the transaction may move on between fetches
		return sc.start(q, profile)
	}
	if sc.rerunning || sc.firstRows == 0 {
		return start()
	}
	var held *portals.Replay
	err := sc.rerun(lockedTables(q), profile, func() error {
		rows, err := start()
		if err == nil {
			held, err = portals.ReadAhead(rows, sc.firstRows, sc.db.Config.DataDir)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return held, nil
}
