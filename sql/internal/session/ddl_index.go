package session

import (
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/sql/internal/catalog"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

const templateHint = "Write CREATE INDEX ON t USING jpath (doc) WITH (template = '/a//b/'). Every table is indexed without one."

// createIndex defines a template index, which is built at commit, or a plain one, which never is.
func (sc *scope) createIndex(st *statement) error {
	n := st.node.GetIndexStmt()
	on, err := sc.findRelation(n.Relation)
	if err == nil {
		err = sc.mayChange(on.Schema)
	}
	var def *catalog.Object
	switch {
	case err != nil:
	case !on.IsTable():
		err = pgtypes.Errorf(pgtypes.WrongObjectType, "cannot create index on relation %q", on.Name).WithDetail("It is not a table.")
	case n.Unique:
		err = pgtypes.Unsupported("a UNIQUE index").WithHint("No table can have a unique key. Without UNIQUE the index is accepted.")
	case n.TableSpace != "":
		err = pgtypes.Unsupported("an index with TABLESPACE")
	case n.AccessMethod == "jpath":
		def, err = sc.defineTemplateIndex(on, n)
	default:
		def, err = sc.definePlainIndex(on, n, st.text)
	}
	if err != nil {
		return err
	}
	def.Kind, def.Needs = catalog.Index, []string{on.Key().String()}
	k := objects.Key{Schema: on.Schema, Name: n.Idxname}
	if k.Name == "" {
		k = sc.freeIndexKey(on, def.Columns)
	}
	if taken, err := sc.taken(k, n.IfNotExists); taken {
		return err
	}
	if n.AccessMethod != "jpath" {
		sc.notice(pgtypes.Noticef("all paths of the documents are indexed already, so index %q is only recorded", k.Name).
			WithDetail("Conditions on other columns are checked by a scan."))
	}
	return sc.create(k, def)
}

func (sc *scope) defineTemplateIndex(on *objects.Object, n *pg.IndexStmt) (def *catalog.Object, err error) {
	element := n.IndexParams[0].GetIndexElem()
	switch {
	case sc.ReadOnly: // its size has no bound
		return nil, pgtypes.Errorf(pgtypes.InsufficientPrivilege, "a read-only user cannot create a jpath index")
	case n.WhereClause != nil || len(n.IndexIncludingParams) > 0:
		return nil, pgtypes.Unsupported("a jpath index with WHERE or INCLUDE")
	case len(n.IndexParams) > 1 || element.Expr != nil || len(element.Opclass) > 0:
		return nil, pgtypes.Unsupported("a jpath index on anything but the document's column").WithHint(templateHint)
	}
	if err := checkDocumentColumn(on.Relation, element.Name); err != nil {
		return nil, err
	}
	def = &catalog.Object{Columns: []catalog.Column{{Name: element.Name, Type: pgtypes.JSONB.OID, Mod: pgtypes.NoMod}}}
	if def.Options, err = optionList(n.Options); err != nil {
		return nil, err
	}
	if _, ok := objects.Option(def.Options, "template"); !ok || len(def.Options) > 1 {
		return nil, pgtypes.Errorf(pgtypes.InvalidParameterValue, "a jpath index takes the one parameter template").WithHint(templateHint)
	}
	return def, nil
}

func checkDocumentColumn(r *plan.Relation, name string) error {
	for _, c := range r.Columns {
		if c.Name != name {
			continue
		}
		if c.JPath != "" || c.Scan.Source != table.PathJSONB {
			return pgtypes.Errorf(pgtypes.DatatypeMismatch, "column %q does not hold the document", name).WithHint(templateHint)
		}
		return nil
	}
	return pgtypes.Errorf(pgtypes.UndefinedColumn, "column %q does not exist", name)
}

// freeIndexKey names an index as PostgreSQL would: t_doc_idx, t_doc_idx1 and so on.
func (sc *scope) freeIndexKey(on *objects.Object, keys []catalog.Column) objects.Key {
	const maxName = 63
	stem := on.Name
	for _, key := range keys {
		stem += "_" + key.Name
	}
	for i, suffix := 1, "_idx"; ; i, suffix = i+1, "_idx"+strconv.Itoa(i) {
		stem = strings.ToValidUTF8(stem[:min(len(stem), maxName-len(suffix))], "")
		if k := (objects.Key{Schema: on.Schema, Name: stem + suffix}); sc.Defs.Get(k) == nil {
			return k
		}
	}
}
