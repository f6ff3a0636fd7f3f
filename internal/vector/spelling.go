package vector

import (
	"strconv"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// maxSpelled is room for any word's text.
const maxSpelled = 40

// A Spelling turns words into text: numbers as jsonb prints them, or times in one layout of ISO 8601.
// It is one to one, so such text can be kept as words, and casts can read those.
type Spelling struct {
	// Time means that a word is the microseconds since 2000 that the text's own clock shows.
	Time bool
	// Separator stands between the date and the time of day. A date alone has none.
	Separator byte
	Digits    uint8 // after the seconds' point
	Zone      Zone
	Quoted    bool // as a string of jsonb is
}

// A Zone is how a time says that it is in UTC.
type Zone uint8

// The zones.
const (
	NoZone Zone = iota
	ZuluZone
	ZeroZone
)

var zoneTexts = [...]string{NoZone: "", ZuluZone: "Z", ZeroZone: "+00:00"}

// Append appends the text of a word, which as a number has scale digits after its point.
func (s *Spelling) Append(dst []byte, word int64, scale int) []byte {
	if s.Quoted {
		dst = append(dst, '"')
	}
	if s.Time {
		dst = s.appendTime(dst, word)
	} else {
		dst = appendNumber(dst, word, scale)
	}
	if s.Quoted {
		dst = append(dst, '"')
	}
	return dst
}

func appendNumber(dst []byte, word int64, scale int) []byte {
	if scale == 0 {
		return strconv.AppendInt(dst, word, 10)
	}
	if word < 0 {
		dst, word = append(dst, '-'), -word
	}
	dst = append(strconv.AppendInt(dst, word/PowersOfTen[scale], 10), '.')
	return appendDigits(dst, word%PowersOfTen[scale], scale)
}

// maxDigits is how many digits always fit a word.
const maxDigits = 18

// PowersOfTen has those that fit a word.
var PowersOfTen = func() (powers [maxDigits + 1]int64) {
	powers[0] = 1
	for i := 1; i < len(powers); i++ {
		powers[i] = 10 * powers[i-1]
	}
	return powers
}()

// appendDigits appends a number with leading zeros.
func appendDigits(dst []byte, n int64, width int) []byte {
	dst = append(dst, "000000000000000000"[:width]...)
	for i := len(dst) - 1; n > 0; i, n = i-1, n/10 {
		dst[i] = '0' + byte(n%10)
	}
	return dst
}

func (s *Spelling) appendTime(dst []byte, word int64) []byte {
	c := pgtypes.CivilOf(word)
	dst = append(appendDigits(dst, int64(c.Year), 4), '-', tens(c.Month), ones(c.Month), '-', tens(c.Day), ones(c.Day))
	if s.Separator == 0 {
		return dst
	}
	seconds := int(c.Clock / pgtypes.MicrosPerSecond)
	hour, minute, second := seconds/3600, seconds/60%60, seconds%60
	dst = append(dst, s.Separator, tens(hour), ones(hour), ':', tens(minute), ones(minute), ':', tens(second), ones(second))
	if s.Digits > 0 {
		dst = appendDigits(append(dst, '.'), c.Clock%pgtypes.MicrosPerSecond/PowersOfTen[6-s.Digits], int(s.Digits))
	}
	return append(dst, zoneTexts[s.Zone]...)
}

func tens(n int) byte { return '0' + byte(n/10) }
func ones(n int) byte { return '0' + byte(n%10) }

// SpellingOf returns the only Spelling that may make this text. Read tells whether it does.
func SpellingOf(text string) Spelling {
	const date, clock = len("2006-01-02"), len("2006-01-02T15:04:05")
	if len(text) < date || text[4] != '-' {
		return Spelling{}
	}
	s := Spelling{Time: true}
	if len(text) < clock {
		return s
	}
	if s.Separator = 'T'; text[date] == ' ' {
		s.Separator = ' '
	}
	for zone, suffix := range zoneTexts {
		if rest := len(text) - len(suffix) - clock; rest >= 0 && text[clock+rest:] == suffix {
			s.Zone, s.Digits = Zone(zone), uint8(min(max(rest-1, 0), 6))
		}
	}
	return s
}

// Read returns the word and the scale of which Append makes this text, apart from quotes, if there are any.
func (s *Spelling) Read(text string) (word int64, scale int, ok bool) {
	if !s.Time {
		return readNumber(text)
	}
	word, ok = s.readTime(text)
	return word, 0, ok
}

func readNumber(text string) (word int64, scale int, ok bool) {
	negative := text != "" && text[0] == '-'
	if negative {
		text = text[1:]
	}
	digits := 0
	for i := range len(text) {
		switch c := text[i]; {
		case c-'0' <= 9:
			word, digits = 10*word+int64(c-'0'), digits+1
		case c == '.' && scale == 0 && i > 0 && i < len(text)-1:
			scale = len(text) - 1 - i
		default:
			return 0, 0, false
		}
	}
	// Nineteen digits that start with less than a 9 fit too, as times in nanoseconds do.
	if digits == 0 || digits > maxDigits && (digits > maxDigits+1 || text[0] == '9') || digits-scale > 1 && text[0] == '0' || negative && word == 0 {
		return 0, 0, false
	}
	if negative {
		word = -word
	}
	return word, scale, true
}

func (s *Spelling) readTime(text string) (word int64, ok bool) {
	layout := "0000-00-00T00:00:00.000000"
	switch {
	case s.Separator == 0:
		layout = layout[:10]
	case s.Digits == 0:
		layout = layout[:19]
	default:
		layout = layout[:20+s.Digits]
	}
	if len(text) < len(layout) || text[len(layout):] != zoneTexts[s.Zone] {
		return 0, false
	}
	var fields [7]int
	field := 0
	for i := range len(layout) {
		if c := text[i]; layout[i] == '0' && c-'0' <= 9 {
			fields[field] = 10*fields[field] + int(c-'0')
		} else if field++; i == 10 && c != s.Separator || i != 10 && c != layout[i] {
			return 0, false
		}
	}
	c := pgtypes.Civil{Year: fields[0], Month: fields[1], Day: fields[2]}
	if c.Year < 1 || !c.ValidDay() || fields[3] > 23 || fields[4] > 59 || fields[5] > 59 {
		return 0, false
	}
	seconds := int64(fields[3]*3600 + fields[4]*60 + fields[5])
	return c.Date()*pgtypes.MicrosPerDay + seconds*pgtypes.MicrosPerSecond + int64(fields[6])*PowersOfTen[6-s.Digits], true
}
