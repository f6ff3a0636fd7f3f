package pgtypes

import "time"

// A moment is what the text of a date or time says.
type moment struct {
	Civil
	zone     *time.Location // nil for the session's
	offset   int64          // seconds east of zone
	infinity int64          // its sign
}

func parseDateTime(t *Type, text string, loc *Locale) (Value, error) {
	m, ok := scanISO8601(text)
	if !ok || t == Time {
		var err error
		if m, err = decodeMoment(t, text, loc); err != nil {
			return Null, err
		}
	}
	switch {
	case m.infinity != 0:
		return NewInt(Infinity(t, m.infinity)), nil
	case t == Time:
		return NewInt(m.Clock), nil
	case t == Date:
		n := m.Date()
		if CheckRange(t, n) != nil {
			return Null, Errorf(DatetimeFieldOverflow, `date out of range: "%s"`, text)
		}
		return NewInt(n), nil
	case t == Timestamp:
		m.zone, m.offset = time.UTC, 0
	case m.zone == nil:
		m.zone = loc.TimeZone()
	}
	m.Clock -= m.offset * MicrosPerSecond
	n, err := m.Timestamp(m.zone)
	if err != nil {
		return Null, Errorf(DatetimeFieldOverflow, `timestamp out of range: "%s"`, text)
	}
	return NewInt(n), nil
}

// pairAt returns the number of two digits at s[i:], or one too large for any field.
func pairAt(s string, i int) int {
	if !isDigit(s[i]) || !isDigit(s[i+1]) {
		return 1 << 20
	}
	return int(s[i]-'0')*10 + int(s[i+1]-'0')
}

// scanISO8601 reads 2006-01-02[T15:04:05[.ffffff][Z|±07[:00]]] without allocating.
// It leaves every other text, and every error, to decodeMoment.
func scanISO8601(s string) (m moment, ok bool) {
	if len(s) < 10 || s[4] != '-' || s[7] != '-' {
		return m, false
	}
	m.Year, m.Month, m.Day = pairAt(s, 0)*100+pairAt(s, 2), pairAt(s, 5), pairAt(s, 8)
	if m.Year < 1 || m.Year > 9999 || !m.ValidDay() {
		return m, false
	}
	if len(s) < 19 || s[10] != 'T' && s[10] != ' ' || s[13] != ':' || s[16] != ':' {
		return m, len(s) == 10
	}
	hour, minute, second := pairAt(s, 11), pairAt(s, 14), pairAt(s, 17)
	if hour > 23 || minute > 59 || second > 59 {
		return m, false
	}
	m.Clock = int64(hour*3600+minute*60+second) * MicrosPerSecond
	if s = s[19:]; len(s) > 1 && s[0] == '.' && isDigit(s[1]) {
		s = s[1:]
		for unit := int64(MicrosPerSecond / 10); unit > 0 && s != "" && isDigit(s[0]); unit /= 10 {
			m.Clock, s = m.Clock+unit*int64(s[0]-'0'), s[1:]
		}
	}
	if s == "" {
		return m, true
	}
	m.zone = time.UTC
	if len(s) < 3 || s[0] != '+' && s[0] != '-' || !isDigit(s[1]) {
		return m, s == "Z"
	}
	var f fault
	m.offset, f = parseOffset(s)
	return m, f == noFault
}
