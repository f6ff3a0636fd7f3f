package index

import (
	"math/bits"
	"slices"
)

// A hashTable is a set of (cell, slot, document), where the cell is a label's
// hash scaled to a range. A triple is one number, and the sorted numbers are
// Elias-Fano coded: the low bits as they are, the high bits (the bucket) in
// unary. That takes two bits an entry more than the least possible, and a look-up
// reads three places. As the cell comes first, one look-up serves all slots.
type hashTable struct {
	shape
	count                uint64
	lowBits              uint64
	lows, highs, samples uint64 // offsets
}

// bucketsPerSample is how often the table notes where a bucket begins.
const bucketsPerSample = 128

// A shape gives the ranges of a hash table's three parts, each at least 1.
type shape struct{ cells, slots, documents uint64 }

// Past the cells of hashes, a table has cells for what has no hash.
const (
	unhashedCell = iota // places with labels that are in no dictionary and no table
	positionCell        // places that are labelled with array positions
	specialCells
)

func (s shape) cell(hash uint32) uint64 { return uint64(hash) * s.cells >> 32 }

// tailBits is the room for a slot and a document.
func (s shape) tailBits() int { return bits.Len64(s.slots * s.documents) }

// maxCells keeps a triple within the 56 bits that one load can read.
func (s shape) maxCells() uint64 { return 1<<min(31, 56-s.tailBits()) - specialCells }

func (s shape) universe() uint64 { return (s.cells + specialCells) * s.slots * s.documents }

func (s shape) lowBitsFor(count int) uint64 {
	return uint64(max(bits.Len64(s.universe()/uint64(max(count, 1)))-1, 0))
}

// size returns the bytes that count entries take.
func (s shape) size(count int) int {
	low := s.lowBitsFor(count)
	buckets := int(s.universe() >> low)
	return (count*int(low+1)+buckets)/8 + 4*buckets/bucketsPerSample + 64
}

// entry returns a triple in the form that writer.hashTable takes.
func (s shape) entry(cell uint64, slot, doc uint32) uint64 {
	return cell<<s.tailBits() | (uint64(slot)*s.documents + uint64(doc))
}

// hashTable writes entries, which must be in order of slot and document, and spoils them.
func (w *writer) hashTable(s shape, entries []uint64) uint32 {
	tailBits := s.tailBits()
	entries = slices.Compact(sortByBits(entries, tailBits, bits.Len64(s.cells+specialCells)))
	count, lowBits := uint64(len(entries)), s.lowBitsFor(len(entries))
	buckets := s.universe()>>lowBits + 1
	lows := make([]byte, count*lowBits/8+padding)
	highs := make([]byte, (count+buckets)/8+padding)
	samples := make([]uint32, 0, buckets/bucketsPerSample+1)
	for i, entry := range entries {
		key := entry>>tailBits*s.slots*s.documents + entry&(1<<tailBits-1)
		bucket := key >> lowBits
		for uint64(len(samples))*bucketsPerSample <= bucket {
			samples = append(samples, uint32(i))
		}
		putBits(lows, uint64(i)*lowBits, key&(1<<lowBits-1))
		highs[(bucket+uint64(i))/8] |= 1 << ((bucket + uint64(i)) % 8)
	}
	for len(samples) < cap(samples) {
		samples = append(samples, uint32(count))
	}
	lowsAt := w.offset()
	w.body = append(append(w.body, lows...), highs...)
	samplesAt := w.record(samples...)
	return w.record(uint32(s.cells), uint32(s.slots), uint32(s.documents), uint32(count),
		lowsAt, lowsAt+uint32(len(lows)), samplesAt)
}

// sortByBits sorts numbers by the width bits from a given one up, which are their
// highest. If the lower bits were in order, they still are among equals.
func sortByBits[T ~uint64](numbers []T, from, width int) []T {
	const digit = 11
	if len(numbers) < 1<<9 {
		slices.Sort(numbers)
		return numbers
	}
	sorted := make([]T, len(numbers))
	for shift := from; shift < from+width; shift += digit {
		var starts [1 << digit]uint32
		for _, n := range numbers {
			starts[n>>(shift&63)%(1<<digit)]++
		}
		var sum uint32
		for i, n := range starts {
			starts[i], sum = sum, sum+n
		}
		for _, n := range numbers {
			start := &starts[n>>(shift&63)%(1<<digit)]
			sorted[*start] = n
			*start++
		}
		numbers, sorted = sorted, numbers
	}
	return numbers
}

func (f *file) hashTable(offset uint32) hashTable {
	r := f.record(offset, 7)
	field := func(i int) uint64 { return uint64(r.at(i)) }
	t := hashTable{shape: shape{field(0), field(1), field(2)}, count: field(3), lows: field(4), highs: field(5), samples: field(6)}
	check(t.cells > 0 && t.slots > 0 && t.documents > 0 && t.tailBits() < 55 && t.cells <= t.maxCells(), "a hash table is malformed")
	t.lowBits = t.lowBitsFor(int(t.count))
	return t
}

// lookUp calls found, until it returns false, with a cell's entries from slot
// first up to but not including slot end, in order.
func (f *file) lookUp(t *hashTable, cell, first, end uint64, found func(slot uint32, doc int) bool) {
	if t.count == 0 {
		return
	}
	base := cell * t.slots * t.documents
	from, to := base+first*t.documents, base+end*t.documents
	bucket := from >> t.lowBits
	position := f.seekBucket(t, bucket)
	for i := position - bucket; i < t.count && bucket<<t.lowBits < to; position++ {
		if f.slice(t.highs+position/8, 1)[0]>>(position%8)&1 == 0 {
			bucket++
			continue
		}
		key := bucket<<t.lowBits | f.bitsAt(t.lows, i*t.lowBits)&(1<<t.lowBits-1)
		if key >= to || key >= from && !found(uint32((key-base)/t.documents), int((key-base)%t.documents)) {
			return
		}
		i++
	}
}

// seekBucket returns the position in the high bits at which a bucket begins: after as many zeros.
func (f *file) seekBucket(t *hashTable, bucket uint64) uint64 {
	const stride = 56
	sample, skip := bucket/bucketsPerSample, int(bucket%bucketsPerSample)
	position := sample*bucketsPerSample + uint64(le.Uint32(f.slice(t.samples+4*sample, 4)))
	for ; skip > 0; position += stride {
		zeros := ^f.bitsAt(t.highs, position) & (1<<stride - 1)
		if n := bits.OnesCount64(zeros); n < skip {
			skip -= n
			continue
		}
		for ; skip > 1; skip-- {
			zeros &= zeros - 1
		}
		return position + uint64(bits.TrailingZeros64(zeros)) + 1
	}
	return position
}

// bitsAt returns at least 56 bits, from a bit position after offset.
func (f *file) bitsAt(offset, position uint64) uint64 {
	return le.Uint64(f.slice(offset+position/8, 8)) >> (position % 8)
}
