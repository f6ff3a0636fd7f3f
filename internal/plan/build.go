package plan

import (
	"bytes"
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// NewConst returns a constant.
func NewConst(t *pgtypes.Type, v pgtypes.Value) *Expr {
	return &Expr{Op: Const, Type: t, Mod: pgtypes.NoMod, Value: v}
}

// NewBool returns TRUE or FALSE.
func NewBool(b bool) *Expr { return NewConst(pgtypes.Bool, pgtypes.NewBool(b)) }

// NewExpr returns an expression that consists of its arguments. It stands where the first does.
func NewExpr(op Op, t *pgtypes.Type, args ...*Expr) *Expr {
	e := &Expr{Op: op, Type: t, Mod: pgtypes.NoMod, Args: args}
	if len(args) > 0 {
		e.Pos = args[0].Pos
	}
	return e
}

// NewCall returns a call with the result type t.
func NewCall(f *functions.Func, t *pgtypes.Type, args ...*Expr) *Expr {
	e := NewExpr(Call, t, args...)
	e.Func = f
	return e
}

// NewLogic returns And, Or or Not of args, leaving out an And or Or of one argument.
func NewLogic(op Op, args ...*Expr) *Expr {
	if op != Not && len(args) == 1 {
		return args[0]
	}
	return NewExpr(op, pgtypes.Bool, args...)
}

// NewUnit returns the relation of one row and no columns.
func NewUnit() *Values { return &Values{Estimate: Estimate{Rows: 1}, List: [][]*Expr{nil}} }

// NewCol adds a column to the statement.
func (q *Query) NewCol(name string, t *pgtypes.Type, mod int32) Col {
	q.Cols = append(q.Cols, pgtypes.Field{Name: name, Type: t, Mod: mod})
	return Col(len(q.Cols) - 1)
}

// Ref returns the expression that reads a column.
func (q *Query) Ref(c Col) *Expr {
	return &Expr{Op: Column, Type: q.Cols[c].Type, Mod: q.Cols[c].Mod, Col: c}
}

// Extend adds to p a column that holds e.
func (q *Query) Extend(p *Project, name string, e *Expr) Col {
	c := q.NewCol(name, e.Type, e.Mod)
	p.Cols, p.Exprs = append(p.Cols, c), append(p.Exprs, e)
	return c
}

// Identity is the function behind a cast that changes a value's type and nothing else.
var Identity = &functions.Func{Name: "relabel", Eval: func(_ *functions.Call, args []pgtypes.Value) (pgtypes.Value, error) {
	return args[0], nil
}}

// As returns e under another type that has the same values.
func (e *Expr) As(t *pgtypes.Type, mod int32) *Expr {
	if e.Type == t && e.Mod == mod {
		return e
	}
	c := *e
	if e.Op == Call && e.Type != t {
		// A function may look at its result type, which must stay as it was resolved.
		c = *NewCall(Identity, t, e)
	}
	c.Type, c.Mod = t, mod
	return &c
}

// At returns e at another position.
func (e *Expr) At(pos int) *Expr {
	c := *e
	c.Pos = pos
	return &c
}

// MapArgs returns e with f applied to its arguments, or e itself if none changes.
func (e *Expr) MapArgs(f func(*Expr) *Expr) *Expr {
	result := e
	for i, arg := range e.Args {
		mapped := f(arg)
		if mapped == arg {
			continue
		}
		if result == e {
			c := *e
			c.Args, result = slices.Clone(e.Args), &c
		}
		result.Args[i] = mapped
	}
	return result
}

// Substitute returns e with each column replaced by what f gives for it, if
// that is not nil. The plans of its subqueries are changed in place.
func (e *Expr) Substitute(f func(ref *Expr) *Expr) *Expr {
	if e.Op == Column {
		if with := f(e); with != nil {
			return with.As(e.Type, e.Mod)
		}
		return e
	}
	if e.Query != nil {
		Substitute(e.Query, f)
	}
	return e.MapArgs(func(arg *Expr) *Expr { return arg.Substitute(f) })
}

// Substitute applies [Expr.Substitute] to all expressions inside n.
func Substitute(n Node, f func(ref *Expr) *Expr) {
	for _, e := range Exprs(n) {
		*e = (*e).Substitute(f)
	}
	for _, input := range Inputs(n) {
		Substitute(*input, f)
	}
}

// HasSubquery reports whether there is a subquery inside e.
func (e *Expr) HasSubquery() bool {
	return e.Query != nil || slices.ContainsFunc(e.Args, (*Expr).HasSubquery)
}

// Repeatable reports whether e may be written twice in place of once.
func (e *Expr) Repeatable() bool {
	return !e.HasSubquery() && e.Volatility() != functions.Volatile
}

// Size counts the expressions inside e.
func (e *Expr) Size() int {
	size := 0
	e.Walk(nil, func(*Expr) { size++ })
	return size
}

// Equal reports whether two expressions, which may be nil, are the same computation.
func Equal(a, b *Expr) bool {
	if a == b {
		return true
	}
	if a != nil && b != nil && a.Query != nil && b.Query != nil && a.Index != 0 {
		return a.Index == b.Index && a.Type.OID == b.Type.OID
	}
	if a == nil || b == nil || a.Op != b.Op || a.Type.OID != b.Type.OID || a.Func != b.Func || a.Query != b.Query || a.Index != b.Index {
		return false
	}
	switch a.Op {
	case Const:
		return bytes.Equal(pgtypes.AppendValue(nil, a.Value), pgtypes.AppendValue(nil, b.Value))
	case Let:
		return Equal(a.Args[0], b.Args[0]) && !b.Args[1].HasSubquery() && Equal(a.Args[1], b.Args[1].Substitute(func(ref *Expr) *Expr {
			if ref.Col != b.Col {
				return nil
			}
			return &Expr{Op: Column, Type: ref.Type, Mod: ref.Mod, Col: a.Col}
		}))
	}
	return a.Col == b.Col && slices.EqualFunc(a.Args, b.Args, Equal)
}

// EqualKeys reports whether two lists of keys sort alike.
func EqualKeys(a, b []SortKey) bool {
	return slices.EqualFunc(a, b, func(a, b SortKey) bool {
		return a.Descending == b.Descending && a.NullsFirst == b.NullsFirst && Equal(a.Expr, b.Expr)
	})
}

// SameKind reports whether = between the two types is equality by pgtypes.Compare.
func SameKind(a, b *pgtypes.Type) bool {
	integer := func(t *pgtypes.Type) bool { return t == pgtypes.Int2 || t == pgtypes.Int4 || t == pgtypes.Int8 }
	return a == b && !a.IsRecord() || integer(a) && integer(b)
}
