package engine

import (
	"math"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/vector"
)

const maxWordScale = len(vector.PowersOfTen) - 1

// scaledEntry returns a numeric as a word and its digits after the point, if it has that form.
func scaledEntry(a *vector.Array, code uint32) (word int64, scale uint8, ok bool) {
	if a.Scales != nil {
		return a.Words[code], a.Scales[code], true
	} else if a.Words != nil {
		return a.Words[code], 0, true
	}
	return scaledValue(a.Values[code])
}

func scaledValue(v value) (word int64, scale uint8, ok bool) {
	word, digits, ok := v.Decimal().Scaled()
	return word, uint8(digits), ok && digits <= maxWordScale
}

// align brings two numerics to the greater of their scales.
func align(x int64, xScale uint8, y int64, yScale uint8) (_, _ int64, scale uint8, ok bool) {
	if ok = true; xScale < yScale {
		x, ok = pgtypes.MulInt64(x, vector.PowersOfTen[yScale-xScale])
	} else if yScale < xScale {
		y, ok = pgtypes.MulInt64(y, vector.PowersOfTen[xScale-yScale])
	}
	return x, y, max(xScale, yScale), ok
}

// numericLoop adds, subtracts, multiplies or compares.
func numericLoop(op string) typedLoop {
	outcome, combine, multiplies := outcomes[op], arithmetic[op], op == "*"
	return func(_ *functions.Call, args []vector.Vector) (vector.Vector, bool) {
		a, b := args[0], args[1]
		aCodes, bCodes := a.AllCodes(), b.AllCodes()
		words, scales, nulls := make([]int64, len(aCodes)), make([]uint8, len(aCodes)), make([]bool, len(aCodes))
		for row := range words {
			if nulls[row] = a.IsNull(aCodes[row]) || b.IsNull(bCodes[row]); nulls[row] {
				continue
			}
			x, xScale, xFits := scaledEntry(a.Array, aCodes[row])
			y, yScale, yFits := scaledEntry(b.Array, bCodes[row])
			ok := xFits && yFits
			if scales[row] = xScale + yScale; ok && !multiplies {
				x, y, scales[row], ok = align(x, xScale, y, yScale)
			}
			if words[row] = verdictOf(outcome, x, y); ok && outcome == 0 {
				words[row], ok = combine(x, y)
			}
			if !ok || int(scales[row]) > maxWordScale {
				return a, false
			}
		}
		if outcome != 0 {
			return wordVector(pgtypes.KindBool, words, nulls), true
		}
		return vector.Vector{Array: &vector.Array{Kind: pgtypes.KindNumeric, Words: words, Scales: scales, Nulls: nulls}}, true
	}
}

func floatOf(word int64) float64 { return math.Float64frombits(uint64(word)) }

var floatArithmetic = map[string]func(x, y float64) float64{
	"+": func(x, y float64) float64 { return x + y }, "-": func(x, y float64) float64 { return x - y },
	"*": func(x, y float64) float64 { return x * y }, "/": func(x, y float64) float64 { return x / y },
}

// floatLoop declines a result that is not finite, or that may have underflowed.
func floatLoop(op string) typedLoop {
	outcome, combine, scales := outcomes[op], floatArithmetic[op], op == "*" || op == "/"
	kind, compute := pgtypes.KindBool, func(x, y int64) (int64, bool) { return verdictOf(outcome, floatOrder(x), floatOrder(y)), true }
	if combine != nil {
		kind, compute = pgtypes.KindFloat, func(x, y int64) (int64, bool) {
			f := combine(floatOf(x), floatOf(y))
			return int64(math.Float64bits(f)), math.Abs(f) <= math.MaxFloat64 && (f != 0 || !scales || floatOf(x) == 0 || floatOf(y) == 0)
		}
	}
	return func(_ *functions.Call, args []vector.Vector) (vector.Vector, bool) {
		a, b, nulls := operands(args)
		out := make([]int64, args[0].Rows())
		ok := combineWords(out, a, b, nulls, compute)
		return wordVector(kind, out, nulls), ok
	}
}
