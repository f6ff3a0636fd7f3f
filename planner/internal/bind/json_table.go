package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/jsonpath"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// A jsonTable is a JSON_TABLE while it is bound. Each of its paths becomes a lateral call that gives the
// items, and each column a query function of the item. Nested paths are joined to it as one UNION ALL.
type jsonTable struct {
	*binder
	vars    passing
	onError *pg.JsonBehavior // nil, unless the paths raise their errors
	names   []string         // of the columns and the paths
}

func (b *binder) jsonTable(n *pg.JsonTable) *item {
	l := b.level
	outer := l.clause
	l.clause = clause{name: "functions in FROM"}
	doc := b.cast(b.jsonInput(n.ContextItem), pgtypes.JSONB, pgtypes.NoMod)
	t := &jsonTable{binder: b, vars: b.passing(n.Passing)}
	if raises(n.OnError) {
		t.onError = n.OnError
	} else if n.OnError != nil && n.OnError.Btype != pg.JsonBehaviorType_JSON_BEHAVIOR_EMPTY_ARRAY {
		b.check(b.pos(n.OnError.Location), pgtypes.Errorf(pgtypes.SyntaxError, "invalid ON ERROR behavior").
			WithDetail("Only EMPTY [ ARRAY ] or ERROR is allowed in the top-level ON ERROR clause."))
	}
	var once *plan.Project // computes the variables, unless each column may do so again
	if !t.vars.row.Repeatable() {
		once = &plan.Project{Input: plan.NewUnit()}
		t.vars.row = b.extend(once, "passing", t.vars.row)
	}
	r := t.rows(doc, n.Pathspec, n.Columns)
	if l.clause = outer; once != nil {
		r.node = &plan.Join{Left: once, Right: r.node}
	}
	it := itemOf(r)
	it.name = "json_table"
	return b.alias(it, n.Alias)
}

func (t *jsonTable) declare(name string, location int32) {
	if name != "" && slices.Contains(t.names, name) {
		t.fail(t.pos(location), pgtypes.DuplicateAlias, "duplicate JSON_TABLE column or path name: %s", name)
	}
	t.names = append(t.names, name)
}

// rows binds a path and its columns. Those of nested paths come last.
func (t *jsonTable) rows(doc *plan.Expr, spec *pg.JsonTablePathSpec, columns []*pg.Node) *relation {
	t.descend()
	defer t.ascend()
	t.declare(spec.Name, spec.NameLocation)
	item := t.q.Ref(t.q.NewCol("item", pgtypes.JSONB, pgtypes.NoMod))
	source, node := t.items(doc, t.jsonPath(spec.String_), item.Col)
	var own []target
	var nested []*relation
	var checked []int // of own
	for _, n := range columns {
		c := n.GetJsonTableColumn()
		t.declare(c.Name, c.Location)
		switch {
		case c.Coltype == pg.JsonTableColumnType_JTC_NESTED:
			nested = append(nested, t.rows(item, c.Pathspec, c.Columns))
		case c.Coltype != pg.JsonTableColumnType_JTC_FOR_ORDINALITY:
			if raises(c.OnEmpty) || raises(c.OnError) {
				checked = append(checked, len(own))
			}
			own = append(own, target{c.Name, t.column(c, item)})
		case source.Ordinality != nil:
			t.fail(t.pos(c.Location), pgtypes.SyntaxError, "only one FOR ORDINALITY column is allowed")
		default:
			source.Ordinality = []plan.Col{t.q.NewCol("ordinality", pgtypes.Int8, pgtypes.NoMod)}
			own = append(own, target{c.Name, t.cast(t.q.Ref(source.Ordinality[0]), pgtypes.Int4, pgtypes.NoMod)})
		}
	}
	r := t.compute(node, own)
	for _, i := range checked { // it raises its error even if nothing reads it
		r.node = &plan.Filter{Input: r.node, Conds: []*plan.Expr{nullTest(nullTest(r.cols[i].expr, true), false)}}
	}
	if nested != nil {
		siblings := t.siblings(nested)
		r.node, r.cols = &plan.Join{Kind: plan.Left, Left: r.node, Right: siblings.node}, append(r.cols, siblings.cols...)
	}
	return r
}

// items returns the call that gives the items of a path in col, and its place in the plan.
func (t *jsonTable) items(doc, path *plan.Expr, col plan.Col) (*plan.Functions, plan.Node) {
	source := &plan.Functions{Calls: []plan.FunctionCall{{Cols: []plan.Col{col}}}}
	if jsonpath.Quiet(path.Value.Text(), false) {
		source.Calls[0].Expr = t.builtin("jsonb_path_query", path.Pos, doc, path)
		return source, source
	}
	// A path that fails has no items, not even those that come before its error.
	all := &pg.JsonFuncExpr{Op: pg.JsonExprOp_JSON_QUERY_OP, Wrapper: pg.JsonWrapper_JSW_UNCONDITIONAL, OnError: t.onError}
	source.Calls[0].Expr = t.builtin("jsonb_array_elements", path.Pos, t.jsonQuery(all, doc, path, t.vars))
	// For the index, the outermost path also becomes a condition.
	if _, narrows := jsonpath.Prefilter(path.Value.Text(), false); narrows && t.onError == nil && doc.Repeatable() && len(t.names) == 1 {
		return source, &plan.Filter{Input: source, Conds: []*plan.Expr{t.operator("@?", doc, path, path.Pos)}}
	}
	return source, source
}

func (t *jsonTable) column(c *pg.JsonTableColumn, item *plan.Expr) *plan.Expr {
	f := &pg.JsonFuncExpr{
		Op: pg.JsonExprOp_JSON_VALUE_OP, ColumnName: c.Name, Output: &pg.JsonOutput{TypeName: c.TypeName, Returning: &pg.JsonReturning{Format: c.Format}},
		OnEmpty: c.OnEmpty, OnError: c.OnError, Wrapper: c.Wrapper, Quotes: c.Quotes, Location: c.Location,
	}
	switch typ, _ := t.columnType(c.TypeName); {
	case c.Coltype == pg.JsonTableColumnType_JTC_EXISTS:
		f.Op = pg.JsonExprOp_JSON_EXISTS_OP
	case c.Coltype == pg.JsonTableColumnType_JTC_FORMATTED, isJSON(typ), typ.IsArray(), typ.IsRecord(),
		c.Wrapper > pg.JsonWrapper_JSW_UNSPEC, c.Quotes > pg.JsonQuotes_JS_QUOTES_UNSPEC:
		f.Op = pg.JsonExprOp_JSON_QUERY_OP
	}
	path := pg.MakeAConstStrNode(string(jsontree.AppendQuoted([]byte("$."), c.Name)), c.Location)
	if c.Pathspec != nil {
		path = c.Pathspec.String_
	}
	return t.jsonQuery(f, item, t.jsonPath(path), t.vars)
}

// siblings gives the rows of each nested path in turn, with NULL in the columns of the others.
func (t *jsonTable) siblings(nested []*relation) *relation {
	if len(nested) == 1 {
		return nested[0]
	}
	union := &plan.SetOp{}
	var fields []pgtypes.Field
	for _, r := range nested {
		p := &plan.Project{Input: r.node}
		branch := plan.Branch{Input: p}
		for _, other := range nested {
			for _, c := range other.cols {
				if other == r {
					fields = append(fields, pgtypes.Field{Name: c.name, Type: c.expr.Type, Mod: c.expr.Mod})
				} else {
					c.expr = t.extend(p, c.name, plan.NewConst(c.expr.Type, pgtypes.Null))
				}
				branch.Cols = append(branch.Cols, c.expr.Col)
			}
		}
		union.Branches = append(union.Branches, branch)
	}
	return t.relationOf(union, &union.Cols, fields)
}
