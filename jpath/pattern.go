package jpath

import (
	"slices"

	"github.com/jpathpg/jpathpg/nodematchers"
)

// A pattern is parsed straight to an expression that yields its start node if it
// matches. Its subject is what it looks at there.
type subject uint8

const (
	anyValue   subject = iota // the value of any node
	innerValue                // the value of a node that is no leaf
	key                       // the label of a member
	position                  // the label of an element
)

func (s subject) isLabel() bool { return s == key || s == position }

var (
	isObject  = testOf(nodematchers.Word("IsObject"))
	isArray   = testOf(nodematchers.Word("IsArray"))
	isLeaf    = testOf(nodematchers.Word("IsLeaf"))
	isNoLeaf  = testOf(nodematchers.Not(isLeaf.Matcher)) // nor the root
	descent   = newExpr(Star, child)
	nothing   = newExpr(Without, self)
	modifiers = []string{"Only", "InOrder", "Anywhere", "Not"}
)

func testOf(m *nodematchers.Matcher) *Expr { return &Expr{Op: Test, Matcher: m} }

// atPattern reports whether a pattern comes next: an object or an array, perhaps
// after variables and modifiers. No other form of JPath can begin so.
func (p *parser) atPattern() bool {
	for n, modified := 0, false; ; {
		switch t := p.ahead(n); {
		case p.variableAt(n) && p.ahead(n+2).kind == ':':
			n += 5
		case p.variableAt(n):
			n += 3
		case slices.Contains(modifiers, t.text) && p.ahead(n+1).kind == '(':
			n, modified = n+2, true
		case t.kind == '(' && modified:
			n++
		default:
			return t.kind == '{' || t.kind == '['
		}
	}
}

// variableAt reports whether the nth token from here opens a variable, and not an object.
func (p *parser) variableAt(n int) bool {
	if p.ahead(n).kind != '{' || p.ahead(n+1).kind != wordToken {
		return false
	}
	switch p.ahead(n + 2).kind {
	case ':':
		form := p.ahead(n + 3)
		return form.kind == wordToken && nodematchers.Word(form.text) == nil && p.ahead(n+4).kind == '}'
	case '}', endToken:
		return true
	}
	return false
}

// wholePattern parses a pattern that is all of a query or of a parenthesis.
func (p *parser) wholePattern(s subject) *Expr {
	e := p.pattern(s)
	if t := p.peek(); t.kind == '/' || t.kind == '!' {
		p.fail(errorAt(t.offset, "unexpected %q after a pattern", t.text).hint(`To go on from a pattern, put it in parentheses: ({"a": 1})/b.`))
	}
	return e
}

func (p *parser) pattern(s subject) *Expr {
	var arms []*Expr
	for more := true; more; more = p.accept('|') {
		var atoms []*Expr
		for atom := p.atom(s); atom != nil; atom = p.atom(s) {
			atoms = append(atoms, atom)
		}
		if atoms == nil {
			p.expected("a pattern")
		}
		arms = append(arms, joined(Sequence, atoms))
	}
	return joined(Union, arms)
}

// atom parses one atom, or returns nil if none comes next.
func (p *parser) atom(s subject) *Expr {
	switch t := p.peek(); {
	case p.variableAt(0):
		return p.patternVariable(s)
	case t.kind == '{', t.kind == '[', p.atCall("Only"), p.atCall("InOrder"):
		if s.isLabel() {
			p.fail(errorAt(t.offset, "a key cannot be an object or an array"))
		}
		return p.bracket(shape{})
	case t.kind == '(':
		return p.enclosed(func() *Expr { return p.pattern(s) })
	case p.atCall("Not"):
		p.next()
		return p.negated(func() *Expr { return p.enclosed(func() *Expr { return p.pattern(s) }) })
	case p.atCall("Anywhere"):
		p.next()
		return anywhere(s, p.enclosed(func() *Expr { return p.pattern(s) }))
	case p.atCall("Optional"):
		p.fail(errorAt(t.offset, "Optional must be a whole item").hint(`Write Optional("key": pattern) in an object, or Optional(pattern) in an array.`))
	case t.kind == wordToken && nodematchers.Word(t.text) == nil && !nodematchers.Callable(t.text) && !p.atScript():
		p.fail(errorAt(t.offset, "%.40s needs quotes in a pattern", t.text).hint("Write %s for the string, or {%s} for a variable.", Quote(t.text), t.text))
	case t.kind == literalToken && s == key && t.label.Kind != nodematchers.String:
		p.fail(errorAt(t.offset, "an object's key is a string").hint("Write %s.", Quote(t.text)))
	case t.kind == literalToken && s == position && t.label.Kind != nodematchers.Number:
		p.fail(errorAt(t.offset, "an array's key is a position").hint("For an element that has this member, write [{%.40s: pattern}].", t.text))
	case t.kind == wordToken, t.kind == literalToken, t.kind == '?':
		return accepted(s, testOf(p.matcher()))
	}
	return nil
}

func (p *parser) atCall(name string) bool { return p.peek().text == name && p.ahead(1).kind == '(' }

func (p *parser) patternVariable(s subject) *Expr {
	open := p.peek()
	e := p.binding()
	if e.Op == BindLabel && !s.isLabel() {
		p.fail(errorAt(open.offset, "a pattern binds a label as a key").hint("Write {%s}: pattern.", e.Variable))
	}
	if s.isLabel() {
		e.Op = BindLabel
	}
	return e
}

// accepted returns the pattern for a nodematcher.
func accepted(s subject, test *Expr) *Expr {
	m := test.Matcher
	switch {
	case m == nodematchers.Word("?"), m == isLeaf.Matcher && s.isLabel():
		return self
	case m.OnKind() && s.isLabel():
		return nothing
	case m == isObject.Matcher, m == isArray.Matcher, s.isLabel():
		return test
	case s == anyValue:
		return newExpr(Snap, newExpr(Sequence, newExpr(Union, self, child), test, isLeaf))
	}
	return newExpr(Snap, newExpr(Sequence, child, test, isLeaf))
}

// anywhere returns the pattern for Anywhere(e). A scalar is met once, at the node that holds it.
func anywhere(s subject, e *Expr) *Expr {
	switch {
	case s.isLabel():
		return e
	case rejectsLeaves(e):
		return newExpr(Snap, newExpr(Sequence, descent, e))
	}
	below := newExpr(Sequence, child, descent, isNoLeaf)
	return newExpr(Snap, newExpr(Sequence, newExpr(Union, self, below), e))
}

// rejectsLeaves reports whether a part of a pattern is sure to yield nothing at a leaf.
func rejectsLeaves(e *Expr) bool {
	switch e.Op {
	case Test:
		return e.Matcher.OnKind() && !e.Matcher.AcceptsKind(nodematchers.Leaf, false)
	case Sequence, Snap:
		return slices.ContainsFunc(e.Args, rejectsLeaves)
	case Union:
		return !slices.ContainsFunc(e.Args, func(arm *Expr) bool { return !rejectsLeaves(arm) })
	}
	return e.Op == Child || e.isPlacement()
}

// negated parses the body of a pattern's negation, whose variables may only test.
func (p *parser) negated(parse func() *Expr) *Expr {
	since := len(p.variables)
	e := newExpr(Without, parse())
	p.negatedVariables = p.negatedVariables || len(p.variables) > since
	return e
}

// checkNegations fails if a negation in e could bind a variable. It takes the
// variables that are surely bound before e, and returns those that are after it.
func (p *parser) checkNegations(e *Expr, sure []string, negated bool) []string {
	switch e.Op {
	case Bind, BindLabel:
		if slices.Contains(sure, e.Variable) {
			return sure
		}
		if negated {
			i := slices.IndexFunc(p.variables, func(v occurrence) bool { return v.binding == e })
			p.fail(errorAt(p.variables[i].offset, "variable {%s} under a negation is not surely bound to its left", e.Variable).
				hint("Bind it first, in a required item and in every arm of a |. For any value, write ?."))
		}
		return append(slices.Clip(sure), e.Variable)
	case Union:
		common := slices.Clone(p.checkNegations(e.Args[0], sure, negated))
		for _, arm := range e.Args[1:] {
			after := p.checkNegations(arm, sure, negated)
			common = slices.DeleteFunc(common, func(name string) bool { return !slices.Contains(after, name) })
		}
		return common
	case Without, Optional, allows:
		p.checkNegations(e.Args[0], sure, negated || e.Op == Without)
		return sure
	}
	for _, arg := range e.Args {
		sure = p.checkNegations(arg, sure, negated)
	}
	return sure
}
