package jsonpath

import (
	"strconv"
	"sync"
	"time"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/functions/tochar"
	"github.com/jpathpg/jpathpg/internal/pg/jsonpath/syntax"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// isoTemplates are those that a method tries when it is given none, the likeliest first.
var isoTemplates = sync.OnceValue(func() (templates []*tochar.Time) {
	add := func(text string) {
		template, _ := tochar.CompileTime(text) // only a very long one fails
		templates = append(templates, template)
	}
	for _, day := range []string{`YYYY-MM-DD"T"`, "YYYY-MM-DD ", ""} {
		for _, rest := range []string{"TZ", ".USTZ", "", ".US"} {
			add(day + "HH24:MI:SS" + rest)
		}
	}
	add("YYYY-MM-DD")
	return templates
})

// methodTypes are the types that the methods convert to.
var methodTypes = map[syntax.StepKind]*pgtypes.Type{
	syntax.Date: pgtypes.Date, syntax.Time: pgtypes.Time, syntax.TimeTZ: pgtypes.Timetz,
	syntax.Timestamp: pgtypes.Timestamp, syntax.TimestampTZ: pgtypes.Timestamptz,
}

func readMoment(template *tochar.Time, text string) (m moment, err error) {
	r, err := template.ParseStandard(text)
	if err != nil {
		return m, err
	}
	m = moment{Clock: r.Clock, Offset: int32(r.Offset)}
	switch m.Dated, m.Timed, m.Zoned = template.Parts(); {
	case m.Zoned && !m.Timed:
		return m, pgtypes.Errorf(pgtypes.InvalidDatetimeFormat, "datetime format is zoned but not timed")
	case !m.Dated && !m.Timed:
		return m, pgtypes.Errorf(pgtypes.InvalidDatetimeFormat, "datetime format is not dated and not timed")
	case !m.Timed:
		m.Day, err = r.Date(), pgtypes.CheckRange(pgtypes.Date, r.Date())
	case m.Dated:
		m.Day = r.Date()
		_, err = r.Timestamp(time.UTC)
	}
	if r.Precision > 0 {
		m = m.rounded(int32(r.Precision))
	}
	return m, err
}

// rounded returns m with so many digits of a second.
func (m moment) rounded(precision int32) moment {
	t, micros := pgtypes.Time, m.Clock
	if m.Dated && m.value().Int() < 0 { // which rounds a half away from 2000
		t, micros = pgtypes.Timestamp, micros-pgtypes.MicrosPerDay
	}
	v, _ := pgtypes.ApplyMod(t, precision, pgtypes.NewInt(micros), true) // rounding cannot fail
	if m.Clock += v.Int() - micros; m.Dated {
		return m.at(m.Offset)
	}
	return m
}

// datetime is .datetime(), or one of the methods that go on to convert its result.
func (ev *evaluator) datetime(step *syntax.Step, rest []syntax.Step, item []byte) error {
	const code = pgtypes.InvalidArgumentForSQLJSONDatetimeFunction
	name := step.Kind.Method()
	if jsontree.KindOf(item) != jsontree.String || isMoment(item) {
		return ev.fail(code, "jsonpath item method .%s() can only be applied to a string", name)
	}
	text := string(jsontree.LabelOf(item).Text)
	if step.Arg != nil {
		return ev.byTemplate(string(jsontree.LabelOf([]byte(step.Arg.Text)).Text), rest, text)
	}
	for _, template := range isoTemplates() {
		m, err := readMoment(template, text)
		if err != nil {
			continue
		}
		if t := methodTypes[step.Kind]; t != nil {
			to := emptyMoment(t)
			if to.Dated && !m.Dated || !to.Dated && !m.Timed || t == pgtypes.Timetz && m.sqlType() == pgtypes.Timestamp {
				break
			}
			if m, err = ev.convert(m, to); err != nil {
				return err
			}
		}
		for _, digits := range step.Numbers {
			precision, err := strconv.ParseInt(digits, 10, 32)
			if err != nil {
				return ev.fail(code, "time precision of jsonpath item method .%s() is out of range for type integer", name)
			}
			m = m.rounded(int32(precision))
		}
		return ev.next(rest, m.item())
	}
	return ev.fail(code, `%s format is not recognized: "%s"`, name, text)
}

func (ev *evaluator) byTemplate(format string, rest []syntax.Step, text string) error {
	template, err := tochar.CompileTime(format)
	if err == nil {
		err = template.CheckStandard()
	}
	if err != nil {
		return err
	}
	m, err := readMoment(template, text)
	if err != nil {
		return ev.refuse(err)
	}
	return ev.next(rest, m.item())
}

// convert casts m to the type of another moment, as SQL does.
func (ev *evaluator) convert(m, to moment) (moment, error) {
	from := m.sqlType()
	if m.Zoned != to.Zoned {
		if err := ev.needZone(from, to.sqlType()); err != nil {
			return m, err
		}
	}
	if from == pgtypes.Timestamptz && to.sqlType() != from {
		m = m.at(int32(pgtypes.ZoneOffset(m.value().Int(), ev.in.Locale.TimeZone())))
	}
	if to.Dated {
		to.Day = m.Day
	}
	if to.Timed {
		to.Clock = m.Clock
	}
	if from == pgtypes.Date && to.Timed {
		if _, err := pgtypes.CivilOfDate(m.Day).Timestamp(time.UTC); err != nil {
			return m, pgtypes.Errorf(pgtypes.DatetimeFieldOverflow, "date out of range for timestamp")
		}
	}
	if to.Zoned && m.Zoned {
		to.Offset = m.Offset
	} else if to.Zoned {
		to.Offset = m.offsetIn(ev.in.Locale)
	}
	return to, nil
}
