package functions_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

var comparisonNames = []string{"=", "<>", "<", "<=", ">", ">="}

// onNumbersAndTimes reports whether f is a repeatable function of numbers, dates, times, addresses and bit strings alone.
func onNumbersAndTimes(f *functions.Func) bool {
	other := func(t *pgtypes.Type) bool {
		return !strings.Contains("NDTBIV", string(t.Category)) || samples()[t.Name] == nil
	}
	return f.Eval != nil && f.Volatility != functions.Volatile && len(f.Args) > 0 && !other(f.Result) &&
		!slices.ContainsFunc(f.Args, other) && (f.Name != "age" || len(f.Args) == 2) && !strings.HasPrefix(f.Name, "pg_")
}

// argumentsFor draws arguments, or returns nil for a function that this test does not cover.
func (s *sampler) argumentsFor(f *functions.Func) []string {
	switch {
	case slices.Contains(comparisonNames, f.Name) && samples()[f.Args[0].Name] != nil:
		texts := s.texts(f.Args)
		if s.IntN(4) == 0 {
			texts[1] = texts[0]
		}
		return texts
	case f.Name == "extract" || f.Name == "date_part" || f.Name == "date_trunc":
		return []string{s.pick("units"), s.text(f.Args[1]), s.pick("zones")}[:len(f.Args)]
	case f.Name == "timezone" && f.Args[0] == pgtypes.Text && f.Result == pgtypes.Timetz:
		return nil // its answer depends on the day
	case f.Name == "timezone" && f.Args[0] == pgtypes.Text:
		return []string{s.pick("zones"), s.date() + " " + s.clock()}
	case f.Name == "timezone":
		return []string{s.sign() + s.clock(), s.text(f.Args[1])}
	case strings.HasPrefix(f.Name, "make_"):
		texts := s.texts(f.Args)
		for i, t := range f.Args {
			if texts[i] = strconv.Itoa(s.IntN(16+12*(i%2)) - 1); t == pgtypes.Text {
				texts[0], texts[i] = "2021", s.pick("zones")
			} else if t == pgtypes.Float8 {
				texts[i] += "." + s.digits(8)
			}
		}
		return texts
	case f.Name == "abbrev" || f.Name == "host":
		return s.texts(f.Args)
	case !onNumbersAndTimes(f):
		return nil
	}
	texts := s.texts(f.Args)
	switch last := len(texts) - 1; {
	case f.Name == "overlaps":
		texts[s.IntN(4)] = [...]string{"NULL", texts[0], texts[2]}[s.IntN(3)]
	case f.Name == "factorial", (f.Result == pgtypes.Bit || f.Args[0].Category == pgtypes.CategoryNetwork) && f.Args[last] == pgtypes.Int4, f.Args[0] == pgtypes.Numeric && f.Args[last] == pgtypes.Int4:
		texts[last] = strconv.Itoa(s.IntN(40) - 10)
	case f.Result == pgtypes.Numeric && slices.Contains([]string{"^", "pow", "power", "exp"}, f.Name):
		texts[last] = s.pick("exponents")
	}
	return texts
}

// statedDifference reports the calls on which docs/types.md says that we differ.
func statedDifference(f *functions.Func, texts []string) bool {
	return f.Name == "age" && strings.Contains(texts[0]+texts[1], "infinity") ||
		f.Name == "date_trunc" && slices.Contains(texts, "MSK") ||
		f.Name == "width_bucket" && (slices.Contains(texts, "1.7e308") || texts[3] == "2147483647")
}

func checkFunctions(t *testing.T, o *oracle, s *sampler) {
	for _, zone := range []string{"UTC", "America/New_York", "Australia/Lord_Howe"} {
		o.setZone(t, zone)
		for _, f := range functions.All() {
			if zone != "UTC" && !slices.Contains(f.Args, pgtypes.Timestamptz) && f.Result != pgtypes.Timestamptz {
				continue
			}
			rounds := *oracleRounds
			if slices.Contains(comparisonNames, f.Name) {
				rounds /= 4
			} else if slices.Contains(f.Args, pgtypes.Text) {
				rounds *= 4
			}
			for range rounds {
				if texts := s.argumentsFor(f); texts != nil && !statedDifference(f, texts) {
					_, _ = o.call(f, texts...)
				}
			}
		}
	}
}

func overloadFor(name string, first *pgtypes.Type) *functions.Func {
	overloads := functions.Named(name)
	return overloads[slices.IndexFunc(overloads, func(f *functions.Func) bool { return f.Args[0] == first })]
}

// checkTemplates formats values, and reads back what it has formatted.
func checkTemplates(t *testing.T, o *oracle, s *sampler) {
	o.setZone(t, "America/St_Johns")
	for _, f := range functions.Named("to_char") {
		section, readers := "time templates", []string{"to_date", "to_timestamp"}
		if f.Args[0].Category == pgtypes.CategoryNumeric {
			section, readers = "number templates", []string{"to_number"}
		}
		for _, template := range samples()[section] {
			if f.Args[0] == pgtypes.Interval && (strings.HasPrefix(template, "I") || template == "J") {
				continue // an interval has no ISO year or Julian day
			}
			for range *oracleRounds / 10 {
				v, err := o.call(f, s.text(f.Args[0]), template)
				if err == nil && !v.IsNull() && f.Args[0] != pgtypes.Interval {
					_, _ = o.call(overloadFor(readers[s.IntN(len(readers))], pgtypes.Text), v.Text(), template)
				}
			}
		}
	}
	for _, name := range []string{"to_timestamp", "to_number"} {
		for _, pair := range samples()[name] {
			text, template, _ := strings.Cut(pair, "~")
			_, _ = o.call(overloadFor(name, pgtypes.Text), text, template)
		}
	}
}

func checkSeries(t *testing.T, o *oracle, _ *sampler) {
	o.setZone(t, "America/New_York")
	for _, f := range functions.Named("generate_series") {
		for _, line := range samples()["series"] {
			texts := strings.Split(line, "~")
			if len(texts) != len(f.Args) {
				continue
			}
			args, expr, ok := o.arguments(f, texts)
			if !ok {
				continue
			}
			var values []pgtypes.Value
			rows, err := f.Rows(o.site(f), args)
			for more := true; more && err == nil; {
				row := make([]pgtypes.Value, 1)
				if more, err = rows(row); more {
					values = append(values, row[0])
				}
			}
			o.expect("array(select "+expr+")", f.Result.Array, pgtypes.NewList(values), err)
		}
	}
}

type seededSession struct{ random functions.Random }

func (s *seededSession) Random() *functions.Random { return &s.random }

func checkRandom(t *testing.T, o *oracle, s *sampler) {
	o.env.Session = new(seededSession)
	setseed, random := functions.Named("setseed")[0], functions.Named("random")[0]
	for range 5 {
		seed := 2*s.Float64() - 1
		_, err := setseed.Eval(o.site(setseed), []pgtypes.Value{pgtypes.NewFloat(seed)})
		require.NoError(t, err)
		first, _ := random.Eval(o.site(random), nil)
		second, _ := random.Eval(o.site(random), nil)
		o.expect(fmt.Sprintf("(select array[random(), random()] from setseed(%v))", seed), pgtypes.Float8.Array, pgtypes.NewList([]pgtypes.Value{first, second}), nil)
	}
}
