package stored

import (
	"crypto/rand"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/journal"
)

// maxRecords is the length at which a table's log is replaced by one record.
const maxRecords = 8192

// commits is the part of a Store that orders commits. Those that arrive while
// the log is being written wait in a queue, and one of them then writes for all.
type commits struct {
	queueMu sync.Mutex
	queue   []*request
	awaited int           // the length of queue at which arrived is signalled
	arrived chan struct{} // has room for one

	// turn is the lock for the rest.
	turn chan struct{}
	log  *journal.Journal // nil until a table needs it
	// token is the one that the catalog had at the start.
	token string
	// doubt says that a commit may be missing from the catalog or the log, so that no file may be deleted as unused.
	doubt bool
	// owed must go with the next write: it settles the last prepared commit.
	owed []journal.Entry
	// halted is why nothing can be written until a restart.
	halted error
	// foreign are the tables in the log that the catalog lacks.
	foreign map[uint32]bool
	// writers counts those that took part in the last write or came during it, which took lastWrite.
	writers   int
	lastWrite time.Duration
}

// A request is a commit that waits.
type request struct {
	Commit
	edits []edit
	check func(now *version) error // if set, it can forbid the commit
	done  chan struct{}
	err   error
}

// An edit changes one table. A state is nil while the table does not exist. The
// delta is what the log needs to be told, or nil if it needs the whole next state.
type edit struct {
	table *Table
	apply func(now *state) (next *state, delta *record, err error)
}

// commit returns when the request is durable and visible, or has failed. The caller has a version pinned.
func (s *Store) commit(r *request) error {
	r.done = make(chan struct{})
	if r.Define != nil {
		s.turn <- struct{}{}
		defer func() { <-s.turn }()
		s.commitGroup([]*request{r})
		return r.err
	}
	s.queueMu.Lock()
	if s.queue = append(s.queue, r); len(s.queue) == s.awaited {
		signal(s.arrived)
	}
	s.queueMu.Unlock()
	select {
	case <-r.done:
		return r.err
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	}
	select {
	case <-r.done:
	default:
		s.commitGroup(s.gather())
	}
	return r.err
}

func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// gather takes the queue. Writers whose commits have just been acknowledged tend
// to be back at once, so it gives them up to the time of a write: otherwise they
// would settle into two groups, each of which waits for the other's sync.
func (s *Store) gather() []*request {
	s.queueMu.Lock()
	defer s.queueMu.Unlock()
	if patience := min(s.lastWrite, maxPatience); len(s.queue) < s.writers {
		s.awaited = s.writers
		s.queueMu.Unlock()
		select {
		case <-s.arrived:
		case <-time.After(patience):
		}
		s.queueMu.Lock()
		select {
		case <-s.arrived:
		default:
		}
	}
	group := s.queue
	s.queue, s.awaited = nil, 0
	return group
}

// maxPatience keeps one slow write from delaying the next.
const maxPatience = 2 * time.Millisecond

// commitGroup commits the requests that can be, with one write of the log. The caller has the turn.
func (s *Store) commitGroup(group []*request) {
	d := &draft{version: version{tables: maps.Clone(s.latest.Load().tables)}, deltas: map[*Table]*record{}}
	start := time.Now()
	err := table.Guard(func() error {
		for _, r := range group {
			r.err = d.apply(r)
		}
		if how := group[0]; how.Define == nil {
			return s.write(d.entries())
		} else if how.err == nil {
			return s.writeWith(how.Define, d.entries())
		}
		return group[0].err
	})
	if err == nil {
		s.install(d, group[0].Show)
	} else if pgtypes.AsError(err).Code == pgtypes.TransactionResolutionUnknown {
		s.halted = pgtypes.Errorf(pgtypes.IOError, "stored tables cannot be changed until the server is restarted").WithDetail("%v", err)
		d.keepFiles()
	}
	s.queueMu.Lock()
	s.writers, s.lastWrite = len(group)+len(s.queue), time.Since(start)
	s.queueMu.Unlock()
	for _, r := range group {
		if r.err == nil {
			r.err = err
		}
		close(r.done)
	}
}

// write puts entries in the log, if there are any.
func (s *Store) write(entries []journal.Entry) error {
	switch {
	case len(entries) == 0:
		return nil
	case s.halted != nil:
		return s.halted
	}
	err := s.Claim()
	if err == nil {
		err = s.log.Write(slices.Concat(s.owed, entries))
	}
	if err == nil {
		s.owed = nil
	}
	return err
}

// writeWith commits entries together with definitions, which are kept elsewhere.
// The entries are first logged as prepared, under a token, and count from the
// moment that the definitions are stored with that token.
func (s *Store) writeWith(define func(token string) error, entries []journal.Entry) error {
	if len(entries) == 0 {
		return define("")
	}
	token := rand.Text()
	if err := s.write([]journal.Entry{{Key: preparedList, Reset: true, Record: encodePrepared(token, entries)}}); err != nil {
		return err
	}
	if err := define(token); err != nil {
		return err
	}
	s.owed = append(entries, journal.Entry{Key: preparedList, Reset: true})
	return nil
}

// A draft is the next version, while a group of requests is applied to it.
type draft struct {
	version
	deltas map[*Table]*record // of each table that has changed
}

// apply does all of a request's edits, or none.
func (d *draft) apply(r *request) (err error) {
	if r.check != nil {
		if err := r.check(&d.version); err != nil {
			return err
		}
	}
	states, deltas := make([]*state, len(r.edits)), make([]*record, len(r.edits))
	for i, e := range r.edits {
		if states[i], deltas[i], err = e.apply(d.tables[e.table]); err != nil {
			return err
		}
	}
	for i, e := range r.edits {
		if d.tables[e.table] = states[i]; states[i] == nil {
			delete(d.tables, e.table)
		}
		if earlier, changed := d.deltas[e.table]; !changed || deltas[i] == nil {
			d.deltas[e.table] = deltas[i]
		} else if earlier != nil {
			earlier.add(deltas[i])
		}
	}
	return nil
}

// entries returns what the log must be told.
func (d *draft) entries() (entries []journal.Entry) {
	for t, delta := range d.deltas {
		switch st := d.tables[t]; {
		case t.def.Temporary:
		case st == nil:
			entries = append(entries, journal.Entry{Key: t.def.ID, Reset: true})
		case delta == nil || st.records >= maxRecords:
			st.records = 1
			entries = append(entries, journal.Entry{Key: t.def.ID, Reset: true, Record: st.record().encode()})
		default:
			st.records++
			entries = append(entries, journal.Entry{Key: t.def.ID, Record: delta.encode()})
		}
	}
	return entries
}

// keepFiles saves the segments of a commit that may or may not be on disk.
func (d *draft) keepFiles() {
	for t := range d.deltas {
		for _, p := range d.sealedOf(t) {
			p.logged.Store(true)
		}
	}
}

func (v *version) sealedOf(t *Table) []part {
	if st := v.tables[t]; st != nil {
		return st.sealed
	}
	return nil
}

// install makes a draft that is on disk the latest version.
func (s *Store) install(d *draft, show func()) {
	last := s.latest.Load()
	d.number = last.number + 1
	var gone []retired
	for t, delta := range d.deltas {
		if delta == nil || len(delta.segments) > 0 {
			gone = append(gone, d.exchange(last.sealedOf(t), d.sealedOf(t))...)
		}
	}
	s.mu.Lock()
	s.latest.Store(&version{d.number, d.tables})
	if s.retired = append(s.retired, gone...); show != nil {
		show()
	}
	s.mu.Unlock()
	for t, delta := range d.deltas {
		if st := d.tables[t]; st != nil && (delta == nil || len(delta.segments) > 0 || !delta.deleted.IsEmpty() || st.openSize >= t.openLimit()) {
			s.markUntidy(t)
		}
	}
}

// exchange takes a reference to the segments that are new in a table, and returns those that have left it.
func (d *draft) exchange(before, after []part) (gone []retired) {
	stays := make(map[*segment]bool, len(after))
	for _, p := range after {
		if stays[p.segment] = true; p.born == 0 {
			p.born = d.number
			p.refs.Add(1)
			p.logged.Store(true)
		}
	}
	for _, p := range before {
		if !stays[p.segment] {
			p.logged.Store(false)
			gone = append(gone, retired{p.segment, d.number})
		}
	}
	return gone
}
