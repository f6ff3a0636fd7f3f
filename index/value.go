package index

import (
	"cmp"
	"strings"
	"unsafe"

	"github.com/zeebo/xxh3"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/jsontree/intern"
)

// Kind is the kind of a Value. Dictionaries are sorted by kind first.
type Kind uint8

// The kinds. Only a Number or a String has more than one value.
const (
	Null Kind = iota
	False
	True
	Number
	String
	Object
	Array
	kinds
)

func (k Kind) varies() bool { return k == Number || k == String }

// Types is a set of kinds: kind k is bit 1<<k.
type Types uint8

// Has reports whether k is in the set.
func (t Types) Has(k Kind) bool { return t>>k&1 != 0 }

// A Value is a scalar, or stands for any object or any array.
type Value struct {
	Kind Kind
	// Text is a String decoded, or a Number as it is written. Other kinds have none.
	Text string
}

// valueOf returns the value of node n, which is no leaf. The text is the tree's.
func valueOf(t *jsontree.Tree, n int32) Value {
	switch kind := t.Nodes[n].Kind; kind {
	case jsontree.Object:
		return Value{Kind: Object}
	case jsontree.Array:
		return Value{Kind: Array}
	default:
		return labelValue(jsontree.Label{Kind: kind, Text: t.LabelText(n + 1)})
	}
}

// label returns a scalar as a matcher sees it.
func (v Value) label() jsontree.Label {
	switch v.Kind {
	case String:
		return jsontree.Label{Kind: jsontree.String, Text: asBytes(v.Text)}
	case Number:
		return jsontree.Label{Kind: jsontree.Number, Text: asBytes(v.Text)}
	case True:
		return jsontree.Label{Kind: jsontree.Bool, Text: asBytes("true")}
	case False:
		return jsontree.Label{Kind: jsontree.Bool, Text: asBytes("false")}
	}
	return jsontree.Label{Kind: jsontree.Null, Text: asBytes("null")}
}

// labelValue is the inverse of Value.label.
func labelValue(l jsontree.Label) Value {
	switch {
	case l.Kind == jsontree.String:
		return Value{String, asString(l.Text)}
	case l.Kind == jsontree.Number:
		return Value{Number, asString(l.Text)}
	case l.Kind == jsontree.Null:
		return Value{Kind: Null}
	case l.Text[0] == 't':
		return Value{Kind: True}
	}
	return Value{Kind: False}
}

// compare orders values as matchers do, so 1 and 1.0 are equal.
func (v Value) compare(w Value) int {
	switch {
	case v.Kind != w.Kind:
		return cmp.Compare(v.Kind, w.Kind)
	case v.Kind == Number:
		return jsontree.CompareNumbers(asBytes(v.Text), asBytes(w.Text))
	}
	return strings.Compare(v.Text, w.Text)
}

// hash is the same for values that compare equal. It is part of the file format.
func (v Value) hash() uint32 {
	if v.Kind == String {
		return uint32(xxh3.HashString(v.Text))
	}
	text := asBytes(v.Text)
	if v.Kind == Number {
		var normal [48]byte
		text = jsontree.AppendNormalNumber(normal[:0], text)
	}
	return uint32(xxh3.Hash(text)>>32) + uint32(v.Kind)<<29
}

// A valueSet numbers distinct values, as they are written.
type valueSet struct {
	intern.Set
	key []byte
}

func (s *valueSet) keyOf(v Value) []byte {
	s.key = append(append(s.key[:0], byte(v.Kind)), v.Text...)
	return s.key
}

func (s *valueSet) add(v Value) int  { return s.Add(s.keyOf(v)) }
func (s *valueSet) find(v Value) int { return s.Find(s.keyOf(v)) }

func (s *valueSet) values() []Value {
	values := make([]Value, s.Len())
	for i := range values {
		key := s.At(i)
		values[i] = Value{Kind(key[0]), asString(key[1:])}
	}
	return values
}

func asString(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

func asBytes(s string) []byte { return unsafe.Slice(unsafe.StringData(s), len(s)) }
