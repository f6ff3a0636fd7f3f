package optimize

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/plan"
)

// placeAll pushes down the conditions of a query that runs loops times, and of its subqueries.
func (o *optimizer) placeAll(n plan.Node, loops float64) plan.Node {
	n = o.place(n, nil, loops)
	o.placeSubqueries(n, loops)
	return n
}

// placeSubqueries plans each subquery, once it is known how many rows will ask for it.
func (o *optimizer) placeSubqueries(n plan.Node, loops float64) {
	rows := 1.0
	join, _ := n.(*plan.Join)
	for i, input := range plan.Inputs(n) {
		if i == 1 && join != nil && join.Lateral {
			o.placeSubqueries(*input, loops*rowsOf(join.Left))
		} else {
			o.placeSubqueries(*input, loops)
		}
		rows = max(rows, rowsOf(*input))
	}
	for _, e := range plan.Exprs(n) {
		*e = mapSubqueries(*e, func(query plan.Node) plan.Node { return o.placeAll(query, loops*rows) })
	}
}

// place returns the plan for the rows of n that pass conds, none of which is volatile.
func (o *optimizer) place(n plan.Node, conds []*plan.Expr, loops float64) plan.Node {
	o.heedCancel()
	r := o.flatten(n, conds)
	narrowScans(r)
	node := o.joinAll(r, loops)
	if r.project.Cols == nil {
		return node
	}
	r.project.Input = node
	return estimate(r.project)
}

// leaf is place for a node that a region cannot see into.
func (o *optimizer) leaf(n plan.Node, conds []*plan.Expr, loops float64) plan.Node {
	var down []*plan.Expr
	switch n := n.(type) {
	case *plan.Scan:
		return o.scan(n, conds, loops)
	case *plan.Functions:
		if n.Sought != nil {
			seek(n, conds)
		}
	case *plan.Join:
		if n.Kind != plan.Inner {
			return o.outerJoin(n, conds, loops)
		}
		// The sets of a select list, which run for each row in turn.
		down, conds = partition(conds, avoids(plan.Defined(n.Right)))
		estimate(n.Right)
	case *plan.Filter:
		// A volatile condition stays where it was written, to be tested once for each row there.
		own, others := partition(conjuncts(n.Conds...), volatile)
		return estimate(&plan.Filter{Input: o.place(n.Input, append(others, conds...), loops), Conds: own})
	case *plan.SetOp:
		return o.setOp(n, conds, loops)
	case *plan.With:
		n.CTE.Branch.Input = o.place(n.CTE.Branch.Input, nil, loops)
		if step := n.CTE.Step; step != nil {
			step.Input = o.place(step.Input, nil, loops*guessedRows)
		}
		down, conds = conds, nil
	case *plan.Sort:
		down, conds = conds, nil
	case *plan.Project:
		down, conds = o.through(conds, plan.SetOf(n.Cols...), n.Cols, n.Exprs)
	case *plan.Aggregate:
		if n.Sets == nil && n.Keys != nil {
			down, conds = o.through(conds, plan.Defined(n), n.Cols, n.Keys)
		}
	case *plan.Window:
		down, conds = partition(conds, avoids(plan.Defined(n).Minus(o.keyColumns(n.Partition))))
	case *plan.Distinct:
		down, conds = partition(conds, avoids(plan.Defined(n).Minus(o.keyColumns(n.Keys))))
	}
	if inputs := plan.Inputs(n); inputs != nil {
		*inputs[0] = o.place(*inputs[0], down, loops)
	}
	if limit, ok := estimate(n).(*plan.Limit); ok {
		n = postpone(limit)
	}
	return o.filter(n, conds, loops)
}

// through takes conditions below a node that sets own, and computes cols, some of those, as exprs.
func (o *optimizer) through(conds []*plan.Expr, own plan.ColSet, cols []plan.Col, exprs []*plan.Expr) (down, stay []*plan.Expr) {
	defs := definitions{}
	var defined plan.ColSet
	for i, e := range exprs {
		if e.Repeatable() && !e.Free().Meets(own) {
			defs[cols[i]] = e
			defined.Add(cols[i])
		}
	}
	down, stay = partition(conds, avoids(own.Minus(defined)))
	for i, e := range down {
		down[i] = o.expand(e, defs)
	}
	return down, stay
}

// filter tests conds on the rows of a planned node.
func (o *optimizer) filter(n plan.Node, conds []*plan.Expr, loops float64) plan.Node {
	conds = order(conds)
	if slices.ContainsFunc(conds, isConst) {
		return estimate(&plan.Limit{Input: n, Count: zero})
	}
	var f *plan.Filter
	for _, e := range conds {
		if join := o.semiJoin(n, e, loops); join != nil {
			n, f = join, nil
			continue
		}
		if f == nil {
			f = &plan.Filter{Input: n}
		}
		f.Conds = append(f.Conds, e)
		n = estimate(f)
	}
	return n
}

// postpone computes a select list after LIMIT, and so only for the rows that it keeps.
func postpone(limit *plan.Limit) plan.Node {
	below := &limit.Input
	var needed plan.ColSet
	if sort, ok := limit.Input.(*plan.Sort); ok {
		below = &sort.Input
		for _, key := range sort.Keys {
			needed.AddSet(key.Expr.Free())
		}
	}
	p, ok := (*below).(*plan.Project)
	if !ok || limit.Count == nil {
		return limit
	}
	for i := len(p.Cols) - 1; i >= 0; i-- {
		if needed.Has(p.Cols[i]) {
			needed.AddSet(p.Exprs[i].Free())
		}
	}
	early, late := &plan.Project{Input: p.Input}, &plan.Project{Input: limit}
	for i, col := range p.Cols {
		side := late
		if needed.Has(col) {
			side = early
		}
		side.Cols, side.Exprs = append(side.Cols, col), append(side.Exprs, p.Exprs[i])
	}
	*below = estimate(early)
	return estimate(late)
}
