package tochar

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

var timeKeywords = newVocabulary(`A.D. A.M. AD AM B.C. BC CC Day DDD DD Dy D FF1 FF2 FF3 FF4 FF5 FF6 FX HH24 HH12 HH
	IDDD ID IW IYYY IYY IY I J MI MM Month Mon MS OF P.M. PM Q RM SSSSS SSSS SS TZH TZM TZ US WW W Y,YYY YYYY YYY YY Y`)

// calendarKeywords have no meaning for an interval.
var calendarKeywords = newVocabulary("A.D. AD B.C. BC DAY DY D ID MONTH MON OF TZH TZM TZ")

var powersOfTen = [...]int{1, 10, 100, 1000, 10000, 100000, 1000000}

// A Time is a compiled template for dates, times and intervals.
type Time struct{ nodes []node }

// CompileTime reads a template.
func CompileTime(text string) (*Time, error) {
	nodes, err := timeKeywords.split(text, true)
	return &Time{nodes}, err
}

// fields are what a template can show. In an interval they have any size and sign.
type fields struct {
	pgtypes.Civil
	interval bool
	zone     string
	offset   int
}

// Format returns the text of a timestamptz in a zone, or of a timestamp if that is
// nil. It is NULL for an infinity and for an empty template.
func (t *Time) Format(micros int64, zone *time.Location) pgtypes.Value {
	if pgtypes.IsInfinite(pgtypes.Timestamp, micros) {
		return pgtypes.Null
	}
	var f fields
	if zone != nil {
		f.zone, f.offset = pgtypes.TimeOf(micros).In(zone).Zone()
	}
	f.Civil = pgtypes.CivilOf(micros + int64(f.offset)*pgtypes.MicrosPerSecond)
	return t.format(&f)
}

// FormatInterval returns the text of an interval.
func (t *Time) FormatInterval(i pgtypes.IntervalValue) (pgtypes.Value, error) {
	for _, n := range t.nodes {
		if calendarKeywords[n.key] != "" {
			return pgtypes.Null, pgtypes.Errorf(pgtypes.InvalidDatetimeFormat, "invalid format specification for an interval value").
				WithHint("Intervals are not tied to specific calendar dates.")
		}
	}
	c := pgtypes.Civil{Year: int(i.Months / 12), Month: int(i.Months % 12), Day: int(i.Days), Clock: i.Micros}
	return t.format(&fields{Civil: c, interval: true}), nil
}

func (t *Time) format(f *fields) pgtypes.Value {
	if len(t.nodes) == 0 {
		return pgtypes.Null
	}
	out := make([]byte, 0, 3*len(t.nodes)+8)
	for i := range t.nodes {
		n := &t.nodes[i]
		if n.key == "" {
			out = append(out, n.text...)
			continue
		}
		var isNumber bool
		start := len(out)
		if out, isNumber = f.appendNumber(out, n); !isNumber {
			out = f.appendWord(out, n)
		} else if n.ordinal != "" {
			out = append(out, ordinalSuffix(n.ordinal, string(out[start:]))...)
		}
	}
	return pgtypes.NewText(pgtypes.Own(out))
}

// appendPadded writes n with leading zeros to a width, which counts a minus sign.
func appendPadded(dst []byte, n, width int) []byte {
	if n < 0 {
		dst, n, width = append(dst, '-'), -n, width-1
	}
	for ; width > 1 && n < powersOfTen[width-1]; width-- {
		dst = append(dst, '0')
	}
	return strconv.AppendInt(dst, int64(n), 10)
}

func (f *fields) writtenYear(year int) int {
	if f.interval {
		return year
	}
	return max(year, 1-year)
}

func (f *fields) yearDay() int {
	if f.interval {
		return (12*f.Year+f.Month)*pgtypes.DaysPerMonth + f.Day
	}
	return f.YearDay()
}

func (f *fields) appendNumber(dst []byte, n *node) ([]byte, bool) {
	seconds, micros := int(f.Clock/pgtypes.MicrosPerSecond), int(f.Clock%pgtypes.MicrosPerSecond)
	var number int
	width, negative := 2, false // a negative field is one place wider
	switch n.key {
	case "HH24":
		number, negative = seconds/3600, seconds/3600 < 0
	case "HH", "HH12":
		number, negative = cmp.Or(seconds/3600%12, 12), seconds/3600 < 0
	case "MI":
		number, negative = seconds/60%60, seconds/60%60 < 0
	case "SS":
		number, negative = seconds%60, seconds%60 < 0
	case "MM":
		number, negative = f.Month, f.Month < 0
	case "DD":
		number = f.Day
	case "YYYY", "YYY", "YY", "Y", "IYYY", "IYY", "IY", "I":
		year := f.Year
		if n.key[0] == 'I' {
			year, _ = f.ISOWeek()
		}
		number, width, negative = f.writtenYear(year), len(n.key), len(n.key) > 1 && f.writtenYear(f.Year) < 0
		if width < 4 {
			number %= powersOfTen[width]
		}
	case "Y,YYY":
		year := f.writtenYear(f.Year)
		return appendPadded(append(appendPadded(dst, year/1000, 0), ','), year%1000, 3), true
	case "MS":
		return appendPadded(dst, micros/1000, 3), true
	case "US":
		return appendPadded(dst, micros, 6), true
	case "FF1", "FF2", "FF3", "FF4", "FF5", "FF6":
		digits := int(n.key[2] - '0')
		return appendPadded(dst, micros/powersOfTen[6-digits], digits), true
	case "SSSS", "SSSSS":
		number, width = seconds, 0
	case "DDD":
		number, width = f.yearDay(), 3
	case "IDDD":
		_, week := f.ISOWeek()
		number, width = 7*(week-1)+f.ISOWeekday(), 3
	case "D":
		number, width = f.Weekday()+1, 0
	case "ID":
		number, width = f.ISOWeekday(), 0
	case "WW":
		number = (f.yearDay()-1)/7 + 1
	case "IW":
		_, number = f.ISOWeek()
	case "W":
		number, width = (f.Day-1)/7+1, 0
	case "Q":
		if f.Month == 0 {
			return dst, false
		}
		number, width = (f.Month-1)/3+1, 0
	case "CC":
		if number = f.Year / 100; !f.interval {
			number = pgtypes.Period(f.Year, pgtypes.Century)
		}
		negative = number < 0
	case "J":
		number, width = int(f.Date()+pgtypes.JulianEpoch), 0
	default:
		return dst, false
	}
	if n.fill {
		width = 0
	} else if negative {
		width++
	}
	return appendPadded(dst, number, width), true
}

func (f *fields) appendWord(dst []byte, n *node) []byte {
	const longestName = 9 // September, Wednesday
	word, width := "", 0
	switch n.key {
	case "MONTH":
		word, width = time.Month(f.Month).String(), longestName
	case "MON":
		word = time.Month(f.Month).String()[:3]
	case "DAY":
		word, width = time.Weekday(f.Weekday()).String(), longestName
	case "DY":
		word = time.Weekday(f.Weekday()).String()[:3]
	case "AM", "PM", "A.M.", "P.M.":
		word = choices(n.key)[boolIndex(f.Clock%pgtypes.MicrosPerDay >= 12*pgtypes.MicrosPerHour)]
	case "AD", "BC", "A.D.", "B.C.":
		word = choices(n.key)[boolIndex(f.Year <= 0)]
	case "RM":
		switch width = len("VIII"); {
		case f.Month != 0:
			word = roman((f.Month+12)%13 + 1)
		case f.Year != 0:
			word = roman(1 + 11*boolIndex(f.Year > 0))
		default:
			width = 0
		}
	case "TZ":
		word = f.zone
	case "TZH", "TZM", "OF":
		return f.appendOffset(dst, n)
	}
	if dst = append(dst, inCaseOf(n.text+" ", word)...); n.fill || n.native && width == longestName {
		return dst
	}
	return append(dst, blanks(width-len(word))...)
}

func boolIndex(b bool) int {
	if b {
		return 1
	}
	return 0
}

// choices returns the two words that a keyword for the half of the day or for the era stands for.
func choices(key string) []string {
	switch dotted := strings.Contains(key, "."); {
	case strings.Contains(key, "M") && dotted:
		return []string{"A.M.", "P.M."}
	case strings.Contains(key, "M"):
		return []string{"AM", "PM"}
	case dotted:
		return []string{"A.D.", "B.C."}
	}
	return []string{"AD", "BC"}
}

func (f *fields) appendOffset(dst []byte, n *node) []byte {
	seconds := max(f.offset, -f.offset)
	if n.key == "TZM" {
		return appendPadded(dst, seconds/60%60, 2)
	}
	dst = append(dst, "+-"[boolIndex(f.offset < 0)])
	dst = appendPadded(dst, seconds/3600, 2*boolIndex(!n.fill || n.key == "TZH"))
	if n.key == "OF" && seconds%3600 != 0 {
		dst = appendPadded(append(dst, ':'), seconds/60%60, 2)
	}
	return dst
}
