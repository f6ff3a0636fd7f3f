package functions

import (
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/functions/tochar"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

type cachedTemplate[T any] struct {
	text     string
	compiled T
}

// templated declares a function of a value and a template, and compiles that only when it changes.
func templated[T any](name string, arg, result *pgtypes.Type, compile func(string) (T, error), eval func(*Call, T, value) (value, error)) *Func {
	return scalar(name, types{arg, pgtypes.Text}, result, func(c *Call, a []value) (value, error) {
		last, ok := c.Cache.(*cachedTemplate[T])
		if !ok || last.text != a[1].Text() {
			compiled, err := compile(a[1].Text())
			if err != nil {
				return pgtypes.Null, err
			}
			last = &cachedTemplate[T]{a[1].Text(), compiled}
			c.Cache = last
		}
		return eval(c, last.compiled, a[0])
	}).stable()
}

func init() {
	text := pgtypes.Text
	for _, t := range (types{pgtypes.Timestamp, pgtypes.Timestamptz, pgtypes.Interval}) {
		Register(templated("to_char", t, text, tochar.CompileTime, func(c *Call, p *tochar.Time, v value) (value, error) {
			switch t {
			case pgtypes.Interval:
				return p.FormatInterval(v.Interval())
			case pgtypes.Timestamp:
				return p.Format(v.Int(), nil), nil
			}
			return p.Format(v.Int(), c.Env.TimeZone()), nil
		}))
	}
	for _, t := range numberTypes[1:] { // a smallint is taken as a float8
		Register(templated("to_char", t, text, tochar.CompileNumber, func(_ *Call, p *tochar.Number, v value) (value, error) {
			return p.Format(t, v)
		}))
	}
	Register(
		templated("to_number", text, pgtypes.Numeric, tochar.CompileNumber, func(_ *Call, p *tochar.Number, v value) (value, error) {
			return p.Parse(v.Text())
		}),
		templated("to_date", text, pgtypes.Date, tochar.CompileTime, func(_ *Call, p *tochar.Time, v value) (value, error) {
			reading, err := p.Parse(v.Text())
			if err != nil {
				return pgtypes.Null, err
			}
			return checkedInstant(pgtypes.Date, reading.Date())
		}),
		templated("to_timestamp", text, pgtypes.Timestamptz, tochar.CompileTime, func(c *Call, p *tochar.Time, v value) (value, error) {
			reading, err := p.Parse(v.Text())
			if err != nil {
				return pgtypes.Null, err
			}
			zone := c.Env.TimeZone()
			if reading.Zoned {
				zone, reading.Clock = time.UTC, reading.Clock-int64(reading.Offset)*pgtypes.MicrosPerSecond
			}
			n, err := reading.Timestamp(zone)
			if err != nil || reading.Precision == 0 {
				return pgtypes.NewInt(n), err
			}
			return pgtypes.ApplyMod(pgtypes.Timestamptz, int32(reading.Precision), pgtypes.NewInt(n), true)
		}),
	)
}
