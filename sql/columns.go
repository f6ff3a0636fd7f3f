package sql

import (
	"context"
	"runtime"

	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

// BuildColumns saves the columns that are likely to be asked for, of what is indexed of the file tables
// that keep accepts. It returns the bytes that each one's columns then take on disk, by its name.
func (db *DB) BuildColumns(ctx context.Context, keep func(TableStatus) bool) (map[string]int64, error) {
	kept := func(o *objects.Object) bool {
		return o.Files != nil && keep(TableStatus{o.Name, o.Served, o.Files.Status()})
	}
	err := db.server.BuildColumns(ctx, runtime.GOMAXPROCS(0), kept)
	sizes := map[string]int64{}
	for _, o := range db.server.Latest().List(kept) {
		sizes[o.Name] = db.server.ColumnBytes(o)
	}
	return sizes, err
}
