package sql

import (
	"context"
	"fmt"
	"runtime"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/files"
)

// A TableStatus is the state of one file table.
type TableStatus struct {
	Name   string
	Served bool // it is one of Config.Tables
	files.Status
}

// Tables describes the file tables, by name, without waiting for them.
func (db *DB) Tables() []TableStatus {
	var list []TableStatus
	for _, o := range db.latest().fileTables() {
		list = append(list, TableStatus{o.Name, o.served, o.files.Status()})
	}
	return list
}

// Index brings the indexes of the file tables that keep accepts up to date. A
// table that fails does not stop the others; the first error is returned.
func (db *DB) Index(ctx context.Context, keep func(TableStatus) bool) error {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0)) // a large table fills the cores by itself, and small ones together
	for _, o := range db.latest().fileTables() {
		if ctx.Err() == nil && keep(TableStatus{o.Name, o.served, o.files.Status()}) {
			group.Go(func() error { return db.refresh(ctx, o) })
		}
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return context.Cause(ctx)
}

// refresh indexes one table and logs the outcome.
func (db *DB) refresh(ctx context.Context, o *object) (err error) {
	log, start := db.config.Logger.With("table", o.Name), time.Now()
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("indexing %s: %v", o.Name, p)
		}
		if err != nil && ctx.Err() == nil {
			e := pgtypes.AsError(err)
			log.Error("the table cannot be read", "error", e.Message, "detail", e.Detail, "hint", e.Hint)
		}
	}()
	if err := o.files.Refresh(ctx); err != nil {
		return err
	}
	s := o.files.Status()
	log.Info("indexed", "files", s.Files, "documents", s.Documents, "bytes", s.Bytes, "index_bytes", s.IndexBytes,
		"took", time.Since(start).Round(time.Millisecond))
	if s.Rejects > 0 {
		log.Warn("malformed documents are left out; see the view jpath_rejects", "count", s.Rejects)
	}
	if s.SuggestedRows != "" {
		log.Warn("the file is one object around an array; for a row from each element, give the rows option",
			"flag", fmt.Sprintf("--rows '%s=%s'", o.Name, s.SuggestedRows))
	}
	return nil
}
