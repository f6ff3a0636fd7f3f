package objects

import (
	"context"
	"errors"
	"path/filepath"

	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/column"
)

// newColumnCache leaves the default cache no more than a quarter of the memory limit.
func newColumnCache(config Config) *table.ColumnCache {
	budget := config.ColumnMemory
	if budget == 0 || budget == table.DefaultColumnBudget {
		budget = min(table.DefaultColumnBudget, config.Memory.Limit()/4)
	}
	columns := table.NewColumnCache(budget)
	columns.Memory, columns.Disk = config.Memory, column.NewDisk(filepath.Join(config.DataDir, "columns"), config.ColumnDisk, config.Logger)
	return columns
}

// withView calls use with the indexed rows of a table, as they are now.
func (db *Store) withView(o *Object, use func(*table.View) error) error {
	if o.Files != nil {
		return o.Files.WithView(use)
	}
	tx := db.Stored.Begin(nil)
	defer tx.Release()
	snapshot, err := tx.View().Snapshot(o.Stored)
	if err != nil {
		return err
	}
	return use(snapshot.(interface{ Clone() *table.View }).Clone())
}

// ColumnBytes returns what a table's columns take on disk.
func (db *Store) ColumnBytes(o *Object) (bytes int64) {
	_ = db.withView(o, func(v *table.View) error { bytes = v.ColumnBytes(); return nil }) // a table that cannot be read has none
	return bytes
}

// BuildColumns saves the likely columns of the tables that keep accepts, on so many threads, and removes
// those of segments that are gone. A table that fails does not stop the others.
func (db *Store) BuildColumns(ctx context.Context, threads int, keep func(*Object) bool) (err error) {
	if db.columns.Disk == nil {
		return nil
	}
	db.columns.Disk.Sweep()
	for _, o := range db.Latest().List(func(o *Object) bool { return o.IsTable() && keep(o) }) {
		if failure := db.withView(o, func(v *table.View) error { return v.BuildLikelyColumns(ctx, threads) }); ctx.Err() != nil {
			return context.Cause(ctx)
		} else if failure != nil {
			err = errors.Join(err, within(o, failure))
		}
	}
	return err
}

// Background runs work that ends with the store's Life.
func (db *Store) Background(work func()) { db.background.Go(work) }
