package jpath

import "slices"

// A part whose variables are all bound is a semijoin: it only tests. Its search
// stops once it has enough nodes. That makes an inequality, which most nodes
// pass and which cannot be hashed, take linear time over all values.
type semijoin struct {
	*matrix
	env     env
	nodes   []int32 // those that are yet to be tried, in order
	filters []*plan
}

// onlyTests reports whether p is a semijoin in e.
func (x *matrix) onlyTests(p *plan, e env) bool {
	unbound := func(variable int) bool { return e.get(variable) == 0 }
	return (p.walk != nil || p.selects) && (!x.tuples || !p.collects) && !slices.ContainsFunc(p.joins, unbound)
}

// newSemijoin starts the search for what p yields at n. If a filter has an equality, that is hashed.
func (x *matrix) newSemijoin(p *plan, n int32, e env) semijoin {
	s, walk := semijoin{matrix: x, env: e}, p
	if p.walk == nil {
		walk, s.filters = p.args[0], p.args[1:]
	}
	for _, filter := range s.filters {
		if variable := boundJoin(filter, e); variable >= 0 {
			index := x.index(walk, filter, n, variable)
			if s.nodes = index[e.get(variable)]; index[0] != nil {
				s.nodes = slices.Compact(slices.Sorted(slices.Values(slices.Concat(s.nodes, index[0]))))
			}
			return s
		}
	}
	s.nodes = childrenOf(x.choicesOf(walk, n, x.unbound))
	return s
}

// after returns the next node that passes and lies after the given one, or -1.
func (s *semijoin) after(n int32) int32 {
	i, _ := slices.BinarySearch(s.nodes, n+1)
	for s.nodes = s.nodes[i:]; len(s.nodes) > 0 && s.proceed(); {
		if n, s.nodes = s.nodes[0], s.nodes[1:]; len(s.through(s.filters, []way{{n, s.env, emptyTuple}})) > 0 {
			return n
		}
	}
	return -1
}

// witnesses is at, for a caller to which it does not matter where the ways end.
func (x *matrix) witnesses(p *plan, n int32, e env) []way {
	key := entry{p, n, e}
	if _, known := x.entries[key]; !known && p.sensitive && x.onlyTests(p, e) {
		var ways []way
		s := x.newSemijoin(p, n, e)
		if end := s.after(-1); end >= 0 {
			ways = []way{{end, e, emptyTuple}}
		}
		x.remember(key, ways)
	}
	return x.at(p, n, e)
}

// choicesToTake returns the choices of a required item. Of a semijoin's children it
// gives only those that a placement can need: more than the other items can take
// or, in order, the first after each choice of the item before.
func (r *bracketRun) choicesToTake(item *plan, e env) []*choices {
	if !r.bracket.sensitive || r.bracket.total || !r.onlyTests(item.args[0], e) {
		return r.choicesOf(item.args[0], r.node, r.seenBy(item, e))
	}
	s, last := r.newSemijoin(item.args[0], r.node, e), r.node
	var children []int32
	take := func(after int32) bool {
		if last = s.after(after); last >= 0 {
			children = append(children, last)
		}
		return last >= 0
	}
	switch {
	case r.bracket.op == placed:
		for range r.bracket.args {
			if !take(last) {
				break
			}
		}
	case len(r.takers) == 0:
		take(last)
	default:
		for _, before := range r.takers[len(r.takers)-1].children {
			if before >= last && !take(before) {
				break
			}
		}
	}
	if children == nil {
		return nil
	}
	r.runBytes += 4 * len(children)
	return []*choices{{env: e, children: children, last: emptyTuple.last}}
}
