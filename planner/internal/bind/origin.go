package bind

import (
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// markOrigins notes which column of a relation each of an item's columns is.
func (b *binder) markOrigins(it *item, rel *plan.Relation) {
	for i, c := range it.cols {
		if c.declared = c.name; c.hidden {
			continue
		}
		mark := func(e *plan.Expr) *plan.Expr {
			b.q.Cols[e.Col].Origin = pgtypes.Origin{Relation: rel.OID, Number: int16(i + 1)}
			return e
		}
		if build := c.make; c.expr == nil {
			c.make = func() *plan.Expr { return mark(build()) }
		} else {
			mark(c.expr)
		}
	}
}

// inheritOrigin gives col the origin of e, if that is a column as it stands.
func (b *binder) inheritOrigin(col plan.Col, e *plan.Expr) {
	if e.Op == plan.Column && e.Type == b.q.Cols[e.Col].Type {
		b.q.Cols[col].Origin = b.q.Cols[e.Col].Origin
	}
}
