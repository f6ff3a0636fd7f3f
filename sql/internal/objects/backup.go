package objects

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// Backup fills a directory under another name, so that one with the name dir is complete.
func (db *Store) Backup(ctx context.Context, dir string) error {
	if _, err := os.Lstat(dir); !errors.Is(err, fs.ErrNotExist) {
		return pgtypes.Errorf(pgtypes.DuplicateObject, "the backup %s already exists", dir)
	}
	if err := db.Catalog.Claim(); err != nil {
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
	tx, tables := db.Stored.Begin(nil), handles(db.Latest().StoredTables())
	err = db.Catalog.CopyTo(partial)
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
