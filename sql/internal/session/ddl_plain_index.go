package session

import (
	"slices"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
	"github.com/jpathpg/jpathpg/sql/internal/catalog"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
	"github.com/jpathpg/jpathpg/sql/pgcatalog"
)

// definePlainIndex checks an index of one of PostgreSQL's methods. It changes no answer, so only its definition is kept.
func (sc *scope) definePlainIndex(on *objects.Object, n *pg.IndexStmt, text string) (*catalog.Object, error) {
	if !pgcatalog.IsIndexMethod(n.AccessMethod) {
		return nil, pgtypes.Errorf(pgtypes.UndefinedObject, "access method %q does not exist", n.AccessMethod)
	}
	var keys []*pg.Node
	for _, param := range slices.Concat(n.IndexParams, n.IndexIncludingParams) {
		element := param.GetIndexElem()
		if keys = append(keys, element.Expr); element.Expr == nil {
			keys[len(keys)-1] = pg.MakeColumnRefNode([]*pg.Node{pg.MakeStrNode(element.Name)}, -1)
		}
	}
	// The keys are in the condition too, where an aggregate or a set is an error, as in an index.
	conditions := []*pg.Node{{Node: &pg.Node_NullTest{NullTest: &pg.NullTest{Nulltesttype: pg.NullTestType_IS_NULL, Location: -1,
		Arg: &pg.Node{Node: &pg.Node_RowExpr{RowExpr: &pg.RowExpr{Args: keys, Location: -1}}}}}}}
	if n.WhereClause != nil {
		conditions = append(conditions, n.WhereClause)
	}
	query := selectOf(keys, &pg.RangeVar{Schemaname: on.Schema, Relname: on.Name, Inh: true, Location: -1})
	query.GetSelectStmt().WhereClause = pg.MakeBoolExprNode(pg.BoolExprType_AND_EXPR, conditions, -1)
	if sqltext.HasSubquery(query) || sqltext.HasStar(query) {
		return nil, pgtypes.Unsupported("a subquery or * in an index")
	}
	result, err := sc.plan(query, text, nil)
	if err != nil {
		return nil, err
	} else if len(result.Params) > 0 {
		return nil, errNoParameter(len(result.Params))
	}

	def := &catalog.Object{Options: []catalog.Option{{Name: "method", Value: n.AccessMethod}}}
	for i, param := range n.IndexParams {
		f := result.Fields[i]
		c := catalog.Column{Name: strings.Replace(f.Name, "?column?", "expr", 1), Type: f.Type.OID, Mod: f.Mod}
		for n, base := 1, c.Name; slices.ContainsFunc(def.Columns, func(d catalog.Column) bool { return d.Name == c.Name }); n++ {
			c.Name = base + strconv.Itoa(n)
		}
		if element := param.GetIndexElem(); element.Name != c.Name {
			if c.Default, err = defaultText(keys[i]); err != nil {
				return nil, err
			}
		}
		def.Columns = append(def.Columns, c)
	}
	if n.WhereClause != nil {
		predicate, err := defaultText(n.WhereClause)
		if err != nil {
			return nil, err
		}
		def.Options = append(def.Options, catalog.Option{Name: "predicate", Value: predicate})
	}
	def.Source, err = sqltext.Print(&pg.Node{Node: &pg.Node_IndexStmt{IndexStmt: &pg.IndexStmt{
		Idxname: "i", Relation: &pg.RangeVar{Relname: "t", Inh: true}, AccessMethod: n.AccessMethod,
		IndexParams: n.IndexParams, IndexIncludingParams: n.IndexIncludingParams, Options: n.Options, WhereClause: n.WhereClause,
	}}})
	def.Source = strings.TrimPrefix(def.Source, "CREATE INDEX i ON t ")
	return def, err
}
