package jsontree

import (
	"cmp"
	"encoding/binary"
	"math/bits"
	"slices"
	"unicode/utf8"
)

const (
	// MaxDepth is how deep containers may nest. It bounds every recursion over a Tree.
	MaxDepth = 1000
	// MaxSize is the longest text, as in PostgreSQL. It lets offsets fit in 32 bits.
	MaxSize = 1<<30 - 1
)

// Parse reads a document, which white space may surround. Its errors are
// of type [*SyntaxError], and after one the tree is empty. A tape that
// the process cannot afford is no fault of the text: see [memory.Grow].
func (t *Tree) Parse(text []byte) error {
	end, err := t.parse(text)
	if err != nil {
		return err
	}
	if end = SkipSpace(text, end); end < len(text) {
		t.Nodes = t.Nodes[:0]
		return unexpected(text, end, "the end of the document")
	}
	return nil
}

// ParsePrefix reads the first document of text and returns where it ends. Its
// cost does not depend on what follows a valid document. A number that ends
// with the text counts as complete.
func (t *Tree) ParsePrefix(text []byte) (end int, err error) {
	var f Finder
	if n, found := f.Find(text); found {
		if end, err = t.parse(text[:n]); err == nil && end == n {
			return end, nil
		}
		text = text[:min(len(text), n+16)] // enough for the error to name what it met
	}
	return len(text), t.Parse(text)
}

// parse reads one value and returns its end. It is a state machine whose stack
// is the chain of parents on the tape: open is the innermost unclosed
// container, and n is the node whose value comes next.
func (t *Tree) parse(text []byte) (int, error) {
	t.text, t.Replaced, t.growth, t.spine = text, 0, 0, 0
	t.Nodes, t.labels, t.shadowed = t.Nodes[:0], t.labels[:0], t.shadowed[:0]
	if len(text) > MaxSize {
		return 0, &SyntaxError{Code: codeLimit, Reason: "the document is larger than 1 GB"}
	}
	t.stops = markStops(t.stops, text)
	var (
		stops   = t.stops
		nodes   = append(t.Nodes, Node{Parent: -1})
		full    = cmp.Or(t.Fold, FoldAt)
		n       int32
		open    int32 = -1
		depth   int
		i, end  int
		kind    Kind
		escaped bool
		err     error
	)

value:
	if i >= len(text) {
		return 0, unexpected(text, i, "a value")
	}
	switch text[i] {
	case '"':
		end, escaped = nearStop(stops, i+1), false
		if end >= len(text) || text[end] != '"' {
			if end, escaped, err = t.scanString(end); err != nil {
				return 0, err
			}
		}
		nodes = grow(nodes)
		nodes[n+1].set(Leaf, n, i+1, end, escaped)
		kind = String
		end++
		goto scalar
	case '{', '[':
		if depth++; depth > MaxDepth {
			return 0, &SyntaxError{Offset: i, Code: codeTooComplex, Reason: "the document is nested more than 1000 levels deep"}
		}
		open = n
		nodes[n].Start = int32(i)
		if text[i] == '{' {
			nodes[n].Kind = Object
			if i = SkipSpace(text, i+1); i < len(text) && text[i] == '}' {
				goto closed
			}
			goto member
		}
		nodes[n].Kind = Array
		if i = SkipSpace(text, i+1); i < len(text) && text[i] == ']' {
			goto closed
		}
		nodes = grow(nodes)
		n++
		nodes[n].set(Element, open, 0, 0, false)
		goto value
	case '-', '0', '1', '2', '3', '4', '5', '6', '7', '8', '9':
		if end, err = t.scanNumber(i); err != nil {
			return 0, err
		}
		kind = Number
	case 't':
		if kind, end = Bool, i+4; end > len(text) || string(text[i:end]) != "true" {
			return 0, badLiteral(text, i, "true")
		}
	case 'f':
		if kind, end = Bool, i+5; end > len(text) || string(text[i:end]) != "false" {
			return 0, badLiteral(text, i, "false")
		}
	case 'n':
		if kind, end = Null, i+4; end > len(text) || string(text[i:end]) != "null" {
			return 0, badLiteral(text, i, "null")
		}
	case ' ', '\t', '\n', '\r':
		i = SkipSpace(text, i+1)
		goto value
	default:
		return 0, unexpected(text, i, "a value")
	}
	nodes = grow(nodes)
	nodes[n+1].set(Leaf, n, i, end, false)

scalar:
	nodes[n].setScalar(kind, i, end, n+2)
	nodes[n+1].setScalar(kind, i, end, n+2)
	i = end

next:
	if open < 0 {
		t.Nodes = nodes
		if t.Folded() {
			t.closeSpine()
		} else if len(t.shadowed) > 0 {
			t.dropShadowed()
		}
		return i, nil
	}
	kind = nodes[open].Kind
	if i = SkipSpace(text, i); i < len(text) && text[i] == ',' {
		i++
		position := nodes[n].Position() + 1
		if len(nodes) > full {
			nodes, open, full = t.makeRoom(nodes, open, i)
		}
		if kind == Object {
			goto member
		}
		n = int32(len(nodes))
		nodes = grow(nodes)
		nodes[n].set(Element, open, position, 0, false)
		goto value
	}
	if kind == Array {
		if i >= len(text) || text[i] != ']' {
			return 0, unexpected(text, i, `"," or "]"`)
		}
	} else if i >= len(text) || text[i] != '}' {
		return 0, unexpected(text, i, `"," or "}"`)
	} else if n != open+1 && t.Mode < Verbatim && !t.KeepDuplicates && !t.Folded() {
		t.findShadowed(nodes, open)
	}

closed:
	i++
	depth--
	n = open
	nodes[n].End, nodes[n].Skip = int32(i), int32(len(nodes))
	open = nodes[n].Parent
	goto next

member:
	if i = SkipSpace(text, i); i >= len(text) || text[i] != '"' {
		return 0, unexpected(text, i, "a key in double quotes")
	}
	end, escaped = nearStop(stops, i+1), false
	if end >= len(text) || text[end] != '"' {
		if end, escaped, err = t.scanString(end); err != nil {
			return 0, err
		}
	}
	n = int32(len(nodes))
	nodes = grow(nodes)
	nodes[n].set(Member, open, i+1, end, escaped)
	if i = SkipSpace(text, end+1); i >= len(text) || text[i] != ':' {
		return 0, unexpected(text, i, `":"`)
	}
	i++
	goto value
}

// grow adds a node without clearing it: the parser sets every field.
func grow(nodes []Node) []Node {
	if len(nodes) == cap(nodes) {
		nodes = slices.Grow(nodes, 1)
	}
	return nodes[:len(nodes)+1]
}

func (n *Node) set(role Role, parent int32, from, to int, escaped bool) {
	n.Role, n.Parent, n.from, n.to, n.Escaped, n.decoded = role, parent, int32(from), int32(to), escaped, false
}

func (n *Node) setScalar(kind Kind, start, end int, skip int32) {
	n.Kind, n.Start, n.End, n.Skip = kind, int32(start), int32(end), skip
}

// nearStop returns the first stop at or after i if it is near, and otherwise an
// offset with no stop between i and it.
func nearStop(stops []byte, i int) int {
	return i + bits.TrailingZeros64(binary.LittleEndian.Uint64(stops[i>>3:])>>(i&7)|1<<56)
}

// scanString goes on through a string from offset i, and returns that of its closing quote.
func (t *Tree) scanString(i int) (end int, escaped bool, err error) {
	text := t.text
	for i < len(text) {
		switch c := text[i]; {
		case c == '"':
			return i, escaped, nil
		case c == '\\':
			escaped = true
			if i, err = t.scanEscape(i); err != nil {
				return 0, false, err
			}
		case c < ' ':
			return 0, false, malformed(i, "character 0x%02x must be escaped in a string", c)
		case c >= utf8.RuneSelf:
			for i < len(text) && text[i] >= utf8.RuneSelf {
				_, size := utf8.DecodeRune(text[i:])
				if size == 1 {
					if !utf8.FullRune(text[i:]) {
						return 0, false, endedEarly(text)
					}
					return 0, false, badEncoding(text, i)
				}
				i += size
			}
		}
		i = nearStop(t.stops, i)
	}
	return 0, false, endedEarly(text)
}

// scanEscape checks the escape at i and returns its end.
func (t *Tree) scanEscape(i int) (int, error) {
	text := t.text
	switch {
	case i+1 == len(text):
		return 0, endedEarly(text)
	case unescaped[text[i+1]] != 0:
		return i + 2, nil
	case text[i+1] != 'u':
		r, _ := utf8.DecodeRune(text[i+1:])
		return 0, malformed(i, "a backslash followed by %q is not an escape", r)
	}
	r, size := decodeUnicodeEscape(text[i:])
	switch {
	case size == 0 && isEscapePrefix(text[i:]):
		return 0, endedEarly(text)
	case size == 0:
		return 0, malformed(i, `"\u" must be followed by four hexadecimal digits`)
	case holdable(r):
	case t.Mode == Lenient || t.Mode == Verbatim:
		t.Replaced++
	case r == 0:
		return 0, &SyntaxError{Offset: i, Code: codeUntranslatable, Reason: `\u0000 cannot be converted to text`}
	case isEscapePrefix(text[i+size:]):
		return 0, endedEarly(text)
	default:
		return 0, malformed(i, "%s is half of a surrogate pair", text[i:i+size])
	}
	return i + size, nil
}

// scanNumber checks the number at start and returns its end.
func (t *Tree) scanNumber(start int) (int, error) {
	text, i := t.text, start
	if text[i] == '-' {
		i++
	}
	end := skipDigits(text, i)
	if end > i+1 && text[i] == '0' {
		return 0, malformed(start, "a number cannot have leading zeros")
	}
	if end > i && end < len(text) && text[end] == '.' {
		i = end + 1
		end = skipDigits(text, i)
	}
	exponent := end > i && end < len(text) && text[end]|0x20 == 'e'
	if exponent {
		if i = end + 1; i < len(text) && (text[i] == '+' || text[i] == '-') {
			i++
		}
		end = skipDigits(text, i)
	}
	if end == i {
		return 0, unexpected(text, i, "a digit")
	}
	if (exponent || end-start > maxScale) && t.Mode < Verbatim {
		d := parseDecimal(text[start:end])
		if !d.fitsNumeric() {
			return 0, &SyntaxError{Offset: start, Code: codeOutOfRange, Reason: "value overflows numeric format"}
		}
		if t.growth += max(d.point, 0) + d.scale - (end - start); t.growth+len(text) > MaxSize {
			return 0, &SyntaxError{Offset: start, Code: codeLimit, Reason: "the document is larger than 1 GB with its exponents written out"}
		}
	}
	return end, nil
}

func skipDigits(text []byte, i int) int {
	for i < len(text) && text[i]-'0' <= 9 {
		i++
	}
	return i
}
