package index

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// sortedMembers returns d's member nodes by key, so that equal input gives equal bytes.
func (d *draft) sortedMembers() []*draft {
	if len(d.members) == 0 {
		return nil
	}
	members := slices.AppendSeq(make([]*draft, 0, len(d.members)+2), maps.Values(d.members))
	slices.SortFunc(members, func(a, b *draft) int { return strings.Compare(a.key, b.key) })
	return members
}

// children returns the nodes below d in the tree.
func (d *draft) children() []*draft {
	children := d.sortedMembers()
	for _, c := range [...]*draft{d.others, d.elements} {
		if c != nil {
			children = append(children, c)
		}
	}
	return children
}

// occurrences is how often d occurs, except that a long run in one document counts as two.
func (d *draft) occurrences() int { return len(d.values.rows) }

func (d *draft) objects() int {
	n := 0
	for _, r := range d.values.rows {
		if r.kind() == Object {
			n++
		}
	}
	return n
}

// mergeWhere merges, at d and below, the members that choose picks of each node.
func (b *Builder) mergeWhere(d *draft, choose func(d *draft) []*draft) {
	if len(d.members) > 0 {
		for _, c := range choose(d) {
			b.mergeKey(d, c)
		}
	}
	for _, c := range d.children() {
		b.mergeWhere(c, choose)
	}
}

// mergeMaps merges the uncommon keys of objects that have more than the threshold.
func (b *Builder) mergeMaps() {
	if b.shared.sealed {
		return
	}
	threshold := b.policy.MergeThreshold
	b.mergeWhere(b.root, func(d *draft) []*draft {
		if len(d.members) <= threshold {
			return nil
		}
		members, objects := d.sortedMembers(), d.objects()
		slices.SortStableFunc(members, func(a, b *draft) int { return cmp.Compare(b.occurrences(), a.occurrences()) })
		for i, c := range members {
			n := c.occurrences()
			field := 2*n > objects && (n > 1 || d.others == nil)
			popular := i < threshold && n > 1 && 64*n >= objects
			if !field && !popular {
				return members[i:]
			}
		}
		return nil
	})
}

// shrink merges keys until the tree has at most limit nodes, or no key is left to
// merge. It takes first what looks most like a map, many keys that each are in
// few of their objects, and then the rarest keys.
func (b *Builder) shrink(limit int) {
	b.mergeMaps()
	rare := func(d *draft, most, atLeast int) []*draft {
		members := slices.DeleteFunc(d.sortedMembers(), func(c *draft) bool { return c.occurrences() > most })
		if len(members) < atLeast || b.nodes <= limit {
			return nil
		}
		return members
	}
	for spread := 128; spread >= 16 && b.nodes > limit && !b.shared.sealed; spread /= 2 {
		b.mergeWhere(b.root, func(d *draft) []*draft { return rare(d, max(d.objects()/spread, 1), spread) })
	}
	for most := 1; b.nodes > limit && !b.shared.sealed; most *= 2 {
		left := false
		b.mergeWhere(b.root, func(d *draft) []*draft {
			atLeast := 2 // merging one key with nothing saves nothing
			if d.others != nil {
				atLeast = 1
			}
			left = left || len(d.members) >= atLeast
			return rare(d, most, atLeast)
		})
		b.shared.sealed = !left
	}
}

// mergeKey moves d's member c into d's others node.
func (b *Builder) mergeKey(d, c *draft) {
	if d.others == nil {
		b.newChild(d, others, "")
	}
	delete(d.members, c.key)
	for _, r := range c.values.rows {
		b.add(d.others.keys, r.doc(), Value{String, c.key})
	}
	d.others.keys.unsorted = true
	b.mergeNode(d.others, c)
}

// mergeNode moves all that src holds into dst, which is as deep, and empties src.
func (b *Builder) mergeNode(dst, src *draft) {
	b.absorb(&dst.values, &src.values)
	if src.keys != nil {
		b.absorb(dst.keys, src.keys)
	}
	dst.lastPosition = max(dst.lastPosition, src.lastPosition)
	if src.sharing != nil {
		for c := range src.links {
			dst.link(c)
		}
	}

	// A key stays a member only if neither side may hold it among its others.
	if src.others != nil {
		for _, c := range dst.sortedMembersBut(src) {
			b.mergeKey(dst, c)
		}
	}
	if dst.others != nil {
		for _, c := range src.sortedMembersBut(dst) {
			b.mergeKey(src, c)
		}
	}
	for _, c := range src.children() {
		if twin := [...]*draft{member: dst.members[c.key], others: dst.others, element: dst.elements}[c.role]; twin != nil {
			b.mergeNode(twin, c)
		} else {
			dst.adopt(c)
		}
	}
	*src = draft{}
	b.nodes--
}

// sortedMembersBut returns the members of d whose keys are not those of members of but.
func (d *draft) sortedMembersBut(but *draft) []*draft {
	return slices.DeleteFunc(d.sortedMembers(), func(c *draft) bool { return but.members[c.key] != nil })
}
