package reach

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/jsonpath/syntax"
)

// maxClasses bounds the nodes that a sequence of items may stand for, which each
// step doubles in lax mode. Beyond it they are taken whole.
const maxClasses = 64

// OfJSONPath returns what p can see, given what is seen of each of its items. That is nil if it only counts whether there is one.
func OfJSONPath(p *syntax.Path, seen *Tree) *Tree {
	a := jsonpathAnalysis{root: new(node), lax: !p.Strict}
	for _, n := range a.operand(p.Expr, nil, false) {
		n.graft(seen)
	}
	return a.root.tree()
}

// A jsonpathAnalysis follows the items that are parts of the document. Others, and
// those within a value that is taken whole, have no node.
type jsonpathAnalysis struct {
	root *node
	lax  bool
}

// operand is items for an expression of which each item counts.
func (a *jsonpathAnalysis) operand(e *syntax.Expr, current []*node, unwrap bool) []*node {
	if e == nil {
		return nil
	}
	items := a.items(e, current)
	if unwrap {
		items = a.unwrap(items)
	}
	for _, n := range items {
		n.need()
	}
	return items
}

func (a *jsonpathAnalysis) items(e *syntax.Expr, current []*node) (items []*node) {
	switch e.Op {
	case syntax.Root:
		items = []*node{a.root}
	case syntax.Current:
		items = current
	case syntax.Last, syntax.Variable, syntax.Literal:
	case syntax.Or, syntax.And, syntax.Not, syntax.IsUnknown, syntax.Exists:
		a.operand(e.Left, current, false)
		a.operand(e.Right, current, false)
	case syntax.Plus, syntax.Minus, syntax.Add, syntax.Subtract, syntax.Multiply, syntax.Divide, syntax.Modulo,
		syntax.Equal, syntax.NotEqual, syntax.Less, syntax.LessOrEqual, syntax.Greater, syntax.GreaterOrEqual,
		syntax.StartsWith, syntax.LikeRegex:
		// Of a container, these see only the type.
		a.operand(e.Left, current, true)
		a.operand(e.Right, current, true)
	default:
		a.root.whole = true
	}
	for i := range e.Steps {
		if items = distinct(a.step(e.Steps[i:], items, current)); len(items) > maxClasses {
			items = takeWhole(items)
		}
	}
	return items
}

// step applies the first of the steps.
func (a *jsonpathAnalysis) step(steps []syntax.Step, items, current []*node) []*node {
	step := steps[0]
	switch step.Kind {
	case syntax.Key:
		return each(a.unwrap(items), func(n *node) *node { return n.member(step.Key) })
	case syntax.Descendants:
		return each(items, (*node).descendant)
	}
	for _, n := range items {
		n.need()
	}
	switch step.Kind {
	case syntax.AnyKey:
		return each(a.unwrap(items), (*node).anyMember)
	case syntax.AnyElement, syntax.Elements:
		for _, subscript := range step.Subscripts {
			a.operand(subscript.From, current, false)
			a.operand(subscript.To, current, false)
		}
		if a.lax {
			return a.unwrap(items)
		}
		return each(items, (*node).element)
	case syntax.Filter:
		items = a.unwrap(items)
		a.operand(step.Arg, items, false)
		return items
	case syntax.Type:
	case syntax.Size:
		each(items, (*node).element)
	case syntax.Abs, syntax.Floor, syntax.Ceiling, syntax.Double, syntax.Bigint, syntax.Integer, syntax.Number, syntax.Decimal, syntax.Boolean,
		syntax.String, syntax.Datetime, syntax.Date, syntax.Time, syntax.TimeTZ, syntax.Timestamp, syntax.TimestampTZ:
		a.unwrap(items)
	case syntax.KeyValue:
		// A pair's id is an offset in the document's text.
		if len(steps) == 1 || steps[1].Kind != syntax.Key || steps[1].Key == "id" {
			a.root.whole = true
		}
		return takeWhole(items)
	default:
		a.root.whole = true
	}
	return nil
}

// unwrap returns the items and, in lax mode, their elements. A floating node has its own.
func (a *jsonpathAnalysis) unwrap(items []*node) []*node {
	all := slices.Clone(items)
	for _, n := range items {
		if a.lax && !n.floating {
			all = append(all, n.element())
		}
	}
	return distinct(all)
}

func takeWhole(items []*node) []*node {
	for _, n := range items {
		n.whole = true
	}
	return nil
}

func each(items []*node, f func(*node) *node) []*node {
	results := make([]*node, len(items))
	for i, n := range items {
		results[i] = f(n)
	}
	return results
}
