package bind

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/construct"
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

func isJPath(function string) bool { return strings.HasPrefix(function, "jpath_") }

// typeDocument makes the untyped document of a JPath function jsonb. The usual rules would pick the overload for text.
func (b *binder) typeDocument(s site) {
	if !isJPath(s.name) || len(s.args) != 2 {
		return
	}
	doc := &s.args[0]
	if len(s.names) == 2 && (s.names[1] == "doc" || s.names[1] == "row") {
		doc = &s.args[1]
	}
	if (*doc).Type == pgtypes.Unknown {
		*doc = b.cast(*doc, pgtypes.JSONB, pgtypes.NoMod)
	}
}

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
	fields, constant := b.variableColumns(e.Args[1])
	if definitions != nil {
		variables := fields
		fields, _ = b.callColumns(e, definitions)
		for i, f := range fields {
			if constant && !slices.ContainsFunc(variables, func(v pgtypes.Field) bool { return v.Name == f.Name }) {
				b.check(b.pos(definitions[i].GetColumnDef().Location), pgtypes.Errorf(pgtypes.UndefinedColumn, "the query of jpath_rows has no variable {%s}", f.Name).
					WithHint("A listed column takes the variable of its name. For a name with capitals, use double quotes."))
			}
		}
	} else if !constant {
		b.check(e.Args[1].Pos, pgtypes.Errorf(pgtypes.FeatureNotSupported, "the query of jpath_rows must be a constant, since it names the columns").
			WithHint("For any other query, list the columns: jpath_rows(doc, q) AS r(sku text, qty int)."))
	}
	row := b.q.NewCol("bindings", pgtypes.JSONB, pgtypes.NoMod)
	for _, f := range fields {
		access := "->>"
		if f.Type == pgtypes.JSONB || f.Type == pgtypes.JSON {
			access = "->"
		}
		value := b.operator(access, b.q.Ref(row), plan.NewConst(pgtypes.Text, pgtypes.NewText(f.Name)), e.Pos)
		value = b.modify(b.cast(value, f.Type, pgtypes.NoMod), f.Mod, false) // unlike a cast, this cuts no string short
		name, err := pgtypes.Parse(pgtypes.Name, f.Name, nil)                // as long as an identifier can be
		b.check(e.Pos, err)
		it.cols = append(it.cols, &column{name: name.Text(), expr: b.extend(it.project, name.Text(), value)})
	}
	return plan.FunctionCall{Expr: b.builtin("jpath_bind", e.Pos, e.Args...), Cols: []plan.Col{row}}
}

// variableTypes has the types whose name in a query is not their own.
var variableTypes = map[string]*pgtypes.Type{"": pgtypes.Text, "int": pgtypes.Int4, "bigint": pgtypes.Int8, "boolean": pgtypes.Bool}

// variableColumns returns a column for each variable of a query, if that is a constant.
func (b *binder) variableColumns(query *plan.Expr) (fields []pgtypes.Field, constant bool) {
	if query.Volatility() != functions.Immutable {
		return nil, false
	}
	text, constant, err := query.Evaluate(b.Env, nil)
	if b.check(query.Pos, err); !constant || text.IsNull() {
		return nil, false
	}
	q, err := functions.CompileJPath(b.Env, text.Text())
	b.check(query.Pos, err)
	names, types := q.Variables()
	for i, name := range names {
		t := variableTypes[types[i]]
		if t == nil {
			t = pgtypes.ByName(types[i])
		}
		fields = append(fields, pgtypes.Field{Name: name, Type: t, Mod: pgtypes.NoMod})
	}
	return fields, true
}
