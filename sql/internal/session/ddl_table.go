package session

import (
	"slices"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/pgwire"
	"github.com/jpathpg/jpathpg/planner"
	"github.com/jpathpg/jpathpg/sql/internal/catalog"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

var serialTypes = []string{"smallserial", "serial", "bigserial", "serial2", "serial4", "serial8"}

// constraintWords are SQL's for the constraints that the parser names otherwise.
var constraintWords = strings.NewReplacer("CONSTR_", "", "ATTR_DEFERRED", "INITIALLY DEFERRED", "ATTR_IMMEDIATE", "INITIALLY IMMEDIATE", "ATTR_", "", "_", " ",
	"PRIMARY", "PRIMARY KEY", "FOREIGN", "FOREIGN KEY", "EXCLUSION", "EXCLUDE", "IDENTITY", "GENERATED AS IDENTITY", "NOTNULL", "NOT NULL")

func errConstraint(kind pg.ConstrType, location int32) error {
	name := constraintWords.Replace(kind.String())
	return sqltext.At(pgtypes.Unsupported("the constraint %s", name).WithHint("A column can have NOT NULL and DEFAULT."), location)
}

func (sc *scope) createTable(n *pg.CreateStmt) error {
	if len(n.InhRelations) > 0 || n.Partspec != nil || n.OfTypename != nil {
		return pgtypes.Unsupported("a table that inherits, is partitioned or has a composite type")
	}
	var columns []catalog.Column
	for _, element := range n.TableElts {
		if constraint := element.GetConstraint(); constraint != nil {
			return errConstraint(constraint.Contype, constraint.Location)
		} else if element.GetColumnDef() == nil {
			return pgtypes.Unsupported("CREATE TABLE with LIKE").WithHint("Write CREATE TABLE t AS TABLE other WITH NO DATA.")
		}
		column, err := tableColumn(element.GetColumnDef())
		if err != nil {
			return err
		}
		columns = append(columns, column)
	}
	into := &pg.IntoClause{Rel: n.Relation, Options: n.Options, OnCommit: n.Oncommit, TableSpaceName: n.Tablespacename, AccessMethod: n.AccessMethod}
	o, err := sc.defineTable(into, columns, n.IfNotExists)
	if o == nil || err != nil {
		return err
	}
	return sc.newScope(sc.Context()).checkDefaults(o)
}

func tableColumn(n *pg.ColumnDef) (c catalog.Column, err error) {
	if names := sqltext.Names(n.TypeName.Names); len(names) == 1 && slices.Contains(serialTypes, names[0]) {
		return c, sqltext.At(pgtypes.Unsupported("a column of type %s", names[0]).WithHint("A uuid column can have DEFAULT gen_random_uuid()."), n.Location)
	}
	if n.CollClause != nil || n.Compression != "" || n.StorageName != "" || n.Fdwoptions != nil {
		return c, sqltext.At(pgtypes.Unsupported("a column with COLLATE, COMPRESSION, STORAGE or OPTIONS"), n.Location)
	}
	t, mod, err := planner.Type(n.TypeName)
	if err != nil {
		return c, err
	}
	c = catalog.Column{Name: n.Colname, Type: t.OID, Mod: mod}
	nullable := false
	for _, node := range n.Constraints {
		constraint := node.GetConstraint()
		switch kind := constraint.Contype; {
		case kind == pg.ConstrType_CONSTR_NULL:
			nullable = true
		case kind == pg.ConstrType_CONSTR_NOTNULL:
			c.NotNull = true
		case kind != pg.ConstrType_CONSTR_DEFAULT:
			err = errConstraint(kind, constraint.Location)
		case c.Default != "":
			err = pgtypes.Errorf(pgtypes.SyntaxError, "multiple default values specified for column %q", c.Name)
		default:
			c.Default, err = defaultText(constraint.RawExpr)
		}
		if nullable && c.NotNull {
			err = pgtypes.Errorf(pgtypes.SyntaxError, "conflicting NULL/NOT NULL declarations for column %q", c.Name)
		}
		if err != nil {
			return c, sqltext.At(err, constraint.Location)
		}
	}
	return c, nil
}

// defaultText returns the SQL of a column's default.
func defaultText(expr *pg.Node) (string, error) {
	if sqltext.HasSubquery(expr) {
		return "", pgtypes.Unsupported("a subquery in a DEFAULT expression")
	}
	text, err := sqltext.Print(selectOf([]*pg.Node{expr}, nil))
	return strings.TrimPrefix(text, "SELECT "), err
}

// checkDefaults makes a default that cannot be computed, or does not fit its column, fail now.
func (sc *scope) checkDefaults(o *objects.Object) error {
	defaults, err := sc.defaultsOf(o, nil)
	switch {
	case err != nil && pgtypes.AsError(err).Code == pgtypes.UndefinedColumn:
		return pgtypes.Unsupported("a column reference in a DEFAULT expression")
	case err == nil && len(defaults.Params) > 0:
		return errNoParameter(len(defaults.Params))
	}
	return err
}

// defineTable creates a stored table, and returns it. It returns nil if the name is taken.
func (sc *scope) defineTable(into *pg.IntoClause, columns []catalog.Column, ifNotExists bool) (*objects.Object, error) {
	k, err := sc.relationKey(into.Rel)
	if err != nil {
		return nil, err
	}
	if taken, err := sc.taken(k, ifNotExists); taken {
		return nil, err
	}
	switch {
	case into.TableSpaceName != "" || into.AccessMethod != "":
		return nil, pgtypes.Unsupported("a table with TABLESPACE or USING")
	case into.OnCommit > pg.OnCommitAction_ONCOMMIT_NOOP && k.Schema != objects.Temp:
		return nil, pgtypes.Errorf(pgtypes.InvalidTableDefinition, "ON COMMIT can only be used on temporary tables")
	case slices.ContainsFunc(columns, func(c catalog.Column) bool { return c.Name == objects.RowIDColumn.Name }):
		return nil, pgtypes.Errorf(pgtypes.DuplicateColumn, "column name %q conflicts with a system column name", objects.RowIDColumn.Name)
	}
	if err := checkColumns(columns); err != nil {
		return nil, err
	}
	def := &catalog.Object{Kind: catalog.Table, Columns: columns, Zone: sc.settings.Text("timezone"), Made: sc.Env.Now, Styles: catalog.Styles(sc.Env.Styles)}
	if def.Options, err = optionList(into.Options); err != nil {
		return nil, err
	}
	if err := sc.create(k, def); err != nil {
		return nil, err
	}
	o := sc.current().defs.Get(k)
	o.OnCommit = into.OnCommit
	return o, sc.tx.data.Create(o.Stored)
}

// createTableAsAction returns the action of CREATE TABLE AS, and of SELECT INTO.
func (sc *scope) createTableAsAction(st *statement, n *pg.CreateTableAsStmt, declared []*pgtypes.Type) (*action, error) {
	query, err := sc.queryAction(st, n.Query, declared)
	if err != nil {
		return nil, err
	}
	columns, err := namedColumns("CREATE TABLE AS", query.columns, sqltext.Names(n.Into.ColNames))
	if err != nil {
		return nil, err
	}
	run := func(sc *scope, _ pgwire.Output) (string, error) {
		o, err := sc.defineTable(n.Into, columns, n.IfNotExists)
		if o == nil || err != nil || n.Into.SkipData {
			return "", err
		}
		count, err := sc.write(o, &plan.Write{Kind: plan.Insert, Width: len(columns)}, query.query, nil, nil)
		return "SELECT " + strconv.FormatInt(count, 10), err
	}
	return &action{tag: "CREATE TABLE AS", writes: true, checksSchemas: true, params: query.params, run: run}, nil
}

// selectInto returns the CREATE TABLE AS that a SELECT with INTO stands for, or nil.
func selectInto(n *pg.SelectStmt) *pg.CreateTableAsStmt {
	first := func(s *pg.SelectStmt) *pg.SelectStmt {
		for s.Larg != nil {
			s = s.Larg
		}
		return s
	}
	into := first(n).IntoClause
	if into == nil {
		return nil
	}
	query := sqltext.Clone(&pg.Node{Node: &pg.Node_SelectStmt{SelectStmt: n}})
	first(query.GetSelectStmt()).IntoClause = nil
	return &pg.CreateTableAsStmt{Query: query, Into: into}
}
