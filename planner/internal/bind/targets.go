package bind

import (
	"cmp"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// A target is an entry of a select list.
type target struct {
	name string
	expr *plan.Expr
}

func (b *binder) targets(list []*pg.Node, c clause) []target {
	l := b.level
	outer := l.clause
	l.clause = c
	var targets []target
	for _, n := range list {
		res := n.GetResTarget()
		if expanded, ok := b.star(res.Val); ok {
			targets = append(targets, expanded...)
			continue
		}
		name := res.Name
		if name == "" {
			name, _ = columnName(res.Val)
		}
		e := b.expr(res.Val)
		if res.Name == "" && e.Op == plan.Scalar && res.Val.GetSubLink() != nil {
			name = b.q.Cols[e.Col].Name // also right for (SELECT * ...)
		}
		targets = append(targets, target{name: name, expr: e})
	}
	l.clause = outer
	if len(targets) > maxTargets {
		b.fail(0, pgtypes.TooManyColumns, "target lists can have at most %d entries", maxTargets)
	}
	return targets
}

// star expands *, t.* and (record).*, and reports whether n is one of them.
func (b *binder) star(n *pg.Node) ([]target, bool) {
	var targets []target
	if in := n.GetAIndirection(); in != nil && in.Indirection[len(in.Indirection)-1].GetAStar() != nil {
		bind := func() *plan.Expr { return b.indirection(b.expr(in.Arg), in.Indirection[:len(in.Indirection)-1]) }
		record := bind()
		if !record.Type.IsRecord() {
			b.fail(record.Pos, pgtypes.WrongObjectType, "type %s is not composite", record.Type)
		}
		for i, name := range b.fieldNames(record) {
			if i > 0 && record.HasSubquery() {
				record = bind() // a subquery's plan can stand in one place only
			}
			targets = append(targets, target{name: name, expr: field(record, i)})
		}
		return targets, true
	}
	ref := n.GetColumnRef()
	if ref == nil || ref.Fields[len(ref.Fields)-1].GetAStar() == nil {
		return nil, false
	}
	pos, items := b.pos(ref.Location), b.level.unqualified()
	if len(ref.Fields) > 1 {
		items = []*item{b.item(names(ref.Fields), pos)}
	} else if b.level.refs++; len(items) == 0 {
		b.fail(pos, pgtypes.SyntaxError, "SELECT * with no tables specified is not valid")
	}
	for _, it := range items {
		for _, c := range it.visible() {
			targets = append(targets, target{name: c.name, expr: c.get().At(pos)})
		}
	}
	return targets, true
}

// columnName returns the name that PostgreSQL gives an expression, and whether
// it is strong enough to be kept by a cast or CASE around it.
func columnName(node *pg.Node) (name string, strong bool) {
	switch n := node.GetNode().(type) {
	case *pg.Node_ColumnRef:
		return lastName(n.ColumnRef.Fields, nil)
	case *pg.Node_AIndirection:
		return lastName(n.AIndirection.Indirection, n.AIndirection.Arg)
	case *pg.Node_FuncCall:
		return lastName(n.FuncCall.Funcname, nil)
	case *pg.Node_AExpr:
		if n.AExpr.Kind == pg.A_Expr_Kind_AEXPR_NULLIF {
			return "nullif", true
		}
	case *pg.Node_TypeCast:
		if name, strong = columnName(n.TypeCast.Arg); !strong {
			name, _ = lastName(n.TypeCast.TypeName.Names, nil)
		}
		return name, strong
	case *pg.Node_CollateClause:
		return columnName(n.CollateClause.Arg)
	case *pg.Node_CaseExpr:
		if name, strong = columnName(n.CaseExpr.Defresult); !strong {
			name = "case"
		}
		return name, strong
	case *pg.Node_SubLink:
		return subqueryName(n.SubLink)
	case *pg.Node_GroupingFunc:
		return "grouping", true
	case *pg.Node_AArrayExpr:
		return "array", true
	case *pg.Node_RowExpr:
		return "row", true
	case *pg.Node_CoalesceExpr:
		return "coalesce", true
	case *pg.Node_MinMaxExpr:
		return strings.ToLower(minMax(n.MinMaxExpr).Name), true
	case *pg.Node_SqlvalueFunction:
		return valueFunctionName(n.SqlvalueFunction), true
	}
	name = sqlJSONName(node)
	return cmp.Or(name, "?column?"), name != ""
}

func lastName(nodes []*pg.Node, otherwise *pg.Node) (string, bool) {
	for i := len(nodes) - 1; i >= 0; i-- {
		if s := nodes[i].GetString_(); s != nil {
			return s.Sval, true
		}
	}
	return columnName(otherwise)
}

func subqueryName(link *pg.SubLink) (string, bool) {
	switch link.SubLinkType {
	case pg.SubLinkType_EXISTS_SUBLINK:
		return "exists", true
	case pg.SubLinkType_ARRAY_SUBLINK:
		return "array", true
	case pg.SubLinkType_EXPR_SUBLINK:
		s := link.Subselect.GetSelectStmt()
		for s.Larg != nil {
			s = s.Larg
		}
		if len(s.TargetList) == 0 {
			return "column1", true
		}
		first := s.TargetList[0].GetResTarget()
		if first.Name != "" {
			return first.Name, true
		}
		name, _ := columnName(first.Val)
		return name, true
	}
	return columnName(nil)
}
