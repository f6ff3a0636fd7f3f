package jpath

import "slices"

// A placement asks for distinct children for the required items of a bracket.
// Children are nodes of the tape, so their order is that of an array's elements.
type placement struct {
	ordered bool
	fits    [][]int32 // for each item, in order, the children that match it
	must    []int32   // the children that have to be taken, in order
}

// uncovered returns the children of n that are in none of the sorted lists, and
// whether they are at most limit.
func (m *machine) uncovered(n int32, allowed [][]int32, limit int) (children []int32, few bool) {
	nodes := m.tree.Nodes
	for c := n + 1; c < nodes[n].Skip && len(children) <= limit && m.proceed(); c = nodes[c].Skip {
		if !slices.ContainsFunc(allowed, func(list []int32) bool { return has(list, c) }) {
			children = append(children, c)
		}
	}
	return children, len(children) <= limit
}

func has(sorted []int32, n int32) bool {
	_, found := slices.BinarySearch(sorted, n)
	return found
}

// possible reports whether the items can be placed. With k of them, it takes time
// in O(k³), and in O(k² log d) for d children that are ordered or have to be taken.
func (m *machine) possible(p placement) bool {
	if p.ordered {
		return m.possibleInOrder(p)
	}
	if !m.saturates(p.fits) {
		return false
	}
	// If one matching covers the items and another the children that must be
	// taken, then some matching covers both (Mendelsohn and Dulmage).
	takers := make([][]int32, len(p.must))
	for i, c := range p.must {
		for item, fits := range p.fits {
			if m.proceed() && has(fits, c) {
				takers[i] = append(takers[i], int32(item))
			}
		}
	}
	return m.saturates(takers)
}

// possibleInOrder keeps, for each number of the children that must be taken, the
// earliest child at which the items so far can end having taken just those.
func (m *machine) possibleInOrder(p placement) bool {
	const never = int32(1<<31 - 1)
	ends := slices.Repeat([]int32{never}, len(p.must)+1)
	ends[0] = -1
	for _, fits := range p.fits {
		for taken := len(p.must); taken >= 0 && m.proceed(); taken-- {
			end := never
			if taken > 0 && ends[taken-1] != never && has(fits, p.must[taken-1]) {
				end = p.must[taken-1]
			} else if ends[taken] != never {
				i, _ := slices.BinarySearch(fits, ends[taken]+1)
				if i < len(fits) && (taken == len(p.must) || fits[i] < p.must[taken]) {
					end = fits[i]
				}
			}
			ends[taken] = end
		}
	}
	return ends[len(p.must)] != never && m.err == nil
}

// A matching pairs the left vertices of a bipartite graph with right ones.
type matching struct {
	edges   [][]int32     // of each left vertex
	partner map[int32]int // of each right vertex that has one
	tried   []int         // for each left vertex, the last round that met it
}

// saturates reports whether each left vertex can have a partner of its own, by augmenting paths.
func (m *machine) saturates(edges [][]int32) bool {
	if !slices.ContainsFunc(edges, func(e []int32) bool { return len(e) < len(edges) }) {
		return true // each has a choice left, whatever the others take
	}
	g := &m.matching
	if len(g.partner) > 8 || g.partner == nil {
		g.partner = map[int32]int{} // clearing a large map would cost every later call
	}
	clear(g.partner)
	g.edges, g.tried = edges, append(g.tried[:0], make([]int, len(edges))...)
	for left := range edges {
		if !m.augment(left, left+1) {
			return false
		}
	}
	return true
}

// augment finds a partner for left, and others for those that must give way. As
// fewer than k right vertices are taken, it looks at no more than k edges of each left one.
func (m *machine) augment(left, round int) bool {
	g := &m.matching
	g.tried[left] = round
	for _, right := range g.edges[left] {
		if _, taken := g.partner[right]; !taken {
			g.partner[right] = left
			return true
		}
	}
	for _, right := range g.edges[left] {
		if rival := g.partner[right]; m.proceed() && g.tried[rival] != round && m.augment(rival, round) {
			g.partner[right] = left
			return true
		}
	}
	return false
}

// place reports whether the bracket of an opPlace matches at n.
func (m *machine) place(in *instruction, n int32) bool {
	base := len(m.found)
	defer func() { m.found = m.found[:base] }()
	p := placement{ordered: in.ordered}
	takers, allowers := in.parts[:in.required], in.parts[in.required:]
	collect := func(part *program) []int32 {
		m.poll(4 * len(m.found))
		return m.collect(part, 0, n)
	}
	if in.total {
		var allowed [][]int32
		for _, part := range allowers {
			allowed = append(allowed, collect(part))
		}
		var few bool
		if p.must, few = m.uncovered(n, allowed, len(takers)); !few {
			return false
		}
	}
	for _, part := range takers {
		fits := collect(part)
		if len(fits) == 0 {
			return false
		}
		if !in.ordered && !in.total && len(fits) > len(takers) {
			m.pop(fits[len(takers):]) // the other items cannot take all that are left
			fits = fits[:len(takers)]
		}
		p.fits = append(p.fits, fits)
	}
	return m.possible(p)
}
