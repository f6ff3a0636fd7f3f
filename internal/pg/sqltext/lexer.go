package sqltext

import "strings"

type tokenKind uint8

const (
	endOfText tokenKind = iota
	word                // a keyword or an unquoted identifier
	operand             // a constant or a quoted identifier
	symbol              // any other single byte
)

// A lexer finds the tokens of a text without allocating. It agrees with
// PostgreSQL's on where strings and comments begin and end, and checks nothing.
type lexer struct {
	text       string
	start, end int // of the current token
}

func (l *lexer) token() string { return l.text[l.start:l.end] }

func (l *lexer) next() tokenKind {
	l.skipSpace()
	l.start = l.end
	if l.end == len(l.text) {
		return endOfText
	}
	c := l.text[l.end]
	l.end++
	switch {
	case c == '\'' || c == '"':
		l.skipQuoted(c, false)
	case (c == 'e' || c == 'E') && l.at("'"):
		l.skipEscapeString()
	case isLetter(c):
		l.skipWhile(func(c byte) bool { return isLetter(c) || isDigit(c) || c == '$' })
		return word
	case isDigit(c):
		l.skipWhile(func(c byte) bool { return isDigit(c) || c == '.' || c == '_' })
	case c == '$' && l.skipDollarQuoted():
	case c == '$':
		l.skipWhile(isDigit)
	default:
		return symbol
	}
	return operand
}

func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' || c == '_' || c >= 0x80 }
func isSpace(c byte) bool  { return c == ' ' || '\t' <= c && c <= '\r' }

func (l *lexer) at(prefix string) bool { return strings.HasPrefix(l.text[l.end:], prefix) }

func (l *lexer) skipWhile(ok func(byte) bool) {
	for l.end < len(l.text) && ok(l.text[l.end]) {
		l.end++
	}
}

func (l *lexer) skipSpaceAndLineComments() {
	for l.skipWhile(isSpace); l.at("--"); l.skipWhile(isSpace) {
		l.skipWhile(func(c byte) bool { return c != '\n' && c != '\r' })
	}
}

func (l *lexer) skipSpace() {
	for l.skipSpaceAndLineComments(); l.at("/*"); l.skipSpaceAndLineComments() {
		l.end += 2
		for depth := 1; depth > 0 && l.end < len(l.text); l.end++ {
			if l.at("/*") {
				depth, l.end = depth+1, l.end+1
			} else if l.at("*/") {
				depth, l.end = depth-1, l.end+1
			}
		}
	}
}

func (l *lexer) skipQuoted(quote byte, backslashes bool) {
	for l.end < len(l.text) {
		c := l.text[l.end]
		l.end++
		if l.end < len(l.text) && (backslashes && c == '\\' || c == quote && l.text[l.end] == quote) {
			l.end++
		} else if c == quote {
			return
		}
	}
}

// skipEscapeString passes E'...' with its continuations on later lines, in which backslashes count too.
func (l *lexer) skipEscapeString() {
	for {
		l.end++
		l.skipQuoted('\'', true)
		closed := l.end
		l.skipSpaceAndLineComments()
		if !l.at("'") || !strings.ContainsAny(l.text[closed:l.end], "\r\n") {
			l.end = closed
			return
		}
	}
}

func (l *lexer) skipDollarQuoted() bool {
	if l.end < len(l.text) && isLetter(l.text[l.end]) {
		l.skipWhile(func(c byte) bool { return isLetter(c) || isDigit(c) })
	}
	if !l.at("$") {
		l.end = l.start + 1
		return false
	}
	l.end++
	_, rest, _ := strings.Cut(l.text[l.end:], l.token())
	l.end = len(l.text) - len(rest)
	return true
}

// Redact returns a text without its comments and the contents of its strings, which may hold secrets.
func Redact(text string) string {
	var out strings.Builder
	lex := lexer{text: text}
	for previous := 0; ; previous = lex.end {
		kind := lex.next()
		if kind == endOfText {
			return out.String()
		}
		if previous > 0 && lex.start > previous {
			out.WriteByte(' ')
		}
		token := lex.token()
		if first := token[0]; kind == operand && first != '"' && !isDigit(first) && (first != '$' || len(token) > 1 && !isDigit(token[1])) {
			token = "'…'"
		}
		out.WriteString(token)
	}
}
