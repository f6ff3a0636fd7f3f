// Package reach says which parts of a document a JPath or a jsonpath can see, so
// that a scan can assemble just those from columns.
//
// The projection of a document by a [Tree] has each value that the Tree reaches. A
// scalar is kept exactly. An object keeps the members that are reached, and an
// array all of its elements or none. A query gives the same results, in the same
// order, and the same errors on the projection as on the document.
package reach

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/jpathpg/jpathpg/internal/jsontree"
)

// A Tree says which parts of a JSON value a computation can depend on. Nil means
// none, not even whether the value exists. A Tree must not be changed.
type Tree struct {
	Whole    bool             // all of the value; the other fields are then empty
	Keys     map[string]*Tree // of an object, these members
	AnyKey   *Tree            // of an object, every member, in addition to Keys
	Elements *Tree            // of an array, every element
	// Anywhere has only Keys, which apply at the value and at every value below it.
	// The containers on the way to such a member are kept, arrays with all their elements.
	Anywhere *Tree
}

// Union returns a Tree that reaches what either does.
func Union(a, b *Tree) *Tree {
	switch {
	case a == nil || b != nil && b.Whole:
		return b
	case b == nil || a.Whole:
		return a
	}
	t := &Tree{AnyKey: Union(a.AnyKey, b.AnyKey), Elements: Union(a.Elements, b.Elements), Anywhere: Union(a.Anywhere, b.Anywhere)}
	if len(a.Keys)+len(b.Keys) > 0 {
		t.Keys = map[string]*Tree{}
		maps.Copy(t.Keys, a.Keys)
		for key, below := range b.Keys {
			t.Keys[key] = Union(t.Keys[key], below)
		}
	}
	return t.normal()
}

func (t *Tree) isWhole() bool { return t != nil && t.Whole }

// normal returns t, or Whole if all of its children are.
func (t *Tree) normal() *Tree {
	if t.AnyKey.isWhole() && t.Elements.isWhole() {
		return &Tree{Whole: true}
	}
	return t
}

// String returns a text that two trees share if they are equal, such as {"a": {[]: all}}.
func (t *Tree) String() string {
	switch {
	case t == nil:
		return "none"
	case t.Whole:
		return "all"
	}
	var parts []string
	add := func(label string, below *Tree) {
		if below != nil {
			parts = append(parts, label+": "+below.String())
		}
	}
	for _, key := range slices.Sorted(maps.Keys(t.Keys)) {
		add(strconv.Quote(key), t.Keys[key])
	}
	add("*", t.AnyKey)
	add("[]", t.Elements)
	add("**", t.Anywhere)
	return "{" + strings.Join(parts, ", ") + "}"
}

// Project returns the least projection of a canonical document, or nil if t is.
// It is the definition against which faster ways are tested.
func Project(t *Tree, doc []byte) []byte {
	if t == nil {
		return nil
	}
	projection, _ := project([]*Tree{t}, nil, doc)
	return projection
}

// project cuts a value down to what the trees reach, and the Anywhere trees from
// above it. It reports whether it keeps a child.
func project(trees, anywhere []*Tree, value []byte) (projection []byte, kept bool) {
	kind := jsontree.KindOf(value)
	if !kind.IsContainer() {
		return value, false
	}
	if slices.ContainsFunc(trees, (*Tree).isWhole) {
		return value, true
	}
	for _, t := range trees {
		if t.Anywhere != nil && !slices.Contains(anywhere, t.Anywhere) {
			anywhere = append(slices.Clip(anywhere), t.Anywhere)
		}
	}
	var children []string
	for c := jsontree.Open(value); c.Next(); {
		var below []*Tree
		for _, t := range slices.Concat(trees, anywhere) {
			if kind == jsontree.Array {
				below = append(below, t.Elements)
			} else {
				below = append(below, t.Keys[string(jsontree.Unescape(c.Key))], t.AnyKey)
			}
		}
		below = slices.DeleteFunc(below, func(t *Tree) bool { return t == nil })
		child, leads := project(below, anywhere, c.Value())
		needed := leads || len(below) > 0
		if kept = kept || needed; kind == jsontree.Array {
			children = append(children, string(child))
		} else if needed {
			children = append(children, `"`+string(c.Key)+`": `+string(child))
		}
	}
	if !kept {
		children = nil
	}
	return slices.Concat(value[:1], []byte(strings.Join(children, ", ")), value[len(value)-1:]), kept
}
