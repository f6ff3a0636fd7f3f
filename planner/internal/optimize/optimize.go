// Package optimize rewrites a bound plan into one that gives the same rows sooner.
//
// The passes, in order: inline the CTEs that are read once; fold constants and
// turn paths into scan columns; push conditions down into the scans and order
// the joins; drop the columns that nothing reads, and the parts of documents that nothing sees.
//
// No pass makes a condition that can fail, such as a cast, meet a row that an
// earlier condition on the same table would have kept from it.
package optimize

import (
	"context"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
)

// Input is the context of a plan.
type Input struct {
	Env *functions.Env
	// Snapshot gives the index for row estimates.
	Snapshot func(table.Table) (table.Snapshot, error)
	// Estimates asks for them even where no choice depends on them.
	Estimates bool
	// Fenced holds the CTEs that must not be inlined.
	Fenced map[*plan.CTE]bool
}

type optimizer struct {
	// hints are conditions that only serve an index: what follows drops the rows that fail them anyway.
	hints []*plan.Expr
	Input
	q *plan.Query
	// aliases maps a column that merely copies another to that one.
	aliases map[plan.Col]plan.Col
	// origins maps a jsonb column that paths can be read from to its Scan or UNION ALL.
	origins map[plan.Col]plan.Node
	// bases holds the rows of a scan's table before any condition.
	bases map[plan.Node]float64
	// scans maps a column to the planned scan that gives it, and cardinalities to the distinct values that it has in all the table.
	scans         map[plan.Col]*plan.Scan
	cardinalities map[plan.Col]float64
}

// Query optimises q in place.
func Query(q *plan.Query, in Input) (err error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case *pgtypes.Error:
			err = r
		default:
			panic(r)
		}
	}()
	o := &optimizer{Input: in, q: q, aliases: map[plan.Col]plan.Col{}, origins: map[plan.Col]plan.Node{}, bases: map[plan.Node]float64{}}
	o.scans, o.cardinalities = map[plan.Col]*plan.Scan{}, map[plan.Col]float64{}
	plan.Walk(q.Root, func(n plan.Node) {
		_, join := n.(*plan.Join)
		o.Estimates = o.Estimates || join
	}, func(e *plan.Expr) { o.Estimates = o.Estimates || e.Query != nil })

	q.Root = o.simplify(o.inline(q.Root))
	o.rename(q.Output)
	q.Root = o.placeAll(q.Root, 1)
	needed := plan.SetOf(q.Output...)
	q.Root = prune(q.Root, &needed)
	if o.project() {
		needed = plan.SetOf(q.Output...)
		q.Root = prune(q.Root, &needed)
	}
	plan.Walk(q.Root, nil, o.raiseConstant)
	return nil
}

// check ends optimisation with err, unless that is nil.
func check(err error) {
	if err != nil {
		panic(pgtypes.AsError(err))
	}
}

func (o *optimizer) context() context.Context {
	if o.Env.Context == nil {
		return context.Background()
	}
	return o.Env.Context
}

func (o *optimizer) heedCancel() { check(context.Cause(o.context())) }

// mapSubqueries returns e with f applied to the plan of each subquery that stands directly in it.
func mapSubqueries(e *plan.Expr, f func(plan.Node) plan.Node) *plan.Expr {
	e = e.MapArgs(func(arg *plan.Expr) *plan.Expr { return mapSubqueries(arg, f) })
	if e.Query != nil {
		c := *e
		c.Query, e = f(e.Query), &c
	}
	return e
}

// mapChildren applies f to a node's inputs and to the plans of its subqueries.
func mapChildren(n plan.Node, f func(plan.Node) plan.Node) {
	for _, input := range plan.Inputs(n) {
		*input = f(*input)
	}
	for _, e := range plan.Exprs(n) {
		*e = mapSubqueries(*e, f)
	}
}
