package stored

import (
	"context"
	"path/filepath"

	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/disk"
	"github.com/jpathpg/jpathpg/internal/table/journal"
)

// Backup writes the tables, as the transaction's version has them, to a new durable
// directory that can be a Store's. Segments never change, so it links to them where it can.
func (tx *Tx) Backup(ctx context.Context, tables []*Table, dir string) error {
	d := tx.store.Disk
	if err := disk.MakeDir(d, dir); err != nil {
		return disk.Error(err)
	}
	lists := journal.Lists{}
	for _, t := range tables {
		c, err := tx.changeOf(t)
		if err != nil {
			return err
		}
		for _, p := range c.old.sealed {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			to := filepath.Join(dir, filepath.Base(p.path()))
			if d.Link(p.path(), to) == nil {
				continue
			}
			if err := table.Guard(func() error { return disk.WriteFile(d, to, true, p.data) }); err != nil {
				return disk.Error(err)
			}
		}
		lists[t.def.ID] = [][]byte{c.old.record().encode()}
	}
	return logIn(d, dir).Replace(lists) // which syncs the directory
}
