package jsonpath

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"math"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/jsonpath/syntax"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A moment is a date or a time as an item. It becomes a string when it leaves the path.
type moment struct {
	Dated, Timed, Zoned bool
	// Day, from 2000-01-01, and Clock are local. An infinite moment has the Day of an infinite date.
	Day, Clock int64
	Offset     int32 // seconds east of UTC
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

// emptyMoment returns the moment of a type at midnight.
func emptyMoment(t *pgtypes.Type) moment {
	return moment{Dated: t != pgtypes.Time && t != pgtypes.Timetz, Timed: t != pgtypes.Date, Zoned: t == pgtypes.Timetz || t == pgtypes.Timestamptz}
}

func (m moment) sqlType() *pgtypes.Type {
	switch {
	case !m.Timed:
		return pgtypes.Date
	case m.Dated && m.Zoned:
		return pgtypes.Timestamptz
	case m.Dated:
		return pgtypes.Timestamp
	case m.Zoned:
		return pgtypes.Timetz
	}
	return pgtypes.Time
}

func (m moment) infinite() bool { return pgtypes.IsInfinite(pgtypes.Date, m.Day) }

// DatetimeItem returns the item for a date or a time.
func DatetimeItem(t *pgtypes.Type, v pgtypes.Value) []byte {
	m := emptyMoment(t)
	switch {
	case t == pgtypes.Timetz:
		clock, offset := v.Timetz()
		m.Clock, m.Offset = clock, int32(offset)
	case t == pgtypes.Time:
		m.Clock = v.Int()
	case t == pgtypes.Date:
		m.Day = v.Int()
	case pgtypes.IsInfinite(t, v.Int()):
		m.Day = pgtypes.Infinity(pgtypes.Date, v.Int())
	default:
		m.Day, m.Clock = pgtypes.FloorDiv(v.Int(), pgtypes.MicrosPerDay)
	}
	return m.item()
}

// Datetime returns an item as a date or a time, or a nil type if it is neither.
func Datetime(item []byte) (*pgtypes.Type, pgtypes.Value) {
	if !isMoment(item) {
		return nil, pgtypes.Null
	}
	m := momentOf(item)
	return m.sqlType(), m.value()
}

func (m moment) value() pgtypes.Value {
	switch t := m.sqlType(); {
	case m.infinite():
		return pgtypes.NewInt(pgtypes.Infinity(t, m.Day))
	case t == pgtypes.Date:
		return pgtypes.NewInt(m.Day)
	case t == pgtypes.Timetz:
		v, _ := pgtypes.NewTimetz(m.Clock, int(m.Offset)) // no zone is out of its range
		return v
	}
	return pgtypes.NewInt(m.Day*pgtypes.MicrosPerDay + m.Clock - int64(m.Offset)*pgtypes.MicrosPerSecond)
}

// JSON returns an item as jsonb text. A date or a time is a string, with the offset that it was written with.
func JSON(item []byte) []byte {
	if !isMoment(item) {
		return item
	}
	m := momentOf(item)
	local := moment{Dated: m.Dated, Timed: m.Timed, Day: m.Day, Clock: m.Clock}
	var text []byte
	if m.Dated {
		text = pgtypes.AppendISO8601(nil, local.sqlType(), local.value(), nil)
	} else {
		text = pgtypes.AppendText(nil, pgtypes.Time, local.value(), nil)
	}
	text, bc := bytes.CutSuffix(text, []byte(" BC"))
	if sign, seconds := '+', m.Offset; m.Zoned && !m.infinite() {
		if seconds < 0 {
			sign, seconds = '-', -seconds
		}
		if text = fmt.Appendf(text, "%c%02d:%02d", sign, seconds/3600, seconds/60%60); seconds%60 != 0 {
			text = fmt.Appendf(text, ":%02d", seconds%60)
		}
	}
	if bc {
		text = append(text, " BC"...)
	}
	return jsontree.AppendQuoted(nil, text)
}

// at returns the same instant on a clock with another offset.
func (m moment) at(offset int32) moment {
	days, clock := pgtypes.FloorDiv(m.Clock+int64(offset-m.Offset)*pgtypes.MicrosPerSecond, pgtypes.MicrosPerDay)
	m.Day, m.Clock, m.Offset = m.Day+days, clock, offset
	return m
}

// offsetIn returns the session's offset at a moment without a zone. A time is taken to be today's.
func (m moment) offsetIn(locale *pgtypes.Locale) int32 {
	zone := locale.TimeZone()
	switch {
	case !m.Dated:
		return int32(locale.OffsetToday(m.Clock, zone))
	case max(m.Day, -m.Day) > math.MaxInt64/pgtypes.MicrosPerDay-2: // it lies beyond all that has a zone
		return 0
	}
	local := m.Day*pgtypes.MicrosPerDay + m.Clock
	return int32((local - pgtypes.FromLocal(local, zone)) / pgtypes.MicrosPerSecond)
}

// needZone refuses a conversion that depends on the session's zone, unless that may be used.
func (ev *evaluator) needZone(from, to *pgtypes.Type) error {
	if ev.in.UseZone {
		return nil
	}
	return pgtypes.Errorf(pgtypes.FeatureNotSupported, "cannot convert value from %s to %s without time zone usage", from.Name, to.Name).
		WithHint("Use *_tz() function for time zone support.")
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
		if err := ev.needZone(local.sqlType(), other.sqlType()); err != nil {
			return Unknown, err
		}
		local.Offset = local.offsetIn(ev.in.Locale)
	}
	x, y := a.at(0), b.at(0)
	order := cmp.Or(cmp.Compare(x.Day, y.Day), cmp.Compare(x.Clock, y.Clock))
	if !a.Dated {
		order = cmp.Or(order, cmp.Compare(b.Offset, a.Offset)) // times in different zones are never equal
	}
	return truthOf(holds(op, order)), nil
}
