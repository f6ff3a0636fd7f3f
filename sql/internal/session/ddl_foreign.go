package session

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
	"github.com/jpathpg/jpathpg/internal/table/files"
	"github.com/jpathpg/jpathpg/jpath"
	"github.com/jpathpg/jpathpg/planner"
	"github.com/jpathpg/jpathpg/sql/internal/catalog"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
	"github.com/jpathpg/jpathpg/sql/pgcatalog"
)

func (sc *scope) createForeignTable(n *pg.CreateForeignTableStmt) error {
	base := n.BaseStmt
	if len(base.InhRelations) > 0 {
		return pgtypes.Unsupported("a foreign table that inherits or is a partition")
	}
	k, err := sc.relationKey(base.Relation)
	if err != nil {
		return err
	}
	if k.Schema == objects.Temp {
		return pgtypes.Unsupported("a temporary foreign table")
	}
	if taken, err := sc.taken(k, base.IfNotExists); taken {
		return err
	}
	if n.Servername != pgcatalog.FileServer {
		return pgtypes.Errorf(pgtypes.UndefinedObject, "server %q does not exist", n.Servername).WithHint("Write SERVER %s.", pgcatalog.FileServer)
	}
	def := &catalog.Object{Kind: catalog.ForeignTable}
	for _, element := range base.TableElts {
		column, err := sc.foreignColumn(element.GetColumnDef())
		if err != nil {
			return err
		}
		def.Columns = append(def.Columns, column)
	}
	if len(def.Columns) == 0 {
		def.Columns = []catalog.Column{objects.DocColumn}
	}
	if err := checkColumns(def.Columns); err != nil {
		return err
	}
	if def.Options, err = optionList(n.Options); err != nil {
		return err
	}
	i := slices.IndexFunc(def.Options, func(o catalog.Option) bool { return o.Name == "path" })
	if i < 0 {
		return pgtypes.Errorf(pgtypes.FDWInvalidOptionName, "a foreign table needs the option path").
			WithHint("Write OPTIONS (path 'a file, directory or glob').")
	}
	if def.Options[i].Value, err = sc.db.Config.Foreign.Allow.Check(def.Options[i].Value); err != nil {
		return err
	}
	if err := files.Find(def.Options[i].Value); err != nil {
		sc.Env.Notice(pgtypes.Warningf(pgtypes.Warning, "%v", err).WithHint("The table can be read once that is there."))
	}
	return sc.create(k, def)
}

// foreignColumn reads a column, which is the document, or with the option jpath a value in it.
func (sc *scope) foreignColumn(n *pg.ColumnDef) (catalog.Column, error) {
	if n == nil || len(n.Constraints) > 0 || n.CollClause != nil {
		return catalog.Column{}, pgtypes.Unsupported("a constraint, default, collation or LIKE in a foreign table")
	}
	t, mod, err := planner.Type(n.TypeName)
	if err != nil {
		return catalog.Column{}, err
	}
	c := catalog.Column{Name: n.Colname, Type: t.OID, Mod: mod}
	if c.Options, err = optionList(n.Fdwoptions); err != nil {
		return c, err
	}
	query, isPath := objects.Option(c.Options, "jpath")
	switch {
	case len(c.Options) > 1 || len(c.Options) == 1 && !isPath:
		err = pgtypes.Errorf(pgtypes.FDWInvalidOptionName, "invalid option for column %q", c.Name).WithHint("A column's only option is jpath.")
	case isPath && query != "":
		_, err = objects.ParseJPath(&sc.Env, query)
	case t != pgtypes.JSONB && t != pgtypes.JSON:
		err = pgtypes.Errorf(pgtypes.InvalidColumnDefinition, "column %q does not say where its value is", c.Name).
			WithDetail("A column without a JPath holds the whole document, and must be jsonb or json.").
			WithHint("Add OPTIONS (jpath '/%s/').", jpath.Quote(c.Name))
	}
	if err != nil {
		return c, sqltext.At(err, n.Location)
	}
	return c, nil
}
