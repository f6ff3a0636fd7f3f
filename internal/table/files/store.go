// Package files serves JSON files as tables, and never writes to them.
//
// A snapshot has every change that was made to the files before it was taken.
// What has been appended is indexed on its own, a renamed file keeps its index,
// and a file that has changed in any other way is indexed again. A document that
// a query reads is the one that was indexed, or the query fails. docs/files.md
// says exactly how changes are told. While much is not indexed, snapshots are
// previews, whose scans read that from the files.
//
// All that the package writes is derived from the files: what is missing, damaged
// or of another version is built again, and processes may share a directory.
package files

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/zeebo/xxh3"
	"golang.org/x/sync/semaphore"

	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/source"
	"github.com/jpathpg/jpathpg/internal/table/source/bucket"
)

const (
	// maxBuilds bounds the tables that are read at once, and so their descriptors.
	maxBuilds = 64
	// An index is deleted once nobody has used it for unusedAge, or for goneAge if its files are gone.
	unusedAge = 30 * 24 * time.Hour
	goneAge   = time.Hour
)

// Config sets up a Store.
type Config struct {
	// Dir holds indexes and seekable copies.
	Dir string
	// Columns keeps the path columns. Nil means a cache of the default size.
	Columns *table.ColumnCache
	// Stdin is what the path "-" reads.
	Stdin  io.Reader
	Logger *slog.Logger
}

// A Store opens file tables, which share its directory and its memory for indexing.
type Store struct {
	config  Config
	buffers buffers
	builds  *semaphore.Weighted
	local   source.Source
	// scanAbove is the most text that a query waits to have indexed.
	scanAbove int64
	// passBuffers has no budget: a query that is paused must not keep others waiting.
	passBuffers buffers

	mu      sync.Mutex
	tables  map[*Table]bool
	buckets map[bool]*bucket.Client // by whether they are anonymous
}

// NewStore makes the directory if need be, and deletes the indexes in it that are no longer wanted.
func NewStore(config Config) (*Store, error) {
	if config.Columns == nil {
		config.Columns = table.NewColumnCache(0)
	}
	if config.Logger == nil {
		config.Logger = slog.New(slog.DiscardHandler)
	}
	if config.Stdin == nil {
		config.Stdin = strings.NewReader("")
	}
	if err := os.MkdirAll(config.Dir, 0o700); err != nil {
		return nil, fmt.Errorf("cannot make the directory for indexes: %w", err)
	}
	s := &Store{config: config, builds: semaphore.NewWeighted(maxBuilds), tables: map[*Table]bool{},
		local: source.Local{}, scanAbove: defaultScanAbove, buckets: map[bool]*bucket.Client{}}
	s.buffers.limit = min(bufferBudget, s.memory().Limit()/2)
	s.buffers.budget = semaphore.NewWeighted(s.buffers.limit)
	s.sweep()
	return s, nil
}

// memory returns the budget that indexing borrows from.
func (s *Store) memory() *memory.Budget { return s.config.Columns.Memory }

var directoryName = regexp.MustCompile(`^[0-9a-f]{32}$`)

func (s *Store) sweep() {
	entries, _ := os.ReadDir(s.config.Dir)
	for _, entry := range entries {
		dir := filepath.Join(s.config.Dir, entry.Name())
		if !directoryName.MatchString(entry.Name()) || !olderThan(dir, goneAge) {
			continue
		}
		base, _ := os.ReadFile(filepath.Join(dir, sourceName))
		if !bucket.IsURL(string(base)) && !exists(string(base)) || olderThan(dir, unusedAge) {
			os.RemoveAll(dir)
		}
	}
}

// Open checks the options and returns the table, which reads nothing until it is used.
func (s *Store) Open(name string, options Options) (*Table, error) {
	settings, err := options.check()
	if err != nil {
		return nil, err
	}
	dir := filepath.Join(s.config.Dir, fmt.Sprintf("%x", xxh3.HashString128(settings.identity()).Bytes()))
	t := &Table{store: s, name: name, settings: settings, ours: map[string]bool{}, source: s.local, offered: make(chan struct{}),
		dir: &directory{path: dir, log: s.config.Logger.With("table", name)}}
	t.ctx, t.cancel = context.WithCancelCause(t.meter.Attach(context.Background()))
	s.mu.Lock()
	defer s.mu.Unlock()
	if settings.remote {
		if s.buckets[settings.Anonymous] == nil {
			s.buckets[settings.Anonymous] = bucket.New(bucket.Config{Anonymous: settings.Anonymous})
		}
		t.source = s.buckets[settings.Anonymous]
	}
	s.tables[t] = true
	return t, nil
}

// Close closes every table.
func (s *Store) Close() error {
	s.mu.Lock()
	tables := slices.Collect(maps.Keys(s.tables))
	s.mu.Unlock()
	var err error
	for _, t := range tables {
		err = errors.Join(err, t.Close())
	}
	return err
}

// forget reports whether the table was open.
func (s *Store) forget(t *Table) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	open := s.tables[t]
	delete(s.tables, t)
	return open
}

// uses reports whether an open table has this directory.
func (s *Store) uses(dir string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	for t := range s.tables {
		if t.dir.path == dir {
			return true
		}
	}
	return false
}
