package index

import "slices"

// group numbers the rows of a tally that share a posting: those of one entry, or
// else of one kind. Entries' groups follow the kinds'.
func (r row) group() int {
	if r.hasEntry() {
		return int(kinds) + int(r.ref())
	}
	return int(r.kind())
}

// groupPostings writes the posting of each group.
func (e *encoder) groupPostings(t *placedTally) []posting {
	ends := make([]int, int(kinds)+len(t.entries))
	for _, r := range t.rows {
		ends[r.group()]++
	}
	t.hashed = ends[Number] + ends[String]
	postings := make([]posting, len(ends))
	if only := slices.Index(ends, len(t.rows)); only >= 0 {
		postings[only] = posting(e.records[t.at.node()][nodePresence])
		return postings
	}
	sum := 0
	for group, n := range ends {
		ends[group], sum = sum, sum+n
	}
	e.docs = slices.Grow(e.docs[:0], len(t.rows))[:len(t.rows)]
	for _, r := range t.rows {
		end := &ends[r.group()]
		e.docs[*end] = r.doc()
		*end++
	}
	start := 0
	for group, end := range ends {
		postings[group], start = e.posting(slices.Compact(e.docs[start:end])), end
	}
	return postings
}

// writeLabels writes a label set.
func (e *encoder) writeLabels(t *placedTally) {
	byGroup := e.groupPostings(t)
	values, postings := make([]Value, 0, len(t.entries)+1), make([]posting, 0, len(t.entries)+1)
	for group, p := range byGroup {
		if group >= int(kinds) {
			values, postings = append(values, t.entries[group-int(kinds)].Value), append(postings, p)
		} else if p != 0 && !Kind(group).varies() {
			values, postings = append(values, Value{Kind: Kind(group)}), append(postings, p)
			t.kinds |= 1 << group
		}
	}
	order := sortedOrder(values)
	e.buffer = appendDictionary(e.buffer[:0], values, order)
	dictionary := e.blob(e.buffer)
	e.buffer = e.buffer[:0]
	for _, i := range order {
		e.buffer = appendRecord(e.buffer, uint32(postings[i]))
	}
	postingList := e.blob(e.buffer)
	if t.hashed > 0 {
		rest := []uint32{noSlot}
		for i, x := range t.ranges {
			var least, greatest uint32
			if x.used && !x.unbounded {
				least, greatest = e.blob(append(append(e.buffer[:0], 1), x.least...)), e.blob(append(append(e.buffer[:0], 1), x.greatest...))
			}
			rest = append(rest, uint32(byGroup[int(Number)+i]), least, greatest)
		}
		t.rest = e.record(rest...)
	}
	field := nodeLabel
	if t.at.isLeaf() {
		field = nodeValues
	}
	e.records[t.at.node()][field] = e.record(dictionary, postingList, t.rest)
}

// writeHashes gives the chosen tallies their slots, and writes their hashes and the slots' places.
func (e *encoder) writeHashes(s shape, chosen []*placedTally) (table, places uint32) {
	count := 0
	places = e.offset()
	for slot, t := range chosen {
		e.record(uint32(t.at))
		le.PutUint32(e.body[t.rest+4*restSlot:], uint32(slot))
		count += t.hashed
	}
	entries := make([]uint64, 0, count)
	for slot, t := range chosen {
		for _, r := range t.rows {
			if r.isHashed() {
				entries = append(entries, s.entry(s.cell(r.ref()), uint32(slot), r.doc()))
			}
		}
		t.slot = true
	}
	return e.hashTable(s, entries), places
}

// countLabels returns about how many entries the label map has.
func (e *encoder) countLabels() int {
	count := 2 * len(e.drafts)
	for _, t := range e.tallies {
		count += len(t.entries)
	}
	return count
}

// writeLabelMap writes the table from each label that is spelled out in the index to its places.
func (e *encoder) writeLabelMap(s shape, count int) uint32 {
	entries := make([]uint64, 0, count)
	add := func(cell uint64, at place) { entries = append(entries, s.entry(cell, uint32(at), 0)) }
	for _, t := range e.tallies {
		switch d := e.drafts[t.at.node()]; d.role {
		case member:
			add(s.cell(Value{String, d.key}.hash()), placeOf(d.id))
		case element:
			add(s.cells+positionCell, placeOf(d.id))
		}
		for _, entry := range t.entries {
			add(s.cell(entry.hash), t.at)
		}
		for kind := range Number {
			if t.kinds.Has(kind) {
				add(s.cell(Value{Kind: kind}.hash()), t.at)
			}
		}
		if t.hashed > 0 && !t.slot {
			add(s.cells+unhashedCell, t.at)
		}
	}
	return e.hashTable(s, entries)
}
