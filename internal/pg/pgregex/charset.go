package pgregex

import (
	"cmp"
	"slices"
	"unicode/utf8"
)

// maxChar is the largest character that an escape may name. No text holds one beyond utf8.MaxRune.
const maxChar = 0x7ffffffe

type charRange struct{ lo, hi rune }

// A charSet is a list of ranges that are in order and apart.
type charSet []charRange

var (
	anyChar    = charSet{{0, maxChar}}
	newline    = charSet{{'\n', '\n'}}
	wordChars  = charSet{{'0', '9'}, {'A', 'Z'}, {'_', '_'}, {'a', 'z'}}
	namedClass = map[string]charSet{
		"alnum":  {{'0', '9'}, {'A', 'Z'}, {'a', 'z'}},
		"alpha":  {{'A', 'Z'}, {'a', 'z'}},
		"ascii":  {{0, 0x7f}},
		"blank":  {{'\t', '\t'}, {' ', ' '}},
		"cntrl":  {{0, 0x1f}, {0x7f, 0x9f}},
		"digit":  {{'0', '9'}},
		"graph":  {{'!', '~'}},
		"lower":  {{'a', 'z'}},
		"print":  {{' ', '~'}},
		"punct":  {{'!', '/'}, {':', '@'}, {'[', '`'}, {'{', '~'}},
		"space":  {{'\t', '\r'}, {' ', ' '}},
		"upper":  {{'A', 'Z'}},
		"word":   wordChars,
		"xdigit": {{'0', '9'}, {'A', 'F'}, {'a', 'f'}},
	}
)

// union sorts and merges ranges, in place.
func union(ranges []charRange) charSet {
	slices.SortFunc(ranges, func(a, b charRange) int { return cmp.Compare(a.lo, b.lo) })
	set := ranges[:0]
	for _, r := range ranges {
		if last := len(set) - 1; last >= 0 && r.lo <= set[last].hi+1 {
			set[last].hi = max(set[last].hi, r.hi)
		} else {
			set = append(set, r)
		}
	}
	return set
}

func (s charSet) complement() (rest charSet) {
	next := rune(0)
	for _, r := range s {
		if r.lo > next {
			rest = append(rest, charRange{next, r.lo - 1})
		}
		next = r.hi + 1
	}
	if next <= maxChar {
		rest = append(rest, charRange{next, maxChar})
	}
	return rest
}

// folded returns s with the other case of each of its ASCII letters.
func (s charSet) folded() charSet {
	all := slices.Clone(s)
	for _, r := range s {
		for _, a := range []rune{'A', 'a'} {
			if lo, hi := max(r.lo, a), min(r.hi, a+'z'-'a'); lo <= hi {
				all = append(all, charRange{lo ^ 0x20, hi ^ 0x20})
			}
		}
	}
	return union(all)
}

func (s charSet) contains(c rune) bool {
	i, _ := slices.BinarySearchFunc(s, c, func(r charRange, c rune) int { return cmp.Compare(r.hi, c) })
	return i < len(s) && s[i].lo <= c
}

// isText reports whether every range starts with a character that a text can hold.
func (s charSet) isText() bool {
	return !slices.ContainsFunc(s, func(r charRange) bool { return !utf8.ValidRune(r.lo) })
}

// An alphabet cuts the characters into classes that a pattern cannot tell apart.
// One more class, the last, stands for the edge of the text.
type alphabet struct {
	first []rune // of each class, in order
	sides []side
	ascii [utf8.RuneSelf]uint8
}

func newAlphabet(p *program) *alphabet {
	cuts := map[rune]bool{0: true}
	cut := func(set charSet) {
		for _, r := range set {
			cuts[r.lo], cuts[r.hi+1] = true, true
		}
	}
	cut(wordChars)
	cut(newline)
	for n := range p.spans {
		cut(n.set)
	}
	a := &alphabet{}
	for c := range cuts {
		a.first = append(a.first, c)
	}
	slices.Sort(a.first)
	for _, c := range a.first {
		switch {
		case c == '\n':
			a.sides = append(a.sides, sideNewline)
		case wordChars.contains(c):
			a.sides = append(a.sides, sideWord)
		default:
			a.sides = append(a.sides, sideOther)
		}
	}
	a.sides = append(a.sides, sideNone)
	for c := range a.ascii {
		a.ascii[c] = uint8(a.classOf(rune(c)))
	}
	return a
}

func (a *alphabet) edge() int { return len(a.first) }

func (a *alphabet) classOf(c rune) int {
	i, found := slices.BinarySearch(a.first, c)
	if !found {
		i--
	}
	return i
}

// read returns the class of the character next to pos, and the position beyond it.
func (a *alphabet) read(text string, pos int, dir direction) (class, beyond int) {
	switch {
	case dir == forward && pos < len(text):
		c, size := utf8.DecodeRuneInString(text[pos:])
		return a.classOf(c), pos + size
	case dir == backward && pos > 0:
		c, size := utf8.DecodeLastRuneInString(text[:pos])
		return a.classOf(c), pos - size
	}
	return a.edge(), pos
}
