package engine

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

const (
	blockRows = 512      // of a store, which so grows without copying
	maxArena  = 64 << 10 // bytes in one block of an arena
)

// A store holds rows of one width. It copies their strings, since a short one
// would keep alive the whole buffer that it was cut from, unaccounted.
type store struct {
	width  int
	len    int
	bytes  int64
	blocks [][]value
	arena  arena
	sink   byte // keeps the loads of warm from being optimised away
}

func (s *store) add(row []value) {
	if s.len == 0 {
		s.blocks = [][]value{nil}
	} else if s.len%blockRows == 0 {
		s.blocks = append(s.blocks, make([]value, 0, blockRows*s.width))
	}
	block := &s.blocks[len(s.blocks)-1]
	for _, v := range row {
		*block = append(*block, s.arena.keep(v))
	}
	s.bytes += max(footprint(row), 1)
	s.len++
}

// at returns a row, which stays valid.
func (s *store) at(i int) []value {
	start := int(uint(i)%blockRows) * s.width
	return s.blocks[uint(i)/blockRows][start : start+s.width]
}

// warmRows is how many rows are brought into the cache at a time.
const warmRows = 64

// warm brings some rows, and the start of a string in their first column, into the cache.
func (s *store) warm(rows []int32) {
	if s.width == 0 {
		return
	}
	sink := s.sink
	for _, i := range rows {
		sink += byte(s.at(int(i))[s.width-1].Kind())
	}
	for _, i := range rows {
		if v := &s.at(int(i))[0]; v.Kind() == pgtypes.KindText && v.Text() != "" {
			sink += v.Text()[0]
		}
	}
	s.sink = sink
}

// An arena packs byte strings into few allocations.
type arena struct{ block []byte }

func (a *arena) copy(b []byte) []byte {
	if len(b) > maxArena/4 {
		return append([]byte(nil), b...)
	}
	if len(b) > cap(a.block)-len(a.block) {
		a.block = make([]byte, 0, min(2*cap(a.block)+4*len(b), maxArena))
	}
	start := len(a.block)
	a.block = append(a.block, b...)
	return a.block[start:]
}

// keep returns v with its string, if it is one, in the arena.
func (a *arena) keep(v value) value {
	switch v.Kind() {
	case pgtypes.KindText:
		return pgtypes.NewText(pgtypes.Own(a.copy(v.Bytes())))
	case pgtypes.KindJSONB:
		return pgtypes.NewJSONB(pgtypes.Own(a.copy(v.Bytes())))
	}
	return v
}

// push is append that always doubles. Append grows a long slice by a quarter, and so copies it five times over.
func push[T any](s []T, v T) []T {
	if len(s) == cap(s) {
		s = slices.Grow(s, len(s)+1)
	}
	return append(s, v)
}

// grown returns s lengthened to n with zero values.
func grown[T any](s []T, n int) []T {
	if n > cap(s) {
		s = slices.Grow(s, max(n-len(s), len(s)))
	}
	return append(s, make([]T, max(n-len(s), 0))...)
}
