package bind

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/construct"
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

func isJPath(function string) bool { return strings.HasPrefix(function, "jpath_") }

// checkJPath compiles the constant query or template of a JPath function, so that its errors point into the statement.
func (b *binder) checkJPath(e *plan.Expr) {
	if !isJPath(e.Func.Name) || len(e.Args) != 2 || e.Args[1].Op != plan.Const || e.Args[1].Value.IsNull() {
		return
	}
	var err error
	if text := e.Args[1].Value.Text(); e.Func.Kind == functions.Aggregate {
		_, err = construct.Parse(text)
	} else {
		_, err = functions.CompileJPath(b.Env, text)
	}
	if err != nil {
		b.check(insideLiteral(b.Text, e.Args[1].Pos, pgtypes.AsError(err).Position), err)
	}
}

// jpathRows binds a call of jpath_rows in FROM as one of jpath_bind, which the
// optimiser knows, and makes its columns by casts in the item's projection.
func (b *binder) jpathRows(e *plan.Expr, definitions []*pg.Node, it *item) plan.FunctionCall {
	var fields []pgtypes.Field
	if definitions != nil {
		fields, _ = b.callColumns(e, definitions)
	} else {
		fields = b.variableColumns(e.Args[1])
	}
	row := b.q.NewCol("bindings", pgtypes.JSONB, pgtypes.NoMod)
	for _, f := range fields {
		access := "->>"
		if f.Type == pgtypes.JSONB || f.Type == pgtypes.JSON {
			access = "->"
		}
		value := b.operator(access, b.q.Ref(row), plan.NewConst(pgtypes.Text, pgtypes.NewText(f.Name)), e.Pos)
		it.cols = append(it.cols, &column{name: f.Name, expr: b.extend(it.project, f.Name, b.cast(value, f.Type, f.Mod))})
	}
	return plan.FunctionCall{Expr: b.builtin("jpath_bind", e.Pos, e.Args...), Cols: []plan.Col{row}}
}

// variableTypes has the types whose name in a query is not their own.
var variableTypes = map[string]*pgtypes.Type{"": pgtypes.Text, "int": pgtypes.Int4, "bigint": pgtypes.Int8, "boolean": pgtypes.Bool}

// variableColumns returns a column for each variable of a query, which must be a constant.
func (b *binder) variableColumns(query *plan.Expr) (fields []pgtypes.Field) {
	if query.Op != plan.Const || query.Value.IsNull() {
		b.check(query.Pos, pgtypes.Errorf(pgtypes.FeatureNotSupported, "the query of jpath_rows must be a string constant, since it names the columns").
			WithHint("For any other query, list the columns: jpath_rows(doc, q) AS r(sku text, qty int)."))
	}
	q, err := functions.CompileJPath(b.Env, query.Value.Text())
	b.check(query.Pos, err)
	names, types := q.Variables()
	for i, name := range names {
		t := variableTypes[types[i]]
		if t == nil {
			t = pgtypes.ByName(types[i])
		}
		fields = append(fields, pgtypes.Field{Name: name, Type: t, Mod: pgtypes.NoMod})
	}
	return fields
}
