package engine

import (
	"fmt"
	"slices"
	"time"

	"github.com/jpathpg/jpathpg/internal/plan"
)

// An operator gives the rows of a plan.Node, by setting their columns in the
// frame. It may be opened again after close, and closed at any time.
type operator interface {
	open()
	// next sets the next row. It is not called again once it has reported false.
	next() bool
	close()
}

// A demand is how an operator will be used.
type demand struct {
	cols plan.ColSet // that are read above it
	// repeated means that it is opened again and again, as for each row of an outer query.
	repeated bool
	// drained means that it is opened and closed within one call of Rows.Next.
	drained bool
	// whole means that, besides, all its rows are read.
	whole bool
	// partitions, for a sort, is how many of its first keys are likely to repeat.
	partitions int
}

// reading returns d for the input of an operator that evaluates exprs.
func (d demand) reading(exprs ...*plan.Expr) demand {
	d.cols = slices.Clone(d.cols)
	for _, e := range exprs {
		if e.Op == plan.Column {
			d.cols.Add(e.Col)
		} else {
			d.cols.AddSet(e.Free())
		}
	}
	return d
}

// only returns d for an input of which just cols are read.
func (d demand) only(cols ...plan.Col) demand {
	d.cols = plan.SetOf(cols...)
	return d
}

// draining returns d for an input that is read to its end at once.
func (d demand) draining() demand {
	d.drained, d.whole = true, true
	return d
}

// partly returns d for an input that may not be read to its end.
func (d demand) partly() demand {
	d.whole = false
	return d
}

// of lists the demanded columns that n gives, which are those to keep of its rows.
func (d demand) of(n plan.Node) []plan.Col {
	return slices.DeleteFunc(plan.Defined(n).Cols(), func(c plan.Col) bool { return !d.cols.Has(c) })
}

// build returns the operator for n.
func (t *thread) build(n plan.Node, d demand) operator {
	if d.repeated && t.worthCaching(n) {
		return t.newCache(n, d)
	}
	if p := fuse(n, d); p != nil {
		p.outputs = slices.DeleteFunc(p.defined.Cols(), func(c plan.Col) bool { return !d.cols.Has(c) })
		return &chunkScan{t: t, feed: t.newExchange(p, d), cols: p.outputs}
	}
	op := t.newOperator(n, d)
	if m := t.measure(n); m != nil {
		return &measured{op, m}
	}
	return op
}

func (t *thread) newOperator(n plan.Node, d demand) operator {
	switch n := n.(type) {
	case *plan.Virtual:
		return &virtual{t: t, node: n}
	case *plan.Values:
		return t.newValues(n)
	case *plan.Functions:
		return t.newFunctionScan(n)
	case *plan.Filter:
		if join := t.asLookup(n, d); join != nil {
			return t.newHashJoin(join, d)
		}
		return &filter{t.build(n.Input, d.reading(n.Conds...)), t.compileFilter(n.Conds)}
	case *plan.Project:
		return &project{t.build(n.Input, d.reading(n.Exprs...)), t, n.Cols, t.compileAll(n.Exprs)}
	case *plan.Join:
		if n.Lateral {
			return t.newLateralJoin(n, d)
		}
		return t.newHashJoin(n, d)
	case *plan.Limit:
		return t.newLimit(n, d)
	case *plan.SetOp:
		if n.Kind == plan.UnionAll {
			return t.newUnion(n, d)
		}
		return t.newSetOp(n, d)
	case *plan.With:
		return t.newWith(n, d)
	case *plan.CTEScan:
		return &cteScan{cte: t.ctes[n.CTE], node: n}
	}
	panic(fmt.Sprintf("engine: unknown node %T", n))
}

// measure returns the place for the work of n, or nil if the run is not profiled.
func (r *run) measure(n plan.Node) *plan.Measure {
	if r.Profile == nil {
		return nil
	}
	if r.Profile[n] == nil {
		r.Profile[n] = &plan.Measure{}
	}
	return r.Profile[n]
}

// measured counts and times an operator.
type measured struct {
	operator
	measure *plan.Measure
}

func (m *measured) open() {
	start := time.Now()
	m.measure.Loops++
	m.operator.open()
	m.measure.Time += time.Since(start)
}

func (m *measured) next() bool {
	start := time.Now()
	ok := m.operator.next()
	m.measure.Time += time.Since(start)
	if ok {
		m.measure.Rows++
	}
	return ok
}
