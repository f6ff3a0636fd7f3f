package vector

import (
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// Text is moved to a larger buffer as it grows. Long strings are better kept apart, and Ends has 32 bits.
const (
	longString  = 256
	maxLongText = 4 << 20
	maxText     = 1 << 30
)

// A Builder collects rows. It copies their strings, since a short one would keep alive
// the whole buffer that it was cut from. The zero Builder is empty.
type Builder struct {
	array   Array
	entries int
	values  int64 // the bytes of array.Values

	// Rows that come with a small dictionary keep one: of each, only the entries that are used are copied.
	codes      []uint32
	dictionary *Array
	recode     []uint32 // by entry of dictionary: 1 more than its own entry, or 0
}

// Rows counts the rows.
func (b *Builder) Rows() int {
	if b.codes != nil {
		return len(b.codes)
	}
	return b.entries
}

// Size returns about how many bytes the rows take.
func (b *Builder) Size() int64 {
	a := &b.array
	return b.values + int64(cap(a.Nulls)+8*cap(a.Words)+cap(a.Scales)+cap(a.Text)+4*(cap(a.Ends)+cap(b.codes)))
}

// Entries returns the entries so far, until the next change.
func (b *Builder) Entries() *Array { return &b.array }

// At returns a row.
func (b *Builder) At(row int) pgtypes.Value { return Vector{&b.array, b.codes}.At(row) }

// Vector returns the rows so far. Later rows do not change it.
func (b *Builder) Vector() Vector {
	a := b.array
	if a.Kind == pgtypes.KindNull && a.Values == nil {
		a = Array{Values: make([]pgtypes.Value, b.entries)}
	}
	return Vector{&a, b.codes}
}

// Append adds a row.
func (b *Builder) Append(v pgtypes.Value) {
	b.expand()
	if b.codes != nil {
		b.codes = append(Room(b.codes, 1), uint32(b.entries))
	}
	b.add(v)
}

func (b *Builder) add(v pgtypes.Value) {
	a := &b.array
	if kind := v.Kind(); kind != a.Kind && kind != pgtypes.KindNull && a.Values == nil {
		b.adopt(kind)
	}
	switch {
	case a.Values != nil:
		a.Values, b.values = append(Room(a.Values, 1), clone(v)), b.values+int64(v.Footprint())
		b.entries++
		return
	case a.Ends != nil:
		a.Text = append(Room(a.Text, len(v.Text())), v.Text()...)
		a.Ends = append(Room(a.Ends, 1), uint32(len(a.Text)))
	case a.Words != nil:
		a.Words = append(Room(a.Words, 1), v.Int())
	}
	if v.IsNull() && a.Nulls == nil {
		a.Nulls = make([]bool, b.entries, b.entries+1)
	}
	if b.entries++; a.Nulls != nil {
		a.Nulls = append(Room(a.Nulls, 1), v.IsNull())
	}
	if len(a.Text) > maxLongText && len(a.Text) > min(longString*b.entries, maxText) {
		b.useValues()
	}
}

// adopt settles the form at the first value that is not NULL, or gives it up at one of another kind.
func (b *Builder) adopt(kind pgtypes.Kind) {
	switch a := &b.array; {
	case a.Kind == pgtypes.KindNull && IsWord(kind):
		a.Kind, a.Words = kind, make([]int64, b.entries)
	case a.Kind == pgtypes.KindNull && (kind == pgtypes.KindText || kind == pgtypes.KindJSONB):
		a.Kind, a.Ends = kind, make([]uint32, b.entries+1)
	default:
		b.useValues()
	}
}

func (b *Builder) useValues() {
	values := make([]pgtypes.Value, b.entries)
	for i := range values {
		values[i] = b.array.Entry(uint32(i))
		b.values += int64(values[i].Footprint())
	}
	b.array = Array{Values: values}
}

func clone(v pgtypes.Value) pgtypes.Value {
	switch v.Kind() {
	case pgtypes.KindText:
		return pgtypes.NewText(strings.Clone(v.Text()))
	case pgtypes.KindJSONB:
		return pgtypes.NewJSONB(strings.Clone(v.Text()))
	}
	return v
}

// minCodedRows is the number of rows from which a dictionary is worth keeping.
const minCodedRows = 64

// AppendRows adds the rows of a vector.
func (b *Builder) AppendRows(v Vector) {
	small := v.Codes != nil && (v.Array == b.dictionary || len(v.Codes) >= max(minCodedRows, 2*v.Len()))
	if a := &b.array; v.standsFor() && (b.Rows() == 0 && !small && v.Rows() >= minCodedRows ||
		a.standsFor() && a.Kind == v.Kind && (a.Spelling == nil || *a.Spelling == *v.Spelling)) {
		b.appendWords(v)
		return
	}
	b.expand()
	if small && b.Rows() == 0 && !IsWord(v.ValueKind()) {
		b.codes = []uint32{}
	}
	if b.codes == nil || !small {
		b.AppendFlat(v)
		return
	}
	if v.Array != b.dictionary {
		b.dictionary, b.recode = v.Array, make([]uint32, v.Len())
	}
	b.codes = Room(b.codes, len(v.Codes))
	for _, code := range v.Codes {
		if b.recode[code] == 0 {
			b.add(v.Entry(code))
			b.recode[code] = uint32(b.entries)
		}
		b.codes = append(b.codes, b.recode[code]-1)
	}
}

// standsFor reports whether the entries are words that stand for text or numerics.
func (a *Array) standsFor() bool { return a.Words != nil && !IsWord(a.Kind) }

// appendWords keeps such words as they are, for as long as all rows come in one form.
func (b *Builder) appendWords(v Vector) {
	a := &b.array
	words, nulls := v.Flat()
	a.Kind, a.Spelling, a.Words = v.Kind, v.Spelling, append(Room(a.Words, len(words)), words...)
	a.Nulls, a.Scales = appendOptional(a.Nulls, b.entries, nulls, len(words)), appendOptional(a.Scales, b.entries, Gather(v.Scales, v.AllCodes()), len(words))
	b.entries += len(words)
}

// appendOptional joins lists of so many elements, of which nil is one of zeros.
func appendOptional[T any](to []T, before int, from []T, added int) []T {
	if to == nil && from == nil {
		return nil
	}
	return Extend(append(Room(Extend(to, before), added), from...), before+added)
}

// expand replaces the words that appendWords has kept with what they stand for.
func (b *Builder) expand() {
	if b.array.standsFor() {
		words := b.Vector()
		*b = Builder{}
		b.AppendFlat(words)
	}
}

// AppendFlat adds the rows of a vector, each as an entry of its own.
func (b *Builder) AppendFlat(v Vector) {
	b.expand()
	v = v.Spelled()
	a, rows := &b.array, v.Rows()
	if a.Kind == pgtypes.KindNull && a.Values == nil && v.Values == nil && rows > 0 {
		b.adopt(v.Kind)
	}
	size := 0
	if v.Ends != nil {
		for _, code := range v.AllCodes() {
			size += int(v.Ends[code+1] - v.Ends[code])
		}
	}
	if v.Values != nil || a.Values != nil || v.Kind != a.Kind || size > longString*rows || len(a.Text)+size > maxText {
		for row := range rows {
			b.Append(v.At(row))
		}
		return
	}
	if v.Ends != nil {
		text, ends := Room(a.Text, size), Room(a.Ends, rows)
		for _, code := range v.AllCodes() {
			text = append(text, v.Text[v.Ends[code]:v.Ends[code+1]]...)
			ends = append(ends, uint32(len(text)))
		}
		a.Text, a.Ends = text, ends
	} else {
		words := Room(a.Words, rows)
		for _, code := range v.AllCodes() {
			words = append(words, v.Words[code])
		}
		a.Words = words
	}
	if a.Nulls = appendOptional(a.Nulls, b.entries, v.NullRows(), rows); b.codes != nil {
		b.codes = append(Room(b.codes, rows), Range(b.entries, b.entries+rows)...)
	}
	b.entries += rows
}

// Room returns s with capacity for n more. It doubles, where append would copy a long slice five times over.
func Room[T any](s []T, n int) []T {
	if cap(s)-len(s) >= n {
		return s
	}
	return slices.Grow(slices.Clip(s), max(n, len(s)))
}

// Extend returns s with zero values added, until it has at least n.
func Extend[T any](s []T, n int) []T {
	if n <= len(s) {
		return s
	}
	return append(Room(s, n-len(s)), make([]T, n-len(s))...)
}
