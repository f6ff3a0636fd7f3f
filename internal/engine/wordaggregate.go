package engine

import (
	"math"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// A wordAggregate is count, min or max of integers, sum or avg of those and of numerics, or sum of floats, as a word or two for each group.
type wordAggregate struct {
	name   string
	counts []int64
	words  []int64
	kind   pgtypes.Kind // of the argument
	scales []uint8      // of the words of numerics
	// carried has what a group's sum had reached each time that it would have overflowed.
	carried map[int32]pgtypes.Decimal
}

// newWordAggregate returns nil for any other call.
func newWordAggregate(call plan.AggregateCall) *wordAggregate {
	switch name, args := call.Call.Func.Name, call.Call.Args; {
	case name == "count",
		!call.Distinct && (name == "min" || name == "max") && wordKindOf(args[0].Type) == pgtypes.KindInt,
		!call.Distinct && (name == "sum" || name == "avg") && isInteger(args[0].Type):
		return &wordAggregate{name: name, kind: pgtypes.KindInt}
	case !call.Distinct && (name == "sum" || name == "avg") && args[0].Type == pgtypes.Numeric:
		return &wordAggregate{name: name, kind: pgtypes.KindNumeric}
	case !call.Distinct && name == "sum" && args[0].Type == pgtypes.Float8:
		return &wordAggregate{name: name, kind: pgtypes.KindFloat}
	}
	return nil
}

func (w *wordAggregate) reset() { *w = wordAggregate{name: w.name, kind: w.kind} }

func (w *wordAggregate) size() int64 {
	if w == nil {
		return 0
	}
	return 8*int64(cap(w.counts)+cap(w.words)) + int64(cap(w.scales)) + accumulatorSize*int64(len(w.carried))
}

func (w *wordAggregate) grow(groups int) {
	if w.counts = vector.Extend(w.counts, groups); w.name != "count" {
		w.words = vector.Extend(w.words, groups)
	}
	if w.kind == pgtypes.KindNumeric {
		w.scales = vector.Extend(w.scales, groups)
	}
}

// add takes rows without NULLs into the groups in ids, or with nil into the only one.
func (w *wordAggregate) add(args *chunk, ids []int32, groups int) {
	w.grow(groups)
	counts, words := w.counts, w.words
	if w.name == "count" {
		if ids == nil {
			counts[0] += int64(args.len)
		}
		for _, id := range ids {
			counts[id]++
		}
		return
	}
	if ids == nil {
		ids = make([]int32, args.len)
	}
	if w.kind == pgtypes.KindNumeric {
		w.addNumerics(args.columns[0], ids)
		return
	}
	values, _ := args.columns[0].Flat()
	if w.kind == pgtypes.KindFloat {
		w.addFloats(values, ids)
		return
	}
	if w.name == "sum" || w.name == "avg" {
		for row, id := range ids {
			total, ok := pgtypes.AddInt64(words[id], values[row])
			if !ok {
				w.carry(id, w.total(id))
				total = values[row]
			}
			words[id] = total
			counts[id]++
		}
		return
	}
	// A least value is kept as the greatest of the complements, and either with its sign bit
	// flipped, so that a group's first 0 is below all. The count only says that there is one.
	flip := w.flip()
	for row, id := range ids {
		words[id], counts[id] = int64(max(uint64(words[id]), uint64(values[row]^flip))), 1
	}
}

func (w *wordAggregate) addNumerics(v vector.Vector, ids []int32) {
	for row, code := range v.AllCodes() {
		id := ids[row]
		w.counts[id]++
		if word, scale, ok := scaledEntry(v.Array, code); ok {
			x, y, scale, aligned := align(w.words[id], w.scales[id], word, scale)
			if total, ok := pgtypes.AddInt64(x, y); ok && aligned {
				w.words[id], w.scales[id] = total, scale
				continue
			}
		}
		total, err := w.total(id).Add(v.Entry(code).Decimal())
		check(err)
		w.carry(id, total)
	}
}

// addFloats adds in the order of the rows, as the rounding depends on that.
func (w *wordAggregate) addFloats(values []int64, ids []int32) {
	for row, id := range ids {
		before, x := floatOf(w.words[id]), floatOf(values[row])
		if w.counts[id]++; w.counts[id] > 1 { // a lone -0 stays so
			if math.IsInf(before+x, 0) && !math.IsInf(before, 0) && !math.IsInf(x, 0) {
				fail(pgtypes.Errorf(pgtypes.NumericValueOutOfRange, "value out of range: overflow"))
			}
			x += before
		}
		w.words[id] = int64(math.Float64bits(x))
	}
}

func (w *wordAggregate) flip() int64 {
	if w.name == "min" {
		return math.MaxInt64
	}
	return math.MinInt64
}

func (w *wordAggregate) carry(group int32, total pgtypes.Decimal) {
	if w.carried == nil {
		w.carried = map[int32]pgtypes.Decimal{}
	}
	w.carried[group], w.words[group] = total, 0
}

func (w *wordAggregate) total(group int32) pgtypes.Decimal {
	scale := 0
	if w.scales != nil {
		scale = int(w.scales[group])
	}
	total, err := w.carried[group].Add(pgtypes.ScaledDecimal(w.words[group], scale))
	check(err)
	return total
}

func (w *wordAggregate) results(from, to int, result *pgtypes.Type) vector.Vector {
	if w.name == "count" {
		return vector.Ints(w.counts[from:to:to])
	}
	nulls := make([]bool, to-from)
	for i := range nulls {
		nulls[i] = w.counts[from+i] == 0
	}
	switch {
	case w.name == "min" || w.name == "max":
		flip := w.flip()
		return wordVector(pgtypes.KindInt, mapWords(w.words[from:to], func(word int64) int64 { return word ^ flip }), nulls)
	case w.name == "sum" && w.carried == nil && result == pgtypes.Numeric:
		sums := wordVector(pgtypes.KindNumeric, w.words[from:to:to], nulls)
		if w.scales != nil {
			sums.Scales = w.scales[from:to:to]
		}
		return sums
	case w.name == "sum" && w.carried == nil:
		return wordVector(w.kind, w.words[from:to:to], nulls)
	}
	values := make([]value, to-from)
	for i, isNull := range nulls {
		if !isNull {
			values[i] = w.exact(int32(from+i), result)
		}
	}
	return vector.Of(values)
}

func (w *wordAggregate) exact(group int32, result *pgtypes.Type) value {
	total := w.total(group)
	if w.name == "avg" {
		mean, err := total.Div(pgtypes.DecimalFromInt(w.counts[group]))
		check(err)
		return pgtypes.NewNumeric(mean)
	}
	if result == pgtypes.Numeric {
		return pgtypes.NewNumeric(total)
	}
	n, ok := total.Int64()
	if !ok {
		fail(pgtypes.Errorf(pgtypes.NumericValueOutOfRange, "bigint out of range"))
	}
	return pgtypes.NewInt(n)
}
