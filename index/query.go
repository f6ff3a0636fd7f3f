package index

import (
	"slices"

	"github.com/jpathpg/jpathpg/jpath"
	"github.com/jpathpg/jpathpg/nodematchers"
)

// A Query is a JPath query, prepared to run on any number of indexes.
type Query struct {
	steps sequence
	joins bool // the steps yield more than the query does, so what they find is not sure
	// With joins and hasLower, lower yields only what the query does.
	lower    sequence
	hasLower bool
	// asks says that the query yields just the root, if its snaps and negations hold there.
	asks bool
}

// Compile prepares q.
func Compile(q *jpath.Query) *Query {
	e := q.Expr()
	c := &Query{joins: q.Joins(), hasLower: q.Joins() && q.LowerBound() != nil}
	c.asks = e.IsFilter() && e.Any(func(e *jpath.Expr) bool { return e.Op == jpath.Snap || e.Op == jpath.Without })
	if c.steps, _ = compile(e, false); c.hasLower {
		c.lower, _ = compile(q.LowerBound(), false)
	}
	return c
}

// A sequence runs each step at the results of the one before.
type sequence []*step

// A step is a form of jpath.Expr, with what is known of the steps that follow it.
type step struct {
	op   jpath.Op
	args []sequence
	test *test // of a Test; of a Child, the constant that follows, if any

	descent  bool     // a Star of Child
	anchors  []anchor // of a descent
	noLeaves bool     // what follows a Child or a descent has no use for leaves
	downward bool     // no argument has a Parent step
	filter   bool     // the argument of a Snap or Without yields only its start node
}

// An anchor is a constant that must label a node some levels below, for what follows to yield anything.
type anchor struct {
	*test
	depth    int
	noLeaves bool
}

// A test is the conjunction of the matchers that stand together at one node.
type test struct {
	kinds, rootKinds nodematchers.Kind // that every matcher of kinds accepts
	matchers         []*nodematchers.Matcher
	scripts          []*nodematchers.Matcher

	isConstant bool // one of the matchers accepts only this value
	constant   Value
	hash       uint32
}

const (
	innerKinds = nodematchers.Object | nodematchers.Array | nodematchers.LeafParent
	allKinds   = innerKinds | nodematchers.Leaf
)

// compile returns the steps of e, and whether they have no use for leaves, given
// whether what follows has none.
func compile(e *jpath.Expr, noLeaves bool) (sequence, bool) {
	exprs := []*jpath.Expr{e}
	if e.Op == jpath.Sequence {
		exprs = e.Args
	}
	var reversed sequence
	for _, e := range slices.Backward(exprs) {
		if e.Op == jpath.Self {
			continue
		}
		s, next := &step{op: e.Op, noLeaves: noLeaves}, &step{}
		if len(reversed) > 0 {
			next = reversed[len(reversed)-1]
		}
		switch e.Op {
		case jpath.Test:
			if next.op == jpath.Test {
				s, reversed = next, reversed[:len(reversed)-1]
			} else {
				s.test = &test{kinds: allKinds, rootKinds: innerKinds}
			}
			s.test.and(e.Matcher)
			noLeaves = noLeaves || s.test.kinds&nodematchers.Leaf == 0
		case jpath.Child:
			if next.op == jpath.Test && next.test.isConstant {
				s.test = next.test
			}
			noLeaves = true
		default:
			noLeaves = s.compileArgs(e)
		}
		reversed = append(reversed, s)
	}
	slices.Reverse(reversed)
	for i, s := range reversed {
		if s.op == jpath.Test {
			slices.Reverse(s.test.matchers) // back to the cheapest first
		}
		if s.descent {
			s.anchors = reversed[i+1:].appendAnchors(nil, 0)
		}
	}
	return reversed, noLeaves
}

// compileArgs compiles the arguments of e, and reports whether s has no use for leaves.
func (s *step) compileArgs(e *jpath.Expr) bool {
	s.downward = !e.Any(func(e *jpath.Expr) bool { return e.Op == jpath.Parent })
	continues := e.Op == jpath.Union || e.Op == jpath.Intersect || e.Op == jpath.Except
	all := true
	for _, arg := range e.Args {
		steps, noLeaves := compile(arg, continues && s.noLeaves)
		s.args, all = append(s.args, steps), all && noLeaves
	}
	switch e.Op {
	case jpath.Star:
		s.descent = e.Args[0].Op == jpath.Child
		return s.descent && s.noLeaves
	case jpath.Snap, jpath.Without:
		s.filter = e.Args[0].IsFilter()
		return s.noLeaves || e.Op == jpath.Snap && all
	}
	return continues && all
}

// appendAnchors appends the anchors of steps that start depth levels down.
func (steps sequence) appendAnchors(anchors []anchor, depth int) []anchor {
	for _, s := range steps {
		switch s.op {
		case jpath.Test:
			if s.test.isConstant {
				anchors = append(anchors, anchor{s.test, depth, s.noLeaves})
			}
		case jpath.Snap:
			anchors = s.args[0].appendAnchors(anchors, depth)
		case jpath.Child:
			depth++
		case jpath.Without:
		default:
			return anchors
		}
	}
	return anchors
}

func (t *test) and(m *nodematchers.Matcher) {
	switch {
	case m.OnKind():
		for kind := nodematchers.Object; kind <= nodematchers.Leaf; kind <<= 1 {
			if !m.AcceptsKind(kind, false) {
				t.kinds &^= kind
			}
			if !m.AcceptsKind(kind, true) {
				t.rootKinds &^= kind
			}
		}
	case m.Dear():
		t.scripts, t.rootKinds = append(t.scripts, m), 0
	default:
		t.matchers, t.rootKinds = append(t.matchers, m), 0
		if label, ok := m.Constant(); ok {
			t.isConstant, t.constant = true, labelValue(label)
			t.hash = t.constant.hash()
		}
	}
}

func (t *test) looksAtLabels() bool { return len(t.matchers)+len(t.scripts) > 0 }

// accepts gives the verdict of all matchers but the scripts.
func (t *test) accepts(v Value) bool {
	label := v.label()
	for _, m := range t.matchers {
		if !m.Accepts(label) {
			return false
		}
	}
	return true
}

// within is accepts for a range of one kind: whether some of it may pass, and whether all does.
func (t *test) within(least, greatest Value) (some, all bool) {
	return t.combine(func(m *nodematchers.Matcher) (bool, bool) { return m.Within(least.label(), greatest.label()) })
}

// ofKind is within for all values of a kind.
func (t *test) ofKind(k Kind) (some, all bool) {
	return t.combine(func(m *nodematchers.Matcher) (bool, bool) { return m.OfType(Value{Kind: k}.label().Kind) })
}

func (t *test) combine(ask func(*nodematchers.Matcher) (some, all bool)) (some, all bool) {
	all = true
	for _, m := range t.matchers {
		s, a := ask(m)
		if !s {
			return false, false
		}
		all = all && a
	}
	return true, all
}
