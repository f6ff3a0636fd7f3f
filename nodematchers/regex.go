package nodematchers

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"regexp/syntax"
)

// maxNeedles bounds the alternatives that are looked for one by one. Past it, the
// search costs about as much as the regular expression.
const maxNeedles = 16

// regexMatcher builds Regex(pattern). Package regexp takes tens of nanoseconds
// a byte, so labels are first searched for literals that every match must hold.
func regexMatcher(pattern []byte) (Matcher, error) {
	re, err := regexp.Compile(string(pattern))
	if err != nil {
		var bad *syntax.Error
		if errors.As(err, &bad) {
			err = fmt.Errorf("invalid regular expression: %s: %.80s", bad.Code, bad.Expr)
		}
		return Matcher{}, err
	}
	tree, err := syntax.Parse(string(pattern), syntax.Perl)
	if err != nil {
		return Matcher{}, err
	}
	m := Matcher{form: byText}
	prefix, onlyPrefix := anchoredPrefix(tree)
	if prefix != nil {
		m.low, m.high = prefixRange(prefix)
	}
	if onlyPrefix {
		m.form = byRange
	}
	needles, suffice := required(tree)
	if len(needles) == 1 && !needles[0].fold {
		m.substring = needles[0].text
	}
	m.passes = func(label []byte) bool {
		if !bytes.HasPrefix(label, prefix) {
			return false
		}
		possible := len(needles) == 0
		for i := range needles {
			if needles[i].in(label) {
				return suffice || re.Match(label)
			}
			possible = possible || needles[i].disguisedIn(label)
		}
		return possible && re.Match(label)
	}
	return m, nil
}

// anchoredPrefix returns the literal with which every matching label begins, and
// whether re asks for nothing else.
func anchoredPrefix(re *syntax.Regexp) (prefix []byte, only bool) {
	if re.Op != syntax.OpConcat || len(re.Sub) < 2 || re.Sub[0].Op != syntax.OpBeginText || re.Sub[1].Op != syntax.OpLiteral {
		return nil, false
	}
	n, whole := literalNeedle(re.Sub[1])
	if n.fold || !whole {
		return nil, false
	}
	return n.text, len(re.Sub) == 2
}

// required returns needles of which every match of re holds one, or nil. They
// suffice if a label that holds one is sure to match.
func required(re *syntax.Regexp) (needles []needle, suffice bool) {
	switch re.Op {
	case syntax.OpLiteral:
		if n, whole := literalNeedle(re); len(n.text) > 0 {
			return []needle{n}, whole
		}
	case syntax.OpCapture, syntax.OpPlus:
		return required(re.Sub[0])
	case syntax.OpRepeat:
		if re.Min > 0 {
			needles, _ = required(re.Sub[0])
		}
	case syntax.OpConcat:
		for _, sub := range re.Sub {
			if others, _ := required(sub); shortest(others) > shortest(needles) {
				needles = others
			}
		}
	case syntax.OpAlternate:
		suffice = true
		for _, sub := range re.Sub {
			more, enough := required(sub)
			if more == nil || len(needles)+len(more) > maxNeedles {
				return nil, false
			}
			needles, suffice = append(needles, more...), suffice && enough
		}
	}
	return needles, suffice
}

func shortest(needles []needle) int {
	length := 0
	for i, n := range needles {
		if i == 0 || len(n.text) < length {
			length = len(n.text)
		}
	}
	return length
}
