package sqltext

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// Span returns where a statement starts and ends in the text that it was parsed from.
func Span(stmt *pg.RawStmt, text string) (start, end int) {
	if stmt.StmtLen == 0 {
		return int(stmt.StmtLocation), len(text)
	}
	return int(stmt.StmtLocation), int(stmt.StmtLocation + stmt.StmtLen)
}

// ViewQuery returns the query of a CREATE VIEW as it was written, but with a
// schema before each relation that had none, so that it means the same under
// any search path. schemaOf gives that schema, quoted, or "" to leave a name alone.
func ViewQuery(stmt *pg.RawStmt, text string, schemaOf func(relation string) string) string {
	start, end := Span(stmt, text)
	lex := lexer{text: text[:end], end: start}
	for depth, previous := 0, ""; lex.next() != endOfText; previous = lex.token() {
		if token := lex.token(); token == "(" {
			depth++
		} else if token == ")" {
			depth--
		} else if depth == 0 && previous != "." && strings.EqualFold(token, "as") {
			break
		}
	}
	lex.skipSpace()
	from := lex.end
	for lex.next() != endOfText {
		end = lex.end // without a comment that would swallow what is put after it
	}

	var bare []*pg.RangeVar
	bareRelations(stmt.Stmt.GetViewStmt().GetQuery().ProtoReflect(), nil, &bare)
	slices.SortFunc(bare, func(a, b *pg.RangeVar) int { return int(a.Location - b.Location) })
	var query strings.Builder
	for _, r := range bare {
		if schema := schemaOf(r.Relname); schema != "" && int(r.Location) >= from {
			query.WriteString(text[from:r.Location] + schema + ".")
			from = int(r.Location)
		}
	}
	return query.String() + text[from:end]
}

// bareRelations collects the names in FROM that have no schema and are not among the CTEs in scope.
func bareRelations(m protoreflect.Message, ctes []string, found *[]*pg.RangeVar) {
	switch n := m.Interface().(type) {
	case *pg.RangeVar:
		if n.Schemaname == "" && !slices.Contains(ctes, n.Relname) {
			*found = append(*found, n)
		}
		return
	case *pg.WithClause, *pg.LockingClause: // the first is seen from its SELECT, and the second names aliases
		return
	case *pg.SelectStmt:
		outer, list := len(ctes), n.GetWithClause().GetCtes()
		ctes = slices.Clip(ctes)
		for _, cte := range list {
			ctes = append(ctes, cte.GetCommonTableExpr().Ctename)
		}
		for i, cte := range list {
			visible := ctes
			if !n.WithClause.Recursive {
				visible = ctes[:outer+i]
			}
			bareRelations(cte.ProtoReflect(), visible, found)
		}
	}
	m.Range(func(field protoreflect.FieldDescriptor, v protoreflect.Value) bool {
		switch {
		case field.Message() == nil:
		case field.IsList():
			for i := range v.List().Len() {
				bareRelations(v.List().Get(i).Message(), ctes, found)
			}
		default:
			bareRelations(v.Message(), ctes, found)
		}
		return true
	})
}
