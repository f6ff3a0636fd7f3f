package pgcatalog

import (
	_ "embed"
	"slices"
	"strings"
	"sync"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
)

// viewsText defines the views that have rows. Each lists only the columns that are not always NULL.
//
//go:embed views.sql
var viewsText string

var viewStatements = sync.OnceValue(func() map[string]*pg.RawStmt {
	statements, err := sqltext.Parse(viewsText)
	if err != nil {
		panic(err)
	}
	byName := map[string]*pg.RawStmt{}
	for _, s := range statements {
		byName[s.Stmt.GetViewStmt().View.Relname] = s
	}
	return byName
})

// viewQuery returns the query of a view in views.sql, completed to the relation's columns and their types, or "".
func viewQuery(r *Relation) string {
	if r.Kind != View || viewStatements()[r.Name] == nil {
		return ""
	}
	s := viewStatements()[r.Name]
	given := sqltext.Names(s.Stmt.GetViewStmt().Aliases)
	var targets []string
	for _, c := range r.Columns() {
		name, all := functions.QuoteIdent(c.Name), len(given) == 0
		targets = append(targets, choose(all || slices.Contains(given, c.Name), name, "NULL")+"::"+c.Type.SQLName+" AS "+name)
	}
	query := sqltext.ViewQuery(s, viewsText, func(name *pg.RangeVar) string {
		return choose(strings.HasPrefix(name.Relname, "pg_"), systemSchema, informationSchema)
	})
	if len(given) == 0 {
		for _, c := range r.Columns() {
			given = append(given, c.Name)
		}
	}
	return "SELECT " + strings.Join(targets, ", ") + "\nFROM (" + query + `) AS v("` + strings.Join(given, `", "`) + `")`
}
