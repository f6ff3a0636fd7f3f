package pgwire

import (
	"cmp"
	"context"
	"crypto/subtle"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"net"
	"sync"
	"sync/atomic"
	"time"
)

const (
	defaultMaxConnections = 200
	defaultMaxMessageSize = 256 << 20
	defaultAuthTimeout    = 30 * time.Second
	// spareSockets is how many sockets may be open beyond twice MaxConnections.
	// The room is for start-ups and cancel requests, which a full server must still take.
	spareSockets = 64
	// watchInterval is how long a statement runs before its client is checked and its rows so far are sent.
	watchInterval = 50 * time.Millisecond
	// acceptPause is the wait after a failed accept, such as one for lack of file descriptors.
	acceptPause = 50 * time.Millisecond
)

// A Server serves connections. Its fields must not change once it does.
type Server struct {
	// Connect starts a session, and reports its first settings with Client.Parameter.
	Connect func(ctx context.Context, s Startup) (Session, error)
	// Users are those who may connect. If it is nil anyone may, as an admin, and
	// Serve refuses a listener beyond loopback.
	Users *Users
	// TLS, if set, is offered to clients. RequireTLS refuses those that do not take it.
	TLS        *tls.Config
	RequireTLS bool

	MaxConnections int           // 0 means 200
	MaxMessageSize int           // in bytes; 0 means 256 MiB
	AuthTimeout    time.Duration // from accept until the client is authenticated; 0 means 30 s
	Logger         *slog.Logger  // nil means none

	closing atomic.Bool
	running sync.WaitGroup

	mu        sync.Mutex
	listeners []net.Listener
	conns     map[int32]*conn
	lastPID   int32
	watching  bool
	stats     Stats
}

// Stats counts a server's connections.
type Stats struct {
	Open         int   // sessions now
	Accepted     int64 // sessions ever
	Refused      int64 // for lack of room
	AuthFailures int64
}

// Stats returns the current counts.
func (s *Server) Stats() Stats {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.stats
}

// Serve accepts connections until Shutdown, and then returns nil. It closes the listener.
func (s *Server) Serve(l net.Listener) error {
	defer l.Close()
	if addr, ok := l.Addr().(*net.TCPAddr); ok && s.Users == nil && !addr.IP.IsLoopback() {
		return fmt.Errorf("refusing to listen on %s, which is beyond loopback, with no password", addr)
	}
	s.mu.Lock()
	s.listeners = append(s.listeners, l)
	s.mu.Unlock()
	for !s.closing.Load() {
		socket, err := l.Accept()
		switch {
		case err == nil:
			s.start(socket)
		case s.closing.Load():
		case errors.Is(err, net.ErrClosed):
			return err
		default:
			s.log(slog.LevelError, "could not accept a connection", "error", err)
			time.Sleep(acceptPause)
		}
	}
	return nil
}

// Shutdown stops accepting, ends idle connections at once and the others when
// their statements end. When ctx ends it cancels those. It returns once every session is closed.
func (s *Server) Shutdown(ctx context.Context) {
	s.mu.Lock()
	s.closing.Store(true)
	for _, l := range s.listeners {
		l.Close()
	}
	s.mu.Unlock()
	s.each(func(c *conn) {
		if c.turn.Load()%2 == 0 {
			c.Terminate()
		}
	})
	defer context.AfterFunc(ctx, func() { s.each((*conn).Terminate) })()
	s.running.Wait()
}

func (s *Server) maxConnections() int { return cmp.Or(s.MaxConnections, defaultMaxConnections) }

// start serves a socket, or closes it if there is no room.
func (s *Server) start(socket net.Conn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closing.Load() || len(s.conns) >= 2*s.maxConnections()+spareSockets {
		s.stats.Refused++
		socket.Close()
		return
	}
	for taken := true; taken; _, taken = s.conns[s.lastPID] {
		s.lastPID = s.lastPID%math.MaxInt32 + 1
	}
	c := newConn(s, socket, s.lastPID)
	if s.conns == nil {
		s.conns = map[int32]*conn{}
	}
	s.conns[c.pid] = c
	if !s.watching {
		s.watching = true
		s.running.Go(s.watch)
	}
	s.running.Go(func() {
		c.serve()
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.conns, c.pid)
	})
}

// watch looks after statements that run for long, for as long as there are
// connections. Doing so from one place keeps timers and goroutines out of a round trip.
func (s *Server) watch() {
	for watching := true; watching; {
		time.Sleep(watchInterval)
		s.each((*conn).watch)
		s.mu.Lock()
		watching = len(s.conns) > 0
		s.watching = watching
		s.mu.Unlock()
	}
}

func (s *Server) each(f func(*conn)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, c := range s.conns {
		f(c)
	}
}

// admit takes the place of one session, which release gives back.
func (s *Server) admit() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stats.Open >= s.maxConnections() {
		s.stats.Refused++
		return false
	}
	s.stats.Open++
	s.stats.Accepted++
	return true
}

func (s *Server) release() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stats.Open--
}

func (s *Server) countAuthFailure() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stats.AuthFailures++
}

// cancel serves a cancel request. Its sender learns nothing of the outcome.
func (s *Server) cancel(pid int32, secret []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if c := s.conns[pid]; c != nil && subtle.ConstantTimeCompare(secret, c.secret[:]) == 1 {
		c.Cancel()
	}
}

func (s *Server) log(level slog.Level, msg string, args ...any) {
	if s.Logger != nil {
		s.Logger.Log(context.Background(), level, msg, args...)
	}
}
