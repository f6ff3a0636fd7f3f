package functions

import (
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func init() {
	text, stamptz, span := pgtypes.Text, pgtypes.Timestamptz, pgtypes.Interval
	for _, t := range (types{pgtypes.Timestamp, stamptz}) {
		Register(
			scalar("date_trunc", types{text, t}, t, func(c *Call, a []value) (value, error) {
				return truncInstant(t, a[0].Text(), unitArgument(c, a[0].Text()), a[1].Int(), zoneFor(c, t))
			}).stableIfZoned(t),
			scalar("date_bin", types{span, t, t}, t, dateBin),
		)
	}
	Register(
		scalar("date_trunc", types{text, stamptz, text}, stamptz, func(c *Call, a []value) (value, error) {
			if pgtypes.IsInfinite(stamptz, a[1].Int()) {
				return a[1], nil
			}
			zone, err := zoneArgument(c, a[2])
			if err != nil {
				return pgtypes.Null, err
			}
			return truncInstant(stamptz, a[0].Text(), pgtypes.UnitNamed(a[0].Text()), a[1].Int(), zone)
		}).stable(),
		scalar("date_trunc", types{text, span}, span, func(c *Call, a []value) (value, error) {
			unit := unitArgument(c, a[0].Text())
			if !isLength(unit) || unit == pgtypes.Week {
				return pgtypes.Null, errUnit(a[0].Text(), unit == pgtypes.Week || unit >= pgtypes.Timezone, span)
			}
			return pgtypes.NewInterval(a[1].Interval().Trunc(unit)), nil
		}),
	)
}

func isLength(unit pgtypes.Unit) bool { return unit != pgtypes.NoUnit && unit <= pgtypes.Millennium }

// truncInstant keeps the offset for units below a day, and finds that of the new midnight for the others.
func truncInstant(t *pgtypes.Type, name string, unit pgtypes.Unit, n int64, zone *time.Location) (value, error) {
	switch {
	case pgtypes.IsInfinite(t, n):
		return pgtypes.NewInt(n), nil
	case !isLength(unit):
		return pgtypes.Null, errUnit(name, unit >= pgtypes.Timezone, t)
	}
	local := pgtypes.ToLocal(n, zone)
	if unit < pgtypes.Month {
		const firstMonday = 2 * pgtypes.MicrosPerDay // 2000-01-03
		_, excess := pgtypes.FloorDiv(local-firstMonday, unit.Micros())
		if unit < pgtypes.Day {
			return checkedInstant(t, n-excess)
		}
		return checkedInstant(t, pgtypes.FromLocal(local-excess, zone))
	}
	c := pgtypes.CivilOf(local)
	months := int64(12*c.Year + c.Month - 1)
	if unit >= pgtypes.Century {
		months -= 12 // these count from the year 1
	}
	_, excess := pgtypes.FloorDiv(months, unit.Months())
	return intResult(pgtypes.Civil{Year: c.Year, Month: c.Month - int(excess), Day: 1}.Timestamp(zone))
}

func dateBin(_ *Call, a []value) (value, error) {
	stride, n, origin := a[0].Interval(), a[1].Int(), a[2].Int()
	days, fits := pgtypes.MulInt64(int64(stride.Days), pgtypes.MicrosPerDay)
	width, added := pgtypes.AddInt64(days, stride.Micros)
	distance, subtracted := pgtypes.SubInt64(n, origin)
	switch {
	case pgtypes.IsInfinite(pgtypes.Timestamp, n):
		return a[1], nil
	case pgtypes.IsInfinite(pgtypes.Timestamp, origin):
		return pgtypes.Null, pgtypes.ErrOutOfRange("origin")
	case stride.Months != 0:
		return pgtypes.Null, pgtypes.Errorf(pgtypes.FeatureNotSupported, "timestamps cannot be binned into intervals containing months or years")
	case fits && added && width <= 0:
		return pgtypes.Null, pgtypes.Errorf(pgtypes.DatetimeFieldOverflow, "stride must be greater than zero")
	case !fits || !added || !subtracted:
		return pgtypes.Null, pgtypes.ErrOutOfRange("interval")
	}
	_, excess := pgtypes.FloorDiv(distance, width)
	if start, ok := pgtypes.SubInt64(n, excess); ok {
		return checkedInstant(pgtypes.Timestamp, start)
	}
	return pgtypes.Null, pgtypes.ErrOutOfRange("timestamp")
}
