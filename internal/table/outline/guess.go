package outline

import (
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/jsontree/notation"
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/reading"
)

// evidence is what, beside the values, bears on their type.
type evidence struct {
	time, code bool // by the name
	declared   declaration
	dayFirst   bool // by an option
}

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
		if e.time && set&(notation.Epochs|notation.NoEpoch|notation.NonFinite|notation.Code) == epoch.set {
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

// The words of keys that say what their values are.
var (
	wordsOfKeys = regexp.MustCompile(`[A-Z]+[a-z]*|[a-z]+`)
	unitWords   = strings.Fields("s sec secs seconds ms msec millis milliseconds us usec micros microseconds ns nano nanos nanoseconds value")
	timeWords   = strings.Fields(`at t ts dt date dates datetime times timestamps epoch unix utc when since until start end begin expiry expiration
		deadline exp iat nbf created updated modified deleted edited published started ended finished completed received sent seen expires`)
	notTimeWords = strings.Fields(`id ids by count size bytes total sum amount duration elapsed latency timeout interval cpu response uptime lifetime runtime`)
	codeWords    = strings.Fields("zip zipcode postal postcode phone tel telephone mobile fax version ssn isbn ean upc imei")
)

// evidenceOf returns what the last of some keys says of values, or if that is only a unit, the last two.
func evidenceOf(keys []string, set notation.Set) (e evidence) {
	var words []string
	for _, key := range slices.Backward(keys) {
		for _, word := range wordsOfKeys.FindAllString(key, -1) {
			words = append(words, strings.ToLower(word))
		}
		if slices.ContainsFunc(words, func(word string) bool { return !slices.Contains(unitWords, word) }) {
			break
		}
	}
	has := func(list []string) bool {
		return slices.ContainsFunc(words, func(word string) bool { return slices.Contains(list, word) })
	}
	endsInTime := func(word string) bool {
		return strings.HasSuffix(word, "time") || strings.HasSuffix(word, "stamp") || strings.HasSuffix(word, "edat")
	}
	// One letter can say nothing, and twelve digits or more in the range of times are seldom anything else.
	terse := len(keys) > 0 && utf8.RuneCountInString(keys[len(keys)-1]) == 1 && !set.Has(notation.Seconds)
	e.time, e.code = (terse || has(timeWords) || slices.ContainsFunc(words, endsInTime)) && !has(notTimeWords), has(codeWords)
	return e
}
