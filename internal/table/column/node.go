package column

import (
	"encoding/binary"
	"slices"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/jsontree/intern"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/reach"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// A Node is a column with some of the columns below it: together, a projection of the values at its path.
// It implements vector.Nested, for one goroutine.
type Node struct {
	column   *Column
	members  []member // in jsonb's order
	elements *Node
	jsonb    *vector.Array // the dictionary, once a leaf has been asked for much of it
}

type member struct {
	key    string
	quoted []byte
	*Node
}

// none is the column of a path that no slot has.
var none = &Column{kinds: []jsontree.Kind{jsontree.None}, entries: vector.Array{Kind: pgtypes.KindText, Ends: []uint32{0, 0}, Nulls: []bool{true}}}

// NewNode returns the node of a column, or with nil that of a path which does not occur.
func NewNode(c *Column) *Node {
	if c == nil {
		c = none
	}
	return &Node{column: c}
}

// AddMember puts a key into the projection.
func (n *Node) AddMember(key string, below *Node) {
	if below.column.present&^(1<<jsontree.None) == 0 {
		return
	}
	i, _ := slices.BinarySearchFunc(n.members, key, func(m member, key string) int { return jsontree.CompareKeys([]byte(m.key), []byte(key)) })
	n.members = slices.Insert(n.members, i, member{key, append(jsontree.AppendQuoted(nil, key), ':', ' '), below})
}

// SetElements puts the elements of arrays into the projection.
func (n *Node) SetElements(below *Node) {
	if below.column.starts != nil {
		n.elements = below
	}
}

// Opaque reports whether values of a kind are there as text.
func (n *Node) Opaque(kind jsontree.Kind) bool { return n.column.whole && n.column.Has(kind) }

// Members yields the keys of the projection, in jsonb's order.
func (n *Node) Members(yield func(string, *Node) bool) {
	for _, m := range n.members {
		if !yield(m.key, m.Node) {
			return
		}
	}
}

// Within returns a projection that has what this one has of a tree, and perhaps more.
func (n *Node) Within(tree *reach.Tree) *Node {
	if tree == nil || tree.Whole || tree.AnyKey != nil || tree.Anywhere != nil {
		return n
	}
	part := &Node{column: n.column}
	for _, m := range n.members {
		if below := tree.Keys[m.key]; below != nil {
			part.members = append(part.members, member{m.key, m.quoted, m.Within(below)})
		}
	}
	if n.elements != nil && tree.Elements != nil {
		part.elements = n.elements.Within(tree.Elements)
	}
	return part
}

// Member implements vector.Nested.
func (n *Node) Member(key string) vector.Nested {
	if n.Opaque(jsontree.Object) {
		return nil
	}
	for _, m := range n.members {
		if m.key == key {
			return m.Node
		}
	}
	return NewNode(nil)
}

// Elements implements vector.Nested.
func (n *Node) Elements() (vector.Nested, []uint32) {
	if n.elements == nil || n.Opaque(jsontree.Array) {
		return nil, nil
	}
	return n.elements, n.elements.column.starts
}

// Kind implements vector.Nested.
func (n *Node) Kind(slot uint32) jsontree.Kind { return n.column.kinds[n.column.codes.at(slot)] }

// Scalars implements vector.Nested.
func (n *Node) Scalars() bool { return !n.column.Has(jsontree.Array) && !n.column.Has(jsontree.Object) }

// Values implements vector.Nested.
func (n *Node) Values(slots []uint32, asText bool) vector.Vector {
	c := n.column
	if !c.Whole() {
		return n.assemble(slots, asText)
	}
	codes := c.codes.of(slots)
	switch {
	case asText:
		return vector.Vector{Array: &c.entries, Codes: codes}
	case n.jsonb != nil:
	case c.entries.Spelling != nil && !c.Has(jsontree.Null):
		entries, spelling := c.entries, *c.entries.Spelling
		spelling.Quoted = c.Has(jsontree.String)
		entries.Kind, entries.Spelling, n.jsonb = pgtypes.KindJSONB, &spelling, &entries
	case 2*len(slots) < len(c.kinds):
		return vector.Vector{Array: c.asJSONB(codes)}
	default:
		n.jsonb = c.asJSONB(vector.Range(0, len(c.kinds)))
	}
	return vector.Vector{Array: n.jsonb, Codes: codes}
}

// assemble makes the text of each distinct projection once.
func (n *Node) assemble(slots []uint32, asText bool) vector.Vector {
	var seen intern.Set
	var entries vector.Builder
	var signature, text []byte
	codes := make([]uint32, len(slots))
	for i, slot := range slots {
		signature = n.AppendCodes(signature[:0], slot)
		if codes[i] = uint32(seen.Add(signature)); int(codes[i]) < entries.Rows() {
			continue
		}
		switch kind := n.Kind(slot); {
		case kind == jsontree.None || asText && !kind.IsContainer():
			entries.Append(n.column.entries.Entry(n.column.codes.at(slot)))
		case asText:
			text = n.AppendJSON(text[:0], slot)
			entries.Append(pgtypes.NewText(pgtypes.Own(text)))
		default:
			text = n.AppendJSON(text[:0], slot)
			entries.Append(pgtypes.NewJSONB(pgtypes.Own(text)))
		}
	}
	return entries.Vector().Take(codes)
}

// AppendCodes appends bytes that two slots share only if their projections are the same.
func (n *Node) AppendCodes(dst []byte, slot uint32) []byte {
	code := n.column.codes.at(slot)
	dst = binary.LittleEndian.AppendUint32(dst, code)
	switch kind := n.column.kinds[code]; {
	case n.column.whole:
	case kind == jsontree.Object:
		for _, m := range n.members {
			dst = m.AppendCodes(dst, slot)
		}
	case kind == jsontree.Array && n.elements != nil:
		starts := n.elements.column.starts
		dst = binary.LittleEndian.AppendUint32(dst, starts[slot+1]-starts[slot])
		for element := starts[slot]; element < starts[slot+1]; element++ {
			dst = n.elements.AppendCodes(dst, element)
		}
	}
	return dst
}

// AppendJSON appends the projection of a slot's value as jsonb prints it, or nothing if it has none.
func (n *Node) AppendJSON(dst []byte, slot uint32) []byte {
	code := n.column.codes.at(slot)
	switch kind := n.column.kinds[code]; {
	case kind == jsontree.None:
		return dst
	case n.column.whole:
	case kind == jsontree.Object:
		dst = append(dst, '{')
		start := len(dst)
		for _, m := range n.members {
			if m.column.codes.at(slot) == 0 {
				continue
			} else if len(dst) > start {
				dst = append(dst, ',', ' ')
			}
			dst = m.AppendJSON(append(dst, m.quoted...), slot)
		}
		return append(dst, '}')
	case kind == jsontree.Array && n.elements != nil:
		dst = append(dst, '[')
		starts := n.elements.column.starts
		for element := starts[slot]; element < starts[slot+1]; element++ {
			if element > starts[slot] {
				dst = append(dst, ',', ' ')
			}
			dst = n.elements.AppendJSON(dst, element)
		}
		return append(dst, ']')
	}
	return n.column.appendJSON(dst, code)
}

// SlotSize returns about how many bytes the projection of a slot has.
func (n *Node) SlotSize() int {
	size := 8 + len(n.column.entries.Text)/len(n.column.kinds)
	for _, m := range n.members {
		size += len(m.quoted) + m.SlotSize()
	}
	if n.elements != nil {
		size += n.elements.SlotSize() * n.elements.column.slots / max(n.column.slots, 1)
	}
	return size
}

// Column returns the node's own column.
func (n *Node) Column() *Column { return n.column }
