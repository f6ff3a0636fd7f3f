package index

import (
	"cmp"
	"math"
	"slices"
)

const (
	// smallIndex is the size below which an index is not held to its percentage.
	smallIndex = 48 << 10
	// fewNodes is the number of nodes below which no keys are merged for the sake
	// of size. Records keep their fields, however few documents there are.
	fewNodes = 4096
	// nodeBytes is the typical size of a node without its postings and
	// dictionary, and nodeOverhead the part of it that is written after them.
	nodeBytes, nodeOverhead = 160, 110
	// entryOverhead is the size of a dictionary entry beside its text and posting.
	entryOverhead = 11
	// hashBytes is the typical size of a hashed value.
	hashBytes = 3.25
	// dearRow is the most that a dictionary may cost for each occurrence, unless the index is small.
	dearRow = 12
	// At best, a look-up at one place finds a false document in one segment of
	// segmentsPerMiss. At worst, one document of documentsPerMiss is false.
	segmentsPerMiss, documentsPerMiss = 64, 2048
)

// A budget shares out an index's size: first to the structure, then to
// dictionaries that cost less than hashes, then to hashes, and last to the other
// dictionaries. Values that get nothing keep their range.
type budget struct{ bytes, nodes int }

func newBudget(p Policy, jsonBytes int) budget {
	bytes := max(int(float64(jsonBytes)*p.MaxPercent/100), smallIndex)
	return budget{bytes, min(p.MaxNodes, max(bytes/2/nodeBytes, fewNodes))}
}

// dictionaryCost guesses the size of t's entries, and counts their rows.
func (t *tally) dictionaryCost(documents int) (bytes, rows int) {
	for _, e := range t.entries {
		bytes += len(e.Text) + entryOverhead + postingSize(int(e.count), documents)
		rows += int(e.count)
	}
	return bytes, rows
}

// chooseDictionaries closes the dictionaries that are not worth their size, given the bytes used so far.
func (b budget) chooseDictionaries(tallies []placedTally, documents, used int) {
	type offer struct {
		*tally
		bytes, rows int
		perRow      float64
	}
	var offers []offer
	toHash := 0
	for _, t := range tallies {
		for _, r := range t.rows {
			if r.kind().varies() {
				toHash++
			}
		}
		if bytes, rows := t.dictionaryCost(documents); rows > 0 {
			offers = append(offers, offer{t.tally, bytes, rows, float64(bytes) / float64(rows)})
		}
	}
	slices.SortStableFunc(offers, func(a, b offer) int { return cmp.Compare(a.perRow, b.perRow) })
	for _, o := range offers {
		total, limit := used+o.bytes, b.bytes
		if o.perRow > hashBytes {
			total += int(hashBytes * float64(toHash-o.rows))
		}
		if o.perRow > dearRow {
			limit = smallIndex
		}
		if total > limit {
			o.close(o.frequent())
			if o.bytes, o.rows = o.dictionaryCost(documents); used+o.bytes > b.bytes {
				o.close(math.MaxUint32)
				continue
			}
		}
		used, toHash = used+o.bytes, toHash-o.rows
	}
}

// chooseHashes picks the tallies whose hashes fit, in order of place, and the
// most precise table for them.
func (b budget) chooseHashes(tallies []placedTally, documents, used int) (shape, []*placedTally) {
	var wanted []*placedTally
	for i := range tallies {
		if tallies[i].hashed > 0 {
			wanted = append(wanted, &tallies[i])
		}
	}
	// Nobody looks up a measurement, and a place with few hashes is more likely an identifier.
	slices.SortStableFunc(wanted, func(a, b *placedTally) int {
		return cmp.Or(cmp.Compare(a.lost&AllBigint, b.lost&AllBigint), cmp.Compare(a.hashed, b.hashed))
	})
	docs := max(documents, 1)
	coarsest := func(slots, largest int) shape {
		s := shape{slots: uint64(max(slots, 1)), documents: uint64(docs)}
		s.cells = min(uint64(documentsPerMiss*largest/docs+1), s.maxCells())
		return s
	}
	var chosen []*placedTally
	count, largest := 0, 0
	for _, t := range wanted {
		if used+coarsest(len(chosen)+1, max(largest, t.hashed)).size(count+t.hashed) <= b.bytes {
			chosen, count, largest = append(chosen, t), count+t.hashed, max(largest, t.hashed)
		}
	}
	slices.SortFunc(chosen, func(a, b *placedTally) int { return cmp.Compare(a.at, b.at) })

	s := coarsest(len(chosen), largest)
	least := s.cells
	s.cells = min(uint64(max(segmentsPerMiss*min(largest, 2*docs), 2*documentsPerMiss*count/docs, 1<<16)), s.maxCells())
	for s.cells > least && used+s.size(count) > b.bytes {
		s.cells = max(s.cells*3/4, least)
	}
	return s, chosen
}
