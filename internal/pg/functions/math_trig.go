package functions

import (
	"math"

	"github.com/jpathpg/jpathpg/internal/pg/functions/libm"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

const radiansPerDegree = float64(math.Pi / 180)

var (
	cSin, cCos, cTan    = libm.Unary["sin"], libm.Unary["cos"], libm.Unary["tan"]
	cAsin, cAcos, cAtan = libm.Unary["asin"], libm.Unary["acos"], libm.Unary["atan"]
)

func init() {
	t := pgtypes.Float8
	one, two := types{t}, types{t, t}
	ops := map[string]func(float64) float64{
		"cot":   func(x float64) float64 { return 1 / cTan(x) },
		"sind":  func(x float64) float64 { sin, _ := sinCosDegrees(x); return sin },
		"cosd":  func(x float64) float64 { _, cos := sinCosDegrees(x); return cos },
		"tand":  func(x float64) float64 { return degreeRatio(sinCosDegrees(x)) },
		"cotd":  func(x float64) float64 { sin, cos := sinCosDegrees(x); return degreeRatio(cos, sin) },
		"asind": asinDegrees,
		"acosd": acosDegrees,
		"atand": func(x float64) float64 { return cAtan(x) / cAtan(1) * 45 },
	}
	for _, name := range []string{"sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh"} {
		ops[name] = libm.Unary[name]
	}
	for name, op := range ops {
		Register(scalar(name, one, t, func(_ *Call, a []value) (value, error) {
			y := op(a[0].Float())
			if math.IsNaN(y) && !math.IsNaN(a[0].Float()) {
				return pgtypes.Null, pgtypes.Errorf(pgtypes.NumericValueOutOfRange, "input is out of range")
			}
			return pgtypes.NewFloat(y), nil
		}))
	}
	rescale := func(name string, op func(float64) float64) *Func {
		return scalar(name, one, t, func(_ *Call, a []value) (value, error) {
			x := a[0].Float()
			return checkedFloat(op(x), math.IsInf(x, 0), x == 0)
		})
	}
	Register(
		rescale("degrees", func(x float64) float64 { return x / radiansPerDegree }),
		rescale("radians", func(x float64) float64 { return x * radiansPerDegree }),
		scalar("pi", nil, t, func(*Call, []value) (value, error) { return pgtypes.NewFloat(math.Pi), nil }),
		scalar("atan2", two, t, func(_ *Call, a []value) (value, error) {
			return pgtypes.NewFloat(libm.Atan2(a[0].Float(), a[1].Float())), nil
		}),
		scalar("atan2d", two, t, func(_ *Call, a []value) (value, error) {
			return pgtypes.NewFloat(libm.Atan2(a[0].Float(), a[1].Float()) / cAtan(1) * 45), nil
		}),
	)
}

// The functions in degrees are scaled by their own results at 30, 45 and 60 degrees,
// so that they are exact there.

func sinCosDegrees(x float64) (sin, cos float64) {
	sine := func(x float64) float64 { return cSin(x*radiansPerDegree) / cSin(30*radiansPerDegree) / 2 }
	cosine := func(x float64) float64 { return 1 - (1-cCos(x*radiansPerDegree))/(1-cCos(60*radiansPerDegree))/2 }
	sinSign, cosSign := 1.0, 1.0
	if x = math.Mod(x, 360); x < 0 {
		x, sinSign = -x, -1
	}
	if x > 180 {
		x, sinSign = 360-x, -sinSign
	}
	if x > 90 {
		x, cosSign = 180-x, -1
	}
	switch {
	case x <= 30:
		sin, cos = sine(x), cosine(x)
	case x <= 60:
		sin, cos = cosine(90-x), cosine(x)
	default:
		sin, cos = cosine(90-x), sine(90-x)
	}
	return sinSign * sin, cosSign * cos
}

var sin45, cos45 = sinCosDegrees(45)

func degreeRatio(a, b float64) float64 {
	if ratio := a / b / (sin45 / cos45); ratio != 0 {
		return ratio
	}
	return 0 // never negative
}

func asinDegrees(x float64) float64 {
	switch {
	case x < 0:
		return -asinDegrees(-x)
	case x <= 0.5:
		return cAsin(x) / cAsin(0.5) * 30
	}
	return 90 - float64(cAcos(x)/cAcos(0.5)*60)
}

func acosDegrees(x float64) float64 {
	if x <= 0.5 {
		return 90 - asinDegrees(x)
	}
	return cAcos(x) / cAcos(0.5) * 60
}
