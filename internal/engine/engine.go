// Package engine runs plans.
//
// The bulk of the work is done on chunks of typed vectors, in pipelines. Each starts at a source
// (a scan, or the result of a grouping, join, sort or window) whose parts a pool of workers takes
// through filters and projections. What must go row by row, such as a correlated subquery, is a tree
// of operators that pull rows from each other through a frame, which has a place for each column.
//
// The package guarantees that
//   - the rows and their order depend on the plan and the data alone, not on the
//     number of cores or on how much memory there is;
//   - an expression fails a run only on a row that row-at-a-time evaluation reaches;
//   - an operator that outgrows its memory spills, or fails with SQLSTATE 53200;
//   - a panic in a function fails its run and nothing else;
//   - no goroutine outlives [Rows.Close].
package engine

import (
	"cmp"
	"context"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
)

type value = pgtypes.Value

// The defaults of Config.
const (
	DefaultMemoryLimit = 1 << 30
	DefaultWorkMemory  = 128 << 20
)

// Config sizes an Engine. The zero Config has the defaults, and does not spill.
type Config struct {
	// Budget is charged what the operators hold. Nil means a new one of MemoryLimit bytes.
	Budget      *memory.Budget
	MemoryLimit int64
	// WorkMemory is the bytes that one operator holds before it spills.
	WorkMemory int64
	// SpillDir takes what outgrows its memory. Without one, only the budget applies.
	SpillDir string
	// Threads is how many goroutines one scan keeps busy. The default is GOMAXPROCS.
	Threads int
}

// An Engine runs plans, any number at once.
type Engine struct {
	config Config
}

// New returns an engine.
func New(config Config) *Engine {
	if config.Budget == nil {
		config.Budget = memory.New(cmp.Or(config.MemoryLimit, DefaultMemoryLimit))
	}
	config.WorkMemory = cmp.Or(config.WorkMemory, DefaultWorkMemory)
	config.Threads = cmp.Or(config.Threads, runtime.GOMAXPROCS(0))
	return &Engine{config: config}
}

// Budget returns the budget that the engine draws on.
func (e *Engine) Budget() *memory.Budget { return e.config.Budget }

// Memory returns the bytes of the budget that are in use.
func (e *Engine) Memory() int64 { return e.config.Budget.Used() }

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

// A run is what the threads of one statement share.
type run struct {
	Options
	engine  *Engine
	columns int
	held    atomic.Int64 // this run's part of what the budget holds
	ctes    map[*plan.CTE]*cte
	// resources hold goroutines or files, and are closed however the run ends.
	resources []interface{ close() }
	helpers   sync.WaitGroup
}

// Rows is the result of a run. It is for one goroutine at a time.
type Rows struct {
	run    run
	main   *thread
	root   operator // nil once closed
	output []plan.Col
	row    []value
	opened bool
	err    error
}

// Run prepares q. The work is done in Next. The caller closes the Rows.
func (e *Engine) Run(q *plan.Query, opts Options) (*Rows, error) {
	opts.WorkMemory = cmp.Or(opts.WorkMemory, e.config.WorkMemory)
	r := &Rows{output: q.Output, row: make([]value, len(q.Output))}
	r.run.Options, r.run.engine, r.run.columns = opts, e, len(q.Cols)
	r.main = newThread(&r.run, opts.Env)
	if err := try(func() { r.root = r.main.build(q.Root, demand{cols: plan.SetOf(q.Output...)}) }); err != nil {
		return nil, err
	}
	return r, nil
}

// Next returns the next row, or nil at the end. The slice is reused; its values stay valid.
// An error is final.
func (r *Rows) Next() ([]pgtypes.Value, error) {
	if r.root == nil {
		return nil, r.err
	}
	var ok bool
	r.err = try(func() {
		r.main.poll()
		if !r.opened {
			r.opened = true
			r.root.open()
		}
		ok = r.root.next()
	})
	if !ok {
		if ctx := r.run.Env.Context; r.err != nil && ctx.Err() != nil {
			r.err = context.Cause(ctx)
		}
		r.Close()
		return nil, r.err
	}
	r.main.gather(r.row, r.output)
	return r.row, nil
}

// Close stops the run and frees all that it holds. It may be called again.
func (r *Rows) Close() {
	if r.root == nil {
		return
	}
	for _, resource := range r.run.resources {
		resource.close()
	}
	r.run.helpers.Wait()
	r.run.engine.config.Budget.Charge(-r.run.held.Swap(0))
	for n, m := range r.run.Profile {
		if m.Loops == 0 {
			delete(r.run.Profile, n)
		}
	}
	r.root, r.main, r.run.resources, r.run.ctes = nil, nil, nil, nil
}
