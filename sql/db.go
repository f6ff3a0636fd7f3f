// Package sql runs SQL statements over JSON tables: it keeps the sessions, their
// transactions, settings, cursors and prepared statements, and the definitions
// that DDL makes. Queries go to package planner and then to the engine.
//
// A transaction sees one version of the definitions and one snapshot of each
// table, and its DDL takes effect for others at commit or not at all. Only rows
// are locked: of two transactions that change one definition, the later
// to commit gets 40001. Parse trees and plans are kept, results never. A
// statement that is not known is error 0A000.
package sql

import (
	"context"
	"io"
	"log/slog"
	"time"

	"github.com/jpathpg/jpathpg/internal/engine"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/column"
	"github.com/jpathpg/jpathpg/internal/table/files"
	"github.com/jpathpg/jpathpg/nodematchers/javascript"
	"github.com/jpathpg/jpathpg/pgwire"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
	"github.com/jpathpg/jpathpg/sql/internal/session"
)

// Config sets up a DB.
type Config struct {
	// DataDir holds the catalog, the stored tables, the indexes and temporary files.
	DataDir string
	// Own claims DataDir at once, as a server must. Otherwise stored tables or the first DDL do, and fail beside a server.
	Own bool

	// Tables are served under their names in the schema public, and not remembered.
	Tables map[string]files.Options
	// Directories are those among whose files are Tables. A file that comes or
	// goes there adds or removes a table, with the options Late.
	Directories []string
	Late        files.Options
	// Foreign holds the options that a foreign table starts from. Its Allow says which paths SQL may name.
	Foreign files.Options
	Stdin   io.Reader

	Engine       engine.Config
	ColumnMemory int64
	// ColumnDisk bounds the columns in DataDir. With Own, the likely ones are built while no statement runs.
	ColumnDisk column.Limit

	// JavaScript runs the matchers. Nil turns them off.
	JavaScript *javascript.Pool
	Matchers   []*javascript.Function
	JSTimeout  time.Duration // 0 means 1 s

	// Settings are the defaults of sessions, and Facts the settings that SET cannot change.
	Settings, Facts map[string]string

	// Users are those who may connect, for the catalogs to list, each with whether it is read-only.
	Users map[string]bool

	Logger *slog.Logger // nil means none
	// Observe, if set, is told of each statement as it ends. It must be safe for concurrent use.
	Observe func(Outcome)
}

// An Outcome tells how a statement ended.
type Outcome struct {
	PID      int32
	User     string
	Text     string // as the client sent it, perhaps with other statements
	Duration time.Duration
	Err      *pgtypes.Error // nil on success
}

// A DB is a set of tables and definitions, with the sessions on it. It is safe for concurrent use.
type DB struct{ server *session.Server }

// Open reads the catalog and opens the tables. It reads none of their files.
func Open(config Config) (*DB, error) {
	options := session.Config{
		Config: objects.Config{
			DataDir: config.DataDir, Own: config.Own, Tables: config.Tables, Directories: config.Directories,
			Late: config.Late, Foreign: config.Foreign, Stdin: config.Stdin, Matchers: config.Matchers,
			ColumnMemory: config.ColumnMemory, ColumnDisk: config.ColumnDisk, Logger: config.Logger,
		},
		Engine: config.Engine, JavaScript: config.JavaScript, JSTimeout: config.JSTimeout,
		Settings: config.Settings, Facts: config.Facts, Users: config.Users,
	}
	if config.Observe != nil {
		options.Observe = func(o session.Outcome) { config.Observe(Outcome(o)) }
	}
	server, err := session.Open(options)
	if err != nil {
		return nil, err
	}
	return &DB{server}, nil
}

// Connect starts a session. It is made for pgwire.Server.
func (db *DB) Connect(ctx context.Context, startup pgwire.Startup) (pgwire.Session, error) {
	return db.server.Connect(ctx, startup)
}

// Close stops the indexing and frees the data directory. The sessions must be closed.
func (db *DB) Close() error { return db.server.Close() }
