package pgtypes

import "strconv"

// AppendISO8601 appends a date, time or timestamp as to_json prints it, without quotes.
func AppendISO8601(dst []byte, t *Type, v Value, loc *Locale) []byte {
	return appendDateTime(dst, t, v.n, loc.orDefault(), true)
}

func appendDateTime(dst []byte, t *Type, n int64, loc *Locale, iso8601 bool) []byte {
	var c Civil
	offset := 0
	switch {
	case t == Time:
		return appendClock(dst, uint64(n))
	case t == Timetz:
		clock, offset := NewInt(n).Timetz()
		return appendOffset(appendClock(dst, uint64(clock)), offset, false)
	case IsInfinite(t, n) && n < 0:
		return append(dst, "-infinity"...)
	case IsInfinite(t, n):
		return append(dst, "infinity"...)
	case t == Date:
		c = CivilOfDate(n)
	case t == Timestamptz:
		offset = ZoneOffset(n, loc.TimeZone())
		fallthrough
	default:
		c = CivilOf(n + int64(offset)*MicrosPerSecond)
	}
	dst = appendPair(appendPair(dst, c.EraYear()/100), c.EraYear()%100)
	dst = appendPair(append(appendPair(append(dst, '-'), c.Month), '-'), c.Day)
	if t != Date {
		separator := byte(' ')
		if iso8601 {
			separator = 'T'
		}
		dst = appendClock(append(dst, separator), uint64(c.Clock))
	}
	if t == Timestamptz {
		dst = appendOffset(dst, offset, iso8601)
	}
	if c.Year <= 0 {
		dst = append(dst, " BC"...)
	}
	return dst
}

// appendPair writes at least two digits.
func appendPair(dst []byte, n int) []byte {
	if n >= 100 {
		return strconv.AppendInt(dst, int64(n), 10)
	}
	return append(dst, byte('0'+n/10), byte('0'+n%10))
}

func appendClock(dst []byte, micros uint64) []byte {
	seconds, fraction := int(micros/MicrosPerSecond), int(micros%MicrosPerSecond)
	dst = append(appendPair(dst, seconds/3600), ':')
	dst = appendPair(append(appendPair(dst, seconds/60%60), ':'), seconds%60)
	if fraction == 0 {
		return dst
	}
	dst = appendPair(append(dst, '.'), fraction/10000)
	return trimZeros(appendPair(appendPair(dst, fraction/100%100), fraction%100))
}

func appendOffset(dst []byte, seconds int, alwaysMinutes bool) []byte {
	sign := byte('+')
	if seconds < 0 {
		sign, seconds = '-', -seconds
	}
	dst = appendPair(append(dst, sign), seconds/3600)
	if seconds%3600 != 0 || alwaysMinutes {
		dst = appendPair(append(dst, ':'), seconds/60%60)
	}
	if seconds%60 != 0 {
		dst = appendPair(append(dst, ':'), seconds%60)
	}
	return dst
}
