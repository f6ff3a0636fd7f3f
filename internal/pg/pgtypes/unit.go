package pgtypes

import "strings"

// A Unit is a unit of time, or another field of a date or time.
type Unit uint8

// The units of time in ascending order, and then the other fields.
const (
	NoUnit Unit = iota
	Microsecond
	Millisecond
	Second
	Minute
	Hour
	Day
	Week
	Month
	Quarter
	Year
	Decade
	Century
	Millennium
	Epoch
	DayOfWeek
	ISODayOfWeek
	DayOfYear
	ISOYear
	Julian
	Timezone
	TimezoneHour
	TimezoneMinute
)

// significantLetters is how much of a unit's name PostgreSQL looks at.
const significantLetters = 10

var units = func() map[string]Unit {
	units := map[string]Unit{}
	for unit, names := range [...]string{
		Microsecond: "us usec usecs usecond useconds microsecon",
		Millisecond: "ms msec msecs msecond mseconds millisecon",
		Second:      "s sec secs second seconds",
		Minute:      "m min mins minute minutes",
		Hour:        "h hr hrs hour hours",
		Day:         "d day days",
		Week:        "w week weeks",
		Month:       "mon mons month months",
		Quarter:     "qtr quarter",
		Year:        "y yr yrs year years",
		Decade:      "dec decs decade decades",
		Century:     "c cent century centuries",
		Millennium:  "mil mils millennia millennium",
		Epoch:       "epoch", DayOfWeek: "dow", ISODayOfWeek: "isodow", DayOfYear: "doy", ISOYear: "isoyear",
		Julian: "j jd julian", Timezone: "timezone", TimezoneHour: "timezone_h", TimezoneMinute: "timezone_m",
	} {
		for name := range strings.FieldsSeq(names) {
			units[name] = Unit(unit)
		}
	}
	return units
}()

// UnitNamed returns the unit with that name in any letter case, or NoUnit.
func UnitNamed(name string) Unit {
	return units[strings.ToLower(name[:min(len(name), significantLetters)])]
}

// Micros returns the length of a unit up to Week.
func (u Unit) Micros() int64 {
	return [...]int64{0, 1, 1000, MicrosPerSecond, MicrosPerMinute, MicrosPerHour, MicrosPerDay, 7 * MicrosPerDay}[u]
}

// Months returns the length of a unit from Month to Millennium.
func (u Unit) Months() int64 { return [...]int64{1, 3, 12, 120, 1200, 12000}[u-Month] }

// Period numbers the Year, Century or Millennium that a Civil's year is in. None has the number 0.
func Period(year int, u Unit) int {
	n, _ := FloorDiv(int64(year-1), u.Months()/12)
	if n >= 0 {
		n++
	}
	return int(n)
}
