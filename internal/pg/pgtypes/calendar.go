package pgtypes

import (
	"math"
	"time"
)

// Lengths of time, in microseconds.
const (
	MicrosPerSecond = 1_000_000
	MicrosPerMinute = 60 * MicrosPerSecond
	MicrosPerHour   = 60 * MicrosPerMinute
	MicrosPerDay    = 24 * MicrosPerHour
)

const (
	// UnixEpoch is 2000-01-01, from which dates and timestamps count, in Unix seconds.
	UnixEpoch = 946684800
	// JulianEpoch is the Julian day number of 2000-01-01. Day 0 is the first date.
	JulianEpoch = 2451545
	// The first days that a date and a timestamp cannot hold.
	endDate         = 2147483494 - JulianEpoch
	endTimestampDay = 109203528 - JulianEpoch
)

// Infinity returns how a date or timestamp holds infinity, or -infinity for a negative sign.
func Infinity(t *Type, sign int64) int64 {
	n := int64(math.MaxInt64)
	if t == Date {
		n = math.MaxInt32
	}
	if sign < 0 {
		return -n - 1
	}
	return n
}

// IsInfinite reports whether a date or timestamp is one of the infinities.
func IsInfinite(t *Type, n int64) bool { return n == Infinity(t, n) && t != Time }

// CheckRange returns an error unless n is a finite date, time or timestamp.
func CheckRange(t *Type, n int64) error {
	switch {
	case t == Date && (n < -JulianEpoch || n >= endDate), t == Time && (n < 0 || n > MicrosPerDay):
		return ErrOutOfRange(t.Name)
	case n < -JulianEpoch*MicrosPerDay || n >= endTimestampDay*MicrosPerDay:
		return ErrOutOfRange("timestamp")
	}
	return nil
}

// ErrOutOfRange returns the error for a date, time or interval that does not fit.
func ErrOutOfRange(what string) error {
	return Errorf(DatetimeFieldOverflow, "%s out of range", what)
}

// TimestampOf returns the timestamptz of t, cut to microseconds.
func TimestampOf(t time.Time) int64 {
	return (t.Unix()-UnixEpoch)*MicrosPerSecond + int64(t.Nanosecond()/1000)
}

// TimeOf returns a finite timestamptz in UTC.
func TimeOf(micros int64) time.Time {
	return time.Unix(micros/MicrosPerSecond+UnixEpoch, micros%MicrosPerSecond*1000).UTC()
}

// A Civil is a reading of the proleptic Gregorian calendar and of a clock. Year 0 is 1 BC.
type Civil struct {
	Year, Month, Day int
	Clock            int64 // microseconds since midnight
}

// The calendar repeats every 400 years. Counting years from March puts leap days last.
const (
	daysPerEra   = 146097
	daysToMarch1 = 60 // from 2000-01-01
)

// CivilOfDate returns midnight of a finite date.
func CivilOfDate(days int64) Civil {
	era, day := FloorDiv(days-daysToMarch1, daysPerEra)
	year := (day - day/1460 + day/36524 - day/(daysPerEra-1)) / 365
	day -= 365*year + year/4 - year/100
	month := (5*day + 2) / 153
	c := Civil{Year: int(2000 + 400*era + year), Month: int(month + 3), Day: int(day-(153*month+2)/5) + 1}
	if c.Month > 12 {
		c.Year, c.Month = c.Year+1, c.Month-12
	}
	return c
}

// CivilOf returns the reading of a finite timestamp.
func CivilOf(micros int64) Civil {
	days, clock := FloorDiv(micros, MicrosPerDay)
	c := CivilOfDate(days)
	c.Clock = clock
	return c
}

// Date returns the days since 2000-01-01. Months and days out of range carry over.
func (c Civil) Date() int64 {
	year, month := FloorDiv(int64(c.Year-2000)*12+int64(c.Month-3), 12)
	era, year := FloorDiv(year, 400)
	return era*daysPerEra + 365*year + year/4 - year/100 + (153*month+2)/5 + int64(c.Day-1) + daysToMarch1
}

// Timestamp returns the instant at which a zone's clocks read c.
func (c Civil) Timestamp(zone *time.Location) (int64, error) {
	local, ok := MulInt64(c.Date(), MicrosPerDay)
	local, added := AddInt64(local, c.Clock)
	if !ok || !added || local > (endTimestampDay+7)*MicrosPerDay {
		return 0, ErrOutOfRange("timestamp")
	}
	n := FromLocal(local, zone)
	return n, CheckRange(Timestamp, n)
}

// ValidDay reports whether the month and the day exist.
func (c Civil) ValidDay() bool {
	return c.Month >= 1 && c.Month <= 12 && c.Day >= 1 && (c.Day <= 28 || c.Day <= DaysInMonth(c.Year, c.Month))
}

// EraYear returns the year as it is written, which counts backwards before the year 1.
func (c Civil) EraYear() int { return max(c.Year, 1-c.Year) }

// DaysInMonth returns the length of a month.
func DaysInMonth(year, month int) int {
	return int(Civil{Year: year, Month: month + 1}.Date() - Civil{Year: year, Month: month}.Date())
}

// Weekday returns 0 for Sunday to 6 for Saturday.
func (c Civil) Weekday() int {
	_, day := FloorDiv(c.Date()+int64(time.Saturday), 7)
	return int(day)
}

// ISOWeekday returns 1 for Monday to 7 for Sunday.
func (c Civil) ISOWeekday() int { return (c.Weekday()+6)%7 + 1 }

// YearDay returns the day of the year, from 1.
func (c Civil) YearDay() int { return int(c.Date() - Civil{Year: c.Year, Month: 1}.Date()) }

// ISOWeek returns the ISO 8601 year and week, which are those of the week's Thursday.
func (c Civil) ISOWeek() (year, week int) {
	thursday := CivilOfDate(c.Date() + int64(4-c.ISOWeekday()))
	return thursday.Year, (thursday.YearDay() + 6) / 7
}
