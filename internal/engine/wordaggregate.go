package engine

import (
	"math"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// A wordAggregate is count, or min, max, sum or avg of integers, as a word or two for each group.
type wordAggregate struct {
	name   string
	counts []int64
	words  []int64
	// carried has what a group's sum had reached each time that it would have overflowed.
	carried map[int32]pgtypes.Decimal
}

// newWordAggregate returns nil for any other call.
func newWordAggregate(call plan.AggregateCall) *wordAggregate {
	switch name, args := call.Call.Func.Name, call.Call.Args; {
	case name == "count",
		!call.Distinct && (name == "min" || name == "max") && wordKindOf(args[0].Type) == pgtypes.KindInt,
		!call.Distinct && (name == "sum" || name == "avg") && isInteger(args[0].Type):
		return &wordAggregate{name: name}
	}
	return nil
}

func (w *wordAggregate) reset() { *w = wordAggregate{name: w.name} }

func (w *wordAggregate) size() int64 {
	if w == nil {
		return 0
	}
	return 8*int64(cap(w.counts)+cap(w.words)) + accumulatorSize*int64(len(w.carried))
}

func (w *wordAggregate) grow(groups int) {
	if w.counts = vector.Extend(w.counts, groups); w.name != "count" {
		w.words = vector.Extend(w.words, groups)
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
	values, _ := args.columns[0].Flat()
	if w.name == "sum" || w.name == "avg" {
		for row, id := range ids {
			total, ok := pgtypes.AddInt64(words[id], values[row])
			if !ok {
				w.carry(id)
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

func (w *wordAggregate) flip() int64 {
	if w.name == "min" {
		return math.MaxInt64
	}
	return math.MinInt64
}

func (w *wordAggregate) carry(group int32) {
	if w.carried == nil {
		w.carried = map[int32]pgtypes.Decimal{}
	}
	w.carried[group] = w.total(group)
}

func (w *wordAggregate) total(group int32) pgtypes.Decimal {
	total, err := w.carried[group].Add(pgtypes.DecimalFromInt(w.words[group]))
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
		return wordVector(pgtypes.KindNumeric, w.words[from:to:to], nulls)
	case w.name == "sum" && w.carried == nil:
		return wordVector(pgtypes.KindInt, w.words[from:to:to], nulls)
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
