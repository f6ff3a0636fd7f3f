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

// createIndex defines a template index, which is built at commit.
func (sc *scope) createIndex(n *pg.IndexStmt) error {
	on, err := sc.findRelation(n.Relation)
	switch {
	case err != nil:
		return err
	case on.Relation == nil || on.Relation.Table == nil:
		return pgtypes.Errorf(pgtypes.WrongObjectType, "cannot create index on relation %q", on.Name).WithDetail("It is not a table.")
	case n.AccessMethod != "jpath":
		return pgtypes.Unsupported("the access method %q", n.AccessMethod).WithHint(templateHint)
	case n.Unique || n.WhereClause != nil || len(n.IndexIncludingParams) > 0 || n.TableSpace != "":
		return pgtypes.Unsupported("a jpath index with UNIQUE, WHERE, INCLUDE or TABLESPACE")
	}
	element := n.IndexParams[0].GetIndexElem()
	if len(n.IndexParams) > 1 || element.Expr != nil || len(element.Opclass) > 0 {
		return pgtypes.Unsupported("a jpath index on anything but the document's column").WithHint(templateHint)
	}
	if err := checkDocumentColumn(on.Relation, element.Name); err != nil {
		return err
	}
	def := &catalog.Object{
		Kind: catalog.Index, Needs: []string{on.Key().String()},
		Columns: []catalog.Column{{Name: element.Name, Type: pgtypes.JSONB.OID, Mod: pgtypes.NoMod}},
	}
	if def.Options, err = optionList(n.Options); err != nil {
		return err
	}
	if _, ok := objects.Option(def.Options, "template"); !ok || len(def.Options) > 1 {
		return pgtypes.Errorf(pgtypes.InvalidParameterValue, "a jpath index takes the one parameter template").WithHint(templateHint)
	}
	k := objects.Key{Schema: on.Schema, Name: n.Idxname}
	if k.Name == "" {
		k = sc.freeIndexKey(on, element.Name)
	}
	if taken, err := sc.taken(k, n.IfNotExists); taken {
		return err
	}
	return sc.create(k, def)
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
func (sc *scope) freeIndexKey(on *objects.Object, column string) objects.Key {
	const maxName = 63
	for i, suffix := 1, "_idx"; ; i, suffix = i+1, "_idx"+strconv.Itoa(i) {
		stem := on.Name + "_" + column
		stem = strings.ToValidUTF8(stem[:min(len(stem), maxName-len(suffix))], "")
		if k := (objects.Key{Schema: on.Schema, Name: stem + suffix}); sc.Defs.Get(k) == nil {
			return k
		}
	}
}
