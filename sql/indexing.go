package sql

import (
	"context"
	"runtime"

	"golang.org/x/sync/errgroup"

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
	for _, o := range db.server.Latest().FileTables() {
		list = append(list, TableStatus{o.Name, o.Served, o.Files.Status()})
	}
	return list
}

// Index brings the indexes of the file tables that keep accepts up to date. A
// table that fails does not stop the others; the first error is returned.
func (db *DB) Index(ctx context.Context, keep func(TableStatus) bool) error {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0)) // a large table fills the cores by itself, and small ones together
	for _, o := range db.server.Latest().FileTables() {
		if ctx.Err() == nil && keep(TableStatus{o.Name, o.Served, o.Files.Status()}) {
			group.Go(func() error { return db.server.Refresh(ctx, o) })
		}
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return context.Cause(ctx)
}

// Conclude ends the work of a process that has run a few statements: it builds the
// indexes that those have shown to be worth having, for the processes that follow.
func (db *DB) Conclude(ctx context.Context) {
	for _, o := range db.server.Latest().FileTables() {
		o.Files.Conclude(ctx)
	}
}
