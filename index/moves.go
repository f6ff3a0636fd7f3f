package index

// children takes a Child step. If a constant follows, it takes only the edges that may have that label.
func (e *evaluator) children(f frontier, s *step) frontier {
	out := e.newFrontier()
	var pieces map[uint32]*bounds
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
				if child >= e.ix.treeNodes {
					out = out.with(placeOf(child), e.joinPieces(&from, child, f, &pieces))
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

// joinPieces bounds the occurrences of a shared node below a hit of f. The node is
// a piece of k labels, and so is each of its parents. A document may have the
// longer path if it has both pieces, and surely has it if f yields all that it has of
// every parent. What f says of all the parents is kept in known.
func (e *evaluator) joinPieces(from *origin, id uint32, f frontier, known *map[uint32]*bounds) *bounds {
	sure, ok := (*known)[id]
	if !ok {
		if sure = e.wholeParents(id, f); *known == nil {
			*known = map[uint32]*bounds{}
		}
		(*known)[id] = sure
	}
	if sure == nil {
		return nil
	}
	if from.toShared == nil {
		_, maybe := e.documents(from.hit)
		from.toShared = &bounds{maybe: maybe}
	}
	if sure.isNothing() {
		return from.toShared
	}
	all := sure.all.And(from.toShared.maybe)
	return &bounds{all: all, some: all, maybe: from.toShared.maybe}
}

// wholeParents returns, as exact bounds, the documents in which f yields every
// occurrence of every parent of a shared node. That reads a posting for each parent,
// so it gives up, and returns nothing, once the pass has done a quarter of its work.
func (e *evaluator) wholeParents(id uint32, f frontier) *bounds {
	var missed union
	whole, affordable := true, true
	e.ix.node(id).eachParent(func(parent uint32) {
		h := hit{placeOf(parent), f.boundsAt(placeOf(parent))}
		if e.spend(1); h.bounds == nil {
			return
		}
		switch whole, affordable = false, affordable && e.work < e.allowance()/4; {
		case !affordable:
		case h.isNothing():
			e.addPosting(&missed, e.ix.presence(h.at))
		default:
			e.addSet(&missed, e.documentsOf(e.ix.presence(h.at)).AndNot(e.inDocuments(h).all))
		}
	})
	switch {
	case whole:
		return nil
	case !affordable:
		return nothing
	}
	docs := FullSet(e.ix.documents).AndNot(missed.set())
	return &bounds{all: docs, some: docs, maybe: docs}
}

// An origin is a hit with the bounds that it hands to its children, once they are known.
type origin struct {
	hit
	toTree, toShared *bounds
}

// down bounds the occurrences of a leaf or a tree node below n that lie below those of a hit at n.
func (e *evaluator) down(from *origin, n node, child place) *bounds {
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
