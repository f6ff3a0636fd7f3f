package functions

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func init() {
	integer, float := pgtypes.Int4, pgtypes.Float8
	dateArgs, clockArgs := types{integer, integer, integer}, types{integer, integer, float}
	stampArgs := slices.Concat(dateArgs, clockArgs)
	withNames := func(names string, f *Func) *Func {
		f.ArgNames = strings.Fields(names)
		return f
	}
	makeInterval := withNames("years months weeks days hours mins secs",
		scalar("make_interval", slices.Concat(types{integer}, stampArgs), pgtypes.Interval, intervalFromFields))
	makeInterval.Defaults = append(slices.Repeat([]value{pgtypes.NewInt(0)}, 6), pgtypes.NewFloat(0))
	const stampNames = "year month mday hour min sec"
	Register(
		makeInterval,
		withNames("year month day", scalar("make_date", dateArgs, pgtypes.Date, func(_ *Call, a []value) (value, error) {
			c, err := civilFromFields(a)
			if err != nil {
				return pgtypes.Null, err
			}
			return checkedInstant(pgtypes.Date, c.Date())
		})),
		withNames("hour min sec", scalar("make_time", clockArgs, pgtypes.Time, func(_ *Call, a []value) (value, error) {
			return intResult(clockFromFields(a))
		})),
		withNames(stampNames, scalar("make_timestamp", stampArgs, pgtypes.Timestamp, func(_ *Call, a []value) (value, error) {
			return instantFromFields(a, time.UTC)
		})),
		withNames(stampNames, scalar("make_timestamptz", stampArgs, pgtypes.Timestamptz, func(c *Call, a []value) (value, error) {
			return instantFromFields(a, c.Env.TimeZone())
		})).stable(),
		withNames(stampNames+" timezone", scalar("make_timestamptz", slices.Concat(stampArgs, types{pgtypes.Text}), pgtypes.Timestamptz,
			func(_ *Call, a []value) (value, error) {
				if _, err := instantFromFields(a, time.UTC); err != nil {
					return pgtypes.Null, err
				}
				zone, err := pgtypes.ZoneOrOffset(a[6].Text())
				if err != nil {
					return pgtypes.Null, err
				}
				return instantFromFields(a, zone)
			})).stable(),
		scalar("to_timestamp", types{float}, pgtypes.Timestamptz, instantFromEpoch),
	)
}

// civilFromFields takes a year, a month and a day. The year -1 is 1 BC.
func civilFromFields(a []value) (pgtypes.Civil, error) {
	c := pgtypes.Civil{Year: int(a[0].Int()), Month: int(a[1].Int()), Day: int(a[2].Int())}
	if c.Year < 0 {
		c.Year++
	}
	if a[0].Int() == 0 || !c.ValidDay() {
		return c, pgtypes.Errorf(pgtypes.DatetimeFieldOverflow, "date field value out of range: %d-%02d-%02d", c.Year, c.Month, c.Day)
	}
	return c, nil
}

func clockFromFields(a []value) (int64, error) {
	hour, minute, micros := a[0].Int(), a[1].Int(), math.RoundToEven(a[2].Float()*pgtypes.MicrosPerSecond)
	if hour >= 0 && hour <= 24 && minute >= 0 && minute < 60 && micros >= 0 && micros <= pgtypes.MicrosPerMinute {
		if clock := (60*hour+minute)*pgtypes.MicrosPerMinute + int64(micros); clock <= pgtypes.MicrosPerDay {
			return clock, nil
		}
	}
	return 0, pgtypes.Errorf(pgtypes.DatetimeFieldOverflow, "time field value out of range: %d:%02d:%02g", hour, minute, a[2].Float())
}

func instantFromFields(a []value, zone *time.Location) (value, error) {
	c, err := civilFromFields(a)
	if err == nil {
		c.Clock, err = clockFromFields(a[3:])
	}
	if err != nil {
		return pgtypes.Null, err
	}
	return intResult(c.Timestamp(zone))
}

func intervalFromFields(_ *Call, a []value) (value, error) {
	seconds := math.RoundToEven(a[6].Float() * pgtypes.MicrosPerSecond)
	micros, ok := pgtypes.AddInt64((60*a[4].Int()+a[5].Int())*pgtypes.MicrosPerMinute, int64(seconds))
	if !ok || !pgtypes.FitsInt64(seconds) {
		return pgtypes.Null, pgtypes.ErrOutOfRange("interval")
	}
	return intervalResult(pgtypes.MakeInterval(12*a[0].Int()+a[1].Int(), 7*a[2].Int()+a[3].Int(), micros))
}

func instantFromEpoch(_ *Call, a []value) (value, error) {
	seconds := a[0].Float()
	micros := math.RoundToEven((seconds - pgtypes.UnixEpoch) * pgtypes.MicrosPerSecond)
	switch {
	case math.IsNaN(seconds):
		return pgtypes.Null, pgtypes.Errorf(pgtypes.DatetimeFieldOverflow, "timestamp cannot be NaN")
	case math.IsInf(seconds, 0):
		return pgtypes.NewInt(pgtypes.Infinity(pgtypes.Timestamptz, int64(floatSign(seconds)))), nil
	case !pgtypes.FitsInt64(micros) || pgtypes.CheckRange(pgtypes.Timestamptz, int64(micros)) != nil:
		return pgtypes.Null, pgtypes.Errorf(pgtypes.DatetimeFieldOverflow, `timestamp out of range: "%.6g"`, seconds)
	}
	return pgtypes.NewInt(int64(micros)), nil
}
