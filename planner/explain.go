package planner

import (
	"github.com/jpathpg/jpathpg/internal/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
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
	return nil, pgtypes.Unsupported("planning")
}
