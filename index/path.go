package index

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/zeebo/xxh3"

	"github.com/jpathpg/jpathpg/internal/jsontree"
)

// StepKind says where a Step leads.
type StepKind uint8

// The kinds of step.
const (
	Key         StepKind = iota // to one member of an object
	AnyPosition                 // to every element of an array
	AnyKey                      // to every member whose key the index has merged
)

// A Step leads from a JSON value to some of its children.
type Step struct {
	Kind StepKind
	Key  string
}

// A Path selects the nodes of a document whose values, or keys, make up a Column.
type Path struct {
	steps  []Step
	except []map[string]bool // for each AnyKey step, at its index: the keys that are not merged
	keys   bool              // the column holds the nodes' keys
}

// KeyPath returns the path through the members with these keys.
func KeyPath(keys ...string) Path {
	steps := make([]Step, len(keys))
	for i, key := range keys {
		steps[i] = Step{Key, key}
	}
	return Path{steps: steps}
}

// String returns a text that is the same for paths that select the same, and differs for others.
func (p Path) String() string {
	var b []byte
	for i, step := range p.steps {
		b = step.appendTo(b)
		if step.Kind == AnyKey {
			names := fmt.Sprintf("%q", slices.Sorted(maps.Keys(p.except[i])))
			b = fmt.Appendf(b, "{%x}", xxh3.HashString128(names).Bytes())
		}
	}
	if !p.keys {
		b = append(b, '/')
	}
	return string(b)
}

// appendTo spells the step in JPath.
func (s Step) appendTo(dst []byte) []byte {
	dst = append(dst, '/')
	switch s.Kind {
	case Key:
		return jsontree.AppendQuoted(dst, s.Key)
	case AnyKey:
		return append(dst, "IsString"...)
	}
	return append(dst, "IsNumeric"...)
}

// step returns the step from n's parent to n.
func (n node) step() Step {
	switch n.role() {
	case element:
		return Step{Kind: AnyPosition}
	case others:
		return Step{Kind: AnyKey}
	}
	return Step{Key, strings.Clone(n.key())}
}

// eachChild calls f with the children of n.
func (n node) eachChild(f func(node)) {
	edges := n.edges()
	for i := range edges.len() {
		f(n.ix.node(edges.child(i)))
	}
}

// memberKeys returns the keys that have a tree node of their own below n.
func (n node) memberKeys() map[string]bool {
	keys := map[string]bool{}
	n.eachChild(func(c node) {
		if c.role() == member && !c.isShared() {
			keys[c.step().Key] = true
		}
	})
	return keys
}

// pathTo returns the path to the labels of p, which is in the tree.
func (ix *Index) pathTo(p place) Path {
	path := Path{keys: !p.isLeaf()}
	for n := ix.node(p.node()); n.id != 0; {
		step, parent := n.step(), ix.node(n.parent())
		var except map[string]bool
		if step.Kind == AnyKey {
			except = parent.memberKeys()
		}
		path.steps, path.except, n = append(path.steps, step), append(path.except, except), parent
	}
	slices.Reverse(path.steps)
	slices.Reverse(path.except)
	return path
}

// What following a path through the index comes to.
type resolution uint8

const (
	absent resolution = iota // no document has the path
	exact                    // the node stands for the path and nothing else
	within                   // the path lies at or below the node, among others
)

func (ix *Index) resolve(p Path) (node, resolution) {
	n := ix.node(0)
	for _, step := range p.steps {
		if step.Kind == AnyKey {
			return n, within
		}
		var own node
		merged := false
		consider := func(edges edges) {
			for i := range edges.len() {
				c := ix.node(edges.child(i))
				switch s := c.step(); {
				case s == step && !c.isShared():
					own = c
				case s == step, s.Kind == AnyKey && step.Kind == Key:
					merged = true
				}
			}
		}
		consider(n.edges().withHash(0))
		consider(n.edges().withHash(edgeHash(Value{String, step.Key}.hash())))
		switch {
		case own.ix != nil:
			n = own
		case merged:
			return n, within
		default:
			return n, absent
		}
	}
	return n, exact
}

// Presence returns the documents that have a node at p. Where keys on the way are
// merged, it may hold more.
func (ix *Index) Presence(p Path) (_ Set, err error) {
	defer catch(&err)
	n, found := ix.resolve(p)
	if found == absent {
		return Set{}, nil
	}
	return ix.documentsOf(ix.presence(placeOf(n.id))), nil
}
