package pgtypes

import (
	"cmp"
	"time"
)

// A time with time zone is one integer that sorts as PostgreSQL's type does:
// by its time in UTC, and then from east to west.
const (
	offsetBits = 18
	offsetBias = 1 << (offsetBits - 1)
	// maxOffset is the first offset, in seconds, that a time cannot have.
	maxOffset = 16 * 3600
)

// NewTimetz returns the time with time zone for microseconds from midnight, at seconds east of UTC.
func NewTimetz(clock int64, offset int) (Value, error) {
	if offset <= -offsetBias || offset >= offsetBias {
		return Null, Errorf(InvalidTimeZoneDisplacementValue, "time zone displacement out of range")
	}
	return NewInt((clock-int64(offset)*MicrosPerSecond)<<offsetBits | int64(offsetBias-offset)), nil
}

// Timetz returns the arguments of NewTimetz.
func (v Value) Timetz() (clock int64, offset int) {
	offset = offsetBias - int(v.n&(1<<offsetBits-1))
	return v.n>>offsetBits + int64(offset)*MicrosPerSecond, offset
}

// OffsetToday returns the offset of a zone at a time of the transaction's day.
func (l *Locale) OffsetToday(clock int64, zone *time.Location) int {
	today, _ := FloorDiv(ToLocal(TimestampOf(l.Now), zone), MicrosPerDay)
	return localOffset(today*MicrosPerDay+clock, zone)
}

func localOffset(local int64, zone *time.Location) int {
	return int((local - FromLocal(local, zone)) / MicrosPerSecond)
}

func parseTimetz(text string, loc *Locale) (Value, error) {
	m, err := decodeMoment(Timetz, text, loc)
	if err != nil {
		return Null, err
	}
	zone := cmp.Or(m.zone, loc.TimeZone())
	offset := loc.OffsetToday(m.Clock, zone)
	if m.Month != 0 {
		offset = localOffset(m.Date()*MicrosPerDay+m.Clock, zone)
	}
	return NewTimetz(m.Clock, offset+int(m.offset))
}

func (r *reader) timetz() (Value, error) {
	clock, offset := r.int(8), -int(r.int(4))
	if offset <= -maxOffset || offset >= maxOffset {
		return Null, Errorf(InvalidTimeZoneDisplacementValue, "time zone displacement out of range")
	}
	if err := CheckRange(Time, clock); err != nil {
		return Null, err
	}
	return NewTimetz(clock, offset)
}
