package sql

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func init() {
	sessionFunction("jpath_backup", pgtypes.Text, backup, pgtypes.Text).Volatility = functions.Volatile
}

// backupName keeps a backup inside its directory.
var backupName = regexp.MustCompile(`^[A-Za-z0-9_][A-Za-z0-9_.:-]{0,99}$`)

// backup makes backups/NAME in the data directory a data directory of its own,
// with all that has been committed, and returns its path.
func backup(sc *scope, args []pgtypes.Value) (any, error) {
	name := args[0].Text()
	switch {
	case sc.ReadOnly:
		return nil, pgtypes.Errorf(pgtypes.InsufficientPrivilege, "permission denied for function jpath_backup")
	case !backupName.MatchString(name):
		return nil, pgtypes.Errorf(pgtypes.InvalidName, "invalid backup name %q", name).
			WithHint("Use up to 100 letters, digits and the signs _ . : -, with no sign but _ first.")
	}
	dir, err := filepath.Abs(filepath.Join(sc.db.config.DataDir, "backups", name))
	if err == nil {
		err = sc.db.backup(sc.ctx(), dir)
	}
	if _, coded := errors.AsType[*pgtypes.Error](err); err != nil && !coded {
		err = pgtypes.Errorf(pgtypes.IOError, "could not make the backup: %v", err)
	}
	return dir, err
}

// backup fills a directory under another name, so that one with the name dir is complete.
func (db *DB) backup(ctx context.Context, dir string) error {
	if _, err := os.Lstat(dir); !errors.Is(err, fs.ErrNotExist) {
		return pgtypes.Errorf(pgtypes.DuplicateObject, "the backup %s already exists", dir)
	}
	if err := db.catalog.Claim(); err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(dir), 0o700); err != nil {
		return err
	}
	partial, err := os.MkdirTemp(filepath.Dir(dir), ".partial-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(partial)

	db.storeMu.Lock()
	tx, tables := db.stored.Begin(nil), handles(db.latest().storedTables())
	err = db.catalog.CopyTo(partial)
	db.storeMu.Unlock()
	defer tx.Release()
	if err != nil {
		return err
	}
	if err := tx.Backup(ctx, tables, filepath.Join(partial, tablesDir)); err != nil {
		return err
	}
	if err := os.Rename(partial, dir); err != nil {
		return err
	}
	parent, err := os.Open(filepath.Dir(dir))
	if err != nil {
		return err
	}
	defer parent.Close()
	return parent.Sync()
}
