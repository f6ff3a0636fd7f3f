package stored

import (
	"context"
	"errors"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/disk"
)

// Inspect is Load for a Store that will only be checked: it changes no file, and needs no claim. It returns what is wrong.
func (s *Store) Inspect(tables []*Table, token string) (faults []error) {
	s.token = token
	found, err := s.logFile().Read()
	if err == nil {
		err = s.settle(found.Lists)
	}
	if err != nil {
		return []error{err}
	}
	for _, flaw := range found.Flaws {
		faults = append(faults, flaw)
	}
	s.replayAll(tables, found)
	for _, t := range tables {
		if t.failure != nil {
			faults = append(faults, t.failure)
		}
	}
	if len(s.foreign) > 0 {
		faults = append(faults, s.errForeign())
	}
	return faults
}

// Check reads all bytes of the table's segments, and returns what is wrong with them.
func (t *Table) Check(ctx context.Context) (faults []error) {
	names, _ := t.store.Disk.List(t.store.Dir) // only to find templates, which can be built again
	for _, p := range t.store.latest.Load().sealedOf(t) {
		if ctx.Err() != nil {
			return append(faults, context.Cause(ctx))
		}
		if err := p.guard(p.readAll); err != nil {
			faults = append(faults, err)
		} else if t.def.Document >= 0 {
			faults = t.checkIndex(faults, p.path(), p.data[len(p.data)-p.indexSize:])
		}
		for _, name := range names {
			if strings.HasPrefix(name, t.stem(p.number)) && strings.HasSuffix(name, templateSuffix) {
				path := filepath.Join(t.store.Dir, name)
				if data, err := t.store.Disk.Read(path); !errors.Is(err, fs.ErrNotExist) {
					faults = t.checkIndex(faults, path, data)
				}
			}
		}
	}
	return faults
}

func (t *Table) checkIndex(faults []error, path string, data []byte) []error {
	if err := table.Guard(func() error { return index.Verify(data) }); err != nil {
		return append(faults, disk.Damaged(path, "An index of the table %q cannot be read: %v.", t.def.Name, err).
			WithHint("No row is lost. A query that meets the damage reads the rows instead."))
	}
	return faults
}

func (s *segment) readAll() error {
	reader := s.cursor()
	for column := range s.columns {
		for row := range s.rows() {
			if _, err := reader.cell(column, row); err != nil {
				return err
			}
		}
	}
	return nil
}

// Occupied reports whether the directory has rows, or anything that may be rows. It changes no file.
func (s *Store) Occupied() bool {
	found, err := s.logFile().Read()
	if err != nil || len(found.Lists) > 0 || found.Version > 1 {
		return true
	}
	names, _ := s.Disk.List(s.Dir) // mostly there is no such directory
	for _, name := range names {
		if found.Version == 0 && strings.HasSuffix(name, segmentSuffix) {
			return true
		}
	}
	return false
}

// Verify fails if commits cannot be made durable any more.
func (s *Store) Verify() error {
	s.turn <- struct{}{}
	defer func() { <-s.turn }()
	if s.halted != nil || s.log == nil {
		return s.halted
	}
	return s.log.Verify()
}

func (s *Store) errForeign() *pgtypes.Error {
	return pgtypes.Errorf(pgtypes.DataCorrupted, "the file %s has tables that the catalog lacks", s.logFile().Path).
		WithDetail("The catalog is older than that file, or from another data directory.").
		WithHint("Restore the data directory from a backup, or move %s away.", s.Dir)
}
