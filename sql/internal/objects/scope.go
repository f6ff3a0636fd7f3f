package objects

import (
	"context"
	"sync"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/stored"
)

// A Scope is the definitions and the tables as one statement sees them.
type Scope struct {
	Store     *Store
	Env       functions.Env
	Defs      Definitions
	Snapshots *Snapshots
	// Frozen, if set, is the stored tables as they were when the statement was bound.
	Frozen *stored.View
}

// ObjectScope finds the scope in a value that embeds it.
func (sc *Scope) ObjectScope() *Scope { return sc }

// Context returns the context of the statement.
func (sc *Scope) Context() context.Context { return sc.Env.Context }

// Snapshot returns the transaction's snapshot of a table.
func (sc *Scope) Snapshot(t table.Table) (table.Snapshot, error) {
	if t, ok := t.(*stored.Table); ok {
		return sc.View().Snapshot(t)
	}
	return sc.Snapshots.of(sc.Context(), t)
}

// View returns the stored tables.
func (sc *Scope) View() stored.View {
	if sc.Frozen != nil {
		return *sc.Frozen
	}
	return sc.Snapshots.data.View()
}

// WarnOf sends an error about an object as a warning.
func (sc *Scope) WarnOf(o *Object, err error) {
	e := pgtypes.AsError(within(o, err))
	sc.Env.Notice(pgtypes.Warningf(e.Code, "%s", e.Message))
}

// Snapshots are the tables as one transaction sees them, the stored ones all at
// one moment, and each other when it is first read. They last until the transaction and its cursors have ended.
type Snapshots struct {
	mu    sync.Mutex
	users int
	data  *stored.Tx
	Taken map[table.Table]table.Snapshot
}

// NewSnapshots returns the snapshots of a transaction, which is their first user.
func NewSnapshots(data *stored.Tx) *Snapshots { return &Snapshots{users: 1, data: data} }

func (ss *Snapshots) of(ctx context.Context, t table.Table) (table.Snapshot, error) {
	ss.mu.Lock()
	defer ss.mu.Unlock()
	if snapshot := ss.Taken[t]; snapshot != nil {
		return snapshot, nil
	}
	snapshot, err := t.(snapshotter).Snapshot(ctx)
	if err != nil {
		return nil, err
	}
	if ss.Taken == nil {
		ss.Taken = map[table.Table]table.Snapshot{}
	}
	ss.Taken[t] = snapshot
	return snapshot, nil
}

type snapshotter interface {
	Snapshot(context.Context) (table.Snapshot, error)
}

func (ss *Snapshots) Retain() {
	ss.mu.Lock()
	defer ss.mu.Unlock()
	ss.users++
}

func (ss *Snapshots) Release() {
	ss.mu.Lock()
	defer ss.mu.Unlock()
	if ss.users--; ss.users == 0 {
		for _, snapshot := range ss.Taken {
			snapshot.Release()
		}
		ss.Taken = nil
		ss.data.Release()
	}
}
