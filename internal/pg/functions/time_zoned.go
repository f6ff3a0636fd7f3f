package functions

import (
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// The casts, operators and functions of time with time zone.

func init() {
	t := pgtypes.Timetz
	declareCast(pgtypes.Time, t, Implicit, func(c *Call, a []value) (value, error) {
		return pgtypes.NewTimetz(a[0].Int(), c.Env.OffsetToday(a[0].Int(), c.Env.TimeZone()))
	}).stable()
	declareCast(t, pgtypes.Time, Assignment, func(_ *Call, a []value) (value, error) {
		clock, _ := a[0].Timetz()
		return pgtypes.NewInt(clock), nil
	})
	declareCast(pgtypes.Timestamptz, t, Assignment, func(c *Call, a []value) (value, error) {
		if pgtypes.IsInfinite(pgtypes.Timestamptz, a[0].Int()) {
			return pgtypes.Null, nil
		}
		return timetzAt(a[0].Int(), pgtypes.ZoneOffset(a[0].Int(), c.Env.TimeZone()))
	}).stable()

	turn := func(name string, sign int64) *Func {
		return operator(name, types{t, pgtypes.Interval}, t, func(_ *Call, a []value) (value, error) {
			_, offset := a[0].Timetz()
			return timetzAt(utcClock(a[0])+sign*(a[1].Interval().Micros%pgtypes.MicrosPerDay), offset)
		})
	}
	atZone := func(c *Call, a []value) (value, error) {
		zone, err := zoneArgument(c, a[0])
		if err != nil {
			return pgtypes.Null, err
		}
		return timetzAt(utcClock(a[1]), pgtypes.ZoneOffset(pgtypes.TimestampOf(c.Env.Now), zone))
	}
	Register(bothWays(turn("+", 1))...)
	onDate := func(_ *Call, a []value) (value, error) {
		midnight, err := convertInstant(time.UTC, pgtypes.Date, pgtypes.Timestamp, a[0].Int())
		if err != nil {
			return pgtypes.Null, err
		}
		return intResult(shiftInstant(midnight.Int(), 1, intervalValue{Micros: utcClock(a[1])}, time.UTC))
	}
	Register(bothWays(operator("+", types{pgtypes.Date, t}, pgtypes.Timestamptz, onDate))...)
	Register(
		scalar("timestamptz", types{pgtypes.Date, t}, pgtypes.Timestamptz, onDate),
		turn("-", -1),
		scalar("timezone", types{pgtypes.Text, t}, t, atZone).stable(),
		scalar("timezone", types{pgtypes.Interval, t}, t, atZone),
	)
}

// utcClock returns the microseconds from midnight in UTC, which may be those of the day before or after.
func utcClock(v value) int64 {
	clock, offset := v.Timetz()
	return clock - int64(offset)*pgtypes.MicrosPerSecond
}

// timetzAt returns what a clock at an offset shows at an instant.
func timetzAt(utc int64, offset int) (value, error) {
	return pgtypes.NewTimetz(timeOfDay(utc+int64(offset)*pgtypes.MicrosPerSecond).Int(), offset)
}

func timetzField(unit pgtypes.Unit, v value) (decimal, bool) {
	clock, offset := v.Timetz()
	switch unit {
	case pgtypes.Epoch:
		return pgtypes.ScaledDecimal(utcClock(v), 6), true
	case pgtypes.Timezone, pgtypes.TimezoneHour, pgtypes.TimezoneMinute:
		return instantField(unit, 0, time.FixedZone("", offset))
	}
	return clockField(unit, clock)
}
