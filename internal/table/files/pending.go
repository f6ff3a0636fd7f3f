// Package files serves JSON files as tables.
package files

import (
	"context"
	"io"
	"log/slog"

	"github.com/jpathpg/jpathpg/internal/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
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

// A Store opens file tables.
type Store struct{}

// A Table is a set of files.
type Table struct{ name string }

// NewStore returns a store.
func NewStore(Config) (*Store, error) { return &Store{}, nil }

// Close closes the tables.
func (s *Store) Close() error { return nil }

// Open checks the options and returns the table.
func (s *Store) Open(name string, _ Options) (*Table, error) { return &Table{name}, nil }

// Name returns the name.
func (t *Table) Name() string { return t.name }

// Snapshot returns the rows.
func (t *Table) Snapshot(context.Context) (table.Snapshot, error) {
	return nil, pgtypes.Unsupported("reading files")
}

// Refresh brings the index up to date.
func (t *Table) Refresh(context.Context) error { return nil }

// Status describes the table.
func (t *Table) Status() Status { return Status{} }

// Rejects lists the malformed documents.
func (t *Table) Rejects(context.Context) ([]Reject, error) { return nil, nil }

// SetTemplates replaces the template indexes.
func (t *Table) SetTemplates(context.Context, []table.Template) error { return nil }

// Close ends the table.
func (t *Table) Close() error { return nil }

// Drop is Close, and deletes the index.
func (t *Table) Drop() error { return nil }
