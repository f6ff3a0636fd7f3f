package index

import (
	"iter"
	"math/bits"
	"slices"
)

// A Set is an immutable set of document numbers. The zero Set is empty.
//
// It is a plain bitmap: a segment has thousands of documents, so a set is a few
// cache lines, and nothing is faster to combine.
type Set struct {
	words []uint64 // the last is not 0
}

// FullSet returns the set of 0 to n-1.
func FullSet(n int) Set {
	b := newBitmap(n)
	b.addRange(0, n)
	return b.set()
}

// SetOf returns the set of the given numbers.
func SetOf(docs ...int) Set {
	if len(docs) == 0 {
		return Set{}
	}
	b := newBitmap(slices.Max(docs) + 1)
	for _, doc := range docs {
		b.add(doc)
	}
	return b.set()
}

// IsEmpty reports whether s has no member.
func (s Set) IsEmpty() bool { return len(s.words) == 0 }

// Contains reports whether doc is a member.
func (s Set) Contains(doc int) bool {
	return uint(doc>>6) < uint(len(s.words)) && s.words[doc>>6]>>(doc&63)&1 != 0
}

// Count returns the number of members.
func (s Set) Count() int {
	n := 0
	for _, w := range s.words {
		n += bits.OnesCount64(w)
	}
	return n
}

// Equal reports whether s and t have the same members.
func (s Set) Equal(t Set) bool { return s.same(t) || slices.Equal(s.words, t.words) }

// same reports, without looking at the members, whether s and t are one set.
func (s Set) same(t Set) bool {
	return len(s.words) == len(t.words) && (len(s.words) == 0 || &s.words[0] == &t.words[0])
}

// Next returns the least member that is at least from, or -1.
func (s Set) Next(from int) int {
	from = max(from, 0)
	for i := from >> 6; i < len(s.words); i, from = i+1, 0 {
		if w := s.words[i] >> (from & 63) << (from & 63); w != 0 {
			return i<<6 + bits.TrailingZeros64(w)
		}
	}
	return -1
}

// All yields the members in ascending order.
func (s Set) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, w := range s.words {
			for ; w != 0; w &= w - 1 {
				if !yield(i<<6 + bits.TrailingZeros64(w)) {
					return
				}
			}
		}
	}
}

// Append appends the members from one on, in ascending order, until dst is full.
func (s Set) Append(dst []uint32, from int) []uint32 {
	n, room := len(dst), dst[:cap(dst)]
	for i := from >> 6; i < len(s.words) && n < len(room); i, from = i+1, 0 {
		for w := s.words[i] >> (from & 63) << (from & 63); w != 0 && n < len(room); w &= w - 1 {
			room[n] = uint32(i<<6 + bits.TrailingZeros64(w))
			n++
		}
	}
	return room[:n]
}

// And returns the intersection.
func (s Set) And(t Set) Set {
	if s.same(t) {
		return s
	}
	out := make(bitmap, min(len(s.words), len(t.words)))
	for i := range out {
		out[i] = s.words[i] & t.words[i]
	}
	return out.set()
}

// Or returns the union.
func (s Set) Or(t Set) Set {
	if len(s.words) < len(t.words) {
		s, t = t, s
	}
	if t.IsEmpty() || s.same(t) {
		return s
	}
	out := bitmap(slices.Clone(s.words))
	out.addSet(t)
	return Set{out}
}

// AndNot returns the members of s that are not in t.
func (s Set) AndNot(t Set) Set {
	switch {
	case t.IsEmpty():
		return s
	case s.same(t):
		return Set{}
	}
	out := bitmap(slices.Clone(s.words))
	for i := range min(len(out), len(t.words)) {
		out[i] &^= t.words[i]
	}
	return out.set()
}

// A bitmap is a Set in the making.
type bitmap []uint64

func newBitmap(n int) bitmap { return make(bitmap, (n+63)>>6) }

func (b bitmap) add(i int) { b[i>>6] |= 1 << (i & 63) }

func (b bitmap) addRange(from, to int) {
	for from < to {
		n := min(64-from&63, to-from)
		b[from>>6] |= ^uint64(0) >> (64 - n) << (from & 63)
		from += n
	}
}

func (b bitmap) addSet(s Set) {
	for i, w := range s.words {
		b[i] |= w
	}
}

// set returns the members. The bitmap must not change afterwards.
func (b bitmap) set() Set {
	for len(b) > 0 && b[len(b)-1] == 0 {
		b = b[:len(b)-1]
	}
	if len(b) == 0 {
		return Set{}
	}
	return Set{b}
}
