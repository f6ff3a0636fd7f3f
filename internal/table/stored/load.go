package stored

import (
	"path/filepath"
	"strconv"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/disk"
	"github.com/jpathpg/jpathpg/internal/table/journal"
)

// Load gives the tables that the catalog has their committed rows. It comes before any
// transaction. The token is the last that Commit.Define stored, unless doubt says that the catalog may have lost a change.
//
// A table that is damaged or out of reach reports that whenever it is used. The
// only error is for a log of a newer format.
func (s *Store) Load(tables []*Table, token string, doubt bool) error {
	s.turn <- struct{}{}
	defer func() { <-s.turn }()
	// With doubt it looks at once, as the catalog will soon be mended.
	if s.token, s.doubt = token, doubt; len(tables) == 0 && !doubt {
		return nil
	}
	err := s.openLog(tables)
	if err == nil {
		if doubt && s.halted == nil && s.log.Exists() {
			_ = s.log.Write(nil) // which sets the log aside; or else the next commit does
		}
		return nil
	}
	e := pgtypes.AsError(err)
	if e.Code == pgtypes.ObjectNotInPrerequisiteState {
		return err
	}
	for _, t := range tables {
		t.failure = err
	}
	if s.halted = err; e.Code != pgtypes.ObjectInUse {
		disk.Log(s.Logger, e, "effect", "no stored table can be read")
	}
	return nil
}

// prepareFor makes sure that the log can take a new table.
func (s *Store) prepareFor(t *Table) error {
	s.turn <- struct{}{}
	defer func() { <-s.turn }()
	if s.halted != nil {
		return s.halted
	}
	if s.log == nil {
		if err := s.openLog(nil); err != nil {
			return err
		}
	}
	if s.foreign[t.def.ID] {
		return s.errForeign()
	}
	return s.log.Write(nil) // which makes it, and the directory
}

// openLog opens the log, gives the tables their rows, and clears away what a crash has left.
func (s *Store) openLog(tables []*Table) error {
	if err := s.Claim(); err != nil {
		return err
	}
	log, found, err := s.logFile().Open()
	if err != nil {
		return err
	}
	if err := s.settle(found.Lists); err != nil {
		_ = log.Close() // the first error says more
		return err
	}
	for _, flaw := range found.Flaws {
		disk.Log(s.Logger, flaw)
	}
	s.doubt = s.doubt || log.Keep
	s.log, log.Keep = log, s.doubt
	s.replayAll(tables, found)
	for _, t := range tables {
		if t.failure != nil {
			disk.Log(s.Logger, pgtypes.AsError(t.failure), "effect", "the table cannot be read", "table", t.def.Name)
		} else {
			defer s.markUntidy(t) // compaction must not make files during the sweep
		}
	}
	if len(s.foreign) > 0 {
		disk.Log(s.Logger, s.errForeign())
	}
	s.sweep(tables)
	return nil
}

// replayAll puts the tables in the first version, or gives them their failures.
func (s *Store) replayAll(tables []*Table, found *journal.Contents) {
	s.foreign = map[uint32]bool{}
	for id := range found.Lists {
		s.foreign[id] = true
	}
	for _, t := range tables {
		delete(s.foreign, t.def.ID)
		if found.Version == 0 {
			t.failure = disk.Damaged(s.logFile().Path, "It is missing, and holds the commits of the table %q.", t.def.Name)
		} else if st, err := t.replay(found.Lists[t.def.ID]); err != nil {
			t.failure = err
		} else {
			s.latest.Load().tables[t] = st
		}
	}
}

// settle applies the prepared commit to lists, if there is one and the catalog has decided for it.
func (s *Store) settle(lists journal.Lists) error {
	prepared, found := lists[preparedList]
	if delete(lists, preparedList); !found {
		return nil
	}
	if len(prepared) != 1 {
		return disk.Damaged(s.logFile().Path, "A commit fails its checksum.")
	}
	token, entries, ok := decodePrepared(prepared[0])
	if !ok {
		return disk.Damaged(s.logFile().Path, "A commit is malformed.")
	}
	if token != s.token {
		return nil
	}
	for _, e := range entries {
		if e.Reset || lists[e.Key] != nil {
			lists.Apply(e)
		}
	}
	s.owed = append(entries, journal.Entry{Key: preparedList, Reset: true})
	return nil
}

// replay returns the state that a table's records describe.
func (t *Table) replay(records [][]byte) (*state, error) {
	all, intact := newRecord(), len(records) > 0
	for i := 0; i < len(records) && intact; i++ {
		var r *record
		if r, intact = decodeRecord(records[i]); intact {
			all.add(r)
		}
	}
	if !intact {
		return nil, disk.Damaged(t.store.logFile().Path, "The commits of the table %q are missing or fail their checksum.", t.def.Name)
	}
	var sealed []part
	var lastID uint64
	for _, name := range all.segments {
		s, err := t.loadSegment(name)
		if err != nil {
			for _, p := range sealed {
				p.release()
			}
			return nil, err
		}
		s.born = t.store.latest.Load().number
		sealed, lastID = append(sealed, part{segment: s}), max(lastID, s.id(s.rows()-1))
	}
	for _, r := range all.rows {
		lastID = max(lastID, r.id)
	}
	if !all.deleted.IsEmpty() {
		lastID = max(lastID, all.deleted.Maximum())
	}
	t.lastID.Store(lastID)
	marked, _ := contents{}.with(sealed, all.rows).mark(all.deleted)
	return &state{contents: marked, records: len(records)}, nil
}

// sweep deletes the files that a crash has left: those of segments that the log
// does not name. It spares all files of a table that it does not understand, and in doubt only renames.
func (s *Store) sweep(tables []*Table) {
	kept := map[string]bool{}
	for id := range s.foreign {
		kept[strconv.FormatUint(uint64(id), 10)] = true
	}
	for _, t := range tables {
		kept[strconv.FormatUint(uint64(t.def.ID), 10)] = t.failure != nil
		for _, p := range s.latest.Load().sealedOf(t) {
			kept[t.stem(p.number)] = true
		}
	}
	names, _ := s.Disk.List(s.Dir) // what is not listed only takes space
	for _, name := range names {
		stem, _, _ := strings.Cut(name, ".")
		id, _, ours := strings.Cut(stem, "-")
		switch path := filepath.Join(s.Dir, name); {
		case !ours || kept[stem] || kept[id] || strings.HasSuffix(name, disk.KeptSuffix):
		case !s.doubt || !strings.HasSuffix(name, segmentSuffix):
			_ = s.Disk.Remove(path) // or else the next start does
		default:
			s.Logger.Warn("a segment that no commit names is set aside, in case its commit was lost", "file", path+disk.KeptSuffix)
			if err := s.Disk.Rename(path, path+disk.KeptSuffix); err != nil {
				s.halted = disk.Error(err) // a write would end the doubt, and the next start delete the file
			}
		}
	}
}
