package sqltext

import "strings"

// StatementEnd returns the length of a text's first statement with its semicolon, or 0 if that has not ended.
func StatementEnd(text string) int {
	lex := lexer{text: text}
	for depth := 0; lex.next() != endOfText; {
		switch token := lex.token(); {
		case token == "(":
			depth++
		case token == ")":
			depth--
		case token == ";" && depth <= 0:
			return lex.end
		}
	}
	return 0
}

// Blank reports whether a text has only white space and closed comments.
func Blank(text string) bool {
	lex := lexer{text: text + "\n;"}
	return lex.next() == symbol && lex.start > len(text)
}

// Unclosed returns where the string or quoted name starts inside which a text ends, or -1. For a block comment it returns the text's length.
func Unclosed(text string) int {
	lex, last := lexer{text: text + "\n;"}, lexer{}
	for lex.next() != endOfText {
		last = lex
	}
	switch {
	case last.start > len(text):
		return -1
	case last.end > len(text):
		return last.start
	}
	return len(text)
}

// QuotedNames calls replace with each name in double quotes, as written and as meant, and returns the text with what that gives in their stead.
func QuotedNames(text string, replace func(token, name string) string) string {
	var out strings.Builder
	done := 0
	for lex := (lexer{text: text}); lex.next() != endOfText; {
		if token := lex.token(); len(token) > 2 && token[0] == '"' && token[len(token)-1] == '"' {
			out.WriteString(text[done:lex.start])
			out.WriteString(replace(token, strings.ReplaceAll(token[1:len(token)-1], `""`, `"`)))
			done = lex.end
		}
	}
	if done == 0 {
		return text
	}
	return out.String() + text[done:]
}
