// Package engine runs plans.
package engine

import (
	"context"

	"github.com/jpathpg/jpathpg/internal/functions"
	"github.com/jpathpg/jpathpg/internal/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
)

// Config sizes an Engine. The zero Config has the defaults, and does not spill.
type Config struct {
	// MemoryLimit bounds the bytes that the operators of all runs hold together.
	MemoryLimit int64
	// WorkMemory is the bytes that one operator holds before it spills.
	WorkMemory int64
	// Spiller takes what outgrows its memory. Without one, only MemoryLimit applies.
	Spiller Spiller
}

// A Spiller orders more rows than fit in memory. It is safe for concurrent use.
type Spiller interface {
	// NewSorter starts a sort, which ends with an error when ctx does.
	NewSorter(ctx context.Context) (Sorter, error)
}

// A Sorter takes opaque rows, and then gives them back by their keys, compared as bytes.
type Sorter interface {
	Add(key, row []byte) error
	Next() (key, row []byte, ok bool, err error)
	Close()
}

// An Engine runs plans, any number at once.
type Engine struct{ config Config }

// New returns an engine.
func New(config Config) *Engine { return &Engine{config} }

// Options is what one run needs besides its plan.
type Options struct {
	// Env.Context must last as long as the Rows, through all fetches. Its end fails the run for good.
	Env    *functions.Env
	Params []pgtypes.Value
	// Snapshot gives the transaction's snapshot of a table. It is called only within Run.
	Snapshot   func(table.Table) (table.Snapshot, error)
	UseIndex   bool
	WorkMemory int64        // 0 means that of the Config
	Profile    plan.Profile // if not nil, it is complete after Close
}

// Rows is the result of a run. It is for one goroutine at a time.
type Rows struct{}

// Run prepares q. The work is done in Next. The caller closes the Rows.
func (e *Engine) Run(q *plan.Query, opts Options) (*Rows, error) {
	return nil, pgtypes.Unsupported("running")
}

// Next returns the next row, or nil at the end. The slice is reused; its values stay valid.
func (r *Rows) Next() ([]pgtypes.Value, error) { return nil, nil }

// Close stops the run and frees all that it holds. It may be called again.
func (r *Rows) Close() {}
