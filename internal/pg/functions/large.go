package functions

import (
	"context"
	"slices"
	"time"

	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// No implementation need count its memory or look at its context. What a call costs follows
// from the size of its arguments, and a large call is detached: it borrows its memory, and runs
// on a goroutine of its own, which a cancelled statement leaves behind. What may be many
// times as large as the arguments is allocated through memory.Grow or appendRepeated.

const (
	// A call is large if its arguments have largeSize bytes, or if two of them, which
	// it may compare each with each, have a product of largeProduct. A smaller one
	// takes a few milliseconds at most, and one below trivialSize microseconds.
	largeSize, largeProduct, trivialSize = 256 << 10, 1 << 24, 1 << 10
	// A numeric is large from largeDigits on, as arithmetic is far from linear.
	largeDigits = 500
	// workFactor, times the size of the arguments, is borrowed for a result and its drafts.
	workFactor = 3
	// A site whose last quickCalls calls on one large value each took less than quickTime only
	// looks things up in it. It calls directly for as long as that holds.
	quickCalls, quickTime = 8, 100 * time.Microsecond
)

// varies reports whether the values of a type can be large.
func varies(t *pgtypes.Type) bool { return t.Size < 0 || t.Category == pgtypes.CategoryPseudo }

func isCompound(t *pgtypes.Type) bool {
	return t == pgtypes.JSONB || t.Category == pgtypes.CategoryPseudo
}

// guard makes f detach its large calls. A comparison of scalars, which runs at the speed of memory, has none.
func (f *Func) guard() *Func {
	_, compares := comparisons[f.Name]
	if f.guarded || !slices.ContainsFunc(f.Args, varies) || compares && !slices.ContainsFunc(f.Args, isCompound) {
		return f
	}
	factor := 0
	if f.guarded = true; f.Result == nil || varies(f.Result) {
		factor = workFactor
	}
	if f.Eval != nil {
		f.Eval = detaching(f.Eval, factor)
	} else if f.Rows != nil {
		f.Rows = detaching(f.Rows, factor)
	}
	return f
}

// detaching returns run such that a large call of it borrows factor times the size of its arguments.
func detaching[R any](run func(*Call, []value) (R, error), factor int) func(*Call, []value) (R, error) {
	return func(c *Call, args []value) (none R, _ error) {
		size, largest := 0, 0
		for _, arg := range args {
			n := arg.Bulk()
			if n >= largeDigits && arg.Kind() == pgtypes.KindNumeric {
				n += largeSize
			}
			size, largest = size+n, max(largest, n)
		}
		switch {
		case size < trivialSize || c.Env == nil || c.Env.Context == nil:
			return run(c, args)
		case c.Env.Context.Err() != nil:
			return none, context.Cause(c.Env.Context)
		case size < largeSize && largest*(size-largest) < largeProduct:
			return run(c, args)
		case c.quick.size != largest:
			c.quick = streak{size: largest}
		case c.quick.calls >= quickCalls:
			return timed(c, args, run)
		}
		return detach(c, args, int64(factor*size), run)
	}
}

// A streak counts the quick calls in a row whose largest argument had one size.
type streak struct{ size, calls int }

func timed[R any](c *Call, args []value, run func(*Call, []value) (R, error)) (R, error) {
	start := time.Now()
	result, err := run(c, args)
	if c.quick.calls++; time.Since(start) > quickTime {
		c.quick.calls = 0
	}
	return result, err
}

// detach makes a call with a loan of memory, and waits for it until the context ends.
func detach[R any](c *Call, args []value, need int64, run func(*Call, []value) (R, error)) (none R, _ error) {
	// The call has a copy of all that its caller may change. Those that it makes in turn borrow nothing.
	own, env, args, ctx := *c, *c.Env, slices.Clone(args), c.Env.Context
	budget, notice := env.Memory, env.Notice
	own.Env, env.Memory, c.Cache = &env, nil, nil
	env.Notice = func(n *pgtypes.Error) {
		if ctx.Err() == nil {
			notice(n)
		}
	}
	var result R
	err := budget.Detach(ctx, need, "a function", func() (err error) {
		result, err = timed(&own, args, run)
		return err
	})
	if ctx.Err() != nil {
		return none, context.Cause(ctx)
	}
	c.Cache, c.quick = own.Cache, own.quick
	return result, err
}

// polling is for a function that can take milliseconds on small arguments, as a power of a numeric does.
func polling(eval evalFunc) evalFunc {
	return func(c *Call, args []value) (value, error) {
		if err := c.Env.Ended(); err != nil {
			return pgtypes.Null, err
		}
		return eval(c, args)
	}
}

// appendRepeated appends n copies of a pattern. It is how small arguments make a large value.
func appendRepeated[T any](c *Call, dst, pattern []T, n int64) ([]T, error) {
	const stride = 1 << 16 // between looks at the context
	start, end := len(dst), len(dst)+int(n)*len(pattern)
	if end <= start {
		return dst, nil
	}
	dst, err := memory.TryGrow(dst, end-start)
	for next := pattern; err == nil && len(dst) < end; {
		if dst = append(dst, next[:min(len(next), end-len(dst))]...); len(next) < stride {
			next = dst[start:]
		}
		if len(dst)-start >= trivialSize {
			err = c.Env.Ended()
		}
	}
	return dst, err
}
