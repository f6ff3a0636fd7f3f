package index

import (
	"cmp"
	"slices"
	"sort"
	"strings"
)

// A dictionary is a sorted list of values. A value's place in it is its code.
type dictionary struct {
	ends    record // of each entry
	entries []byte // each a kind and then the text
}

const badDictionary = "a dictionary is malformed"

// sortedOrder returns the indexes of values in the order of a dictionary.
func sortedOrder(values []Value) []uint32 {
	order := make([]uint32, len(values))
	for i := range order {
		order[i] = uint32(i)
	}
	slices.SortFunc(order, func(i, j uint32) int {
		if c := values[i].compare(values[j]); c != 0 {
			return c
		}
		return cmp.Or(strings.Compare(values[i].Text, values[j].Text), cmp.Compare(i, j))
	})
	return order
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
