package pgregex

import (
	"fmt"
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"
	"unicode/utf8"
)

var re2Assertions = map[assertion]string{
	textStart: `\A`, textEnd: `\z`, lineStart: `(?m:^)`, lineEnd: `(?m:$)`, wordEdge: `\b`, notWordEdge: `\B`,
}

// RE2 returns a pattern for Go's regexp that finds a match in exactly the same
// texts, and false if there is none.
func (re *Regexp) RE2() (string, bool) {
	var b strings.Builder
	if !writeRE2(&b, re.root) {
		return "", false
	}
	_, err := syntax.Parse(b.String(), syntax.Perl) // which has lower limits
	return b.String(), err == nil
}

func writeRE2(b *strings.Builder, n *node) bool {
	ok := true
	switch n.op {
	case opSet:
		writeSet(b, n.set)
	case opAssert:
		b.WriteString(re2Assertions[n.test])
		return re2Assertions[n.test] != ""
	case opSequence, opGroup:
		for i, sub := range n.subs {
			// Next to a word character, an edge can only be of one kind.
			if sub.op == opAssert && (sub.test == wordStart && i+1 < len(n.subs) && isWord(n.subs[i+1]) || sub.test == wordEnd && i > 0 && isWord(n.subs[i-1])) {
				sub = constraint(wordEdge)
			}
			ok = ok && writeRE2(b, sub)
		}
	case opChoice, opRepeat:
		b.WriteString("(?:")
		for i, sub := range n.subs {
			if i > 0 {
				b.WriteByte('|')
			}
			ok = ok && writeRE2(b, sub)
		}
		b.WriteByte(')')
		if n.op == opRepeat && n.max == unbounded {
			fmt.Fprintf(b, "{%d,}", n.min)
		} else if n.op == opRepeat {
			fmt.Fprintf(b, "{%d,%d}", n.min, n.max)
		}
	default:
		return false
	}
	return ok
}

// isWord reports whether n matches only word characters, and at least one.
func isWord(n *node) bool {
	if n.op == opRepeat && n.min > 0 {
		return isWord(n.subs[0])
	}
	return n.op == opSet && slices.Equal(union(slices.Concat(n.set, wordChars)), wordChars)
}

func writeSet(b *strings.Builder, set charSet) {
	switch {
	case len(set) == 0 || set[0].lo > utf8.MaxRune:
		b.WriteString(`[^\x00-\x{10ffff}]`)
	case slices.Equal(set, anyChar):
		b.WriteString(`(?s:.)`)
	case len(set) == 1 && set[0].lo == set[0].hi && set[0].lo >= ' ' && set.isText():
		b.WriteString(regexp.QuoteMeta(string(set[0].lo)))
	default:
		b.WriteByte('[')
		for _, r := range set {
			if r.lo <= utf8.MaxRune {
				writeMember(b, r.lo)
				if r.hi > r.lo {
					b.WriteByte('-')
					writeMember(b, min(r.hi, utf8.MaxRune))
				}
			}
		}
		b.WriteByte(']')
	}
}

func writeMember(b *strings.Builder, c rune) {
	if wordChars.contains(c) {
		b.WriteRune(c)
	} else {
		fmt.Fprintf(b, `\x{%x}`, c)
	}
}
