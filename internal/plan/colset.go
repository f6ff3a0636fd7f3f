package plan

import "math/bits"

// A ColSet is a set of columns. The zero ColSet is empty.
type ColSet []uint64

// SetOf returns the set of cols.
func SetOf(cols ...Col) ColSet {
	var s ColSet
	s.Add(cols...)
	return s
}

// Add puts cols in the set.
func (s *ColSet) Add(cols ...Col) {
	for _, c := range cols {
		for len(*s) <= int(c/64) {
			*s = append(*s, 0)
		}
		(*s)[c/64] |= 1 << (c % 64)
	}
}

// AddSet puts the columns of t in the set.
func (s *ColSet) AddSet(t ColSet) {
	for i, word := range t {
		if i == len(*s) {
			*s = append(*s, 0)
		}
		(*s)[i] |= word
	}
}

// Has reports whether c is in the set.
func (s ColSet) Has(c Col) bool { return s.word(int(c/64))&(1<<(c%64)) != 0 }

// Meets reports whether the two sets share a column.
func (s ColSet) Meets(t ColSet) bool {
	for i, word := range s {
		if word&t.word(i) != 0 {
			return true
		}
	}
	return false
}

// Minus returns the columns of s that are not in t.
func (s ColSet) Minus(t ColSet) ColSet {
	rest := make(ColSet, len(s))
	for i, word := range s {
		rest[i] = word &^ t.word(i)
	}
	return rest
}

// Empty reports whether the set has no column.
func (s ColSet) Empty() bool { return !s.Meets(s) }

// Cols lists the set in order.
func (s ColSet) Cols() []Col {
	var cols []Col
	for i, word := range s {
		for ; word != 0; word &= word - 1 {
			cols = append(cols, Col(i*64+bits.TrailingZeros64(word)))
		}
	}
	return cols
}

func (s ColSet) word(i int) uint64 {
	if i < len(s) {
		return s[i]
	}
	return 0
}
