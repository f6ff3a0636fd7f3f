package nodematchers

import (
	"bytes"
	"regexp/syntax"
	"unicode"
	"unicode/utf8"
)

// A needle is a literal of a regular expression, prepared for a quick search.
type needle struct {
	text   []byte
	fold   bool // ASCII letters match in either case; text has them in lower case
	anchor int  // with fold, the place of the letter that is least common in prose
	exotic bool // with fold, text has a k or an s, which also fold to letters outside ASCII
}

const lettersByRarity = "zqxjkvbywgpfmucdlhrsnioate"

// literalNeedle returns the longest part of a literal that a needle can stand
// for, and whether that is all of it.
func literalNeedle(re *syntax.Regexp) (n needle, whole bool) {
	fold := re.Flags&syntax.FoldCase != 0
	var longest []rune
	start := 0
	for i, r := range re.Rune {
		if !utf8.ValidRune(r) || fold && r >= utf8.RuneSelf && unicode.SimpleFold(r) != r {
			start = i + 1
		} else if i+1-start > len(longest) {
			longest = re.Rune[start : i+1]
		}
	}
	n.text, whole = []byte(string(longest)), len(longest) == len(re.Rune)
	if !fold {
		return n, whole
	}
	lower := bytes.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return unicode.ToLower(r)
		}
		return r
	}, n.text)
	for _, letter := range lettersByRarity {
		if at := bytes.IndexRune(lower, letter); at >= 0 {
			return needle{text: lower, fold: true, anchor: at, exotic: bytes.ContainsAny(lower, "ks")}, whole
		}
	}
	return n, whole
}

// in reports whether the label holds the needle.
func (n *needle) in(label []byte) bool {
	if !n.fold {
		return bytes.Contains(label, n.text)
	}
	letter := n.text[n.anchor]
	return n.around(label, letter) || n.around(label, letter-'a'+'A')
}

// around looks for the needle wherever the label has its anchor in one case.
func (n *needle) around(label []byte, letter byte) bool {
	for start := 0; start+len(n.text) <= len(label); start++ {
		skip := bytes.IndexByte(label[start+n.anchor:], letter)
		if skip < 0 {
			break
		}
		start += skip
		if start+len(n.text) <= len(label) && equalLower(label[start:start+len(n.text)], n.text) {
			return true
		}
	}
	return false
}

func equalLower(s, lower []byte) bool {
	for i := range len(lower) {
		c := s[i]
		if 'A' <= c && c <= 'Z' {
			c += 'a' - 'A'
		}
		if c != lower[i] {
			return false
		}
	}
	return true
}

// disguisedIn reports whether the label may hold the needle although in does not
// find it: spelled with the Kelvin sign or the long s.
func (n *needle) disguisedIn(label []byte) bool {
	return n.exotic && (bytes.Contains(label, []byte("\u212a")) || bytes.Contains(label, []byte("\u017f")))
}
