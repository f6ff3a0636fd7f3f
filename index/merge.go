package index

import (
	"slices"
)

// occurrences is how often d occurs, except that a long run of one value in one document counts as two.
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

// mergeRare merges, at d and below, the members that occur at most as often as rare says for their parent.
func (b *Builder) mergeRare(d *draft, rare func(parent *draft) int) {
	if most := rare(d); most > 0 {
		b.mergeKeys(d, func(c *draft) bool { return c.occurrences() <= most })
	}
	d.eachChild(func(c *draft) { b.mergeRare(c, rare) })
}

// rareInMap returns how often a key may occur to be merged, if d has more keys than
// the threshold. The keys of most objects stay, as those of a wide record, and so
// do those of a fair share, as far as the threshold allows.
func (b *Builder) rareInMap(d *draft) int {
	if len(d.members) <= b.policy.MergeThreshold {
		return 0
	}
	counts := make([]int, len(d.members))
	for i, c := range d.members {
		counts[i] = c.occurrences()
	}
	slices.Sort(counts)
	objects := d.objects()
	most := min(max(counts[len(counts)-1-b.policy.MergeThreshold], objects/64, 1), objects/2)
	if d.others != nil {
		return max(most, 1)
	}
	return most
}

// shrink merges the keys of objects past the threshold. Until the tree has at most
// mapLimit nodes it goes on with what looks most like a map: many keys that each
// are in few of their objects. Until it has at most limit, or no key is left to
// merge, it then takes the rarest keys.
func (b *Builder) shrink(mapLimit, limit int) {
	if b.shared.sealed {
		return
	}
	b.mergeRare(b.root, b.rareInMap)
	// ifMany returns most if that merges enough of d's keys to be worth it.
	ifMany := func(d *draft, most, enough, limit int) int {
		for _, c := range d.members {
			if c.occurrences() <= most {
				enough--
			}
		}
		if enough > 0 || b.nodes <= limit {
			return 0
		}
		return most
	}
	for spread := 128; spread >= 16 && b.nodes > mapLimit; spread /= 2 {
		b.mergeRare(b.root, func(d *draft) int {
			if len(d.members) < spread {
				return 0
			}
			return ifMany(d, max(d.objects()/spread, 1), spread, mapLimit)
		})
	}
	for most := 1; b.nodes > limit && !b.shared.sealed; most *= 2 {
		b.shared.sealed = true
		b.mergeRare(b.root, func(d *draft) int {
			enough := 2 // merging one key with nothing saves nothing
			if d.others != nil {
				enough = 1
			}
			b.shared.sealed = b.shared.sealed && len(d.members) < enough
			return ifMany(d, most, enough, limit)
		})
	}
}

// mergeKeys moves the chosen members of d into its others node.
func (b *Builder) mergeKeys(d *draft, chosen func(*draft) bool) {
	kept := d.members[:0]
	for _, c := range d.members {
		if !chosen(c) {
			kept = append(kept, c)
			continue
		}
		if d.others == nil {
			b.newChild(d, others, "")
		}
		for _, r := range c.values.rows {
			b.add(d.others.keys, r.doc(), Value{String, c.key})
		}
		d.others.keys.unsorted = true
		delete(d.byKey, c.key)
		b.mergeNode(d.others, c)
	}
	clear(d.members[len(kept):])
	d.members = kept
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
		b.mergeKeys(dst, func(c *draft) bool { return src.member(c.key) == nil })
	}
	if dst.others != nil {
		b.mergeKeys(src, func(c *draft) bool { return dst.member(c.key) == nil })
	}
	src.eachChild(func(c *draft) {
		if twin := dst.twinOf(c); twin != nil {
			b.mergeNode(twin, c)
		} else {
			dst.adopt(c)
		}
	})
	*src = draft{}
	b.nodes--
}

// twinOf returns the child of d that has c's label, or nil.
func (d *draft) twinOf(c *draft) *draft {
	switch c.role {
	case others:
		return d.others
	case element:
		return d.elements
	}
	return d.member(c.key)
}
