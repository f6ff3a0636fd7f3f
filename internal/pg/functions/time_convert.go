package functions

import (
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// The casts among dates and times, and AT TIME ZONE.

func init() {
	date, clock, stamp, stamptz := pgtypes.Date, pgtypes.Time, pgtypes.Timestamp, pgtypes.Timestamptz
	for pair, ctx := range map[typePair]CastContext{
		{date, stamp}: Implicit, {date, stamptz}: Implicit, {stamp, stamptz}: Implicit,
		{stamp, date}: Assignment, {stamp, clock}: Assignment,
		{stamptz, date}: Assignment, {stamptz, clock}: Assignment, {stamptz, stamp}: Assignment,
	} {
		f := declareCast(pair.from, pair.to, ctx, func(c *Call, a []value) (value, error) {
			return convertInstant(c.Env.TimeZone(), pair.from, pair.to, a[0].Int())
		})
		if pair.from == stamptz || pair.to == stamptz {
			f.stable()
		}
	}
	declareCast(clock, pgtypes.Interval, Implicit, func(_ *Call, a []value) (value, error) {
		return pgtypes.NewInterval(pgtypes.IntervalValue{Micros: a[0].Int()}), nil
	})
	declareCast(pgtypes.Interval, clock, Assignment, func(_ *Call, a []value) (value, error) {
		return timeOfDay(a[0].Interval().Micros), nil
	})
	for from, to := range map[*pgtypes.Type]*pgtypes.Type{stamp: stamptz, stamptz: stamp} {
		atZone := func(c *Call, a []value) (value, error) {
			if pgtypes.IsInfinite(from, a[1].Int()) {
				return a[1], nil
			}
			zone, err := zoneArgument(c, a[0])
			if err != nil {
				return pgtypes.Null, err
			}
			return convertInstant(zone, from, to, a[1].Int())
		}
		Register(scalar("timezone", types{pgtypes.Text, from}, to, atZone), scalar("timezone", types{pgtypes.Interval, from}, to, atZone))
	}
}

func timeOfDay(micros int64) value {
	_, clock := pgtypes.FloorDiv(micros, pgtypes.MicrosPerDay)
	return pgtypes.NewInt(clock)
}

func checkedInstant(t *pgtypes.Type, n int64) (value, error) {
	return pgtypes.NewInt(n), pgtypes.CheckRange(t, n)
}

func intResult(n int64, err error) (value, error) { return pgtypes.NewInt(n), err }

// convertInstant casts a date or a timestamp of either kind, with zone as the local one.
func convertInstant(zone *time.Location, from, to *pgtypes.Type, n int64) (value, error) {
	switch infinite := pgtypes.IsInfinite(from, n); {
	case from == to:
		return pgtypes.NewInt(n), nil
	case infinite && to == pgtypes.Time:
		return pgtypes.Null, nil
	case infinite:
		return pgtypes.NewInt(pgtypes.Infinity(to, n)), nil
	case from == pgtypes.Timestamptz:
		n = pgtypes.ToLocal(n, zone)
	case from == pgtypes.Date:
		var ok bool
		if n, ok = pgtypes.MulInt64(n, pgtypes.MicrosPerDay); !ok || pgtypes.CheckRange(to, n) != nil {
			return pgtypes.Null, pgtypes.Errorf(pgtypes.DatetimeFieldOverflow, "date out of range for timestamp")
		}
	}
	switch to {
	case pgtypes.Time:
		return timeOfDay(n), nil
	case pgtypes.Date:
		n, _ = pgtypes.FloorDiv(n, pgtypes.MicrosPerDay)
	case pgtypes.Timestamptz:
		n = pgtypes.FromLocal(n, zone)
	}
	return checkedInstant(to, n)
}

// zoneFor returns the zone in which a type's values are read as a calendar and a clock.
func zoneFor(c *Call, t *pgtypes.Type) *time.Location {
	if t == pgtypes.Timestamptz {
		return c.Env.TimeZone()
	}
	return time.UTC
}

// stableIfZoned marks a function whose result depends on zoneFor(t).
func (f *Func) stableIfZoned(t *pgtypes.Type) *Func {
	if t == pgtypes.Timestamptz {
		return f.stable()
	}
	return f
}

type cachedZone struct {
	argument value
	zone     *time.Location
}

// zoneArgument reads a zone's name or an interval east of UTC, and remembers the last one.
func zoneArgument(c *Call, v value) (zone *time.Location, err error) {
	if v.Kind() == pgtypes.KindInterval {
		i := v.Interval()
		if i.Months != 0 || i.Days != 0 {
			return nil, pgtypes.Errorf(pgtypes.InvalidParameterValue,
				`interval time zone "%s" must not include months or days`, pgtypes.Format(pgtypes.Interval, v, nil))
		}
		if seconds := i.Micros / pgtypes.MicrosPerSecond; seconds != int64(int32(seconds)) {
			return nil, pgtypes.ErrOutOfRange("time zone")
		}
	}
	if last, ok := c.Cache.(*cachedZone); ok && pgtypes.Compare(last.argument, v) == 0 {
		return last.zone, nil
	}
	if v.Kind() == pgtypes.KindInterval {
		zone = time.FixedZone("", int(v.Interval().Micros/pgtypes.MicrosPerSecond))
	} else if zone, err = pgtypes.ZoneNamed(v.Text()); err != nil {
		return nil, err
	}
	c.Cache = &cachedZone{v, zone}
	return zone, nil
}
