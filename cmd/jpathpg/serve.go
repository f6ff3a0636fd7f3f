package main

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"strconv"
	"sync"
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
	"github.com/jpathpg/jpathpg/pgwire"
	"github.com/jpathpg/jpathpg/sql"
)

// maxLoggedStatement is how many bytes of a statement the log shows.
const maxLoggedStatement = 2048

type serveCommand struct {
	Files []string `arg:"" optional:"" name:"file" help:"${files}"`

	Listen          string        `default:"127.0.0.1:5433" help:"The address for clients. Beyond loopback it needs a password."`
	MetricsListen   string        `placeholder:"ADDRESS" help:"Serve /metrics for Prometheus, /healthz and /readyz at this address."`
	SlowQuery       time.Duration `default:"1s" help:"Log each statement that takes this long."`
	LogLiterals     bool          `help:"Keep the strings in logged statements."`
	ShutdownTimeout time.Duration `default:"2s" help:"How long running statements may go on after SIGINT or SIGTERM."`

	DB     dbFlags     `embed:""`
	Access accessFlags `embed:"" group:"Access"`
}

func (c *serveCommand) Run(ctx context.Context, console *console) error {
	log := c.DB.logger(console, slog.LevelInfo)
	server := &pgwire.Server{Logger: log}
	if err := c.Access.configure(server); err != nil {
		return err
	}
	address, err := net.ResolveTCPAddr("tcp", c.Listen)
	if err != nil {
		return usageErrorf("--listen: %w", err)
	}
	if server.Users == nil && !address.IP.IsLoopback() {
		return usageErrorf("refusing to listen on %s, beyond loopback, with no password: set %s or give --users-file", c.Listen, passwordVariable)
	}
	if _, err := net.ResolveTCPAddr("tcp", c.MetricsListen); err != nil {
		return usageErrorf("--metrics-listen: %w", err)
	}
	metrics := newMetrics()
	config := sql.Config{
		Own: true, Logger: log, Users: server.Users.ReadOnly(), Facts: map[string]string{"max_connections": strconv.Itoa(server.MaxConnections)},
		Observe: func(o sql.Outcome) {
			metrics.observe(o)
			c.logStatement(ctx, log, o)
		},
	}
	return c.DB.withDB(ctx, config, c.Files, func(db *sql.DB) error {
		server.Connect = db.Connect
		if c.MetricsListen != "" {
			stop, err := metrics.serve(c.MetricsListen, db, server, log)
			if err != nil {
				return fmt.Errorf("--metrics-listen: %w", err)
			}
			defer stop()
		}
		listener, err := net.ListenTCP("tcp", address)
		if err != nil {
			return fmt.Errorf("--listen: %w", err)
		}
		log.Info("listening", "address", listener.Addr().String(), "tables", len(db.Tables()), "tls", server.TLS != nil, "version", buildVersion())
		return c.serve(ctx, server, listener, func(ctx context.Context) {
			defer console.showProgress(db)()
			_ = db.Index(ctx, func(sql.TableStatus) bool { return true }) // it logs each failure, which is that table's alone
			metrics.indexed.Store(true)
		})
	})
}

// serve serves, with index running beside it, until ctx ends or the listener fails.
func (c *serveCommand) serve(ctx context.Context, server *pgwire.Server, listener net.Listener, index func(context.Context)) (err error) {
	ctx, stop := context.WithCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() { index(ctx) })
	running.Go(func() {
		defer stop()
		err = server.Serve(listener)
	})
	<-ctx.Done()
	server.Logger.Info("shutting down")
	grace, cancel := context.WithTimeout(context.Background(), c.ShutdownTimeout)
	defer cancel()
	server.Shutdown(grace)
	running.Wait()
	return err
}

// logStatement logs a slow statement, an internal error, and at the level debug any statement.
// It leaves out parameters and other errors' messages, which may quote data.
func (c *serveCommand) logStatement(ctx context.Context, log *slog.Logger, o sql.Outcome) {
	level, message := slog.LevelDebug, "statement"
	internal := o.Err != nil && o.Err.Code == pgtypes.InternalError
	if internal {
		level, message = slog.LevelError, "internal error"
	} else if o.Duration >= c.SlowQuery {
		level, message = slog.LevelWarn, "slow query"
	}
	if !log.Enabled(ctx, level) {
		return
	}
	text := o.Text[:min(len(o.Text), maxLoggedStatement)]
	if !c.LogLiterals {
		text = sqltext.Redact(text)
	}
	attrs := []any{"pid", o.PID, "user", o.User, "duration", o.Duration, "statement", text}
	if o.Err != nil {
		attrs = append(attrs, "sqlstate", o.Err.Code)
	}
	if internal {
		attrs = append(attrs, "error", o.Err.Message)
	}
	log.Log(ctx, level, message, attrs...)
}
