package reach

import (
	"slices"

	"github.com/jpathpg/jpathpg/jpath"
	"github.com/jpathpg/jpathpg/nodematchers"
)

// maxSteps bounds an analysis, as each / without a label doubles the classes of
// values. A query that needs more reaches the whole document.
const maxSteps = 1 << 13

// OfJPath returns what q can see. With results, the nodes that it yields and its
// bindings are used, and not only whether it matches.
func OfJPath(q *jpath.Query, results bool) *Tree { return ofJPath(q, results, results) }

// OfBindings returns what the bindings of q depend on. It is less than OfJPath
// with results: a pattern yields the whole document, and binds little of it.
func OfBindings(q *jpath.Query) *Tree { return ofJPath(q, false, true) }

func ofJPath(q *jpath.Query, nodes, bindings bool) *Tree {
	root, e := new(node), q.Footprint()
	a := jpathAnalysis{bindings: bindings, occurrences: map[string]int{}}
	e.Any(func(e *jpath.Expr) bool {
		a.occurrences[e.Variable]++
		return false
	})
	for _, p := range a.run(e, []place{{root, value, innerKinds}}) {
		p.use(nodes)
	}
	root.whole = root.whole || a.steps > maxSteps
	return root.tree()
}

// A place is a class of nodes of JPath's tree. Most are only proposed: a test that
// follows may narrow them, and then the rest need not be in the projection.
type place struct {
	*node
	role  role
	kinds nodematchers.Kind
}

type role uint8

const (
	value     role = iota // the node's own values; of a floating one, those on the way to its keys
	members               // their members
	elements              // their elements
	leaf                  // their scalars
	somewhere             // all the values of a floating node
)

const innerKinds = nodematchers.Object | nodematchers.Array | nodematchers.LeafParent

// settle puts all of a place into the projection.
func (p place) settle() place {
	switch p.role {
	case members:
		return place{p.anyMember(), value, p.kinds}
	case elements:
		return place{p.element(), value, p.kinds}
	case leaf, somewhere:
		p.need()
	}
	return p
}

// use settles a place, and with whole also all below it.
func (p place) use(whole bool) {
	if p = p.settle(); whole && p.kinds&(nodematchers.Object|nodematchers.Array) != 0 {
		p.whole = true
	}
}

type jpathAnalysis struct {
	bindings    bool
	occurrences map[string]int // of each variable
	steps       int
}

// run returns places that hold all that e yields from the given ones.
func (a *jpathAnalysis) run(e *jpath.Expr, from []place) (to []place) {
	for _, p := range from {
		if a.steps++; a.steps > maxSteps {
			return nil
		}
		to = append(to, a.step(e, p)...)
	}
	return distinct(to)
}

// probe runs an expression of which only the existence of results counts.
func (a *jpathAnalysis) probe(e *jpath.Expr, p place) (possible bool) {
	ends := a.run(e, []place{p})
	for _, end := range ends {
		end.settle()
	}
	return len(ends) > 0
}

func (a *jpathAnalysis) step(e *jpath.Expr, p place) []place {
	here := []place{p}
	switch e.Op {
	case jpath.Test:
		return p.test(e.Matcher)
	case jpath.Child:
		return p.children()
	case jpath.Parent:
		return p.parents()
	case jpath.Sequence:
		for i, arg := range e.Args {
			// Tests commute, and in x IsLeaf the second spares the first its members.
			if arg.Op == jpath.Test && i+1 < len(e.Args) && e.Args[i+1].Op == jpath.Test && e.Args[i+1].Matcher.OnKind() {
				here = a.run(e.Args[i+1], here)
			}
			here = a.run(arg, here)
		}
	case jpath.Union:
		var to []place
		for _, arg := range e.Args {
			to = append(to, a.run(arg, here)...)
		}
		return to
	case jpath.Intersect, jpath.Except:
		for _, arg := range e.Args[1:] {
			a.probe(arg, p)
		}
		return a.run(e.Args[0], here)
	case jpath.Star:
		return a.star(e.Args[0], p)
	case jpath.Snap:
		if !a.probe(e.Args[0], p) {
			return nil
		}
		if p.role == somewhere { // the probe found a key at or below the value, or took the whole
			here[0].role = value
		}
	case jpath.Without, jpath.Optional:
		a.probe(e.Args[0], p)
	case jpath.Bind, jpath.BindLabel:
		if a.bindings || a.occurrences[e.Variable] > 1 {
			p.use(e.Op == jpath.Bind)
		}
	}
	return here
}

func (a *jpathAnalysis) star(body *jpath.Expr, p place) []place {
	reached := []place{p}
	if body.Any(func(e *jpath.Expr) bool { return e.Op == jpath.Parent }) {
		for done := 0; done < len(reached); {
			reached, done = distinct(append(reached, a.run(body, reached[done:])...)), len(reached)
		}
		return reached
	}
	if p.role == leaf {
		return reached
	}
	if p.role != somewhere {
		p = p.settle()
	}
	below := []place{{p.descendant(), somewhere, innerKinds}, {p.descendant(), leaf, nodematchers.Leaf}}
	if body.Op == jpath.Child {
		return below
	}
	// Each round starts at or below p.
	return append(reached, a.run(body, below)...)
}

func (p place) children() (to []place) {
	if p.role == members || p.role == elements {
		p = p.settle()
	}
	if p.kinds&nodematchers.Object != 0 {
		to = append(to, place{p.node, members, innerKinds})
	}
	if p.kinds&nodematchers.Array != 0 {
		to = append(to, place{p.node, elements, innerKinds})
	}
	if p.kinds&nodematchers.LeafParent != 0 {
		to = append(to, place{p.node, leaf, nodematchers.Leaf})
	}
	return to
}

func (p place) parents() (to []place) {
	const containers = nodematchers.Object | nodematchers.Array
	n := p.settle().node
	if p.role == leaf {
		return []place{{n, value, nodematchers.LeafParent}}
	}
	if n.floating {
		to, n = append(to, place{n, value, containers}), n.parent
	}
	if n.parent != nil {
		to = append(to, place{n.parent, value, containers})
	}
	return to
}

func (p place) test(m *nodematchers.Matcher) []place {
	possible := true
	switch {
	case m.OnKind():
		for kind := nodematchers.Object; kind <= nodematchers.Leaf; kind <<= 1 {
			if !m.AcceptsKind(kind, false) && !m.AcceptsKind(kind, true) {
				p.kinds &^= kind
			}
		}
		possible = p.kinds != 0
	case p.role == somewhere:
		return slices.Concat(place{p.parent, value, p.kinds}.test(m),
			place{p.node, members, p.kinds}.test(m), place{p.node, elements, p.kinds}.test(m))
	case p.role == value && p.parent == nil:
		possible = false
	case p.role == value && p.parent.keys[p.key] == p.node:
		possible = m.Dear() || m.Accepts(nodematchers.Label{Kind: nodematchers.String, Text: []byte(p.key)})
	case p.role == elements, p.role == value && p.parent.elements == p.node:
		possible, _ = m.OfType(nodematchers.Number)
	case p.role == members:
		if label, ok := m.Constant(); ok && label.Kind == nodematchers.String {
			return []place{{p.member(string(label.Text)), value, p.kinds}}
		}
		possible, _ = m.OfType(nodematchers.String)
	}
	if !possible {
		return nil
	}
	return []place{p}
}
