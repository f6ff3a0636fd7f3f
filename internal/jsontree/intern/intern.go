// Package intern numbers distinct byte strings.
//
// It is for sets of thousands to millions of short strings, where a map costs an
// allocation for each and the collector a look at each. Its hash is seeded, so
// data cannot be chosen to collide, and no result depends on the seed.
package intern

import "hash/maphash"

var seed = maphash.MakeSeed()

// A Set numbers strings from 0, in the order in which it first sees them. The
// zero Set is empty. Its strings must together stay under 4 GB.
type Set struct {
	text []byte
	ends []uint32
	// slots is probed linearly, and at most half full. Each has half a hash above number+1, or is 0.
	slots []uint64
}

// Len counts the strings.
func (s *Set) Len() int { return len(s.ends) }

// At returns string n, which stays valid and must not be changed.
func (s *Set) At(n int) []byte {
	start := uint32(0)
	if n > 0 {
		start = s.ends[n-1]
	}
	return s.text[start:s.ends[n]:s.ends[n]]
}

// Text returns all strings one after another, and where each ends. Neither may be changed.
func (s *Set) Text() (text []byte, ends []uint32) { return s.text, s.ends }

// Size returns the bytes that the set takes.
func (s *Set) Size() int { return cap(s.text) + 4*cap(s.ends) + 8*len(s.slots) }

// Find returns the number of key, or -1.
func (s *Set) Find(key []byte) int {
	if s.slots == nil {
		return -1
	}
	return int(uint32(*s.slot(key, hash(key)))) - 1
}

// Add returns the number of key, which it copies if it is new.
func (s *Set) Add(key []byte) int {
	if 2*len(s.ends) >= len(s.slots) {
		s.grow()
	}
	h := hash(key)
	slot := s.slot(key, h)
	if *slot == 0 {
		s.text = append(room(s.text, len(key)), key...)
		s.ends = append(room(s.ends, 1), uint32(len(s.text)))
		*slot = h<<32 | uint64(len(s.ends))
	}
	return int(uint32(*slot)) - 1
}

// room doubles a slice that is full, where append would copy a large one five times over.
func room[T any](s []T, n int) []T {
	if cap(s)-len(s) >= n {
		return s
	}
	return append(make([]T, 0, 2*len(s)+max(n, 16)), s...)
}

func hash(key []byte) uint64 { return maphash.Bytes(seed, key) >> 32 }

// slot returns the slot that has the key, or else the free one where it belongs.
func (s *Set) slot(key []byte, h uint64) *uint64 {
	mask := uint64(len(s.slots) - 1)
	for i := h; ; i++ {
		slot := &s.slots[i&mask]
		if *slot == 0 || *slot>>32 == h && string(s.At(int(uint32(*slot))-1)) == string(key) {
			return slot
		}
	}
}

func (s *Set) grow() {
	const cheap = 1 << 16 // slots, up to which a table grows fourfold
	slots := make([]uint64, max(2*len(s.slots), min(4*len(s.slots), cheap), 16))
	mask := uint64(len(slots) - 1)
	for _, slot := range s.slots {
		if slot != 0 {
			i := slot >> 32
			for slots[i&mask] != 0 {
				i++
			}
			slots[i&mask] = slot
		}
	}
	s.slots = slots
}
