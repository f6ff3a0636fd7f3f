package pgregex

import (
	"strings"
	"unicode/utf8"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

const (
	badEscape  = `invalid escape \ sequence`
	badRange   = "invalid character range"
	badBracket = "brackets [] not balanced"
)

var (
	escapedChars      = map[rune]rune{'a': '\a', 'b': '\b', 'B': '\\', 'e': 0x1b, 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t', 'v': '\v'}
	escapedClasses    = map[rune]string{'d': "digit", 's': "space", 'w': "word"}
	escapedAssertions = map[rune]assertion{'A': textStart, 'Z': textEnd, 'm': wordStart, 'M': wordEnd, 'y': wordEdge, 'Y': notWordEdge}
)

// escape reads what follows a backslash outside brackets.
func (p *parser) escape() *node {
	c, _ := utf8.DecodeRuneInString(p.rest)
	if test, ok := escapedAssertions[c]; ok {
		p.next()
		return constraint(test)
	}
	if index, ok := p.backref(); ok {
		if p.inLook || index > len(p.groups) || p.groups[index-1] == nil {
			return p.fail("invalid backreference number")
		}
		return &node{op: opBackref, traits: hasBackref, index: index, subs: []*node{p.groups[index-1]}, min: 1, max: 1, fold: p.fold}
	}
	if set := p.escapedClass(); set != nil {
		return &node{op: opSet, set: set}
	}
	return p.char(p.escapedChar())
}

// backref reads a number if it is one digit, or names a group. Otherwise it is octal.
func (p *parser) backref() (index int, ok bool) {
	ahead := *p
	if !p.at(charSet{{'1', '9'}}) {
		return 0, false
	}
	if index = int(ahead.digits(10, 1, 255)); ahead.err != nil || index > 9 && index > len(p.groups) {
		return 0, false
	}
	p.rest = ahead.rest
	return index, true
}

func (p *parser) escapedClass() charSet {
	c, _ := utf8.DecodeRuneInString(p.rest)
	name, ok := escapedClasses[c|0x20]
	if !ok {
		return nil
	}
	if p.next() < 'a' {
		return namedClass[name].complement()
	}
	return namedClass[name]
}

func (p *parser) escapedChar() rune {
	if p.at(namedClass["digit"]) {
		ahead := *p
		if ahead.digits(8, 1, 3) > 0xff {
			return p.digits(8, 1, 2)
		}
		return p.digits(8, 1, 3)
	}
	if p.rest == "" {
		p.fail(badEscape)
	}
	switch c := p.next(); {
	case !namedClass["alpha"].contains(c):
		return c
	case escapedChars[c] != 0:
		return escapedChars[c]
	case c == 'c' && p.rest != "":
		return p.next() & 0x1f
	case c == 'u':
		return p.digits(16, 4, 4)
	case c == 'U':
		return p.digits(16, 8, 8)
	case c == 'x':
		return p.digits(16, 1, 255)
	}
	p.fail(badEscape)
	return 0
}

func (p *parser) digits(base, least, most int) rune {
	value, n := 0, 0
	for ; n < most && p.at(namedClass["xdigit"]) && value <= maxChar; n++ {
		digit := strings.IndexByte("0123456789abcdef", p.rest[0]|0x20)
		if digit >= base {
			break
		}
		value = value*base + digit
		p.next()
	}
	if n < least || value > maxChar {
		p.fail(badEscape)
		return 0
	}
	return rune(value)
}

// bracket reads the rest of a bracket expression.
func (p *parser) bracket() charSet {
	negated := p.eat("^")
	var ranges []charRange
	for first := true; p.count() && (first || !p.eat("]")); first = false {
		if !first && p.atRange() {
			p.fail(badRange)
		}
		lo, class := p.member()
		switch {
		case class != nil:
			ranges = append(ranges, class...)
		case p.atRange():
			p.next()
			hi, class := p.member()
			if class != nil || hi < lo {
				p.fail(badRange)
			}
			ranges = append(ranges, charRange{lo, hi})
		default:
			ranges = append(ranges, charRange{lo, lo})
		}
	}
	set := union(ranges)
	if p.fold {
		set = set.folded()
	}
	if negated && p.dotStopsAtNewline {
		set = union(append(set, newline...))
	}
	if negated {
		return set.complement()
	}
	return set
}

func (p *parser) atRange() bool {
	return strings.HasPrefix(p.rest, "-") && !strings.HasPrefix(p.rest, "-]")
}

// member reads a character of a bracket expression, or a class, which cannot bound a range.
func (p *parser) member() (rune, charSet) {
	switch {
	case p.rest == "":
		p.fail(badBracket)
	case p.eat("[:"):
		class := namedClass[p.until(":]")]
		if class == nil {
			p.fail("invalid character class")
		}
		return 0, class
	case p.eat("[."):
		return p.element(p.until(".]")), nil
	case p.eat("[="):
		c := p.element(p.until("=]"))
		return 0, charSet{{c, c}}
	case p.eat(`\`):
		if _, ok := p.backref(); ok {
			p.fail(badEscape)
		}
		if class := p.escapedClass(); class != nil {
			return 0, class
		}
		return p.escapedChar(), nil
	}
	return p.next(), nil
}

func (p *parser) until(end string) string {
	name, rest, ok := strings.Cut(p.rest, end)
	if p.rest = rest; !ok {
		p.fail(badBracket)
	}
	return name
}

func (p *parser) element(name string) rune {
	c, size := utf8.DecodeRuneInString(name)
	if name == "" {
		p.fail("invalid collating element")
	} else if size < len(name) {
		p.failWith(pgtypes.Unsupported("a named collating element in a regular expression"))
	}
	return c
}
