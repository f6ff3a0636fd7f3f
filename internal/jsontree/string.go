package jsontree

import (
	"bytes"
	"unicode/utf16"
	"unicode/utf8"
)

// unescaped maps the letter of a short escape to its character.
var unescaped = [256]byte{'"': '"', '\\': '\\', '/': '/', 'b': '\b', 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t'}

// escapeLetter maps a character to the letter of the short escape that jsonb prints for it.
var escapeLetter = [256]byte{'"': '"', '\\': '\\', '\b': 'b', '\f': 'f', '\n': 'n', '\r': 'r', '\t': 't'}

// AppendUnescaped appends the string that raw spells. Raw is what stands between
// the quotes. \u0000 and lone surrogates become U+FFFD.
func AppendUnescaped(dst, raw []byte) []byte {
	for {
		i := bytes.IndexByte(raw, '\\')
		if i < 0 || i == len(raw)-1 {
			return append(dst, raw...)
		}
		dst, raw = append(dst, raw[:i]...), raw[i:]
		if c := unescaped[raw[1]]; c != 0 {
			dst, raw = append(dst, c), raw[2:]
			continue
		}
		r, size := decodeUnicodeEscape(raw)
		if !holdable(r) {
			r = utf8.RuneError
		}
		dst, raw = utf8.AppendRune(dst, r), raw[max(size, 2):]
	}
}

// Unescape is AppendUnescaped, but returns raw itself if it has no escapes.
func Unescape(raw []byte) []byte {
	if bytes.IndexByte(raw, '\\') < 0 {
		return raw
	}
	return AppendUnescaped(make([]byte, 0, len(raw)), raw)
}

// AppendQuoted appends s as a JSON string, escaped as jsonb does.
func AppendQuoted[S string | []byte](dst []byte, s S) []byte {
	const hex = "0123456789abcdef"
	dst = append(dst, '"')
	start := 0
	for i := 0; i < len(s); i++ {
		c := s[i]
		if c >= ' ' && c != '"' && c != '\\' {
			continue
		}
		dst, start = append(dst, s[start:i]...), i+1
		if letter := escapeLetter[c]; letter != 0 {
			dst = append(dst, '\\', letter)
		} else {
			dst = append(dst, '\\', 'u', '0', '0', hex[c>>4], hex[c&15])
		}
	}
	return append(append(dst, s[start:]...), '"')
}

// holdable reports whether PostgreSQL's text can hold r.
func holdable(r rune) bool { return r != 0 && !utf16.IsSurrogate(r) }

// decodeUnicodeEscape reads the \uXXXX, or the surrogate pair of them, that text
// starts with. The size is 0 if there is none.
func decodeUnicodeEscape(text []byte) (r rune, size int) {
	r, ok := codeUnit(text)
	if !ok {
		return 0, 0
	}
	if utf16.IsSurrogate(r) {
		low, _ := codeUnit(text[6:])
		if pair := utf16.DecodeRune(r, low); pair != utf8.RuneError {
			return pair, 12
		}
	}
	return r, 6
}

func codeUnit(text []byte) (r rune, ok bool) {
	if len(text) < 6 || text[0] != '\\' || text[1] != 'u' {
		return 0, false
	}
	for _, c := range text[2:6] {
		switch {
		case c-'0' <= 9:
			r = r<<4 | rune(c-'0')
		case c|0x20-'a' < 6:
			r = r<<4 | rune(c|0x20-'a'+10)
		default:
			return 0, false
		}
	}
	return r, true
}

// isEscapePrefix reports whether text is a \uXXXX that was cut short.
func isEscapePrefix(text []byte) bool {
	whole := []byte(`\u0000`)
	if copy(whole, text) == len(whole) {
		return false
	}
	_, ok := codeUnit(whole)
	return ok
}
