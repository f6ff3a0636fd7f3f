package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
)

// A writing is an INSERT, UPDATE or DELETE while it is bound.
type writing struct {
	attributes []plan.Attribute // the visible ones
	row        []target         // the new value of each
	rowID      string           // the name of the hidden column that identifies a row
}

// beginWrite starts the statement's one level, and finds the table.
func (b *binder) beginWrite(kind plan.WriteKind, rv *pg.RangeVar, with *pg.WithClause) *writing {
	b.push()
	b.with(with)
	rel := b.relation(rv)
	b.out.Write = &plan.Write{Kind: kind, Relation: rel}
	w := &writing{}
	for _, a := range rel.Columns {
		if a.Scan.Source == table.RowID {
			w.rowID = a.Name
		}
		if !a.Hidden {
			w.attributes = append(w.attributes, a)
			w.row = append(w.row, target{name: a.Name})
		}
	}
	if w.rowID == "" {
		b.check(b.pos(rv.Location), plan.ErrNotStored(rel.Name))
	}
	return w
}

// attribute returns the position of the column that INSERT or SET names.
func (b *binder) attribute(w *writing, res *pg.ResTarget) int {
	i := slices.IndexFunc(w.attributes, func(a plan.Attribute) bool { return a.Name == res.Name })
	if i < 0 {
		b.fail(b.pos(res.Location), pgtypes.UndefinedColumn, `column "%s" of relation "%s" does not exist`, res.Name, b.out.Write.Relation.Name)
	}
	if res.Indirection != nil {
		b.check(b.pos(res.Location), pgtypes.Unsupported("assignment to a part of a column").WithHint("Assign the whole value, such as the result of jsonb_set."))
	}
	return i
}

// assign converts e, or DEFAULT if e is nil, for storing in a column.
func (b *binder) assign(a plan.Attribute, e *plan.Expr) *plan.Expr {
	if e == nil {
		return b.defaultOf(a)
	}
	converted := b.convert(e, a.Type, functions.Assignment)
	if converted == nil {
		b.check(e.Pos, pgtypes.Errorf(pgtypes.DatatypeMismatch, `column "%s" is of type %s but expression is of type %s`, a.Name, a.Type, e.Type).
			WithHint("You will need to rewrite or cast the expression."))
	}
	return b.modify(converted, a.Mod, false)
}

// defaultOf binds a column's default. Like a view's query, it has a text of its own and sees nothing around it.
func (b *binder) defaultOf(a plan.Attribute) *plan.Expr {
	if a.Default == "" {
		return plan.NewConst(a.Type, pgtypes.Null).As(a.Type, a.Mod)
	}
	statements, err := sqltext.Parse("SELECT " + a.Default)
	b.check(0, err)
	outer := b.level
	b.level, b.views = nil, append(b.views, b.out.Write.Relation)
	b.push()
	e := b.assignNode(a, statements[0].Stmt.GetSelectStmt().TargetList[0].GetResTarget().Val, "DEFAULT expressions")
	b.level, b.views = outer, b.views[:len(b.views)-1]
	return e
}

func (b *binder) assignNode(a plan.Attribute, n *pg.Node, what string) *plan.Expr {
	if n.GetSetToDefault() != nil {
		return b.assign(a, nil)
	}
	return b.assign(a, b.in(clause{name: what}, n))
}

func (b *binder) insert(s *pg.InsertStmt) *relation {
	w := b.beginWrite(plan.Insert, s.Relation, s.WithClause)
	if s.OnConflictClause != nil {
		b.unsupported(b.pos(s.OnConflictClause.Location), "ON CONFLICT")
	}
	var places []int
	for _, n := range s.Cols {
		i := b.attribute(w, n.GetResTarget())
		if slices.Contains(places, i) {
			b.fail(b.pos(n.GetResTarget().Location), pgtypes.DuplicateColumn, `column "%s" specified more than once`, w.attributes[i].Name)
		}
		places = append(places, i)
	}
	for i := 0; s.Cols == nil && i < len(w.attributes); i++ {
		places = append(places, i)
	}
	attributeAt := func(i int) plan.Attribute {
		if i >= len(places) {
			b.fail(0, pgtypes.SyntaxError, "INSERT has more expressions than target columns")
		}
		return w.attributes[places[i]]
	}

	source := &relation{node: plan.NewUnit()}
	switch q := s.SelectStmt.GetSelectStmt(); {
	case q == nil:
	case q.ValuesLists != nil && q.SortClause == nil && q.LimitCount == nil && q.LimitOffset == nil && q.WithClause == nil:
		source = b.values(q.ValuesLists, func(i int, e *plan.Expr) *plan.Expr { return b.assign(attributeAt(i), e) })
	default:
		source = b.query(q, true)
	}
	if len(source.cols) < len(s.Cols) {
		b.fail(0, pgtypes.SyntaxError, "INSERT has more target columns than expressions")
	}
	for i, c := range source.cols {
		a := attributeAt(i)
		w.row[places[i]].expr = b.assign(a, c.source())
	}
	for i, a := range w.attributes {
		if w.row[i].expr == nil {
			w.row[i].expr = b.assign(a, nil)
		}
	}
	return b.endWrite(source.node, nil, w.row, s.Relation, s.ReturningList)
}

// findRows binds the rows that UPDATE or DELETE changes, each once, and returns them with their identity.
func (b *binder) findRows(w *writing, rv *pg.RangeVar, from []*pg.Node, where *pg.Node) (plan.Node, *plan.Expr) {
	it := b.relationItem(b.out.Write.Relation, rv.Alias)
	b.level.items = []*item{it}
	id := b.columnOf(b.level.items, w.rowID, 0).get()
	node := b.where(b.from(it.project, from), where)
	if from != nil {
		node = &plan.Distinct{Input: node, Keys: []*plan.Expr{id}}
	}
	return node, id
}

func (b *binder) update(s *pg.UpdateStmt) *relation {
	w := b.beginWrite(plan.Update, s.Relation, s.WithClause)
	node, id := b.findRows(w, s.Relation, s.FromClause, s.WhereClause)
	var sources []*plan.Expr
	for _, n := range s.TargetList {
		res := n.GetResTarget()
		i, val := b.attribute(w, res), res.Val
		if w.row[i].expr != nil {
			b.fail(0, pgtypes.SyntaxError, `multiple assignments to same column "%s"`, res.Name)
		}
		multi := val.GetMultiAssignRef()
		if multi == nil {
			w.row[i].expr = b.assignNode(w.attributes[i], val, "UPDATE")
			continue
		}
		if multi.Colno == 1 {
			sources = b.assignedRow(multi, b.pos(res.Location))
		}
		w.row[i].expr = b.assign(w.attributes[i], sources[multi.Colno-1])
	}
	for i, c := range b.level.items[0].visible() {
		if w.row[i].expr == nil {
			w.row[i].expr = c.get()
		}
	}
	b.level.items = b.level.items[1:] // RETURNING sees the new row in its place
	return b.endWrite(node, id, w.row, s.Relation, s.ReturningList)
}

// assignedRow binds the values of SET (a, b) = (...).
func (b *binder) assignedRow(multi *pg.MultiAssignRef, pos int) []*plan.Expr {
	row := multi.Source.GetRowExpr()
	if row == nil {
		b.unsupported(pos, "assigning several columns from a subquery")
	}
	sources := b.expandList(row.Args, clause{name: "UPDATE"}, true)
	if len(sources) != int(multi.Ncolumns) {
		b.fail(b.pos(row.Location), pgtypes.SyntaxError, "number of columns does not match number of values")
	}
	return sources
}

func (b *binder) delete(s *pg.DeleteStmt) *relation {
	w := b.beginWrite(plan.Delete, s.Relation, s.WithClause)
	node, id := b.findRows(w, s.Relation, s.UsingClause, s.WhereClause)
	return b.endWrite(node, id, nil, s.Relation, s.ReturningList)
}

// endWrite lays out the row that plan.Write describes.
func (b *binder) endWrite(node plan.Node, id *plan.Expr, row []target, rv *pg.RangeVar, returning []*pg.Node) *relation {
	var targets []target
	if id != nil {
		targets = append(targets, target{name: "ctid", expr: id})
	}
	if write := b.out.Write; write.Kind != plan.Delete {
		it := itemOf(b.compute(node, row))
		it.schema, it.name = write.Relation.Schema, write.Relation.Name
		b.level.items = slices.Insert(b.level.items, 0, b.alias(it, rv.Alias))
		for _, c := range it.cols {
			targets = append(targets, target{name: c.name, expr: c.expr})
		}
		node = it.project
	}
	b.out.Write.Width = len(targets)
	for _, t := range b.targets(returning, clause{name: "RETURNING"}) {
		targets = append(targets, target{name: t.name, expr: b.known(t.expr)})
	}
	r := b.compute(node, targets)
	r.node = b.closeWith(r.node)
	return r
}
