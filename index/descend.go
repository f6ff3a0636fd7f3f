package index

import (
	"slices"
)

// smallSubtree is the number of nodes up to which walking them beats a search.
const smallSubtree = 8

// descend takes the step (/*). Rather than yield all places below, it starts from
// the rare end: it finds the places of the rarest constant that must follow, and
// yields only those that lie the right number of levels above them.
func (e *evaluator) descend(f frontier, s *step) frontier {
	if f[0] == (hit{}) {
		f = f[:1] // all of the root leads to all of everything
	} else if !e.canLeap(f) {
		return e.star(f, s.args[0])
	}
	size := 0
	for _, h := range f {
		size += int(e.subtreeEnd(h.at)-h.at) / 2
	}
	starts, anchored := e.anchoredPlaces(s.anchors, size)
	out := e.newFrontier()
	for _, h := range f {
		below, end := h.bounds, e.subtreeEnd(h.at)
		if below != nil {
			below = below.below()
		}
		before := len(out)
		out = append(out, h)
		if anchored {
			first, _ := slices.BinarySearch(starts, h.at+1)
			for ; first < len(starts) && starts[first] < end; first++ {
				out = out.with(starts[first], below)
			}
		} else {
			for at := h.at + 1; at < end; at++ {
				if !at.isLeaf() || !s.noLeaves && e.ix.node(at.node()).hasLeaves() {
					out = out.with(at, below)
				}
			}
		}
		e.spend(workPerPlace * (len(out) - before))
	}
	return e.tidy(out)
}

// canLeap reports whether the bounds of all places below f follow at once from f's.
func (e *evaluator) canLeap(f frontier) bool {
	return e.ix.treeNodes == e.ix.nodes &&
		(len(e.templates) == 0 || !slices.ContainsFunc(f, func(h hit) bool { return h.bounds != nil }))
}

// subtreeEnd returns the first place after those at and below p.
func (e *evaluator) subtreeEnd(p place) place {
	if p.isLeaf() {
		return p + 1
	}
	return placeOf(e.ix.node(p.node()).end())
}

// anchoredPlaces returns, in order, the places above the rarest anchor, unless
// walking size nodes is cheaper.
func (e *evaluator) anchoredPlaces(anchors []anchor, size int) (places []place, ok bool) {
	if size <= smallSubtree {
		return nil, false
	}
	depth := 0
	// The last anchor tends to be the rarest, and finding it first cuts the other searches short.
	for _, a := range slices.Backward(anchors) {
		if found, fewer := e.placesOf(a, size); fewer {
			places, depth, size, ok = found, a.depth, len(found), true
			if size <= 1 {
				break
			}
		}
	}
	for level := 0; ; level++ {
		slices.Sort(places)
		if places = slices.Compact(places); level == depth || len(places) == 0 {
			return places, ok
		}
		var parents []place
		for _, at := range places {
			if at.isLeaf() {
				parents = append(parents, placeOf(at.node()))
			} else {
				e.ix.node(at.node()).eachParent(func(id uint32) { parents = append(parents, placeOf(id)) })
			}
		}
		e.spend(workPerPlace * len(parents))
		places = parents
	}
}

// placesOf returns the places that may have an anchor's label, if they are fewer than limit.
func (e *evaluator) placesOf(a anchor, limit int) (places []place, ok bool) {
	ix := e.ix
	add := func(at place) bool {
		e.spend(1)
		if n := len(places); (!a.noLeaves || !at.isLeaf()) && (n == 0 || places[n-1] != at) {
			places = append(places, at)
		}
		return len(places) < limit
	}
	inLabelMap := func(cell uint64) {
		ix.lookUp(&ix.labelMap, cell, 0, ix.labelMap.slots, func(slot uint32, _ int) bool { return add(place(slot)) })
	}
	inLabelMap(ix.labelMap.cell(a.hash))
	if a.constant.Kind == Number {
		inLabelMap(ix.labelMap.cells + positionCell)
	}
	if a.constant.Kind.varies() {
		inLabelMap(ix.labelMap.cells + unhashedCell)
		ix.lookUp(&ix.hashes, ix.hashes.cell(a.hash), 0, ix.hashes.slots, func(slot uint32, _ int) bool {
			return add(place(ix.record(ix.slots+4*slot, 1).at(0)))
		})
	}
	return places, len(places) < limit
}
