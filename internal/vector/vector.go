// Package vector holds columns of SQL values, as scans give them and the engine works on them.
//
// An Array is a list of entries in the most compact form that they allow, and a Vector
// picks rows from one by number. So a dictionary-coded column, the rows that pass a filter
// and the output of a join are all the same thing, and none of them copies a value.
package vector

import (
	"unsafe"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// An Array has its entries as Words, as Text, or as Values. An entry that has been handed out never changes.
type Array struct {
	// Kind is that of all entries that are not NULL. Values does without.
	Kind pgtypes.Kind
	// Distinct says that no two entries are equal.
	Distinct bool
	// Nulls marks the entries of Words or Text that are NULL. It may be nil if none is.
	Nulls []bool

	// Words are integers, booleans, the bits of floats, or coefficients of numerics.
	// With a Spelling, they stand for the text or jsonb that it makes of them.
	Words    []int64
	Scales   []uint8 // the digits after the point of each word; nil if there are none
	Spelling *Spelling
	// Bounds, unless it is nil, has the least and the greatest of the words that are not NULL, or more.
	Bounds *[2]int64

	Text []byte
	Ends []uint32 // entry i is Text[Ends[i]:Ends[i+1]]

	Values []pgtypes.Value

	// Nested, if not nil, takes the place of all that: see Nest.
	Nested Nested
}

// Len counts the entries.
func (a *Array) Len() int { return len(a.Words) + len(a.Values) + max(len(a.Ends)-1, 0) }

// IsNull reports whether an entry is NULL.
func (a *Array) IsNull(i uint32) bool {
	if a.Values != nil {
		return a.Values[i].IsNull()
	}
	return a.Nulls != nil && a.Nulls[i]
}

// String returns an entry of an Array of text that has no Spelling, and "" for NULL.
func (a *Array) String(i uint32) string {
	if a.Ends == nil {
		return a.Values[i].Text()
	}
	return pgtypes.Own(a.Text[a.Ends[i]:a.Ends[i+1]])
}

// Entry returns an entry.
func (a *Array) Entry(i uint32) pgtypes.Value {
	switch {
	case a.Values != nil:
		return a.Values[i]
	case a.Nulls != nil && a.Nulls[i]:
		return pgtypes.Null
	case a.Kind == pgtypes.KindInt:
		return pgtypes.NewInt(a.Words[i])
	case a.Ends != nil:
		return textValue(a.Kind, a.Text[a.Ends[i]:a.Ends[i+1]])
	case a.Spelling != nil:
		return textValue(a.Kind, a.Spelling.Append(make([]byte, 0, maxSpelled), a.Words[i], a.scale(i)))
	}
	return WordValue(a.Kind, a.Words[i], a.scale(i))
}

func (a *Array) scale(i uint32) int {
	if a.Scales == nil {
		return 0
	}
	return int(a.Scales[i])
}

func textValue(kind pgtypes.Kind, text []byte) pgtypes.Value {
	if kind == pgtypes.KindJSONB {
		return pgtypes.NewJSONB(pgtypes.Own(text))
	}
	return pgtypes.NewText(pgtypes.Own(text))
}

// Size returns about how many bytes the entries take.
func (a *Array) Size() int64 {
	size := cap(a.Nulls) + 8*cap(a.Words) + cap(a.Scales) + cap(a.Text) + 4*cap(a.Ends)
	for i := range a.Values {
		size += a.Values[i].Footprint()
	}
	return int64(size) + int64(unsafe.Sizeof(*a))
}

// A Vector is a column of rows. Row i is entry Codes[i] of the Array, or without Codes entry i.
// The Array may hold entries that no row uses, and equal entries.
type Vector struct {
	*Array
	Codes []uint32
}

// Of returns the vector that has these values, and keeps them.
func Of(values []pgtypes.Value) Vector { return Vector{Array: &Array{Values: values}} }

// Ints returns the vector that has these integers, and keeps them.
func Ints(words []int64) Vector { return Vector{Array: &Array{Kind: pgtypes.KindInt, Words: words}} }

// MaxRows is the most rows that are passed on at a time.
const MaxRows = 1 << 15

var zeros, ascending = new([MaxRows]uint32), func() *[MaxRows]uint32 {
	rows := new([MaxRows]uint32)
	for i := range rows {
		rows[i] = uint32(i)
	}
	return rows
}()

// Repeat returns n rows that are all the first entry of an Array.
func Repeat(a *Array, n int) Vector {
	if n > MaxRows {
		return Vector{a, make([]uint32, n)}
	}
	return Vector{a, zeros[:n:n]}
}

// Range returns the numbers from one up to another. The caller must not change them.
func Range(from, to int) []uint32 {
	if to <= MaxRows {
		return ascending[from:to:to]
	}
	rows := make([]uint32, to-from)
	for i := range rows {
		rows[i] = uint32(from + i)
	}
	return rows
}

// Rows counts the rows.
func (v Vector) Rows() int {
	if v.Codes != nil {
		return len(v.Codes)
	}
	return v.Len()
}

// Code returns the entry of a row.
func (v Vector) Code(row int) uint32 {
	if v.Codes != nil {
		return v.Codes[row]
	}
	return uint32(row)
}

// AllCodes returns the entry of every row.
func (v Vector) AllCodes() []uint32 {
	if v.Codes != nil {
		return v.Codes
	}
	return Range(0, v.Len())
}

// At returns the value of a row.
func (v Vector) At(row int) pgtypes.Value { return v.Entry(v.Code(row)) }

// Take returns some rows, in any order and perhaps repeated. It keeps the list, and takes nil for all.
func (v Vector) Take(rows []uint32) Vector {
	switch {
	case rows == nil:
		return v
	case v.Codes == nil:
		return Vector{v.Array, rows}
	}
	return Vector{v.Array, Gather(v.Codes, rows)}
}

// Slice returns the rows from one up to another.
func (v Vector) Slice(from, to int) Vector {
	if v.Codes != nil {
		return Vector{v.Array, v.Codes[from:to:to]}
	}
	a := *v.Array
	a.Nulls, a.Words, a.Scales, a.Values = cut(a.Nulls, from, to), cut(a.Words, from, to), cut(a.Scales, from, to), cut(a.Values, from, to)
	a.Ends = cut(a.Ends, from, to+1)
	return Vector{Array: &a}
}

func cut[T any](s []T, from, to int) []T {
	if s == nil {
		return nil
	}
	return s[from:to:to]
}

// Gather returns the elements at some places, or nil if from is.
func Gather[T any](from []T, places []uint32) []T {
	if from == nil {
		return nil
	}
	out := make([]T, len(places))
	for i, place := range places {
		out[i] = from[place]
	}
	return out
}

// ValueKind returns the kind of the rows that are not NULL, which may be KindNull if there are none.
func (v Vector) ValueKind() pgtypes.Kind {
	if v.Values == nil {
		return v.Kind
	}
	for row := range v.Rows() {
		if kind := v.Values[v.Code(row)].Kind(); kind != pgtypes.KindNull {
			return kind
		}
	}
	return pgtypes.KindNull
}
