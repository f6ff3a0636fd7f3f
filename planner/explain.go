package planner

import (
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/planner/internal/explain"
)

// ExplainOptions says what EXPLAIN shows.
type ExplainOptions struct {
	Options
	Args    []pgtypes.Value // the values of the parameters
	Costs   bool
	Verbose bool
	JSON    bool
	// Profile is what a run measured, for ANALYZE.
	Profile plan.Profile
}

// Explain returns the lines of EXPLAIN, but for the closing lines of times.
func Explain(q *plan.Query, opts ExplainOptions) ([]string, error) {
	show := explain.Options{Env: opts.Env, Snapshot: opts.Catalog.Snapshot, Args: opts.Args, Costs: opts.Costs, Verbose: opts.Verbose, Profile: opts.Profile}
	if !opts.JSON {
		return explain.Text(q, show), nil
	}
	text, err := explain.JSON(q, show)
	return []string{text}, err
}
