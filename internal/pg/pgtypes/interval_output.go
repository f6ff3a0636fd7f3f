package pgtypes

import (
	"cmp"
	"fmt"
	"strconv"
)

func (i IntervalValue) appendText(dst []byte, style IntervalStyle) []byte {
	switch style {
	case IntervalISO8601:
		return i.appendISO8601(dst)
	case IntervalSQLStandard:
		return i.appendStandard(dst)
	case IntervalVerbose:
		return i.appendVerbose(dst)
	}
	return i.appendPostgres(dst)
}

// fields returns the years, months, days, hours and minutes, and the microseconds that remain.
func (i IntervalValue) fields() (whole [5]int64, micros int64) {
	return [...]int64{int64(i.Months / 12), int64(i.Months % 12), int64(i.Days), i.Micros / MicrosPerHour, i.Micros / MicrosPerMinute % 60},
		i.Micros % MicrosPerMinute
}

var intervalFieldNames = [...]string{" year", " mon", " day", " hour", " min"}

func magnitude(n int64) uint64 { return uint64(max(n, -n)) }

func appendPlural(dst []byte, name string, one bool) []byte {
	if dst = append(dst, name...); one {
		return dst
	}
	return append(dst, 's')
}

func appendSeconds(dst []byte, micros int64) []byte {
	return strconv.AppendFloat(dst, float64(micros)/MicrosPerSecond, 'f', -1, 64)
}

// appendPostgres gives a sign to a part that follows a negative one.
func (i IntervalValue) appendPostgres(dst []byte) []byte {
	start, afterNegative := len(dst), false
	begin := func(n int64) {
		if len(dst) > start {
			dst = append(dst, ' ')
		}
		if n < 0 {
			dst = append(dst, '-')
		} else if afterNegative {
			dst = append(dst, '+')
		}
		afterNegative = n < 0
	}
	whole, _ := i.fields()
	for k, n := range whole[:3] {
		if n != 0 {
			begin(n)
			dst = appendPlural(strconv.AppendUint(dst, magnitude(n), 10), intervalFieldNames[k], n == 1)
		}
	}
	if i.Micros == 0 && len(dst) > start {
		return dst
	}
	begin(i.Micros)
	return appendClock(dst, magnitude(i.Micros))
}

func (i IntervalValue) appendISO8601(dst []byte) []byte {
	if i == (IntervalValue{}) {
		return append(dst, "PT0S"...)
	}
	dst = append(dst, 'P')
	whole, micros := i.fields()
	for k, n := range whole {
		if k == 3 && i.Micros != 0 {
			dst = append(dst, 'T')
		}
		if n != 0 {
			dst = append(strconv.AppendInt(dst, n, 10), "YMDHM"[k])
		}
	}
	if micros != 0 {
		dst = append(appendSeconds(dst, micros), 'S')
	}
	return dst
}

// appendStandard writes what the standard has no form for, mixed signs or months with days, as three signed parts.
func (i IntervalValue) appendStandard(dst []byte) []byte {
	months, days := int64(i.Months), int64(i.Days)
	yearMonth, clock := fmt.Sprintf("%d-%d", magnitude(months)/12, magnitude(months)%12), appendClock(nil, magnitude(i.Micros))
	if clock[0] == '0' {
		clock = clock[1:]
	}
	sign := func(n int64) byte { return "+-"[uint64(n)>>63] }
	negative, positive := min(months, days, i.Micros) < 0, max(months, days, i.Micros) > 0
	switch {
	case !negative && !positive:
		return append(dst, '0')
	case negative && positive || months != 0 && (days != 0 || i.Micros != 0):
		return fmt.Appendf(dst, "%c%s %+d %c%s", sign(months), yearMonth, days, sign(i.Micros), clock)
	case negative:
		dst = append(dst, '-')
	}
	if months != 0 {
		return append(dst, yearMonth...)
	}
	if days != 0 {
		dst = fmt.Appendf(dst, "%d ", magnitude(days))
	}
	return append(dst, clock...)
}

// appendVerbose turns all signs, and ends in "ago", if the first part is negative.
func (i IntervalValue) appendVerbose(dst []byte) []byte {
	if i == (IntervalValue{}) {
		return append(dst, "@ 0"...)
	}
	sign := int64(1)
	if cmp.Or(int64(i.Months), int64(i.Days), i.Micros) < 0 {
		sign = -1
	}
	dst = append(dst, '@')
	whole, micros := i.fields()
	for k, n := range whole {
		if n != 0 {
			dst = appendPlural(strconv.AppendInt(append(dst, ' '), sign*n, 10), intervalFieldNames[k], sign*n == 1)
		}
	}
	if micros != 0 {
		dst = appendPlural(appendSeconds(append(dst, ' '), sign*micros), " sec", magnitude(micros) == MicrosPerSecond)
	}
	if sign < 0 {
		dst = append(dst, " ago"...)
	}
	return dst
}
