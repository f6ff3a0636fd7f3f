// Package outline holds a table's path summary as a tree, and derives from it the
// typed columns of the schema flat, the tables of the schema tidy, and corrections
// for JPath queries that miss a path narrowly.
//
// A column's type, be it guessed, takes every value that the summary describes. A
// path keeps the name that it was once given, whatever keys come later.
package outline

import (
	"slices"
	"strings"
	"sync"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/jpath"
	"github.com/jpathpg/jpathpg/nodematchers"
)

// The sets of JSON types that matter here.
const (
	booleans   index.Types = 1<<index.False | 1<<index.True
	numbers    index.Types = 1 << index.Number
	texts      index.Types = 1 << index.String
	objects    index.Types = 1 << index.Object
	arrays     index.Types = 1 << index.Array
	nulls      index.Types = 1 << index.Null
	containers             = objects | arrays
)

// A Node is one path. It is safe for concurrent use.
type Node struct {
	index.PathInfo
	parent   *Node
	members  []*Node // by key
	elements *Node   // of its arrays
	others   *Node   // the members whose keys the index has merged

	spellingsOnce sync.Once
	spellings     map[string][]string // the strings that it is known to have, by their lower case

	// Of the root: what (/*) yields there, and whether the outline ends before the documents do.
	descentOnce sync.Once
	descent     []place
	descentLost bool
}

// New returns the root of a path summary, in which each path comes before those that extend it.
func New(paths []index.PathInfo) *Node {
	type edge struct {
		from *Node
		step index.Step
	}
	nodes := make([]Node, max(len(paths), 1))
	root, edges := &nodes[0], make(map[edge]*Node, len(paths))
	for i, info := range paths {
		n := &nodes[i]
		if n.PathInfo = info; i == 0 {
			continue
		}
		n.parent = root
		for _, step := range info.Steps[:len(info.Steps)-1] {
			n.parent = edges[edge{n.parent, step}]
		}
		switch edges[edge{n.parent, n.step()}] = n; n.step().Kind {
		case index.Key:
			n.parent.members = append(n.parent.members, n)
		case index.AnyPosition:
			n.parent.elements = n
		case index.AnyKey:
			n.parent.others = n
		}
	}
	for i := range nodes {
		slices.SortFunc(nodes[i].members, func(a, b *Node) int { return strings.Compare(a.key(), b.key()) })
	}
	root.complete(nil)
	return root
}

// complete adds to each path what segments that merged its key may hold of it. Those values are among the twins'.
func (n *Node) complete(twins []*Node) {
	if !n.Partial {
		twins = nil
	}
	for _, twin := range twins {
		n.Types, n.Traits, n.MapLike = n.Types|twin.Types, n.Traits&twin.Traits, n.MapLike || twin.MapLike
		n.Notations |= twin.Notations
	}
	for _, child := range n.children() {
		var below []*Node
		for _, twin := range twins {
			if child == n.elements {
				below = append(below, twin.elements)
			} else {
				below = append(below, twin.member(child.key()), twin.others)
			}
		}
		if child.step().Kind == index.Key {
			below = append(below, n.others)
		}
		child.complete(slices.DeleteFunc(below, func(twin *Node) bool { return twin == nil }))
	}
}

func (n *Node) step() index.Step { return n.Steps[len(n.Steps)-1] }

func (n *Node) key() string { return n.step().Key }

// keys returns the path as keys, if it has no other steps.
func (n *Node) keys() (keys []string, ok bool) {
	for _, step := range n.Steps {
		if step.Kind != index.Key {
			return nil, false
		}
		keys = append(keys, step.Key)
	}
	return keys, true
}

func (n *Node) member(key string) *Node {
	if i, ok := slices.BinarySearchFunc(n.members, key, func(m *Node, key string) int { return strings.Compare(m.key(), key) }); ok {
		return n.members[i]
	}
	return nil
}

func (n *Node) children() []*Node {
	children := slices.Clip(n.members)
	for _, child := range []*Node{n.others, n.elements} {
		if child != nil {
			children = append(children, child)
		}
	}
	return children
}

// Walk visits n and the paths below it, each before those that extend it.
func (n *Node) Walk(visit func(*Node)) {
	visit(n)
	for _, child := range n.children() {
		child.Walk(visit)
	}
}

// JPath returns the query that yields the path's nodes, and for merged keys those of their siblings too.
func (n *Node) JPath() string {
	if n.parent == nil {
		return "()"
	}
	return n.spell(true)
}

// spell leaves out the test of a position where nothing else could stand in its place.
func (n *Node) spell(last bool) string {
	if n.parent == nil {
		return ""
	}
	path := n.parent.spell(false) + "/"
	switch {
	case n.step().Kind == index.Key:
		return path + spellLabel(n.key())
	case n.step().Kind == index.AnyKey:
		return path + "IsString"
	case n.parent.Types == arrays || !last && n.parent.Types&objects == 0:
		return path
	}
	return path + "IsNumeric"
}

// spellLabel returns a string label in JPath, with no quotes where it needs none.
func spellLabel(text string) string {
	label := nodematchers.Label{Kind: nodematchers.String, Text: []byte(text)}
	return (&jpath.Expr{Op: jpath.Test, Matcher: nodematchers.Equal(label)}).String()
}

// TypeNames returns the path's types, as jsonb_typeof names them.
func (n *Node) TypeNames() (names []string) {
	for i, types := range []index.Types{objects, arrays, texts, numbers, booleans, nulls} {
		if n.Types&types != 0 {
			names = append(names, []string{"object", "array", "string", "number", "boolean", "null"}[i])
		}
	}
	return names
}
