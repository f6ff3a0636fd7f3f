package bind

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/planner/internal/form"
)

// A relation is a bound query.
type relation struct {
	node plan.Node
	cols []output
}

// An output is a column of a relation.
type output struct {
	name string
	expr *plan.Expr // a Column
	// literal is the literal or parameter of a column whose type is still unknown.
	literal *plan.Expr
	hidden  bool // from *
}

// A level is one query with the names that it can see.
type level struct {
	parent *level
	items  []*item
	ctes   []*cte
	clause clause
	// refs counts the names found at this level, which tells the level of an aggregate.
	refs int

	aggregates []plan.AggregateCall
	groupings  []grouping
	windowDefs []*pg.WindowDef
	windows    []*plan.Window
	sets       []*setCall
	subqueries []writtenSubquery
}

// A clause is a part of a query, with what may stand in it.
type clause struct {
	name                      string
	aggregates, windows, sets bool
}

// An item is an entry of FROM.
type item struct {
	schema, name string
	cols         []*column
	// merged means that unqualified names find the columns through a join, not here.
	merged bool
	// barred is why the item, though in scope, must not be read.
	barred *pgtypes.Error
	// project lies right above the item. It takes the columns that are computed on demand.
	project *plan.Project
	// row is the whole-row value.
	row *plan.Expr
	// key holds the columns that determine the others, if that is known. All the columns are then made.
	key []plan.Col
	// byPointer, for a table of documents, makes the column that a JSON pointer names, or returns nil.
	byPointer func(name string) *column
	pointed   []*column // those that it has made
	// latent, for a file table, finds a column that only a name with no other meaning does, or returns nil.
	latent func(name string) *column
}

// A column is a name in an item. It is made when first read, as a table may have very many.
type column struct {
	name string
	// declared has its name and its origin if it is a field of a relation's row type, which no alias changes.
	declared pgtypes.Field
	hidden   bool
	expr     *plan.Expr
	make     func() *plan.Expr
}

func (c *column) get() *plan.Expr {
	if c.expr == nil {
		c.expr = c.make()
	}
	return c.expr
}

func (it *item) visible() []*column {
	return slices.DeleteFunc(slices.Clone(it.cols), func(c *column) bool { return c.hidden })
}

func (b *binder) push() *level {
	b.descend()
	b.level = &level{parent: b.level}
	return b.level
}

// pop leaves a level. It is told which, since an error may arise while another is the current one.
func (b *binder) pop(l *level) {
	b.level = l.parent
	b.ascend()
}

// in binds n as a part of c.
func (b *binder) in(c clause, n *pg.Node) *plan.Expr {
	l := b.level
	outer := l.clause
	l.clause = c
	e := b.expr(n)
	l.clause = outer
	return e
}

func (b *binder) columnRef(ref *pg.ColumnRef) *plan.Expr {
	path, pos := names(ref.Fields), b.pos(ref.Location)
	last := len(path) - 1
	if ref.Fields[last].GetAStar() != nil && last > 0 {
		return b.wholeRow(b.item(path, pos)).At(pos)
	}
	if last > 0 {
		it := b.item(path, pos)
		c := b.columnOf([]*item{it}, path[last], pos)
		if c == nil {
			c = b.latentOf([]*item{it}, path[last], pos)
		}
		if c == nil {
			b.noColumn(pos, it.name+"."+path[last], path[last])
		}
		return c.get().At(pos)
	}
	for l := b.level; l != nil; l = l.parent {
		if c := b.columnOf(l.unqualified(), path[0], pos); c != nil {
			c, l = b.orInnerLatent(c, l, pos)
			l.refs++
			return c.get().At(pos)
		}
	}
	if it := b.findItem("", path[0], pos); it != nil {
		return b.wholeRow(it).At(pos)
	}
	for l := b.level; l != nil; l = l.parent {
		if c := b.latentOf(l.items, path[0], pos); c != nil {
			l.refs++
			return c.get().At(pos)
		}
	}
	b.noColumn(pos, `"`+path[0]+`"`, path[0])
	return nil
}

func (b *binder) noColumn(pos int, spelled, name string) {
	err := pgtypes.Errorf(pgtypes.UndefinedColumn, "column %s does not exist", spelled)
	if name == "ctid" { // which postgres_fdw asks for before it writes
		err = err.WithHint("Only a stored table has ctid. File tables, flat tables and views cannot be written.")
	} else if strings.HasPrefix(name, "/") {
		err = err.WithHint("Double quotes make a column's name. Write a JPath in single quotes.")
	} else {
		err.Hint = b.columnHint(name)
	}
	b.check(pos, err)
}

// unqualified returns the items in which a bare column name is looked up.
func (l *level) unqualified() []*item {
	return slices.DeleteFunc(slices.Clone(l.items), func(it *item) bool { return it.merged })
}

func (b *binder) columnOf(items []*item, name string, pos int) *column {
	var found *column
	for _, it := range items {
		for _, c := range it.columnsFor(name) {
			if c.name != name {
				continue
			}
			if found != nil {
				b.fail(pos, pgtypes.AmbiguousColumn, `column reference "%s" is ambiguous`, name)
			}
			if it.barred != nil {
				b.check(pos, it.barred)
			}
			found = c
		}
	}
	return found
}

// item finds the entry of FROM that all but the last of a dotted name stands for.
func (b *binder) item(dotted []string, pos int) *item {
	path := dotted[:len(dotted)-1]
	if len(path) > 3 {
		b.fail(pos, pgtypes.SyntaxError, "improper qualified name (too many dotted names): %s", strings.Join(path, "."))
	}
	schema, name := "", path[len(path)-1]
	if len(path) > 1 {
		schema = path[len(path)-2]
	}
	it := b.findItem(schema, name, pos)
	if it == nil {
		b.check(pos, pgtypes.Errorf(pgtypes.UndefinedTable, `missing FROM-clause entry for table "%s"`, name).WithHint("%s", b.dottedHint(dotted, pos)))
	}
	return it
}

func (b *binder) findItem(schema, name string, pos int) *item {
	for l := b.level; l != nil; l = l.parent {
		var found *item
		for _, it := range l.items {
			if it.name != name || schema != "" && it.schema != schema {
				continue
			}
			if found != nil {
				b.fail(pos, pgtypes.AmbiguousAlias, `table reference "%s" is ambiguous`, name)
			}
			found = it
		}
		if found != nil {
			if found.barred != nil {
				b.check(pos, found.barred)
			}
			l.refs++
			return found
		}
	}
	return nil
}

// wholeRow returns an item's row as a record. It is computed right above the
// item, so that an outer join makes the record NULL and not only its fields.
func (b *binder) wholeRow(it *item) *plan.Expr {
	if it.row == nil {
		var fields []pgtypes.Field
		var args []*plan.Expr
		for _, c := range it.visible() {
			e := c.get()
			f := pgtypes.Field{Name: c.name, Type: e.Type, Mod: e.Mod}
			if c.declared.Origin.Number != 0 {
				f.Name, f.Origin = c.declared.Name, c.declared.Origin
			}
			fields, args = append(fields, f), append(args, e)
		}
		it.row = b.extend(it.project, it.name+".*", plan.NewCall(form.Row, pgtypes.RecordOf(fields), args...))
		b.rows[it.row.Col] = it
	}
	return it.row
}

// fieldNames returns the names by which a record's fields are selected: for a whole row, those of its item's columns.
func (b *binder) fieldNames(record *plan.Expr) (names []string) {
	if it := b.rows[record.Col]; record.Op == plan.Column && it != nil {
		for _, c := range it.visible() {
			names = append(names, c.name)
		}
		return names
	}
	for _, f := range record.Type.Fields {
		names = append(names, f.Name)
	}
	return names
}

// extend computes e in p, and returns the column that holds it.
func (b *binder) extend(p *plan.Project, name string, e *plan.Expr) *plan.Expr {
	return b.q.Ref(b.q.Extend(p, name, e)).At(e.Pos)
}

// newColumn returns a reference to a new column of e's type.
func (b *binder) newColumn(name string, e *plan.Expr) *plan.Expr {
	return b.q.Ref(b.q.NewCol(name, e.Type, e.Mod)).At(e.Pos)
}

// checkNames refuses two entries of FROM with one name, unless they are tables of different schemas.
func (b *binder) checkNames(left, right []*item) {
	for _, l := range left {
		for _, r := range right {
			if l.name != "" && l.name == r.name && (l.schema == r.schema || l.schema == "" || r.schema == "") {
				b.fail(0, pgtypes.DuplicateAlias, `table name "%s" specified more than once`, l.name)
			}
		}
	}
}
