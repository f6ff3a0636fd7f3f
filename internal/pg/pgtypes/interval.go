package pgtypes

import (
	"cmp"
	"math"
)

// DaysPerMonth is what a month counts for where an interval's parts must convert.
const DaysPerMonth = 30

// MakeInterval returns an interval, or an error if the months or days do not fit.
func MakeInterval(months, days, micros int64) (IntervalValue, error) {
	return checkedInterval(months, days, micros, true)
}

func checkedInterval(months, days, micros int64, microsFit bool) (IntervalValue, error) {
	if !microsFit || !fitsInt32(months) || !fitsInt32(days) {
		return IntervalValue{}, ErrOutOfRange("interval")
	}
	return IntervalValue{Months: int32(months), Days: int32(days), Micros: micros}, nil
}

// span returns the length as whole days and a remainder that is not negative.
func (i IntervalValue) span() (days, micros int64) {
	days, micros = FloorDiv(i.Micros, MicrosPerDay)
	return days + int64(i.Days) + DaysPerMonth*int64(i.Months), micros
}

// Cmp orders intervals by length, with months of 30 days and days of 24 hours.
func (i IntervalValue) Cmp(j IntervalValue) int {
	days1, micros1 := i.span()
	days2, micros2 := j.span()
	return cmp.Or(cmp.Compare(days1, days2), cmp.Compare(micros1, micros2))
}

// Add returns i+j.
func (i IntervalValue) Add(j IntervalValue) (IntervalValue, error) {
	micros, ok := AddInt64(i.Micros, j.Micros)
	return checkedInterval(int64(i.Months)+int64(j.Months), int64(i.Days)+int64(j.Days), micros, ok)
}

// Sub returns i-j.
func (i IntervalValue) Sub(j IntervalValue) (IntervalValue, error) {
	micros, ok := SubInt64(i.Micros, j.Micros)
	return checkedInterval(int64(i.Months)-int64(j.Months), int64(i.Days)-int64(j.Days), micros, ok)
}

// Neg returns -i.
func (i IntervalValue) Neg() (IntervalValue, error) { return IntervalValue{}.Sub(i) }

// Mul returns i*f. Fractions of months become days, and fractions of days become time.
func (i IntervalValue) Mul(f float64) (IntervalValue, error) {
	return scaledInterval(float64(i.Months)*f, float64(i.Days)*f, float64(i.Micros)*f)
}

// Div returns i/f, with fractions as in Mul.
func (i IntervalValue) Div(f float64) (IntervalValue, error) {
	if f == 0 {
		return i, ErrDivisionByZero()
	}
	return scaledInterval(float64(i.Months)/f, float64(i.Days)/f, float64(i.Micros)/f)
}

func scaledInterval(months, days, micros float64) (IntervalValue, error) {
	const secondsPerDay = MicrosPerDay / MicrosPerSecond
	// Rounding to six places keeps a third of three days from being a hair short of one.
	round := func(x float64) float64 { return math.RoundToEven(x*1e6) / 1e6 }
	months, monthFraction := math.Modf(months)
	days, dayFraction := math.Modf(days)
	monthDays := round(monthFraction * DaysPerMonth)
	seconds := round((dayFraction + monthDays - math.Trunc(monthDays)) * secondsPerDay)
	carried := math.Trunc(seconds / secondsPerDay)
	days += carried + math.Trunc(monthDays)
	micros = math.RoundToEven(micros + float64((seconds-carried*secondsPerDay)*MicrosPerSecond))
	return checkedInterval(int64(months), int64(days), int64(micros), FitsInt64(months) && FitsInt64(days) && FitsInt64(micros))
}

// Trunc drops what is less than a unit of time other than Week.
func (i IntervalValue) Trunc(u Unit) IntervalValue {
	switch {
	case u >= Month:
		return IntervalValue{Months: i.Months - i.Months%int32(u.Months())}
	case u == Day:
		i.Micros = 0
	case u != NoUnit:
		i.Micros -= i.Micros % u.Micros()
	}
	return i
}
