package functions

import (
	"math"
	"strings"
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

const unixEpochMicros = pgtypes.UnixEpoch * pgtypes.MicrosPerSecond

func init() {
	for _, t := range (types{pgtypes.Date, pgtypes.Time, pgtypes.Timetz, pgtypes.Timestamp, pgtypes.Timestamptz, pgtypes.Interval}) {
		args := types{pgtypes.Text, t}
		Register(
			scalar("extract", args, pgtypes.Numeric, func(c *Call, a []value) (value, error) { return extractField(c, t, a[0].Text(), a[1]) }).stableIfZoned(t),
			scalar("date_part", args, pgtypes.Float8, func(c *Call, a []value) (value, error) { return datePart(c, t, a[0].Text(), a[1]) }).stableIfZoned(t),
		)
		if t != pgtypes.Time && t != pgtypes.Timetz {
			Register(scalar("isfinite", types{t}, pgtypes.Bool, func(_ *Call, a []value) (value, error) {
				return pgtypes.NewBool(t == pgtypes.Interval || !pgtypes.IsInfinite(t, a[0].Int())), nil
			}))
		}
	}
}

type cachedUnit struct {
	name string
	unit pgtypes.Unit
}

// unitArgument looks up a unit, and remembers the last one.
func unitArgument(c *Call, name string) pgtypes.Unit {
	last, ok := c.Cache.(*cachedUnit)
	if !ok || last.name != name {
		last = &cachedUnit{name, pgtypes.UnitNamed(name)}
		c.Cache = last
	}
	return last.unit
}

func errUnit(name string, known bool, t *pgtypes.Type) error {
	if !known {
		return pgtypes.Errorf(pgtypes.InvalidParameterValue, `unit "%s" not recognized for type %s`, strings.ToLower(name), t)
	}
	return pgtypes.Errorf(pgtypes.FeatureNotSupported, `unit "%s" not supported for type %s`, strings.ToLower(name), t)
}

func datePart(c *Call, t *pgtypes.Type, name string, v value) (value, error) {
	var err error
	if t == pgtypes.Date {
		if v, err = convertInstant(time.UTC, t, pgtypes.Timestamp, v.Int()); err != nil {
			return pgtypes.Null, err
		}
		t = pgtypes.Timestamp
	}
	exact, err := extractField(c, t, name, v)
	if err != nil || exact.IsNull() {
		return pgtypes.Null, err
	}
	// PostgreSQL sums some fields from parts in floating point, which shows in the last digit.
	switch unit := unitArgument(c, name); {
	case unit == pgtypes.Second || unit == pgtypes.Millisecond:
		micros, _ := exact.Decimal().Mul(pgtypes.DecimalFromInt(unit.Micros()))
		n, _ := micros.Int64()
		fraction := n % pgtypes.MicrosPerSecond
		return pgtypes.NewFloat(float64((n-fraction)/unit.Micros()) + float64(fraction)/float64(unit.Micros())), nil
	case unit == pgtypes.Epoch && t == pgtypes.Interval:
		seconds := float64(v.Interval().Micros) / pgtypes.MicrosPerSecond
		for _, part := range calendarSeconds(v.Interval()) {
			seconds += float64(part)
		}
		return pgtypes.NewFloat(seconds), nil
	case unit == pgtypes.Epoch && t == pgtypes.Timetz:
		clock, offset := v.Timetz()
		return pgtypes.NewFloat(float64(clock)/pgtypes.MicrosPerSecond - float64(offset)), nil
	case unit == pgtypes.Epoch && exact.Decimal().IsFinite() && t != pgtypes.Time && v.Int() < math.MaxInt64-unixEpochMicros:
		return pgtypes.NewFloat(float64(v.Int()+unixEpochMicros) / pgtypes.MicrosPerSecond), nil
	}
	return pgtypes.NewFloat(exact.Decimal().Float64()), nil
}

// calendarSeconds returns the lengths of an interval's years, months and days.
func calendarSeconds(i intervalValue) [3]int64 {
	const day = 86400
	return [3]int64{int64(i.Months/12) * (365.25 * day), int64(i.Months%12) * pgtypes.DaysPerMonth * day, int64(i.Days) * day}
}

func extractField(c *Call, t *pgtypes.Type, name string, v value) (value, error) {
	unit := unitArgument(c, name)
	var d decimal
	var ok bool
	switch {
	case t == pgtypes.Interval:
		d, ok = intervalField(unit, v.Interval())
	case t == pgtypes.Timetz:
		d, ok = timetzField(unit, v)
	case t == pgtypes.Time && unit == pgtypes.Epoch:
		d, ok = pgtypes.ScaledDecimal(v.Int(), 6), true
	case t == pgtypes.Time:
		d, ok = clockField(unit, v.Int())
	case t == pgtypes.Date && (unit < pgtypes.Day || unit >= pgtypes.Timezone):
	case pgtypes.IsInfinite(t, v.Int()) && unit != pgtypes.NoUnit:
		// Only the fields that grow without end have a value at infinity.
		if unit >= pgtypes.Year && unit <= pgtypes.Epoch || unit == pgtypes.ISOYear || unit == pgtypes.Julian {
			return pgtypes.NewNumeric(pgtypes.DecimalFromFloat(math.Inf(int(v.Int()>>63)), 64)), nil
		}
		return pgtypes.Null, nil
	case t == pgtypes.Date:
		d, ok = pgtypes.DecimalFromInt(dateField(unit, v.Int())), true
	case t == pgtypes.Timestamptz || unit < pgtypes.Timezone:
		d, ok = instantField(unit, v.Int(), zoneFor(c, t))
	}
	if !ok {
		return pgtypes.Null, errUnit(name, unit != pgtypes.NoUnit, t)
	}
	return pgtypes.NewNumeric(d), nil
}

func clockField(unit pgtypes.Unit, micros int64) (decimal, bool) {
	switch unit {
	case pgtypes.Microsecond, pgtypes.Millisecond, pgtypes.Second:
		return pgtypes.ScaledDecimal(micros%pgtypes.MicrosPerMinute, 3*int(unit-pgtypes.Microsecond)), true
	case pgtypes.Minute:
		return pgtypes.DecimalFromInt(micros / pgtypes.MicrosPerMinute % 60), true
	case pgtypes.Hour:
		return pgtypes.DecimalFromInt(micros / pgtypes.MicrosPerHour), true
	}
	return decimal{}, false
}

// addDecimals is for numbers too small to overflow.
func addDecimals(x, y decimal) decimal {
	sum, _ := x.Add(y)
	return sum
}

func instantField(unit pgtypes.Unit, n int64, zone *time.Location) (decimal, bool) {
	if unit == pgtypes.Epoch {
		return addDecimals(pgtypes.ScaledDecimal(n, 6), pgtypes.ScaledDecimal(unixEpochMicros, 6)), true
	}
	offset := int64(pgtypes.ZoneOffset(n, zone))
	days, clock := pgtypes.FloorDiv(n+offset*pgtypes.MicrosPerSecond, pgtypes.MicrosPerDay)
	switch {
	case unit < pgtypes.Day:
		return clockField(unit, clock)
	case unit >= pgtypes.Timezone:
		return pgtypes.DecimalFromInt([...]int64{offset, offset / 3600, offset / 60 % 60}[unit-pgtypes.Timezone]), true
	case unit == pgtypes.Julian:
		fraction, _ := pgtypes.DecimalFromInt(clock).Div(pgtypes.DecimalFromInt(pgtypes.MicrosPerDay))
		return addDecimals(pgtypes.DecimalFromInt(dateField(unit, days)), fraction), true
	}
	return pgtypes.DecimalFromInt(dateField(unit, days)), true
}

func dateField(unit pgtypes.Unit, days int64) int64 {
	c := pgtypes.CivilOfDate(days)
	var n int
	switch unit {
	case pgtypes.Day:
		n = c.Day
	case pgtypes.Week:
		_, n = c.ISOWeek()
	case pgtypes.Month:
		n = c.Month
	case pgtypes.Quarter:
		n = (c.Month + 2) / 3
	case pgtypes.Year, pgtypes.Century, pgtypes.Millennium:
		n = pgtypes.Period(c.Year, unit)
	case pgtypes.Decade:
		decade, _ := pgtypes.FloorDiv(int64(c.Year), 10)
		return decade
	case pgtypes.Epoch:
		return days*86400 + pgtypes.UnixEpoch
	case pgtypes.DayOfWeek:
		n = c.Weekday()
	case pgtypes.ISODayOfWeek:
		n = c.ISOWeekday()
	case pgtypes.DayOfYear:
		n = c.YearDay()
	case pgtypes.ISOYear:
		year, _ := c.ISOWeek()
		n = pgtypes.Period(year, pgtypes.Year)
	case pgtypes.Julian:
		return days + pgtypes.JulianEpoch
	}
	return int64(n)
}

func intervalField(unit pgtypes.Unit, i intervalValue) (decimal, bool) {
	months := int64(i.Months)
	switch unit {
	case pgtypes.Day:
		return pgtypes.DecimalFromInt(int64(i.Days)), true
	case pgtypes.Month:
		return pgtypes.DecimalFromInt(months % 12), true
	case pgtypes.Quarter:
		return pgtypes.DecimalFromInt(months%12/3 + 1), true
	case pgtypes.Year, pgtypes.Decade, pgtypes.Century, pgtypes.Millennium:
		return pgtypes.DecimalFromInt(months / unit.Months()), true
	case pgtypes.Epoch:
		parts := calendarSeconds(i)
		return addDecimals(pgtypes.DecimalFromInt(parts[0]+parts[1]+parts[2]), pgtypes.ScaledDecimal(i.Micros, 6)), true
	}
	return clockField(unit, i.Micros)
}
