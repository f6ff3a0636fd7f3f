package session

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
	"github.com/jpathpg/jpathpg/sql/internal/catalog"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

func (sc *scope) createView(st *statement) error {
	n := st.node.GetViewStmt()
	switch {
	case n.WithCheckOption != pg.ViewCheckOption_NO_CHECK_OPTION || len(n.Options) > 0:
		return pgtypes.Unsupported("a view with options")
	case n.View.Relpersistence == "u":
		return pgtypes.Errorf(pgtypes.SyntaxError, "views cannot be unlogged because they do not have storage")
	}
	result, err := sc.plan(n.Query, st.text, nil)
	if err != nil {
		return err
	}
	if len(result.Params) > 0 {
		return errNoParameter(len(result.Params))
	}
	def := &catalog.Object{Kind: catalog.View, Zone: sc.settings.Text("timezone"), Made: sc.Env.Now, Styles: catalog.Styles(sc.Env.Styles)}
	if def.Columns, err = namedColumns("CREATE VIEW", result.Fields, sqltext.Names(n.Aliases)); err != nil {
		return err
	}
	sc.defineQuery(def, st, result.Fields)

	readsTemporary := slices.ContainsFunc(def.Needs, func(need string) bool { return objects.NeededKey(need).Schema == objects.Temp })
	temporary := n.View.Relpersistence == "t"
	if readsTemporary && !temporary {
		sc.notice(pgtypes.Noticef("view %q will be a temporary view", n.View.Relname))
	}
	k, err := sc.creationKey(temporary || readsTemporary, n.View.Catalogname, n.View.Schemaname, n.View.Relname)
	if err != nil {
		return err
	}
	if old := sc.Defs.Get(k); old == nil || !n.Replace {
		_, err = sc.taken(k, false)
	} else if err = checkReplacement(old, def.Columns); err == nil && slices.Contains(result.Relations, old.Relation) {
		err = pgtypes.Errorf(pgtypes.InvalidObjectDefinition, "view %q would read itself", k.Name)
	}
	if err != nil {
		return err
	}
	return sc.create(k, def)
}

func namedColumns(statement string, fields []pgtypes.Field, aliases []string) ([]catalog.Column, error) {
	if len(aliases) > len(fields) {
		return nil, pgtypes.Errorf(pgtypes.SyntaxError, "%s specifies more column names than columns", statement)
	}
	columns := make([]catalog.Column, len(fields))
	for i, f := range fields {
		if columns[i] = (catalog.Column{Name: f.Name, Type: f.Type.OID, Mod: f.Mod}); i < len(aliases) {
			columns[i].Name = aliases[i]
		}
	}
	return columns, checkColumns(columns)
}

// defineQuery sets the Source and the Needs of a view whose query gives those fields.
func (sc *scope) defineQuery(def *catalog.Object, st *statement, fields []pgtypes.Field) {
	def.Source = sqltext.ViewQuery(st.raw, st.text, func(name *pg.RangeVar) string {
		r, _ := sc.Relation(name.Schemaname, name.Relname)
		if r == nil { // in a part of the query that the planner had no need to read
			return objects.Public
		}
		need := objects.Key{Schema: r.Schema, Name: r.Name}
		if sc.Defs.Get(need) == nil && r.Table != nil { // another face of a table
			need = objects.Key{Schema: objects.Public, Name: r.Table.Name()}
		}
		if sc.Defs.Get(need) != nil && !slices.Contains(def.Needs, need.String()) {
			def.Needs = append(def.Needs, need.String())
		}
		return functions.QuoteIdent(r.Schema)
	})
	names := make([]string, len(fields))
	for i, f := range fields {
		names[i] = functions.QuoteIdent(f.Name)
	}
	with := st.node.GetViewStmt().Query.GetSelectStmt().GetWithClause()
	switch {
	case with != nil && with.Location < 0: // CREATE RECURSIVE VIEW, whose WITH is the parser's
		name, list := functions.QuoteIdent(with.Ctes[0].GetCommonTableExpr().Ctename), strings.Join(names, ", ")
		def.Source = "WITH RECURSIVE " + name + "(" + list + ") AS (" + def.Source + ") SELECT " + list + " FROM " + name
	case sqltext.HasStar(st.node) && len(slices.Compact(slices.Sorted(slices.Values(names)))) == len(names):
		// What * stands for can grow, with a replaced view or with new keys in the data.
		def.Source = "SELECT " + strings.Join(names, ", ") + " FROM (" + def.Source + ") AS q"
	}
}

// checkReplacement checks that what reads a view can read its replacement.
func checkReplacement(old *objects.Object, columns []catalog.Column) error {
	if old.Kind != catalog.View {
		return errWrongKind(old, catalog.View)
	}
	if len(columns) < len(old.Columns) {
		return pgtypes.Errorf(pgtypes.InvalidTableDefinition, "cannot drop columns from view")
	}
	for i, was := range old.Columns {
		switch now := columns[i]; {
		case now.Name != was.Name:
			return pgtypes.Errorf(pgtypes.InvalidTableDefinition, "cannot change name of view column %q to %q", was.Name, now.Name)
		case now.Type != was.Type || now.Mod != was.Mod:
			return pgtypes.Errorf(pgtypes.InvalidTableDefinition, "cannot change data type of view column %q from %s to %s", was.Name,
				pgtypes.FormatType(pgtypes.ByOID(was.Type), was.Mod), pgtypes.FormatType(pgtypes.ByOID(now.Type), now.Mod))
		}
	}
	return nil
}
