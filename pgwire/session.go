// Package pgwire serves version 3.0 of PostgreSQL's protocol: start-up, TLS,
// SCRAM-SHA-256, simple and extended queries, COPY and cancel requests. What a
// statement means is left to a [Session].
//
// One goroutine serves a connection and calls its Session, so a round trip is
// one read and one write. Rows are written as they are made and wait for a slow
// reader. Whatever a client sends, and whatever a Session panics with, ends one
// connection at most, and that connection's Session is closed.
package pgwire

import (
	"context"
	"io"
	"net"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A Session runs the statements of one connection, from one goroutine.
//
// It owns the named statements and the portals, because SQL's PREPARE,
// DEALLOCATE, DECLARE, FETCH, CLOSE and DISCARD share their name spaces and
// transactions end their lives. The server keeps nothing by name.
//
// A context holds for its call only, so a suspended portal must not depend on
// it. It ends when the client cancels or vanishes, or the server stops, and its
// cause is the error to return. An error of severity FATAL ends the connection.
// Strings are valid UTF-8 without NUL, and may be kept, as may slices.
type Session interface {
	// Query runs the statements of a simple query, up to the first error. For each
	// it calls Columns and Row if it returns rows, and then Complete. It drops the
	// unnamed statement and portal, and commits its implicit transaction before
	// the last Complete. For a text without statements it calls nothing.
	Query(ctx context.Context, text string, out Output) error

	// Prepare parses and plans at most one statement. A parameter type that is
	// nil or missing is inferred. The unnamed statement is replaced.
	Prepare(ctx context.Context, name, text string, params []*pgtypes.Type) error
	// Statement describes a prepared statement, for Describe and before each Bind.
	Statement(ctx context.Context, name string) (Description, error)
	// Bind makes a portal. The unnamed portal is replaced.
	Bind(ctx context.Context, b Binding) error
	// Portal returns the columns of a portal or cursor, and the formats that it was bound with.
	Portal(ctx context.Context, name string) ([]pgtypes.Field, Formats, error)
	// Execute runs a portal, with the calls of Query. If limit is positive it stops
	// after that many rows and reports suspended in place of calling Complete.
	Execute(ctx context.Context, portal string, limit int64, out Output) (suspended bool, err error)
	// CloseStatement drops a prepared statement, if it exists.
	CloseStatement(name string)
	// ClosePortal drops a portal, if it exists.
	ClosePortal(name string)
	// Sync commits the implicit transaction of the calls since the last Sync, if there is one.
	Sync(ctx context.Context) error

	// Abort follows every error, the session's own too, and every panic. It rolls
	// back an implicit transaction and marks an explicit one as failed.
	Abort()
	// Status is asked before each ReadyForQuery.
	Status() TxStatus
	// Locale is what parameters are read and rows are printed with. It is asked
	// after Statement and during Columns, and is not kept beyond the statement.
	Locale() *pgtypes.Locale
	// Close rolls back and frees all that the session holds.
	Close()
}

// TxStatus is the state of a session's transaction block.
type TxStatus byte

// The states, with the protocol's letters.
const (
	TxIdle   TxStatus = 'I'
	TxOpen   TxStatus = 'T'
	TxFailed TxStatus = 'E'
)

// A Description gives the types of a prepared statement.
type Description struct {
	Params  []*pgtypes.Type
	Columns []pgtypes.Field // nil if it returns no rows; empty for rows of no columns
}

// A Binding is a request for a portal. Its Params fit the statement's Description.
type Binding struct {
	Portal, Statement string
	Params            []pgtypes.Value
	Formats           Formats // to be given back by Portal, and to Output.Columns
}

// Formats says which columns are sent in binary: none if it is empty, all or
// none if it has one entry, and otherwise each by its own.
type Formats []bool

func (f Formats) binary(i int) bool {
	if len(f) == 1 {
		return f[0]
	}
	return i < len(f) && f[i]
}

// Output takes the results of a call. Its methods block while the client is
// slow. They may be called from any goroutine, one at a time, until the call returns.
type Output interface {
	// Columns starts the rows of a statement, and of each Execute.
	Columns(columns []pgtypes.Field, formats Formats) error
	// Row sends a row. It does not keep the slice.
	Row(values []pgtypes.Value) error
	// Complete ends a statement, and its COPY, with a command tag such as "SELECT 2".
	Complete(tag string) error
	// CopyOut starts COPY TO STDOUT. Each Write is one message, and should be one row.
	CopyOut(columns int, binary bool) (io.Writer, error)
	// CopyIn starts COPY FROM STDIN. The reader gives the client's bytes unchecked,
	// then io.EOF, or an error if the client gives up.
	CopyIn(columns int, binary bool) (io.Reader, error)
}

// A Client is the way back to a connection. Its methods are safe for concurrent use.
type Client interface {
	// Notice sends a notice or a warning.
	Notice(notice *pgtypes.Error)
	// Parameter reports a setting, such as server_version or TimeZone. The client
	// is told before the next ReadyForQuery, unless it already has that value.
	Parameter(name, value string)
	// Cancel ends the context of the running call, if there is one.
	Cancel()
	// Terminate ends the connection.
	Terminate()
}

// Startup describes an authenticated client that asks for a session.
type Startup struct {
	Client         Client
	PID            int32 // unique among the server's connections
	User, Database string
	ReadOnly       bool // the user's role is not admin
	// Settings are the other start-up parameters, with those inside "options", under lower-case names.
	Settings map[string]string
	Addr     net.Addr
	TLS      bool
}
