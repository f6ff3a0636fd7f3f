package pgtypes

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
)

// An intervalSum adds up the quantities in the text of an interval.
type intervalSum struct {
	years, months, days, micros int64
	seen                        uint32 // a bit for each Unit
	fault                       fault  // the first one
}

// parseInterval reads PostgreSQL's, SQL's and ISO 8601's spellings. The fields are those of the type.
func parseInterval(text string, fields int32, style IntervalStyle) (Value, error) {
	var sum intervalSum
	if sum.words(text, fields, style); sum.fault == badFormat && strings.HasPrefix(text, "P") {
		sum = intervalSum{}
		sum.iso8601(text[1:])
	}
	if sum.fault != noFault {
		return Null, sum.fault.error(Interval, text)
	}
	i, err := MakeInterval(12*sum.years+sum.months, sum.days, sum.micros)
	return NewInterval(i), err
}

func (s *intervalSum) require(ok bool, f fault) {
	if !ok {
		s.fault = cmp.Or(s.fault, f)
	}
}

// mark notes that the units from first to last have been given.
func (s *intervalSum) mark(first, last Unit) {
	bits := uint32(2<<last - 1<<first)
	s.require(s.seen&bits == 0, badFormat)
	s.seen |= bits
}

func (s *intervalSum) addTo(part *int64, n, scale int64) {
	product, fits := MulInt64(n, scale)
	total, added := AddInt64(*part, product)
	s.require(fits && added && (part == &s.micros || fitsInt32(total)), fieldOverflow)
	*part = total
}

// add adds a quantity. Its fraction spills into smaller units, but that of a year only into months.
func (s *intervalSum) add(whole int64, fraction float64, u Unit) {
	var days float64
	switch {
	case u == NoUnit || u == Quarter || u > Millennium:
		s.require(false, badFormat)
	case u >= Year:
		s.addTo(&s.years, whole, u.Months()/12)
		s.addTo(&s.months, int64(math.RoundToEven(fraction*float64(u.Months()/12)*12)), 1)
	case u == Month:
		s.addTo(&s.months, whole, 1)
		days = fraction * DaysPerMonth
	case u >= Day:
		s.addTo(&s.days, whole, u.Micros()/MicrosPerDay)
		days = fraction * float64(u.Micros()/MicrosPerDay)
	default:
		s.addTo(&s.micros, whole, u.Micros())
		s.addMicros(fraction * float64(u.Micros()))
	}
	days, rest := math.Modf(days)
	s.addTo(&s.days, int64(days), 1)
	s.addMicros(rest * MicrosPerDay)
}

func (s *intervalSum) addMicros(micros float64) {
	whole, fraction := math.Modf(micros)
	s.addTo(&s.micros, int64(whole+math.RoundToEven(fraction)), 1)
}

// words reads from right to left, so that a unit is known before its number.
func (s *intervalSum) words(text string, fields int32, style IntervalStyle) {
	tokens, ok := tokenize(text)
	s.require(ok, badFormat)
	if style == IntervalSQLStandard {
		spreadMinus(tokens)
	}
	unit, ago := intervalRanges[fields].least, false
	for i := len(tokens) - 1; i >= 0 && s.fault == noFault; i-- {
		switch tok := tokens[i]; {
		case tok.text == "ago":
			unit, ago = NoUnit, true
		case tok.kind == tokenWord:
			unit = UnitNamed(tok.text)
			s.require(unit != NoUnit, badFormat)
		case strings.Contains(tok.text, ":"):
			digits, negative := cutSign(tok.text)
			micros, f := parseClock(digits, fields == fieldMinute|fieldSecond)
			s.require(f == noFault || tok.kind == tokenClock, badFormat)
			s.require(f == noFault, f)
			s.mark(Microsecond, Hour)
			if s.micros, unit = micros, Day; negative {
				s.micros = -micros
			}
		default:
			if unit = s.quantity(tok.text, unit); unit == Hour {
				unit = Day
			}
		}
	}
	s.require(s.seen != 0, badFormat)
	if ago {
		for _, part := range []*int64{&s.years, &s.months, &s.days, &s.micros} {
			n := *part
			*part = 0
			s.addTo(part, n, -1)
		}
	}
}

// spreadMinus gives a leading minus to all the numbers, unless another has a sign.
func spreadMinus(tokens []token) {
	if len(tokens) == 0 || tokens[0].text[0] != '-' || slices.ContainsFunc(tokens[1:], func(t token) bool { return t.kind == tokenSigned }) {
		return
	}
	for i := 1; i < len(tokens); i++ {
		if tokens[i].kind != tokenWord {
			tokens[i].text = "-" + tokens[i].text
		}
	}
}

// quantity reads a number, or years-months, and returns the unit that it had.
func (s *intervalSum) quantity(text string, unit Unit) Unit {
	digits, negative := cutSign(text)
	rest := digits[span(digits, isDigit):]
	whole, status := scanInt(text[:len(text)-len(rest)]) // with its sign, as the least number has no opposite
	s.require(status != intOverflow, fieldOverflow)
	if after, ok := strings.CutPrefix(rest, "-"); ok {
		months, tail, f := cutNumber(after)
		s.require(f == noFault && months < 12 && fitsInt32(whole), fieldOverflow)
		s.require(tail == "", badFormat)
		if negative {
			months = -months
		}
		whole, rest, unit = 12*whole+months, "", Month
	}
	fraction, ok := parseFraction(rest)
	s.require(ok, badFormat)
	if negative {
		fraction = -fraction
	}
	s.add(whole, fraction, unit)
	if unit == Second && fraction != 0 {
		s.mark(Microsecond, Second)
	} else {
		s.mark(unit, unit)
	}
	return unit
}

// iso8601 reads what follows the P of P1Y2M3DT4H5M6S, P0001-02-03T04:05:06 or P00010203T040506.
func (s *intervalSum) iso8601(text string) {
	s.require(text != "", badFormat)
	date, clock, _ := strings.Cut(text, "T")
	s.isoHalf(date, "YMDW", []Unit{Year, Month, Day, Week}, '-', 8)
	s.isoHalf(clock, "HMS", []Unit{Hour, Minute, Second}, ':', 6)
}

func (s *intervalSum) isoHalf(text, letters string, units []Unit, separator byte, packedWidth int) {
	designated, position := false, 0
	for text != "" && s.fault == noFault {
		digits, _ := cutSign(text)
		end := len(text) - len(digits) + span(digits, among(isDigit, "."))
		number, err := strconv.ParseFloat(text[:end], 64)
		s.require(err == nil && text[0] != '+', badFormat)
		s.require(math.Abs(number) <= 1e15, fieldOverflow)
		whole, fraction := math.Modf(number)
		n := int64(whole)
		switch text = text[end:]; {
		case text != "" && position == 0 && strings.IndexByte(letters, text[0]) >= 0:
			s.add(n, fraction, units[strings.IndexByte(letters, text[0])])
			text, designated = text[1:], true
		case designated || position == 3 || text != "" && (text[0] != separator || len(text) == 1):
			s.require(false, badFormat)
		case text == "" && position == 0 && span(digits, isDigit) == packedWidth:
			s.require(fraction == 0, badFormat)
			s.add(n/10000, 0, units[0])
			s.add(n/100%100, 0, units[1])
			s.add(n%100, 0, units[2])
		default:
			s.add(n, fraction, units[position])
			text, position = text[min(1, len(text)):], position+1
		}
	}
}
