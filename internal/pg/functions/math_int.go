package functions

import (
	"math"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

var intTypes = types{pgtypes.Int2, pgtypes.Int4, pgtypes.Int8}

// wrapInt keeps the bits of n that an integer type has.
func wrapInt(t *pgtypes.Type, n int64) int64 {
	unused := uint(64-8*t.Size) & 63
	return n << unused >> unused
}

// checkedInt returns n as an integer type, unless that cannot hold it or its computation was not ok.
func checkedInt(t *pgtypes.Type, n int64, ok bool) (value, error) {
	if !ok || wrapInt(t, n) != n {
		return pgtypes.Null, pgtypes.Errorf(pgtypes.NumericValueOutOfRange, "%s out of range", t)
	}
	return pgtypes.NewInt(n), nil
}

func init() {
	for _, left := range intTypes {
		for _, right := range intTypes {
			registerIntArithmetic(left, right)
		}
		registerIntFunctions(left)
		registerBitOperators(left)
	}
}

func registerIntArithmetic(left, right *pgtypes.Type) {
	args, t := types{left, right}, left
	if right.Size > left.Size {
		t = right
	}
	Register(
		operator("+", args, t, func(_ *Call, a []value) (value, error) {
			n, ok := pgtypes.AddInt64(a[0].Int(), a[1].Int())
			return checkedInt(t, n, ok)
		}),
		operator("-", args, t, func(_ *Call, a []value) (value, error) {
			n, ok := pgtypes.SubInt64(a[0].Int(), a[1].Int())
			return checkedInt(t, n, ok)
		}),
		operator("*", args, t, func(_ *Call, a []value) (value, error) {
			n, ok := pgtypes.MulInt64(a[0].Int(), a[1].Int())
			return checkedInt(t, n, ok)
		}),
		operator("/", args, t, func(_ *Call, a []value) (value, error) {
			x, y := a[0].Int(), a[1].Int()
			if y == 0 {
				return pgtypes.Null, pgtypes.ErrDivisionByZero()
			}
			return checkedInt(t, x/y, x != math.MinInt64 || y != -1)
		}),
	)
}

func unchanged(_ *Call, a []value) (value, error) { return a[0], nil }

func registerIntFunctions(t *pgtypes.Type) {
	one, two := types{t}, types{t, t}
	magnitude := func(n int64, ok bool) (value, error) { return checkedInt(t, max(n, -n), ok && n != math.MinInt64) }
	abs := func(_ *Call, a []value) (value, error) { return magnitude(a[0].Int(), true) }
	mod := func(_ *Call, a []value) (value, error) {
		if a[1].Int() == 0 {
			return pgtypes.Null, pgtypes.ErrDivisionByZero()
		}
		return pgtypes.NewInt(a[0].Int() % a[1].Int()), nil
	}
	Register(
		operator("+", one, t, unchanged),
		operator("-", one, t, func(_ *Call, a []value) (value, error) {
			return checkedInt(t, -a[0].Int(), a[0].Int() != math.MinInt64)
		}),
		operator("@", one, t, abs), scalar("abs", one, t, abs),
		operator("%", two, t, mod), scalar("mod", two, t, mod),
	)
	if t == pgtypes.Int2 {
		return
	}
	Register(
		scalar("gcd", two, t, func(_ *Call, a []value) (value, error) { return magnitude(signedGCD(a[0].Int(), a[1].Int()), true) }),
		scalar("lcm", two, t, func(_ *Call, a []value) (value, error) {
			x, y := a[0].Int(), a[1].Int()
			if x == 0 || y == 0 {
				return pgtypes.NewInt(0), nil
			}
			return magnitude(pgtypes.MulInt64(x/signedGCD(x, y), y))
		}),
	)
}

func signedGCD(x, y int64) int64 {
	for y != 0 {
		x, y = y, x%y
	}
	return x
}

func registerBitOperators(t *pgtypes.Type) {
	bitwise := func(name string, right *pgtypes.Type, op func(x, y int64) int64) *Func {
		return operator(name, types{t, right}, t, func(_ *Call, a []value) (value, error) {
			return pgtypes.NewInt(wrapInt(t, op(a[0].Int(), a[1].Int()))), nil
		})
	}
	// A shift count wraps around, as it does on the processors that PostgreSQL runs on.
	countMask := 8*int64(max(t.Size, 4)) - 1
	Register(
		bitwise("&", t, func(x, y int64) int64 { return x & y }),
		bitwise("|", t, func(x, y int64) int64 { return x | y }),
		bitwise("#", t, func(x, y int64) int64 { return x ^ y }),
		bitwise("<<", pgtypes.Int4, func(x, y int64) int64 { return x << (y & countMask) }),
		bitwise(">>", pgtypes.Int4, func(x, y int64) int64 { return x >> (y & countMask) }),
		operator("~", types{t}, t, func(_ *Call, a []value) (value, error) { return pgtypes.NewInt(^a[0].Int()), nil }),
	)
}
