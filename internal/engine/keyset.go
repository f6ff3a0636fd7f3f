package engine

import (
	"hash/maphash"
	"math/bits"
	"math/rand/v2"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// absent is the id of a key that is not in a set.
const absent = -1

// The seeds keep data from being chosen to collide. No result depends on them.
var (
	textSeed   = maphash.MakeSeed()
	numberSeed = rand.Uint64()
)

func mix(n uint64) uint64 {
	hi, lo := bits.Mul64(n^numberSeed, 0x9e3779b97f4a7c15)
	hi, lo = bits.Mul64(hi^lo, 0xd6e8feb86659fd93)
	return hi ^ lo
}

// equal is equality by pgtypes.Compare, with NULL equal to NULL.
func equal(a, b *value) bool {
	switch {
	case a.IsNull() || b.IsNull():
		return a.IsNull() && b.IsNull()
	case a.Kind() == pgtypes.KindText && b.Kind() == pgtypes.KindText:
		return a.Text() == b.Text()
	case a.Kind() == pgtypes.KindInt && b.Kind() == pgtypes.KindInt:
		return a.Int() == b.Int()
	}
	return pgtypes.Compare(*a, *b) == 0
}

func equalRows(a, b []value) bool {
	for i := range a {
		if !equal(&a[i], &b[i]) {
			return false
		}
	}
	return true
}

// A keySet numbers distinct keys from 0, in the order in which it first sees them.
type keySet struct {
	store
	// slots is probed linearly. Each has half a hash above id+1, or is 0.
	slots   []uint64
	scratch []byte
}

func newKeySet(width int) keySet { return keySet{store: store{width: width}} }

func (s *keySet) size() int64 { return s.bytes + 8*int64(len(s.slots)) }

// hash returns the 32 bits that a slot keeps.
func (s *keySet) hash(key []value) (h uint64) {
	for i := range key {
		h = bits.RotateLeft64(h, 23)
		switch v := &key[i]; v.Kind() {
		case pgtypes.KindNull:
			h = mix(h + 0x6e756c6c)
		case pgtypes.KindBool, pgtypes.KindInt:
			h = mix(h + uint64(v.Int()))
		case pgtypes.KindText:
			h += maphash.String(textSeed, v.Text())
		default:
			s.scratch = pgtypes.AppendKey(s.scratch[:0], *v)
			h += maphash.Bytes(textSeed, s.scratch)
		}
	}
	return h >> 32
}

// find returns the id of key. A new key is added if admit is set, and absent otherwise.
func (s *keySet) find(key []value, admit bool) int32 { return s.findHashed(key, s.hash(key), admit) }

// minWarmedKeys is the size from which a set no longer fits in the processor's near caches.
const minWarmedKeys = 4096

// warm reads what finding these hashes will read. Loads that do not depend on
// each other miss the cache together, where one look-up after another waits for each.
func (s *keySet) warm(hashes []uint64, ids []int32) {
	if s.len < minWarmedKeys || s.width == 0 {
		return
	}
	n := 0
	for _, h := range hashes {
		slot := s.slots[home(h, s.slots)]
		if ids[n] = int32(slot) - 1; slot>>32 == h && slot != 0 {
			n++
		}
	}
	s.store.warm(ids[:n])
}

func (s *keySet) findHashed(key []value, h uint64, admit bool) int32 {
	if 2*s.len >= len(s.slots) {
		s.slots = regrow(s.slots, func(slot uint64) uint64 { return slot >> 32 })
	}
	mask := uint64(len(s.slots) - 1)
	for i := home(h, s.slots); ; i = (i + 1) & mask {
		slot := s.slots[i]
		if slot == 0 {
			if !admit {
				return absent
			}
			s.add(key)
			s.slots[i] = h<<32 | uint64(s.len)
			return int32(s.len - 1)
		}
		if id := int32(slot) - 1; slot>>32 == h && equalRows(key, s.at(int(id))) {
			return id
		}
	}
}

// home returns where the probing for a 32-bit hash starts. It keeps the order
// of hashes, so that regrow writes from one end to the other.
func home(h uint64, slots []uint64) uint64 { return h * uint64(len(slots)) >> 32 }

// regrow moves the slots that are not 0 to a larger table: twice the size, and while that is cheap four times.
func regrow(old []uint64, hash func(slot uint64) uint64) []uint64 {
	slots := make([]uint64, max(2*len(old), min(4*len(old), 1<<18), 16))
	mask := uint64(len(slots) - 1)
	for _, slot := range old {
		if slot != 0 {
			i := home(hash(slot), slots)
			for slots[i] != 0 {
				i = (i + 1) & mask
			}
			slots[i] = slot
		}
	}
	return slots
}

// A pairSet holds pairs of a group and the id of a value.
type pairSet struct {
	// inline spares most pairs the hash table. By value, it has a bit for each of the
	// first 32 groups, and above these the first other group that the value came with.
	inline []uint64
	slots  []uint64
	len    int
}

func (s *pairSet) size() int64 { return 8 * int64(cap(s.inline)+len(s.slots)) }

func hashPair(pair uint64) uint64 { return mix(pair) >> 32 }

// has reports whether the pair was in the set. It adds it if admit is set, or if that takes no memory.
func (s *pairSet) has(group, id int32, admit bool) bool {
	if int(id) == len(s.inline) {
		s.inline = push(s.inline, 0)
	}
	switch entry := s.inline[id]; {
	case group < 32:
		s.inline[id] |= 1 << uint(group)
		return s.inline[id] == entry
	case entry>>32 == 0 || entry>>32 == uint64(group):
		s.inline[id] |= uint64(group) << 32
		return s.inline[id] == entry
	case 2*s.len >= len(s.slots):
		s.slots = regrow(s.slots, hashPair)
	}
	pair, mask := uint64(group)<<32|uint64(id), uint64(len(s.slots)-1)
	for i := home(hashPair(pair), s.slots); ; i = (i + 1) & mask {
		switch s.slots[i] {
		case pair:
			return true
		case 0:
			if admit {
				s.slots[i] = pair
				s.len++
			}
			return false
		}
	}
}
