package objects

import (
	"context"
	"crypto/rand"
	"errors"
	"io/fs"
	"path/filepath"
	"syscall"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/disk"
)

// Backup fills a directory under another name, so that one with the name dir is complete.
func (db *Store) Backup(ctx context.Context, dir string) error {
	d, parent := db.Config.Disk, filepath.Dir(dir)
	if _, err := d.List(dir); err == nil || errors.Is(err, syscall.ENOTDIR) {
		return pgtypes.Errorf(pgtypes.DuplicateObject, "the backup %s already exists", dir)
	} else if !errors.Is(err, fs.ErrNotExist) {
		return disk.Error(err)
	}
	if err := db.Catalog.Claim(); err != nil {
		return err
	}
	partial := filepath.Join(parent, ".partial-"+rand.Text())
	err := db.fill(ctx, partial)
	if err == nil {
		err = d.Rename(partial, dir)
	}
	if err == nil {
		if err = d.SyncDir(parent); err != nil {
			_ = d.Rename(dir, partial) // if it stays, it is whole
		}
	}
	if err != nil {
		_ = d.Remove(partial) // what stays only takes space
	}
	return disk.Error(err)
}

func (db *Store) fill(ctx context.Context, dir string) error {
	if err := db.Config.Disk.MakeDir(dir); err != nil {
		return err
	}
	db.storeMu.Lock()
	tx, tables := db.Stored.Begin(nil), db.allStored()
	err := db.Catalog.CopyTo(dir)
	db.storeMu.Unlock()
	defer tx.Release()
	if err != nil {
		return err
	}
	return tx.Backup(ctx, tables, filepath.Join(dir, tablesDir)) // which syncs all directories above
}
