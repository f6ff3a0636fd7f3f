package functions

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

var errStop = errors.New("stop")

// A sweep makes arguments for any signature.
type sweep struct {
	size   int
	values map[*pgtypes.Type]value
}

// concrete picks a type for a polymorphic one.
func concrete(t *pgtypes.Type) *pgtypes.Type {
	switch {
	case t == pgtypes.AnyArray || t == pgtypes.AnyCompatibleArray:
		return pgtypes.Text.Array
	case t.IsRecord():
		return pgtypes.RecordOf([]pgtypes.Field{{Name: "a", Type: pgtypes.Text}})
	case t.Category == pgtypes.CategoryPseudo:
		return pgtypes.Text
	}
	return t
}

// value returns a large value of a type if there is one, or else a small one, or NULL.
func (s *sweep) value(t *pgtypes.Type) value {
	v, ok := s.values[t]
	switch {
	case ok:
	case t.IsRecord():
		v = pgtypes.NewRecord([]value{s.value(pgtypes.Text)})
	case t.IsArray():
		v = pgtypes.NewList(slices.Repeat([]value{firstOf(t.Elem, "1")}, s.size/16))
	case t == pgtypes.Numeric:
		v = firstOf(t, "7."+strings.Repeat("3", 16000))
	case t == pgtypes.JSON || t == pgtypes.JSONB:
		v = firstOf(t, "["+strings.Repeat(`{"1":1},`, s.size/8)+"1]")
	case t == pgtypes.JSONPath:
		v = firstOf(t, "$.**")
	case t.Size < 0:
		v = firstOf(t, strings.Repeat("1", s.size))
	default:
		v = firstOf(t, "1", "2000-01-01 01:00")
	}
	s.values[t] = v
	return v
}

func firstOf(t *pgtypes.Type, texts ...string) value {
	for _, text := range texts {
		if v, err := pgtypes.Parse(t, text, nil); err == nil {
			return v
		}
	}
	return pgtypes.Null
}

// each calls visit with every function, operator and cast that can get a large argument, and a call of it.
func (s *sweep) each(visit func(name string, call func(*Env) error)) {
	all := All()
	for _, from := range (types{pgtypes.Text, pgtypes.JSON, pgtypes.JSONB, pgtypes.Numeric, pgtypes.Text.Array, pgtypes.Int4.Array}) {
		for _, to := range (types{pgtypes.Text, pgtypes.JSON, pgtypes.JSONB, pgtypes.Float8, pgtypes.Int8.Array, pgtypes.JSONPath}) {
			if f, _, _ := Cast(from, to); f != nil {
				all = append(all, f)
			}
		}
	}
	for _, f := range all {
		_, compares := comparisons[f.Name]
		if f.Eval == nil && f.Rows == nil || compares && !slices.ContainsFunc(f.Args, isCompound) {
			continue
		}
		site, args, large := Call{Result: concrete(f.Result)}, []value(nil), false
		for _, t := range f.Args {
			v := s.value(concrete(t))
			site.Args, args, large = append(site.Args, concrete(t)), append(args, v), large || v.Bulk() >= trivialSize
		}
		if !large || slices.ContainsFunc(args, value.IsNull) {
			continue
		}
		visit(fmt.Sprint(f.Name, f.Args), func(env *Env) (err error) {
			c := site
			if c.Env = env; f.Eval != nil {
				_, err = f.Eval(&c, args)
			} else {
				_, err = f.Rows(&c, args)
			}
			return err
		})
	}
}

// A function that is declared in some new way, which leaves out Func.guard, fails here.
func TestEveryLargeCallEndsWithItsContext(t *testing.T) {
	s := sweep{size: largeSize, values: map[*pgtypes.Type]value{}}
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(errStop)
	calls := 0
	s.each(func(name string, call func(*Env) error) {
		calls++
		assert.ErrorIs(t, call(&Env{Context: ctx}), errStop, name)
	})
	assert.Greater(t, calls, 300)
}

func TestACallThatIsLeftBehindKeepsItsLoan(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		slow := scalar("slow", types{pgtypes.Text}, pgtypes.Text, func(c *Call, args []value) (value, error) {
			time.Sleep(time.Hour)
			c.Env.Notice(pgtypes.Noticef("late"))
			c.Cache = "late"
			return args[0], nil
		})
		ctx, cancel := context.WithTimeoutCause(t.Context(), time.Second, errStop)
		defer cancel()
		budget, start := memory.New(1<<20), time.Now()
		c := &Call{Env: &Env{Context: ctx, Memory: budget, Notice: func(*pgtypes.Error) { t.Error("a notice after the end") }}}
		_, err := slow.Eval(c, []value{pgtypes.NewText(strings.Repeat("x", 1<<20))})
		assert.Equal(t, pgtypes.OutOfMemory, pgtypes.AsError(err).Code)

		_, err = slow.Eval(c, []value{pgtypes.NewText(strings.Repeat("x", largeSize))})
		require.ErrorIs(t, err, errStop)
		assert.Equal(t, time.Second, time.Since(start))
		assert.EqualValues(t, workFactor*largeSize, budget.Used())
		time.Sleep(2 * time.Hour)
		assert.Zero(t, budget.Used())
		assert.Nil(t, c.Cache)
	})
}

func TestWhatMakesMuchOfLittleEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(errStop)
	x, n := pgtypes.NewText("x"), pgtypes.NewInt(1_000_000)
	for name, args := range map[string][]value{
		"repeat": {x, n}, "lpad": {x, n}, "rpad": {x, n}, "format": {pgtypes.NewText("%1000000s"), x}, "array_fill": {x, pgtypes.NewList([]value{n})},
		"factorial": {pgtypes.NewInt(30_000)}, "power": {firstOf(pgtypes.Numeric, "9"), firstOf(pgtypes.Numeric, "130000")},
	} {
		i := slices.IndexFunc(Named(name), func(f *Func) bool { return len(f.Args) == len(args) && f.Result != pgtypes.Float8 })
		_, err := Named(name)[i].Eval(&Call{Env: &Env{Context: ctx}, Args: types{pgtypes.Text, pgtypes.Text}}, args)
		assert.ErrorIs(t, err, errStop, name)
	}
}

var sweepSize = flag.Int("sweep-size", largeSize, "the bytes of an argument in BenchmarkCancel")

// BenchmarkCancel reports the longest that any signature takes to return once it is cancelled, and to end.
func BenchmarkCancel(b *testing.B) {
	const delay = 2 * time.Millisecond
	s := sweep{size: *sweepSize, values: map[*pgtypes.Type]value{}}
	var latest, longest time.Duration
	for b.Loop() {
		s.each(func(name string, call func(*Env) error) {
			ctx, cancel := context.WithTimeout(b.Context(), delay)
			defer cancel()
			start, before := time.Now(), runtime.NumGoroutine()
			_ = call(&Env{Context: ctx, Notice: func(*pgtypes.Error) {}})
			latest = max(latest, time.Since(start)-delay)
			for runtime.NumGoroutine() > before {
				time.Sleep(time.Millisecond)
			}
			if longest = max(longest, time.Since(start)); time.Since(start) > time.Duration(*sweepSize)*time.Microsecond/2 { // far from linear
				b.Log(name, "went on for", time.Since(start))
			}
		})
	}
	b.ReportMetric(float64(latest.Milliseconds()), "ms-to-return")
	b.ReportMetric(float64(longest.Milliseconds()), "ms-to-end")
}
