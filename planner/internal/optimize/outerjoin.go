package optimize

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/plan"
)

// outerJoin plans a left or full join under conds.
func (o *optimizer) outerJoin(n *plan.Join, conds []*plan.Expr, loops float64) plan.Node {
	left, right := plan.Defined(n.Left), plan.Defined(n.Right)
	rejected := func(cols plan.ColSet) bool {
		return slices.ContainsFunc(conds, func(e *plan.Expr) bool { return rejectsNulls(e, cols) })
	}
	// Where a condition rejects the rows that lack a partner, the join need not make them.
	switch {
	case n.Kind == plan.Full && rejected(left):
		n.Kind = plan.Left
		return o.outerJoin(n, conds, loops)
	case n.Kind == plan.Full && rejected(right):
		n.Kind, n.Left, n.Right = plan.Left, n.Right, n.Left
		return o.outerJoin(n, conds, loops)
	case rejected(right):
		n.Kind = plan.Inner
		return o.place(n, conds, loops)
	}
	on := conjuncts(n.Conds...)
	var leftConds, rightConds []*plan.Expr
	if n.Kind == plan.Left {
		leftConds, conds = partition(conds, avoids(right))
		derived, _ := partition(transitive(slices.Concat(leftConds, pairings(on, left, right))), avoids(left))
		// A lateral side runs for each left row anyway, and may as well look for its partners only.
		lateral := plan.Free(n.Right).Meets(left)
		rightConds, on = partition(on, func(e *plan.Expr) bool { return !volatile(e) && (avoids(left)(e) || lateral && !avoids(right)(e)) })
		leftConds, rightConds = append(leftConds, restrictions(conds, left)...), slices.Concat(rightConds, derived, restrictions(on, right))
	}
	n.Left = o.place(n.Left, leftConds, loops)
	if n.Kind == plan.Left && o.picksPart(o.flatten(n.Right, nil), on, left) {
		n.Conds, on = partition(on, volatile)
		n.Right, n.Lateral = o.place(n.Right, append(rightConds, on...), loops*rowsOf(n.Left)), true
		return o.filter(estimate(n), conds, loops)
	}
	rightLoops := loops
	if n.Lateral = plan.Free(n.Right).Meets(left); n.Lateral {
		rightLoops *= rowsOf(n.Left)
	}
	n.Right = o.place(n.Right, rightConds, rightLoops)
	setJoinConds(n, on, left, right)
	return o.filter(estimate(n), conds, loops)
}

// pairings returns the conditions that equate the two sides of a join.
func pairings(conds []*plan.Expr, left, right plan.ColSet) []*plan.Expr {
	keys, _ := partition(conds, func(e *plan.Expr) bool {
		_, _, ok := hashKeys(e, left, right)
		return ok
	})
	return keys
}

// semiJoin returns the join that tests [NOT] EXISTS or a correlated IN on the rows of left by
// hashing, or nil if e is something else, or is better asked row by row.
func (o *optimizer) semiJoin(left plan.Node, e *plan.Expr, loops float64) plan.Node {
	join := &plan.Join{Kind: plan.Semi, Left: left}
	if e.Op == plan.Not {
		join.Kind, e = plan.Anti, e.Args[0]
	}
	outer := plan.Defined(left)
	correlatedIn := e.Op == plan.In && join.Kind == plan.Semi && !volatile(e) && plan.Free(e.Query).Meets(outer)
	if e.Op != plan.Exists && !correlatedIn || loops*rowsOf(left) <= fewLoops {
		return nil
	}
	r := o.flatten(e.Query, nil)
	if o.picksPart(r, r.conds, outer) {
		return nil
	}
	var inner plan.ColSet
	for _, leaf := range r.leaves {
		if plan.Free(leaf).Meets(outer) {
			return nil
		}
		inner.AddSet(plan.Defined(leaf))
	}
	var on []*plan.Expr
	r.conds, on = partition(r.conds, avoids(outer))
	setJoinConds(join, on, outer, inner)
	for i, col := range e.Cols {
		key := o.expand(o.q.Ref(col), r.defs)
		if !avoids(outer)(key) {
			return nil
		}
		join.LeftKeys, join.RightKeys = append(join.LeftKeys, e.Args[i]), append(join.RightKeys, key)
	}
	if join.LeftKeys == nil {
		return nil
	}
	join.Right = o.joinAll(r, loops)
	return estimate(join)
}
