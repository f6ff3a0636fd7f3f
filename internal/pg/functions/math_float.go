package functions

import (
	"math"

	"github.com/jpathpg/jpathpg/internal/pg/functions/libm"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// checkedFloat refuses an infinity or a zero that the operands do not account for.
func checkedFloat(f float64, mayBeInfinite, mayBeZero bool) (value, error) {
	switch {
	case !mayBeInfinite && math.IsInf(f, 0):
		return pgtypes.Null, pgtypes.Errorf(pgtypes.NumericValueOutOfRange, "value out of range: overflow")
	case !mayBeZero && f == 0:
		return pgtypes.Null, pgtypes.Errorf(pgtypes.NumericValueOutOfRange, "value out of range: underflow")
	}
	return pgtypes.NewFloat(f), nil
}

func anyInfinite(x, y float64) bool { return math.IsInf(x, 0) || math.IsInf(y, 0) }

func floatSign(x float64) int {
	switch {
	case x > 0:
		return 1
	case x < 0:
		return -1
	}
	return 0
}

func totalFloat(op func(float64) float64) evalFunc {
	return func(_ *Call, a []value) (value, error) { return pgtypes.NewFloat(op(a[0].Float())), nil }
}

func init() {
	floats := types{pgtypes.Float4, pgtypes.Float8}
	for _, t := range floats {
		for _, right := range floats {
			registerFloatArithmetic(t, right)
		}
		Register(
			operator("+", types{t}, t, unchanged),
			operator("-", types{t}, t, totalFloat(func(x float64) float64 { return -x })),
			operator("@", types{t}, t, totalFloat(math.Abs)),
			scalar("abs", types{t}, t, totalFloat(math.Abs)),
		)
	}
}

func registerFloatArithmetic(left, right *pgtypes.Type) {
	args, t := types{left, right}, pgtypes.Float8
	if left == right {
		t = left
	}
	// A float8 has so many more bits that rounding twice does no harm to these four operations.
	narrow := func(f float64) float64 {
		if t == pgtypes.Float4 {
			return float64(float32(f))
		}
		return f
	}
	Register(
		operator("+", args, t, func(_ *Call, a []value) (value, error) {
			x, y := a[0].Float(), a[1].Float()
			return checkedFloat(narrow(x+y), anyInfinite(x, y), true)
		}),
		operator("-", args, t, func(_ *Call, a []value) (value, error) {
			x, y := a[0].Float(), a[1].Float()
			return checkedFloat(narrow(x-y), anyInfinite(x, y), true)
		}),
		operator("*", args, t, func(_ *Call, a []value) (value, error) {
			x, y := a[0].Float(), a[1].Float()
			return checkedFloat(narrow(x*y), anyInfinite(x, y), x == 0 || y == 0)
		}),
		operator("/", args, t, func(_ *Call, a []value) (value, error) {
			x, y := a[0].Float(), a[1].Float()
			if y == 0 && !math.IsNaN(x) {
				return pgtypes.Null, pgtypes.ErrDivisionByZero()
			}
			return checkedFloat(narrow(x/y), math.IsInf(x, 0), x == 0 || math.IsInf(y, 0))
		}),
	)
}

func init() {
	t := pgtypes.Float8
	one, two := types{t}, types{t, t}
	for name, eval := range map[string]evalFunc{
		"ceil": totalFloat(math.Ceil), "ceiling": totalFloat(math.Ceil), "floor": totalFloat(math.Floor),
		"round": totalFloat(math.RoundToEven), "trunc": totalFloat(math.Trunc),
		"sign": totalFloat(func(x float64) float64 { return float64(floatSign(x)) }),
		"sqrt": floatSqrt, "cbrt": totalFloat(libm.Unary["cbrt"]), "exp": floatExp(libm.Unary["exp"]),
		"ln": floatLog(libm.Unary["log"]), "log": floatLog(libm.Unary["log10"]), "log10": floatLog(libm.Unary["log10"]),
	} {
		Register(scalar(name, one, t, eval))
	}
	Register(
		operator("|/", one, t, floatSqrt),
		operator("||/", one, t, totalFloat(libm.Unary["cbrt"])),
		operator("^", two, t, floatPow), scalar("power", two, t, floatPow), scalar("pow", two, t, floatPow),
	)
}

func floatSqrt(_ *Call, a []value) (value, error) {
	if a[0].Float() < 0 {
		return pgtypes.Null, pgtypes.Errorf(pgtypes.InvalidArgumentForPowerFunction, "cannot take square root of a negative number")
	}
	return pgtypes.NewFloat(math.Sqrt(a[0].Float())), nil
}

func floatExp(exp func(float64) float64) evalFunc {
	return func(_ *Call, a []value) (value, error) {
		x := a[0].Float()
		return checkedFloat(exp(x), math.IsInf(x, 0), math.IsInf(x, 0))
	}
}

func floatLog(log func(float64) float64) evalFunc {
	return func(_ *Call, a []value) (value, error) {
		x := a[0].Float()
		if x <= 0 {
			return pgtypes.Null, pgtypes.CheckLogarithm(floatSign(x))
		}
		return pgtypes.NewFloat(log(x)), nil
	}
}

func floatPow(_ *Call, a []value) (value, error) {
	x, y := a[0].Float(), a[1].Float()
	if !math.IsNaN(x) && !math.IsNaN(y) {
		if err := pgtypes.CheckPower(floatSign(x), floatSign(y), y == math.Floor(y)); err != nil {
			return pgtypes.Null, err
		}
	}
	return checkedFloat(libm.Pow(x, y), anyInfinite(x, y), x == 0 || anyInfinite(x, y))
}
