package index

import (
	"strconv"
	"strings"
	"time"
)

// Traits say what all numbers, or all strings, of a path have in common. A trait
// holds of a path that has no value of its type.
type Traits uint8

// The traits. A value that has one converts to that SQL type without loss.
const (
	AllBigint      Traits = 1 << iota // numbers are written as integers, and fit in 64 bits
	AllTimestampTZ                    // strings are ISO 8601 timestamps with a zone
	AllTimestamp                      // strings are ISO 8601 timestamps without one
	AllDate                           // strings are ISO 8601 dates

	stringTraits = AllTimestampTZ | AllTimestamp | AllDate
	allTraits    = AllBigint | stringTraits
)

// lostTraits returns the traits that v rules out, sparing the work for those already lost.
func lostTraits(v Value, lost Traits) Traits {
	switch {
	case v.Kind == Number && lost&AllBigint == 0 && !isBigint(v.Text):
		return lost | AllBigint
	case v.Kind == String && lost&stringTraits != stringTraits:
		return lost | stringTraits&^timeTrait(v.Text)
	}
	return lost
}

func isBigint(number string) bool {
	if len(number) > 18 {
		_, err := strconv.ParseInt(number, 10, 64)
		return err == nil
	}
	for i := 1; i < len(number); i++ {
		if number[i]-'0' > 9 {
			return false
		}
	}
	return true
}

// timeTrait returns the one trait that s has, or none.
func timeTrait(s string) Traits {
	if len(s) < 10 || s[4] != '-' || s[7] != '-' || !isDate(digits(s[:4]), digits(s[5:7]), digits(s[8:10])) {
		return 0
	}
	if len(s) == 10 {
		return AllDate
	}
	if len(s) < 16 || s[10] != 'T' && s[10] != ' ' || !below(s[11:13], 24) || s[13] != ':' || !below(s[14:16], 60) {
		return 0
	}
	zone, ok := cutSeconds(s[16:])
	switch {
	case ok && zone == "":
		return AllTimestamp
	case ok && isZone(zone):
		return AllTimestampTZ
	}
	return 0
}

func isDate(year, month, day int) bool {
	if year < 1 || month < 1 || month > 12 || day < 1 {
		return false
	}
	return day <= 28 || time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC).Day() == day
}

// cutSeconds drops the seconds that s may begin with. They must be whole microseconds.
func cutSeconds(s string) (rest string, ok bool) {
	if len(s) < 3 || s[0] != ':' {
		return s, true
	}
	if !below(s[1:3], 60) {
		return "", false
	}
	fraction, ok := strings.CutPrefix(s[3:], ".")
	if !ok {
		return s[3:], true
	}
	n := 0
	for n < len(fraction) && fraction[n]-'0' <= 9 {
		n++
	}
	return fraction[n:], 0 < n && n <= 9 && len(strings.TrimRight(fraction[:n], "0")) <= 6
}

// isZone accepts Z, ±HH, ±HHMM and ±HH:MM, within PostgreSQL's range.
func isZone(s string) bool {
	if len(s) < 3 || s[0] != '+' && s[0] != '-' {
		return s == "Z"
	}
	minutes := strings.TrimPrefix(s[3:], ":")
	return below(s[1:3], 16) && (len(s) == 3 || len(minutes) == 2 && below(minutes, 60))
}

func below(s string, limit int) bool { return uint(digits(s)) < uint(limit) }

// digits returns the number that a few digits spell, or -1.
func digits(s string) int {
	n := 0
	for i := range len(s) {
		if s[i]-'0' > 9 {
			return -1
		}
		n = n*10 + int(s[i]-'0')
	}
	return n
}
