package engine

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"
)

const (
	// minRadixRows is the size from which counting bytes beats comparing keys.
	minRadixRows = 64
	// maxRadixDepth is how far into long keys the radix sort goes before it compares them.
	maxRadixDepth = 128
)

// A sortEntry is a row and the eight bytes of its key that are being looked at.
type sortEntry struct {
	word uint64
	row  int
}

// sortKeys returns the stable order of keys, of which none is a proper prefix of another.
func sortKeys(t *thread, keys [][]byte) []sortEntry {
	entries := make([]sortEntry, len(keys))
	for i := range entries {
		entries[i].row = i
	}
	r := radixSort{t: t, keys: keys}
	if len(keys) >= minRadixRows {
		r.scratch = make([]sortEntry, len(keys))
	}
	r.sort(entries, 0)
	return entries
}

type radixSort struct {
	t       *thread
	keys    [][]byte
	scratch []sortEntry
}

// sort orders entries whose keys agree before depth: by the next word, and then each run of ties.
func (r *radixSort) sort(entries []sortEntry, depth int) {
	if len(entries) < 2 || len(r.keys[entries[0].row]) <= depth {
		return
	}
	var differing uint64
	for i := range entries {
		entries[i].word = wordOf(r.keys[entries[i].row][depth:])
		differing |= entries[i].word ^ entries[0].word
	}
	if len(entries) < minRadixRows || depth >= maxRadixDepth {
		slices.SortFunc(entries, func(a, b sortEntry) int {
			if a.word != b.word {
				return cmp.Compare(a.word, b.word)
			}
			r.t.tick()
			return cmp.Or(bytes.Compare(r.keys[a.row][depth:], r.keys[b.row][depth:]), a.row-b.row)
		})
		return
	}
	r.sortWords(entries, differing)
	for start, end := 0, 1; start < len(entries); start, end = end, end+1 {
		for end < len(entries) && entries[end].word == entries[start].word {
			end++
		}
		r.t.tick()
		r.sort(entries[start:end], depth+8)
	}
}

// sortWords makes a counting pass for each byte in which words differ, the lowest first.
func (r *radixSort) sortWords(entries []sortEntry, differing uint64) {
	from, to := entries, r.scratch[:len(entries)]
	for shift := uint(0); shift < 64; shift += 8 {
		if byte(differing>>shift) == 0 {
			continue
		}
		r.t.poll()
		var places [256]int
		for _, e := range from {
			places[byte(e.word>>shift)]++
		}
		sum := 0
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

func wordOf(key []byte) uint64 {
	if len(key) >= 8 {
		return binary.BigEndian.Uint64(key)
	}
	var padded [8]byte
	copy(padded[:], key)
	return binary.BigEndian.Uint64(padded[:])
}
