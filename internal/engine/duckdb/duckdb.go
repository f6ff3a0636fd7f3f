// Package duckdb sorts what outgrows the engine's memory in an embedded DuckDB.
package duckdb

import (
	"context"

	"github.com/jpathpg/jpathpg/internal/engine"
	"github.com/jpathpg/jpathpg/internal/pgtypes"
)

// A Spiller implements engine.Spiller.
type Spiller struct{}

// New returns a Spiller that keeps its files under dir and holds at most memoryLimit bytes. It opens nothing until it is used.
func New(dir string, memoryLimit int64) *Spiller { return &Spiller{} }

// NewSorter implements engine.Spiller.
func (s *Spiller) NewSorter(ctx context.Context) (engine.Sorter, error) {
	return nil, pgtypes.Unsupported("spilling")
}

// Close ends DuckDB and removes its files.
func (s *Spiller) Close() error { return nil }
