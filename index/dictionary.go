package index

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"sort"
	"strconv"
	"strings"
)

// A dictionary is a sorted list of values. A value's place in it is its code.
type dictionary struct {
	ends    record // of each entry
	entries []byte // each a kind and then the text
}

const badDictionary = "a dictionary is malformed"

// sortedOrder returns the indexes of values in the order of a dictionary. It sorts
// words that have a value's rank above its index, and compares only values of equal rank.
func sortedOrder(values []Value) []uint32 {
	indexBits, shared := bits.Len(uint(len(values))), sharedPrefix(values)
	words := make([]uint64, len(values))
	for i, v := range values {
		words[i] = v.rank(shared)>>indexBits<<indexBits | uint64(i)
	}
	slices.Sort(words)
	order := make([]uint32, len(values))
	for start, end := 0, 0; start < len(words); start = end {
		for ; end < len(words) && words[end]>>indexBits == words[start]>>indexBits; end++ {
			order[end] = uint32(words[end] & (1<<indexBits - 1))
		}
		if end-start > 1 {
			slices.SortFunc(order[start:end], func(i, j uint32) int {
				if c := values[i].compare(values[j]); c != 0 {
					return c
				}
				return cmp.Or(strings.Compare(values[i].Text, values[j].Text), cmp.Compare(i, j))
			})
		}
	}
	return order
}

// sharedPrefix returns how many bytes all strings among values start with.
func sharedPrefix(values []Value) int {
	prefix, first := "", true
	for _, v := range values {
		if v.Kind != String {
			continue
		}
		if first {
			prefix, first = v.Text, false
		}
		n := 0
		for n < min(len(prefix), len(v.Text)) && prefix[n] == v.Text[n] {
			n++
		}
		prefix = prefix[:n]
	}
	return len(prefix)
}

// rank never falls as values rise, among those whose strings share their first bytes.
func (v Value) rank(shared int) uint64 {
	var word uint64
	switch v.Kind {
	case String:
		var head [8]byte
		copy(head[:], v.Text[shared:])
		word = binary.BigEndian.Uint64(head[:])
	case Number:
		// Out of range it gives an infinity, which is in order too.
		f, _ := strconv.ParseFloat(v.Text, 64)
		if word = math.Float64bits(f) | 1<<63; f < 0 {
			word = ^math.Float64bits(f)
		}
	}
	return uint64(v.Kind)<<61 | word>>3
}

// appendDictionary encodes values in the given order.
func appendDictionary(dst []byte, values []Value, order []uint32) []byte {
	dst = appendRecord(dst, uint32(len(order)))
	end := 0
	for _, i := range order {
		end += 1 + len(values[i].Text)
		dst = appendRecord(dst, uint32(end))
	}
	dst = slices.Grow(dst, end)
	for _, i := range order {
		dst = append(append(dst, byte(values[i].Kind)), values[i].Text...)
	}
	return dst
}

func openDictionary(b []byte) dictionary {
	check(len(b) >= 4, badDictionary)
	start := 4 + 4*int(le.Uint32(b))
	check(start <= len(b), badDictionary)
	return dictionary{b[4:start], b[start:]}
}

func (d *dictionary) len() int { return d.ends.len() }

func (d *dictionary) value(code int) Value {
	start, end := 0, int(d.ends.at(code))
	if code > 0 {
		start = int(d.ends.at(code - 1))
	}
	check(start < end && end <= len(d.entries) && Kind(d.entries[start]) < kinds, badDictionary)
	return Value{Kind(d.entries[start]), asString(d.entries[start+1 : end])}
}

// firstOf returns the first code whose kind is at least k.
func (d *dictionary) firstOf(k Kind) int {
	return sort.Search(d.len(), func(code int) bool { return d.value(code).Kind >= k })
}

// find returns the codes of the values that equal v. A number may have several spellings.
func (d *dictionary) find(v Value) (from, to int) {
	from = sort.Search(d.len(), func(code int) bool { return d.value(code).compare(v) >= 0 })
	for to = from; to < d.len() && d.value(to).compare(v) == 0; {
		to++
	}
	return from, to
}

// validate reads every value, after which none can fail.
func (d *dictionary) validate() {
	for code := range d.len() {
		d.value(code)
	}
}
