package sqltext

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"
)

// qualifiers are the words of a command's name that another word follows.
var qualifiers = strings.Fields(`ACCESS ALTER CONSTRAINT CREATE DATA DEFAULT DROP EVENT FOREIGN GLOBAL LOCAL
	MATERIALIZED OR RECURSIVE REFRESH REPLACE SEARCH SET TEMP TEMPORARY TEXT UNIQUE UNLOGGED`)

// Command returns the words that name a statement's kind, such as CREATE MATERIALIZED VIEW.
func Command(stmt *pg.RawStmt, text string) string {
	switch stmt.Stmt.GetNode().(type) { // which may start with WITH
	case *pg.Node_InsertStmt:
		return "INSERT"
	case *pg.Node_UpdateStmt:
		return "UPDATE"
	case *pg.Node_DeleteStmt:
		return "DELETE"
	case *pg.Node_MergeStmt:
		return "MERGE"
	}
	start, end := span(stmt, text)
	var words []string
	for lex := (lexer{text: text[:end], end: start}); lex.next() == word; {
		words = append(words, strings.ToUpper(lex.token()))
		if !slices.Contains(qualifiers, words[len(words)-1]) {
			break
		}
	}
	return strings.Join(words, " ")
}
