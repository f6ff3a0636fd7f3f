package layout

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/jpathpg/jpathpg/internal/jsontree"
)

// A scanner follows JSON's grammar through text that the parser has refused, or must not spend
// a tree on. It finds where a value ends or breaks, and the edits that undo its liberties.
// What is wrong within a string or a number's range is left for the parser to find.
type scanner struct {
	text   []byte
	strict bool   // it takes no liberties
	edits  []edit // of the last value, in order
	open   []byte // the closing brackets that are owed
	// unclosed, unless it is 0, is an offset from which no comment is ever closed.
	unclosed int
}

// An edit replaces a liberty by JSON.
type edit struct {
	from, to int
	with     string
	liberty  liberty
}

// An outcome is how the scan of a value ends.
type outcome uint8

const (
	whole      outcome = iota
	unfinished         // the text ends first
	broken
)

// scan returns the end of the value at i, or where it breaks. A value that is nested is an element or a member's.
func (s *scanner) scan(i int, nested bool) (end int, how outcome) {
	text := s.text
	s.edits, s.open = s.edits[:0], s.open[:0]
	for {
		if i >= len(text) {
			return len(text), unfinished
		}
		opened := text[i] == '{' || text[i] == '['
		switch {
		case opened && len(s.open) == jsontree.MaxDepth:
			return i, broken
		case opened:
			s.open, i = append(s.open, text[i]+2), i+1 // in ASCII, the bracket that closes it
		case text[i] == '"':
			i, how = s.quoted(i, nested || len(s.open) > 0)
		default:
			i, how = s.word(i, nested || len(s.open) > 0)
		}
		if how == whole {
			i, how = s.advance(i, opened)
		}
		if how != whole || len(s.open) == 0 {
			return i, how
		}
	}
}

// advance goes from the end of a value or an opening bracket to the next value, or to the end of the outermost.
func (s *scanner) advance(i int, opened bool) (int, outcome) {
	for ; len(s.open) > 0; opened = false {
		closer := s.open[len(s.open)-1]
		if i = s.blank(i); !opened && s.has(i, ',') {
			comma, edits := i, len(s.edits)
			if i = s.blank(i + 1); s.has(i, closer) && s.strict {
				return i, broken
			} else if s.has(i, closer) {
				s.edits = slices.Insert(s.edits, edits, edit{comma, comma + 1, " ", trailingComma})
			}
		} else if !opened && !s.has(i, closer) {
			return s.stop(i)
		}
		switch {
		case s.has(i, closer):
			s.open, i = s.open[:len(s.open)-1], i+1
		case closer == ']':
			return i, whole
		case !s.has(i, '"'):
			return s.stop(i)
		default:
			end, how := s.quoted(i, true)
			if how != whole {
				return end, how
			}
			if i = s.blank(end); !s.has(i, ':') {
				return s.stop(i)
			}
			return s.blank(i + 1), whole
		}
	}
	return i, whole
}

func (s *scanner) has(i int, c byte) bool { return i < len(s.text) && s.text[i] == c }

// stop is the outcome of meeting something unexpected at i.
func (s *scanner) stop(i int) (int, outcome) {
	if i >= len(s.text) || !s.strict && i == len(s.text)-1 && s.text[i] == '/' {
		return len(s.text), unfinished
	}
	return i, broken
}

// blank passes white space and comments.
func (s *scanner) blank(i int) int {
	for {
		if i = jsontree.SkipSpace(s.text, i); s.strict {
			return i
		}
		end, closed := s.comment(i)
		if end == i || !closed {
			return end
		}
		// The newlines stay, so that what follows keeps its line.
		s.edits = append(s.edits, edit{i, end, " " + strings.Repeat("\n", bytes.Count(s.text[i:end], newline)), comment})
		i = end
	}
}

// comment returns the end of the comment at i, or i if there is none. One that is not closed ends with the text.
func (s *scanner) comment(i int) (end int, closed bool) {
	switch rest := s.text[i:]; {
	case len(rest) == 0 || rest[0] != '/' && rest[0] != '#':
	case bytes.HasPrefix(rest, []byte("/*")):
		if s.unclosed == 0 || i+2 < s.unclosed {
			if n := bytes.Index(rest[2:], []byte("*/")); n >= 0 {
				return i + n + 4, true
			}
			s.unclosed = i + 2
		}
		return len(s.text), false
	case bytes.HasPrefix(rest, []byte("//")), rest[0] == '#' && (len(rest) == 1 || !isDigit(rest[1])): // #1 numbers a line
		if n := bytes.IndexAny(rest, "\r\n"); n >= 0 { // a lone CR may be all that ends the file's lines
			return i + n, true
		}
		return len(s.text), true
	}
	return i, true
}

// quoted passes the string at i. Only a nested one may go on over a line's end: any other is likely prose.
func (s *scanner) quoted(i int, nested bool) (int, outcome) {
	text := s.text
	for i++; i < len(text); i++ {
		switch c := text[i]; {
		case c > '"' && c != '\\':
		case c == '"':
			return i + 1, whole
		case c == '\\':
			if end := s.hexEscapes(i); end > i {
				i = end - 1
			} else if i+1 < len(text) && text[i+1] >= ' ' {
				i++
			} else if i+1 < len(text) {
				return i, broken
			}
		case c >= ' ':
		case s.strict || c == recordSeparator || c == '\n' && !nested:
			return i, broken
		default:
			s.edits = append(s.edits, edit{i, i + 1, controlEscapes[c], rawControl})
		}
	}
	return len(text), unfinished
}

var controlEscapes = func() (escapes [' ']string) {
	for c := range escapes {
		escapes[c] = escape(rune(c))
	}
	return escapes
}()

func escape(r rune) string {
	quoted := jsontree.AppendQuoted(nil, string(r))
	return string(quoted[1 : len(quoted)-1])
}

// hexEscapes passes the \xNN at i that make one character, if there are any. nginx writes the bytes
// of UTF-8 so, and Python and JavaScript a code point, which is what a byte is taken for otherwise.
func (s *scanner) hexEscapes(i int) (end int) {
	var code [utf8.UTFMax]byte
	n := 0
	for rest := s.text[i:]; !s.strict && n < len(code) && len(rest) >= 4 && rest[0] == '\\' && rest[1] == 'x'; rest, n = rest[4:], n+1 {
		if _, err := hex.Decode(code[n:], rest[2:4]); err != nil {
			break
		}
	}
	r, size := utf8.DecodeRune(code[:n])
	if size == 1 {
		r = rune(code[0])
	}
	if size > 0 {
		s.edits = append(s.edits, edit{i, i + 4*size, escape(r), hexEscape})
	}
	return i + 4*size
}

// nonFiniteWords are the numbers that JSON lacks, as Python, JavaScript, C and Go print them, each with what to_jsonb makes of it.
var nonFiniteWords = map[string]string{
	"NaN": `"NaN"`, "-NaN": `"NaN"`, "nan": `"NaN"`, "-nan": `"NaN"`,
	"Infinity": `"Infinity"`, "+Infinity": `"Infinity"`, "Inf": `"Infinity"`, "+Inf": `"Infinity"`, "inf": `"Infinity"`,
	"-Infinity": `"-Infinity"`, "-Inf": `"-Infinity"`, "-inf": `"-Infinity"`,
}

// word passes the number or literal at i.
func (s *scanner) word(i int, nested bool) (int, outcome) {
	text, end, digits := s.text, i, true
	for ; end < len(text) && text[end] > ' ' && strings.IndexByte(`,"[]{}/`, text[end]) < 0; end++ {
		digits = digits && isDigit(text[end])
	}
	word := text[i:end]
	switch {
	case end == i:
		return s.stop(i)
	case end == len(text) && nested && s.mayBecomeWord(string(word)):
		return end, unfinished
	case digits && word[0] != '0', json.Valid(word):
		return end, whole
	}
	if with, ok := nonFiniteWords[string(word)]; ok && !s.strict && (nested || with[1:len(with)-1] == string(word)) {
		s.edits = append(s.edits, edit{i, end, with, nonFinite})
		return end, whole
	}
	if end == len(text) && s.mayBecomeWord(string(word)) {
		return end, unfinished
	}
	return i, broken
}

// mayBecomeWord reports whether some number or literal starts so.
func (s *scanner) mayBecomeWord(start string) bool {
	for word := range nonFiniteWords {
		if !s.strict && strings.HasPrefix(word, start) {
			return true
		}
	}
	return strings.HasPrefix("true", start) || strings.HasPrefix("false", start) || strings.HasPrefix("null", start) ||
		start == "0" || json.Valid([]byte(start+"0"))
}

func isDigit(c byte) bool { return c-'0' <= 9 }

// appendEdited appends the text from start to end, with the edits that lie within it.
func (s *scanner) appendEdited(dst []byte, start, end int) []byte {
	for _, e := range s.edits {
		if e.from >= start && e.to <= end {
			dst, start = append(append(dst, s.text[start:e.from]...), e.with...), e.to
		}
	}
	return append(dst, s.text[start:end]...)
}

// unedited returns the place in the text of an offset in what appendEdited made of it.
func (s *scanner) unedited(start, end, offset int) int {
	for _, e := range s.edits {
		if e.from < start || e.to > end {
			continue
		}
		if offset -= e.from - start; offset < len(e.with) {
			return e.from + min(offset, 0)
		}
		offset, start = offset-len(e.with), e.to
	}
	return min(start+offset, end)
}
