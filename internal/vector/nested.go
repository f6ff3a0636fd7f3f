package vector

import "github.com/jpathpg/jpathpg/internal/jsontree"

// Nested is a list of jsonb values that are still in parts, as a table's columns hold them. Paths
// into them, and the elements of arrays, can be had without making or parsing any text.
type Nested interface {
	// Member returns the values that a key leads to, in the same places. It returns nil if only the text can tell.
	Member(key string) Nested
	// Elements returns those of the arrays: the ones of value i lie from starts[i] up to starts[i+1]. It returns nil if only the text can tell.
	Elements() (elements Nested, starts []uint32)
	// Kind returns that of a value, which is jsontree.None for NULL.
	Kind(i uint32) jsontree.Kind
	// Scalars reports whether no value is an array or an object.
	Scalars() bool
	// Values returns some of the values as jsonb, or with asText as ->> gives them.
	Values(places []uint32, asText bool) Vector
}

// Nest returns the vector of some nested values. All that can be done with it is Take, Slice and Assembled.
func Nest(n Nested, places []uint32) Vector { return Vector{&Array{Nested: n}, places} }

// Assembled returns the vector with its values whole.
func (v Vector) Assembled() Vector {
	if v.Nested == nil {
		return v
	}
	return v.Nested.Values(v.Codes, false)
}
