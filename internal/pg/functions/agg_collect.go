package functions

import (
	"math"
	"slices"

	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func init() {
	newString := func(*Call) Accumulator { return new(stringAgg) }
	Register(
		aggregateOf("string_agg", types{pgtypes.Text, pgtypes.Text}, pgtypes.Text, newString).lax(),
		aggregateOf("string_agg", types{pgtypes.Bytea, pgtypes.Bytea}, pgtypes.Bytea, newString).lax(),
		aggregateOf("array_agg", types{pgtypes.AnyNonArray}, pgtypes.AnyArray, func(*Call) Accumulator { return new(listAgg) }).lax(),
		aggregateOf("array_agg", types{pgtypes.AnyArray}, pgtypes.AnyArray, func(*Call) Accumulator { return new(stackAgg) }).lax(),
		&Func{Name: "mode", Kind: OrderedSet, Args: types{pgtypes.AnyElement}, Result: pgtypes.AnyElement,
			Accumulate: func(*Call) Accumulator { return new(modeAgg) }},
	)
	registerPercentile("percentile_disc", pgtypes.AnyElement, pgtypes.AnyArray, discretePercentile)
	registerPercentile("percentile_cont", pgtypes.Float8, pgtypes.Float8.Array, continuousPercentile)
	registerPercentile("percentile_cont", pgtypes.Interval, pgtypes.Interval.Array, continuousPercentile)
}

// The collecting aggregates only ever append, so a result can share their memory.

type stringAgg struct {
	text    []byte
	started bool
}

func (a *stringAgg) Add(args []value) error {
	if args[0].IsNull() {
		return nil
	}
	if a.started {
		a.text = memory.Append(a.text, args[1].Bytes()...)
	}
	a.text, a.started = memory.Append(a.text, args[0].Bytes()...), true
	return checkStringSize(int64(len(a.text)))
}

func (a *stringAgg) Result() (value, error) {
	if !a.started {
		return pgtypes.Null, nil
	}
	return pgtypes.NewText(pgtypes.Own(a.text)), nil
}

type listAgg struct{ elems []value }

func (a *listAgg) Add(args []value) error {
	a.elems = memory.Append(a.elems, args[0])
	return nil
}

func (a *listAgg) Result() (value, error) {
	if len(a.elems) == 0 {
		return pgtypes.Null, nil
	}
	return pgtypes.NewList(slices.Clip(a.elems)), nil
}

// stackAgg makes of arrays an array with one dimension more.
type stackAgg struct {
	count int32
	dims  []pgtypes.Dim
	elems []value
}

func (a *stackAgg) Add(args []value) error {
	if args[0].IsNull() {
		return pgtypes.Errorf(pgtypes.NullValueNotAllowed, "cannot accumulate null arrays")
	}
	switch array := args[0].Array(); {
	case a.count > 0 && !slices.Equal(a.dims, array.Dims):
		return pgtypes.Errorf(pgtypes.ArraySubscriptError, "cannot accumulate arrays of different dimensionality")
	case len(array.Dims) == 0:
		return pgtypes.Errorf(pgtypes.ArraySubscriptError, "cannot accumulate empty arrays")
	case len(array.Dims) == pgtypes.MaxDims:
		return pgtypes.Errorf(pgtypes.ProgramLimitExceeded, "number of array dimensions (%d) exceeds the maximum allowed (%d)", pgtypes.MaxDims+1, pgtypes.MaxDims)
	default:
		a.count, a.dims, a.elems = a.count+1, array.Dims, memory.Append(a.elems, array.Elems...)
		return nil
	}
}

func (a *stackAgg) Result() (value, error) {
	if a.count == 0 {
		return pgtypes.Null, nil
	}
	dims := append([]pgtypes.Dim{{Lower: 1, Len: a.count}}, a.dims...)
	return pgtypes.NewArray(&pgtypes.ArrayValue{Dims: dims, Elems: slices.Clip(a.elems)}), nil
}

// modeAgg finds the first of the longest runs in its sorted rows.
type modeAgg struct {
	best, current       value
	bestRun, currentRun int64
}

func (a *modeAgg) Add(args []value) error {
	if a.currentRun == 0 || pgtypes.Compare(a.current, args[0]) != 0 {
		a.current, a.currentRun = args[0], 0
	}
	if a.currentRun++; a.currentRun > a.bestRun {
		a.best, a.bestRun = a.current, a.currentRun
	}
	return nil
}

func (a *modeAgg) Result() (value, error) { return a.best, nil }

// A percentileOf picks the value at a fraction of sorted, which is not empty.
type percentileOf func(sorted []value, fraction float64) (value, error)

// registerPercentile declares the forms for one fraction and for an array of them.
func registerPercentile(name string, t, array *pgtypes.Type, pick percentileOf) {
	start := func(*Call) Accumulator { return &percentileAgg{pick: pick} }
	Register(
		&Func{Name: name, Kind: OrderedSet, Direct: 1, Args: types{pgtypes.Float8, t}, Result: t, Accumulate: start},
		&Func{Name: name, Kind: OrderedSet, Direct: 1, Args: types{pgtypes.Float8.Array, t}, Result: array, Accumulate: start},
	)
}

type percentileAgg struct {
	pick      percentileOf
	fractions value
	sorted    []value
}

func (a *percentileAgg) Add(args []value) error {
	a.fractions, a.sorted = args[0], memory.Append(a.sorted, args[1])
	return nil
}

func (a *percentileAgg) Result() (value, error) {
	if a.fractions.Kind() != pgtypes.KindArray {
		return a.at(a.fractions)
	}
	fractions := a.fractions.Array()
	result := &pgtypes.ArrayValue{Dims: fractions.Dims, Elems: make([]value, len(fractions.Elems))}
	for i, fraction := range fractions.Elems {
		var err error
		if result.Elems[i], err = a.at(fraction); err != nil {
			return pgtypes.Null, err
		}
	}
	return pgtypes.NewArray(result), nil
}

func (a *percentileAgg) at(fraction value) (value, error) {
	if fraction.IsNull() {
		return pgtypes.Null, nil
	}
	if f := fraction.Float(); f < 0 || f > 1 || math.IsNaN(f) {
		return pgtypes.Null, pgtypes.Errorf(pgtypes.NumericValueOutOfRange, "percentile value %g is not between 0 and 1", f)
	}
	return a.pick(a.sorted, fraction.Float())
}

func discretePercentile(sorted []value, fraction float64) (value, error) {
	return sorted[max(int(math.Ceil(fraction*float64(len(sorted)))), 1)-1], nil
}

func continuousPercentile(sorted []value, fraction float64) (value, error) {
	whole, part := math.Modf(fraction * float64(len(sorted)-1))
	low := sorted[int(whole)]
	if part == 0 {
		return low, nil
	}
	high := sorted[int(whole)+1]
	if low.Kind() == pgtypes.KindFloat {
		return pgtypes.NewFloat(low.Float() + float64(part*(high.Float()-low.Float()))), nil
	}
	between, err := high.Interval().Sub(low.Interval())
	if err == nil {
		between, err = between.Mul(part)
	}
	if err == nil {
		between, err = between.Add(low.Interval())
	}
	return pgtypes.NewInterval(between), err
}
