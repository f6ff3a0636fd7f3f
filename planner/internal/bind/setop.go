package bind

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

func (b *binder) setOperation(s *pg.SelectStmt) *relation {
	left, right := b.query(s.Larg, true), b.query(s.Rarg, true)
	return b.combine(s, left, right)
}

func (b *binder) combine(s *pg.SelectStmt, left, right *relation) *relation {
	node := &plan.SetOp{}
	switch {
	case s.Op == pg.SetOperation_SETOP_INTERSECT && s.All:
		node.Kind = plan.IntersectAll
	case s.Op == pg.SetOperation_SETOP_INTERSECT:
		node.Kind = plan.Intersect
	case s.Op == pg.SetOperation_SETOP_EXCEPT && s.All:
		node.Kind = plan.ExceptAll
	case s.Op == pg.SetOperation_SETOP_EXCEPT:
		node.Kind = plan.Except
	}
	var fields []pgtypes.Field
	node.Branches, fields = b.align(s, left, right)
	r := b.relationOf(node, &node.Cols, fields)
	if node.Kind == plan.UnionAll && !s.All {
		distinct := &plan.Distinct{Input: node}
		for _, c := range r.cols {
			distinct.Keys = append(distinct.Keys, c.expr)
		}
		r.node = distinct
	}
	return r
}

// relationOf gives node a new column for each field.
func (b *binder) relationOf(node plan.Node, cols *[]plan.Col, fields []pgtypes.Field) *relation {
	r := &relation{node: node}
	for _, f := range fields {
		col := b.q.NewCol(f.Name, f.Type, f.Mod)
		*cols, r.cols = append(*cols, col), append(r.cols, output{name: f.Name, expr: b.q.Ref(col)})
	}
	return r
}

// align converts the two sides of a set operation to common types.
func (b *binder) align(s *pg.SelectStmt, left, right *relation) ([]plan.Branch, []pgtypes.Field) {
	what := strings.TrimPrefix(s.Op.String(), "SETOP_")
	if len(left.cols) != len(right.cols) {
		b.fail(0, pgtypes.SyntaxError, "each %s query must have the same number of columns", what)
	}
	projects := []*plan.Project{{Input: left.node}, {Input: right.node}}
	branches := []plan.Branch{{Input: projects[0]}, {Input: projects[1]}}
	var fields []pgtypes.Field
	for i, c := range left.cols {
		both := b.unify(what, c.source(), right.cols[i].source())
		if s.Op != pg.SetOperation_SETOP_UNION || !s.All {
			b.comparable(both[0], "an equality")
		}
		for side, e := range both {
			branches[side].Cols = append(branches[side].Cols, b.q.Extend(projects[side], c.name, e))
		}
		fields = append(fields, pgtypes.Field{Name: c.name, Type: both[0].Type, Mod: commonMod(both)})
	}
	return branches, fields
}

// source returns the expression from which a column is converted to another type.
func (c output) source() *plan.Expr {
	if c.literal != nil {
		return c.literal
	}
	return c.expr
}
