package index

import (
	"cmp"
	"math"
	"slices"
)

const (
	// smallIndex is the size below which an index is not held to its percentage.
	smallIndex = 48 << 10
	// However large the structure is, values get one part in leastShare of the
	// budget, and at least half of smallIndex.
	leastShare = 16
	// For the sake of size, what looks like a map is merged only past fewMapNodes
	// nodes, and other keys past fewNodes. So records keep their fields, however
	// few documents there are.
	fewMapNodes, fewNodes = 1024, 4096
	// nodeBytes is the typical size of a node without its postings and
	// dictionary, and nodeOverhead the part of it that is written after them.
	nodeBytes, nodeOverhead = 160, 110
	// entryOverhead is the size of a dictionary entry beside its text and posting.
	entryOverhead = 11
	// hashBytes is the typical size of a hashed value.
	hashBytes = 3.25
	// dearRow, times Policy.MaxPercent, is the most bytes that a dictionary may cost
	// for each occurrence, unless the index is small.
	dearRow = 1.6
	// Given room, a look-up at one place finds a false document in one segment of
	// segmentsPerMiss. Otherwise one document of documentsPerMiss is false, or, if
	// not one place can have that, one of fewestPerMiss.
	segmentsPerMiss, documentsPerMiss, fewestPerMiss = 64, 2048, 64
)

// A budget shares out an index's size: first to the structure, then to
// dictionaries that cost less than hashes, then to hashes, and last to the other
// dictionaries. Values that get nothing keep their range.
type budget struct {
	bytes, small int
	documents    int
	dearRow      float64
}

// newBudget returns the budget of b's index, and merges the keys that do not fit it.
func (b *Builder) newBudget() budget {
	bytes := max(int(float64(b.jsonBytes)*b.policy.MaxPercent/100), b.small)
	nodes := func(floor int) int { return min(b.policy.MaxNodes, max(bytes/3/nodeBytes, floor)) }
	b.shrink(nodes(fewMapNodes), nodes(fewNodes))
	if b.root.postingBytes(int(b.documents)) > bytes {
		b.shrink(0, b.nodes)
	}
	return budget{bytes, b.small, int(b.documents), dearRow * b.policy.MaxPercent}
}

// postingBytes guesses the size of the presence postings at and below d.
func (d *draft) postingBytes(documents int) int {
	bytes := postingSize(min(d.occurrences(), documents), documents)
	d.eachChild(func(c *draft) { bytes += c.postingBytes(documents) })
	return bytes
}

// isPrime reports whether t's labels are among those most likely looked up, as an
// identifier is: many documents have one, and none has two.
func (b *budget) isPrime(t *placedTally) bool {
	return len(t.rows) == t.documents && 4*t.documents >= b.documents
}

// dictionaryCost guesses the size of t's entries, and counts their rows.
func (t *tally) dictionaryCost(documents int) (bytes, rows int) {
	for _, e := range t.entries {
		bytes += len(e.Text) + entryOverhead + postingSize(int(e.count), documents)
		rows += int(e.count)
	}
	return bytes, rows
}

// chooseDictionaries closes the dictionaries that are not worth their size, given the size of the structure.
func (b *budget) chooseDictionaries(tallies []placedTally, used int) {
	b.bytes = max(b.bytes, used+max(b.small/2, b.bytes/leastShare))
	type offer struct {
		*tally
		bytes, rows int
		perRow      float64
		prime       bool
	}
	var offers []offer
	toHash := map[bool]int{} // rows, by whether they are prime
	for i := range tallies {
		t, varying := &tallies[i], 0
		for _, r := range t.rows {
			if r.kind().varies() {
				varying++
			}
		}
		toHash[b.isPrime(t)] += varying
		if bytes, rows := t.dictionaryCost(b.documents); rows > 0 {
			offers = append(offers, offer{t.tally, bytes, rows, float64(bytes) / float64(rows), b.isPrime(t)})
		}
	}
	first := func(o offer) bool { return o.prime && o.perRow <= hashBytes }
	slices.SortStableFunc(offers, func(x, y offer) int {
		return cmp.Or(trueFirst(first(x), first(y)), cmp.Compare(x.perRow, y.perRow))
	})
	forPrimes := (b.bytes - used) / 2
	for _, o := range offers {
		limit := b.bytes
		if !o.prime {
			limit -= min(int(hashBytes*float64(toHash[true])), forPrimes)
		}
		whole := limit
		if o.perRow > hashBytes {
			whole = b.bytes
			if o.perRow > b.dearRow {
				whole = b.small
			}
			whole -= int(hashBytes * float64(toHash[true]+toHash[false]-o.rows))
		}
		if used+o.bytes > whole {
			o.close(o.frequent())
			if o.bytes, o.rows = o.dictionaryCost(b.documents); used+o.bytes > limit {
				o.close(math.MaxUint32)
				continue
			}
		}
		used += o.bytes
		toHash[o.prime] -= o.rows
	}
}

func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}

// chooseHashes picks the tallies whose hashes fit, in order of place, and the
// most precise table for them.
func (b *budget) chooseHashes(tallies []placedTally, used int) (shape, []*placedTally) {
	var wanted []*placedTally
	for i := range tallies {
		if tallies[i].hashed > 0 {
			wanted = append(wanted, &tallies[i])
		}
	}
	// Fractions, which are seldom looked up, come last. Each place that joins a table
	// makes every entry longer, so many small places can crowd out one large one,
	// and the reverse. The order that hashes more wins.
	var table tablePlan
	for _, sign := range []int{1, -1} {
		slices.SortStableFunc(wanted, func(x, y *placedTally) int {
			return cmp.Or(cmp.Compare(x.lost&AllBigint, y.lost&AllBigint), trueFirst(b.isPrime(x), b.isPrime(y)),
				sign*cmp.Compare(x.hashed/(x.documents+1), y.hashed/(y.documents+1)), cmp.Compare(y.documents, x.documents))
		})
		if plan := b.fit(wanted, b.bytes-used, documentsPerMiss); plan.count > table.count {
			table = plan
		}
	}
	if len(table.chosen) == 0 {
		table = b.fit(wanted, b.bytes-used, fewestPerMiss)
	}
	slices.SortFunc(table.chosen, func(x, y *placedTally) int { return cmp.Compare(x.at, y.at) })

	s, docs := table.shape, int(table.documents)
	s.cells = min(uint64(max(segmentsPerMiss*min(table.largest, 2*docs), 2*documentsPerMiss*table.count/docs, 1<<16)), s.maxCells())
	for s.cells > table.cells && used+s.size(table.count) > b.bytes {
		s.cells = max(s.cells*3/4, table.cells)
	}
	return s, table.chosen
}

// A tablePlan is some tallies with the coarsest table that will do for them.
type tablePlan struct {
	shape
	chosen         []*placedTally
	count, largest int // hashes in all, and of one tally
}

// fit takes the tallies in turn that fit in room, if one document of perMiss may be false.
func (b *budget) fit(wanted []*placedTally, room, perMiss int) tablePlan {
	docs := max(b.documents, 1)
	plan := tablePlan{shape: shape{cells: 1, slots: 1, documents: uint64(docs)}}
	for _, t := range wanted {
		next := tablePlan{plan.shape, append(plan.chosen, t), plan.count + t.hashed, max(plan.largest, t.hashed)}
		next.slots = uint64(len(next.chosen))
		next.cells = min(uint64(perMiss*next.largest/docs+1), next.maxCells())
		if next.size(next.count) <= room {
			plan = next
		}
	}
	return plan
}
