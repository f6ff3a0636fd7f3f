package jsontree

import (
	"bytes"
	"iter"
)

// SkipSpace returns the first offset from i on that is not white space.
func SkipSpace(text []byte, i int) int {
	for i < len(text) && text[i] <= ' ' && (text[i] == ' ' || text[i] == '\n' || text[i] == '\t' || text[i] == '\r') {
		i++
	}
	return i
}

// Trim returns text without the white space around it.
func Trim(text []byte) []byte { return bytes.Trim(text, " \t\r\n") }

// KindOf returns the kind of a valid value.
func KindOf(text []byte) Kind {
	i := SkipSpace(text, 0)
	if i == len(text) {
		return None
	}
	switch text[i] {
	case '{':
		return Object
	case '[':
		return Array
	case '"':
		return String
	case 't', 'f':
		return Bool
	case 'n':
		return Null
	}
	return Number
}

// LabelOf returns a valid scalar, with no space around it, as a label.
func LabelOf(text []byte) Label {
	kind := KindOf(text)
	if kind == String && len(text) >= 2 {
		text = Unescape(text[1 : len(text)-1])
	}
	return Label{Kind: kind, Text: text}
}

// Text returns a canonical value as ->> gives it, without a copy where it can.
// For null, which has no text, it reports false.
func Text(canonical []byte) ([]byte, bool) {
	label := LabelOf(canonical)
	return label.Text, label.Kind != Null
}

// Skip returns the end of the valid value that starts at offset i.
func Skip(text []byte, i int) int {
	if i >= len(text) {
		return len(text)
	}
	switch text[i] {
	case '"':
		return skipString(text, i)
	case '{', '[':
		var f Finder
		n, _ := f.findClose(text[i:])
		return i + n
	}
	return skipWord(text, i+1)
}

func skipString(text []byte, i int) int {
	for i++; ; i++ {
		n := bytes.IndexByte(text[i:], '"')
		if n < 0 {
			return len(text)
		}
		i += n
		backslashes := 0
		for text[i-1-backslashes] == '\\' {
			backslashes++
		}
		if backslashes%2 == 0 {
			return i + 1
		}
	}
}

var endsWord = [256]bool{' ': true, '\t': true, '\n': true, '\r': true, ',': true, '"': true,
	'[': true, ']': true, '{': true, '}': true, 0x1e: true} // 0x1e parts the records of RFC 7464

func skipWord(text []byte, i int) int {
	for i < len(text) && !endsWord[text[i]] {
		i++
	}
	return i
}

// A Cursor steps through the members or elements of a valid container.
type Cursor struct {
	// Key is the current member's key as it is spelled between its quotes: see [Unescape].
	Key []byte

	text   []byte
	at     int // where the current value starts, or ends once it is passed
	start  int
	object bool
}

// Open returns a cursor before the first child of text. A scalar has none.
func Open(text []byte) Cursor {
	kind := KindOf(text)
	if !kind.IsContainer() {
		return Cursor{start: -1}
	}
	return Cursor{text: text, at: SkipSpace(text, 0) + 1, start: -1, object: kind == Object}
}

// Next moves to the next child, and reports whether there is one.
func (c *Cursor) Next() bool {
	text := c.text
	if c.at == c.start {
		c.at = Skip(text, c.at)
	}
	i := SkipSpace(text, c.at)
	if i >= len(text) || text[i] == ']' || text[i] == '}' {
		return false
	}
	if text[i] == ',' {
		i = SkipSpace(text, i+1)
	}
	if c.object && i < len(text) {
		end := skipString(text, i)
		c.Key = text[i+1 : max(i+1, end-1)]
		i = SkipSpace(text, SkipSpace(text, end)+1)
	}
	c.at, c.start = i, i
	return i < len(text)
}

// Value returns the current child's value.
func (c *Cursor) Value() []byte {
	if c.at == c.start {
		c.at = Skip(c.text, c.at)
	}
	return c.text[c.start:c.at]
}

// Members yields the keys, as they are spelled between their quotes, and the
// values of a valid object, duplicates included. Other values have none.
func Members(text []byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		for c := Open(text); c.object && c.Next() && yield(c.Key, c.Value()); {
		}
	}
}

// Elements yields the elements of a valid array. Other values have none.
func Elements(text []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for c := Open(text); !c.object && c.Next() && yield(c.Value()); {
		}
	}
}

// Len counts the members or elements of a valid container.
func Len(text []byte) int {
	n := 0
	for c := Open(text); c.Next(); {
		n++
	}
	return n
}

// Lookup returns the value of the last member of valid text that has the key, or nil.
func Lookup(text []byte, key string) []byte {
	var found []byte
	for c := Open(text); c.object && c.Next(); {
		// An escape is longer than what it stands for.
		if len(c.Key) >= len(key) && string(Unescape(c.Key)) == key {
			found = c.Value()
		}
	}
	return found
}

// Descend is Lookup for one key after another, in one pass over the text. It
// stops at a value that is no object, and returns how many keys led there.
func Descend(text []byte, keys []string) (value []byte, followed int) {
	if len(keys) == 0 {
		return text, 0
	}
	value, followed, _ = descend(text, SkipSpace(text, 0), keys)
	return value, followed
}

// descend is Descend for the value that starts at i. It also returns where that ends.
func descend(text []byte, i int, keys []string) (value []byte, followed, end int) {
	if len(keys) == 0 || i >= len(text) || text[i] != '{' {
		end = Skip(text, i)
		return text[min(i, end):end], 0, end
	}
	c := Cursor{text: text, at: i + 1, start: -1, object: true}
	for c.Next() {
		if len(c.Key) >= len(keys[0]) && string(Unescape(c.Key)) == keys[0] {
			value, followed, c.at = descend(text, c.start, keys[1:])
			followed++
		}
	}
	return value, followed, min(SkipSpace(text, c.at)+1, len(text))
}

// LookupCanonical is Lookup for canonical text, whose order lets it stop early.
func LookupCanonical(text []byte, key string) []byte {
	for c := Open(text); c.object && c.Next(); {
		if len(c.Key) < len(key) {
			continue
		}
		if name := Unescape(c.Key); string(name) == key {
			return c.Value()
		} else if len(name) > len(key) {
			break
		}
	}
	return nil
}

// Index returns the element of valid text at a position, from the end if negative, or nil.
func Index(text []byte, position int) []byte {
	if position < 0 {
		position += Len(text)
	}
	for c := Open(text); !c.object && position >= 0 && c.Next(); position-- {
		if position == 0 {
			return c.Value()
		}
	}
	return nil
}
