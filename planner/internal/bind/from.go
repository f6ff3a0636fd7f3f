package bind

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
)

// from joins the entries of a FROM list to node, which may be nil, and puts their names in scope.
func (b *binder) from(node plan.Node, list []*pg.Node) plan.Node {
	l := b.level
	for _, n := range list {
		right, items := b.fromItem(n)
		b.checkNames(l.items, items)
		l.items = append(l.items, items...)
		if node == nil {
			node = right
		} else {
			node = &plan.Join{Left: node, Right: right}
		}
	}
	if node == nil {
		return plan.NewUnit()
	}
	return node
}

// fromItem binds one entry of FROM. The last of the items stands for the whole entry.
func (b *binder) fromItem(node *pg.Node) (plan.Node, []*item) {
	b.descend()
	defer b.ascend()
	var it *item
	switch n := node.Node.(type) {
	case *pg.Node_JoinExpr:
		return b.join(n.JoinExpr)
	case *pg.Node_RangeVar:
		it = b.rangeVar(n.RangeVar)
	case *pg.Node_RangeSubselect:
		it = b.subselect(n.RangeSubselect)
	case *pg.Node_RangeFunction:
		it = b.rangeFunction(n.RangeFunction)
	case *pg.Node_JsonTable:
		it = b.jsonTable(n.JsonTable)
	case *pg.Node_RangeTableSample:
		it = b.tableSample(n.RangeTableSample)
	default:
		b.refuse(node)
	}
	return it.project, []*item{it}
}

func (b *binder) subselect(s *pg.RangeSubselect) *item {
	l := b.level
	items, outer := l.items, l.clause
	if !s.Lateral {
		l.items = nil
	}
	l.clause = clause{name: "FROM clause of their own query level"}
	r := b.query(s.Subquery.GetSelectStmt(), false)
	l.items, l.clause = items, outer
	return b.alias(itemOf(r), s.Alias)
}

func itemOf(r *relation) *item {
	it := &item{project: &plan.Project{Input: r.node}}
	for _, c := range r.cols {
		it.cols = append(it.cols, &column{name: c.name, hidden: c.hidden, expr: c.expr})
	}
	return it
}

// alias renames an item and its first columns, and names the plan's columns after them.
func (b *binder) alias(it *item, alias *pg.Alias) *item {
	if alias != nil {
		it.schema, it.name = "", alias.Aliasname
		cols := it.visible()
		if len(alias.Colnames) > len(cols) {
			b.fail(0, pgtypes.InvalidColumnReference, `table "%s" has %d columns available but %d columns specified`, it.name, len(cols), len(alias.Colnames))
		}
		for i, name := range names(alias.Colnames) {
			cols[i].name = name
		}
	}
	for _, c := range it.cols {
		if c.expr != nil {
			b.q.Cols[c.expr.Col].Name = strings.TrimPrefix(it.name+"."+c.name, ".")
		}
	}
	return it
}

func (b *binder) rangeVar(rv *pg.RangeVar) *item {
	if rv.Schemaname == "" {
		if r := b.readCTE(rv.Relname, b.pos(rv.Location)); r != nil {
			it := itemOf(r)
			it.name = rv.Relname
			return b.alias(it, rv.Alias)
		}
	}
	return b.relationItem(b.relation(rv), rv.Alias)
}

func (b *binder) relation(rv *pg.RangeVar) *plan.Relation {
	pos := b.pos(rv.Location)
	rel, err := b.Relation(rv.Schemaname, rv.Relname)
	b.check(pos, err)
	if rel == nil {
		b.fail(pos, pgtypes.UndefinedTable, `relation "%s" does not exist`, strings.TrimPrefix(rv.Schemaname+"."+rv.Relname, "."))
	}
	if !slices.Contains(b.out.Relations, rel) {
		b.out.Relations = append(b.out.Relations, rel)
	}
	return rel
}

func (b *binder) relationItem(rel *plan.Relation, alias *pg.Alias) *item {
	var it *item
	switch {
	case rel.Table != nil:
		name := rel.Name
		if alias != nil {
			name = alias.Aliasname
		}
		it = b.scan(rel, name)
	case rel.Load != nil:
		it = b.virtual(rel)
	default:
		it = itemOf(b.view(rel))
	}
	it.schema, it.name = rel.Schema, rel.Name
	b.markOrigins(it, rel)
	return b.alias(it, alias)
}

func (b *binder) view(rel *plan.Relation) *relation {
	if slices.ContainsFunc(b.views, func(v *plan.Relation) bool { return v.Schema == rel.Schema && v.Name == rel.Name }) {
		b.fail(0, pgtypes.InvalidObjectDefinition, `infinite recursion detected in rules for relation "%s"`, rel.Name)
	}
	statements, err := sqltext.Parse(rel.View)
	b.check(0, err)
	outer := b.level
	b.level, b.views = nil, append(b.views, rel)
	r := b.query(statements[0].Stmt.GetSelectStmt(), false)
	b.level, b.views = outer, b.views[:len(b.views)-1]
	if rel.Columns == nil {
		return r
	}
	// The view keeps its columns when the tables below it, whose columns may follow the data, change theirs.
	changed := len(r.cols) < len(rel.Columns)
	r.cols = r.cols[:min(len(r.cols), len(rel.Columns))]
	for i := 0; i < len(r.cols) && !changed; i++ {
		r.cols[i].name = rel.Columns[i].Name
		changed = r.cols[i].expr.Type.OID != rel.Columns[i].Type.OID
	}
	if changed {
		b.check(0, pgtypes.Errorf(pgtypes.ObjectNotInPrerequisiteState, `the columns of view "%s" no longer fit the tables that it reads`, rel.Name).
			WithHint("Drop the view and create it again."))
	}
	return r
}

// sourceTypes are the types that a scan gives, but for its Stored columns.
var sourceTypes = map[table.Source]*pgtypes.Type{
	table.PathJSONB: pgtypes.JSONB, table.PathText: pgtypes.Text,
	table.File: pgtypes.Text, table.Line: pgtypes.Int8, table.RowID: pgtypes.TID, table.Number: pgtypes.Int8,
}

func (b *binder) scan(rel *plan.Relation, alias string) *item {
	scan := &plan.Scan{Table: rel.Table, Alias: alias}
	it := &item{project: &plan.Project{Input: scan}}
	read := func(name string, source table.Column, t *pgtypes.Type, mod int32) *plan.Expr {
		col := b.q.NewCol(alias+"."+name, t, mod)
		scan.Cols, scan.Columns = append(scan.Cols, col), append(scan.Columns, source)
		return b.q.Ref(col)
	}
	var derived *unnesting
	if rel.Derived != nil {
		derived = b.unnest(rel.Derived, it.project, func(c table.Column) *plan.Expr { return read("doc", c, sourceTypes[c.Source], pgtypes.NoMod) })
	}
	columnOf := func(a *plan.Attribute) column {
		return column{name: a.Name, hidden: a.Hidden, make: func() *plan.Expr {
			var e *plan.Expr
			switch {
			case a.Role != plan.Content || a.Depth > 0 || a.Read != nil || a.Fits:
				return b.extend(it.project, alias+"."+a.Name, derived.column(a))
			case a.JPath != "":
				e = b.firstValue(read("doc", table.Column{}, pgtypes.JSONB, pgtypes.NoMod), a)
			case a.Scan.Source == table.Stored || sourceTypes[a.Scan.Source] == a.Type:
				return read(a.Name, a.Scan, a.Type, a.Mod)
			default:
				e = read(a.Name, a.Scan, sourceTypes[a.Scan.Source], pgtypes.NoMod)
			}
			return b.extend(it.project, alias+"."+a.Name, b.modify(b.cast(e, a.Type, pgtypes.NoMod), a.Mod, false))
		}}
	}
	cols := make([]column, len(rel.Columns))
	for i := range rel.Columns {
		cols[i] = columnOf(&rel.Columns[i])
		it.cols = append(it.cols, &cols[i])
	}
	if files, ok := rel.Table.(table.Filed); ok {
		it.latent = b.latentColumns(it, files, alias, read)
	}
	if !b.PointerColumns && len(b.views) == 0 {
		return it
	}
	it.byPointer = func(name string) *column {
		if a := pointerAttribute(rel, name); a != nil {
			return new(columnOf(a))
		}
		return nil
	}
	return it
}

// firstValue returns the first value of an attribute's JPath: as it is for a JSON type, else as text.
func (b *binder) firstValue(doc *plan.Expr, a *plan.Attribute) *plan.Expr {
	query := plan.NewConst(pgtypes.Text, pgtypes.NewText(a.JPath))
	if a.Type != pgtypes.JSONB && a.Type != pgtypes.JSON {
		return b.builtin("jpath_text", 0, doc, query)
	}
	values := b.builtin("jpath_values", 0, doc, query)
	return plan.NewCall(firstOf(values.Func), pgtypes.JSONB, values.Args...)
}

// firstOf returns the function that gives the first row of a set, or NULL.
func firstOf(set *functions.Func) *functions.Func {
	return &functions.Func{Name: set.Name, Args: set.Args, Result: set.Result, Volatility: set.Volatility,
		Eval: func(c *functions.Call, args []pgtypes.Value) (pgtypes.Value, error) {
			row := []pgtypes.Value{pgtypes.Null}
			next, err := set.Rows(c, args)
			if err == nil {
				_, err = next(row)
			}
			return row[0], err
		}}
}
