package pgtypes

import (
	"cmp"
	"math"
	"strings"
	"time"
)

// parts is a set of the things that a text may say once each.
type parts uint16

const (
	hasYear parts = 1 << iota
	hasMonth
	hasDay
	hasClock
	hasZone
	hasMeridiem
	hasEra
	hasWeekday
	hasSpecial
	hasSummer
	hasStandardOffset // a zone that DST can follow
	hasDate           = hasYear | hasMonth | hasDay
)

// A decoder gives meaning to tokens from left to right. A bare number fills the
// field that the order of DateStyle, or its own length, suggests.
type decoder struct {
	moment
	loc       *Locale
	timeOnly  bool
	seen      parts
	fault     fault  // the first one
	badZone   string // a name that looks like a zone and is none
	prefix    byte   // 't' or 'j', when that announces the next token
	textMonth bool
	shortYear bool
	julian    bool
	bc, pm    bool
	epoch     bool
	yearDay   int
}

func decodeMoment(t *Type, text string, loc *Locale) (moment, error) {
	d := decoder{loc: loc, timeOnly: t == Time || t == Timetz}
	tokens, ok := tokenize(text)
	d.require(ok, badFormat)
	for i, tok := range tokens {
		// A time may have a date before it, but then it has a clock or a zone of its own.
		dated := i == 0 && len(tokens) > 1 && (tok.kind == tokenDate && tokens[1].kind == tokenClock || tokens[len(tokens)-1].kind == tokenDate)
		if d.fault == noFault {
			d.token(tok, !d.timeOnly || dated)
		}
	}
	d.finish()
	switch {
	case d.badZone != "":
		return moment{}, Errorf(InvalidParameterValue, `time zone "%s" not recognized`, d.badZone)
	case d.fault != noFault:
		return moment{}, d.fault.error(t, text)
	case d.epoch:
		return moment{Civil: Civil{Year: 1970, Month: 1, Day: 1}, zone: time.UTC}, nil
	}
	return d.moment, nil
}

func (d *decoder) fail(f fault) { d.fault = cmp.Or(d.fault, f) }

func (d *decoder) require(ok bool, f fault) {
	if !ok {
		d.fail(f)
	}
}

func (d *decoder) has(p parts) bool { return d.seen&p == p }

func (d *decoder) mark(p parts) {
	d.require(d.seen&p == 0, badFormat)
	d.seen |= p
}

func (d *decoder) token(tok token, mayBeDate bool) {
	prefix := d.prefix
	d.prefix = 0
	switch s := tok.text; {
	case prefix == 'j':
		d.julianDay(s)
	case tok.kind == tokenClock:
		clock, f := parseClock(s, false)
		d.fail(f)
		d.setClock(clock)
	case tok.kind == tokenSigned:
		d.require(prefix == 0, badFormat)
		d.setOffset(s)
	case tok.kind == tokenWord:
		d.require(prefix == 0, badFormat)
		d.word(s)
	case tok.kind == tokenDate && (prefix != 0 || !mayBeDate || d.has(hasMonth|hasDay)):
		d.zoneOrClock(s)
	case prefix != 0 || d.timeOnly && tok.kind == tokenNumber && (!mayBeDate || !strings.Contains(s, ".")):
		d.packed(s, false)
	case tok.kind == tokenDate, strings.Contains(s, ".") && d.seen&hasDate == 0:
		d.date(s)
	case strings.IndexByte(s, '.') > 2, len(s) >= 6 && (d.seen&hasDate == 0 || !d.has(hasClock)):
		d.packed(s, !d.has(hasDate))
	default:
		d.number(s, d.textMonth)
	}
}

func (d *decoder) setClock(micros int64) {
	d.require(micros <= MicrosPerDay, fieldOverflow)
	d.mark(hasClock)
	d.Clock = micros
}

func (d *decoder) setOffset(s string) {
	offset, f := parseOffset(s)
	d.fail(f)
	d.mark(hasZone | hasStandardOffset)
	d.zone, d.offset = time.UTC, offset
}

func (d *decoder) setDate(days int64) {
	d.mark(hasDate)
	c := CivilOfDate(days)
	d.Year, d.Month, d.Day = c.Year, c.Month, c.Day
}

func (d *decoder) julianDay(s string) {
	day, rest, f := cutNumber(s)
	d.fail(f)
	d.require(isDigit(s[0]), badFormat)
	d.require(fitsInt32(day), fieldOverflow)
	d.setDate(day - JulianEpoch)
	d.julian = true
	if strings.HasPrefix(rest, "-") {
		d.setOffset(rest)
	} else if rest != "" {
		fraction, ok := parseFraction(rest)
		d.require(ok && rest != ".", badFormat)
		d.setClock(int64(fraction * MicrosPerDay))
	}
}

// zoneOrClock reads a zone's full name, or a clock and an offset such as 040506-08.
func (d *decoder) zoneOrClock(s string) {
	if !isDigit(s[0]) {
		if d.zone = fullZone(s); d.zone == nil {
			d.badZone = s
		}
		d.require(d.zone != nil && (!d.timeOnly || d.has(hasDate) || isFixed(d.zone)), badFormat)
		d.mark(hasZone)
		return
	}
	i := strings.IndexByte(s, '-')
	if d.require(i > 0 && !d.has(hasClock), badFormat); d.fault == noFault {
		d.setOffset(s[i:])
		d.packed(s[:i], !d.timeOnly && !d.has(hasDate))
	}
}

// isFixed reports whether a zone's offset can be known without a date.
func isFixed(zone *time.Location) bool {
	const halfYear = 182 * MicrosPerDay
	offset := ZoneOffset(0, zone)
	return offset == ZoneOffset(halfYear, zone) && offset == ZoneOffset(-400*halfYear, zone)
}

// date reads a token that holds a whole date. A month's name is taken first, since it settles the rest.
func (d *decoder) date(s string) {
	var numbers []string
	named := false
	for s != "" {
		if s = s[span(s, func(c byte) bool { return !isAlphanumeric(c) }):]; s == "" {
			d.fail(badFormat)
			return
		}
		n := span(s, isDigit)
		if n > 0 {
			numbers = append(numbers, s[:n])
		} else {
			n = span(s, isLetter)
			d.Month, named = monthNumbers[s[:n]], true
			d.require(d.Month != 0, badFormat)
			d.mark(hasMonth)
		}
		s = s[min(n+1, len(s)):]
	}
	for _, number := range numbers {
		d.number(number, named)
	}
	d.require(d.seen&^(hasZone|hasStandardOffset) == hasDate, badFormat)
}

// packed reads yyyymmdd, yymmdd, hhmmss or hhmm.
func (d *decoder) packed(s string, mayBeDate bool) {
	end := span(s, isDigit)
	fraction, ok := parseFraction(s[end:])
	d.require(ok, badFormat)
	switch {
	case mayBeDate && end == len(s) && end >= 6:
		year, _, f := cutNumber(s[:end-4])
		d.fail(f)
		d.require(fitsInt32(year), fieldOverflow)
		d.mark(hasDate)
		d.Year, d.Month, d.Day, d.shortYear = int(year), pairAt(s, end-4), pairAt(s, end-2), end == 6
	case end == 4 || end == 6:
		s = s[:end] + "00"
		d.require(pairAt(s, 2) < 60 && pairAt(s, 4) <= 60, fieldOverflow)
		d.setClock(int64(pairAt(s, 0)*3600+pairAt(s, 2)*60+pairAt(s, 4))*MicrosPerSecond + fractionMicros(fraction))
	default:
		d.fail(badFormat)
	}
}

func (d *decoder) number(s string, textMonth bool) {
	if d.has(hasDate) {
		d.packed(s, false)
		return
	}
	value, rest, f := cutNumber(s)
	d.fail(f)
	d.require(value <= math.MaxInt32, fieldOverflow)
	d.require(rest == "", badFormat)
	n, long := int(value), len(s) > 2
	part, yearFirst := hasDay, long || d.loc.DateOrder == YearFirst
	switch d.seen & hasDate {
	case hasYear:
		if part = hasMonth; len(s) == 3 && n >= 1 && n <= 366 {
			part, d.yearDay = hasMonth|hasDay, n
		}
	case 0:
		if yearFirst {
			part = hasYear
		} else if d.loc.DateOrder != DayFirst {
			part = hasMonth
		}
	case hasMonth:
		if textMonth && yearFirst {
			part = hasYear
		}
	case hasYear | hasMonth:
		if textMonth && long && d.shortYear { // 15-Feb-2024 in the order YMD
			d.Year, n, d.shortYear = n, d.Year, false
		}
	case hasDay:
		part = hasMonth
	case hasMonth | hasDay:
		part = hasYear
	}
	d.mark(part)
	switch part {
	case hasYear:
		d.Year, d.shortYear = n, !long
	case hasMonth:
		d.Month = n
	case hasDay:
		d.Day = n
	}
}

func (d *decoder) finish() {
	d.require(d.prefix == 0, badFormat)
	switch {
	case !d.has(hasYear) || d.julian:
	case d.shortYear && !d.bc:
		d.Year = 1970 + (d.Year+30)%100
	default:
		if d.require(d.Year > 0, fieldOverflow); d.bc {
			d.Year = 1 - d.Year
		}
	}
	if d.yearDay != 0 {
		c := CivilOfDate(Civil{Year: d.Year, Month: 1, Day: d.yearDay}.Date())
		d.Year, d.Month, d.Day = c.Year, c.Month, c.Day
	}
	d.require(!d.has(hasMonth) || d.Month >= 1 && d.Month <= 12, fieldOverflow)
	d.require(!d.has(hasDay) || d.Day >= 1 && d.Day <= 31, fieldOverflow)
	d.require(!d.has(hasDate) || d.ValidDay(), fieldOverflow)
	if d.has(hasMeridiem) {
		d.require(d.Clock < 13*MicrosPerHour, fieldOverflow)
		if d.Clock %= 12 * MicrosPerHour; d.pm {
			d.Clock += 12 * MicrosPerHour
		}
	}
	if d.timeOnly {
		d.require(d.has(hasClock), badFormat)
	} else {
		d.require(d.has(hasDate) || d.has(hasSpecial), badFormat)
	}
}
