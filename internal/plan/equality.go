package plan

import (
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// Hashable reports whether an operator is true exactly when pgtypes.Compare gives 0.
func Hashable(f *functions.Func) bool {
	if f.Kind != functions.Operator || f.Name != "=" {
		return false
	}
	family := func(t *pgtypes.Type) *pgtypes.Type {
		switch t {
		case pgtypes.Int2, pgtypes.Int4:
			return pgtypes.Int8
		case pgtypes.Float4:
			return pgtypes.Float8
		case pgtypes.Name:
			return pgtypes.Text
		}
		return t
	}
	// Two records may hold different types, which only the operator reports.
	return family(f.Args[0]) == family(f.Args[1]) && !f.Args[0].IsRecord()
}

// HashKeys returns two expressions that pgtypes.Compare finds equal exactly when e, an equality, is true. It returns nil for any other e.
func (e *Expr) HashKeys() []*Expr {
	switch {
	case e.Operator() != "=":
		return nil
	case Hashable(e.Func):
		return e.Args
	case e.Func.Args[0].Category != pgtypes.CategoryDateTime:
		return nil
	}
	// Dates and the two kinds of timestamp are held differently.
	wide := functions.WidenInstant(e.Func)
	return e.MapArgs(func(arg *Expr) *Expr {
		if arg.Type == wide.Result {
			return arg
		}
		return NewCall(wide, wide.Result, arg)
	}).Args
}
