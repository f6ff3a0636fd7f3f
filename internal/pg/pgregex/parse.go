package pgregex

import (
	"strings"
	"unicode/utf8"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

const (
	maxCount = 255 // in a bound such as {2,5}, as in PostgreSQL
	// maxDepth bounds the nesting of parentheses, and so the parser's recursion.
	maxDepth = 1000
	// maxLooks is how many lookarounds fit in the key of a DFA's transition.
	maxLooks = 64
)

var errTooComplex = invalid("regular expression is too complex")

// A parser reads a pattern. Its first error ends the input.
type parser struct {
	rest string
	err  error

	fold, expanded, quoted, basic bool
	dotStopsAtNewline             bool
	anchorsAtNewline              bool

	groups       []*node // nil while open
	looks        []*node
	depth, atoms int
	inLook       bool
}

// set applies a flag letter, and reports whether it is one.
func (p *parser) set(flag rune) bool {
	switch flag {
	case 'i', 'c':
		p.fold = flag == 'i'
	case 'x', 't':
		p.expanded = flag == 'x'
	case 'n', 'm', 'p', 'w', 's':
		p.dotStopsAtNewline = flag != 'w' && flag != 's'
		p.anchorsAtNewline = flag != 'p' && flag != 's'
	case 'q', 'b', 'e':
		p.quoted, p.basic = flag == 'q', flag != 'q'
	default:
		return false
	}
	return true
}

func (p *parser) failWith(err error) *node {
	if p.err == nil {
		p.rest, p.err = "", err
	}
	return sequence()
}

func (p *parser) fail(reason string) *node { return p.failWith(invalid(reason)) }

func (p *parser) eat(prefix string) (ok bool) {
	p.rest, ok = strings.CutPrefix(p.rest, prefix)
	return ok
}

func (p *parser) at(set charSet) bool { return p.rest != "" && set.contains(rune(p.rest[0])) }

func (p *parser) next() rune {
	c, size := utf8.DecodeRuneInString(p.rest)
	p.rest = p.rest[size:]
	return c
}

func (p *parser) parse() (*node, error) {
	if p.quoted && (p.expanded || p.dotStopsAtNewline || p.anchorsAtNewline) {
		return nil, invalid("invalid argument to regex function")
	}
	if !p.quoted {
		p.director()
	}
	if p.basic {
		return nil, pgtypes.Unsupported("the basic or extended syntax of regular expressions").WithHint("Leave out the flags b and e.")
	}
	if p.quoted {
		var chars []*node
		for p.rest != "" && p.count() {
			chars = append(chars, p.char(p.next()))
		}
		return sequence(chars...), p.err
	}
	root := p.choice()
	if p.rest != "" {
		p.fail("parentheses () not balanced")
	}
	return root, p.err
}

// director reads the prefixes with which a pattern sets its own flags.
func (p *parser) director() {
	switch {
	case p.eat("***="):
		p.set('q')
		return
	case p.eat("***:"):
		p.basic = false
	case p.eat("***?"):
		p.fail("invalid regexp (reg version 0.8)")
	}
	letters := namedClass["alpha"]
	if len(p.rest) > 2 && letters.contains(rune(p.rest[2])) && p.eat("(?") {
		for p.at(letters) {
			if !p.set(p.next()) {
				p.fail("invalid embedded option")
			}
		}
		if !p.eat(")") {
			p.fail("invalid embedded option")
		}
	}
}

// count notes one more atom, and reports whether there is room for it.
func (p *parser) count() bool {
	if p.atoms++; p.atoms > maxProgram {
		p.failWith(errTooComplex)
	}
	return p.err == nil
}

// skipSpace skips what the expanded syntax ignores.
func (p *parser) skipSpace() {
	for p.expanded {
		if p.eat("#") {
			_, p.rest, _ = strings.Cut(p.rest, "\n")
		} else if p.at(namedClass["space"]) {
			p.next()
		} else {
			return
		}
	}
}

func (p *parser) skipComments() {
	for p.skipSpace(); p.eat("(?#"); p.skipSpace() {
		_, p.rest, _ = strings.Cut(p.rest, ")")
	}
}

func (p *parser) choice() *node {
	n := &node{op: opChoice, traits: longest}
	for more := true; more && p.count(); more = p.eat("|") {
		var pieces []*node
		for p.skipComments(); p.rest != "" && p.rest[0] != '|' && p.rest[0] != ')' && p.count(); p.skipComments() {
			pieces = append(pieces, p.piece())
		}
		sub := branch(pieces)
		n.subs, n.traits = append(n.subs, sub), n.traits.then(sub.traits)
	}
	if len(n.subs) == 1 {
		return n.subs[0]
	}
	return n
}

// piece reads an atom with its quantifier, or a constraint, which takes none.
func (p *parser) piece() *node {
	if p.atQuantifier() {
		return p.fail("quantifier operand invalid")
	}
	atom := p.atom()
	if p.skipComments(); atom.op == opAssert || atom.op == opLook || !p.atQuantifier() {
		return atom
	}
	min, max, prefer := 0, unbounded, longest
	switch p.next() {
	case '+':
		min = 1
	case '?':
		max = 1
	case '{':
		min, max, prefer = p.bound()
	}
	if p.eat("?") && prefer != 0 {
		prefer = shortest
	}
	return repeat(atom, min, max, prefer)
}

func (p *parser) atQuantifier() bool {
	ahead := *p
	if ahead.eat("{") {
		ahead.skipSpace()
		return ahead.at(namedClass["digit"])
	}
	return p.rest != "" && strings.IndexByte("*+?", p.rest[0]) >= 0
}

// bound reads the rest of {m}, {m,} or {m,n}.
func (p *parser) bound() (min, max int, prefer traits) {
	min = p.number()
	max = min
	if p.eat(",") {
		max, prefer = p.number(), longest
	}
	switch {
	case p.rest == "":
		p.fail("braces {} not balanced")
	case !p.eat("}") || min > maxCount || max > maxCount || max != unbounded && max < min:
		p.fail("invalid repetition count(s)")
	}
	return min, max, prefer
}

// number reads a count, and returns unbounded if there is none.
func (p *parser) number() int {
	n := unbounded
	for p.skipSpace(); p.at(namedClass["digit"]); p.skipSpace() {
		n = min(10*max(n, 0)+int(p.next()-'0'), maxCount+1)
	}
	return n
}

func (p *parser) atom() *node {
	switch {
	case p.eat("[[:<:]]"):
		return constraint(wordStart)
	case p.eat("[[:>:]]"):
		return constraint(wordEnd)
	}
	switch c := p.next(); {
	case c == '(':
		return p.parenthesis()
	case c == '[':
		return &node{op: opSet, set: p.bracket()}
	case c == '\\':
		return p.escape()
	case c == '.' && p.dotStopsAtNewline:
		return &node{op: opSet, set: newline.complement()}
	case c == '.':
		return &node{op: opSet, set: anyChar}
	case c == '^' && p.anchorsAtNewline:
		return constraint(lineStart)
	case c == '^':
		return constraint(textStart)
	case c == '$' && p.anchorsAtNewline:
		return constraint(lineEnd)
	case c == '$':
		return constraint(textEnd)
	default:
		return p.char(c)
	}
}

func constraint(test assertion) *node { return &node{op: opAssert, test: test} }

func (p *parser) char(c rune) *node {
	n := &node{op: opSet, set: charSet{{c, c}}}
	if p.fold {
		n.set = n.set.folded()
	}
	return n
}

func (p *parser) parenthesis() *node {
	switch {
	case p.eat("?="):
		return p.look(false, false)
	case p.eat("?!"):
		return p.look(false, true)
	case p.eat("?<="):
		return p.look(true, false)
	case p.eat("?<!"):
		return p.look(true, true)
	case p.eat("?:") || p.inLook:
		return p.enclosed()
	}
	p.groups = append(p.groups, nil)
	n := &node{op: opGroup, index: len(p.groups)}
	n.subs = []*node{p.enclosed()}
	n.traits = n.subs[0].traits | hasGroup
	p.groups[n.index-1] = n
	return n
}

// enclosed reads up to and including a closing parenthesis.
func (p *parser) enclosed() *node {
	if p.depth++; p.depth > maxDepth {
		return p.failWith(errTooComplex)
	}
	n := p.choice()
	p.depth--
	if !p.eat(")") {
		return p.fail("parentheses () not balanced")
	}
	return n
}

func (p *parser) look(behind, negated bool) *node {
	outer := p.inLook
	p.inLook = true
	n := &node{op: opLook, behind: behind, negated: negated, subs: []*node{p.enclosed()}}
	p.inLook = outer
	// Inner ones come first, so each depends only on those before it.
	n.index, p.looks = len(p.looks), append(p.looks, n)
	if len(p.looks) > maxLooks {
		return p.failWith(errTooComplex)
	}
	return n
}
