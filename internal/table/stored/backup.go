package stored

import (
	"context"
	"path/filepath"

	"github.com/jpathpg/jpathpg/internal/table"
)

// Backup writes the tables, as the transaction's version has them, to a new
// directory that can be a Store's. Segments never change, so it links to them where it can.
func (tx *Tx) Backup(ctx context.Context, tables []*Table, dir string) error {
	d := tx.store.disk
	log, err := makeLog(d, dir)
	if err != nil {
		return diskError(err)
	}
	defer log.close()
	var entries []entry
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
			if d.link(p.path(), to) == nil {
				continue
			}
			if err := table.Guard(func() error { return writeFile(d, to, true, p.data) }); err != nil {
				return diskError(err)
			}
		}
		entries = append(entries, entry{t.def.ID, true, c.old.record().encode()})
	}
	if err := d.syncDir(dir); err != nil {
		return diskError(err)
	}
	return diskError(log.write(entries))
}
