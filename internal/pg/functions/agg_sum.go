package functions

import "github.com/jpathpg/jpathpg/internal/pg/pgtypes"

func init() {
	sum := func(*Call) Accumulator { return &exactSumAgg{finish: (*exactSum).asNumeric} }
	smallSum := func(*Call) Accumulator { return &exactSumAgg{finish: (*exactSum).asBigint} }
	avg := func(*Call) Accumulator { return &exactSumAgg{finish: (*exactSum).mean} }
	Register(
		aggregateOf("sum", types{pgtypes.Int2}, pgtypes.Int8, smallSum),
		aggregateOf("sum", types{pgtypes.Int4}, pgtypes.Int8, smallSum),
		aggregateOf("sum", types{pgtypes.Int8}, pgtypes.Numeric, sum),
		aggregateOf("sum", types{pgtypes.Numeric}, pgtypes.Numeric, sum),
		foldOf("sum", pgtypes.Float4, func(a, b value) (value, error) {
			return floatTotal(float64(float32(a.Float())+float32(b.Float())), a, b)
		}),
		foldOf("sum", pgtypes.Float8, func(a, b value) (value, error) { return floatTotal(a.Float()+b.Float(), a, b) }),
		foldOf("sum", pgtypes.Interval, func(a, b value) (value, error) {
			total, err := a.Interval().Add(b.Interval())
			return pgtypes.NewInterval(total), err
		}),
		aggregateOf("avg", types{pgtypes.Interval}, pgtypes.Interval, func(*Call) Accumulator { return new(intervalMeanAgg) }),
	)
	for _, t := range (types{pgtypes.Int2, pgtypes.Int4, pgtypes.Int8, pgtypes.Numeric}) {
		Register(aggregateOf("avg", types{t}, pgtypes.Numeric, avg))
	}
}

func floatTotal(total float64, a, b value) (value, error) {
	return checkedFloat(total, anyInfinite(a.Float(), b.Float()), true)
}

// An exactSum adds integers and numerics. Integers gather in a machine word until it would overflow.
type exactSum struct {
	count int64
	small int64
	large pgtypes.Decimal
}

func (s *exactSum) add(v value) (err error) {
	s.count++
	if v.Kind() == pgtypes.KindInt {
		return s.addInt(v.Int())
	}
	s.large, err = s.large.Add(v.Decimal())
	return err
}

func (s *exactSum) addInt(n int64) (err error) {
	if total := s.small + n; (total > s.small) == (n > 0) {
		s.small = total
		return nil
	}
	s.large, err = s.total()
	s.small = n
	return err
}

func (s *exactSum) merge(other *exactSum) (err error) {
	s.count += other.count
	if s.large, err = s.large.Add(other.large); err != nil {
		return err
	}
	return s.addInt(other.small)
}

func (s *exactSum) total() (pgtypes.Decimal, error) {
	return s.large.Add(pgtypes.DecimalFromInt(s.small))
}

func (s *exactSum) asNumeric() (value, error) {
	total, err := s.total()
	return pgtypes.NewNumeric(total), err
}

func (s *exactSum) asBigint() (value, error) {
	total, err := s.total()
	n, ok := total.Int64()
	if err == nil && !ok {
		err = pgtypes.Errorf(pgtypes.NumericValueOutOfRange, "bigint out of range")
	}
	return pgtypes.NewInt(n), err
}

func (s *exactSum) mean() (value, error) {
	total, err := s.total()
	if err == nil {
		total, err = total.Div(pgtypes.DecimalFromInt(s.count))
	}
	return pgtypes.NewNumeric(total), err
}

type exactSumAgg struct {
	exactSum
	finish func(*exactSum) (value, error)
}

func (a *exactSumAgg) Add(args []value) error        { return a.add(args[0]) }
func (a *exactSumAgg) Merge(other Accumulator) error { return a.merge(&other.(*exactSumAgg).exactSum) }

func (a *exactSumAgg) Result() (value, error) {
	if a.count == 0 {
		return pgtypes.Null, nil
	}
	return a.finish(&a.exactSum)
}

type intervalMeanAgg struct {
	count int64
	total pgtypes.IntervalValue
}

func (a *intervalMeanAgg) Add(args []value) error {
	return a.Merge(&intervalMeanAgg{1, args[0].Interval()})
}

func (a *intervalMeanAgg) Merge(other Accumulator) (err error) {
	b := other.(*intervalMeanAgg)
	a.count += b.count
	a.total, err = a.total.Add(b.total)
	return err
}

func (a *intervalMeanAgg) Result() (value, error) {
	if a.count == 0 {
		return pgtypes.Null, nil
	}
	mean, err := a.total.Div(float64(a.count))
	return pgtypes.NewInterval(mean), err
}
