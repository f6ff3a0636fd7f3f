package session

import (
	"context"
	"sync"
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/settings"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
	"github.com/jpathpg/jpathpg/pgwire"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

// A session implements pgwire.Session. Its methods are called from one goroutine.
type session struct {
	pgwire.Startup
	db      *Server
	started time.Time
	initial *settings.Values // what RESET returns to
	random  functions.Random

	tx        *transaction // nil between transactions
	serial    int          // counts the portals made
	prepared  int64        // the bytes of its prepared statements
	idleTimer *time.Timer
	meter     *meter // nil unless the client shows progress

	// mu is held to change the rest, and to read it from a running query or from another session.
	mu         sync.Mutex
	state      state
	statements map[string]*prepared
	portals    map[string]*portal
	activity   activity
	stop       context.CancelCauseFunc // of the latest step
}

// state is all that a rollback restores. It is a value whose parts are immutable.
type state struct {
	defs objects.Definitions
	// settings are those in force, and lasting those that a commit keeps, which lack SET LOCAL's.
	settings, lasting *settings.Values
	mode              mode
}

// Connect starts a session. It is made for pgwire.Server.
func (db *Server) Connect(_ context.Context, startup pgwire.Startup) (pgwire.Session, error) {
	values := db.defaults.Fix("session_authorization", startup.User).
		Fix("is_superuser", settings.OnOff(!startup.ReadOnly)).Fix("ssl", settings.OnOff(startup.TLS))
	values, err := withSettings(values, startup.Settings)
	if err != nil {
		return nil, err
	}
	s := &session{
		Startup: startup, db: db, started: time.Now(), initial: values,
		state:      state{settings: values, lasting: values},
		statements: map[string]*prepared{}, portals: map[string]*portal{},
	}
	s.activity = activity{state: "idle", changed: s.started}
	values.Report(s.Client.Parameter)
	db.sessions.Store(s.PID, s)
	return s, nil
}

func (s *session) current() state {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.state
}

// update changes the state, unless change fails, and tells the client of new settings.
func (s *session) update(change func(*state) error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	next := s.state
	if err := change(&next); err != nil {
		return err
	}
	if next.settings != s.state.settings {
		next.settings.Report(s.Client.Parameter)
	}
	s.state = next
	return nil
}

func (s *session) restore(to state) {
	_ = s.update(func(st *state) error { *st = to; return nil })
}

// notice sends a notice if the client wants its severity. It is safe for concurrent use.
func (s *session) notice(n *pgtypes.Error) {
	if s.current().settings.Wants(n.Severity) {
		s.Client.Notice(n)
	}
}

var errStatementTimeout = pgtypes.Errorf(pgtypes.QueryCanceled, "canceling statement due to statement timeout")

// step does one piece of work on a statement's text: within a transaction, under
// statement_timeout, and with errors as the client should see them. The last
// step of a statement, or one that fails, is observed.
func (s *session) step(ctx context.Context, text string, last bool, work func(context.Context) error) error {
	start := time.Now()
	s.begin()
	s.setActive(text, start)
	if limit := s.current().settings.StatementTimeout; limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, limit, errStatementTimeout)
		defer cancel()
	}
	var failure *pgtypes.Error
	ctx, stop := s.stoppable(ctx)
	defer stop()
	if err := catching(ctx, work); err != nil {
		if ctx.Err() != nil && pgtypes.AsError(err).Code == pgtypes.QueryCanceled {
			err = context.Cause(ctx)
		}
		failure = sqltext.Locate(err, text)
	}
	if observe := s.db.options.Observe; observe != nil && (last || failure != nil) {
		observe(Outcome{PID: s.PID, User: s.User, Text: text, Duration: time.Since(start), Err: failure})
	}
	if failure != nil {
		return failure
	}
	return nil
}

// Query implements pgwire.Session.
func (s *session) Query(ctx context.Context, text string, out pgwire.Output) error {
	s.CloseStatement("")
	s.ClosePortal("")
	var statements []*statement
	err := s.step(ctx, text, false, func(ctx context.Context) (err error) {
		statements, err = s.db.parsed.parse(ctx, s.db.engine.Budget(), text)
		return err
	})
	if err != nil {
		return err
	}
	if len(statements) == 0 {
		return s.Sync(ctx)
	}
	for i, st := range statements {
		err := s.step(ctx, text, true, func(ctx context.Context) error {
			s.tx.batch = len(statements) > 1
			tag, err := s.runSimple(ctx, st, out)
			if err == nil && i == len(statements)-1 {
				err = s.Sync(ctx)
			}
			if err != nil {
				return err
			}
			return out.Complete(tag)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// runSimple runs one statement of a simple query to its end.
func (s *session) runSimple(ctx context.Context, st *statement, out pgwire.Output) (tag string, err error) {
	a, err := s.newScope(ctx).analyze(st, nil)
	if err != nil {
		return "", err
	}
	if len(a.params) > 0 {
		return "", errNoParameter(len(a.params))
	}
	p := s.newPortal("", st, a, nil, a.formats)
	defer p.Close()
	tag, _, err = p.execute(ctx, 0, out)
	return tag, err
}

func errNoParameter(n int) error {
	return pgtypes.Errorf(pgtypes.UndefinedParameter, "there is no parameter $%d", n)
}

// Locale implements pgwire.Session.
func (s *session) Locale() *pgtypes.Locale {
	s.begin()
	return &s.newScope(s.db.Life).Env.Locale
}

// Close implements pgwire.Session.
func (s *session) Close() {
	s.db.sessions.Delete(s.PID)
	s.stopIdleTimer()
	s.closePortals(func(*portal) bool { return true })
	if s.tx != nil {
		s.rollback()
	}
	s.dropTemporaryTables()
	s.dropStatements(func(string) bool { return true })
}
