package jsontree

import (
	"bytes"
	"fmt"
	"unicode/utf8"
)

// The SQLSTATEs of a SyntaxError.
const (
	codeMalformed      = "22P02"
	codeEncoding       = "22021"
	codeUntranslatable = "22P05"
	codeOutOfRange     = "22003"
	codeLimit          = "54000"
	codeTooComplex     = "54001"
)

// A SyntaxError says why and where text is not a document that jsonb can hold.
type SyntaxError struct {
	Offset int    // in bytes, from 0
	Code   string // SQLSTATE
	Reason string // a clause in lower case
	// Incomplete means that the text ended early: more of it might make a document.
	Incomplete bool
}

func (e *SyntaxError) Error() string { return fmt.Sprintf("%s, at byte %d", e.Reason, e.Offset+1) }

// SQLState returns the code.
func (e *SyntaxError) SQLState() string { return e.Code }

// Summary returns PostgreSQL's primary message for this kind of error, to which
// Error is the detail.
func (e *SyntaxError) Summary() string {
	switch e.Code {
	case codeMalformed:
		return "invalid input syntax for type json"
	case codeUntranslatable:
		return "unsupported Unicode escape sequence"
	}
	return e.Reason
}

// BadEncoding reports whether the cause is bytes that are not UTF-8.
func (e *SyntaxError) BadEncoding() bool { return e.Code == codeEncoding }

func malformed(offset int, format string, args ...any) error {
	return &SyntaxError{Offset: offset, Code: codeMalformed, Reason: fmt.Sprintf(format, args...)}
}

func endedEarly(text []byte) error {
	return &SyntaxError{Offset: len(text), Code: codeMalformed, Reason: "the input ended early", Incomplete: true}
}

func badEncoding(text []byte, i int) error {
	return &SyntaxError{Offset: i, Code: codeEncoding, Reason: fmt.Sprintf("byte 0x%02x is not valid UTF-8", text[i])}
}

func badLiteral(text []byte, i int, literal string) error {
	if bytes.HasPrefix([]byte(literal), text[i:]) {
		return endedEarly(text)
	}
	return unexpected(text, i, "a value")
}

// unexpected describes what stands at i in place of want, naming the habits of
// JSON's dialects where it sees one.
func unexpected(text []byte, i int, want string) error {
	if i >= len(text) {
		return endedEarly(text)
	}
	rest, before := text[i:], bytes.TrimRight(text[:i], " \t\r\n")
	r, size := utf8.DecodeRune(rest)
	found := rest[:max(size, wordLength(rest))]
	switch word := string(bytes.ToLower(found)); {
	case r == utf8.RuneError && size == 1:
		return badEncoding(text, i)
	case r == '#' || bytes.HasPrefix(rest, []byte("//")) || bytes.HasPrefix(rest, []byte("/*")):
		return malformed(i, "JSON does not allow comments")
	case r == '\'':
		return malformed(i, "JSON does not allow single quotes around strings")
	case (r == ']' || r == '}') && bytes.HasSuffix(before, []byte(",")):
		return malformed(len(before)-1, "JSON does not allow a trailing comma")
	case word == "nan" || word == "infinity" || word == "inf":
		return malformed(i, "JSON does not allow NaN or Infinity")
	}
	return malformed(i, "expected %s, but found %q", want, found)
}

// wordLength measures the word that text starts with, as far as is worth quoting.
func wordLength(text []byte) int {
	n := 0
	for n < min(len(text), 32) && (text[n]|0x20-'a' < 26 || text[n]-'0' <= 9 || text[n] == '_') {
		n++
	}
	return n
}
