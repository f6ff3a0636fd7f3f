package pgwire

import (
	"bufio"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"io"
	"log/slog"
	"net"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// farewellTimeout is how long a connection that is ending waits for its client to take the reason.
const farewellTimeout = 500 * time.Millisecond

var (
	errCanceled   = pgtypes.Errorf(pgtypes.QueryCanceled, "canceling statement due to user request")
	errTerminated = fatalf(pgtypes.AdminShutdown, "terminating connection due to administrator command")
	// errClientGone ends a connection without a word.
	errClientGone = fatalf(pgtypes.ConnectionFailure, "connection to client lost")
)

func fatalf(code, format string, args ...any) *pgtypes.Error {
	err := pgtypes.Errorf(code, format, args...)
	err.Severity = "FATAL"
	return err
}

// A conn is one connection. It is its session's Client.
type conn struct {
	server *Server
	socket net.Conn // beneath TLS
	pid    int32
	secret [4]byte
	in     reader
	out    writer

	session  Session
	results  results
	skipping bool // after an error of the extended protocol, until Sync

	// life ends when the connection must, with the reason as its cause.
	life context.Context
	end  context.CancelCauseFunc
	// ctx serves call after call until one is cancelled.
	ctx      context.Context
	cancelMu sync.Mutex
	cancel   context.CancelCauseFunc

	// turn is odd from a client's first message until the next ReadyForQuery.
	turn        atomic.Uint64
	watchedTurn uint64 // belongs to watch
}

func newConn(s *Server, socket net.Conn, pid int32) *conn {
	c := &conn{server: s, socket: socket, pid: pid}
	rand.Read(c.secret[:])
	c.life, c.end = context.WithCancelCause(context.Background())
	c.ctx, c.cancel = context.WithCancelCause(c.life)
	c.in = reader{src: bufio.NewReaderSize(socket, readBufferSize), maxSize: cmp.Or(s.MaxMessageSize, defaultMaxMessageSize)}
	c.out.dst, c.out.lost = socket, func() { c.kill(errClientGone) }
	c.results.conn = c
	_ = socket.SetDeadline(time.Now().Add(cmp.Or(s.AuthTimeout, defaultAuthTimeout)))
	return c
}

// serve runs the connection to its end.
func (c *conn) serve() {
	defer c.socket.Close()
	defer c.end(errClientGone)
	err := c.confine(c.run)
	if c.life.Err() != nil {
		err = context.Cause(c.life)
	}
	if err != nil && !errors.Is(err, errClientGone) {
		c.farewell(*pgtypes.AsError(err))
	}
}

func (c *conn) run() error {
	startup, err := c.startUp()
	if startup == nil {
		return err
	}
	if !c.server.admit() {
		return fatalf(pgtypes.TooManyConnections, "sorry, too many clients already")
	}
	defer c.server.release()
	_ = c.socket.SetDeadline(time.Time{})
	// A kill may have set the deadline that was just cleared.
	if c.life.Err() != nil {
		return context.Cause(c.life)
	}
	if c.session, err = c.server.Connect(c.ctx, *startup); err != nil {
		return err
	}
	defer c.session.Close()
	c.out.parameterChanges()
	c.out.backendKey(c.pid, c.secret[:])
	c.turn.Add(1)
	c.ready()
	return c.serveMessages()
}

// confine turns a panic into an error.
func (c *conn) confine(f func() error) (err error) {
	defer func() {
		if r := recover(); r != nil {
			c.server.log(slog.LevelError, "panic", "pid", c.pid, "value", r, "stack", string(debug.Stack()))
			err = pgtypes.Errorf(pgtypes.InternalError, "internal error: %v", r)
		}
	}()
	defer memory.Catch(&err)
	return f()
}

// farewell tells the client why the connection ends.
func (c *conn) farewell(reason pgtypes.Error) {
	c.server.log(slog.LevelInfo, "connection ended", "pid", c.pid, "client", c.socket.RemoteAddr().String(), "code", reason.Code, "reason", reason.Message)
	reason.Severity = "FATAL"
	_ = c.socket.SetDeadline(time.Now().Add(farewellTimeout))
	c.out.report('E', &reason)
	// Closing with input unread resets the connection, which can destroy the reason on its way.
	if half, ok := c.socket.(interface{ CloseWrite() error }); c.out.flush() == nil && ok && half.CloseWrite() == nil {
		_, _ = io.Copy(io.Discard, c.socket)
	}
}

// ready ends a turn.
func (c *conn) ready() {
	c.out.parameterChanges()
	c.out.readyForQuery(c.session.Status())
	c.forgetCancel()
	c.turn.Add(1)
	if c.server.closing.Load() {
		c.Terminate()
	}
}

// forgetCancel keeps a cancel request from reaching the calls that follow.
func (c *conn) forgetCancel() {
	if c.ctx.Err() != nil {
		c.cancelMu.Lock()
		defer c.cancelMu.Unlock()
		c.ctx, c.cancel = context.WithCancelCause(c.life)
	}
}

// kill ends the running call, and wakes the connection if it waits for the client.
func (c *conn) kill(reason error) {
	if c.life.Err() == nil {
		_ = c.socket.SetWriteDeadline(time.Now().Add(farewellTimeout))
		c.end(reason)
		_ = c.socket.SetReadDeadline(time.Now())
	}
}

// watch acts if the turn is still the one that it saw last time. It does not block.
func (c *conn) watch() {
	turn := c.turn.Load()
	if turn%2 == 1 && turn == c.watchedTurn {
		if c.hungUp() {
			c.kill(errClientGone)
		} else {
			c.out.flushInBackground()
		}
	}
	c.watchedTurn = turn
}

// hungUp reports whether the client has closed its end, without reading from it.
func (c *conn) hungUp() (gone bool) {
	if socket, ok := c.socket.(syscall.Conn); ok {
		if raw, err := socket.SyscallConn(); err == nil {
			_ = raw.Control(func(fd uintptr) { gone = peerClosed(int(fd)) })
		}
	}
	return gone
}

func (c *conn) Cancel() {
	c.cancelMu.Lock()
	defer c.cancelMu.Unlock()
	c.cancel(errCanceled)
}

func (c *conn) Terminate() { c.kill(errTerminated) }

func (c *conn) Notice(notice *pgtypes.Error) {
	c.out.report('N', notice)
	c.out.flush()
}

func (c *conn) Parameter(name, value string) { c.out.setParameter(name, value) }
