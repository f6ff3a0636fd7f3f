package sql

import (
	"context"
	"sync"
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/settings"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/stored"
	"github.com/jpathpg/jpathpg/nodematchers"
	"github.com/jpathpg/jpathpg/nodematchers/javascript"
	"github.com/jpathpg/jpathpg/sql/pgcatalog"
)

// A scope is the session as one planning or one run of a statement sees it. It is
// the planner's Catalog, and the Session of the functions' Env. A cursor keeps its
// scope, which the engine's goroutines read while the session goes on: they may
// use the scope's own fields, and of the session's only those under its mutex.
type scope struct {
	*session
	env       functions.Env
	defs      definitions
	settings  *settings.Values
	snapshots *snapshots
	params    []pgtypes.Value
	// watch, while a query is planned, collects what the plan depends on.
	watch *watch
	// explaining asks for a fresh plan with all its row estimates.
	explaining bool

	scriptsOnce sync.Once
	scripts     *javascript.Scope
	catalogOnce sync.Once
	catalog     *pgcatalog.Catalog
}

// newScope returns a scope in the open transaction.
func (s *session) newScope(ctx context.Context) *scope {
	st := s.current()
	sc := &scope{session: s, defs: st.defs, settings: st.settings, snapshots: s.tx.snapshots}
	sc.env = functions.Env{
		Locale:  pgtypes.Locale{Zone: st.settings.Zone, ExtraFloatDigits: st.settings.ExtraFloatDigits, Now: s.tx.started, Names: sc},
		Context: ctx, StatementStart: s.statementStart(), Notice: s.notice, Session: sc,
	}
	return sc
}

// statementStart is never before the transaction's start, which comes within its first statement.
func (s *session) statementStart() time.Time {
	if s.activity.started.Before(s.tx.started) {
		return s.tx.started
	}
	return s.activity.started
}

func scopeOf(env *functions.Env) *scope { return env.Session.(*scope) }

func (sc *scope) ctx() context.Context { return sc.env.Context }

// Random returns the generator that setseed seeds.
func (sc *scope) Random() *functions.Random { return &sc.random }

// Snapshot returns the transaction's snapshot of a table.
func (sc *scope) Snapshot(t table.Table) (table.Snapshot, error) {
	return sc.snapshots.of(sc.ctx(), t)
}

// Scripts returns the statement's JavaScript matchers, or nil if they are turned off.
func (sc *scope) Scripts() nodematchers.Scripts {
	pool := sc.db.config.JavaScript
	if pool == nil {
		return nil
	}
	sc.scriptsOnce.Do(func() {
		sc.scripts = pool.NewScope(sc.ctx(), javascript.Options{
			Timeout: sc.settings.JSTimeout, Owner: sc.session, Lookup: sc.script,
			Warn: func(message string) { sc.env.Notice(pgtypes.Warningf(pgtypes.Warning, "%s", message)) },
		})
	})
	return sc.scripts
}

// script finds a matcher by its name, or else by what SQL makes of that without quotes.
func (sc *scope) script(name string) *javascript.Function {
	if f := sc.scriptNamed(name); f != nil {
		return f
	}
	return sc.scriptNamed(sqltext.Fold(name))
}

func (sc *scope) scriptNamed(name string) *javascript.Function {
	k := key{publicSchema, name, true}
	o := sc.defs.get(k)
	sc.watch.add(func(later *scope) bool { return later.defs.get(k) == o })
	if o == nil {
		return nil
	}
	return o.script
}

// snapshots are the tables as one transaction sees them, the stored ones all at
// one moment, and each other when it is first read. They last until the transaction and its cursors have ended.
type snapshots struct {
	mu    sync.Mutex
	users int
	data  *stored.Tx
	taken map[table.Table]table.Snapshot
}

func (ss *snapshots) of(ctx context.Context, t table.Table) (table.Snapshot, error) {
	if t, ok := t.(*stored.Table); ok {
		return ss.data.Snapshot(t)
	}
	ss.mu.Lock()
	defer ss.mu.Unlock()
	if snapshot := ss.taken[t]; snapshot != nil {
		return snapshot, nil
	}
	snapshot, err := t.(snapshotter).Snapshot(ctx)
	if err != nil {
		return nil, err
	}
	if ss.taken == nil {
		ss.taken = map[table.Table]table.Snapshot{}
	}
	ss.taken[t] = snapshot
	return snapshot, nil
}

type snapshotter interface {
	Snapshot(context.Context) (table.Snapshot, error)
}

func (ss *snapshots) retain() {
	ss.mu.Lock()
	defer ss.mu.Unlock()
	ss.users++
}

func (ss *snapshots) release() {
	ss.mu.Lock()
	defer ss.mu.Unlock()
	if ss.users--; ss.users == 0 {
		for _, snapshot := range ss.taken {
			snapshot.Release()
		}
		ss.taken = nil
		ss.data.Release()
	}
}
