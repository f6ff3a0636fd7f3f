package session

import (
	"context"
	"sync"
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/settings"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
	"github.com/jpathpg/jpathpg/nodematchers"
	"github.com/jpathpg/jpathpg/nodematchers/javascript"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
	"github.com/jpathpg/jpathpg/sql/pgcatalog"
)

// A scope is the session as one planning or one run of a statement sees it. It is
// the planner's Catalog, and the Session of the functions' Env. A cursor keeps its
// scope, which the engine's goroutines read while the session goes on: they may
// use the scope's own fields, and of the session's only those under its mutex.
type scope struct {
	*session
	objects.Scope
	settings *settings.Values
	params   []pgtypes.Value
	txid     int64 // the number of the transaction in which it was made
	// watch, while a query is planned, collects what the plan depends on.
	watch *watch
	// explaining asks for a fresh plan with all its row estimates.
	explaining bool
	// firstRows is how many rows the client has first asked for: all, some, or for a cursor none.
	firstRows int64
	rerunning bool // see rerun

	scriptsOnce sync.Once
	scripts     *javascript.Scope
	catalogOnce sync.Once
	catalog     *pgcatalog.Catalog
}

// newScope returns a scope in the open transaction.
func (s *session) newScope(ctx context.Context) *scope {
	st := s.current()
	sc := &scope{session: s, settings: st.settings, txid: s.tx.number, Scope: objects.Scope{Store: s.db.Store, Defs: st.defs, Snapshots: s.tx.snapshots}}
	sc.Env = functions.Env{
		Locale:  pgtypes.Locale{Zone: st.settings.Zone, ExtraFloatDigits: st.settings.ExtraFloatDigits, Styles: st.settings.Styles, Now: s.tx.started, Names: sc},
		Context: ctx, StatementStart: s.statementStart(), Memory: s.db.engine.Budget(), Notice: s.notice, Session: sc,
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

// Random returns the generator that setseed seeds.
func (sc *scope) Random() *functions.Random { return &sc.random }

// Scripts returns the statement's JavaScript matchers, or nil if they are turned off.
func (sc *scope) Scripts() nodematchers.Scripts {
	pool := sc.db.options.JavaScript
	if pool == nil {
		return nil
	}
	sc.scriptsOnce.Do(func() {
		sc.scripts = pool.NewScope(sc.Context(), javascript.Options{
			Timeout: sc.settings.JSTimeout, Owner: sc.session, Lookup: sc.script,
			Warn: func(message string) { sc.Env.Notice(pgtypes.Warningf(pgtypes.Warning, "%s", message)) },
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
	k := objects.Key{Schema: objects.Public, Name: name, Function: true}
	o := sc.Defs.Get(k)
	sc.watch.add(func(later *scope) bool { return later.Defs.Get(k) == o })
	if o == nil {
		return nil
	}
	return o.Script
}
