package engine

import (
	"hash/maphash"
	"math/bits"
	"math/rand/v2"
	"runtime"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// absent is the id of a key that is not in a table.
const absent = -1

// The seeds keep data from being chosen to collide. No result depends on them.
var (
	textSeed   = maphash.MakeSeed()
	numberSeed = rand.Uint64()
)

func hashWord(n int64) uint32 {
	hi, lo := bits.Mul64(uint64(n)^numberSeed, 0x9e3779b97f4a7c15)
	return uint32((hi ^ lo) * 0xd6e8feb86659fd93 >> 32)
}

// equal is equality by pgtypes.Compare, with NULL equal to NULL.
func equal(a, b value) bool {
	if a.Kind() == pgtypes.KindText && b.Kind() == pgtypes.KindText {
		return a.Text() == b.Text()
	}
	return pgtypes.Compare(a, b) == 0
}

func equalRows(a, b []value) bool {
	for i := range a {
		if !equal(a[i], b[i]) {
			return false
		}
	}
	return true
}

// A hashTable numbers distinct words, or distinct strings, from 0 in the order in which it first
// sees them. NULL is one of them. Many threads may look keys up at once, while none adds any.
//
// A vector is looked up on all threads, and only the keys that are missing are then added by one.
// Loads that do not depend on each other miss the cache together, so each step runs on a block of rows.
type hashTable struct {
	// slots is probed linearly, and at most half full. Each has a hash above id+1, or is 0.
	slots []uint64
	keys  vector.Builder // by id
	len   int32
	null  int32 // 1 more than the id of NULL
}

func (h *hashTable) size() int64 { return 8*int64(len(h.slots)) + h.keys.Size() }

// home returns where the probing for a hash starts. It keeps the order of hashes, so that growing writes from one end to the other.
func (h *hashTable) home(hash uint32) uint64 { return uint64(hash) * uint64(len(h.slots)) >> 32 }

// reserve makes room for n more keys.
func (h *hashTable) reserve(n int) {
	if 2*(int(h.len)+n) <= len(h.slots) {
		return
	}
	old := h.slots
	h.slots = make([]uint64, max(1<<bits.Len(uint(2*(int(h.len)+n)-1)), min(4*len(old), 1<<20), 16))
	mask := uint64(len(h.slots) - 1)
	for _, slot := range old {
		if slot != 0 {
			i := h.home(uint32(slot >> 32))
			for h.slots[i] != 0 {
				i = (i + 1) & mask
			}
			h.slots[i] = slot
		}
	}
}

// probeKeys are the keys of some rows: words, or the strings of a vector.
type probeKeys struct {
	words  []int64
	text   vector.Vector
	nulls  []bool
	hashes []uint32
}

// encode returns the id of each row of a vector of words or text. Without admit, that of a new key is absent.
func (h *hashTable) encode(t *thread, v vector.Vector, admit bool) []int32 {
	ids := make([]int32, v.Rows())
	keys := probeKeys{hashes: make([]uint32, len(ids))}
	if v = v.Spelled(); vector.IsWord(v.ValueKind()) {
		keys.words, keys.nulls = v.Flat()
	} else {
		keys.text, keys.nulls = v, v.NullRows()
	}
	h.reserve(1)
	if h.len < minCachedKeys && keys.words != nil {
		h.lookUp(&keys, ids, 0, len(ids))
	} else {
		t.parallelRows(len(ids), func(from, to int) { h.lookUp(&keys, ids, from, to) })
	}
	if admit {
		h.insert(&keys, v, ids)
	}
	return ids
}

const (
	// minCachedKeys is the size from which a table no longer fits the processor's near caches.
	minCachedKeys = 4096
	blockRows     = 64
)

// lookUp sets the hashes and the ids of some rows.
func (h *hashTable) lookUp(keys *probeKeys, ids []int32, from, to int) {
	known, slots, mask := h.keys.Entries(), h.slots, uint64(len(h.slots)-1)
	var first [blockRows]uint64
	for ; from < to; from += blockRows {
		hashes := keys.hashes[from:min(from+blockRows, to)]
		block := ids[from:][:len(hashes)]
		if keys.words != nil {
			for i, word := range keys.words[from:][:len(hashes)] {
				hashes[i] = hashWord(word)
			}
		} else {
			for i := range hashes {
				hashes[i] = uint32(maphash.String(textSeed, keys.text.String(keys.text.Code(from+i))))
			}
		}
		for i, hash := range hashes {
			first[i] = slots[h.home(hash)]
		}
		for i, hash := range hashes {
			slot := first[i]
			for at := h.home(hash); slot != 0 && uint32(slot>>32) != hash; slot = slots[at] {
				at = (at + 1) & mask
			}
			block[i] = int32(slot) - 1
		}
		if known.Ends != nil && h.len >= minCachedKeys {
			touchStrings(known, block)
		}
		for i, id := range block {
			switch row := from + i; {
			case keys.nulls != nil && keys.nulls[row]:
				block[i] = h.null - 1
			case id != absent && !keys.is(row, known, id):
				_, block[i] = h.find(keys, row, nil)
			}
		}
	}
}

// touchStrings brings some entries into the cache, if they are Text.
func touchStrings[T int32 | uint32](a *vector.Array, entries []T) {
	if len(a.Text) == 0 {
		return
	}
	var sum byte
	for _, entry := range entries {
		sum += a.Text[min(int(a.Ends[max(entry, 0)]), len(a.Text)-1)]
	}
	runtime.KeepAlive(sum)
}

func (k *probeKeys) is(row int, known *vector.Array, id int32) bool {
	if k.words != nil {
		return known.Words[id] == k.words[row]
	}
	return known.String(uint32(id)) == k.text.String(k.text.Code(row))
}

// find returns the id of a row's key, or else the free slot where it belongs. The last ids are of the rows in fresh.
func (h *hashTable) find(keys *probeKeys, row int, fresh []uint32) (free *uint64, id int32) {
	hash, mask := keys.hashes[row], uint64(len(h.slots)-1)
	for at := h.home(hash); ; at = (at + 1) & mask {
		slot := &h.slots[at]
		if *slot == 0 {
			return slot, absent
		} else if uint32(*slot>>32) != hash {
			continue
		}
		id := int32(*slot) - 1
		if id < h.len && keys.is(row, h.keys.Entries(), id) || id >= h.len && keys.same(row, int(fresh[id-h.len])) {
			return nil, id
		}
	}
}

func (k *probeKeys) same(a, b int) bool {
	if k.words != nil {
		return k.words[a] == k.words[b]
	}
	return k.text.String(k.text.Code(a)) == k.text.String(k.text.Code(b))
}

// insert adds the keys of the rows whose ids are absent.
func (h *hashTable) insert(keys *probeKeys, v vector.Vector, ids []int32) {
	missing := absentRows(ids)
	if len(missing) == 0 {
		return
	}
	h.reserve(len(missing))
	fresh := make([]uint32, 0, len(missing))
	var sink [blockRows]uint64
	for i, row := range missing {
		if i%blockRows == 0 {
			for k, ahead := range missing[i:min(i+blockRows, len(missing))] {
				sink[k] = h.slots[h.home(keys.hashes[ahead])]
			}
		}
		next := h.len + int32(len(fresh))
		if keys.nulls != nil && keys.nulls[row] {
			if h.null == 0 {
				h.null, fresh = next+1, append(fresh, row)
			}
			ids[row] = h.null - 1
		} else if free, id := h.find(keys, int(row), fresh); free != nil {
			*free, ids[row], fresh = uint64(keys.hashes[row])<<32|uint64(next+1), next, append(fresh, row)
		} else {
			ids[row] = id
		}
	}
	runtime.KeepAlive(&sink)
	h.keys.AppendFlat(v.Take(fresh))
	h.len += int32(len(fresh))
}
