package sqltext

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// span returns where a statement starts and ends in the text that it was parsed from.
func span(stmt *pg.RawStmt, text string) (start, end int) {
	if stmt.StmtLen == 0 {
		return int(stmt.StmtLocation), len(text)
	}
	return int(stmt.StmtLocation), int(stmt.StmtLocation + stmt.StmtLen)
}

// ViewQuery returns the query of a CREATE VIEW as it was written, but with a
// schema before each relation that had none, so that it means the same under
// any search path. schemaOf is called for every relation that the query names.
func ViewQuery(stmt *pg.RawStmt, text string, schemaOf func(*pg.RangeVar) string) string {
	start, end := span(stmt, text)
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

	var named []*pg.RangeVar
	relations(stmt.Stmt.GetViewStmt().GetQuery().ProtoReflect(), nil, &named)
	slices.SortFunc(named, func(a, b *pg.RangeVar) int { return int(a.Location - b.Location) })
	var query strings.Builder
	for _, r := range named {
		if schema := schemaOf(r); r.Schemaname == "" && int(r.Location) >= from {
			query.WriteString(text[from:r.Location] + schema + ".")
			from = int(r.Location)
		}
	}
	return query.String() + text[from:end]
}

// relations collects the names in FROM that are not among the CTEs in scope.
func relations(m protoreflect.Message, ctes []string, found *[]*pg.RangeVar) {
	switch n := m.Interface().(type) {
	case *pg.RangeVar:
		if n.Schemaname != "" || !slices.Contains(ctes, n.Relname) {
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
			relations(cte.ProtoReflect(), visible, found)
		}
	}
	children(m, func(child protoreflect.Message) { relations(child, ctes, found) })
}

// HasStar reports whether a * stands for columns anywhere in a tree.
func HasStar(n *pg.Node) bool { return has[*pg.A_Star](n) }

// SchemasRead returns the schema of each relation in a text that ViewQuery gave.
func SchemasRead(query string) (schemas []string) {
	statements, _ := Parse(query) // what does not parse reads nothing
	var names []*pg.RangeVar
	for _, s := range statements {
		relations(s.ProtoReflect(), nil, &names)
	}
	for _, name := range names {
		schemas = append(schemas, name.Schemaname)
	}
	return schemas
}

// HasSubquery reports whether there is a subquery anywhere in a tree.
func HasSubquery(n *pg.Node) bool {
	return has[*pg.SubLink](n) || has[*pg.JsonArrayQueryConstructor](n)
}

func has[T any](n *pg.Node) (found bool) {
	var visit func(protoreflect.Message)
	visit = func(m protoreflect.Message) {
		_, is := m.Interface().(T)
		found = found || is
		children(m, visit)
	}
	visit(n.ProtoReflect())
	return found
}

// Clone returns a copy of a tree, which may be changed.
func Clone(n *pg.Node) *pg.Node { return proto.CloneOf(n) }

// Print returns the SQL of a statement.
func Print(stmt *pg.Node) (string, error) {
	tree, err := pg.Parse("") // for the version, which a tree must state
	if err != nil {
		return "", err
	}
	tree.Stmts = []*pg.RawStmt{{Stmt: stmt}}
	var text string
	err = onDeepStack(func() (err error) {
		text, err = pg.Deparse(tree)
		return err
	})
	return text, err
}

func children(m protoreflect.Message, visit func(protoreflect.Message)) {
	m.Range(func(field protoreflect.FieldDescriptor, v protoreflect.Value) bool {
		switch {
		case field.Message() == nil:
		case field.IsList():
			for i := range v.List().Len() {
				visit(v.List().Get(i).Message())
			}
		default:
			visit(v.Message())
		}
		return true
	})
}
