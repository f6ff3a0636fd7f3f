package functions

import (
	"context"
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func init() {
	instant := func(name string, at func(*Env) time.Time) *Func {
		return scalar(name, nil, pgtypes.Timestamptz, func(c *Call, _ []value) (value, error) {
			return pgtypes.NewInt(pgtypes.TimestampOf(at(c.Env))), nil
		}).stable()
	}
	transactionStart := func(env *Env) time.Time { return env.Now }
	Register(
		instant("now", transactionStart),
		instant("transaction_timestamp", transactionStart),
		instant("statement_timestamp", func(env *Env) time.Time { return env.StatementStart }),
		instant("clock_timestamp", func(*Env) time.Time { return time.Now() }).volatile(),
		scalar("timeofday", nil, pgtypes.Text, func(c *Call, _ []value) (value, error) {
			return pgtypes.NewText(time.Now().In(c.Env.TimeZone()).Format("Mon Jan 02 15:04:05.000000 2006 MST")), nil
		}).volatile(),
		scalar("pg_sleep", types{pgtypes.Float8}, pgtypes.Void, func(c *Call, a []value) (value, error) {
			return sleepFor(c.Env.Context, a[0].Float())
		}).volatile(),
		scalar("pg_sleep_for", types{pgtypes.Interval}, pgtypes.Void, func(c *Call, a []value) (value, error) {
			end, err := shiftInstant(pgtypes.TimestampOf(time.Now()), 1, a[0].Interval(), c.Env.TimeZone())
			if err != nil {
				return pgtypes.Null, err
			}
			return sleepUntil(c.Env.Context, end)
		}).volatile(),
		scalar("pg_sleep_until", types{pgtypes.Timestamptz}, pgtypes.Void, func(c *Call, a []value) (value, error) {
			return sleepUntil(c.Env.Context, a[0].Int())
		}).volatile(),
	)
}

func sleepUntil(ctx context.Context, end int64) (value, error) {
	return sleepFor(ctx, time.Until(pgtypes.TimeOf(end)).Seconds())
}

func sleepFor(ctx context.Context, seconds float64) (value, error) {
	const longest = 9e9 // seconds that a Duration holds
	if seconds > 0 {
		select {
		case <-time.After(time.Duration(min(seconds, longest) * float64(time.Second))):
		case <-ctx.Done():
			return pgtypes.Null, context.Cause(ctx)
		}
	}
	return pgtypes.NewText(""), nil
}
