package jpath

import (
	"maps"
	"slices"
)

// choices are the children that match an item with one outcome for the joined
// variables, and the tuples that each gives.
type choices struct {
	env      env
	children []int32
	tuples   []*gate
	last     int   // of the variables in tuples
	all      *gate // the union of tuples, once it is needed
}

// choicesOf groups the children to which an item leads from n.
func (x *matrix) choicesOf(item *plan, n int32, e env) []*choices {
	key := entry{item, n, e}
	if groups, ok := x.choices[key]; ok {
		return groups
	}
	var groups []*choices
	byEnv := map[env]*choices{}
	for _, w := range x.fill(item, []way{{n, e, emptyTuple}}) {
		c := byEnv[w.env]
		if c == nil {
			c = &choices{env: w.env, last: emptyTuple.last}
			byEnv[w.env], groups = c, append(groups, c)
			x.runBytes += 2*wayBytes + len(e)
		}
		c.children, c.tuples, c.last = append(c.children, w.node), append(c.tuples, w.tuples), max(c.last, w.tuples.last)
		x.runBytes += wayBytes / 2
	}
	if x.choices == nil {
		x.choices = map[entry][]*choices{}
	}
	x.choices[key] = groups
	x.runBytes += wayBytes + len(e)
	return groups
}

// A bracketRun takes a bracket's items from left to right at one node. It branches
// on the values of joined variables, never on children.
type bracketRun struct {
	*matrix
	bracket *plan
	node    int32
	takers  []*choices
	allowed [][]int32
	out     []way

	// What uncovered says of allowed, which changes only with a join.
	must       []int32
	few, known bool
}

// place returns the ways through a bracket.
func (x *matrix) place(p *plan, n int32, e env) []way {
	r := bracketRun{matrix: x, bracket: p, node: n}
	if p.kind.AcceptsKind(x.kind(n), x.isRoot(n)) {
		r.next(p.args, e, emptyTuple)
	}
	return r.out
}

// next goes on with the items that are left, given the tuples of those that take no child.
func (r *bracketRun) next(items []*plan, e env, tuples *gate) {
	if !r.proceed() {
		return
	}
	if len(items) == 0 {
		r.finish(e, tuples)
		return
	}
	item, rest := items[0], items[1:]
	switch item.op {
	case covers:
		r.next(rest, e, tuples)
	case takes:
		for _, c := range r.choicesToTake(item, e) {
			r.takers = append(r.takers, c)
			r.next(rest, after(item, e, c.env), tuples)
			r.takers = r.takers[:len(r.takers)-1]
		}
	case allows:
		groups := r.choicesOf(item.args[0], r.node, r.seenBy(item, e))
		r.allowed, r.known = append(r.allowed, childrenOf(groups)), r.known && len(item.joins) == 0
		for _, c := range groups {
			if c.all == nil {
				c.all = r.union(slices.Clone(c.tuples))
			}
			r.next(rest, after(item, e, c.env), r.product(tuples, c.all))
		}
		if len(groups) == 0 {
			r.next(rest, e, tuples)
		}
		r.allowed = r.allowed[:len(r.allowed)-1]
	default:
		if len(r.at(item, r.node, r.seenBy(item, e))) > 0 {
			r.next(rest, e, tuples)
		}
	}
}

// seenBy returns the env in which to run an item. One that joins nothing runs once for all.
func (x *matrix) seenBy(item *plan, e env) env {
	if len(item.joins) == 0 {
		return x.unbound
	}
	return e
}

// after returns the env after an item that ran in seenBy(item, before).
func after(item *plan, before, result env) env {
	if len(item.joins) == 0 {
		return before
	}
	return result
}

func childrenOf(groups []*choices) []int32 {
	if len(groups) == 1 {
		return groups[0].children
	}
	children := map[int32]bool{}
	for _, c := range groups {
		for _, n := range c.children {
			children[n] = true
		}
	}
	return slices.Sorted(maps.Keys(children))
}

func (r *bracketRun) finish(e env, tuples *gate) {
	p := placement{ordered: r.bracket.op == placedInOrder}
	if r.bracket.total {
		if !r.known {
			r.must, r.few = r.uncovered(r.node, r.allowed, len(r.takers))
		}
		if p.must, r.known = r.must, true; !r.few {
			return
		}
	}
	var open []openItem
	for i, c := range r.takers {
		if p.fits = append(p.fits, c.children); c.last != emptyTuple.last {
			open = append(open, openItem{i, c})
		}
	}
	if r.possible(p) {
		slices.SortFunc(open, func(a, b openItem) int { return a.last - b.last })
		r.out = r.extend(r.out, way{r.node, e, r.product(tuples, r.placedTuples(p, open))})
	}
}

// An openItem binds variables, and has yet to be given a child.
type openItem struct {
	index int // in placement.fits
	*choices
}

// placedTuples returns the tuples of a possible placement, whose open items are in
// the order of their last variables. There may be dᵏ, so the gate is deferred: it
// unfolds by one item, into the children after which the rest is still possible.
func (m *machine) placedTuples(p placement, open []openItem) *gate {
	if len(open) == 0 {
		return emptyTuple
	}
	item, rest := open[len(open)-1], open[:len(open)-1]
	m.runBytes += 2*wayBytes + 24*len(p.fits)
	return &gate{form: deferred, last: item.last, unfold: func() *gate {
		var parts []*gate
		try := func(children []int32, tuples *gate) {
			narrowed := p
			narrowed.fits = slices.Clone(p.fits)
			if narrowed.fits[item.index] = children; m.proceed() && m.possible(narrowed) {
				parts = append(parts, m.product(tuples, m.placedTuples(narrowed, rest)))
			}
		}
		var silent []int32 // the children at which it binds nothing give the same tuples
		for i, tuples := range item.tuples {
			if tuples == emptyTuple {
				silent = append(silent, item.children[i])
			} else {
				try(item.children[i:i+1], tuples)
			}
		}
		if silent != nil {
			try(silent, emptyTuple)
		}
		if m.err != nil {
			return emptyTuple
		}
		return m.union(parts)
	}}
}
