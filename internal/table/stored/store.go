// Package stored holds the tables that SQL writes to.
//
// A table is a list of sealed segments, which are immutable files with an index,
// and one open segment, whose rows are in memory and in the commit log. A delete
// is a mark. Compaction seals the open segment, merges small segments and
// rewrites those with many marks. A row keeps its identity through all of that.
//
// A transaction reads one version of all tables, and its own writes. Readers never wait.
// A writer waits for the locks of its rows, and if one has changed meanwhile it runs
// again or gets SQLSTATE 40001. A commit is atomic across tables and
// their definitions, and on disk before it is visible or acknowledged. A commit
// or a compaction that fails changes nothing. All that is read from disk is
// checksummed, and a damaged table leaves the others alone.
//
// docs/storage-format.md describes the bytes.
package stored

import (
	"cmp"
	"context"
	"log/slog"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/disk"
)

// Config sets up a Store.
type Config struct {
	// Dir holds the commit log and the segments. It is made when the first table is.
	Dir string
	// Claim is called before Dir is used and before each commit. It fails if another
	// process may be using Dir, or if the catalog is not on disk.
	Claim   func() error
	Columns *table.ColumnCache
	Memory  *memory.Budget
	Logger  *slog.Logger // nil means none
	Disk    disk.FS      // nil means the system's

	manual bool // only Vacuum compacts
}

// A Store is the stored tables of one data directory. It is safe for concurrent use.
type Store struct {
	Config
	latest atomic.Pointer[version]
	commits
	builders chan struct{} // has an entry for each segment being built

	// mu is held to change latest, and for the rest. Nothing slow happens under it.
	mu      sync.Mutex
	pins    map[uint64]int // the users of each version, by number
	retired []retired
	untidy  map[*Table]bool // those that compaction should look at

	waitsMu sync.Mutex // guards the blockers of all transactions

	wake       chan struct{}
	stop       context.CancelFunc
	background sync.WaitGroup
}

// A version is all tables as of one commit. It is immutable.
type version struct {
	number uint64
	tables map[*Table]*state
}

// A retired segment is in the versions from its birth until just before that one.
type retired struct {
	*segment
	until uint64
}

// New returns a Store without tables. It does not touch the disk.
func New(config Config) *Store {
	config.Logger = cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	config.Disk = cmp.Or(config.Disk, disk.System)
	s := &Store{
		Config: config, pins: map[uint64]int{}, untidy: map[*Table]bool{}, wake: make(chan struct{}, 1),
		builders: make(chan struct{}, runtime.GOMAXPROCS(0)+1), // one more, for the time that a builder waits for the disk
	}
	s.turn, s.arrived = make(chan struct{}, 1), make(chan struct{}, 1)
	s.latest.Store(&version{number: 1, tables: map[*Table]*state{}})
	ctx, stop := context.WithCancel(context.Background())
	if s.stop = stop; !config.manual {
		s.background.Go(func() { s.compactInBackground(ctx) })
	}
	return s
}

// Close stops compaction and closes the files. All transactions must have been released.
func (s *Store) Close() error {
	s.stop()
	s.background.Wait()
	for _, st := range s.latest.Load().tables {
		for _, p := range st.sealed {
			p.release()
		}
	}
	if s.log == nil {
		return nil
	}
	return s.log.Close()
}

// pin returns the latest version, whose segments stay until unpin. No commit
// becomes visible while it calls also, which may be nil.
func (s *Store) pin(also func()) *version {
	s.mu.Lock()
	defer s.mu.Unlock()
	if also != nil {
		also()
	}
	v := s.latest.Load()
	s.pins[v.number]++
	return v
}

func (s *Store) unpin(v *version) {
	s.mu.Lock()
	if s.pins[v.number]--; s.pins[v.number] == 0 {
		delete(s.pins, v.number)
	}
	var unused []*segment
	s.retired = slices.DeleteFunc(s.retired, func(r retired) bool {
		for number := range s.pins {
			if r.born <= number && number < r.until {
				return false
			}
		}
		unused = append(unused, r.segment)
		return true
	})
	s.mu.Unlock()
	for _, seg := range unused {
		seg.release()
	}
}
