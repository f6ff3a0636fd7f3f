package functions

import "github.com/jpathpg/jpathpg/internal/pg/pgtypes"

// A Merger is an Accumulator whose size does not grow with its rows, and which
// can take over those of another. Sliding window frames rely on both.
type Merger interface {
	Accumulator
	// Merge adds the rows of other, which comes from the same Call, after its own. It leaves other as it is.
	Merge(other Accumulator) error
}

func init() {
	newCount := func(*Call) Accumulator { return new(countAgg) }
	Register(aggregateOf("count", nil, pgtypes.Int8, newCount), aggregateOf("count", types{pgtypes.Any}, pgtypes.Int8, newCount))

	for _, t := range (types{
		pgtypes.Int2, pgtypes.Int4, pgtypes.Int8, pgtypes.OID, pgtypes.TID, pgtypes.Float4, pgtypes.Float8, pgtypes.Numeric,
		pgtypes.Date, pgtypes.Time, pgtypes.Timetz, pgtypes.Timestamp, pgtypes.Timestamptz, pgtypes.Interval, pgtypes.Text, pgtypes.BPChar, pgtypes.Inet, pgtypes.AnyArray,
	}) {
		// Of equal values, such as 1.0 and 1.00, PostgreSQL keeps the last, but of character(n) the first.
		tie := 0
		if t == pgtypes.BPChar {
			tie = 1
		}
		Register(foldOf("min", t, extremeOf(-1, tie)), foldOf("max", t, extremeOf(1, tie)))
	}

	Register(foldOf("any_value", pgtypes.AnyElement, func(first, _ value) (value, error) { return first, nil }))

	and := func(a, b value) (value, error) { return pgtypes.NewBool(a.Bool() && b.Bool()), nil }
	or := func(a, b value) (value, error) { return pgtypes.NewBool(a.Bool() || b.Bool()), nil }
	Register(foldOf("bool_and", pgtypes.Bool, and), foldOf("every", pgtypes.Bool, and), foldOf("bool_or", pgtypes.Bool, or))

	for _, t := range (types{pgtypes.Int2, pgtypes.Int4, pgtypes.Int8}) {
		Register(
			foldOf("bit_and", t, func(a, b value) (value, error) { return pgtypes.NewInt(a.Int() & b.Int()), nil }),
			foldOf("bit_or", t, func(a, b value) (value, error) { return pgtypes.NewInt(a.Int() | b.Int()), nil }),
			foldOf("bit_xor", t, func(a, b value) (value, error) { return pgtypes.NewInt(a.Int() ^ b.Int()), nil }),
		)
	}
}

// aggregateOf declares an aggregate that leaves out the rows with a NULL argument.
func aggregateOf(name string, args types, result *pgtypes.Type, start func(*Call) Accumulator) *Func {
	return &Func{Name: name, Kind: Aggregate, Args: args, Result: result, Accumulate: start}
}

type countAgg int64

func (c *countAgg) Add([]value) error             { *c++; return nil }
func (c *countAgg) Merge(other Accumulator) error { *c += *other.(*countAgg); return nil }
func (c *countAgg) Result() (value, error)        { return pgtypes.NewInt(int64(*c)), nil }

// foldOf declares an aggregate whose state is a value of its argument's type.
func foldOf(name string, t *pgtypes.Type, combine func(a, b value) (value, error)) *Func {
	return aggregateOf(name, types{t}, t, func(*Call) Accumulator { return &foldAgg{combine: combine} })
}

type foldAgg struct {
	state   value
	combine func(a, b value) (value, error)
}

func (f *foldAgg) Add(args []value) error        { return f.take(args[0]) }
func (f *foldAgg) Merge(other Accumulator) error { return f.take(other.(*foldAgg).state) }
func (f *foldAgg) Result() (value, error)        { return f.state, nil }

func (f *foldAgg) take(v value) (err error) {
	if f.state.IsNull() {
		f.state = v
	} else if !v.IsNull() {
		f.state, err = f.combine(f.state, v)
	}
	return err
}

// extremeOf returns the step of max for a sign of 1, and of min for -1. With tie 1 it keeps the first of equal values.
func extremeOf(sign, tie int) func(a, b value) (value, error) {
	return func(a, b value) (value, error) {
		if sign*pgtypes.Compare(b, a) >= tie {
			return b, nil
		}
		return a, nil
	}
}
