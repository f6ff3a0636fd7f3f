package optimize

import (
	"math"
	"slices"

	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/planner/internal/prefilter"
)

// scan hands conditions to a scan's filter, and tests what that leaves open.
func (o *optimizer) scan(n *plan.Scan, conds []*plan.Expr, loops float64) plan.Node {
	conds = order(conds)
	rest := slices.DeleteFunc(slices.Clone(prefilter.Apply(n, conds)), func(e *plan.Expr) bool { return slices.Contains(o.hints, e) })
	documents, candidates := o.ask(n)
	o.bases[n] = documents
	for _, col := range n.Cols {
		o.scans[col] = n
	}
	if n.Rows = clampRows(candidates); candidates < 0 {
		n.Rows = clampRows(documents * selectivityOfAll(conds))
	}
	if slices.ContainsFunc(conds, func(e *plan.Expr) bool { return looksUp(e, plan.SetOf(n.Cols...)) }) {
		n.Rows = clampRows(min(n.Rows, documents*selectivityOfAll(conds), math.Sqrt(documents)))
	}
	node := o.filter(n, rest, loops)
	if f, ok := node.(*plan.Filter); ok && n.Filter != nil && n.Rows < documents/2 {
		f.Rows = n.Rows // the index has already counted for these conditions
	}
	return node
}

// looksUp reports whether a condition picks documents by a value that is not known yet. Such a
// value is taken to be rarer in a larger table, as keys are, so that a few look-ups beat reading it whole.
func looksUp(e *plan.Expr, cols plan.ColSet) bool {
	picks := e.Op == plan.Call && (e.Func.Name == "jpath_match" || e.Operator() == "=" || e.Operator() == "@>")
	return picks && !slices.ContainsFunc(e.Args, isConst) && slices.ContainsFunc(e.Args, avoids(cols)) &&
		slices.ContainsFunc(e.Args, func(arg *plan.Expr) bool {
			if arg.Op == plan.Call && len(arg.Args) == 1 && arg.Type != arg.Args[0].Type { // a cast
				arg = arg.Args[0]
			}
			return arg.Op == plan.Column && cols.Has(arg.Col)
		})
}

// ask returns the documents of a table and how many pass the scan's filter, or -1 if that is not known yet.
// A table that cannot be read gets a guess: running the scan will report why.
func (o *optimizer) ask(n *plan.Scan) (documents, candidates float64) {
	if !o.Estimates {
		return guessedRows, guessedRows
	}
	var filter *table.Filter
	args, known, err := plan.EvaluateAll(n.FilterArgs, o.Env, nil)
	if n.Filter != nil && known && err == nil {
		filter, err = n.Filter(o.Env, args)
	}
	known = known && err == nil
	snapshot, err := o.Snapshot(n.Table)
	if err != nil {
		return guessedRows, -1
	}
	estimate, err := snapshot.Estimate(o.context(), filter)
	if err != nil {
		return guessedRows, -1
	}
	if !known {
		return float64(estimate.Documents), -1
	}
	n.Asked = &estimate
	return float64(estimate.Documents), float64(estimate.Candidates)
}
