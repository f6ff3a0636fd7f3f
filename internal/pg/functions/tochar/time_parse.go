package tochar

import (
	"cmp"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A Reading is a date and time that was read by a template.
type Reading struct {
	pgtypes.Civil
	Zoned     bool
	Offset    int // seconds east of UTC, if Zoned
	Precision int // the fractional digits that FF1 to FF6 ask for, or 0
}

// Parse reads a text. What it does not give is that of midnight on January 1, 1 BC.
func (t *Time) Parse(text string) (Reading, error) {
	var s scanner
	s.scan(text, t.nodes)
	return s.reading(text)
}

func (s *scanner) reading(text string) (Reading, error) {
	clock, clockOK := s.clock()
	date, dateOK := s.date()
	date.Clock = clock
	switch {
	case s.err != nil:
		return Reading{}, s.err
	case !clockOK || !dateOK:
		return Reading{}, pgtypes.Errorf(pgtypes.DatetimeFieldOverflow, `date/time field value out of range: "%s"`, text)
	case uint(s.offsetHours) > 15 || uint(s.offsetMin) > 59:
		return Reading{}, pgtypes.Errorf(pgtypes.InvalidTimeZoneDisplacementValue, `time zone displacement out of range: "%s"`, text)
	}
	return Reading{date, s.offsetSign != 0, s.offsetSign * (3600*s.offsetHours + 60*s.offsetMin), s.precision}, nil
}

func (s *scanner) clock() (int64, bool) {
	hour, minute, second := cmp.Or(s.hour, s.daySeconds/3600), cmp.Or(s.minute, s.daySeconds/60%60), cmp.Or(s.second, s.daySeconds%60)
	if s.twelveHours {
		if hour < 1 || hour > 12 {
			s.fail(`hour "%d" is invalid for the 12-hour clock`, hour)
		}
		hour = hour%12 + 12*s.pm
	}
	micros := 1000*s.millis + s.micros
	ok := uint(hour) < 24 && uint(minute) < 60 && uint(second) < 60 && uint(micros) < pgtypes.MicrosPerSecond
	return int64(3600*hour+60*minute+second)*pgtypes.MicrosPerSecond + int64(micros), ok
}

// fullYear combines the year, the century and the era, as a Civil counts.
func (s *scanner) fullYear() int {
	sign := 1 - 2*s.bc
	year, century := sign*s.year, sign*s.century
	if century != 0 && (year == 0 || s.yearDigits <= 2) {
		within := s.year % 100
		switch {
		case year == 0 && century > 0:
			within = 1
		case within == 0:
			within = 100
		}
		if century > 0 {
			return 100*(century-1) + within
		}
		return 100*(century+1) - within + 1
	}
	return year + boolIndex(year < 0)
}

func (s *scanner) date() (c pgtypes.Civil, ok bool) {
	c = pgtypes.Civil{Year: s.fullYear(), Month: 1, Day: 1}
	if s.julian != 0 {
		c = pgtypes.CivilOfDate(int64(s.julian) - pgtypes.JulianEpoch)
	}
	isoDay := func(n int) pgtypes.Civil {
		fourth := pgtypes.Civil{Year: c.Year, Month: 1, Day: 4} // always in the first week
		return pgtypes.CivilOfDate(fourth.Date() + int64(n-fourth.ISOWeekday()))
	}
	switch {
	case s.week != 0 && s.iso && s.weekday != 0:
		c = isoDay(7*(s.week-1) + cmp.Or(s.weekday-1, 7))
	case s.week != 0 && s.iso:
		c = isoDay(7*s.week - 6)
	case s.week != 0:
		s.yearDay = 7*s.week - 6
	}
	if s.monthWeek != 0 {
		s.day = 7*s.monthWeek - 6
	}
	c.Month, c.Day = cmp.Or(s.month, c.Month), cmp.Or(s.day, c.Day)
	if s.yearDay != 0 && (c.Month <= 1 || c.Day <= 1) {
		if c.Year == 0 && s.bc == 0 {
			s.fail("cannot calculate day of year without year information")
		}
		if s.iso {
			return isoDay(s.yearDay), true
		}
		day := pgtypes.CivilOfDate(pgtypes.Civil{Year: c.Year, Month: 1, Day: s.yearDay}.Date())
		if day.Year != c.Year {
			return c, false
		}
		if c.Month <= 1 {
			c.Month = day.Month
		}
		if c.Day <= 1 {
			c.Day = day.Day
		}
	}
	return c, c.ValidDay()
}
