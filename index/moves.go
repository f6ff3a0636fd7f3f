package index

// children takes a Child step. If a constant follows, it takes only the edges that may have that label.
func (e *evaluator) children(f frontier, s *step) frontier {
	out := e.newFrontier()
	var whole map[uint32]bool
	for _, h := range f {
		if h.at.isLeaf() {
			continue
		}
		n, from := e.ix.node(h.at.node()), origin{hit: h}
		if !s.noLeaves && n.hasLeaves() {
			out = out.with(h.at.leaf(), e.down(&from, n, h.at.leaf()))
		}
		for _, edges := range n.edgesFor(s.test) {
			e.spend(workPerPlace * edges.len())
			for i := range edges.len() {
				child := edges.child(i)
				if child >= e.ix.treeNodes && e.parentsAreWhole(child, f, &whole) {
					out = out.with(placeOf(child), nil)
				} else {
					out = out.with(placeOf(child), e.down(&from, n, placeOf(child)))
				}
			}
		}
	}
	return e.tidy(out)
}

// edgesFor returns the edges to children that may pass t, which is a constant or nil.
func (n node) edgesFor(t *test) [2]edges {
	all := n.edges()
	switch {
	case t == nil:
		return [2]edges{all}
	case t.constant.Kind == Number:
		return [2]edges{all.withHash(0)}
	case t.constant.Kind != String:
		return [2]edges{}
	}
	named, merged := all.withHash(edgeHash(t.hash)), all.withHash(0)
	if merged.len() > 0 && named.len() > 0 {
		// A member in the tree has all the occurrences of its key.
		if c := n.ix.node(named.child(0)); !c.isShared() && c.key() == t.constant.Text {
			merged = nil
		}
	}
	return [2]edges{named, merged}
}

// parentsAreWhole reports whether f has every occurrence of every parent of a
// shared node, and so leads to all of its own. It keeps its answers in known.
func (e *evaluator) parentsAreWhole(id uint32, f frontier, known *map[uint32]bool) bool {
	whole, ok := (*known)[id]
	if ok {
		return whole
	}
	whole = true
	e.ix.node(id).eachParent(func(parent uint32) {
		e.spend(1)
		whole = whole && f.boundsAt(placeOf(parent)) == nil
	})
	if *known == nil {
		*known = map[uint32]bool{}
	}
	(*known)[id] = whole
	return whole
}

// An origin is a hit with the bounds that it hands to its children, once they are known.
type origin struct {
	hit
	toTree, toShared *bounds
}

// down bounds the occurrences of a child of n that lie below those of a hit at n.
func (e *evaluator) down(from *origin, n node, child place) *bounds {
	if !child.isLeaf() && child.node() >= e.ix.treeNodes {
		// The document may have the shared node only below another parent.
		if from.toShared == nil {
			_, maybe := e.documents(from.hit)
			from.toShared = &bounds{maybe: maybe}
		}
		return from.toShared
	}
	if from.bounds == nil {
		return nil
	}
	if child.isLeaf() {
		return from.below()
	}
	if n.isRepeated() {
		if c := e.cover(child); c != nil {
			return e.pull(from.bounds, c.parent, c.values.rows)
		}
	}
	if from.toTree == nil {
		from.toTree = e.inDocuments(from.hit).below()
	}
	return e.fromDocuments(child, from.toTree)
}

// below returns the bounds of a child. An occurrence that is yielded need not be one that has the child.
func (b *bounds) below() *bounds { return &bounds{all: b.all, some: b.all, maybe: b.maybe} }

// appendParents appends what a Parent step yields from h.
func (e *evaluator) appendParents(out frontier, h hit) frontier {
	n := e.ix.node(h.at.node())
	e.spend(workPerPlace)
	if n.id == 0 && !h.at.isLeaf() {
		return out
	}
	if c := e.cover(h.at); c != nil {
		if h.at.isLeaf() {
			return out.with(placeOf(n.id), e.occurrences(h, c))
		}
		if parent := placeOf(n.parent()); c.parents.bits != nil {
			return out.with(parent, e.push(e.occurrences(h, c), c.parent, e.parentRows(parent)))
		}
	}
	some, maybe := e.documents(h)
	if h.at.isLeaf() {
		return out.with(placeOf(n.id), e.found(placeOf(n.id), some, maybe))
	}
	n.eachParent(func(id uint32) {
		b := &bounds{maybe: maybe}
		if !n.isShared() {
			b = e.found(placeOf(id), some, maybe)
		}
		e.spend(workPerPlace)
		out = out.with(placeOf(id), e.fromDocuments(placeOf(id), b))
	})
	return out
}
