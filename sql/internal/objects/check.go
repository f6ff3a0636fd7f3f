package objects

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/disk"
	"github.com/jpathpg/jpathpg/internal/table/stored"
	"github.com/jpathpg/jpathpg/sql/internal/catalog"
)

// maxInspections bounds how often Check starts over. A running server may delete a segment, or make a table, between two of its reads.
const maxInspections = 5

// Verify fails if the data directory can no longer take a commit.
func (db *Store) Verify() error { return cmp.Or(db.Catalog.Verify(), db.Stored.Verify()) }

// allStored returns the stored tables of the catalog, with those that the command line hides.
func (db *Store) allStored() []*stored.Table {
	return append(handles(db.Latest().StoredTables()), db.hidden...)
}

// requireCatalog fails if there are stored rows with no catalog, which is always made before them.
func (db *Store) requireCatalog(found catalog.Contents) error {
	if !found.Missing || !db.Stored.Occupied() {
		return nil
	}
	if _, err := db.Config.Disk.Read(db.Catalog.Path()); err == nil { // another process has just made both
		return nil
	}
	return disk.Damaged(db.Catalog.Path(), "It is missing, and defines the tables in %s.", db.Stored.Dir).
		WithHint("Restore the data directory from a backup, or move %s away to start with no tables.", db.Stored.Dir)
}

// loadRows opens the stored tables, and then has a server upgrade or mend the catalog.
func (db *Store) loadRows(found catalog.Contents) error {
	for _, flaw := range found.Flaws {
		disk.Log(db.Config.Logger, flaw)
	}
	if err := db.Stored.Load(db.allStored(), db.Catalog.Token(), len(found.Flaws) > 0); err != nil || !db.Config.Own || db.Stored.Verify() != nil {
		return err
	}
	if err := db.Catalog.Upgrade(); err != nil { // it can be read as it is, and each change tries again
		db.Config.Logger.Warn("cannot rewrite the catalog", "error", err)
	}
	return nil
}

// A Report says what Check has found.
type Report struct {
	Definitions, Tables int
	Rows, Bytes         int64
	// Findings are errors for damage, and warnings for what a crash has left.
	Findings []*pgtypes.Error
}

// Check reads all that users have stored in a data directory. It changes nothing, and a server may be running.
func Check(ctx context.Context, d disk.FS, dir string) (report Report, err error) {
	if _, err := d.List(dir); err != nil {
		return report, err
	}
	for attempt, again := 1, true; again && err == nil; attempt++ {
		db := &Store{Config: Config{DataDir: dir, Disk: d}, Stored: stored.New(stored.Config{Dir: filepath.Join(dir, tablesDir), Disk: d, Columns: table.NewColumnCache(0)})}
		report = Report{}
		var tables []*stored.Table
		tables, err = db.inspect(&report)
		if again = len(report.Findings) > 0 && attempt < maxInspections; !again {
			for _, t := range tables {
				report.add(t.Check(ctx)...)
				status := t.Status()
				report.Rows, report.Bytes = report.Rows+status.Rows, report.Bytes+status.Bytes+status.IndexBytes
			}
		}
		err = cmp.Or(err, db.Stored.Close(), context.Cause(ctx))
	}
	for _, dir := range []string{dir, filepath.Join(dir, tablesDir)} {
		names, _ := d.List(dir) // there may be no tables
		for _, name := range names {
			if strings.HasSuffix(name, disk.KeptSuffix) {
				report.add(pgtypes.Warningf(pgtypes.Warning, "the file %s was set aside after a crash or damage", filepath.Join(dir, name)).
					WithHint("Nothing reads it. Delete it once you are sure that no commit is missing."))
			}
		}
	}
	return report, err
}

func (r *Report) add(findings ...error) {
	for _, err := range findings {
		r.Findings = append(r.Findings, pgtypes.AsError(err))
	}
}

// inspect opens the stored tables, and notes what is wrong with the catalog, the log and the segments' heads.
func (db *Store) inspect(report *Report) (tables []*stored.Table, err error) {
	var found catalog.Contents
	if db.Catalog, found, err = catalog.Open(db.Config.Disk, db.Config.DataDir, false); err == nil {
		err = db.requireCatalog(found)
	}
	if err != nil {
		report.add(err)
		return nil, nil
	}
	if found.Missing {
		names, _ := db.Config.Disk.List(db.Config.DataDir) // as Check has just done
		if !slices.Contains(names, "files") && !slices.Contains(names, "owner.lock") {
			return nil, pgtypes.Errorf(pgtypes.UndefinedFile, "%s is not a data directory or a backup: it has no catalog.db", db.Config.DataDir)
		}
	}
	report.Findings = append(report.Findings, found.Flaws...)
	for _, def := range found.Objects {
		if def.Kind != catalog.Table {
			continue
		}
		if o, err := db.Realize(Public, def); err != nil {
			report.add(within(o, err))
		} else {
			tables = append(tables, o.Stored)
		}
	}
	report.Definitions, report.Tables = len(found.Objects), len(tables)
	report.add(db.Stored.Inspect(tables, db.Catalog.Token())...)
	return tables, nil
}
