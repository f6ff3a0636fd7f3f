package outline

import (
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/jpath"
	"github.com/jpathpg/jpathpg/nodematchers"
)

// fewPlaces is the most places at which one test looks up the strings that a path has.
const fewPlaces = 4

// Strings returns strings that occur at a path of keys, or none if they are many.
type Strings func(keys []string) []string

// A place is a path's nodes, or the leaves below them.
type place struct {
	*Node
	leaf bool
}

// A trace runs a query on the outline. It errs towards yielding too much, except
// that a label which nearly names a key or a known string is taken for a slip.
type trace struct {
	strings Strings
	// passed counts the tests of labels that something has passed: the more, the further the query got.
	passed int
	// nearly holds the labels that the query would have met in another letter case.
	nearly []string
	// lost says that the query went where the outline cannot follow.
	lost bool
	// dead says that an alternative asks for a label of the root.
	dead bool
}

// run reports whether the query may yield anything from the root.
func (t *trace) run(root *Node, q *jpath.Query) bool {
	return (len(t.yields(q.Expr(), []place{{Node: root}})) > 0 || t.lost) && !t.dead && !root.meansAnyDepth(q.Expr())
}

// meansAnyDepth reports whether e begins with //x, where x is a key elsewhere. It could be some member's string, but is seldom meant so.
func (n *Node) meansAnyDepth(e *jpath.Expr) bool {
	if e.Op != jpath.Sequence || len(e.Args) < 3 || e.Args[0].Op != jpath.Child || e.Args[1].Op != jpath.Child {
		return false
	}
	label, ok := constantOf(e.Args[2])
	key := string(label.Text)
	return ok && n.hasBelow(key) && !slices.ContainsFunc(n.children(), func(child *Node) bool { return child.member(key) != nil })
}

func (t *trace) yields(e *jpath.Expr, from []place) (to []place) {
	if len(from) == 0 {
		return nil
	}
	switch e.Op {
	case jpath.Test:
		test := test{Matcher: e.Matcher, lookUp: len(from) <= fewPlaces}
		if label, ok := e.Matcher.Constant(); ok && label.Kind == nodematchers.String {
			test.text, test.constant = string(label.Text), true
		}
		for _, p := range from {
			if t.accepts(&test, p) {
				to = append(to, p)
			}
		}
		if !e.Matcher.OnKind() {
			t.passed += min(len(to), 1)
		}
	case jpath.Child:
		for _, p := range from {
			to = t.appendChildren(to, p)
		}
	case jpath.Parent:
		t.lost = true
	case jpath.Sequence:
		to = from
		for i, step := range e.Args {
			if label, ok := constantOf(step); ok && i > 0 {
				if _, twice := constantOf(e.Args[i-1]); twice && !e.Args[i-1].Matcher.Accepts(label) {
					return nil // a node has one label
				}
			}
			to = t.yields(step, to)
		}
	case jpath.Union:
		seen := map[place]bool{}
		for _, arg := range e.Args {
			first := arg
			if arg.Op == jpath.Sequence {
				first = arg.Args[0]
			}
			if _, ok := constantOf(first); ok && len(from) == 1 && from[0].parent == nil && !from[0].leaf {
				t.dead = true
			}
			to = appendNew(to, seen, t.yields(arg, from))
		}
	case jpath.Intersect:
		to = t.yields(e.Args[0], from)
		for _, arg := range e.Args[1:] {
			yielded := map[place]bool{}
			appendNew(nil, yielded, t.yields(arg, from))
			to = slices.DeleteFunc(slices.Clone(to), func(p place) bool { return !yielded[p] })
		}
	case jpath.Except:
		return t.yields(e.Args[0], from)
	case jpath.Star:
		if root := from[0]; e.Args[0].Op == jpath.Child && len(from) == 1 && root.parent == nil && !root.leaf {
			root.descentOnce.Do(func() {
				first := new(trace)
				root.descent = first.repeat(e.Args[0], from)
				root.descentLost = first.lost
			})
			t.lost = t.lost || root.descentLost
			return root.descent
		}
		return t.repeat(e.Args[0], from)
	case jpath.Snap:
		if len(t.yields(e.Args[0], from)) > 0 {
			return from
		}
	default:
		return from
	}
	return to
}

func constantOf(e *jpath.Expr) (label nodematchers.Label, ok bool) {
	if e.Op != jpath.Test {
		return label, false
	}
	return e.Matcher.Constant()
}

func (t *trace) repeat(e *jpath.Expr, from []place) []place {
	if e.Any(func(e *jpath.Expr) bool { return e.Op == jpath.Star }) {
		t.lost = true // stars within stars could take exponential time
		return nil
	}
	seen := map[place]bool{}
	all := appendNew(nil, seen, from)
	for done := 0; done < len(all); {
		fresh := all[done:]
		done = len(all)
		all = appendNew(all, seen, t.yields(e, fresh))
	}
	return all
}

func appendNew(to []place, seen map[place]bool, places []place) []place {
	for _, p := range places {
		if !seen[p] {
			seen[p], to = true, append(to, p)
		}
	}
	return to
}

func (t *trace) appendChildren(to []place, p place) []place {
	if p.leaf {
		return to
	}
	t.lost = t.lost || p.MapLike && p.others == nil
	children := p.children()
	to = slices.Grow(to, len(children)+1)
	for _, child := range children {
		to = append(to, place{Node: child})
	}
	if p.Types&^containers != 0 {
		to = append(to, place{p.Node, true})
	}
	return to
}

// labelTypes pairs the types of labels with those of the values that have such a label.
var labelTypes = []struct {
	label  nodematchers.Type
	values index.Types
}{{nodematchers.String, texts}, {nodematchers.Number, numbers}, {nodematchers.Boolean, booleans}, {nodematchers.Null, nulls}}

// A test is a matcher, and with constant the one string that it accepts.
type test struct {
	*nodematchers.Matcher
	text             string
	constant, lookUp bool
}

func (t *trace) accepts(m *test, p place) bool {
	types, owner := p.Types, p.Node
	switch {
	case m.OnKind():
		return p.mayBe(m.Matcher)
	case m.Dear():
		return true
	case p.leaf:
	case p.parent == nil:
		return false
	case p.step().Kind == index.AnyPosition:
		types = numbers
	case p.step().Kind == index.AnyKey:
		types, owner = texts, p.parent
	case !m.constant:
		return m.Accepts(nodematchers.Label{Kind: nodematchers.String, Text: []byte(p.key())})
	case p.key() == m.text:
		return true
	default:
		if strings.EqualFold(p.key(), m.text) {
			t.nearly = append(t.nearly, p.key())
		}
		return false
	}
	if m.constant {
		return types&texts != 0 && !owner.nearlyHas(m.text) && (!p.leaf || !m.lookUp || !t.miscased(owner, m.text))
	}
	for _, pair := range labelTypes {
		if some, _ := m.OfType(pair.label); some && types&pair.values != 0 {
			return true
		}
	}
	return false
}

// mayBe reports whether a matcher of kinds accepts some of the place's nodes.
func (p place) mayBe(m *nodematchers.Matcher) bool {
	if p.leaf {
		return m.AcceptsKind(nodematchers.Leaf, false)
	}
	is := func(types index.Types, kind nodematchers.Kind) bool {
		return p.Types&types != 0 && m.AcceptsKind(kind, p.parent == nil)
	}
	return is(objects, nodematchers.Object) || is(arrays, nodematchers.Array) || is(^containers, nodematchers.LeafParent)
}

// nearlyHas reports whether n has no such key, but has it in another case or in the elements of its arrays.
func (n *Node) nearlyHas(key string) bool {
	like := func(m *Node) bool { return strings.EqualFold(m.key(), key) }
	return n.member(key) == nil && (slices.ContainsFunc(n.members, like) || n.elements != nil && slices.ContainsFunc(n.elements.members, like))
}

// miscased reports whether n is known to have a string only in another letter case.
func (t *trace) miscased(n *Node, text string) bool {
	n.spellingsOnce.Do(func() {
		if keys, ok := n.keys(); ok {
			n.spellings = map[string][]string{}
			for _, s := range t.strings(keys) {
				n.spellings[strings.ToLower(s)] = append(n.spellings[strings.ToLower(s)], s)
			}
		}
	})
	known := n.spellings[strings.ToLower(text)]
	if len(known) == 0 || slices.Contains(known, text) {
		return false
	}
	t.nearly = append(t.nearly, known[0])
	return true
}
