// Package construct nests rows of variables into one JSON value, by a template
// that looks like that value. Templates are the construct terms of Xcerpt, and
// docs/patterns.md is their manual.
//
// Each All is a hash table that is filled as the rows arrive, so building takes
// time in proportion to the rows times the template's size, plus the sorts.
package construct

// A Template is a parsed template. It is immutable.
type Template struct {
	text  string
	names []string // of the variables; a row has a value, or none, for each
	root  *scope
}

// String returns the text from which t was parsed.
func (t *Template) String() string { return t.text }

// A scope is what one group of rows fills: the whole template, or the entry of an All.
type scope struct {
	entry
	free       []int // the variables outside any inner All or aggregate
	aggregates []*term
	inner      []*scope

	split []int // free, and then those of By and Order
	order []sortKey
	limit int // -1 for none
}

type sortKey struct {
	slot       int // in split
	descending bool
}

// An entry is an element, or with a key a member.
type entry struct{ key, value *term }

type term struct {
	form     form
	text     []byte // of a scalar, in canonical form
	variable int    // of a variable or an aggregate
	slot     int    // of a variable in its scope's split, of an aggregate in its aggregates
	parts    []part
}

type form uint8

const (
	scalar form = iota
	variable
	array
	object
	count
	sum
	least
	greatest
)

// A part gives a container one entry, or with all one for each group.
type part struct {
	entry
	needs []int // under Optional: the slots that must be bound
	all   bool
	slot  int // of an All in its scope's inner
}
