package bind

import (
	"math"
	"slices"
	"strconv"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/planner/internal/form"
)

// array binds ARRAY[...]. A cast around it gives the type and its modifier, if t is not nil.
func (b *binder) array(a *pg.A_ArrayExpr, t *pgtypes.Type, mod int32) *plan.Expr {
	b.descend()
	defer b.ascend()
	pos := b.pos(a.Location)
	args := make([]*plan.Expr, len(a.Elements))
	for i, n := range a.Elements {
		if inner := n.GetAArrayExpr(); inner != nil {
			args[i] = b.array(inner, t, mod)
		} else {
			args[i] = b.expr(n)
		}
	}
	f, nested := form.Array, slices.ContainsFunc(args, func(e *plan.Expr) bool { return e.Type.IsArray() })
	if nested {
		f = form.Stack
	}
	switch {
	case t != nil:
		for i, arg := range args {
			if nested {
				args[i] = b.cast(arg, t, mod)
			} else {
				args[i] = b.cast(arg, t.Elem, mod)
			}
		}
	case len(args) == 0:
		b.check(pos, pgtypes.Errorf(pgtypes.IndeterminateDatatype, "cannot determine type of empty array").
			WithHint("Explicitly cast to the desired type, for example ARRAY[]::integer[]."))
	default:
		args = b.unify("ARRAY", args...)
		t = b.arrayOfAny(args[0].Type, pos)
	}
	return plan.NewCall(f, t, args...).At(pos)
}

func (b *binder) arrayOf(t *pgtypes.Type, pos int) *pgtypes.Type {
	if t.Array == nil {
		b.fail(pos, pgtypes.UndefinedObject, "could not find array type for data type %s", t)
	}
	return t.Array
}

// arrayOfAny is arrayOf, except that an array of arrays has their type.
func (b *binder) arrayOfAny(t *pgtypes.Type, pos int) *pgtypes.Type {
	if t.IsArray() {
		t = t.Elem
	}
	return b.arrayOf(t, pos)
}

func (b *binder) row(r *pg.RowExpr) *plan.Expr {
	return b.record(b.rowArgs(r)).At(b.pos(r.Location))
}

func (b *binder) rowArgs(r *pg.RowExpr) []*plan.Expr {
	return b.expandList(r.Args, b.level.clause, false)
}

// expandList binds expressions as a part of c, and expands each t.* among them. With defaults, DEFAULT gives nil.
func (b *binder) expandList(nodes []*pg.Node, c clause, defaults bool) (exprs []*plan.Expr) {
	l := b.level
	outer := l.clause
	l.clause = c
	for _, n := range nodes {
		switch expanded, ok := b.star(n); {
		case ok:
			for _, t := range expanded {
				exprs = append(exprs, t.expr)
			}
		case defaults && n.GetSetToDefault() != nil:
			exprs = append(exprs, nil)
		default:
			exprs = append(exprs, b.expr(n))
		}
	}
	l.clause = outer
	return exprs
}

// record makes an anonymous record, whose fields are f1, f2 and so on.
func (b *binder) record(exprs []*plan.Expr) *plan.Expr {
	args, fields := make([]*plan.Expr, len(exprs)), make([]pgtypes.Field, len(exprs))
	for i, e := range exprs {
		args[i] = b.known(e)
		fields[i] = pgtypes.Field{Name: "f" + strconv.Itoa(i+1), Type: args[i].Type, Mod: args[i].Mod}
	}
	return plan.NewCall(form.Row, pgtypes.RecordOf(fields), args...)
}

func field(record *plan.Expr, i int) *plan.Expr {
	if record.Func == form.Row {
		return record.Args[i]
	}
	f := record.Type.Fields[i]
	return plan.NewCall(form.Field, f.Type, record, integer(pgtypes.Int4, int64(i))).As(f.Type, f.Mod)
}

// indirection applies a run of subscripts and field names.
func (b *binder) indirection(e *plan.Expr, steps []*pg.Node) *plan.Expr {
	for len(steps) > 0 {
		var subscripts []*pg.A_Indices
		for len(steps) > 0 && steps[0].GetAIndices() != nil {
			subscripts, steps = append(subscripts, steps[0].GetAIndices()), steps[1:]
		}
		if subscripts != nil {
			e = b.subscript(e, subscripts)
			continue
		}
		if steps[0].GetAStar() != nil {
			b.unsupported(e.Pos, `row expansion via "*" here`)
		}
		name := steps[0].GetString_().Sval
		if !e.Type.IsRecord() {
			b.fail(e.Pos, pgtypes.WrongObjectType, "column notation .%s applied to type %s, which is not a composite type", name, e.Type)
		}
		i := slices.Index(b.fieldNames(e), name)
		if i < 0 {
			b.fail(e.Pos, pgtypes.UndefinedColumn, `could not identify column "%s" in record data type`, name)
		}
		e, steps = field(e, i), steps[1:]
	}
	return e
}

func (b *binder) subscript(e *plan.Expr, subscripts []*pg.A_Indices) *plan.Expr {
	slice := slices.ContainsFunc(subscripts, (*pg.A_Indices).GetIsSlice)
	index := func(n *pg.Node, otherwise int64) *plan.Expr {
		if n == nil {
			return integer(pgtypes.Int4, otherwise)
		}
		i := b.expr(n)
		converted := b.convert(i, pgtypes.Int4, functions.Assignment)
		if converted == nil {
			b.fail(i.Pos, pgtypes.DatatypeMismatch, "array subscript must have type integer")
		}
		return converted
	}
	switch {
	case e.Type == pgtypes.JSONB:
		return b.jsonbSubscript(e, subscripts)
	case e.Type == pgtypes.Name && !slice && len(subscripts) == 1:
		return plan.NewCall(form.NameByte, pgtypes.Char, e, index(subscripts[0].Uidx, 0))
	case !e.Type.IsArray():
		b.fail(e.Pos, pgtypes.DatatypeMismatch, "cannot subscript type %s because it does not support subscripting", e.Type)
	}
	args := []*plan.Expr{e}
	for _, s := range subscripts {
		switch {
		case s.IsSlice:
			args = append(args, index(s.Lidx, math.MinInt32))
		case slice:
			args = append(args, index(nil, 1))
		}
		args = append(args, index(s.Uidx, math.MaxInt32))
	}
	if slice {
		return plan.NewCall(form.Slice, e.Type.Elem.Array, args...).As(e.Type.Elem.Array, e.Mod)
	}
	return plan.NewCall(form.Subscript, e.Type.Elem, args...).As(e.Type.Elem, e.Mod)
}

// jsonbSubscript binds doc['a'][0] as doc #> ARRAY['a', '0'], which means the same.
func (b *binder) jsonbSubscript(doc *plan.Expr, subscripts []*pg.A_Indices) *plan.Expr {
	var path []*plan.Expr
	for _, s := range subscripts {
		if s.IsSlice {
			b.fail(doc.Pos, pgtypes.DatatypeMismatch, "jsonb subscript does not support slices")
		}
		step := b.known(b.expr(s.Uidx))
		if !implicit(step.Type, pgtypes.Int4) && !implicit(step.Type, pgtypes.Text) {
			b.check(step.Pos, pgtypes.Errorf(pgtypes.DatatypeMismatch, "subscript type %s is not supported", step.Type).
				WithHint("jsonb subscript must be coercible to either integer or text."))
		}
		path = append(path, b.cast(step, pgtypes.Text, pgtypes.NoMod))
	}
	return b.operator("#>", doc, plan.NewCall(form.Array, pgtypes.Text.Array, path...), doc.Pos)
}
