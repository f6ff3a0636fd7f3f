package jpath

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/nodematchers"
)

// A token is a punctuation mark, whose kind is that character, or one of these.
type tokenKind byte

const (
	endToken tokenKind = iota
	wordToken
	literalToken
	exceptToken
)

type token struct {
	kind        tokenKind
	offset, end int
	text        string // as written
	label       nodematchers.Label
}

// lex splits a query into tokens. The last is an endToken, which stands at the fault if there is one.
func lex(text string) ([]token, *Error) {
	tokens := make([]token, 0, 16)
	for offset := 0; ; {
		offset = len(text) - len(strings.TrimLeftFunc(text[offset:], unicode.IsSpace))
		t, err := lexToken(text, offset)
		t.offset, t.end = offset, offset+len(t.text)
		if tokens = append(tokens, t); t.kind == endToken {
			return tokens, err
		}
		offset = t.end
	}
}

func lexToken(text string, offset int) (token, *Error) {
	rest := text[offset:]
	r, size := utf8.DecodeRuneInString(rest)
	switch {
	case rest == "":
		return token{}, nil
	case r == utf8.RuneError && size == 1:
		return token{}, errorAt(offset, "invalid UTF-8")
	case strings.HasPrefix(rest, "||"), strings.HasPrefix(rest, "&&"):
		return token{}, errorAt(offset, "unexpected %q", rest[:2]).hint("Write a single %c.", r)
	case strings.ContainsRune("/*^~&|!()?{}[]:,", r):
		return token{kind: tokenKind(r), text: rest[:1]}, nil
	case r == '"':
		return lexString(rest, offset)
	case r == '-' || '0' <= r && r <= '9':
		return lexNumber(rest, offset)
	case strings.HasPrefix(rest, "$."), r == '.':
		return token{}, foreignPathError(text, offset, "a path with dots")
	case startsWord(r):
		return lexWord(rest), nil
	}
	err := errorAt(offset, "unexpected character %q", r)
	switch r {
	case '\'':
		content, _, _ := strings.Cut(rest[1:], "'")
		return token{}, err.hint("Strings take double quotes: %s.", Quote(strings.ToValidUTF8(content, "")))
	case '=', '<', '>':
		return token{}, err.hint("A value is a step of its own: write /a/1 for equality, or /a/Gt(1).")
	}
	return token{}, err.hint("Put a label with such characters in double quotes.")
}

func startsWord(r rune) bool { return unicode.IsLetter(r) || r == '_' || r == '@' || r == '$' }

func continuesWord(r rune) bool {
	return startsWord(r) || unicode.IsDigit(r) || unicode.IsMark(r) || r == '.' || r == '-'
}

// leadingWord returns the longest prefix of s whose characters may continue a word.
func leadingWord(s string) string {
	return s[:len(s)-len(strings.TrimLeftFunc(s, continuesWord))]
}

// isBareLabel reports whether the string label s may go without quotes.
func isBareLabel(s string) bool {
	first, _ := utf8.DecodeRuneInString(s)
	return startsWord(first) && leadingWord(s) == s && !strings.HasPrefix(s, "$.") && !nodematchers.Reserved(s)
}

func lexWord(rest string) token {
	t := token{kind: wordToken, text: leadingWord(rest)}
	switch t.text {
	case "true", "false":
		t.kind, t.label = literalToken, nodematchers.Label{Kind: nodematchers.Boolean, Text: []byte(t.text)}
	case "null":
		t.kind, t.label = literalToken, nodematchers.Label{Kind: nodematchers.Null, Text: []byte(t.text)}
	case "Except":
		t.kind = exceptToken
	}
	return t
}

func lexString(rest string, offset int) (token, *Error) {
	for i := 1; i < len(rest); {
		r, size := utf8.DecodeRuneInString(rest[i:])
		switch {
		case r == '"':
			label := nodematchers.Label{Kind: nodematchers.String, Text: jsontree.Unescape([]byte(rest[1:i]))}
			return token{kind: literalToken, text: rest[:i+1], label: label}, nil
		case r == utf8.RuneError && size == 1:
			return token{}, errorAt(offset+i, "invalid UTF-8")
		case r == 0: // no label holds one, and its escape means U+FFFD, so it could not be printed
			return token{}, errorAt(offset+i, "a NUL byte in a string")
		case r == '\\':
			if size = len(escape.FindString(rest[i:])); size == 0 {
				return token{}, errorAt(offset+i, "invalid escape in a string").
					hint(`Strings use JSON's escapes. For a backslash, as in Regex("\\d"), write two.`)
			}
		}
		i += size
	}
	return token{}, errorAt(offset, "unterminated string")
}

var escape = regexp.MustCompile(`^\\(?:["\\/bfnrt]|u[[:xdigit:]]{4})`)

func lexNumber(rest string, offset int) (token, *Error) {
	end := len(rest) - len(strings.TrimLeft(rest, "0123456789+-.eE"))
	if strings.HasPrefix(rest[end-1:], "Except") {
		end--
	}
	// A label such as 2015-01-01 or 3rd would read as two matchers that no node satisfies both.
	number, tail := rest[:end], leadingWord(rest[end:])
	if jsontree.Validate([]byte(number), jsontree.Verbatim) != nil || tail != "" && !nodematchers.Reserved(tail) && !strings.HasPrefix(rest[end+len(tail):], "(") {
		return token{}, errorAt(offset, "invalid number %.40s", number+tail).
			hint("If it is a string, write it in double quotes: %s.", Quote(number+tail))
	}
	return token{kind: literalToken, text: number, label: nodematchers.Label{Kind: nodematchers.Number, Text: []byte(number)}}, nil
}
