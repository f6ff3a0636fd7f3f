package outline

import (
	"time"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/jsontree/notation"
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/reading"
)

// guess sets the type that fits all scalars of o, and how to read them. It leaves c alone if there is none but the plain one.
func (c *Column) guess(o *overlay, e evidence) {
	set := o.notations
	if o.types&booleans != 0 || set.Has(notation.Word) {
		return
	}
	hasNumbers := o.types&numbers != 0 || set.Has(notation.Numbers)
	var g Column
	switch {
	case e.declared == aDate && hasNumbers:
		if !set.Has(notation.Strings&^(notation.Zoned|notation.Integer) | notation.Spelled | notation.Huge) {
			g.read(reading.Epochs[time.Millisecond], "milliseconds since 1970")
		}
	case hasNumbers && !set.Has(notation.Times):
		g.guessNumber(o, e)
	case !hasNumbers && set.Has(notation.Times):
		g.guessTime(set, e)
	}
	if g.Type == nil {
		return
	}
	if set.Has(notation.Missing) {
		c.Read, g.Notes = append(c.Read, reading.Present), append(g.Notes, "marks of a missing value are NULL")
	}
	c.Type, c.Read, c.Notes = g.Type, append(c.Read, g.Read...), append(c.Notes, g.Notes...)
}

func (c *Column) read(f *functions.Func, note string) {
	c.Type, c.Read, c.Notes = f.Result, append(c.Read, f), append(c.Notes, note)
}

var epochs = []struct {
	set  notation.Set
	unit time.Duration
	name string
}{
	{notation.Seconds, time.Second, "seconds"}, {notation.Milliseconds, time.Millisecond, "milliseconds"},
	{notation.Microseconds, time.Microsecond, "microseconds"}, {notation.Nanoseconds, time.Nanosecond, "nanoseconds"},
}

func (c *Column) guessNumber(o *overlay, e evidence) {
	set := o.notations
	for _, epoch := range epochs {
		if e.epochs.Has(epoch.set) && set&(notation.Epochs|notation.NoEpoch|notation.NonFinite|notation.Code) == epoch.set {
			c.read(reading.Epochs[epoch.unit], epoch.name+" since 1970")
			return
		}
	}
	inStrings, finite := set.Has(notation.Numbers&^notation.NonFinite), set.Has(notation.Epochs|notation.NoEpoch)
	if e.declared != aNumber && (!finite || set.Has(notation.Code) || inStrings && (e.code || e.declared == aString)) {
		return
	}
	c.Type = pgtypes.Numeric
	if o.traits&index.AllBigint != 0 && !set.Has(notation.Numbers&^notation.Integer) {
		c.Type = pgtypes.Int8
	}
	if inStrings && e.declared != aNumber {
		c.Notes = append(c.Notes, "numbers in strings")
	}
	if set.Has(notation.NonFinite) {
		c.Notes = append(c.Notes, "NaN or infinities")
	}
}

func (c *Column) guessTime(set notation.Set, e evidence) {
	t, order := pgtypes.Date, set&(notation.DayFirst|notation.MonthFirst)
	switch {
	case set&notation.Times == notation.Zoned:
		t = pgtypes.Timestamptz
	case set.Has(notation.Zoned):
		return
	case set.Has(notation.Timestamp):
		t = pgtypes.Timestamp
	}
	if e.dayFirst {
		order |= notation.DayFirst
	}
	switch {
	case order == notation.DayFirst:
		c.read(reading.Time(t, true), "times with the day first")
	case order == notation.MonthFirst:
		c.read(reading.Time(t, false), "times with the month first")
	case order != 0 || set.Has(notation.EitherFirst):
	case set.Has(notation.Spelled):
		c.read(reading.Time(t, false), "times in strings")
	case set.Has(notation.Fine):
		c.Type, c.Notes = t, []string{"rounded to the microsecond"}
	default:
		c.Type = t
	}
}

// misleads says what a path holds if it is times or numbers although its plain type is text, and is otherwise empty.
func (n *Node) misleads() string {
	set := n.Notations
	switch hasNumbers := n.Types&numbers != 0 || set.Has(notation.Integer|notation.Decimal); {
	case plainType(n.Types, n.Traits) != pgtypes.Text || n.Types&booleans != 0 || set.Has(notation.Word|notation.Code) || hasNumbers == set.Has(notation.Times):
		return ""
	case hasNumbers:
		return "numbers"
	}
	return "times"
}
