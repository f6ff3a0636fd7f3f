package session

import (
	"cmp"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/sql/internal/portals"
	"github.com/jpathpg/jpathpg/sql/internal/system"
	"github.com/jpathpg/jpathpg/sql/pgcatalog"
)

// maxShownQuery is how much of a statement's text pg_stat_activity shows.
const maxShownQuery = 1024

// activity is what a session is doing, for pg_stat_activity.
type activity struct {
	state, query                string
	started, changed, txStarted time.Time
}

func (s *session) setActive(text string, now time.Time) {
	s.db.idle.stir()
	s.mu.Lock()
	defer s.mu.Unlock()
	if a := &s.activity; a.state != "active" || a.query != text {
		a.state, a.query, a.started, a.changed = "active", text, now, now
	}
}

// setIdle notes that the session waits for its client, and ends it if that takes longer than a limit that is not 0.
func (s *session) setIdle(state string, limit time.Duration) {
	s.db.idle.stir()
	s.stopIdleTimer()
	if limit > 0 {
		s.idleTimer = time.AfterFunc(limit, s.Client.Terminate)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.activity.state, s.activity.changed = state, time.Now()
	if query := s.activity.query; len(query) > maxCachedText { // so that an idle session does not keep it in memory
		s.activity.query = strings.Clone(query[:maxShownQuery])
	}
}

func (s *session) stopIdleTimer() {
	if s.idleTimer != nil {
		s.idleTimer.Stop()
		s.idleTimer = nil
	}
}

// allSessions lists the sessions by PID.
func (db *Server) allSessions() []*session {
	var list []*session
	db.sessions.Range(func(_, s any) bool {
		list = append(list, s.(*session))
		return true
	})
	slices.SortFunc(list, func(a, b *session) int { return cmp.Compare(a.PID, b.PID) })
	return list
}

// oversees reports whether s may watch and signal another session.
func (s *session) oversees(other *session) bool { return !s.ReadOnly || s.User == other.User }

func statActivity(sc *scope) (rows portals.RowList, _ error) {
	for _, s := range sc.db.allSessions() {
		s.mu.Lock()
		a, application := s.activity, s.state.settings.Text("application_name")
		locked := s.tx != nil && s.tx.data.Waiting()
		s.mu.Unlock()
		var address, port, state, waitType, wait any
		started, query := s.started, strings.ToValidUTF8(a.query[:min(len(a.query), maxShownQuery)], "")
		if !sc.oversees(s) {
			a, started, query = activity{}, time.Time{}, "<insufficient privilege>"
		} else if state = a.state; a.state != "active" {
			waitType, wait = "Client", "ClientRead"
		} else if locked {
			waitType, wait = "Lock", "transactionid"
		}
		if tcp, ok := s.Addr.(*net.TCPAddr); ok && sc.oversees(s) {
			address, port = clientAddress(tcp), tcp.Port
		}
		rows = append(rows, system.Row(pgcatalog.DatabaseOID, s.Database, s.PID, nil, pgcatalog.RoleOID(s.User), s.User, application, address, nil, port,
			started, a.txStarted, a.started, a.changed, waitType, wait, state, nil, nil, nil, query, "client backend"))
	}
	return rows, nil
}

// signal cancels or ends the session with that PID, and reports whether there is one.
func (sc *scope) signal(pid int64, terminate bool) (bool, error) {
	found, ok := sc.db.sessions.Load(int32(pid))
	if !ok {
		sc.Env.Notice(pgtypes.Warningf(pgtypes.Warning, "PID %d is not a PostgreSQL backend process", pid))
		return false, nil
	}
	switch target := found.(*session); {
	case !sc.oversees(target):
		return false, pgtypes.Errorf(pgtypes.InsufficientPrivilege, "a read-only user can signal only its own sessions")
	case terminate:
		target.Client.Terminate()
	default:
		target.Client.Cancel()
	}
	return true, nil
}
