package prefilter

import (
	"math"
	"strconv"
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/jpath"
)

// outOfRange holds, for each numeric type, the matchers of the numbers that a cast to it may refuse.
var outOfRange = map[*pgtypes.Type][]string{
	pgtypes.Int2:    {"Gt(32767)", "Lt(-32768)"},
	pgtypes.Int4:    {"Gt(2147483647)", "Lt(-2147483648)"},
	pgtypes.Int8:    {"Gt(9223372036854775807)", "Lt(-9223372036854775808)"},
	pgtypes.Float4:  {"Gt(1e38)", "Lt(-1e38)", "Gt(0) Lt(1e-37)", "Lt(0) Gt(-1e-37)"},
	pgtypes.Float8:  {"Gt(1e308)", "Lt(-1e308)", "Gt(0) Lt(1e-307)", "Lt(0) Gt(-1e-307)"},
	pgtypes.Numeric: {},
}

func isInteger(t *pgtypes.Type) bool {
	return t == pgtypes.Int2 || t == pgtypes.Int4 || t == pgtypes.Int8
}
func isFloat(t *pgtypes.Type) bool { return t == pgtypes.Float4 || t == pgtypes.Float8 }

func isMoment(t *pgtypes.Type) bool {
	return t == pgtypes.Date || t == pgtypes.Timestamp || t == pgtypes.Timestamptz
}

// A bounds function returns the matcher of the scalars that may compare so with v after the cast, or "".
type bounds func(op string, v pgtypes.Value) string

// castComparison translates a comparison of a path that is cast to a number, a boolean or a moment.
func (t *translator) castComparison(subject *plan.Expr, op string, operand *plan.Expr) translation {
	compared := subject.Type
	if subject.IsCast() && isInteger(subject.Args[0].Type) && (compared == pgtypes.Numeric || isFloat(compared)) {
		subject = subject.Args[0] // the operator widened it
	}
	s, ok := t.site(subject)
	lenient := ok && s.converted && subject.Mod == pgtypes.NoMod // it gives NULL where a cast would fail
	if !subject.IsCast() && !lenient || op != "=" && op != "= ANY" && ranges[op] == "" {
		return t.epochComparison(subject, op, operand)
	}
	if !lenient {
		s, ok = t.site(subject.Args[0])
	}
	to, operandType := subject.Type, operand.Type
	if op == "= ANY" {
		operandType = operandType.Elem
	}
	// others are the scalars that the cast may refuse, or read in a way that JPath cannot follow.
	var others []string
	var matcher bounds
	var irregular table.Form
	vouch := false
	switch {
	case !ok || s.converted != lenient:
		return translation{}
	case outOfRange[to] != nil:
		others = append([]string{"IsString", "IsBoolean"}, outOfRange[to]...)
		matcher = numberBounds(operandType, isFloat(compared) || isFloat(operandType) || isFloat(to), isInteger(to) && !s.text)
		irregular, vouch = table.Integers, isInteger(to) && s.text && !lenient
	case to == pgtypes.Bool && ranges[op] == "":
		others = []string{"IsString", "IsNumeric"}
		matcher = func(_ string, v pgtypes.Value) string { return strconv.FormatBool(v.Bool()) }
	case isMoment(to) && isMoment(operandType) && s.text:
		others, matcher = []string{"IsNumeric", "IsBoolean"}, momentBounds(to, operandType)
		irregular, vouch = table.Timestamps, true
	default:
		return translation{}
	}
	if !s.text {
		others = append(others, "IsNull")
	}
	fails := filterOf(table.Hint, s.where(s.scalar(others...), object, array))
	if subject.Infallible {
		matcher = fittingBounds(matcher, to, operandType)
	} else if vouch && !s.exact && s.detour == "" {
		return translation{}
	} else if vouch {
		fails = join(table.Or, []*table.Filter{fails, {Op: table.Irregular, Path: s.keys, Form: irregular}})
		if s.detour != "" {
			fails = join(table.Or, []*table.Filter{fails, filterOf(table.Hint, s.detour)})
		}
	}
	tr := t.spell(operand, func(v pgtypes.Value) (string, bool) {
		op, values := op, []pgtypes.Value{v}
		if op == "= ANY" {
			op, values = "=", elements(v)
		}
		matchers := make([]string, len(values))
		for i, v := range values {
			if matchers[i] = matcher(op, v); matchers[i] == "" {
				return "", false
			}
		}
		if len(matchers) == 0 {
			return "", false
		}
		return s.where(s.scalar(matchers...)), false
	})
	if lenient && tr.holds != nil {
		tr.holds = combine(table.Or, []test{tr.holds, constant(fails)})
	} else if !subject.Infallible {
		tr.fails = constant(fails)
	}
	return tr
}

// between returns the matcher for op against a value that is only known to lie from low to high.
func between(op, low, high string) string {
	switch op[0] {
	case '<':
		return "Le(" + high + ")"
	case '>':
		return "Ge(" + low + ")"
	}
	return "Between(" + low + "," + high + ")"
}

// numberBounds leaves room where the comparison is in floating point, or the cast rounds.
func numberBounds(t *pgtypes.Type, float, rounds bool) bounds {
	return func(op string, v pgtypes.Value) string {
		text := pgtypes.Format(t, v, nil)
		f, err := strconv.ParseFloat(text, 64)
		switch {
		case !isNumber(text) || err != nil || math.Abs(f) > 1e300:
			return ""
		case !float && !rounds && op == "=":
			return text
		case !float && !rounds:
			return ranges[op] + "(" + text + ")"
		}
		room := math.Abs(f) * 1e-5 // float4 prints six digits at the least
		if rounds {
			room++
		}
		return between(op, strconv.FormatFloat(f-room, 'g', -1, 64), strconv.FormatFloat(f+room, 'g', -1, 64))
	}
}

// momentBounds compares ISO strings by their dates, with room for any time zones on both sides.
// Those that are known to be on the operand's clock, it compares by the minute.
func momentBounds(to, t *pgtypes.Type) bounds {
	const roomDays, microsPerDay = 3, 86_400_000_000
	return func(op string, v pgtypes.Value) string {
		days := v.Int()
		if t != pgtypes.Date {
			days /= microsPerDay
		}
		day := time.Date(2000, 1, 1+int(days), 0, 0, 0, 0, time.UTC)
		if day.Year() < 2 || day.Year() > 9998 {
			return ""
		}
		date := func(offset int) string { return jpath.Quote(day.AddDate(0, 0, offset).Format(time.DateOnly)) }
		byDate := between(op, date(-roomDays), date(roomDays+1))
		if to != t || t == pgtypes.Date {
			return byDate
		}
		minute := func(offset time.Duration) string {
			return jpath.Quote(day.Add(time.Duration(v.Int()%microsPerDay)*time.Microsecond + offset).Format("2006-01-02T15:04"))
		}
		otherClock := `Not(Contains("T"))`
		if t == pgtypes.Timestamptz {
			otherClock += `|Not(Suffix("Z")) Not(Suffix("+00:00"))`
		}
		return byDate + " (" + between(op, minute(0), minute(time.Minute)) + "|" + otherClock + ")"
	}
}
