package pgtypes

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// A token is one part of the text of a date, time or interval, in lower case.
type token struct {
	kind tokenKind
	text string
}

type tokenKind uint8

const (
	tokenNumber tokenKind = iota // 12, 1.5
	tokenClock                   // 10:30:00.5
	tokenDate                    // 2024-02-15, 15-feb-2024, europe/paris
	tokenSigned                  // -08:00, +3
	tokenWord                    // feb, -infinity
)

// maxDateTimeText is more than any spelling needs, and bounds the work on one.
const maxDateTimeText = 256

// A fault is why the text of a date, time or interval was refused.
type fault uint8

const (
	noFault fault = iota
	badFormat
	fieldOverflow
	offsetOverflow
)

func (f fault) error(t *Type, text string) error {
	switch {
	case f == offsetOverflow:
		return Errorf(InvalidTimeZoneDisplacementValue, `time zone displacement out of range: "%s"`, text)
	case f == fieldOverflow && t == Interval:
		return Errorf(IntervalFieldOverflow, `interval field value out of range: "%s"`, text)
	case f == fieldOverflow:
		return Errorf(DatetimeFieldOverflow, `date/time field value out of range: "%s"`, text)
	}
	name := strings.TrimSuffix(t.SQLName, " without time zone")
	return Errorf(InvalidDatetimeFormat, `invalid input syntax for type %s: "%s"`, name, text)
}

func among(in func(byte) bool, others string) func(byte) bool {
	return func(c byte) bool { return in(c) || strings.IndexByte(others, c) >= 0 }
}

func isAlphanumeric(c byte) bool { return isDigit(c) || isLetter(c) }

// tokenize splits a text at white space and at punctuation that has no meaning.
func tokenize(text string) (tokens []token, ok bool) {
	if text = trimSpace(text); len(text) > maxDateTimeText {
		return nil, false
	}
	for s := strings.ToLower(text); s != ""; {
		var n int
		kind := tokenNumber
		switch c := s[0]; {
		case isDigit(c):
			kind, n = scanNumeric(s)
		case c == '.':
			n = 1 + span(s[1:], isDigit)
		case isLetter(c):
			kind, n = tokenWord, span(s, isLetter)
			if n < len(s) && (strings.IndexByte("-/.", s[n]) >= 0 || (s[n] == '+' || isDigit(s[n])) && !isKeyword(s[:n])) {
				kind, n = tokenDate, span(s, among(isAlphanumeric, "+-/_.:"))
			}
		case c == '+' || c == '-':
			s = s[:1] + trimSpace(s[1:])
			if kind, n = tokenWord, 1+span(s[1:], isLetter); n == 1 {
				if len(s) == 1 || !isDigit(s[1]) {
					return nil, false
				}
				kind, n = tokenSigned, 1+span(s[1:], among(isDigit, ":.-"))
			}
		case isSpace(c) || c > ' ' && c <= '~':
			s = s[1:]
			continue
		default:
			return nil, false
		}
		tokens, s = append(tokens, token{kind, s[:n]}), s[n:]
	}
	return tokens, true
}

func scanNumeric(s string) (tokenKind, int) {
	n := span(s, isDigit)
	if n == len(s) || strings.IndexByte(":-/.", s[n]) < 0 {
		return tokenNumber, n
	}
	separator := s[n : n+1]
	second := n + 1 + span(s[n+1:], isDigit)
	switch {
	case separator == ":":
		return tokenClock, span(s, among(isDigit, ":."))
	case second == n+1:
		return tokenDate, span(s, among(isAlphanumeric, separator))
	case strings.HasPrefix(s[second:], separator):
		return tokenDate, span(s, among(isDigit, separator))
	case separator == ".":
		return tokenNumber, second
	}
	return tokenDate, second
}

var monthNumbers, weekdayNames = func() (map[string]int, map[string]bool) {
	months := map[string]int{"sept": 9}
	for m := time.January; m <= time.December; m++ {
		name := strings.ToLower(m.String())
		months[name], months[name[:3]] = int(m), int(m)
	}
	days := map[string]bool{"tues": true, "weds": true, "thur": true, "thurs": true}
	for d := time.Sunday; d <= time.Saturday; d++ {
		name := strings.ToLower(d.String())
		days[name], days[name[:3]] = true, true
	}
	return months, days
}()

// isKeyword reports whether a word ends where a digit follows, unlike a POSIX zone's name.
func isKeyword(word string) bool {
	switch word {
	case "t", "j", "jd", "julian", "y", "m", "d", "h", "mm", "s", "am", "pm", "ad", "bc", "at", "on",
		"now", "today", "tomorrow", "yesterday", "epoch", "infinity", "allballs":
		return true
	}
	return monthNumbers[word] != 0 || weekdayNames[word]
}

// cutNumber reads the digits at the start of s, which count as 0 if there are none.
func cutNumber(s string) (n int64, rest string, f fault) {
	end := span(s, isDigit)
	n, status := scanInt(s[:end])
	if status == intOverflow {
		f = fieldOverflow
	}
	return n, s[end:], f
}

// parseFraction reads "" or a point and digits.
func parseFraction(s string) (float64, bool) {
	if s == "" || s == "." {
		return 0, true
	}
	f, err := strconv.ParseFloat(s, 64)
	return f, err == nil && s[0] == '.' && 1+span(s[1:], isDigit) == len(s)
}

func fractionMicros(fraction float64) int64 {
	return int64(math.RoundToEven(fraction * MicrosPerSecond))
}

// parseClock reads h:m, h:m:s.f or m:s.f. With minutesFirst, two plain numbers are m:s.
func parseClock(s string, minutesFirst bool) (int64, fault) {
	var parts [3]int64
	count := 0
	for more := true; more && count < len(parts); count++ {
		var f fault
		if parts[count], s, f = cutNumber(s); f != noFault {
			return 0, f
		}
		if count < len(parts)-1 {
			s, more = strings.CutPrefix(s, ":")
		}
	}
	fraction, ok := parseFraction(s)
	if !ok || count < 2 {
		return 0, badFormat
	}
	if count == 2 && (minutesFirst || s != "") {
		parts = [3]int64{0, parts[0], parts[1]}
	}
	hours, fits := MulInt64(parts[0], MicrosPerHour)
	micros, added := AddInt64(hours, parts[1]*MicrosPerMinute+parts[2]*MicrosPerSecond+fractionMicros(fraction))
	if !fits || !added || parts[1] > 59 || parts[2] > 60 {
		return 0, fieldOverflow
	}
	return micros, noFault
}

// maxOffsetHours bounds the offset in a timestamp.
const maxOffsetHours = 15

// parseOffset reads a sign and h, hmm, h:m or h:m:s, as seconds east.
func parseOffset(text string) (int64, fault) {
	digits, negative := cutSign(text)
	var minutes, seconds int64
	hours, s, f := cutNumber(digits)
	if rest, ok := strings.CutPrefix(s, ":"); ok && f == noFault {
		minutes, s, f = cutNumber(rest)
		if rest, ok := strings.CutPrefix(s, ":"); ok && f == noFault {
			seconds, s, f = cutNumber(rest)
		}
	} else if s == "" && len(digits) > 2 {
		hours, minutes = hours/100, hours%100
	}
	switch {
	case f != noFault || hours > maxOffsetHours || minutes > 59 || seconds > 59:
		return 0, offsetOverflow
	case s != "":
		return 0, badFormat
	case negative:
		return -(hours*3600 + minutes*60 + seconds), noFault
	}
	return hours*3600 + minutes*60 + seconds, noFault
}
