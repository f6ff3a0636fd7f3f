package jsonpath

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"sync"
	"time"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/functions/tochar"
	"github.com/jpathpg/jpathpg/internal/pg/jsonpath/syntax"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A moment is what .datetime() gives. It becomes a string when it leaves the path.
type moment struct {
	Dated, Timed, Zoned bool
	Micros              int64 // on the local clock, from 2000-01-01 or from midnight
	Offset              int32 // seconds east of UTC
}

// momentMark starts a moment's item: a string to all accessors, with a control character that no canonical string has.
const momentMark = "\"\x00"

func isMoment(item []byte) bool { return bytes.HasPrefix(item, []byte(momentMark)) }

func (m moment) item() []byte {
	item, _ := binary.Append([]byte(momentMark), binary.LittleEndian, m) // it has a fixed size
	return item
}

func momentOf(item []byte) (m moment) {
	_, _ = binary.Decode(item[len(momentMark):], binary.LittleEndian, &m)
	return m
}

func (m moment) typeName() string {
	name := "time"
	if !m.Timed {
		return "date"
	} else if m.Dated {
		name = "timestamp"
	}
	if m.Zoned {
		return name + " with time zone"
	}
	return name + " without time zone"
}

// json returns the moment as a JSON string, with the offset that it was written with.
func (m moment) json() []byte {
	var text []byte
	switch {
	case !m.Timed:
		text = pgtypes.AppendISO8601(nil, pgtypes.Date, pgtypes.NewInt(m.Micros/pgtypes.MicrosPerDay), nil)
	case m.Dated:
		text = pgtypes.AppendISO8601(nil, pgtypes.Timestamp, pgtypes.NewInt(m.Micros), nil)
	default:
		text = []byte(pgtypes.Format(pgtypes.Time, pgtypes.NewInt(m.Micros), nil))
	}
	text, bc := bytes.CutSuffix(text, []byte(" BC"))
	if sign, minutes := '+', m.Offset/60; m.Zoned {
		if minutes < 0 {
			sign, minutes = '-', -minutes
		}
		text = fmt.Appendf(text, "%c%02d:%02d", sign, minutes/60, minutes%60)
	}
	if bc {
		text = append(text, " BC"...)
	}
	return jsontree.AppendQuoted(nil, string(text))
}

// isoTemplates are those that .datetime() tries when it is given none.
var isoTemplates = sync.OnceValue(func() (templates []*tochar.Time) {
	texts := []string{"YYYY-MM-DD"}
	for _, day := range []string{`YYYY-MM-DD"T"`, "YYYY-MM-DD ", ""} {
		for _, fraction := range []string{"", ".US"} {
			for _, zone := range []string{"TZH:TZM", "TZH", ""} {
				texts = append(texts, day+"HH24:MI:SS"+fraction+zone)
			}
		}
	}
	for _, text := range texts {
		template, _ := tochar.CompileTime(text) // only a very long one fails
		templates = append(templates, template)
	}
	return templates
})

func readMoment(template *tochar.Time, text string) (m moment, err error) {
	r, err := template.ParseStandard(text)
	if err != nil {
		return m, err
	}
	m = moment{Micros: r.Clock, Offset: int32(r.Offset)}
	switch m.Dated, m.Timed, m.Zoned = template.Parts(); {
	case m.Zoned && !m.Timed:
		return m, pgtypes.Errorf(pgtypes.InvalidDatetimeFormat, "datetime format is zoned but not timed")
	case m.Dated:
		m.Micros, err = r.Timestamp(time.UTC)
	case !m.Timed:
		return m, pgtypes.Errorf(pgtypes.InvalidDatetimeFormat, "datetime format is not dated and not timed")
	}
	if err != nil || r.Precision == 0 {
		return m, err
	}
	rounded, err := pgtypes.ApplyMod(pgtypes.Timestamp, int32(r.Precision), pgtypes.NewInt(m.Micros), true)
	m.Micros = rounded.Int()
	return m, err
}

func (ev *evaluator) datetime(step *syntax.Step, rest []syntax.Step, item []byte) error {
	if jsontree.KindOf(item) != jsontree.String || isMoment(item) {
		return ev.fail(pgtypes.InvalidArgumentForSQLJSONDatetimeFunction, "jsonpath item method .datetime() can only be applied to a string")
	}
	text := string(jsontree.LabelOf(item).Text)
	if step.Arg == nil {
		for _, template := range isoTemplates() {
			if m, err := readMoment(template, text); err == nil {
				return ev.next(rest, m.item())
			}
		}
		return ev.fail(pgtypes.InvalidArgumentForSQLJSONDatetimeFunction, `datetime format is not recognized: "%s"`, text)
	}
	template, err := tochar.CompileTime(string(jsontree.LabelOf([]byte(step.Arg.Text)).Text))
	if err == nil {
		err = template.CheckStandard()
	}
	if err != nil {
		return err
	}
	m, err := readMoment(template, text)
	if err != nil {
		return ev.fail(pgtypes.AsError(err).Code, "%s", pgtypes.AsError(err).Message)
	}
	return ev.next(rest, m.item())
}

// compareMoments is compare where an operand is a moment.
func (ev *evaluator) compareMoments(op syntax.Op, left, right []byte) (Truth, error) {
	switch {
	case op == syntax.StartsWith || op == syntax.LikeRegex:
		return Unknown, nil
	case jsontree.KindOf(left) == jsontree.Null || jsontree.KindOf(right) == jsontree.Null:
		return truthOf(op == syntax.NotEqual), nil
	case !isMoment(left) || !isMoment(right):
		return Unknown, nil
	}
	a, b := momentOf(left), momentOf(right)
	if a.Dated != b.Dated {
		return Unknown, nil
	}
	if a.Zoned != b.Zoned {
		local, other := &a, b
		if a.Zoned {
			local, other = &b, a
		}
		if ev.in.Locale == nil {
			return Unknown, pgtypes.Errorf(pgtypes.FeatureNotSupported, "cannot convert value from %s to %s without time zone usage", local.typeName(), other.typeName()).
				WithHint("Use *_tz() function for time zone support.")
		}
		local.Offset = local.offsetIn(ev.in.Locale)
	}
	order := cmp.Compare(a.utc(), b.utc())
	if !a.Dated {
		order = cmp.Or(order, cmp.Compare(b.Offset, a.Offset)) // times in different zones are never equal
	}
	return truthOf(holds(op, order)), nil
}

func (m moment) utc() int64 { return m.Micros - int64(m.Offset)*pgtypes.MicrosPerSecond }

// offsetIn returns the session's offset at a moment without a zone. A time is taken to be today's.
func (m moment) offsetIn(locale *pgtypes.Locale) int32 {
	zone := locale.TimeZone()
	if !m.Dated {
		return int32(locale.OffsetToday(m.Micros, zone))
	}
	return int32((m.Micros - pgtypes.FromLocal(m.Micros, zone)) / pgtypes.MicrosPerSecond)
}
