package sqltext

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"
)

// Fold returns the name that a word is without quotes. Only ASCII letters change.
func Fold(word string) string {
	return strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r - 'A' + 'a'
		}
		return r
	}, word)
}

// Spellings returns the words of a statement that fold to a name, outside strings, quotes and comments.
func Spellings(stmt *pg.RawStmt, text, name string) (words []string) {
	start, end := span(stmt, text)
	text = text[start:end]
	scanned, _ := pg.Scan(text) // a text that cannot be scanned has none
	for _, token := range scanned.GetTokens() {
		if word := text[token.Start:token.End]; Fold(word) == name {
			words = append(words, word)
		}
	}
	return words
}

// Reserved reports whether a word can name a table only in quotes.
func Reserved(word string) bool {
	scanned, _ := pg.Scan(word)
	tokens := scanned.GetTokens()
	return len(tokens) == 1 &&
		(tokens[0].KeywordKind == pg.KeywordKind_RESERVED_KEYWORD || tokens[0].KeywordKind == pg.KeywordKind_TYPE_FUNC_NAME_KEYWORD)
}
