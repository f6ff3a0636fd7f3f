package jpath

import (
	"slices"
	"strconv"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/nodematchers"
)

// A shape is what Only and InOrder ask of a bracket.
type shape struct{ total, ordered bool }

// bracket parses the pattern of an object or of an array.
func (p *parser) bracket(s shape) *Expr {
	switch t := p.peek(); {
	case p.atCall("Only"), p.atCall("InOrder"):
		s.total, s.ordered = s.total || t.text == "Only", s.ordered || t.text == "InOrder"
		p.next()
		return p.enclosed(func() *Expr { return p.bracket(s) })
	case t.kind == '[':
		return s.of(isArray, p.items(position, ']'))
	case t.kind != '{' || p.variableAt(0):
		p.expected("an object or an array")
	case s.ordered:
		p.fail(errorAt(t.offset, "InOrder takes an array").hint("An object's members have no order."))
	default:
		return s.of(isObject, p.items(key, '}'))
	}
	return self
}

// items parses a bracket's items. Each is a takes, an allows or a Without, of the
// way from the container to the children that match.
func (p *parser) items(label subject, closing tokenKind) (items []*Expr) {
	open, taken := p.next(), map[string]bool{}
	p.nested(open, func() {
		for more := p.peek().kind != closing; more; more = p.accept(',') {
			start, item := p.peek(), p.item(label)
			if name, ok := keyName(item.Args[0]); ok && item.Op == takes {
				if taken[name] {
					p.fail(errorAt(start.offset, "two items require the key %.40s", start.text).
						hint("To ask two things of one value, write them side by side: %.40s: p q.", start.text))
				}
				taken[name] = true
			}
			items = append(items, item)
		}
	})
	if !p.accept(closing) {
		p.expected(`"," or the ` + string(rune(closing)) + " for the " + open.text + " at offset " + strconv.Itoa(open.offset))
	}
	return items
}

func (p *parser) item(label subject) *Expr {
	way := func() *Expr { return p.keyAndValue(label) }
	switch {
	case p.accept('~'):
		return p.negated(way)
	case p.atCall("Optional"):
		p.next()
		return newExpr(allows, p.enclosed(way))
	}
	return newExpr(takes, way())
}

func (p *parser) keyAndValue(label subject) *Expr {
	step, name := child, self
	if label == key || p.atKey() {
		if name = p.pattern(label); !p.accept(':') {
			p.expected(`":" and the member's pattern`)
		}
	}
	if n, ok := integerOf(name); ok && n < 0 {
		step, name = &Expr{Op: fromEnd, Matcher: name.Matcher}, self
	}
	return newExpr(Sequence, step, name, p.pattern(innerValue))
}

// atKey reports whether the item that comes next has a colon of its own.
func (p *parser) atKey() bool {
	for n, depth := 0, 0; depth >= 0; n++ {
		switch kind := p.ahead(n).kind; kind {
		case '(', '[', '{':
			depth++
		case ')', ']', '}':
			depth--
		case ':', ',', endToken:
			if depth == 0 || kind == endToken {
				return kind == ':'
			}
		}
	}
	return false
}

// integerOf returns the one integer that e accepts, if it is such a test or a fromEnd.
func integerOf(e *Expr) (int, bool) {
	if e.Op != Test && e.Op != fromEnd {
		return 0, false
	}
	label, ok := e.Matcher.Constant()
	if !ok || label.Kind != nodematchers.Number {
		return 0, false
	}
	n, err := strconv.ParseInt(string(jsontree.AppendNormalNumber(nil, label.Text)), 10, 32)
	return int(n), err == nil
}

// literalKey returns the test of a way to children, if that asks for one key or one position from the start.
func literalKey(way *Expr) *Expr {
	if steps := way.steps(); len(steps) > 1 && steps[0].Op == Child && steps[1].Op == Test {
		if _, ok := steps[1].Matcher.Constant(); ok {
			return steps[1]
		}
	}
	return nil
}

// keyName returns a text that ways share if they lead to the same key or position, from either end.
func keyName(way *Expr) (string, bool) {
	test := literalKey(way)
	if steps := way.steps(); len(steps) > 0 && steps[0].Op == fromEnd {
		test = steps[0]
	}
	if test == nil {
		return "", false
	}
	label, _ := test.Matcher.Constant()
	if label.Kind == nodematchers.Number {
		return string(jsontree.AppendNormalNumber(nil, label.Text)), true
	}
	return string(label.Text), true
}

// required counts the items that take a child, and reports whether they have distinct literal keys.
func required(items []*Expr) (count int, literal bool) {
	names := map[string]bool{}
	for _, item := range items {
		if item.Op == takes {
			if count++; literalKey(item.Args[0]) != nil {
				name, _ := keyName(item.Args[0])
				names[name] = true
			}
		}
	}
	return count, len(names) == count
}

// of returns the expression for a bracket. Where no two items can want one child,
// and none may be left over, that is plain JPath.
func (s shape) of(kind *Expr, items []*Expr) *Expr {
	count, literal := required(items)
	if s.total {
		items = append(items, &Expr{Op: covers})
	}
	if s.total || count > 1 && (s.ordered || !literal) {
		e := &Expr{Op: placed, Args: items, Matcher: kind.Matcher}
		if s.ordered {
			e.Op = placedInOrder
		}
		return e
	}
	if kind == isObject && literal && count == 1 && len(items) == 1 {
		// Without the test of the kind, a chain of keys is followed in the document's text.
		steps := items[0].Args[0].Args
		if !rejectsLeaves(steps[2]) {
			steps = slices.Insert(steps, 2, isNoLeaf)
		}
		return newExpr(Snap, newExpr(Sequence, steps...))
	}
	return unplaced(kind, items)
}

// unplaced returns what a bracket asks if its items may share children.
func unplaced(kind *Expr, items []*Expr) *Expr {
	steps := []*Expr{kind}
	for _, item := range items {
		switch item.Op {
		case takes:
			item = newExpr(Snap, item.Args[0])
		case allows:
			item = newExpr(Optional, item.Args[0])
		case covers:
			item = newExpr(Optional, child)
		}
		steps = append(steps, item)
	}
	return joined(Sequence, steps)
}
