package jpath

import (
	"github.com/jpathpg/jpathpg/nodematchers"
)

const (
	// maxLength bounds a query's text, and with it the size of its automaton.
	maxLength = 64 << 10
	// maxNesting bounds parentheses and snaps inside one another, and with them recursion.
	maxNesting = 256
)

// Parse parses a query that uses only built-in matchers. A fault is an *Error.
func Parse(text string) (*Query, error) { return ParseWith(text, nil) }

// ParseWith parses a query whose JavaScript and named matchers come from scripts.
func ParseWith(text string, scripts nodematchers.Scripts) (*Query, error) {
	if len(text) > maxLength {
		return nil, errorAt(maxLength, "%w: the query is longer than 64 KB", ErrTooLarge)
	}
	p := parser{text: text, scripts: scripts}
	p.tokens, p.lexErr = lex(text)
	var head, tail *Expr
	if p.atPattern() {
		head = p.wholePattern(innerValue)
	} else if head = p.union(false); p.accept('!') {
		tail = p.union(false)
	}
	if p.peek().kind != endToken || p.lexErr != nil {
		p.unexpected()
	}
	if p.negatedVariables && p.err == nil {
		if sure := p.checkNegations(head, nil, false); tail != nil {
			p.checkNegations(tail, sure, false)
		}
	}
	if p.err != nil {
		return nil, p.err
	}
	return p.newQuery(head, tail), nil
}

// A parser descends recursively. After its first error it sees only the end of the text.
type parser struct {
	text    string
	tokens  []token
	lexErr  *Error // why the tokens end early
	at      int
	depth   int
	scripts nodematchers.Scripts
	// variables lists the bindings so far, for the operators that allow none inside them.
	variables        []occurrence
	types            map[string]string
	negatedVariables bool // one stands under a pattern's negation
	err              *Error
}

// An occurrence is a variable's place in the text.
type occurrence struct {
	binding *Expr
	offset  int
}

func (p *parser) ahead(n int) token { return p.tokens[min(p.at+n, len(p.tokens)-1)] }

func (p *parser) peek() token { return p.ahead(0) }

func (p *parser) next() token {
	t := p.peek()
	p.at++
	return t
}

func (p *parser) accept(kind tokenKind) bool {
	if p.peek().kind != kind {
		return false
	}
	p.at++
	return true
}

func (p *parser) fail(err *Error) {
	if p.lexErr != nil && p.peek().kind == endToken {
		err = p.lexErr
	}
	if p.err == nil {
		p.err = err
	}
	p.at = len(p.tokens)
}

func (p *parser) expected(what string) {
	if t := p.peek(); t.kind == endToken {
		p.fail(errorAt(t.offset, "expected %s, but the query ends", what))
	} else {
		p.fail(errorAt(t.offset, "expected %s, but found %.40q", what, t.text))
	}
}

func (p *parser) unexpected() {
	switch t := p.peek(); t.kind {
	case endToken:
		p.fail(errorAt(t.offset, "unexpected end of the query"))
	case '!':
		p.fail(errorAt(t.offset, `unexpected "!"`).hint("A query has at most one cut, outside all parentheses. For negation, use ~ or Not."))
	case '[', ']':
		p.fail(foreignPathError(p.text, t.offset, "a subscript in brackets"))
	case '*':
		p.fail(errorAt(t.offset, `"*" has no step to repeat`).hint("Any node is ?, and any depth is (/*)."))
	default:
		p.fail(errorAt(t.offset, "unexpected %.40q", t.text))
	}
}

// close takes the parenthesis that matches open.
func (p *parser) close(open token) {
	if t := p.peek(); t.kind == endToken {
		p.fail(errorAt(t.offset, "missing ) for the ( at offset %d", open.offset))
	} else if !p.accept(')') {
		p.unexpected()
	}
}

// nested parses one level deeper.
func (p *parser) nested(at token, parse func()) {
	if p.deepen(at); p.err == nil {
		parse()
	}
	p.depth--
}

func (p *parser) deepen(at token) {
	if p.depth++; p.depth > maxNesting {
		p.fail(errorAt(at.offset, "%w: the query is nested more than %d deep", ErrTooLarge, maxNesting))
	}
}

// forbidVariables fails if there have been bindings since their count was as given.
func (p *parser) forbidVariables(since int, where string) {
	if len(p.variables) > since {
		v := p.variables[since]
		p.fail(errorAt(v.offset, "variable {%s} may not stand %s", v.binding.Variable, where))
	}
}

// union parses operands of | and Except. Here and below, opening says that the
// next token is the first in a parenthesis.
func (p *parser) union(opening bool) *Expr {
	defer func(depth int) { p.depth = depth }(p.depth)
	branches := []*Expr{p.intersection(opening)}
	for {
		switch t, since := p.peek(), len(p.variables); {
		case p.accept('|'):
			branches = append(branches, p.intersection(false))
		case p.accept(exceptToken):
			// A run of Excepts is one level, but in a Except b | c Except d each holds the one before.
			if branches[0].Op == Except && len(branches) > 1 {
				p.deepen(t)
			}
			left, right := joined(Union, branches), []*Expr{p.intersection(false)}
			for p.accept(exceptToken) {
				right = append(right, p.intersection(false))
			}
			p.forbidVariables(since, "to the right of Except")
			branches = []*Expr{newExpr(Except, left, joined(Union, right))}
		default:
			return joined(Union, branches)
		}
	}
}

func (p *parser) intersection(opening bool) *Expr {
	operands := []*Expr{p.wholeSequence(opening)}
	for p.accept('&') {
		operands = append(operands, p.wholeSequence(false))
	}
	return joined(Intersect, operands)
}

func joined(op Op, args []*Expr) *Expr {
	switch len(args) {
	case 0:
		return self
	case 1:
		return args[0]
	}
	return newExpr(op, args...)
}

// wholeSequence applies the two rules for a sequence that opens a parenthesis:
// a leading ^ or ~ takes all of it, and otherwise a closing * does.
func (p *parser) wholeSequence(opening bool) *Expr {
	since := len(p.variables)
	if kind := p.peek().kind; opening && (kind == '^' || kind == '~') {
		return p.snap(p.next(), p.sequence(false), since)
	}
	e := p.sequence(opening)
	if opening && p.atClosingStar() {
		p.next()
		return p.star(e, since)
	}
	return e
}

func (p *parser) atClosingStar() bool { return p.peek().kind == '*' && p.ahead(1).kind == ')' }

func (p *parser) sequence(leaveClosingStar bool) *Expr {
	var steps []*Expr
	for {
		since := len(p.variables)
		step := p.step(leaveClosingStar)
		if step == nil {
			return joined(Sequence, steps)
		}
		for (!leaveClosingStar || !p.atClosingStar()) && p.accept('*') {
			step = p.star(step, since)
		}
		steps = append(steps, step)
	}
}

func (p *parser) star(body *Expr, since int) *Expr {
	p.forbidVariables(since, "under *")
	if body.Op == Star {
		return body
	}
	return newExpr(Star, body)
}

func (p *parser) snap(operator token, body *Expr, since int) *Expr {
	if operator.kind == '^' {
		return newExpr(Snap, body)
	}
	p.forbidVariables(since, "under ~")
	return newExpr(Without, body)
}

// step parses one step without its stars, or returns nil if none comes next.
func (p *parser) step(leaveClosingStar bool) *Expr {
	switch t := p.peek(); {
	case p.accept('/'):
		return child
	case t.kind == '(':
		return p.group()
	case p.variableAt(0):
		return p.binding()
	case t.kind == '{', t.kind == wordToken && p.ahead(1).offset == t.end && p.atPattern():
		p.fail(errorAt(t.offset, "a pattern within a query needs parentheses").hint(`Write /stops/({"late": true})/hub, or {name} for a variable.`))
	case p.accept('^'), p.accept('~'):
		since, body := len(p.variables), self
		if p.peek().kind == '(' {
			body = p.group()
		} else {
			p.nested(t, func() { body = p.sequence(leaveClosingStar) })
		}
		return p.snap(t, body, since)
	case t.text == "ε":
		p.next()
		return self
	case t.text == "Parent":
		p.next()
		return parent
	case t.text == "Optional":
		p.needParenthesis(p.next())
		return newExpr(Optional, p.group())
	case t.kind == wordToken, t.kind == literalToken, t.kind == '?':
		return &Expr{Op: Test, Matcher: p.matcher()}
	}
	return nil
}

func (p *parser) group() *Expr {
	return p.enclosed(func() *Expr {
		if p.atPattern() {
			return p.wholePattern(anyValue)
		}
		return p.union(true)
	})
}

// enclosed parses a parenthesis.
func (p *parser) enclosed(parse func() *Expr) *Expr {
	open, e := p.next(), self
	p.nested(open, func() { e = parse() })
	p.close(open)
	return e
}
