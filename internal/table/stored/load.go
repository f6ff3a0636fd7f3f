package stored

import (
	"path/filepath"
	"strconv"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

const logName = "commits.db"

func (s *Store) logPath() string { return filepath.Join(s.Dir, logName) }

// Load gives the tables that the catalog has their committed rows. It comes
// before any transaction, and token is the last that Commit.Define stored.
//
// A table that is damaged or out of reach reports that whenever it is used. The
// only error is for a log of a newer format.
func (s *Store) Load(tables []*Table, token string) error {
	s.turn <- struct{}{}
	defer func() { <-s.turn }()
	if s.token = token; len(tables) == 0 {
		return nil
	}
	lists, err := s.openLog()
	if err != nil {
		if pgtypes.AsError(err).Code == pgtypes.ObjectNotInPrerequisiteState {
			return err
		}
		for _, t := range tables {
			t.failure = err
		}
		s.halted = err
		if pgtypes.AsError(err).Code != pgtypes.ObjectInUse {
			s.Logger.Error("the stored tables cannot be read", "error", err)
		}
		return nil
	}
	loaded := s.latest.Load().tables
	for _, t := range tables {
		st, err := t.replay(lists[t.def.ID])
		if t.failure = err; err != nil {
			s.Logger.Error("the table cannot be read", "table", t.def.Name, "error", err)
			continue
		}
		loaded[t] = st
		delete(s.foreign, t.def.ID)
	}
	s.sweep(tables)
	for t := range loaded {
		s.markUntidy(t)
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
		if _, err := s.openLog(); err != nil {
			return err
		}
		s.sweep(nil)
	}
	if s.foreign[t.def.ID] {
		return errDamaged(s.logPath(), "It has tables that the catalog lacks.").
			WithHint("Restore the data directory from a backup, or move %s away.", s.Dir)
	}
	return nil
}

// openLog opens or makes the log, and returns its lists as of the last commit.
func (s *Store) openLog() (lists map[uint32][][]byte, err error) {
	if err := s.Claim(); err != nil {
		return nil, err
	}
	log, err := makeLog(s.disk, s.Dir)
	if err != nil {
		return nil, diskError(err)
	}
	if lists, err = log.read(); err == nil {
		err = s.settle(lists)
	}
	if err != nil {
		_ = log.close() // nothing was written
		return nil, diskError(err)
	}
	s.log, s.foreign = log, map[uint32]bool{}
	for id := range lists {
		s.foreign[id] = true
	}
	return lists, nil
}

// makeLog opens the log in dir, and makes both durably if need be.
func makeLog(d disk, dir string) (commitLog, error) {
	if err := d.makeDir(dir); err != nil {
		return nil, err
	}
	log, err := d.openLog(filepath.Join(dir, logName))
	if err != nil {
		return nil, err
	}
	for _, holder := range []string{dir, filepath.Dir(dir)} {
		if err := d.syncDir(holder); err != nil {
			_ = log.close() // the first error says more
			return nil, err
		}
	}
	return log, nil
}

// settle applies the prepared commit to lists, if there is one and the catalog has decided for it.
func (s *Store) settle(lists map[uint32][][]byte) error {
	prepared, found := lists[preparedList]
	if delete(lists, preparedList); !found {
		return nil
	}
	if len(prepared) != 1 {
		return errDamaged(s.logPath(), "A commit fails its checksum.")
	}
	token, entries, ok := decodePrepared(prepared[0])
	if !ok {
		return errDamaged(s.logPath(), "A commit is malformed.")
	}
	if token != s.token {
		return nil
	}
	for _, e := range entries {
		if e.reset {
			delete(lists, e.table)
		}
		if len(e.record) > 0 && (e.reset || lists[e.table] != nil) {
			lists[e.table] = append(lists[e.table], e.record)
		}
	}
	s.owed = append(entries, entry{table: preparedList, reset: true})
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
		return nil, errDamaged(t.store.logPath(), "The commits of the table %q are missing or fail their checksum.", t.def.Name)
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
// does not name. It spares all files of a table that it does not understand.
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
	names, _ := s.disk.list(s.Dir) // what is not listed only takes space
	for _, name := range names {
		stem, _, _ := strings.Cut(name, ".")
		if id, _, ours := strings.Cut(stem, "-"); ours && !kept[stem] && !kept[id] {
			_ = s.disk.remove(filepath.Join(s.Dir, name)) // or else the next start does
		}
	}
}
