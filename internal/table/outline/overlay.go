package outline

import (
	"cmp"
	"slices"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/jsontree/notation"
)

// An overlay is the values that one column or one table takes: those of a path, or,
// at and below the members of a map, those of many paths laid over each other.
type overlay struct {
	nodes     []*Node
	types     index.Types
	traits    index.Traits
	notations notation.Set
	documents int64 // a sum over the paths
	// cut says that the index does not know all that is inside.
	cut bool

	key string // of a member
	// id is the JPath with a bare step for each position, and so the same whatever the data.
	// stem is one that is exact if a step follows, and jpath one that is exact.
	id, stem, jpath string
}

func overlayOf(nodes ...*Node) *overlay {
	o := &overlay{traits: ^index.Traits(0)}
	for _, n := range nodes {
		if n != nil {
			o.add(n)
			o.documents += n.Documents
		}
	}
	return o
}

func (o *overlay) add(n *Node) {
	o.nodes, o.cut = append(o.nodes, n), o.cut || n.Cut
	o.types, o.traits, o.notations = o.types|n.Types, o.traits&n.Traits, o.notations|n.Notations
}

// below gives o its paths, as one step down from parent.
func (o *overlay) below(parent *overlay, step string) *overlay {
	o.id, o.stem, o.jpath = parent.id+step, parent.stem+step, parent.stem+step
	return o
}

// members returns those that the index lists by their keys, the commonest first.
func (o *overlay) members() (members []*overlay) {
	byKey := map[string][]*Node{}
	var maps []*Node
	for _, n := range o.nodes {
		for _, m := range n.members {
			byKey[m.key()] = append(byKey[m.key()], m)
		}
		if n.others != nil {
			maps = append(maps, n)
		}
	}
	for key, nodes := range byKey {
		m := overlayOf(nodes...).below(o, "/"+spellLabel(key))
		m.key, members = key, append(members, m)
		for _, n := range maps { // whose merged keys may include this one
			if listed := n.member(key); listed == nil || listed.Partial {
				m.add(n.others)
			}
		}
	}
	slices.SortFunc(members, func(a, b *overlay) int {
		return cmp.Or(cmp.Compare(b.documents, a.documents), cmp.Compare(a.key, b.key))
	})
	return members
}

// entries returns the members of a map: those whose keys the index has merged, and those of its listed keys that pass the test.
func (o *overlay) entries(listed func(key string) bool) *overlay {
	var nodes []*Node
	for _, n := range o.nodes {
		nodes = append(nodes, n.others)
		for _, m := range n.members {
			if listed(m.key()) {
				nodes = append(nodes, m)
			}
		}
	}
	return overlayOf(nodes...).below(o, "/IsString")
}

// elements returns those of the arrays. It has no nodes if they are all empty.
func (o *overlay) elements() *overlay {
	nodes := make([]*Node, len(o.nodes))
	for i, n := range o.nodes {
		nodes[i] = n.elements
	}
	e := overlayOf(nodes...).below(o, "/")
	if o.types != arrays {
		e.jpath += "IsNumeric"
	}
	if o.types&objects != 0 {
		e.stem += "IsNumeric"
	}
	return e
}

// manyKeys is the number of listed keys from which an object with merged ones is surely no record.
const manyKeys = 64

// fields returns the members that are part of the structure, and what is left as the entries of a map, or nil.
func (o *overlay) fields() (fields []*overlay, entries *overlay) {
	fields = o.members()
	merged := o.entries(func(string) bool { return false })
	if merged.nodes == nil {
		return fields, nil
	}
	isMap := o.id != "" && (2*merged.documents > o.documents || len(fields) >= manyKeys)
	fields = slices.DeleteFunc(fields, func(m *overlay) bool {
		return m.documents < 2 || 64*m.documents <= o.documents || isMap && 2*m.documents <= o.documents
	})
	if isMap && !slices.ContainsFunc(fields, func(m *overlay) bool { return m.types&^nulls != merged.types&^nulls }) {
		fields = nil // they are only its commonest keys
	}
	isField := map[string]bool{}
	for _, m := range fields {
		isField[m.key] = true
	}
	return fields, o.entries(func(key string) bool { return !isField[key] })
}

// width counts the scalar paths below an object, outside arrays and merged keys.
func (o *overlay) width() (most int) {
	for _, n := range o.nodes {
		most = max(most, n.width())
	}
	return most
}

func (n *Node) width() (width int) {
	for _, m := range n.members {
		width += max(m.width(), 1)
	}
	return width
}
