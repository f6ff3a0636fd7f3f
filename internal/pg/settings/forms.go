package settings

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A form is the syntax of a setting's values.
type form struct {
	vartype string
	units   units
	// parse checks a text, stores what it means in v, and returns it as SHOW prints it.
	parse func(s *Setting, v *Values, text string) (string, error)
}

func invalid(s *Setting, text string) *pgtypes.Error {
	return pgtypes.Errorf(pgtypes.InvalidParameterValue, "invalid value for parameter %q: %q", s.Name, text)
}

func unsupported(s *Setting, text string) error {
	return pgtypes.Unsupported("%s = %q", s.Name, text).WithHint("jpathpg works with %q.", s.Default)
}

// only returns f for a setting of which nothing but the default is honoured.
func (f form) only() form {
	parse := f.parse
	f.parse = func(s *Setting, v *Values, text string) (string, error) {
		shown, err := parse(s, v, text)
		if err == nil && shown != s.Default {
			return "", unsupported(s, text)
		}
		return shown, err
	}
	return f
}

var anyText = form{parse: func(_ *Setting, _ *Values, text string) (string, error) { return text, nil }}

// ParseBool reads a boolean as SET and the options of statements spell it.
func ParseBool(text string) (value, ok bool) {
	text = strings.ToLower(text)
	begins := func(word string) bool { return text != "" && strings.HasPrefix(word, text) }
	value = begins("true") || begins("yes") || text == "on" || text == "1"
	return value, value || begins("false") || begins("no") || text == "off" || text == "of" || text == "0"
}

// OnOff prints a boolean as SHOW does.
func OnOff(b bool) string {
	if b {
		return "on"
	}
	return "off"
}

func boolean(store func(*Values, bool)) form {
	return form{vartype: "bool", parse: func(s *Setting, v *Values, text string) (string, error) {
		b, ok := ParseBool(text)
		if !ok {
			return "", pgtypes.Errorf(pgtypes.InvalidParameterValue, "parameter %q requires a Boolean value", s.Name)
		}
		if store != nil {
			store(v, b)
		}
		return OnOff(b), nil
	}}
}

func enum(values ...string) form {
	return form{vartype: "enum", parse: func(s *Setting, _ *Values, text string) (string, error) {
		if lower := strings.ToLower(text); slices.Contains(values, lower) {
			return lower, nil
		}
		return "", invalid(s, text).WithHint("Available values: %s.", strings.Join(values, ", "))
	}}
}

func integer(u units, low, high int64, store func(*Values, int64) error) form {
	return form{vartype: "integer", units: u, parse: func(s *Setting, v *Values, text string) (string, error) {
		n, ok := u.parse(text)
		if !ok {
			return "", invalid(s, text)
		}
		if n < low || n > high {
			return "", pgtypes.Errorf(pgtypes.InvalidParameterValue, "%d is outside the valid range for parameter %q (%d .. %d)", n, s.Name, low, high)
		}
		if store == nil {
			return u.format(n), nil
		}
		return u.format(n), store(v, n)
	}}
}

func timeout(field func(*Values) *time.Duration) form {
	return integer(milliseconds, 0, math.MaxInt32, func(v *Values, n int64) error {
		*field(v) = time.Duration(n) * time.Millisecond
		return nil
	})
}

// units are those of a quantity, the largest first, as multiples of its base unit.
type units []unit

type unit struct {
	name string
	size float64
}

var (
	milliseconds = units{{"d", 86_400_000}, {"h", 3_600_000}, {"min", 60_000}, {"s", 1000}, {"ms", 1}, {"us", 0.001}}
	kilobytes    = units{{"TB", 1 << 30}, {"GB", 1 << 20}, {"MB", 1 << 10}, {"kB", 1}, {"B", 1.0 / 1024}}
	quantity     = regexp.MustCompile(`^\s*([-+]?[0-9.]+(?:[eE][-+]?[0-9]+)?)\s*([a-zA-Z]*)\s*$`)
)

func (u units) base() string {
	return u[slices.IndexFunc(u, func(u unit) bool { return u.size == 1 })].name
}

func (u units) parse(text string) (int64, bool) {
	m := quantity.FindStringSubmatch(text)
	if m == nil {
		return 0, false
	}
	n, err := strconv.ParseFloat(m[1], 64)
	if m[2] != "" {
		i := slices.IndexFunc(u, func(u unit) bool { return u.name == m[2] })
		if i < 0 {
			return 0, false
		}
		n *= u[i].size
	}
	return int64(math.RoundToEven(n)), err == nil && math.Abs(n) <= math.MaxInt32
}

func (u units) format(n int64) string {
	for _, unit := range u {
		if n > 0 && unit.name == blockUnit {
			return kilobytes.format(n * 8)
		}
		if n > 0 && n%int64(unit.size) == 0 { // which the base unit does
			return strconv.FormatInt(n/int64(unit.size), 10) + unit.name
		}
	}
	return strconv.FormatInt(n, 10)
}
