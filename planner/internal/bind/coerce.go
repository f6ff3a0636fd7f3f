package bind

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/planner/internal/form"
)

// implicit reports whether a value of one type can stand where the other is wanted.
func implicit(from, to *pgtypes.Type) bool {
	if from.OID == to.OID || from == pgtypes.Unknown {
		return true
	}
	_, context, ok := functions.Cast(from, to)
	return ok && context == functions.Implicit
}

// convert returns e as a value of type t, or nil if the context does not allow that.
func (b *binder) convert(e *plan.Expr, t *pgtypes.Type, allowed functions.CastContext) *plan.Expr {
	switch {
	case e.Type.OID == t.OID:
		return e
	case e.Type == pgtypes.Unknown && e.Op == plan.Param:
		if known := b.q.Params[e.Index]; known != nil && known.OID != t.OID {
			b.check(e.Pos, pgtypes.Errorf(pgtypes.AmbiguousParameter, "inconsistent types deduced for parameter $%d", e.Index+1).WithDetail("%s versus %s", known, t))
		}
		b.q.Params[e.Index] = t
		return e.As(t, pgtypes.NoMod)
	case e.Type == pgtypes.Unknown:
		return b.literal(e, t)
	}
	f, context, ok := functions.Cast(e.Type, t)
	switch {
	case !ok || context > allowed:
		return nil
	case f == nil:
		return e.As(t, pgtypes.NoMod)
	}
	return plan.NewCall(f, t, e)
}

// literal reads a quoted literal as a value of type t.
func (b *binder) literal(e *plan.Expr, t *pgtypes.Type) *plan.Expr {
	if e.Value.IsNull() {
		return e.As(t, pgtypes.NoMod)
	}
	text := e.Value.Text()
	v, err := pgtypes.Parse(t, text, b.literalLocale())
	b.check(e.Pos, err)
	if t.Category == pgtypes.CategoryDateTime || t.IsArray() && t.Elem.Category == pgtypes.CategoryDateTime {
		for _, word := range []string{"now", "today", "tomorrow", "yesterday"} {
			b.out.OneShot = b.out.OneShot || strings.Contains(strings.ToLower(text), word)
		}
	}
	return plan.NewConst(t, v).At(e.Pos)
}

// convertAll converts arguments that overload resolution has found to fit.
func (b *binder) convertAll(args []*plan.Expr, types []*pgtypes.Type) []*plan.Expr {
	converted := make([]*plan.Expr, len(args))
	for i, arg := range args {
		converted[i] = b.cast(arg, types[i], keepMod)
	}
	return converted
}

// keepMod tells cast to leave the modifier of a value that already has the type.
const keepMod = -2

// cast is an explicit cast.
func (b *binder) cast(e *plan.Expr, t *pgtypes.Type, mod int32) *plan.Expr {
	// An integer gives its last bits, so the length is a part of its conversion.
	wide := func(t *pgtypes.Type) bool { return t == pgtypes.Int4 || t == pgtypes.Int8 }
	if t == pgtypes.Bit && mod > 0 && wide(e.Type) {
		return b.builtin("bit", e.Pos, e, integer(pgtypes.Int4, int64(mod))).As(t, mod)
	} else if t == pgtypes.Bit.Array && mod > 1 && wide(e.Type.Elem) {
		b.unsupported(e.Pos, "a cast of an array of integers to bit(%d)[]", mod)
	}
	converted := b.convert(e, t, functions.Explicit)
	if converted == nil {
		b.fail(e.Pos, pgtypes.CannotCoerce, "cannot cast type %s to %s", e.Type, t)
	}
	if mod == keepMod {
		return converted
	}
	return b.modify(converted, mod, true)
}

// modify fits e to a type modifier.
func (b *binder) modify(e *plan.Expr, mod int32, explicit bool) *plan.Expr {
	if mod != pgtypes.NoMod && mod != e.Mod {
		e = plan.NewCall(form.Modify, e.Type, e, integer(pgtypes.Int4, int64(mod)), plan.NewBool(explicit))
	}
	return e.As(e.Type, mod)
}

func (b *binder) typeCast(c *pg.TypeCast) *plan.Expr {
	if t := b.rowType(c.TypeName); t != nil {
		return b.castRow(b.expr(c.Arg), t)
	}
	t, mod := b.columnType(c.TypeName)
	if t.IsArray() && t.Elem.Fields != nil && !c.Arg.GetAConst().GetIsnull() {
		b.unsupported(b.pos(c.TypeName.Location), "a cast to an array of the row type of a relation")
	}
	if a := c.Arg.GetAArrayExpr(); a != nil && t.IsArray() {
		return b.cast(b.array(a, t, mod), t, mod)
	}
	e := b.expr(c.Arg)
	if t == pgtypes.Interval && mod != pgtypes.NoMod && e.Op == plan.Const && e.Type == pgtypes.Unknown && !e.Value.IsNull() {
		// The fields of INTERVAL '3' DAY decide how its text is read.
		v, err := pgtypes.ParseWithMod(t, mod, e.Value.Text(), b.literalLocale())
		b.check(e.Pos, err)
		e = plan.NewConst(t, v).At(e.Pos)
	}
	return b.cast(e, t, mod)
}

// known makes text of a literal or parameter whose type nothing has decided.
func (b *binder) known(e *plan.Expr) *plan.Expr {
	if e.Type != pgtypes.Unknown {
		return e
	}
	if e.Op == plan.Param && b.q.Params[e.Index] != nil {
		return e.As(b.q.Params[e.Index], pgtypes.NoMod)
	}
	return b.cast(e, pgtypes.Text, pgtypes.NoMod)
}

// require converts the argument of a construct to the one type that it takes.
func (b *binder) require(e *plan.Expr, t *pgtypes.Type, what string) *plan.Expr {
	converted := b.convert(e, t, functions.Assignment)
	if converted == nil {
		b.fail(e.Pos, pgtypes.DatatypeMismatch, "argument of %s must be type %s, not type %s", what, t, e.Type)
	}
	return converted
}

func (b *binder) boolean(e *plan.Expr, what string) *plan.Expr {
	return b.require(e, pgtypes.Bool, what)
}

func typesOf(exprs []*plan.Expr) []*pgtypes.Type {
	types := make([]*pgtypes.Type, len(exprs))
	for i, e := range exprs {
		types[i] = e.Type
	}
	return types
}

// commonType picks the type for UNION, CASE and their kin. If there is none, it returns nil and the odd one's index.
func commonType(types []*pgtypes.Type) (_ *pgtypes.Type, odd int) {
	best := pgtypes.Unknown
	for i, t := range types {
		switch {
		case t == pgtypes.Unknown || t.OID == best.OID:
		case best == pgtypes.Unknown:
			best = t
		case t.Category != best.Category:
			return nil, i
		case !best.Preferred && implicit(best, t) && !implicit(t, best):
			best = t
		}
	}
	if best == pgtypes.Unknown {
		best = pgtypes.Text
	}
	return best, 0
}

// unify converts exprs to their common type.
func (b *binder) unify(what string, exprs ...*plan.Expr) []*plan.Expr {
	types := typesOf(exprs)
	t, odd := commonType(types)
	if t == nil {
		t, _ = commonType(types[:odd])
		b.fail(exprs[odd].Pos, pgtypes.DatatypeMismatch, "%s types %s and %s cannot be matched", what, t, types[odd])
	}
	converted := make([]*plan.Expr, len(exprs))
	for i, e := range exprs {
		if converted[i] = b.convert(e, t, functions.Implicit); converted[i] == nil {
			b.fail(e.Pos, pgtypes.CannotCoerce, "%s could not convert type %s to %s", what, e.Type, t)
		}
		// A record's value does not carry its fields' types, so one expression has one kind of record.
		if !sameShape(converted[i].Type, t) {
			b.unsupported(e.Pos, "%s over records with different columns", what)
		}
	}
	return converted
}

func commonMod(exprs []*plan.Expr) int32 {
	if slices.ContainsFunc(exprs, func(e *plan.Expr) bool { return e.Mod != exprs[0].Mod }) {
		return pgtypes.NoMod
	}
	return exprs[0].Mod
}

// sameShape reports whether two types are the same, down to the types of the fields of records.
func sameShape(a, b *pgtypes.Type) bool {
	if a.IsArray() && b.IsArray() {
		a, b = a.Elem, b.Elem
	}
	return a.OID == b.OID && sameFields(a.Fields, b.Fields)
}

func sameFields(a, b []pgtypes.Field) bool {
	return slices.EqualFunc(a, b, func(a, b pgtypes.Field) bool { return sameShape(a.Type, b.Type) })
}

// literalLocale is the session's, but in a view the times are read as they were at its creation.
func (b *binder) literalLocale() *pgtypes.Locale {
	locale := b.Env.Locale
	if n := len(b.views); n > 0 && b.views[n-1].Literals != nil {
		made := b.views[n-1].Literals
		locale.Zone, locale.Now, locale.Styles = made.Zone, made.Now, made.Styles
	}
	return &locale
}
