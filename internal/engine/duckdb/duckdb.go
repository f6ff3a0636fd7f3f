// Package duckdb sorts what outgrows the engine's memory in an embedded DuckDB.
//
// DuckDB sees only opaque keys and rows, and runs only the fixed statements of
// this package. It cannot open files of its own accord or load extensions, and
// its configuration is locked. It is started by the first sort that needs it.
package duckdb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"sync"
	"syscall"

	duck "github.com/duckdb/duckdb-go-bindings"

	"github.com/jpathpg/jpathpg/internal/engine"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

const (
	// minMemory is what DuckDB gets however low the limit is. It cannot sort in less.
	minMemory = 128 << 20
	// memoryPerThread bounds DuckDB's threads, each of which needs buffers of its own.
	memoryPerThread = 128 << 20
	scratchPattern  = "spill-*"
)

// A Spiller implements engine.Spiller.
type Spiller struct {
	dir         string
	memoryLimit int64

	mu      sync.Mutex
	db      duck.Database
	scratch *os.File // the directory of DuckDB's files, locked; nil until DuckDB is started
	closed  bool
}

// New returns a Spiller that keeps its files under dir and holds at most
// memoryLimit bytes, or with 0 the engine's default. It opens nothing until it is used.
func New(dir string, memoryLimit int64) *Spiller {
	return &Spiller{dir: dir, memoryLimit: max(cmp.Or(memoryLimit, engine.DefaultMemoryLimit), minMemory)}
}

// NewSorter implements engine.Spiller.
func (s *Spiller) NewSorter(ctx context.Context) (engine.Sorter, error) {
	conn, dir, err := s.connect()
	if err != nil {
		return nil, err
	}
	narrow, err := newSorter(ctx, conn)
	if err != nil {
		return nil, err
	}
	return &wideSorter{narrow: narrow, dir: dir}, nil
}

func (s *Spiller) connect() (conn duck.Connection, dir string, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return conn, "", pgtypes.Errorf(pgtypes.AdminShutdown, "the server is shutting down")
	}
	if s.scratch == nil {
		if err := s.start(); err != nil {
			return conn, "", pgtypes.Errorf(pgtypes.IOError, "could not start spilling to disk: %v", err)
		}
	}
	if duck.Connect(s.db, &conn) == duck.StateError {
		return conn, "", errors.New("could not connect to DuckDB")
	}
	return conn, s.scratch.Name(), nil
}

func (s *Spiller) start() error {
	scratch, err := claimScratch(s.dir)
	if err != nil {
		return err
	}
	if s.db, err = openDatabase(scratch.Name(), s.memoryLimit); err != nil {
		return errors.Join(err, dropScratch(scratch))
	}
	s.scratch = scratch
	return nil
}

func openDatabase(scratch string, memoryLimit int64) (db duck.Database, err error) {
	var config duck.Config
	if duck.CreateConfig(&config) == duck.StateError {
		return db, errors.New("could not configure DuckDB")
	}
	defer duck.DestroyConfig(&config)
	for _, option := range [][2]string{
		{"memory_limit", fmt.Sprintf("%dB", memoryLimit)},
		{"threads", strconv.Itoa(min(runtime.GOMAXPROCS(0), int(memoryLimit/memoryPerThread)))},
		{"temp_directory", scratch},
		{"preserve_insertion_order", "true"}, // or else threads stream even an ORDER BY out of turn
		{"autoinstall_known_extensions", "false"},
		{"autoload_known_extensions", "false"},
		{"allow_community_extensions", "false"},
		{"enable_external_access", "false"},
		{"lock_configuration", "true"},
	} {
		if duck.SetConfig(config, option[0], option[1]) == duck.StateError {
			return db, fmt.Errorf("DuckDB refuses %s = %s", option[0], option[1])
		}
	}
	var message string
	if duck.OpenExt(":memory:", &db, config, &message) == duck.StateError {
		return db, errors.New(message)
	}
	return db, nil
}

// claimScratch makes and locks a directory under dir. It removes those that are
// not locked, which processes left behind that did not end in order.
func claimScratch(dir string) (*os.File, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	parent, err := lock(dir, syscall.LOCK_EX)
	if err != nil {
		return nil, err
	}
	defer parent.Close()
	entries, err := parent.Readdirnames(0)
	if err != nil {
		return nil, err
	}
	for _, name := range entries {
		if ours, _ := filepath.Match(scratchPattern, name); !ours {
			continue
		}
		if stale, err := lock(filepath.Join(dir, name), syscall.LOCK_EX|syscall.LOCK_NB); err == nil {
			_ = dropScratch(stale) // it only takes space
		}
	}
	name, err := os.MkdirTemp(dir, scratchPattern)
	if err != nil {
		return nil, err
	}
	return lock(name, syscall.LOCK_EX)
}

func lock(dir string, how int) (*os.File, error) {
	f, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	if err := syscall.Flock(int(f.Fd()), how); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

func dropScratch(dir *os.File) error { return errors.Join(os.RemoveAll(dir.Name()), dir.Close()) }

// Close ends DuckDB and removes its files. All runs must have been closed.
func (s *Spiller) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	scratch := s.scratch
	if s.scratch, s.closed = nil, true; scratch == nil {
		return nil
	}
	duck.Close(&s.db)
	return dropScratch(scratch)
}
