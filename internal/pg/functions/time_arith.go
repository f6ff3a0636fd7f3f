package functions

import (
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

type intervalValue = pgtypes.IntervalValue

func intervalResult(i intervalValue, err error) (value, error) { return pgtypes.NewInterval(i), err }

// bothWays returns a commutative operator with its operands in either order.
func bothWays(f *Func) []*Func {
	swapped := *f
	swapped.Args = types{f.Args[1], f.Args[0]}
	swapped.Eval = func(c *Call, a []value) (value, error) { return f.Eval(c, []value{a[1], a[0]}) }
	return []*Func{f, &swapped}
}

func init() {
	registerDateArithmetic()
	registerIntervalArithmetic()
	for from, to := range map[*pgtypes.Type]*pgtypes.Type{
		pgtypes.Date: pgtypes.Timestamp, pgtypes.Timestamp: pgtypes.Timestamp, pgtypes.Timestamptz: pgtypes.Timestamptz,
	} {
		shift := func(name string, sign int64) *Func {
			return operator(name, types{from, pgtypes.Interval}, to, func(c *Call, a []value) (value, error) {
				start, err := convertInstant(time.UTC, from, to, a[0].Int())
				if err != nil {
					return pgtypes.Null, err
				}
				return intResult(shiftInstant(start.Int(), sign, a[1].Interval(), zoneFor(c, to)))
			}).stableIfZoned(to)
		}
		Register(append(bothWays(shift("+", 1)), shift("-", -1))...)
	}
	for _, t := range (types{pgtypes.Timestamp, pgtypes.Timestamptz}) {
		Register(
			operator("-", types{t, t}, pgtypes.Interval, subtractInstants),
			scalar("age", types{t, t}, pgtypes.Interval, func(c *Call, a []value) (value, error) {
				return intervalResult(ageBetween(a[0].Int(), a[1].Int(), zoneFor(c, t)))
			}).stableIfZoned(t),
			scalar("age", types{t}, pgtypes.Interval, func(c *Call, a []value) (value, error) {
				today, err := pgtypes.Parse(t, "today", &c.Env.Locale)
				if err != nil {
					return pgtypes.Null, err
				}
				return intervalResult(ageBetween(today.Int(), a[0].Int(), zoneFor(c, t)))
			}).stable(),
		)
	}
}

func registerDateArithmetic() {
	date, clock := pgtypes.Date, pgtypes.Time
	addDays := func(name string, sign int64) *Func {
		return operator(name, types{date, pgtypes.Int4}, date, func(_ *Call, a []value) (value, error) {
			if pgtypes.IsInfinite(date, a[0].Int()) {
				return a[0], nil
			}
			return checkedInstant(date, a[0].Int()+sign*a[1].Int())
		})
	}
	turnClock := func(name string, sign int64) *Func {
		return operator(name, types{clock, pgtypes.Interval}, clock, func(_ *Call, a []value) (value, error) {
			return timeOfDay(a[0].Int() + sign*(a[1].Interval().Micros%pgtypes.MicrosPerDay)), nil
		})
	}
	Register(bothWays(addDays("+", 1))...)
	Register(bothWays(turnClock("+", 1))...)
	atClock := func(_ *Call, a []value) (value, error) {
		midnight, err := convertInstant(time.UTC, date, pgtypes.Timestamp, a[0].Int())
		if err != nil {
			return pgtypes.Null, err
		}
		return intResult(shiftInstant(midnight.Int(), 1, intervalValue{Micros: a[1].Int()}, time.UTC))
	}
	Register(bothWays(operator("+", types{date, clock}, pgtypes.Timestamp, atClock))...)
	Register(
		scalar("timestamp", types{date, clock}, pgtypes.Timestamp, atClock),
		scalar("timestamptz", types{date, clock}, pgtypes.Timestamptz, func(c *Call, a []value) (value, error) {
			local, err := atClock(c, a)
			if err != nil {
				return pgtypes.Null, err
			}
			return convertInstant(c.Env.TimeZone(), pgtypes.Timestamp, pgtypes.Timestamptz, local.Int())
		}).stable(),
		addDays("-", -1),
		turnClock("-", -1),
		operator("-", types{date, date}, pgtypes.Int4, func(_ *Call, a []value) (value, error) {
			if pgtypes.IsInfinite(date, a[0].Int()) || pgtypes.IsInfinite(date, a[1].Int()) {
				return pgtypes.Null, pgtypes.Errorf(pgtypes.DatetimeFieldOverflow, "cannot subtract infinite dates")
			}
			return pgtypes.NewInt(a[0].Int() - a[1].Int()), nil
		}),
		operator("-", types{clock, clock}, pgtypes.Interval, func(_ *Call, a []value) (value, error) {
			return pgtypes.NewInterval(intervalValue{Micros: a[0].Int() - a[1].Int()}), nil
		}),
	)
}

func registerIntervalArithmetic() {
	t := pgtypes.Interval
	justify := func(name string, hours, days bool) *Func {
		return scalar(name, types{t}, t, func(_ *Call, a []value) (value, error) {
			return intervalResult(justified(a[0].Interval(), hours, days))
		})
	}
	Register(bothWays(operator("*", types{t, pgtypes.Float8}, t, func(_ *Call, a []value) (value, error) {
		return intervalResult(a[0].Interval().Mul(a[1].Float()))
	}))...)
	Register(
		operator("+", types{t, t}, t, func(_ *Call, a []value) (value, error) { return intervalResult(a[0].Interval().Add(a[1].Interval())) }),
		operator("-", types{t, t}, t, func(_ *Call, a []value) (value, error) { return intervalResult(a[0].Interval().Sub(a[1].Interval())) }),
		operator("-", types{t}, t, func(_ *Call, a []value) (value, error) { return intervalResult(a[0].Interval().Neg()) }),
		operator("/", types{t, pgtypes.Float8}, t, func(_ *Call, a []value) (value, error) { return intervalResult(a[0].Interval().Div(a[1].Float())) }),
		justify("justify_hours", true, false), justify("justify_days", false, true), justify("justify_interval", true, true),
	)
}

// shiftInstant adds or subtracts an interval: its months and then its days by the
// zone's calendar, and then its time.
func shiftInstant(n, sign int64, i intervalValue, zone *time.Location) (int64, error) {
	if pgtypes.IsInfinite(pgtypes.Timestamp, n) {
		return n, nil
	}
	var err error
	if i.Months != 0 {
		c := pgtypes.CivilOf(pgtypes.ToLocal(n, zone))
		year, month := pgtypes.FloorDiv(int64(12*c.Year+c.Month-1)+sign*int64(i.Months), 12)
		c.Year, c.Month = int(year), int(month+1)
		c.Day = min(c.Day, pgtypes.DaysInMonth(c.Year, c.Month))
		if n, err = c.Timestamp(zone); err != nil {
			return 0, err
		}
	}
	if i.Days != 0 {
		c := pgtypes.CivilOf(pgtypes.ToLocal(n, zone))
		c.Day += int(sign) * int(i.Days)
		if n, err = c.Timestamp(zone); err != nil {
			return 0, err
		}
	}
	n, ok := pgtypes.AddInt64(n, sign*i.Micros)
	if !ok {
		return 0, pgtypes.ErrOutOfRange("timestamp")
	}
	return n, pgtypes.CheckRange(pgtypes.Timestamp, n)
}

func subtractInstants(_ *Call, a []value) (value, error) {
	if pgtypes.IsInfinite(pgtypes.Timestamp, a[0].Int()) || pgtypes.IsInfinite(pgtypes.Timestamp, a[1].Int()) {
		return pgtypes.Null, pgtypes.Errorf(pgtypes.DatetimeFieldOverflow, "cannot subtract infinite timestamps")
	}
	micros, ok := pgtypes.SubInt64(a[0].Int(), a[1].Int())
	if !ok {
		return pgtypes.Null, pgtypes.ErrOutOfRange("interval")
	}
	return intervalResult(justified(intervalValue{Micros: micros}, true, false))
}

// justified carries hours into days, days into months, or both, so that the parts involved agree in sign.
func justified(i intervalValue, carryHours, carryDays bool) (intervalValue, error) {
	months, days, micros := int64(i.Months), int64(i.Days), i.Micros
	if carryHours {
		days, micros = days+micros/pgtypes.MicrosPerDay, micros%pgtypes.MicrosPerDay
	}
	if carryDays {
		if days, months = days+months*pgtypes.DaysPerMonth, 0; !carryHours {
			return pgtypes.MakeInterval(days/pgtypes.DaysPerMonth, days%pgtypes.DaysPerMonth, micros)
		}
	}
	if days > 0 && micros < 0 {
		days, micros = days-1, micros+pgtypes.MicrosPerDay
	} else if days < 0 && micros > 0 {
		days, micros = days+1, micros-pgtypes.MicrosPerDay
	}
	if carryDays {
		months, days = days/pgtypes.DaysPerMonth, days%pgtypes.DaysPerMonth
	}
	return pgtypes.MakeInterval(months, days, micros)
}

// ageBetween subtracts field by field. It borrows days from the month of the earlier instant.
func ageBetween(a, b int64, zone *time.Location) (intervalValue, error) {
	if pgtypes.IsInfinite(pgtypes.Timestamp, a) || pgtypes.IsInfinite(pgtypes.Timestamp, b) {
		return intervalValue{}, pgtypes.ErrOutOfRange("timestamp")
	}
	later, earlier := pgtypes.CivilOf(pgtypes.ToLocal(max(a, b), zone)), pgtypes.CivilOf(pgtypes.ToLocal(min(a, b), zone))
	months := int64(12*(later.Year-earlier.Year) + later.Month - earlier.Month)
	days, micros := pgtypes.FloorDiv(later.Clock-earlier.Clock, pgtypes.MicrosPerDay)
	if days += int64(later.Day - earlier.Day); days < 0 {
		months, days = months-1, days+int64(pgtypes.DaysInMonth(earlier.Year, earlier.Month))
	}
	if a < b {
		return pgtypes.MakeInterval(-months, -days, -micros)
	}
	return pgtypes.MakeInterval(months, days, micros)
}
