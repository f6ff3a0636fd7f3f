package walk

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/column"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// places are values from several columns: value i is in slots[i] of nodes[from[i]]. It implements vector.Nested.
type places struct {
	nodes []*column.Node
	from  []uint16
	slots []uint32
}

// number returns that of a node, which it adds if need be.
func (p *places) number(node *column.Node) uint16 {
	if !slices.Contains(p.nodes, node) {
		p.nodes = append(p.nodes, node)
	}
	return uint16(slices.Index(p.nodes, node))
}

func (p *places) Member(key string) vector.Nested {
	members := &places{from: p.from, slots: p.slots}
	for _, node := range p.nodes {
		member := node.Member(key)
		if member == nil {
			return nil
		}
		members.nodes = append(members.nodes, member.(*column.Node))
	}
	return members
}

func (p *places) Elements() (vector.Nested, []uint32) { return nil, nil }

func (p *places) Kind(i uint32) jsontree.Kind { return p.nodes[p.from[i]].Kind(p.slots[i]) }

func (p *places) Scalars() bool {
	return !slices.ContainsFunc(p.nodes, func(node *column.Node) bool { return !node.Scalars() })
}

func (p *places) Values(rows []uint32, asText bool) vector.Vector {
	if len(p.nodes) == 1 {
		return p.nodes[0].Values(vector.Gather(p.slots, rows), asText)
	}
	// The values of each column are taken together, and then put back in order.
	slots, codes := make([][]uint32, len(p.nodes)), make([]uint32, len(rows))
	for i, row := range rows {
		own := &slots[p.from[row]]
		codes[i], *own = uint32(len(*own)), append(*own, p.slots[row])
	}
	var entries vector.Builder
	starts := make([]uint32, len(p.nodes))
	for i, node := range p.nodes {
		if starts[i] = uint32(entries.Rows()); slots[i] != nil {
			entries.AppendFlat(node.Values(slots[i], asText))
		}
	}
	for i, row := range rows {
		codes[i] += starts[p.from[row]]
	}
	return entries.Vector().Take(codes)
}

// tuples are objects with a member for each variable, in jsonb's order. It implements vector.Nested.
type tuples struct {
	names  []string
	values []*places
}

func (t tuples) Member(key string) vector.Nested {
	if i := slices.Index(t.names, key); i >= 0 {
		return t.values[i]
	}
	return column.NewNode(nil)
}

func (t tuples) Elements() (vector.Nested, []uint32) { return nil, nil }
func (t tuples) Kind(uint32) jsontree.Kind           { return jsontree.Object }
func (t tuples) Scalars() bool                       { return false }

func (t tuples) Values(rows []uint32, asText bool) vector.Vector {
	objects := &vector.Array{Kind: pgtypes.KindJSONB, Ends: make([]uint32, 1, len(rows)+1)}
	if asText {
		objects.Kind = pgtypes.KindText
	}
	for _, row := range rows {
		text := append(objects.Text, '{')
		for i, p := range t.values {
			if i > 0 {
				text = append(text, ", "...)
			}
			text = p.nodes[p.from[row]].AppendJSON(append(jsontree.AppendQuoted(text, t.names[i]), ": "...), p.slots[row])
		}
		objects.Text = append(text, '}')
		objects.Ends = append(objects.Ends, uint32(len(objects.Text)))
	}
	return vector.Vector{Array: objects}
}
