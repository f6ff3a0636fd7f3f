package pgtypes

// A Vector is a column of values. With Codes, row i holds Values[Codes[i]] and
// Values is a dictionary, so that work can be done once for each entry. A
// dictionary may hold entries that no row uses, and equal entries. Without
// Codes, row i holds Values[i].
type Vector struct {
	Values []Value
	Codes  []uint32
}

// At returns the value of row i.
func (v *Vector) At(i int) Value {
	if v.Codes != nil {
		return v.Values[v.Codes[i]]
	}
	return v.Values[i]
}
