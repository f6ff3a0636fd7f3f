// Package nodematchers holds the tests that a JPath query applies to one node:
// the built-in matchers, and the interface to those that users write.
//
// A Matcher is immutable, safe for concurrent use, and a pure function of the
// node's kind or of its label. An index can therefore run it once for each
// distinct label, or ask what it says of whole types and ranges. Numbers compare
// by exact decimal value and strings by code point. Every built-in matcher takes
// time linear in the label.
package nodematchers

import (
	"bytes"

	"github.com/jpathpg/jpathpg/internal/jsontree"
)

// A Label is a key, an array position or a scalar. Its field Kind is its Type, and
// its field Text holds a string with its escapes decoded, or the JSON text of
// anything else. The root has the zero Label.
type Label = jsontree.Label

// Type is the JSON type of a label.
type Type = jsontree.Kind

// The types. Keys are strings and array positions are numbers.
const (
	Null    = jsontree.Null
	Boolean = jsontree.Bool
	Number  = jsontree.Number
	String  = jsontree.String
)

// A typeSet has a bit for each Type.
type typeSet uint8

const (
	nulls     typeSet = 1 << Null
	booleans  typeSet = 1 << Boolean
	numbers   typeSet = 1 << Number
	texts     typeSet = 1 << String
	allLabels         = nulls | booleans | numbers | texts
)

func (s typeSet) has(t Type) bool { return s&(1<<t) != 0 }

// appendLiteral appends the label as JSON and JPath write it.
func appendLiteral(dst []byte, l Label) []byte {
	if l.Kind == String {
		return jsontree.AppendQuoted(dst, l.Text)
	}
	return append(dst, l.Text...)
}

// compare orders two labels of one type.
func compare(a, b Label) int {
	if a.Kind == Number {
		return jsontree.CompareNumbers(a.Text, b.Text)
	}
	return bytes.Compare(a.Text, b.Text)
}

// Kind says what lies below a node. The kinds are bits, so a Kind also serves as a set.
type Kind uint8

// The kinds.
const (
	Object     Kind = 1 << iota // the node's value is an object
	Array                       // the node's value is an array
	LeafParent                  // the node's value is a scalar, which labels its one child
	Leaf                        // that child

	anyKind = Object | Array | LeafParent | Leaf
)
