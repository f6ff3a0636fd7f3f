package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/outline"
	"github.com/jpathpg/jpathpg/pgwire"
	"github.com/jpathpg/jpathpg/sql"
)

// A localSession is what package sql gives a client in its own process.
type localSession interface {
	pgwire.Session
	// ServePaths makes tables of the paths that a text has in double quotes, and returns the text to run.
	ServePaths(text string) string
	// Outline returns the paths of a table's documents, or nil for another relation.
	Outline(ctx context.Context, name string) (*outline.Node, error)
	// Meter returns a function that tells how many parts the scans from now on have, and how many they have read.
	Meter() func() (done, total int64)
}

// outputFlags say how results are printed.
type outputFlags struct {
	Format   string `short:"f" enum:"table,csv,json,ndjson" default:"table" help:"table, csv, json (an array of objects) or ndjson (an object a line)."`
	Expanded bool   `short:"x" help:"In a table, put each column on a line of its own, and cut nothing short."`
}

// A localClient stands in for a connection. It prints results on standard output, and notices on the console.
type localClient struct {
	outputFlags
	db      *sql.DB
	session localSession
	console *console
	out     *bufio.Writer
	copyIn  func() io.Reader

	cancel       atomic.Pointer[context.CancelCauseFunc] // of the running statement
	stopProgress func()
	quiet        atomic.Bool     // the statement is the program's own, whose notices are not shown
	advised      map[string]bool // the notices about files that have been given

	timing  bool
	printer printer // of the current statement, if it has rows
	copying bool
}

// withClient opens the tables, and calls use with a session on them.
func (f *dbFlags) withClient(ctx context.Context, console *console, stdin io.Reader, args []string, use func(*localClient) error) error {
	return f.withDB(ctx, sql.Config{Stdin: stdin, Logger: f.logger(console, slog.LevelWarn)}, args, func(db *sql.DB) error {
		if f.Tables.oneOff {
			defer db.Conclude(ctx)
		}
		c := &localClient{db: db, console: console, copyIn: func() io.Reader { return os.Stdin }, stopProgress: func() {}, advised: map[string]bool{}}
		c.out = bufio.NewWriterSize(afterProgress{c}, 64<<10)
		session, err := db.Connect(ctx, pgwire.Startup{Client: c, PID: int32(os.Getpid()), User: defaultUser, Database: "jpathpg"})
		if err != nil {
			return err
		}
		defer session.Close()
		c.session = session.(localSession)
		if err := use(c); err != nil {
			return err
		}
		if session.Status() != pgwire.TxIdle {
			c.Notice(pgtypes.Warningf(pgtypes.ActiveSQLTransaction, "the transaction has no COMMIT, and is rolled back"))
		}
		return c.out.Flush()
	})
}

// afterProgress is standard output, which the progress line gives way to.
type afterProgress struct{ *localClient }

func (w afterProgress) Write(p []byte) (int, error) {
	w.stopProgress()
	return os.Stdout.Write(p)
}

var errCanceled = pgtypes.Errorf(pgtypes.QueryCanceled, "canceling statement due to user request")

// busy does work that Cancel can end, and whose progress shows.
func (c *localClient) busy(ctx context.Context, work func(context.Context) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	c.cancel.Store(&cancel)
	c.stopProgress = c.console.showWork(c.db, c.session.Meter())
	defer func() { c.stopProgress() }()
	return work(ctx)
}

// run runs statements as one simple query, and prints their results. Their text starts at a line of the user's input.
func (c *localClient) run(ctx context.Context, text string, line int) error {
	err := c.busy(ctx, func(ctx context.Context) error { return c.session.Query(ctx, c.session.ServePaths(text), c) })
	if err != nil {
		c.session.Abort()
		c.printer, c.copying = nil, false
		c.out.Flush()
		return statementError{error: withPathHint(err), text: text, line: line}
	}
	c.advise()
	return nil
}

// withPathHint explains an unknown relation whose name was meant as a path.
func withPathHint(err error) error {
	e := pgtypes.AsError(err)
	_, name, _ := strings.Cut(e.Message, `"`)
	if dir, dirErr := os.Getwd(); e.Code == pgtypes.UndefinedTable && e.Hint == "" && dirErr == nil &&
		(strings.Contains(name, "/") || strings.Contains(name, "json")) {
		return e.WithHint("No file has that path either, from %s.", dir)
	}
	return err
}

// advise gives each notice about the tables' files once.
func (c *localClient) advise() {
	for _, t := range c.db.Tables() {
		for _, notice := range adviceOn(t) {
			if !c.advised[notice.Message] {
				c.advised[notice.Message] = true
				c.Notice(notice)
			}
		}
	}
}

func adviceOn(t sql.TableStatus) (notices []*pgtypes.Error) {
	if t.SuggestedRows != "" {
		notices = append(notices, pgtypes.Noticef("%s is one object around an array; --rows '%[1]s=%s' makes a row of each element", t.Name, t.SuggestedRows))
	}
	if t.SuggestedUnwrap != "" {
		notices = append(notices, pgtypes.Noticef("%s has JSON in strings; --unwrap '%[1]s=%s' reads it as JSON", t.Name, t.SuggestedUnwrap))
	}
	return notices
}

func (c *localClient) Notice(n *pgtypes.Error) {
	if !c.quiet.Load() {
		fmt.Fprint(c.console, describe(n))
	}
}

func (c *localClient) Parameter(string, string) {}
func (c *localClient) Terminate()               { c.Cancel() }

func (c *localClient) Cancel() {
	if cancel := c.cancel.Load(); cancel != nil {
		(*cancel)(errCanceled)
	}
}

func (c *localClient) Columns(columns []pgtypes.Field, _ pgwire.Formats) (err error) {
	c.printer, err = newPrinter(c.outputFlags, terminalWidth(os.Stdout), c.out, columns, c.session.Locale())
	return err
}

func (c *localClient) Row(values []pgtypes.Value) error { return c.printer.Row(values) }

func (c *localClient) Complete(tag string) error {
	if c.printer != nil {
		if err := c.printer.Finish(); err != nil {
			return err
		}
	} else if c.Format == "table" && !c.copying {
		fmt.Fprintln(c.out, tag)
	}
	c.printer, c.copying = nil, false
	err := c.out.Flush()
	c.stopProgress()
	c.stopProgress = c.console.showWork(c.db, c.session.Meter()) // for the text's next statement
	return err
}

func (c *localClient) CopyOut(int, bool) (io.Writer, error) {
	c.copying = true
	return c.out, nil
}

func (c *localClient) CopyIn(int, bool) (io.Reader, error) {
	if terminalWidth(os.Stdin) > 0 {
		c.stopProgress()
	}
	return c.copyIn(), nil
}

// An answer is the result of one of the program's own queries, as text.
type answer struct {
	pgwire.Output // it is never a COPY
	columns       []pgtypes.Field
	rows          [][]string
	locale        pgtypes.Locale
}

func (a *answer) Columns(columns []pgtypes.Field, _ pgwire.Formats) error {
	a.columns = columns
	return nil
}

func (a *answer) Row(values []pgtypes.Value) error {
	a.rows = append(a.rows, cellsOf(a.columns, values, &a.locale))
	return nil
}

func (a *answer) Complete(string) error { return nil }

// ask runs a query of the program's own. A failure does not harm the user's transaction.
func (c *localClient) ask(ctx context.Context, format string, args ...any) (*answer, error) {
	c.quiet.Store(true)
	defer c.quiet.Store(false)
	a := &answer{locale: pgtypes.Locale{Zone: time.UTC}}
	if c.session.Status() == pgwire.TxOpen {
		lasting := context.WithoutCancel(ctx)
		if err := c.session.Query(lasting, "savepoint jpathpg", &answer{}); err != nil {
			return a, err
		}
		defer c.session.Query(lasting, "rollback to jpathpg; release jpathpg", &answer{}) //nolint:errcheck // the savepoint is there
	}
	err := c.session.Query(ctx, c.session.ServePaths(fmt.Sprintf(format, args...)), a)
	if err != nil {
		c.session.Abort()
	}
	return a, err
}
