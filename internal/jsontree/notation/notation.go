// Package notation tells how a scalar is written: as a number in a string, as a
// time in one of the spellings that programs use, as a mark for a missing value.
//
// The union of the notations of all values at a path says which readings fit
// every one of them. The index stores that union, so what a bit means is part of its format.
package notation

import (
	"strconv"
	"strings"
)

// A Set is the notations of some values.
type Set uint32

// The notations. A string has exactly one of the first nine.
const (
	Word      Set = 1 << iota // a string that is none of the others
	Missing                   // "", "-", "n/a" and the like
	Integer                   // an integer of 64 bits, with no plus sign or leading zero
	Decimal                   // likewise, with a fraction or a signed exponent
	Code                      // a number that may well be a code: a longer integer, or one such as 12e3
	NonFinite                 // NaN or an infinity
	Date
	Timestamp // without a zone
	Zoned     // a timestamp with one

	Spelled     // a time that is not in ISO 8601's extended form
	Fine        // a time that is finer than a microsecond
	DayFirst    // a date in figures that can only be day, month, year
	MonthFirst  // one that can only be month, day, year
	EitherFirst // one that can be both

	// A number, be it in a string, has one of the next five: the unit in which it is a time from 1980 to 2099, or none.
	Seconds
	Milliseconds
	Microseconds
	Nanoseconds
	NoEpoch
	Huge // a number that, as milliseconds since 1970, may lie beyond a timestamp's range

	// Unknown stands for values that nobody has looked at.
	Unknown Set = 1<<iota - 1

	Numbers = Integer | Decimal | Code | NonFinite
	Times   = Date | Timestamp | Zoned
	Strings = Word | Missing | Numbers | Times
	Epochs  = Seconds | Milliseconds | Microseconds | Nanoseconds
)

// Has reports whether s holds one of the others.
func (s Set) Has(others Set) bool { return s&others != 0 }

// maxText is the length of the longest string that is not a Word.
const maxText = 80

// OfString returns the notations of a string.
func OfString(s string) Set {
	if len(s) > maxText {
		return Word
	}
	if kind := numberKind(s); kind != 0 {
		return kind | OfNumber(s)
	}
	if m, ok := ParseTime(s, false); ok {
		return m.Set
	}
	switch {
	case IsMissing(s):
		return Missing
	case among(s, "nan", "inf", "-inf", "+inf", "infinity", "-infinity", "+infinity"):
		return NonFinite
	}
	return Word
}

// IsMissing reports whether a string is one of the usual marks for a value that is not there.
func IsMissing(s string) bool {
	if s != "" && isDigit(s[0]) {
		return false
	}
	return among(strings.Trim(s, " "), "", "-", "--", "?", "–", "—", "n/a", "#n/a", "na", "n.a.", "nat", "null", "(null)", "nil", "<nil>", "none", "undefined", `\n`)
}

// among reports whether s is one of some words, in any case of ASCII's letters.
func among(s string, words ...string) bool { return indexOf(s, words) >= 0 }

func indexOf(s string, words []string) int {
	for i, word := range words {
		if len(word) == len(s) && strings.EqualFold(word, s) {
			return i
		}
	}
	return -1
}

func isDigit(c byte) bool { return c-'0' <= 9 }

// digits counts those with which s begins.
func digits(s string) (n int) {
	for n < len(s) && isDigit(s[n]) {
		n++
	}
	return n
}

// numberKind returns Integer, Decimal or Code if s is a JSON number of a moderate size.
func numberKind(s string) Set {
	rest := strings.TrimPrefix(s, "-")
	whole := digits(rest)
	if whole == 0 || whole > 1 && rest[0] == '0' || s == "-0" {
		return 0
	}
	if rest = rest[whole:]; rest == "" && IsBigint(s) {
		return Integer
	}
	kind := Code
	if len(rest) > 1 && rest[0] == '.' && isDigit(rest[1]) {
		kind, rest = Decimal, rest[1+digits(rest[1:]):]
	}
	if rest == "" {
		return kind
	}
	if len(rest) < 2 || rest[0]|0x20 != 'e' {
		return 0
	}
	if rest = rest[1:]; rest[0] == '-' || rest[0] == '+' {
		kind, rest = Decimal, rest[1:]
	}
	if n := digits(rest); n == 0 || n > 3 || n < len(rest) {
		return 0
	}
	return kind
}

// IsBigint reports whether a JSON number is written as an integer, and fits in 64 bits.
func IsBigint(number string) bool {
	if len(number) > 18 {
		_, err := strconv.ParseInt(number, 10, 64)
		return err == nil
	}
	return digits(number[1:]) == len(number)-1
}

// The seconds from 1970 to 1980 and to 2100.
const firstEpoch, endOfEpochs = 315_532_800, 4_102_444_800

// OfNumber returns the notations of a JSON number.
func OfNumber(number string) Set {
	number = WithoutExponent(number)
	if number[0] == '-' {
		if digits(number[1:]) > 14 {
			return NoEpoch | Huge
		}
		return NoEpoch
	}
	whole, set := digits(number), NoEpoch
	if unit := whole/3 - 3; unit >= 0 && unit < 4 {
		if seconds := value(number[:whole-3*unit]); seconds >= firstEpoch && seconds < endOfEpochs {
			set = Seconds << unit
		}
	}
	if whole > 15 {
		set |= Huge
	}
	return set
}

// WithoutExponent writes out a JSON number that has an exponent, to the precision of a float and within ±10³⁰.
func WithoutExponent(number string) string {
	for i := len(number) - 2; i > 0; i-- {
		if number[i]|0x20 == 'e' {
			f, _ := strconv.ParseFloat(number, 64) // which gives an infinity for what is too large
			return strconv.FormatFloat(max(min(f, 1e30), -1e30), 'f', -1, 64)
		}
	}
	return number
}

// value returns the number that at most 18 digits spell.
func value(digits string) (n int64) {
	for i := range len(digits) {
		n = n*10 + int64(digits[i]-'0')
	}
	return n
}
