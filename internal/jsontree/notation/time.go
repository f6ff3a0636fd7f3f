package notation

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// A Moment is a time as it is written.
type Moment struct {
	Set
	year, month, day, hour, minute, second int
	fraction                               string // the digits after the seconds
	offset                                 int    // in seconds east of UTC
}

// Time returns the moment, to the microsecond. One without a zone is taken to be in UTC.
func (m Moment) Time() time.Time {
	t := time.Date(m.year, time.Month(m.month), m.day, m.hour, m.minute, m.second-m.offset, 0, time.UTC)
	return t.Add(time.Duration(Rounded(m.fraction, 1e6)) * time.Microsecond)
}

// Rounded returns the fraction with those digits, times scale. It rounds as PostgreSQL does a fraction of a second.
func Rounded(fraction string, scale float64) int64 {
	if fraction == "" {
		return 0
	}
	f, _ := strconv.ParseFloat("0."+fraction, 64) // digits always parse
	return int64(math.RoundToEven(f * scale))
}

// ParseTime reads a date or a timestamp. dayFirst decides a date such as 01/03/2025.
func ParseTime(s string, dayFirst bool) (Moment, bool) {
	if len(s) < len("1/3/2025") {
		return Moment{}, false
	}
	if inner, ok := strings.CutPrefix(s, "/Date("); ok {
		return parseDotNet(inner)
	}
	p := parser{rest: s, dayFirst: dayFirst}
	p.date()
	if !p.failed && p.rest != "" {
		p.clock()
		p.zone()
	}
	if p.year == 0 && p.Has(Spelled) && p.skip(" ") { // as in C's asctime
		p.year = p.number(4, 4)
	}
	if !p.Has(Times) {
		p.Set |= Date
	}
	return p.Moment, !p.failed && p.rest == "" && p.valid()
}

// parseDotNet reads the rest of /Date(1740816000000+0100)/, whose milliseconds are in UTC whatever its zone.
func parseDotNet(s string) (Moment, bool) {
	p := parser{rest: s}
	negative := p.skip("-")
	milliseconds := int64(p.number(1, 15))
	if p.skip("+") || p.skip("-") {
		p.number(4, 4)
	}
	if negative {
		milliseconds = -milliseconds
	}
	t := time.UnixMilli(milliseconds).UTC()
	m := Moment{Set: Zoned | Spelled, fraction: t.Format(".000")[1:], year: t.Year(), month: int(t.Month()), day: t.Day()}
	m.hour, m.minute, m.second = t.Clock()
	return m, !p.failed && p.rest == ")/" && m.valid()
}

func (m *Moment) valid() bool {
	if m.year < 1 || m.month < 1 || m.month > 12 || m.day < 1 || m.hour > 23 || m.minute > 59 || m.second > 59 {
		return false
	}
	return m.day <= 28 || time.Date(m.year, time.Month(m.month), m.day, 0, 0, 0, 0, time.UTC).Day() == m.day
}

// A parser reads a Moment. Once it has failed, what it reads means nothing.
type parser struct {
	Moment
	rest             string
	dayFirst, failed bool
	basic            bool // ISO 8601's form without separators
}

func (p *parser) require(ok bool) { p.failed = p.failed || !ok }

func (p *parser) skip(prefix string) (ok bool) {
	p.rest, ok = strings.CutPrefix(p.rest, prefix)
	return ok
}

// skipSpelled is skip for what ISO 8601's extended form does not have.
func (p *parser) skipSpelled(prefixes ...string) bool {
	for _, prefix := range prefixes {
		if p.skip(prefix) {
			p.Set |= Spelled
			return true
		}
	}
	return false
}

// number reads from least to most digits.
func (p *parser) number(least, most int) int {
	n, width := 0, 0
	for ; width < most && width < len(p.rest) && isDigit(p.rest[width]); width++ {
		n = n*10 + int(p.rest[width]-'0')
	}
	p.require(width >= least)
	p.rest = p.rest[width:]
	return n
}

// letters returns those with which the rest begins.
func (p *parser) letters() string {
	n := 0
	for n < len(p.rest) && p.rest[n]|0x20-'a' < 26 {
		n++
	}
	return p.rest[:n]
}

// name reads one of some words, and returns its place or -1.
func (p *parser) name(names []string) int {
	word := p.letters()
	i := indexOf(word, names)
	if i >= 0 {
		p.rest, p.Set = p.rest[len(word):], p.Set|Spelled
	}
	return i
}

var (
	months = strings.Fields(`jan feb mar apr may jun jul aug sep oct nov dec
		january february march april may june july august september october november december`)
	weekdays = strings.Fields("mon tue wed thu fri sat sun monday tuesday wednesday thursday friday saturday sunday")
	halves   = []string{"am", "pm"}
	// zones are the abbreviations that have one meaning wherever logs are written, and zoneHours their offsets.
	zones     = strings.Fields("z ut utc gmt wet west cet cest eet eest jst kst est edt mst mdt pst pdt")
	zoneHours = []int{0, 0, 0, 0, 0, 1, 1, 2, 2, 3, 9, 9, -5, -4, -7, -6, -8, -7}
)

func (p *parser) date() {
	if n := digits(p.rest); n == 4 || n == 8 {
		p.yearFirst(n == 8)
		return
	}
	if p.Set |= Spelled; p.name(weekdays) >= 0 {
		p.require(p.skipSpelled(", ", " "))
	}
	if p.month = p.name(months)%12 + 1; p.month > 0 { // Mar 1, 2025
		p.require(p.skipSpelled("  ", " "))
		if p.day = p.number(1, 2); p.skip(", ") || p.rest != "" && digits(p.rest[1:]) == 4 && p.skip(" ") {
			p.year = p.number(4, 4)
		}
		return
	}
	if p.day = p.number(1, 2); p.failed || p.rest == "" || !strings.Contains("/-. ", p.rest[:1]) {
		p.failed = true
		return
	}
	separator := p.rest[:1]
	p.skip(separator)
	if p.month = p.name(months)%12 + 1; p.month == 0 {
		p.month = p.number(1, 2)
		p.require(separator != " ")
		p.order()
	}
	p.require(p.skip(separator))
	p.year = p.number(4, 4)
	p.require(p.year > 0)
}

func (p *parser) yearFirst(basic bool) {
	if p.year = p.number(4, 4); basic { // eight digits alone are a number
		p.month, p.day, p.basic, p.Set = p.number(2, 2), p.number(2, 2), true, Spelled
		p.require(strings.HasPrefix(p.rest, "T") && p.year > 0)
		return
	}
	separator := "-"
	if strings.HasPrefix(p.rest, "/") {
		separator, p.Set = "/", Spelled
	}
	p.require(p.skip(separator) && p.year > 0)
	p.month = p.number(2, 2)
	p.require(p.skip(separator))
	p.day = p.number(2, 2)
}

// order settles which of two figures, read as day and month, is which.
func (p *parser) order() {
	switch {
	case p.day > 12:
		p.Set |= DayFirst
	case p.month > 12:
		p.Set |= MonthFirst
	default:
		p.Set |= EitherFirst
	}
	if p.Has(MonthFirst) || p.Has(EitherFirst) && !p.dayFirst {
		p.day, p.month = p.month, p.day
	}
}

func (p *parser) clock() {
	p.require(p.skip("T") || p.skip(" ") || p.skipSpelled("t", ", ", ":"))
	if digits(p.rest) == 1 {
		p.Set |= Spelled
	}
	p.hour, p.Set = p.number(1, 2), p.Set|Timestamp
	p.require(p.basic || p.skip(":"))
	if p.minute = p.number(2, 2); p.basic || p.skip(":") {
		if p.second = p.number(2, 2); p.skip(".") || p.skipSpelled(",") {
			p.fractionOfSecond()
		}
	}
	before := *p
	p.skipSpelled(" ", "\u202f")
	if half := p.name(halves); half >= 0 {
		p.require(p.hour >= 1 && p.hour <= 12)
		p.hour = p.hour%12 + 12*half
	} else {
		*p = before
	}
}

func (p *parser) fractionOfSecond() {
	n := digits(p.rest)
	p.require(n > 0)
	if p.fraction, p.rest = p.rest[:n], p.rest[n:]; n > 9 {
		p.Set |= Spelled
	}
	if n > 6 && len(strings.TrimRight(p.fraction, "0")) > 6 {
		p.Set |= Fine
	}
}

// zone reads one if it is there, and what Go, Java and JavaScript write after it.
func (p *parser) zone() {
	before := *p
	switch p.skipSpelled(" "); {
	case p.rest == "Z":
		p.rest = ""
	case p.numericZone():
	default:
		i := p.name(zones)
		if i < 0 {
			*p = before
			return
		}
		if p.offset = zoneHours[i] * 3600; p.offset == 0 {
			p.numericZone() // GMT+0100
		}
	}
	if p.Set = p.Set&^Timestamp | Zoned; p.rest == "" {
		return
	}
	last := p.rest[len(p.rest)-1]
	if last == ']' && p.skipSpelled("[") || last == ')' && p.skipSpelled(" (") { // the zone's name
		p.rest = ""
	} else if p.year > 0 && p.skipSpelled(" ") {
		name, monotonic, _ := strings.Cut(p.rest, " m=")
		isName := len(name) >= 3 && len(name) <= 5 && strings.Trim(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == ""
		isOffset := len(name) >= 3 && (name[0] == '+' || name[0] == '-') && digits(name[1:]) == len(name)-1
		p.require((isName || isOffset) && strings.Trim(monotonic, "+-.0123456789") == "")
		p.rest = ""
	}
}

// numericZone reads ±HH, ±HHMM or ±HH:MM, within PostgreSQL's range.
func (p *parser) numericZone() bool {
	sign := 60
	if p.skip("-") {
		sign = -60
	} else if !p.skip("+") {
		return false
	}
	hours, minutes := p.number(2, 2), 0
	if p.skip(":") || digits(p.rest) > 0 {
		minutes = p.number(2, 2)
	}
	p.require(hours < 16 && minutes < 60)
	p.offset = sign * (hours*60 + minutes)
	return true
}
