package functions

import (
	"math"
	"strconv"
	"strings"
	"sync"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// CastContext says where a cast applies without being asked for.
type CastContext uint8

// The contexts, from the widest to the narrowest.
const (
	Implicit CastContext = iota
	Assignment
	Explicit
)

type evalFunc = func(*Call, []value) (value, error)

type typePair struct{ from, to *pgtypes.Type }

type cast struct {
	f   *Func // nil when the Value stays as it is
	ctx CastContext
}

var (
	casts        = map[typePair]cast{} // pg_cast
	derivedCasts sync.Map              // typePair to cast: through text, or element by element
)

// Cast returns the conversion between two types. It has no Func when the Value
// stays as it is, and otherwise always the same one. Modifiers are not its concern.
func Cast(from, to *pgtypes.Type) (f *Func, ctx CastContext, ok bool) {
	// A record's own type is made for each query, so it must not become a key. Call.Args has it.
	pair := typePair{pgtypes.ByOID(from.OID), pgtypes.ByOID(to.OID)}
	if c, ok := casts[pair]; ok || pair.from == pair.to {
		return c.f, c.ctx, true
	}
	known, ok := derivedCasts.Load(pair)
	if !ok {
		c, ok := deriveCast(pair.from, pair.to)
		if !ok {
			return nil, Explicit, false
		}
		known, _ = derivedCasts.LoadOrStore(pair, c)
	}
	return known.(cast).f, known.(cast).ctx, true
}

// CastIsDeclared reports whether a conversion is one of pg_cast, and not one that follows from a rule.
func CastIsDeclared(from, to *pgtypes.Type) bool {
	_, ok := casts[typePair{from, to}]
	return ok
}

func deriveCast(from, to *pgtypes.Type) (cast, bool) {
	switch {
	case from.IsArray() && to.IsArray() && to.Elem.Array == to:
		f, ctx, ok := Cast(from.Elem, to.Elem)
		if f != nil {
			f = elementwise(f, from, to)
		}
		return cast{f, ctx}, ok
	case from == pgtypes.Unknown:
		return cast{throughText(from, to), Implicit}, true
	case to.Category == pgtypes.CategoryString:
		return cast{throughText(from, to), Assignment}, true
	case from.Category == pgtypes.CategoryString:
		return cast{throughText(from, to), Explicit}, true
	}
	return cast{}, false
}

func elementwise(elem *Func, from, to *pgtypes.Type) *Func {
	f := scalar(to.Name, types{from}, to, func(c *Call, args []value) (value, error) {
		inner, arg := &Call{Env: c.Env, Args: types{actualType(c, from).Elem}, Result: to.Elem}, make([]value, 1)
		return pgtypes.MapArray(args[0], func(v value) (value, error) {
			arg[0] = v
			return elem.Eval(inner, arg)
		})
	})
	f.Volatility = elem.Volatility
	return f
}

// actualType returns the type of a cast's argument, with the fields of a record.
func actualType(c *Call, declared *pgtypes.Type) *pgtypes.Type {
	if len(c.Args) > 0 && c.Args[0].OID == declared.OID {
		return c.Args[0]
	}
	return declared
}

func throughText(from, to *pgtypes.Type) *Func {
	f := scalar(to.Name, types{from}, to, func(c *Call, args []value) (value, error) {
		return pgtypes.Parse(to, pgtypes.Format(actualType(c, from), args[0], &c.Env.Locale), &c.Env.Locale)
	})
	if isFloatType(from) || isFloatType(from.Elem) || textDependsOnSession(from) || textDependsOnSession(to) {
		f.stable()
	}
	return f
}

func textDependsOnSession(t *pgtypes.Type) bool {
	if t.IsArray() {
		return textDependsOnSession(t.Elem)
	}
	return t.Category == pgtypes.CategoryDateTime || t == pgtypes.Interval || t.IsReg() || t.IsRecord()
}

// declareCast adds to pg_cast. It returns the Func, which is nil if eval is.
func declareCast(from, to *pgtypes.Type, ctx CastContext, eval evalFunc) (f *Func) {
	if eval != nil {
		f = scalar(to.Name, types{from}, to, eval)
	}
	casts[typePair{from, to}] = cast{f, ctx}
	return f
}

func init() {
	declareNumberCasts()
	declareOIDCasts()
	declareStringCasts()
	declareJSONCasts()
}

// numberTypes is in the order in which casts are implicit.
var numberTypes = types{pgtypes.Int2, pgtypes.Int4, pgtypes.Int8, pgtypes.Numeric, pgtypes.Float4, pgtypes.Float8}

func declareNumberCasts() {
	for i, from := range numberTypes {
		for j, to := range numberTypes {
			if i < j {
				declareCast(from, to, Implicit, numberCast(from, to))
			} else if i > j {
				declareCast(from, to, Assignment, numberCast(from, to))
			}
		}
	}
	declareCast(pgtypes.Bool, pgtypes.Int4, Explicit, func(_ *Call, a []value) (value, error) { return pgtypes.NewInt(a[0].Int()), nil })
	declareCast(pgtypes.Int4, pgtypes.Bool, Explicit, func(_ *Call, a []value) (value, error) { return pgtypes.NewBool(a[0].Int() != 0), nil })
}

func isFloatType(t *pgtypes.Type) bool { return t == pgtypes.Float4 || t == pgtypes.Float8 }

func numberCast(from, to *pgtypes.Type) evalFunc {
	switch {
	case from == pgtypes.Numeric:
		return func(_ *Call, a []value) (value, error) { return castDecimal(a[0].Decimal(), to) }
	case isFloatType(from) && to == pgtypes.Numeric:
		return func(_ *Call, a []value) (value, error) {
			return pgtypes.NewNumeric(pgtypes.DecimalFromFloat(a[0].Float(), 8*int(from.Size))), nil
		}
	case from == pgtypes.Float4 && to == pgtypes.Float8:
		return nil
	case from == pgtypes.Float8 && to == pgtypes.Float4:
		return func(_ *Call, a []value) (value, error) {
			f := a[0].Float()
			return checkedFloat(float64(float32(f)), math.IsInf(f, 0), f == 0)
		}
	case isFloatType(from):
		return func(_ *Call, a []value) (value, error) {
			f := math.RoundToEven(a[0].Float())
			return checkedInt(to, int64(f), pgtypes.FitsInt64(f))
		}
	case to == pgtypes.Numeric:
		return func(_ *Call, a []value) (value, error) {
			return pgtypes.NewNumeric(pgtypes.DecimalFromInt(a[0].Int())), nil
		}
	case to == pgtypes.Float8:
		return func(_ *Call, a []value) (value, error) { return pgtypes.NewFloat(float64(a[0].Int())), nil }
	case to == pgtypes.Float4:
		return func(_ *Call, a []value) (value, error) { return pgtypes.NewFloat(float64(float32(a[0].Int()))), nil }
	case from.Size > to.Size:
		return func(_ *Call, a []value) (value, error) { return checkedInt(to, a[0].Int(), true) }
	}
	return nil
}

func castDecimal(d pgtypes.Decimal, to *pgtypes.Type) (value, error) {
	switch {
	case to == pgtypes.Numeric:
		return pgtypes.NewNumeric(d), nil
	case isFloatType(to):
		if f := d.Float64(); to == pgtypes.Float8 && f != 0 && !math.IsInf(f, 0) {
			return pgtypes.NewFloat(f), nil
		}
		return pgtypes.Parse(to, d.String(), nil)
	case d.IsNaN():
		return pgtypes.Null, pgtypes.Errorf(pgtypes.FeatureNotSupported, "cannot convert NaN to %s", to)
	case !d.IsFinite():
		return pgtypes.Null, pgtypes.Errorf(pgtypes.FeatureNotSupported, "cannot convert infinity to %s", to)
	}
	n, ok := d.Int64()
	return checkedInt(to, n, ok)
}

func declareOIDCasts() {
	unsigned := func(_ *Call, a []value) (value, error) { return pgtypes.NewInt(int64(uint32(a[0].Int()))), nil }
	for _, t := range pgtypes.All() {
		if t.IsReg() {
			declareCast(t, pgtypes.OID, Implicit, nil)
			declareCast(pgtypes.OID, t, Implicit, nil)
		} else if t != pgtypes.OID {
			continue
		}
		declareCast(pgtypes.Int2, t, Implicit, unsigned)
		declareCast(pgtypes.Int4, t, Implicit, unsigned)
		declareCast(pgtypes.Int8, t, Implicit, func(_ *Call, a []value) (value, error) {
			if uint64(a[0].Int()) > math.MaxUint32 {
				return pgtypes.Null, pgtypes.Errorf(pgtypes.NumericValueOutOfRange, "OID out of range")
			}
			return a[0], nil
		})
		declareCast(t, pgtypes.Int4, Assignment, func(_ *Call, a []value) (value, error) { return pgtypes.NewInt(int64(int32(a[0].Int()))), nil })
		declareCast(t, pgtypes.Int8, Assignment, nil)
	}
	declareCast(pgtypes.RegProc, pgtypes.RegProcedure, Implicit, nil)
	declareCast(pgtypes.RegProcedure, pgtypes.RegProc, Implicit, nil)
	declareCast(pgtypes.RegOper, pgtypes.RegOperator, Implicit, nil)
	declareCast(pgtypes.RegOperator, pgtypes.RegOper, Implicit, nil)
}

func declareStringCasts() {
	text, varchar, bpchar, name, char := pgtypes.Text, pgtypes.Varchar, pgtypes.BPChar, pgtypes.Name, pgtypes.Char
	viaText := func(from, to *pgtypes.Type, ctx CastContext) {
		casts[typePair{from, to}] = cast{throughText(from, to), ctx}
	}
	for _, from := range (types{varchar, name, pgtypes.NodeTree}) {
		declareCast(from, text, Implicit, nil)
	}
	declareCast(text, varchar, Implicit, nil)
	declareCast(name, varchar, Assignment, nil)
	for _, from := range (types{text, varchar}) {
		viaText(from, bpchar, Implicit)
		viaText(from, name, Implicit)
		viaText(from, pgtypes.RegClass, Implicit)
	}
	for _, to := range (types{text, varchar, name}) {
		declareCast(bpchar, to, Implicit, func(_ *Call, a []value) (value, error) {
			return pgtypes.Parse(to, strings.TrimRight(a[0].Text(), " "), nil)
		})
	}
	for _, t := range (types{text, varchar, bpchar}) {
		viaText(t, char, Assignment)
		declareCast(pgtypes.Bool, t, Assignment, func(_ *Call, a []value) (value, error) {
			return pgtypes.Parse(t, strconv.FormatBool(a[0].Bool()), nil)
		})
	}
	viaText(char, text, Implicit)
	declareCast(char, pgtypes.Int4, Explicit, func(_ *Call, a []value) (value, error) {
		return pgtypes.NewInt(int64(int8((a[0].Text() + "\x00")[0]))), nil
	})
	declareCast(pgtypes.Int4, char, Explicit, func(_ *Call, a []value) (value, error) {
		n := a[0].Int()
		if _, err := checkedInt(char, n, true); err != nil {
			return pgtypes.Null, err
		}
		return pgtypes.NewChar(byte(n)), nil
	})
}

func declareJSONCasts() {
	casts[typePair{pgtypes.JSON, pgtypes.JSONB}] = cast{throughText(pgtypes.JSON, pgtypes.JSONB), Assignment}
	declareCast(pgtypes.JSONB, pgtypes.JSON, Assignment, func(_ *Call, a []value) (value, error) { return pgtypes.NewText(a[0].Text()), nil })
	mismatch := func(v value, to *pgtypes.Type) (value, error) {
		kind := strings.Replace(jsontree.KindOf(v.Bytes()).String(), "number", "numeric", 1)
		return pgtypes.Null, pgtypes.Errorf(pgtypes.InvalidParameterValue, "cannot cast jsonb %s to type %s", kind, to)
	}
	declareCast(pgtypes.JSONB, pgtypes.Bool, Explicit, func(_ *Call, a []value) (value, error) {
		if text := a[0].Text(); text == "true" || text == "false" {
			return pgtypes.NewBool(text == "true"), nil
		}
		return mismatch(a[0], pgtypes.Bool)
	})
	for _, to := range numberTypes {
		declareCast(pgtypes.JSONB, to, Explicit, func(_ *Call, a []value) (value, error) {
			if jsontree.KindOf(a[0].Bytes()) != jsontree.Number {
				return mismatch(a[0], to)
			}
			d, err := pgtypes.ParseDecimal(a[0].Text())
			if err != nil {
				return pgtypes.Null, err
			}
			return castDecimal(d, to)
		})
	}
}
