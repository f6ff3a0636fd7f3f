package pgtypes

import "time"

// The words in the text of a date or a time.

func (d *decoder) word(s string) {
	switch s {
	case "at", "on":
	case "t":
		d.require(d.timeOnly || d.has(hasDate), badFormat)
		d.prefix = 't'
	case "j", "jd", "julian":
		d.prefix = 'j'
	case "am", "pm":
		d.mark(hasMeridiem)
		d.pm = s == "pm"
	case "ad", "bc":
		d.mark(hasEra)
		d.bc = s == "bc"
	case "dst":
		d.require(d.has(hasStandardOffset), badFormat)
		d.mark(hasSummer)
		d.offset += 3600
	case "allballs":
		d.setClock(0)
		d.setOffset("+0")
	case "now", "today", "tomorrow", "yesterday":
		d.relative(s)
	case "epoch", "infinity", "-infinity":
		d.require(!d.timeOnly, badFormat)
		d.mark(hasSpecial)
		d.epoch, d.infinity = s == "epoch", map[string]int64{"infinity": 1, "-infinity": -1}[s]
	default:
		d.name(s)
	}
}

func (d *decoder) relative(word string) {
	now := d.loc.Now
	if now.IsZero() {
		now = time.Now()
	}
	instant := TimestampOf(now)
	today, clock := FloorDiv(ToLocal(instant, d.loc.TimeZone()), MicrosPerDay)
	d.setDate(today + map[string]int64{"tomorrow": 1, "yesterday": -1}[word])
	if word == "now" {
		d.setClock(clock)
		d.mark(hasZone)
		d.zone, d.offset = time.UTC, int64(ZoneOffset(instant, d.loc.TimeZone()))
	}
}

// name reads a month, a weekday or a zone.
func (d *decoder) name(s string) {
	switch month := monthNumbers[s]; {
	case month != 0:
		if d.seen&(hasMonth|hasDay) == hasMonth && !d.textMonth && d.Month >= 1 && d.Month <= 31 {
			d.Day = d.Month // the number before it was the day
			d.mark(hasDay)
		} else {
			d.mark(hasMonth)
		}
		d.require(!d.timeOnly, badFormat)
		d.Month, d.textMonth = month, true
	case weekdayNames[s]:
		d.require(!d.timeOnly, badFormat)
		d.mark(hasWeekday)
	default:
		d.zone, _ = ZoneNamed(s)
		d.require(d.zone != nil, badFormat)
		d.mark(hasZone)
		if abbreviations()[s].standard {
			d.mark(hasStandardOffset)
		}
	}
}
