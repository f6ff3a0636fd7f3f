package engine

import (
	"cmp"
	"encoding/binary"
	"math/bits"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/vector"
)

const (
	// minRadixRows is the size from which counting bytes beats comparing words.
	minRadixRows = 96
	// maxRadixDepth is how far into long strings the sort goes a word at a time, before it compares them.
	maxRadixDepth = 128
	// A string's word has wordBytes of it, and then how many are left, up to one more.
	wordBytes = 7
	// minSplitRows is the size from which rows are dealt into buckets for all threads to sort.
	minSplitRows = 1 << 14
	// bucketRows is the size that those aim for, which stays in the processor's near caches.
	bucketRows = 1 << 14
	maxBuckets = 256
)

// A sortEntry is a row and the word of its key that is being looked at.
type sortEntry struct {
	word uint64
	row  uint32
}

// A sortColumn is a normalised key.
type sortColumn struct {
	vector.Vector
	direction
	nullable bool
}

// A sortLevel is one word of the keys. Before a column's first comes one at depth -1 that says whether it is NULL.
type sortLevel struct{ column, depth int }

// A radixSort orders rows by one word of their keys, and then each run of ties by the next.
type radixSort struct {
	t       *thread
	columns []sortColumn
}

// sortRows returns the stable order of a chunk's rows by its leading columns.
func (t *thread) sortRows(c *chunk, order []direction) []uint32 {
	if c.len < 2 || len(order) == 0 {
		return vector.Range(0, c.len)
	}
	r := radixSort{t: t}
	for slot, d := range order {
		v := c.column(slot)
		if v.Codes != nil && v.Words == nil && v.Len() < c.len/2 {
			v = t.ranks(v)
		}
		v = normalise(v)
		r.columns = append(r.columns, sortColumn{v, d, v.Values != nil || slices.Contains(v.Nulls, true)})
	}
	entries := make([]sortEntry, 2*c.len)
	t.parallelRows(c.len, func(from, to int) {
		for row := from; row < to; row++ {
			entries[row].row = uint32(row)
		}
	})
	r.sort(entries[:c.len], entries[c.len:], r.start(0))
	rows := make([]uint32, c.len)
	t.parallelRows(c.len, func(from, to int) {
		for i := from; i < to; i++ {
			rows[i] = entries[i].row
		}
	})
	return rows
}

// ranks sorts the dictionary of a vector, and replaces each entry with its rank.
func (t *thread) ranks(v vector.Vector) vector.Vector {
	entries := chunkOf(vector.Vector{Array: v.Array})
	sorted := t.sortRows(entries, make([]direction, 1))
	ranks, rank := make([]int64, len(sorted)), int64(0)
	for i, changed := range new(changeFinder).find(entries.take(sorted), 1) {
		rank += bit(changed < 1)
		ranks[sorted[i]] = rank
	}
	return wordVector(pgtypes.KindInt, ranks, entries.columns[0].NullRows()).Take(v.Codes)
}

func (r *radixSort) start(column int) sortLevel {
	if column < len(r.columns) && r.columns[column].nullable {
		return sortLevel{column, -1}
	}
	return sortLevel{column, 0}
}

// after returns the level that parts the rows which have this word at a level.
func (r *radixSort) after(level sortLevel, word uint64) sortLevel {
	switch c := &r.columns[level.column]; {
	case level.depth < 0 && (word != 0) == c.nullsFirst:
		return sortLevel{level.column, 0}
	case level.depth >= 0 && c.Words == nil && byte(word^c.inversion()) > wordBytes:
		return sortLevel{level.column, level.depth + wordBytes}
	}
	return r.start(level.column + 1)
}

func (c *sortColumn) inversion() uint64 { return uint64(-bit(c.descending)) }

func (r *radixSort) fill(entries []sortEntry, level sortLevel) {
	c := &r.columns[level.column]
	switch inversion := c.inversion(); {
	case level.depth < 0:
		for i, e := range entries {
			entries[i].word = uint64(bit(c.IsNull(c.Code(int(e.row))) != c.nullsFirst))
		}
	case c.Words != nil:
		for i, e := range entries {
			entries[i].word = uint64(c.Words[c.Code(int(e.row))]) ^ 1<<63 ^ inversion
		}
	case c.Ends != nil:
		// The places of the strings are found first, so that the loads of each pass miss the cache together.
		for i, e := range entries {
			code := c.Code(int(e.row))
			entries[i].word = uint64(c.Ends[code])<<32 | uint64(c.Ends[code+1])
		}
		for i, e := range entries {
			entries[i].word = stringWord(pgtypes.Own(c.Text[int(e.word>>32)+level.depth:uint32(e.word)])) ^ inversion
		}
	default:
		for i, e := range entries {
			entries[i].word = stringWord(c.String(c.Code(int(e.row)))[level.depth:]) ^ inversion
		}
	}
}

func stringWord(s string) uint64 {
	var word [8]byte
	if len(s) >= len(word) {
		word = [8]byte([]byte(s[:8]))
	} else {
		copy(word[:], s)
	}
	word[wordBytes] = byte(min(len(s), wordBytes+1))
	return binary.BigEndian.Uint64(word[:])
}

// sort orders entries whose keys agree before a level. It has as many to work in.
func (r *radixSort) sort(entries, scratch []sortEntry, level sortLevel) {
	for ; level.column < len(r.columns); level = r.after(level, entries[0].word) {
		if level.depth >= maxRadixDepth {
			r.compareStrings(entries, scratch, level)
			return
		}
		if len(entries) < minSplitRows {
			r.fill(entries, level)
		} else {
			r.t.parallelRows(len(entries), func(from, to int) { r.fill(entries[from:to], level) })
		}
		var differing uint64
		for _, e := range entries {
			differing |= e.word ^ entries[0].word
		}
		if differing == 0 {
			continue
		}
		if len(entries) < minSplitRows {
			r.sortFilled(entries, scratch, level)
			return
		}
		ends := r.deal(entries, scratch)
		r.t.parallel(len(ends)-1, func(i int) {
			bucket := entries[ends[i]:ends[i+1]]
			copy(bucket, scratch[ends[i]:])
			r.sortFilled(bucket, scratch[ends[i]:ends[i+1]], level)
		})
		return
	}
}

// deal moves entries to buckets of ascending words, keeping their order, and returns where those start and end.
func (r *radixSort) deal(entries, to []sortEntry) (ends []int) {
	const oversampling = 8
	buckets := min(1<<bits.Len(uint(len(entries)/bucketRows)), maxBuckets) * 2
	sample := make([]uint64, buckets*oversampling)
	for i := range sample {
		sample[i] = entries[i*len(entries)/len(sample)].word
	}
	slices.Sort(sample)
	bounds := make([]uint64, buckets)
	for i := range bounds {
		bounds[i] = sample[i*oversampling]
	}
	// Each thread counts its own stretch of the entries, and then knows where each of them goes.
	places, counts := make([]uint16, len(entries)), make([][]int, r.t.engine.config.Threads)
	stretch := func(i int) span { return span{len(entries) * i / len(counts), len(entries) * (i + 1) / len(counts)} }
	r.t.parallel(len(counts), func(task int) {
		own, s := make([]int, buckets), stretch(task)
		for i, e := range entries[s.start:s.end] {
			bucket := 0
			for step := buckets / 2; step > 0; step /= 2 {
				bucket += step & -int(bit(e.word >= bounds[bucket+step]))
			}
			places[s.start+i] = uint16(bucket)
			own[bucket]++
		}
		counts[task] = own
	})
	ends = make([]int, buckets+1)
	for bucket := range buckets {
		end := ends[bucket]
		for _, own := range counts {
			own[bucket], end = end, end+own[bucket]
		}
		ends[bucket+1] = end
	}
	r.t.parallel(len(counts), func(task int) {
		own, s := counts[task], stretch(task)
		for i, e := range entries[s.start:s.end] {
			bucket := places[s.start+i]
			to[own[bucket]] = e
			own[bucket]++
		}
	})
	return ends
}

// sortFilled orders entries by the words that they have, and then their ties.
func (r *radixSort) sortFilled(entries, scratch []sortEntry, level sortLevel) {
	if len(entries) >= minRadixRows {
		r.t.poll()
	}
	sortWords(entries, scratch)
	if len(entries) >= minRadixRows && level.depth >= 0 && r.columns[level.column].Words != nil {
		r.sortShortTies(entries, scratch, r.start(level.column+1))
		return
	}
	for start, end := 0, 1; start < len(entries); start, end = end, end+1 {
		for end < len(entries) && entries[end].word == entries[start].word {
			end++
		}
		if end-start > 1 {
			r.sort(entries[start:end], scratch[start:end], r.after(level, entries[start].word))
		}
	}
}

// sortShortTies is the rest of sortFilled where all ties go on at one level. Their words are loaded
// together, as those of one short run after another would each be waited for.
func (r *radixSort) sortShortTies(entries, scratch []sortEntry, level sortLevel) {
	if level.column == len(r.columns) {
		return
	}
	var ties []span
	for start, end := 0, 1; start < len(entries); start, end = end, end+1 {
		for end < len(entries) && entries[end].word == entries[start].word {
			end++
		}
		if end-start > 1 {
			ties = append(ties, span{start, end})
		}
	}
	if len(ties) > len(entries)/64 {
		r.fill(entries, level)
	}
	for _, s := range ties {
		if len(ties) > len(entries)/64 {
			r.sortFilled(entries[s.start:s.end], scratch[s.start:s.end], level)
		} else {
			r.sort(entries[s.start:s.end], scratch[s.start:s.end], level)
		}
	}
}

// sortWords is a stable sort. It makes a counting pass for each byte in which words differ, the lowest first.
func sortWords(entries, scratch []sortEntry) {
	if len(entries) < minRadixRows {
		for i := 1; i < len(entries); i++ {
			e, k := entries[i], i
			for ; k > 0 && entries[k-1].word > e.word; k-- {
				entries[k] = entries[k-1]
			}
			entries[k] = e
		}
		return
	}
	var differing uint64
	sorted := true
	for i, e := range entries[1:] {
		differing |= e.word ^ entries[i].word
		sorted = sorted && entries[i].word <= e.word
	}
	from, to := entries, scratch
	for shift := uint(0); shift < 64 && !sorted; shift += 8 {
		if byte(differing>>shift) == 0 {
			continue
		}
		var places [256]int32
		for _, e := range from {
			places[byte(e.word>>shift)]++
		}
		var sum int32
		for b, n := range places {
			places[b], sum = sum, sum+n
		}
		for _, e := range from {
			b := byte(e.word >> shift)
			to[places[b]] = e
			places[b]++
		}
		from, to = to, from
	}
	if &from[0] != &entries[0] {
		copy(entries, from)
	}
}

// compareStrings is sort for long strings.
func (r *radixSort) compareStrings(entries, scratch []sortEntry, level sortLevel) {
	c, compared := &r.columns[level.column], 0
	rest := func(e sortEntry) string { return c.String(c.Code(int(e.row)))[level.depth:] }
	slices.SortFunc(entries, func(a, b sortEntry) int {
		if compared++; compared%ticksPerPoll == 0 {
			r.t.poll()
		}
		return cmp.Or(strings.Compare(rest(a), rest(b))*int(1-2*bit(c.descending)), cmp.Compare(a.row, b.row))
	})
	for start, end := 0, 1; start < len(entries); start, end = end, end+1 {
		for end < len(entries) && rest(entries[end]) == rest(entries[start]) {
			end++
		}
		r.sort(entries[start:end], scratch[start:end], r.start(level.column+1))
	}
}
