package objects

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/column"
	"github.com/jpathpg/jpathpg/internal/table/disk"
	"github.com/jpathpg/jpathpg/internal/table/files"
	"github.com/jpathpg/jpathpg/internal/table/stored"
	"github.com/jpathpg/jpathpg/nodematchers/javascript"
	"github.com/jpathpg/jpathpg/sql/internal/catalog"
)

// Config says where the definitions and their data are. Package sql describes the fields.
type Config struct {
	DataDir string
	Own     bool

	Tables        map[string]files.Options
	Directories   []string
	Late, Foreign files.Options
	Stdin         io.Reader
	Matchers      []*javascript.Function

	Memory       *memory.Budget
	ColumnMemory int64
	ColumnDisk   column.Limit
	Logger       *slog.Logger
	Disk         disk.FS // for the catalog, the stored tables and backups; nil means the system's
}

// A Store holds the committed definitions and the tables that they stand for. It is safe for concurrent use.
type Store struct {
	Config      Config
	Catalog     *catalog.Store
	files       *files.Store
	columns     *table.ColumnCache
	Stored      *stored.Store
	hidden      []*stored.Table // of the catalog, whose names the command line has taken
	directories []*directory

	committed   atomic.Pointer[Set]
	storeMu     sync.Mutex // orders changes to committed
	templatesMu sync.Mutex // orders the commits that change template indexes; taken before storeMu

	Life       context.Context // of the work in the background
	stop       context.CancelFunc
	background sync.WaitGroup
}

// tablesDir is where the stored tables are in a data directory.
const tablesDir = "tables"

// Open reads the catalog and opens the tables. It reads none of their files.
func Open(config Config) (_ *Store, err error) {
	config.Logger = cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	config.Foreign.Allow = cmp.Or(config.Foreign.Allow, &files.AllowList{})
	config.Disk = cmp.Or(config.Disk, disk.System)
	db := &Store{Config: config}
	var kept catalog.Contents
	if db.Catalog, kept, err = catalog.Open(config.Disk, config.DataDir, config.Own); err != nil {
		return nil, err
	}
	db.Life, db.stop = context.WithCancel(context.Background())
	db.columns = newColumnCache(config)
	db.Stored = stored.New(stored.Config{
		Dir: filepath.Join(config.DataDir, tablesDir), Claim: db.Catalog.Claim, Columns: db.columns,
		Memory: config.Memory, Logger: config.Logger, Disk: config.Disk,
	})
	indexDir := filepath.Join(config.DataDir, "files")
	noteHeirs(config.DataDir, indexDir)
	db.files, err = files.NewStore(files.Config{
		Dir: indexDir, Columns: db.columns,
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

// load makes the first set of objects. What the command line names hides what the catalog has under that name.
func (db *Store) load(kept catalog.Contents) error {
	if err := db.requireCatalog(kept); err != nil {
		return err
	}
	all := Set{}
	served := newServing(db, all)
	for _, name := range slices.Sorted(maps.Keys(db.Config.Tables)) {
		if _, err := served.table(name, db.Config.Tables[name]); err != nil {
			return err
		}
	}
	for _, f := range db.Config.Matchers {
		o := served.object(catalog.Function, f.Name())
		o.Script, all[o.Key()] = f, o
	}
	for _, def := range kept.Objects {
		o := &Object{Object: def, Schema: Public}
		hidden := all[o.Key()] != nil
		if hidden {
			db.Config.Logger.Warn("a name on the command line hides a definition in the catalog", "kind", def.Kind, "name", def.Name)
		}
		if hidden && def.Kind != catalog.Table {
			continue
		}
		if realized, err := db.Realize(Public, def); err != nil {
			return within(o, err)
		} else if hidden {
			db.hidden = append(db.hidden, realized.Stored)
		} else {
			all[o.Key()] = realized
		}
	}
	db.committed.Store(&all)
	if err := db.loadRows(kept); err != nil {
		return err
	}
	for _, k := range indexedTables(all) {
		if err := db.applyTemplates(db.Life, db.Latest(), []Key{k}); err != nil { // answers do not depend on it
			db.Config.Logger.Warn("cannot build a template index", "table", k.Name, "error", err)
		}
	}
	for _, path := range db.Config.Directories {
		d, err := files.ServeDirectory(path)
		if err != nil {
			return err
		}
		db.directories = append(db.directories, &directory{ServedDirectory: d})
	}
	db.FollowDirectories()
	return nil
}

// Latest returns the committed definitions.
func (db *Store) Latest() Definitions { return Definitions{Base: *db.committed.Load()} }

// Close stops the indexing and frees the data directory. The sessions must be closed.
func (db *Store) Close() error {
	defer db.Catalog.Close()
	db.stop()
	db.background.Wait()
	if db.files == nil {
		return db.Stored.Close()
	}
	return errors.Join(db.Stored.Close(), db.files.Close())
}

// Refresh indexes one table and logs the outcome.
func (db *Store) Refresh(ctx context.Context, o *Object) (err error) {
	log, start := db.Config.Logger.With("table", o.Name), time.Now()
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("indexing %s: %v", o.Name, p)
		}
		if err != nil && ctx.Err() == nil {
			e := pgtypes.AsError(err)
			log.Error("the table cannot be read", "error", e.Message, "detail", e.Detail, "hint", e.Hint)
		}
	}()
	if err := o.Files.Refresh(ctx); err != nil {
		return err
	}
	s := o.Files.Status()
	log.Info("indexed", "files", s.Files, "documents", s.Documents, "bytes", s.Bytes, "index_bytes", s.IndexBytes,
		"took", time.Since(start).Round(time.Millisecond))
	if s.Rejects > 0 {
		log.Warn("malformed documents are left out; see the view jpath_rejects", "count", s.Rejects)
	}
	if s.SuggestedRows != "" {
		log.Warn("the file is one object around an array; for a row from each element, give the rows option",
			"flag", fmt.Sprintf("--rows '%s=%s'", o.Name, s.SuggestedRows))
	}
	if s.SuggestedUnwrap != "" {
		log.Warn("there is JSON in strings; to read it as JSON, give the unwrap option", "flag", fmt.Sprintf("--unwrap '%s=%s'", o.Name, s.SuggestedUnwrap))
	}
	return nil
}
