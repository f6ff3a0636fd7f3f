package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/pgwire"
	"github.com/jpathpg/jpathpg/sql"
)

type queryCommand struct {
	SQL    string   `arg:"" name:"sql" help:"The statement, or several with semicolons."`
	Files  []string `arg:"" optional:"" name:"file" help:"${files} A - is standard input, as the table stdin."`
	Format string   `short:"f" enum:"table,csv,json,ndjson" default:"table" help:"table, csv, json (an array of objects) or ndjson (an object a line)."`
	DB     dbFlags  `embed:""`
}

func (c *queryCommand) Run(ctx context.Context, console *console) error {
	config := sql.Config{Stdin: os.Stdin, Logger: c.DB.logger(console, slog.LevelWarn)}
	c.DB.Tables.oneOff = true
	return c.DB.withDB(ctx, config, c.Files, func(db *sql.DB) error {
		defer db.Conclude(ctx)
		statements, cancel := context.WithCancel(ctx)
		defer cancel()
		client := &localClient{console: console, cancel: cancel, format: c.Format, out: bufio.NewWriterSize(os.Stdout, 64<<10)}
		session, err := db.Connect(ctx, pgwire.Startup{Client: client, PID: int32(os.Getpid()), User: defaultUser, Database: "jpathpg"})
		if err != nil {
			return err
		}
		defer session.Close()
		client.session, client.stopProgress = session, console.showProgress(db)
		defer client.stopProgress()
		if err := session.Query(statements, c.SQL, client); err != nil {
			client.out.Flush()
			return statementError{err, c.SQL}
		}
		if session.Status() != pgwire.TxIdle {
			client.Notice(pgtypes.Warningf(pgtypes.ActiveSQLTransaction, "the transaction has no COMMIT, and is rolled back"))
		}
		for _, t := range db.Tables() {
			if t.SuggestedRows != "" {
				client.Notice(pgtypes.Noticef("%s is one object around an array; --rows '%[1]s=%s' makes a row of each element", t.Name, t.SuggestedRows))
			}
			if t.SuggestedUnwrap != "" {
				client.Notice(pgtypes.Noticef("%s has JSON in strings; --unwrap '%[1]s=%s' reads it as JSON", t.Name, t.SuggestedUnwrap))
			}
		}
		return nil
	})
}

// A localClient stands in for a connection. It prints results on standard output, and notices on the console.
type localClient struct {
	session      pgwire.Session
	console      *console
	cancel       context.CancelFunc
	stopProgress func()

	format  string
	out     *bufio.Writer
	printer printer // of the current statement, if it has rows
	copying bool
}

func (c *localClient) Notice(n *pgtypes.Error)  { fmt.Fprint(c.console, describe(n)) }
func (c *localClient) Parameter(string, string) {}
func (c *localClient) Cancel()                  { c.cancel() }
func (c *localClient) Terminate()               { c.cancel() }

func (c *localClient) Columns(columns []pgtypes.Field, _ pgwire.Formats) (err error) {
	c.stopProgress()
	c.printer, err = newPrinter(c.format, c.out, columns, c.session.Locale())
	return err
}

func (c *localClient) Row(values []pgtypes.Value) error { return c.printer.Row(values) }

func (c *localClient) Complete(tag string) error {
	if c.printer != nil {
		if err := c.printer.Finish(); err != nil {
			return err
		}
	} else if c.format == "table" && !c.copying {
		fmt.Fprintln(c.out, tag)
	}
	c.printer, c.copying = nil, false
	return c.out.Flush()
}

func (c *localClient) CopyOut(int, bool) (io.Writer, error) {
	c.stopProgress()
	c.copying = true
	return c.out, nil
}

func (c *localClient) CopyIn(int, bool) (io.Reader, error) { return os.Stdin, nil }
