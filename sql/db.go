// Package sql runs SQL statements over JSON tables: it keeps the sessions, their
// transactions, settings, cursors and prepared statements, and the definitions
// that DDL makes. Queries go to package planner and then to the engine.
//
// A transaction sees one version of the definitions and one snapshot of each
// table, and its DDL takes effect for others at commit or not at all. Nothing
// waits for a lock: of two transactions that change one definition, the later
// to commit gets 40001. Parse trees and plans are kept, results never. A
// statement that is not known is error 0A000.
package sql

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jpathpg/jpathpg/internal/engine"
	"github.com/jpathpg/jpathpg/internal/pg/settings"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/files"
	"github.com/jpathpg/jpathpg/internal/table/stored"
	"github.com/jpathpg/jpathpg/nodematchers/javascript"
	"github.com/jpathpg/jpathpg/sql/internal/catalog"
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

// A DB is a set of tables and definitions, with the sessions on it. It is safe for concurrent use.
type DB struct {
	config      Config
	catalog     *catalog.Store
	files       *files.Store
	stored      *stored.Store
	engine      *engine.Engine
	defaults    *settings.Values
	started     time.Time
	directories []*directory

	committed   atomic.Pointer[objects]
	storeMu     sync.Mutex // orders changes to committed
	templatesMu sync.Mutex // orders the commits that change template indexes; taken before storeMu
	parsed      parseCache
	sessions    sync.Map // by PID

	life       context.Context // of the work in the background
	stop       context.CancelFunc
	background sync.WaitGroup
}

// Open reads the catalog and opens the tables. It reads none of their files.
func Open(config Config) (_ *DB, err error) {
	config.Logger = cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	config.Foreign.Allow = cmp.Or(config.Foreign.Allow, &files.AllowList{})
	db := &DB{config: config, engine: engine.New(config.Engine), started: time.Now()}
	db.defaults = settings.Defaults(cmp.Or(config.JSTimeout, time.Second))
	for name, text := range config.Facts {
		db.defaults = db.defaults.Fix(name, text)
	}
	if db.defaults, err = withSettings(db.defaults, config.Settings); err != nil {
		return nil, err
	}

	var kept []*catalog.Object
	if db.catalog, kept, err = catalog.Open(config.DataDir, config.Own); err != nil {
		return nil, err
	}
	db.life, db.stop = context.WithCancel(context.Background())
	columns := table.NewColumnCache(config.ColumnMemory)
	db.stored = db.newStore(columns)
	db.files, err = files.NewStore(files.Config{
		Dir: filepath.Join(config.DataDir, "files"), Columns: columns,
		Stdin: config.Stdin, Logger: config.Logger,
	})
	if err == nil {
		err = db.load(kept)
	}
	if err != nil {
		_ = db.Close() // the first error says more
		return nil, err
	}
	return db, nil
}

// Close stops the indexing and frees the data directory. The sessions must be closed.
func (db *DB) Close() error {
	defer db.catalog.Close()
	db.stop()
	db.background.Wait()
	if db.files == nil {
		return db.stored.Close()
	}
	return errors.Join(db.stored.Close(), db.files.Close())
}
