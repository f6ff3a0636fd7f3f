// Package form implements the expressions that SQL spells with syntax of their
// own, such as IS NULL and subscripts. They are functions that have no name in SQL.
package form

import (
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

type value = pgtypes.Value

func lax(name string, eval func(args []value) value) *functions.Func {
	return &functions.Func{Name: name, Lax: true, Eval: func(_ *functions.Call, args []value) (value, error) {
		return eval(args), nil
	}}
}

// IsNull tests a value itself. RowIsNull and RowIsNotNull test all fields of a record.
var (
	IsNull    = lax("IS NULL", func(a []value) value { return pgtypes.NewBool(a[0].IsNull()) })
	IsNotNull = lax("IS NOT NULL", func(a []value) value { return pgtypes.NewBool(!a[0].IsNull()) })
	RowIsNull = lax("IS NULL", func(a []value) value {
		return pgtypes.NewBool(a[0].IsNull() || !slices.ContainsFunc(a[0].Record(), func(v value) bool { return !v.IsNull() }))
	})
	RowIsNotNull = lax("IS NOT NULL", func(a []value) value {
		return pgtypes.NewBool(!a[0].IsNull() && !slices.ContainsFunc(a[0].Record(), value.IsNull))
	})
)

// Greatest and Least pass over NULLs.
var (
	Greatest = extreme("GREATEST", 1)
	Least    = extreme("LEAST", -1)
)

func extreme(name string, sign int) *functions.Func {
	return lax(name, func(args []value) value {
		best := pgtypes.Null
		for _, v := range args {
			if !v.IsNull() && (best.IsNull() || sign*pgtypes.Compare(v, best) > 0) {
				best = v
			}
		}
		return best
	})
}

// Row makes a record, and Field picks the field at a position from one.
var (
	Row   = lax("ROW", func(a []value) value { return pgtypes.NewRecord(slices.Clone(a)) })
	Field = &functions.Func{Name: "field", Eval: func(_ *functions.Call, a []value) (value, error) {
		return a[0].Record()[a[1].Int()], nil
	}}
)

// Grouping takes the masks of all grouping sets, as an array, and the index of a row's set.
var Grouping = lax("GROUPING", func(a []value) value { return a[0].Array().Elems[a[1].Int()] })

// Modify fits a value to a type modifier. It takes the value, the modifier, and whether the cast is explicit.
var Modify = &functions.Func{Name: "typmod", Eval: func(c *functions.Call, a []value) (value, error) {
	return modify(c.Result, int32(a[1].Int()), a[0], a[2].Bool())
}}

func modify(t *pgtypes.Type, mod int32, v value, explicit bool) (value, error) {
	if !t.IsArray() {
		return pgtypes.ApplyMod(t, mod, v, explicit)
	}
	elems := slices.Clone(v.Array().Elems)
	for i, elem := range elems {
		if elem.IsNull() {
			continue
		}
		var err error
		if elems[i], err = pgtypes.ApplyMod(t.Elem, mod, elem, explicit); err != nil {
			return pgtypes.Null, err
		}
	}
	return pgtypes.NewArray(&pgtypes.ArrayValue{Dims: v.Array().Dims, Elems: elems}), nil
}

// FrameOffset passes on the offset of a RANGE frame. Its second argument says whether that is negative.
var FrameOffset = &functions.Func{Name: "offset", Lax: true, Eval: func(_ *functions.Call, a []value) (value, error) {
	if a[0].IsNull() {
		return pgtypes.Null, pgtypes.Errorf(pgtypes.NullValueNotAllowed, "frame offset must not be null")
	}
	if a[1].Bool() {
		return pgtypes.Null, pgtypes.Errorf(pgtypes.InvalidPrecedingOrFollowingSize, "invalid preceding or following size in window function")
	}
	return a[0], nil
}}

// Spread returns f as called with VARIADIC: its last argument is an array of the remaining ones.
func Spread(f *functions.Func) *functions.Func {
	spread := *f
	spread.Eval = func(c *functions.Call, args []value) (value, error) {
		last := len(args) - 1
		var elems []value
		if !args[last].IsNull() {
			elems = args[last].Array().Elems
		} else if f.Name != "format" { // which alone reads a NULL array as an empty one
			return pgtypes.Null, nil
		}
		if !f.Lax && slices.ContainsFunc(elems, value.IsNull) {
			return pgtypes.Null, nil
		}
		types := slices.Concat(c.Args[:last], slices.Repeat([]*pgtypes.Type{c.Args[last].Elem}, len(elems)))
		return f.Eval(&functions.Call{Env: c.Env, Args: types, Result: c.Result}, slices.Concat(args[:last], elems))
	}
	return &spread
}

// Fails returns the test that f, with a result of type t, raises an error for its arguments.
func Fails(f *functions.Func, t *pgtypes.Type) *functions.Func {
	return &functions.Func{Name: failsPrefix + f.Name, Lax: f.Lax, Volatility: f.Volatility, Eval: func(c *functions.Call, args []value) (value, error) {
		if c.Cache == nil {
			c.Cache = &functions.Call{Env: c.Env, Args: c.Args, Result: t}
		}
		_, err := f.Eval(c.Cache.(*functions.Call), args)
		return pgtypes.NewBool(err != nil), nil
	}}
}

const failsPrefix = "FAILS "

// IsFails reports whether f, which may be nil, comes from Fails.
func IsFails(f *functions.Func) bool { return f != nil && strings.HasPrefix(f.Name, failsPrefix) }

// TypeOf is pg_typeof. It is in the table so that calls find it, and the binder answers them.
var TypeOf = &functions.Func{Name: "pg_typeof", Args: []*pgtypes.Type{pgtypes.Any}, Result: pgtypes.RegType, Lax: true, Volatility: functions.Stable,
	Eval: func(c *functions.Call, _ []value) (value, error) { return pgtypes.NewInt(int64(c.Args[0].OID)), nil }}

func init() { functions.Register(TypeOf) }

// SortsBefore compares two rows as ORDER BY does. It takes the answer for peers, and
// then for each key its two values, whether it is descending, and whether NULLs come first.
var SortsBefore = lax("sorts_before", func(a []value) value {
	for key := range slices.Chunk(a[1:], 4) {
		switch x, y := key[0], key[1]; {
		case x.IsNull() != y.IsNull():
			return pgtypes.NewBool(x.IsNull() == key[3].Bool())
		case !x.IsNull() && pgtypes.Compare(x, y) != 0:
			return pgtypes.NewBool(pgtypes.Compare(x, y) > 0 == key[2].Bool())
		}
	}
	return a[0]
})

// SampleShare turns the percentage of TABLESAMPLE into a chance.
var SampleShare = &functions.Func{Name: "share", Lax: true, Eval: func(_ *functions.Call, a []value) (value, error) {
	if percent := a[0].Float(); !a[0].IsNull() && percent >= 0 && percent <= 100 {
		return pgtypes.NewFloat(percent / 100), nil
	}
	return pgtypes.Null, pgtypes.Errorf(pgtypes.InvalidTablesampleArgument, "sample percentage must be between 0 and 100")
}}
