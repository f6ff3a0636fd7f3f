package functions

import (
	"cmp"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func init() {
	for t, series := range map[*pgtypes.Type]func(*Call, []value) (Rows, error){
		pgtypes.Int4: intSeries, pgtypes.Int8: intSeries, pgtypes.Numeric: decimalSeries,
	} {
		Register(setOf("generate_series", types{t, t}, t, series), setOf("generate_series", types{t, t, t}, t, series))
	}
	for _, t := range (types{pgtypes.Timestamp, pgtypes.Timestamptz}) {
		Register(setOf("generate_series", types{t, t, pgtypes.Interval}, t, func(c *Call, a []value) (Rows, error) {
			step, zone := a[2].Interval(), zoneFor(c, t)
			return seriesOf(a[0], a[1], step.Cmp(intervalValue{}), func(v value) (value, error) {
				return intResult(shiftInstant(v.Int(), 1, step, zone))
			})
		}).stableIfZoned(t))
	}
}

// seriesOf steps from first until it is past last in a direction, or next gives NULL.
func seriesOf(first, last value, direction int, next func(value) (value, error)) (Rows, error) {
	if direction == 0 {
		return nil, pgtypes.Errorf(pgtypes.InvalidParameterValue, "step size cannot equal zero")
	}
	return func(row []value) (more bool, err error) {
		if first.IsNull() || pgtypes.Compare(first, last) == direction {
			return false, nil
		}
		row[0] = first
		first, err = next(first)
		return err == nil, err
	}, nil
}

func intSeries(_ *Call, a []value) (Rows, error) {
	step := int64(1)
	if len(a) > 2 {
		step = a[2].Int()
	}
	return seriesOf(a[0], a[1], cmp.Compare(step, 0), func(v value) (value, error) {
		if n, ok := pgtypes.AddInt64(v.Int(), step); ok {
			return pgtypes.NewInt(n), nil
		}
		return pgtypes.Null, nil
	})
}

func decimalSeries(_ *Call, a []value) (Rows, error) {
	for i, v := range a {
		role := [...]string{"start value", "stop value", "step size"}[i]
		if v.Decimal().IsNaN() {
			return nil, pgtypes.Errorf(pgtypes.InvalidParameterValue, "%s cannot be NaN", role)
		} else if !v.Decimal().IsFinite() {
			return nil, pgtypes.Errorf(pgtypes.InvalidParameterValue, "%s cannot be infinity", role)
		}
	}
	step := pgtypes.DecimalFromInt(1)
	if len(a) > 2 {
		step = a[2].Decimal()
	}
	return seriesOf(a[0], a[1], step.Sign(), func(v value) (value, error) { return numericResult(v.Decimal().Add(step)) })
}
