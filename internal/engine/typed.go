package engine

import (
	"math"
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// minTypedRows is the size of a chunk from which a typed loop pays.
const minTypedRows = 8

// A typedLoop is a short cut for the commonest functions, on words. It never fails: where a row might,
// or the arguments are in another form, it declines, and the function itself is called.
type typedLoop func(site *functions.Call, args []vector.Vector) (_ vector.Vector, ok bool)

func isInteger(t *pgtypes.Type) bool {
	return t == pgtypes.Int2 || t == pgtypes.Int4 || t == pgtypes.Int8
}

// typedLoopOf returns the loop of a call, or nil.
func typedLoopOf(e *plan.Expr) typedLoop {
	switch op := e.Operator(); {
	case e.IsCast():
		return castLoop
	case (e.Func.Name == "IS NULL" || e.Func.Name == "IS NOT NULL") && !e.Args[0].Type.IsRecord():
		return nullLoop(e.Func.Name == "IS NULL")
	case op == "":
	case isInteger(e.Args[0].Type) && isInteger(e.Args[1].Type) && arithmetic[op] != nil:
		return arithmeticLoop(arithmetic[op], e.Func.Result)
	case plan.SameKind(e.Args[0].Type, e.Args[1].Type) && wordKindOf(e.Args[0].Type) == pgtypes.KindInt && outcomes[op] != 0:
		return comparisonLoop(outcomes[op])
	case len(e.Args) != 2 || e.Args[0].Type != e.Args[1].Type:
	case e.Args[0].Type == pgtypes.Numeric && (outcomes[op] != 0 || op == "+" || op == "-" || op == "*"):
		return numericLoop(op)
	case e.Args[0].Type == pgtypes.Float8 && (outcomes[op] != 0 || floatArithmetic[op] != nil):
		return floatLoop(op)
	}
	return nil
}

// wordVector makes a vector of words, and sets those of NULL rows to 0.
func wordVector(kind pgtypes.Kind, words []int64, nulls []bool) vector.Vector {
	for row, isNull := range nulls {
		words[row] &= bit(isNull) - 1
	}
	return vector.Vector{Array: &vector.Array{Kind: kind, Words: words, Nulls: nulls}}
}

func mapWords(words []int64, f func(int64) int64) []int64 {
	out := make([]int64, len(words))
	for i, word := range words {
		out[i] = f(word)
	}
	return out
}

func nullLoop(wanted bool) typedLoop {
	return func(_ *functions.Call, args []vector.Vector) (vector.Vector, bool) {
		nulls, words := args[0].NullRows(), make([]int64, args[0].Rows())
		for row := range words {
			words[row] = bit((nulls != nil && nulls[row]) == wanted)
		}
		return wordVector(pgtypes.KindBool, words, nil), true
	}
}

// An operand is the words of a vector. That of row i is words[i&mask], so a constant has just one.
type operand struct {
	words []int64
	mask  int
}

// operands returns those of a strict operator, and the rows in which it is NULL.
func operands(args []vector.Vector) (a, b operand, nulls []bool) {
	var both [2]operand
	for i, v := range args {
		if isRepeat(v) && !v.IsNull(0) {
			both[i] = operand{[]int64{v.Entry(0).Int()}, 0}
			continue
		}
		words, own := v.Flat()
		if both[i] = (operand{words, -1}); nulls == nil {
			nulls = own
		} else if own != nil {
			either := make([]bool, len(own))
			for row := range either {
				either[row] = own[row] || nulls[row]
			}
			nulls = either
		}
	}
	return both[0], both[1], nulls
}

// outcomes has for each comparison a bit for less, one for equal and one for greater.
var outcomes = map[string]int64{"<": 1, "=": 2, "<=": 3, ">": 4, "<>": 5, ">=": 6}

func verdictOf(outcome, x, y int64) int64 { return outcome >> uint(bit(x >= y)+bit(x > y)) & 1 }

func comparisonLoop(outcome int64) typedLoop {
	verdict := func(x, y int64) int64 { return verdictOf(outcome, x, y) }
	return func(_ *functions.Call, args []vector.Vector) (vector.Vector, bool) {
		// If the bounds of a column lie on one side of a constant, all its rows do.
		if v, constant := args[0], args[1]; v.Bounds != nil && isRepeat(constant) && !constant.IsNull(0) {
			if y := constant.Entry(0).Int(); y < v.Bounds[0] || y > v.Bounds[1] {
				return sameVerdict(v, verdict(v.Bounds[0], y)), true
			}
		}
		a, b, nulls := operands(args)
		out := make([]int64, args[0].Rows())
		if a.mask != 0 && b.mask == 0 {
			for row, x := range a.words[:len(out)] {
				out[row] = verdict(x, b.words[0])
			}
		} else {
			for row := range out {
				out[row] = verdict(a.words[row&a.mask], b.words[row&b.mask])
			}
		}
		return wordVector(pgtypes.KindBool, out, nulls), true
	}
}

// sameVerdict returns one boolean for all rows of a vector that are not NULL.
func sameVerdict(v vector.Vector, verdict int64) vector.Vector {
	nulls := v.NullRows()
	if nulls == nil {
		return vector.Repeat(&vector.Array{Kind: pgtypes.KindBool, Words: []int64{verdict}}, v.Rows())
	}
	codes := make([]uint32, len(nulls))
	for row, isNull := range nulls {
		codes[row] = uint32(bit(isNull))
	}
	return wordVector(pgtypes.KindBool, []int64{verdict, 0}, []bool{false, true}).Take(codes)
}

// combineWords fills out, and reports whether all rows that are not NULL were ok.
func combineWords(out []int64, a, b operand, nulls []bool, op func(x, y int64) (int64, bool)) bool {
	for row := range out {
		word, ok := op(a.words[row&a.mask], b.words[row&b.mask])
		if out[row] = word; !ok && (nulls == nil || !nulls[row]) {
			return false
		}
	}
	return true
}

var arithmetic = map[string]func(x, y int64) (int64, bool){
	"+": pgtypes.AddInt64, "-": pgtypes.SubInt64, "*": pgtypes.MulInt64,
	"/": func(x, y int64) (int64, bool) { return x / max(y, 1), y > 0 },
	"%": func(x, y int64) (int64, bool) { return x % max(y, 1), y > 0 },
}

func arithmeticLoop(op func(x, y int64) (int64, bool), result *pgtypes.Type) typedLoop {
	return func(_ *functions.Call, args []vector.Vector) (vector.Vector, bool) {
		a, b, nulls := operands(args)
		out := make([]int64, args[0].Rows())
		ok := combineWords(out, a, b, nulls, op)
		return wordVector(pgtypes.KindInt, out, nulls), ok && allFit(out, result)
	}
}

func allFit(words []int64, t *pgtypes.Type) bool {
	if t == pgtypes.Int8 {
		return true
	}
	half, excess := int64(1)<<(8*t.Size-1), uint64(0)
	for _, word := range words {
		excess |= uint64(word + half)
	}
	return excess < uint64(2*half)
}

// castLoop converts integers, and the words that stand for the text of numbers and times.
func castLoop(site *functions.Call, args []vector.Vector) (vector.Vector, bool) {
	v, from, to := args[0], site.Args[0], site.Result
	switch s := v.Spelling; {
	case v.Words == nil || s == nil && !isInteger(from) || s != nil && (s.Quoted || from != pgtypes.Text && from != pgtypes.JSONB):
		return v, false
	case s != nil && s.Time:
		return castTimes(v, to, site.Env.TimeZone())
	}
	if v.Scales == nil && isInteger(to) && (to == pgtypes.Int8 || v.Bounds != nil && allFit(v.Bounds[:], to)) {
		return asInts(v), true
	}
	words, nulls := v.Flat()
	out := &vector.Array{Kind: wordKindOf(to), Words: words, Nulls: nulls}
	if v.Scales != nil {
		out.Scales = vector.Gather(v.Scales, v.AllCodes())
	}
	switch {
	case isInteger(to):
		return vector.Vector{Array: out}, out.Scales == nil && allFit(words, to)
	case to == pgtypes.Numeric:
		out.Kind = pgtypes.KindNumeric
		return vector.Vector{Array: out}, true
	case to != pgtypes.Float8:
		return v, false
	}
	// A coefficient and a power of ten that floats hold exactly give the nearest float when divided.
	scales := out.Scales
	out.Words, out.Scales = make([]int64, len(words)), nil
	for row, word := range words {
		f := float64(word)
		if scales != nil && scales[row] > 0 {
			if max(word, -word) >= 1<<53 {
				return v, false
			}
			f /= math.Pow10(int(scales[row]))
		}
		out.Words[row] = int64(math.Float64bits(f))
	}
	return vector.Vector{Array: out}, true
}

func castTimes(v vector.Vector, to *pgtypes.Type, zone *time.Location) (vector.Vector, bool) {
	isUTC := v.Spelling.Zone != vector.NoZone || zone == time.UTC
	if to != pgtypes.Date && to != pgtypes.Timestamp && (to != pgtypes.Timestamptz || !isUTC) {
		return v, false
	}
	if to != pgtypes.Date {
		return asInts(v), true
	}
	words, nulls := v.Flat()
	return wordVector(pgtypes.KindInt, mapWords(words, func(micros int64) int64 {
		days, _ := pgtypes.FloorDiv(micros, pgtypes.MicrosPerDay)
		return days
	}), nulls), true
}

// asInts returns the words of a vector as they are.
func asInts(v vector.Vector) vector.Vector {
	return vector.Vector{Array: &vector.Array{Kind: pgtypes.KindInt, Words: v.Words, Nulls: v.Nulls, Bounds: v.Bounds}, Codes: v.Codes}
}
