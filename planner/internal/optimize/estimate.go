package optimize

import (
	"math"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

const (
	// guessedRows is the size of a relation of which nothing is known.
	guessedRows = 1000
	// fanOut is the number of rows that a lateral function is taken to give.
	fanOut = 4
	// groupsPerKey is the number of values that a grouping key is taken to have.
	groupsPerKey = 200
)

var zero = plan.NewConst(pgtypes.Int8, pgtypes.NewInt(0))

func rowsOf(n plan.Node) float64 { return *n.Estimated() }

func clampRows(rows float64) float64 { return min(max(rows, 1), 1e15) }

// estimate sets the rows of a node from those of its inputs, and returns the node.
func estimate(node plan.Node) plan.Node {
	rows := float64(guessedRows)
	if inputs := plan.Inputs(node); inputs != nil {
		rows = rowsOf(*inputs[0])
	}
	switch n := node.(type) {
	case *plan.Values:
		rows = float64(len(n.List))
	case *plan.Functions:
		rows = functionRows(n)
	case *plan.CTEScan:
		if rows = rowsOf(n.CTE.Branch.Input); n.CTE.Step != nil && !n.Working {
			rows *= groupsPerKey
		}
	case *plan.Filter:
		rows *= selectivityOfAll(n.Conds)
	case *plan.Aggregate:
		rows = min(rows, math.Pow(groupsPerKey, float64(len(n.Keys)))) * float64(max(len(n.Sets), 1))
	case *plan.Distinct:
		rows = min(rows, math.Pow(groupsPerKey, float64(len(n.Keys))))
	case *plan.Limit:
		if n.Count != nil && isConst(n.Count) && !isNull(n.Count) {
			rows = min(rows, float64(n.Count.Value.Int()))
		}
	case *plan.SetOp:
		for _, b := range n.Branches[1:] {
			if n.Kind == plan.UnionAll {
				rows += rowsOf(b.Input)
			}
		}
	case *plan.Join:
		switch {
		case n.Lateral:
			rows *= rowsOf(n.Right)
		case n.Kind == plan.Semi || n.Kind == plan.Anti:
			rows /= 2
		case n.Kind == plan.Full:
			rows += rowsOf(n.Right)
		}
	}
	*node.Estimated() = clampRows(rows)
	return node
}

// functionRows knows the length of a constant array or series of integers.
func functionRows(n *plan.Functions) float64 {
	e := n.Calls[0].Expr
	switch {
	case e.Op != plan.Call || e.Func.Kind != functions.SetReturning:
		return 1
	case e.Func.Name == "unnest" && e.Args[0].Value.Kind() == pgtypes.KindArray:
		return float64(len(e.Args[0].Value.Array().Elems))
	case e.Func.Name == "generate_series" && len(e.Args) == 2 && e.Args[0].Value.Kind() == pgtypes.KindInt && e.Args[1].Value.Kind() == pgtypes.KindInt:
		return float64(e.Args[1].Value.Int()) - float64(e.Args[0].Value.Int()) + 1
	case plan.Free(n).Empty():
		return groupsPerKey
	}
	return fanOut
}
