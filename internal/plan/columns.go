package plan

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
)

// Own returns the columns that a node itself sets.
func Own(n Node) []Col {
	switch n := n.(type) {
	case *Scan:
		return n.Cols
	case *Virtual:
		return n.Cols
	case *Values:
		return n.Cols
	case *Functions:
		var cols []Col
		for _, call := range n.Calls {
			cols = append(cols, call.Cols...)
		}
		return append(cols, n.Ordinality...)
	case *Project:
		return n.Cols
	case *Aggregate:
		cols := appendCallCols(slices.Clone(n.Cols), n.Calls)
		if n.Sets != nil {
			cols = append(cols, n.SetCol)
		}
		return cols
	case *Window:
		return appendCallCols(nil, n.Calls)
	case *SetOp:
		return n.Cols
	case *CTEScan:
		return n.Cols
	}
	return nil
}

func appendCallCols(cols []Col, calls []AggregateCall) []Col {
	for _, call := range calls {
		cols = append(cols, call.Col)
	}
	return cols
}

// Defined returns the columns that a node gives: its own and those that it passes on.
func Defined(n Node) ColSet {
	set := SetOf(Own(n)...)
	inputs := Inputs(n)
	switch n := n.(type) {
	case *Aggregate, *SetOp:
		inputs = nil
	case *With:
		inputs = inputs[:1]
	case *Join:
		if n.Kind == Semi || n.Kind == Anti {
			inputs = inputs[:1]
		}
	}
	for _, input := range inputs {
		set.AddSet(Defined(*input))
	}
	return set
}

// Free returns the columns that a node and all inside it read from outside.
func Free(n Node) ColSet {
	var u usage
	Walk(n, u.node, u.expr)
	return u.read.Minus(u.set)
}

// Free returns the columns that e reads from outside.
func (e *Expr) Free() ColSet {
	var u usage
	e.Walk(u.node, u.expr)
	return u.read.Minus(u.set)
}

// usage relies on a column being set in only one place of a statement.
type usage struct{ read, set ColSet }

func (u *usage) node(n Node) {
	u.set.Add(Own(n)...)
	for _, b := range Branches(n) {
		u.read.Add(b.Cols...)
	}
}

func (u *usage) expr(e *Expr) {
	switch e.Op {
	case Let:
		u.set.Add(e.Col)
	case Column, Scalar, Collect:
		u.read.Add(e.Col)
	case In:
		u.read.Add(e.Cols...)
	}
}

// FreeCTEs returns the CTEs that a node reads and that start outside it. Their
// rows may change from one run of the node to the next, as free columns do.
func FreeCTEs(n Node) []*CTE {
	var own, free []*CTE
	Walk(n, func(n Node) {
		switch n := n.(type) {
		case *With:
			own = append(own, n.CTE)
		case *CTEScan:
			if !slices.Contains(own, n.CTE) && !slices.Contains(free, n.CTE) {
				free = append(free, n.CTE)
			}
		}
	}, nil)
	return free
}

// Volatility returns that of the most volatile function inside e.
func (e *Expr) Volatility() functions.Volatility {
	var v volatility
	e.Walk(nil, v.expr)
	return functions.Volatility(v)
}

// Volatility returns that of the most volatile function inside n.
func Volatility(n Node) functions.Volatility {
	var v volatility
	Walk(n, nil, v.expr)
	return functions.Volatility(v)
}

type volatility functions.Volatility

func (v *volatility) expr(e *Expr) {
	if e.Func != nil {
		*v = max(*v, volatility(e.Func.Volatility))
	}
}
