package syntax

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/jpathpg/jpathpg/internal/jsontree"
)

const (
	codeSyntax         = "42601"
	codeInvalidText    = "22P02"
	codeUntranslatable = "22P05"
	codeUnsupported    = "0A000"
	codeOutOfRange     = "22003"
	codeTooComplex     = "54001"
)

// maxTokens bounds every recursion over a path, and its evaluation's too.
const maxTokens = 1 << 16

const (
	spaces      = " \t\n\r\f"
	punctuation = "?%$.[]{}()|&!=<>@#,*:-+/"
)

type tokenKind uint8

const (
	endToken tokenKind = iota
	symbolToken
	wordToken
	stringToken
	numberToken
	variableToken
)

type token struct {
	kind   tokenKind
	text   string // decoded; a number as jsonb prints it
	source string
}

func syntaxError(problem, near string) error {
	if near == "" {
		return &Error{codeSyntax, problem + " at end of jsonpath input"}
	}
	return &Error{codeSyntax, fmt.Sprintf(`%s at or near "%s" of jsonpath input`, problem, near)}
}

// lex splits text into tokens, the last of which is an endToken.
func lex(text string) ([]token, error) {
	var tokens []token
	for {
		text = strings.TrimLeft(text, spaces)
		if comment, ok := strings.CutPrefix(text, "/*"); ok {
			if _, text, ok = strings.Cut(comment, "*/"); !ok {
				return nil, syntaxError("unexpected end of comment", "")
			}
			continue
		}
		if text == "" {
			return append(tokens, token{}), nil
		}
		if len(tokens) == maxTokens {
			return nil, &Error{codeTooComplex, fmt.Sprintf("jsonpath has more than %d tokens", maxTokens)}
		}
		t, size, err := lexToken(text)
		if err != nil {
			return nil, err
		}
		t.source, text = text[:size], text[size:]
		tokens = append(tokens, t)
	}
}

func lexToken(text string) (token, int, error) {
	switch c := text[0]; {
	case c == '"':
		return lexText(stringToken, text, 1, true)
	case strings.HasPrefix(text, `$"`):
		return lexText(variableToken, text, 2, true)
	case c == '$' && wordEnd(text, 1) > 1:
		end := wordEnd(text, 1)
		return token{kind: variableToken, text: text[1:end]}, end, nil
	case digitsEnd(text, 0) > 0 || c == '.' && digitsEnd(text, 1) > 1:
		return lexNumber(text)
	case strings.IndexByte(punctuation, c) < 0:
		return lexText(wordToken, text, 0, false)
	}
	switch pair := text[:min(2, len(text))]; pair {
	case "&&", "||", "**", "<=", ">=", "==", "!=":
		return token{kind: symbolToken, text: pair}, 2, nil
	case "<>":
		return token{kind: symbolToken, text: "!="}, 2, nil
	}
	return token{kind: symbolToken, text: text[:1]}, 1, nil
}

func isWordByte(c byte) bool { return strings.IndexByte(punctuation+spaces+`\"`, c) < 0 }

func wordEnd(text string, i int) int {
	for i < len(text) && isWordByte(text[i]) {
		i++
	}
	return i
}

func digitsEnd(text string, i int) int {
	for i < len(text) && text[i]-'0' <= 9 {
		i++
	}
	return i
}

// lexNumber reads a number as ECMAScript spells it: either side of the point may be empty.
func lexNumber(text string) (token, int, error) {
	end := digitsEnd(text, 0)
	if text[0] == '0' {
		end = 1
	}
	number := text[:end]
	if end == 0 {
		number = "0"
	}
	if end < len(text) && text[end] == '.' {
		point := end
		if end = digitsEnd(text, point+1); end > point+1 {
			number += text[point:end]
		}
	}
	if end+1 < len(text) && text[end]|0x20 == 'e' {
		digits := end + 1
		if text[digits] == '+' || text[digits] == '-' {
			digits++
		}
		if after := digitsEnd(text, digits); after > digits {
			number, end = number+text[end:after], after
		} else if digits > end+1 {
			return token{}, 0, syntaxError("invalid numeric literal", text[:digits])
		}
	}
	if wordEnd(text, 0) > end+1 {
		return lexText(wordToken, text, 0, false) // the longer reading wins
	}
	if end < len(text) && isWordByte(text[end]) {
		_, size := utf8.DecodeRuneInString(text[end:])
		return token{}, 0, syntaxError("trailing junk after numeric literal", text[:end+size])
	}
	canonical, err := jsontree.Canonical(nil, []byte(number), jsontree.Strict)
	if tooLarge, ok := errors.AsType[*jsontree.SyntaxError](err); ok {
		return token{}, 0, &Error{tooLarge.Code, tooLarge.Reason}
	}
	return token{kind: numberToken, text: string(canonical)}, end, nil
}

// lexText reads, from offset i, the rest of a quoted string or a bare word. Both take escapes.
func lexText(kind tokenKind, text string, i int, quoted bool) (token, int, error) {
	var decoded []byte
	for i < len(text) && text[i] != '"' && (quoted || text[i] == '\\' || isWordByte(text[i])) {
		if text[i] != '\\' {
			decoded = append(decoded, text[i])
			i++
			continue
		}
		r, size, err := lexEscape(text[i:])
		if err != nil {
			return token{}, 0, err
		}
		decoded, i = utf8.AppendRune(decoded, r), i+size
	}
	if quoted {
		if i == len(text) {
			return token{}, 0, syntaxError("unexpected end of quoted string", "")
		}
		i++
	}
	return token{kind: kind, text: string(decoded)}, i, nil
}

func lexEscape(text string) (r rune, size int, err error) {
	if len(text) == 1 {
		return 0, 0, syntaxError("unexpected end after backslash", text)
	}
	if i := strings.IndexByte("bfnrtv", text[1]); i >= 0 {
		return rune("\b\f\n\r\t\v"[i]), 2, nil
	}
	if text[1] != 'u' && text[1] != 'x' {
		r, size = utf8.DecodeRuneInString(text[1:])
		return r, size + 1, nil
	}
	r, size, err = lexCodePoint(text)
	switch {
	case err != nil:
		return 0, 0, err
	case r == 0:
		return 0, 0, &Error{codeUntranslatable, "unsupported Unicode escape sequence"}
	case r > utf8.MaxRune:
		return 0, 0, &Error{codeSyntax, "invalid Unicode code point"}
	case !utf16.IsSurrogate(r):
		return r, size, nil
	}
	if strings.HasPrefix(text[size:], `\u`) {
		low, more, err := lexCodePoint(text[size:])
		if pair := utf16.DecodeRune(r, low); err != nil || pair != utf8.RuneError {
			return pair, size + more, err
		}
	}
	return 0, 0, &Error{codeInvalidText, "invalid input syntax for type jsonpath"}
}

// lexCodePoint reads \xXX, \uXXXX or \u{X...}.
func lexCodePoint(text string) (rune, int, error) {
	problem, start, fewest, most, closing := "invalid unicode sequence", 2, 4, 4, ""
	if text[1] == 'x' {
		problem, fewest, most = "invalid hex character sequence", 2, 2
	} else if strings.HasPrefix(text, `\u{`) {
		start, fewest, most, closing = 3, 1, 6, "}"
	}
	end := start
	for end < min(len(text), start+most) && (text[end]-'0' <= 9 || text[end]|0x20-'a' < 6) {
		end++
	}
	code, err := strconv.ParseUint(text[start:end], 16, 32)
	if err != nil || end-start < fewest || !strings.HasPrefix(text[end:], closing) {
		return 0, 0, syntaxError(problem, text[:end])
	}
	return rune(code), end + len(closing), nil
}
