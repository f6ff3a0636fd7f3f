package bind

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// markOrigins notes which column of a relation each of an item's columns is.
func (b *binder) markOrigins(it *item, rel *plan.Relation) {
	for i, c := range it.cols {
		if c.hidden {
			continue
		}
		c.declared = pgtypes.Field{Name: c.name, Origin: pgtypes.Origin{Relation: rel.OID, Number: int16(i + 1)}}
		mark := func(e *plan.Expr) *plan.Expr {
			b.q.Cols[e.Col].Origin = c.declared.Origin
			return e
		}
		if build := c.make; c.expr == nil {
			c.make = func() *plan.Expr { return mark(build()) }
		} else {
			mark(c.expr)
		}
	}
}

// columnSize binds pg_column_size, whose answer depends on where its argument comes from.
func (b *binder) columnSize(arg *plan.Expr) *plan.Expr {
	if arg.Op != plan.Const {
		arg = b.known(arg)
	}
	stored := func(r *plan.Relation) bool { return r.Table != nil && r.OID == b.q.Cols[arg.Col].Origin.Relation }
	if arg.Op == plan.Column && slices.ContainsFunc(b.out.Relations, stored) {
		return plan.NewCall(functions.StoredSize, pgtypes.Int4, arg)
	}
	return plan.NewCall(functions.ColumnSize, pgtypes.Int4, arg)
}

// inheritOrigin gives col the origin of e, if that is a column as it stands.
func (b *binder) inheritOrigin(col plan.Col, e *plan.Expr) {
	if e.Op == plan.Column && e.Type == b.q.Cols[e.Col].Type {
		b.q.Cols[col].Origin = b.q.Cols[e.Col].Origin
	}
}
