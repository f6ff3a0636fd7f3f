package tochar

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

const whiteSpace = " \t\n\v\f\r"

// A scanner collects the fields of a text. A field that is 0 counts as not given.
type scanner struct {
	rest    string
	err     error // the first one
	exact   bool  // FX: white space is not skipped
	skipped int   // white space that was skipped, less the template's own since the last field

	year, yearDigits, century, bc      int
	month, day, yearDay, julian        int
	week, monthWeek, weekday           int
	hour, minute, second, daySeconds   int
	millis, micros, precision, pm      int
	offsetSign, offsetHours, offsetMin int
	twelveHours, iso, gregorian        bool
	zone                               *time.Location // of an abbreviation
}

func (s *scanner) fail(format string, args ...any) {
	s.err = cmp.Or[error](s.err, pgtypes.Errorf(pgtypes.InvalidDatetimeFormat, format, args...))
}

func (s *scanner) skipSpace() int {
	before := len(s.rest)
	s.rest = strings.TrimLeft(s.rest, whiteSpace)
	return before - len(s.rest)
}

// separates reports whether c is white space or punctuation.
func separates(c byte) bool {
	return strings.IndexByte(whiteSpace, c) >= 0 || c > ' ' && c <= '~' && !isDigit(c) && c|0x20-'a' >= 26
}

// scan ignores the rest of the template when the text ends, and the other way round.
func (s *scanner) scan(text string, nodes []node) {
	s.rest = text
	for i := 0; i < len(nodes) && s.rest != "" && s.err == nil; i++ {
		n := &nodes[i]
		if !s.exact && n.key != "FX" && (n.key != "" || i == 0) {
			s.skipped += s.skipSpace()
		}
		switch {
		case n.key != "":
			afterMinus := s.skipped > 0 && strings.HasSuffix(text[:len(text)-len(s.rest)], "-")
			s.field(n, n.fill || n.ordinal != "" || !startsWithDigit(nodes[i+1:]), afterMinus)
			if !s.exact {
				s.skipped = s.skipSpace()
			}
		case s.exact:
			s.rest = skipChar(s.rest)
		case !n.quoted && separates(n.text[0]):
			if s.rest != "" && separates(s.rest[0]) {
				s.rest = s.rest[1:]
			} else {
				s.skipped--
			}
		case s.skipped > 0:
			s.skipped--
		default:
			s.rest = skipChar(s.rest)
		}
	}
}

var (
	wordKeywords      = newVocabulary("A.D. A.M. AD AM B.C. BC DAY DY FX MONTH MON OF P.M. PM RM TZH TZ")
	isoKeywords       = newVocabulary("IDDD ID IW IYYY IYY IY I")
	gregorianKeywords = newVocabulary("DDD DD D MM MONTH MON RM WW W Y,YYY YYYY YYY YY Y")
)

func startsWithDigit(nodes []node) bool {
	switch {
	case len(nodes) == 0:
		return false
	case nodes[0].key == "":
		return isDigit(nodes[0].text[0])
	}
	return wordKeywords[nodes[0].key] == ""
}

func (s *scanner) set(field *int, value int, n *node) {
	if *field != 0 && *field != value {
		s.fail(`conflicting values for "%s" field in formatting string`, n.text)
	}
	*field = value
}

// number reads an integer of exactly that width, or of any if greedy. It returns the width read too.
func (s *scanner) number(n *node, width int, greedy bool) (value, used int) {
	used = s.skipSpace()
	text := s.rest
	if !greedy {
		if len(text) < width {
			s.fail(`source string too short for "%s" formatting field`, n.text)
			return 0, 0
		}
		text = text[:width]
	}
	end := boolIndex(strings.HasPrefix(text, "-") || strings.HasPrefix(text, "+"))
	for end < len(text) && isDigit(text[end]) {
		end++
	}
	parsed, err := strconv.ParseInt(text[:end], 10, 32)
	switch {
	case end == 0 || !isDigit(text[end-1]) || !greedy && end < width:
		s.fail(`invalid value "%s" for "%s"`, strings.ToValidUTF8(text[:min(width, len(text))], ""), n.text)
	case err != nil:
		s.err = cmp.Or[error](s.err, pgtypes.Errorf(pgtypes.DatetimeFieldOverflow, `value for "%s" in source string is out of range`, n.text))
	}
	s.rest = s.rest[end:]
	return int(parsed), used + end
}

// word reads the longest of the words from first to last, and returns its number.
func (s *scanner) word(n *node, first, last int, spell func(int) string) (found int) {
	size := 0
	for i := first; i <= last; i++ {
		if word := spell(i); len(word) > size && len(word) <= len(s.rest) && strings.EqualFold(s.rest[:len(word)], word) {
			found, size = i, len(word)
		}
	}
	if size == 0 {
		text, _, _ := strings.Cut(s.rest, " ")
		s.fail(`invalid value "%s" for "%s"`, text, n.text)
	}
	s.rest = s.rest[size:]
	return found
}

// plainField returns where a keyword's number goes and how wide it is, or nil.
func (s *scanner) plainField(key string) (*int, int) {
	switch key {
	case "HH", "HH12":
		s.twelveHours = true
		return &s.hour, 2
	case "HH24":
		return &s.hour, 2
	case "MI":
		return &s.minute, 2
	case "SS":
		return &s.second, 2
	case "SSSS", "SSSSS":
		return &s.daySeconds, len(key)
	case "MM":
		return &s.month, 2
	case "DD":
		return &s.day, 2
	case "DDD", "IDDD":
		return &s.yearDay, 3
	case "D":
		return &s.weekday, 1
	case "WW", "IW":
		return &s.week, 2
	case "W":
		return &s.monthWeek, 1
	case "Q":
		return new(int), 1
	case "CC":
		return &s.century, 2
	case "J":
		return &s.julian, 1
	case "TZM":
		s.offsetSign = cmp.Or(s.offsetSign, 1)
		return &s.offsetMin, 2
	}
	return nil, 0
}

func (s *scanner) field(n *node, greedy, afterMinus bool) {
	s.iso, s.gregorian = s.iso || isoKeywords[n.key] != "", s.gregorian || gregorianKeywords[n.key] != ""
	if s.iso && s.gregorian {
		s.fail("invalid combination of date conventions")
	}
	abbreviated := func(name string) string {
		if n.key == "MON" || n.key == "DY" {
			return name[:3]
		}
		return name
	}
	switch n.key {
	case "FX":
		s.exact = true
	case "TZ", "OF":
		s.err = pgtypes.Errorf(pgtypes.FeatureNotSupported, `formatting field "%s" is only supported in to_char`, n.text)
	case "AM", "PM", "A.M.", "P.M.":
		s.set(&s.pm, s.word(n, 0, 1, func(i int) string { return choices(n.key)[i] }), n)
		s.twelveHours = true
	case "AD", "BC", "A.D.", "B.C.":
		s.set(&s.bc, s.word(n, 0, 1, func(i int) string { return choices(n.key)[i] }), n)
	case "MONTH", "MON":
		s.set(&s.month, s.word(n, 1, 12, func(i int) string { return abbreviated(time.Month(i).String()) }), n)
	case "RM":
		s.set(&s.month, s.word(n, 1, 12, roman), n)
	case "DAY", "DY":
		s.set(&s.weekday, s.word(n, 0, 6, func(i int) string { return abbreviated(time.Weekday(i).String()) }), n)
		s.weekday++
	case "TZH":
		// The sign may have been taken for a separator.
		if s.rest != "" && strings.IndexByte("+- ", s.rest[0]) >= 0 {
			afterMinus, s.rest = s.rest[0] == '-', s.rest[1:]
		}
		s.offsetSign = 1 - 2*boolIndex(afterMinus)
		hours, _ := s.number(n, 2, greedy)
		s.set(&s.offsetHours, hours, n)
	default:
		if s.numberField(n, greedy); n.ordinal != "" {
			s.rest = skipChar(skipChar(s.rest))
		}
	}
}

func (s *scanner) numberField(n *node, greedy bool) {
	if field, width := s.plainField(n.key); field != nil {
		value, _ := s.number(n, width, greedy)
		s.set(field, value, n)
		return
	}
	fraction := func(field *int, width, digits int) {
		value, used := s.number(n, width, greedy)
		s.set(field, value, n)
		*field *= powersOfTen[max(digits-used, 0)]
	}
	switch n.key {
	case "MS":
		fraction(&s.millis, 3, 3)
	case "US":
		fraction(&s.micros, 6, 6)
	case "FF1", "FF2", "FF3", "FF4", "FF5", "FF6":
		s.precision = int(n.key[2] - '0')
		fraction(&s.micros, s.precision, 6)
	case "ID":
		value, _ := s.number(n, 1, greedy)
		s.set(&s.weekday, value, n)
		if s.weekday++; s.weekday > 7 {
			s.weekday = 1
		}
	case "Y,YYY":
		thousands, _ := s.number(n, 1, true)
		var ok bool
		if s.rest, ok = strings.CutPrefix(s.rest, ","); !ok {
			s.fail(`invalid input string for "Y,YYY"`)
		}
		units, _ := s.number(n, 3, false)
		s.set(&s.year, 1000*thousands+units, n)
		s.yearDigits = 4
	default:
		year, used := s.number(n, len(n.key), greedy)
		s.set(&s.year, year, n)
		if s.yearDigits = len(n.key); s.yearDigits < 4 && used < 4 {
			s.year = nearestTo2020(year)
		}
	}
}

func nearestTo2020(year int) int {
	switch {
	case year < 70, year >= 100 && year < 520:
		return year + 2000
	case year < 100:
		return year + 1900
	}
	return year + 1000
}
