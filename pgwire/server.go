package pgwire

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"time"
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
	AuthTimeout    time.Duration // from accept to the first ReadyForQuery; 0 means 30 s
	Logger         *slog.Logger  // nil means none
}

// Users is a set of users with their SCRAM verifiers and roles.
type Users struct{}

// Serve accepts connections until Shutdown, and then returns nil. It closes the listener.
func (s *Server) Serve(l net.Listener) error { return errors.ErrUnsupported }

// Shutdown stops accepting, ends idle connections at once and the others when
// their statements end. When ctx ends it cancels those. It returns once every session is closed.
func (s *Server) Shutdown(ctx context.Context) {}
