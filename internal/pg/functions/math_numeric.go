package functions

import (
	"math"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

type decimal = pgtypes.Decimal

func numericResult(d decimal, err error) (value, error) { return pgtypes.NewNumeric(d), err }

func init() {
	t := pgtypes.Numeric
	one, two := types{t}, types{t, t}
	binary := func(op func(x, y decimal) (decimal, error)) evalFunc {
		return func(_ *Call, a []value) (value, error) { return numericResult(op(a[0].Decimal(), a[1].Decimal())) }
	}
	unary := func(op func(decimal) (decimal, error)) evalFunc {
		return func(_ *Call, a []value) (value, error) { return numericResult(op(a[0].Decimal())) }
	}
	exact := func(op func(decimal) decimal) evalFunc {
		return func(_ *Call, a []value) (value, error) { return numericResult(op(a[0].Decimal()).Checked()) }
	}
	for name, op := range map[string]func(x, y decimal) (decimal, error){
		"+": decimal.Add, "-": decimal.Sub, "*": decimal.Mul, "/": decimal.Div, "%": decimal.Mod,
	} {
		Register(operator(name, two, t, binary(op)))
	}
	for name, op := range map[string]func(x, y decimal) (decimal, error){
		"mod": decimal.Mod, "div": decimal.DivTrunc, "gcd": decimal.GCD, "lcm": decimal.LCM,
		"power": decimal.Pow, "pow": decimal.Pow, "log": decimal.Log,
	} {
		Register(scalar(name, two, t, polling(binary(op))))
	}
	log10 := pgtypes.DecimalFromInt(10).Log
	for name, op := range map[string]func(decimal) (decimal, error){
		"sqrt": decimal.Sqrt, "exp": decimal.Exp, "ln": decimal.Ln, "log": log10, "log10": log10,
	} {
		Register(scalar(name, one, t, polling(unary(op))))
	}
	for name, op := range map[string]func(decimal) decimal{
		"abs": decimal.Abs, "ceil": decimal.Ceil, "ceiling": decimal.Ceil, "floor": decimal.Floor,
		"trim_scale": decimal.TrimScale, "sign": decimalSign,
	} {
		Register(scalar(name, one, t, exact(op)))
	}
	for name, op := range map[string]func(decimal, int) decimal{"round": decimal.Round, "trunc": decimal.Trunc} {
		Register(
			scalar(name, one, t, exact(func(d decimal) decimal { return op(d, 0) })),
			scalar(name, types{t, pgtypes.Int4}, t, func(_ *Call, a []value) (value, error) {
				return numericResult(op(a[0].Decimal(), int(a[1].Int())).Checked())
			}),
		)
	}
	Register(
		operator("^", two, t, polling(binary(decimal.Pow))),
		operator("+", one, t, unchanged),
		operator("-", one, t, exact(decimal.Neg)),
		operator("@", one, t, exact(decimal.Abs)),
		scalar("scale", one, pgtypes.Int4, func(_ *Call, a []value) (value, error) { return decimalScale(a[0].Decimal()), nil }),
		scalar("min_scale", one, pgtypes.Int4, func(_ *Call, a []value) (value, error) { return decimalScale(a[0].Decimal().TrimScale()), nil }),
		scalar("factorial", types{pgtypes.Int8}, t, polling(func(_ *Call, a []value) (value, error) { return numericResult(pgtypes.Factorial(a[0].Int())) })),
		scalar("width_bucket", types{t, t, t, pgtypes.Int4}, pgtypes.Int4, widthBucket(decimalBucket)),
		scalar("width_bucket", types{pgtypes.Float8, pgtypes.Float8, pgtypes.Float8, pgtypes.Int4}, pgtypes.Int4, widthBucket(floatBucket)),
	)
}

func decimalSign(d decimal) decimal {
	if d.IsNaN() {
		return d
	}
	return pgtypes.DecimalFromInt(int64(d.Sign()))
}

func decimalScale(d decimal) value {
	if !d.IsFinite() {
		return pgtypes.Null
	}
	return pgtypes.NewInt(int64(d.Scale()))
}

// nonFiniteNumber tells whether a float or a numeric is NaN or an infinity.
func nonFiniteNumber(v value) (nan, infinite bool) {
	if v.Kind() == pgtypes.KindFloat {
		return math.IsNaN(v.Float()), math.IsInf(v.Float(), 0)
	}
	d := v.Decimal()
	return d.IsNaN(), !d.IsNaN() && !d.IsFinite()
}

// widthBucket needs a function that numbers, from 0, the bucket of a value within the bounds.
func widthBucket(within func(x, first, last value, count int64) (int64, error)) evalFunc {
	return func(_ *Call, a []value) (value, error) {
		x, first, last, count := a[0], a[1], a[2], a[3].Int()
		xNaN, _ := nonFiniteNumber(x)
		firstNaN, firstInf := nonFiniteNumber(first)
		lastNaN, lastInf := nonFiniteNumber(last)
		var problem string
		switch direction := pgtypes.Compare(last, first); {
		case count <= 0:
			problem = "count must be greater than zero"
		case xNaN || firstNaN || lastNaN:
			problem = "operand, lower bound, and upper bound cannot be NaN"
		case firstInf || lastInf:
			problem = "lower and upper bounds must be finite"
		case direction == 0:
			problem = "lower bound cannot equal upper bound"
		case pgtypes.Compare(x, first) == -direction:
			return pgtypes.NewInt(0), nil
		case pgtypes.Compare(x, last) != -direction:
			return checkedInt(pgtypes.Int4, count+1, true)
		default:
			n, err := within(x, first, last, count)
			if err != nil {
				return pgtypes.Null, err
			}
			return checkedInt(pgtypes.Int4, n+1, true)
		}
		return pgtypes.Null, pgtypes.Errorf(pgtypes.InvalidArgumentForWidthBucketFunction, "%s", problem)
	}
}

func floatBucket(x, first, last value, count int64) (int64, error) {
	offset, width := x.Float()-first.Float(), last.Float()-first.Float()
	if math.IsInf(float64(count)*width, 0) {
		offset, width = (x.Float()/2-first.Float()/2)/(last.Float()/2-first.Float()/2), 1
	}
	return int64(float64(count) * offset / width), nil
}

func decimalBucket(x, first, last value, count int64) (int64, error) {
	width, err := last.Decimal().Sub(first.Decimal())
	if err != nil {
		return 0, err
	}
	offset, _ := x.Decimal().Sub(first.Decimal()) // less than the width
	if offset, err = offset.Mul(pgtypes.DecimalFromInt(count)); err != nil {
		return 0, err
	}
	bucket, err := offset.Div(width)
	n, _ := bucket.Floor().Int64()
	return n, err
}
