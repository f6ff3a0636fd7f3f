package sql

import (
	"context"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/disk"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

// A Report says what Check has found.
type Report struct {
	Definitions, Tables int
	Rows, Bytes         int64
	// Findings are errors for damage, and warnings for what a crash has left.
	Findings []*pgtypes.Error
}

// Check reads all that users have stored in a data directory or a backup. It changes nothing, and a server may be running.
func Check(ctx context.Context, dir string) (Report, error) {
	report, err := objects.Check(ctx, disk.System, dir)
	return Report(report), err
}

// Verify fails if the data directory can no longer take a commit, as when it has been deleted.
func (db *DB) Verify() error { return db.server.Verify() }
