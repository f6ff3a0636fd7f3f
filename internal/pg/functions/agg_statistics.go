package functions

import (
	"errors"
	"math"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A dispersion is one of the variance family.
type dispersion struct {
	lost int64 // degrees of freedom: 1 for a sample
	root bool
}

func init() {
	floats := types{pgtypes.Float4, pgtypes.Float8}
	for name, d := range map[string]dispersion{
		"variance": {1, false}, "var_samp": {1, false}, "var_pop": {0, false},
		"stddev": {1, true}, "stddev_samp": {1, true}, "stddev_pop": {0, true},
	} {
		for _, t := range (types{pgtypes.Int2, pgtypes.Int4, pgtypes.Int8, pgtypes.Numeric}) {
			Register(aggregateOf(name, types{t}, pgtypes.Numeric, func(*Call) Accumulator { return &exactVarianceAgg{dispersion: d} }))
		}
		for _, t := range floats {
			Register(momentsOf(name, types{t}, d.ofFloats))
		}
	}
	meanX := func(m *moments) (float64, bool) { return m.x.sum / m.n, true }
	for _, t := range floats {
		Register(momentsOf("avg", types{t}, meanX))
	}

	pair := types{pgtypes.Float8, pgtypes.Float8}
	Register(
		aggregateOf("regr_count", pair, pgtypes.Int8, func(*Call) Accumulator { return new(countAgg) }),
		momentsOf("regr_avgx", pair, meanX),
		momentsOf("regr_avgy", pair, func(m *moments) (float64, bool) { return m.y.sum / m.n, true }),
		momentsOf("regr_sxx", pair, func(m *moments) (float64, bool) { return m.x.squares, true }),
		momentsOf("regr_syy", pair, func(m *moments) (float64, bool) { return m.y.squares, true }),
		momentsOf("regr_sxy", pair, func(m *moments) (float64, bool) { return m.products, true }),
		momentsOf("covar_pop", pair, func(m *moments) (float64, bool) { return m.products / m.n, true }),
		momentsOf("covar_samp", pair, func(m *moments) (float64, bool) { return m.products / (m.n - 1), m.n > 1 }),
		momentsOf("regr_slope", pair, func(m *moments) (float64, bool) { return m.products / m.x.squares, m.x.squares != 0 }),
		momentsOf("regr_intercept", pair, func(m *moments) (float64, bool) {
			return (m.y.sum - m.x.sum*m.products/m.x.squares) / m.n, m.x.squares != 0
		}),
		momentsOf("corr", pair, func(m *moments) (float64, bool) {
			return m.products / math.Sqrt(m.x.squares*m.y.squares), m.x.squares != 0 && m.y.squares != 0
		}),
		momentsOf("regr_r2", pair, func(m *moments) (float64, bool) {
			if m.y.squares == 0 {
				return 1, m.x.squares != 0
			}
			return m.products * m.products / (m.x.squares * m.y.squares), m.x.squares != 0
		}),
	)
}

// exactVarianceAgg keeps the sums of values and of their squares, and rounds only in its one division.
type exactVarianceAgg struct {
	dispersion
	values, squares exactSum
}

func (a *exactVarianceAgg) Add(args []value) error {
	v := args[0]
	if v.Kind() == pgtypes.KindInt {
		if n := v.Int(); n == int64(int32(n)) {
			return errors.Join(a.values.add(v), a.squares.addInt(n*n))
		}
		v = pgtypes.NewNumeric(pgtypes.DecimalFromInt(v.Int()))
	}
	square, err := v.Decimal().Mul(v.Decimal())
	return errors.Join(err, a.values.add(v), a.squares.add(pgtypes.NewNumeric(square)))
}

func (a *exactVarianceAgg) Merge(other Accumulator) error {
	b := other.(*exactVarianceAgg)
	return errors.Join(a.values.merge(&b.values), a.squares.merge(&b.squares))
}

func (a *exactVarianceAgg) Result() (value, error) {
	if a.values.count <= a.lost {
		return pgtypes.Null, nil
	}
	var failed error
	must := func(d pgtypes.Decimal, err error) pgtypes.Decimal {
		failed = errors.Join(failed, err)
		return d
	}
	n, sum := pgtypes.DecimalFromInt(a.values.count), must(a.values.total())
	// With an infinity among the values, this is NaN.
	result := must(must(n.Mul(must(a.squares.total()))).Sub(must(sum.Mul(sum))))
	switch {
	case !result.IsFinite():
	case result.Sign() <= 0:
		result = pgtypes.Decimal{}
	default:
		result = must(result.Div(must(n.Mul(pgtypes.DecimalFromInt(a.values.count - a.lost)))))
		if a.root {
			result = result.SqrtTo(result.Scale())
		}
	}
	return pgtypes.NewNumeric(result), failed
}

func (d dispersion) ofFloats(m *moments) (float64, bool) {
	variance := m.x.squares / (m.n - float64(d.lost))
	if d.root {
		variance = math.Sqrt(variance)
	}
	return variance, m.n > float64(d.lost)
}

// momentsOf declares a statistic of x, or of y and x. It is NULL for no rows, and when finish reports false.
func momentsOf(name string, args types, finish func(*moments) (float64, bool)) *Func {
	return aggregateOf(name, args, pgtypes.Float8, func(*Call) Accumulator { return &moments{finish: finish} })
}

// moments sums floats, and the squares and products of their distances from the
// mean, by the updates of Youngs and Cramer. Every product is converted, which
// forbids the fused multiply-add that would change the last digit on some processors.
type moments struct {
	n        float64
	x, y     moment
	products float64
	finish   func(*moments) (float64, bool)
}

type moment struct{ sum, squares float64 }

// add takes the nth value, and returns n times its distance from the new mean.
func (m *moment) add(v, n float64) float64 {
	m.sum += v
	return float64(v*n) - m.sum
}

// settle reports an overflow, and makes the squares NaN once a value is not finite.
func (m *moment) settle(before moment, v float64) error {
	if anyInfinite(v, before.sum) || math.IsNaN(v) {
		m.squares = math.NaN()
		return nil
	}
	if anyInfinite(m.sum, m.squares) {
		return pgtypes.Errorf(pgtypes.NumericValueOutOfRange, "value out of range: overflow")
	}
	return nil
}

func (m *moments) Add(args []value) error {
	before, x := *m, args[len(args)-1].Float()
	m.n++
	dx, pairs := m.x.add(x, m.n), m.n*before.n
	if len(args) == 1 {
		if pairs > 0 {
			m.x.squares += dx * dx / pairs
		}
		return m.x.settle(before.x, x)
	}
	y := args[0].Float()
	if dy := m.y.add(y, m.n); pairs > 0 {
		scale := 1 / pairs
		m.x.squares += float64(dx * dx * scale)
		m.y.squares += float64(dy * dy * scale)
		m.products += float64(dx * dy * scale)
	}
	return m.settle(&before, x, y)
}

func (m *moments) settle(before *moments, x, y float64) error {
	err := errors.Join(m.x.settle(before.x, x), m.y.settle(before.y, y))
	if math.IsNaN(m.x.squares) || math.IsNaN(m.y.squares) {
		m.products = math.NaN()
	}
	return err
}

func (m *moments) Merge(other Accumulator) error {
	a, b := *m, other.(*moments)
	if a.n == 0 || b.n == 0 {
		if a.n == 0 {
			*m = *b
		}
		return nil
	}
	m.n += b.n
	dx, dy, weight := a.x.sum/a.n-b.x.sum/b.n, a.y.sum/a.n-b.y.sum/b.n, a.n*b.n/m.n
	m.x = moment{a.x.sum + b.x.sum, a.x.squares + b.x.squares + float64(weight*dx*dx)}
	m.y = moment{a.y.sum + b.y.sum, a.y.squares + b.y.squares + float64(weight*dy*dy)}
	m.products += b.products + float64(weight*dx*dy)
	return m.settle(&a, b.x.sum, b.y.sum)
}

func (m *moments) Result() (value, error) {
	if result, ok := m.finish(m); ok && m.n > 0 {
		return pgtypes.NewFloat(result), nil
	}
	return pgtypes.Null, nil
}
