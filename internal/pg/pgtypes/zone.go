package pgtypes

import (
	_ "embed"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // for machines without zone files
)

var (
	//go:embed zone_names.txt
	zoneNames string
	// Each line has an abbreviation, and either its minutes east of UTC, with a D for summer time, or the zone that defines it.
	//go:embed zone_abbreviations.txt
	zoneAbbreviations string
)

// maxZoneOffset bounds a fixed zone, in seconds: POSIX allows less than a week.
const maxZoneOffset = 168 * 3600

// ZoneNames lists the zones of the IANA database.
func ZoneNames() []string { return strings.Fields(zoneNames) }

// ianaZones maps names in lower case to zones, which load when first used.
var ianaZones = sync.OnceValue(func() map[string]func() (*time.Location, error) {
	zones := map[string]func() (*time.Location, error){}
	for _, name := range ZoneNames() {
		zones[strings.ToLower(name)] = sync.OnceValues(func() (*time.Location, error) { return time.LoadLocation(name) })
	}
	return zones
})

// An abbreviation is a short name of an offset.
type abbreviation struct {
	zone func() *time.Location
	// definedBy names the zone whose history gives the offset, unless that is fixed.
	definedBy string
	standard  bool // it is fixed, and not summer time
}

// abbreviations are by their names in lower case.
var abbreviations = sync.OnceValue(func() map[string]abbreviation {
	all := map[string]abbreviation{}
	for line := range strings.Lines(zoneAbbreviations) {
		words := strings.Fields(line)
		name, meaning := words[0], words[1]
		a := abbreviation{definedBy: meaning, zone: sync.OnceValue(func() *time.Location { return abbreviationIn(fullZone(meaning), name) })}
		if minutes, err := strconv.Atoi(meaning); err == nil {
			zone := time.FixedZone(name, 60*minutes)
			a = abbreviation{zone: func() *time.Location { return zone }, standard: len(words) == 2}
		}
		all[strings.ToLower(name)] = a
	}
	return all
})

// Abbreviation returns the zone of the longest abbreviation that a text starts with, and its length, which is 0 for none.
func Abbreviation(text string) (*time.Location, int) {
	const longest = 10
	for n := min(span(text, isLetter), longest); n > 0; n-- {
		if a, ok := abbreviations()[strings.ToLower(text[:n])]; ok {
			return a.zone(), n
		}
	}
	return nil, 0
}

// EachAbbreviation gives every abbreviation with what it means at a moment: the seconds east of UTC, and whether that is summer time.
func EachAbbreviation(at time.Time, visit func(name string, seconds int, summer bool)) {
	for line := range strings.Lines(zoneAbbreviations) {
		name := strings.Fields(line)[0]
		a := abbreviations()[strings.ToLower(name)]
		_, seconds := at.In(a.zone()).Zone()
		visit(name, seconds, strings.HasSuffix(line, " D\n"))
	}
}

// abbreviationIn returns the offsets that an abbreviation has stood for in a zone, each
// in force until the next: MSK is not summer time. It is the zone if that never uses it.
func abbreviationIn(zone *time.Location, abbreviation string) *time.Location {
	var changes []time.Time
	for t := time.Date(1902, 1, 1, 0, 0, 0, 0, zone); t.Year() < 2038; {
		if name, _ := t.Zone(); name == abbreviation {
			changes = append(changes, t)
		}
		_, end := t.ZoneBounds()
		if !end.After(t) {
			break
		}
		t = end
	}
	if changes == nil {
		return zone
	}
	return buildZone(abbreviation, abbreviation, changes, "")
}

// LoadZone reads a value of the TimeZone setting: an IANA name in any letter case,
// a POSIX zone, a number of hours east, or INTERVAL '…'. The zone's String is the
// setting as PostgreSQL shows it.
func LoadZone(name string) (*time.Location, error) {
	var zone *time.Location
	if hours, err := strconv.ParseFloat(name, 64); err == nil {
		if math.Abs(hours)*3600 < maxZoneOffset {
			zone = OffsetZone(int(hours * 3600))
		}
	} else if quoted, ok := strings.CutPrefix(strings.ToLower(name), "interval"); ok {
		if v, err := parseInterval(strings.Trim(quoted, " '"), allFields, ""); err == nil {
			i := v.Interval()
			if seconds := i.Micros / MicrosPerSecond; i.Months == 0 && i.Days == 0 && max(seconds, -seconds) < maxZoneOffset {
				zone = OffsetZone(int(seconds))
			}
		}
	} else {
		zone = fullZone(name)
	}
	if zone == nil {
		return nil, Errorf(InvalidParameterValue, `invalid value for parameter "TimeZone": "%s"`, name)
	}
	return zone, nil
}

// ZoneNamed reads the zone of AT TIME ZONE: an abbreviation, an IANA name or a POSIX
// zone. A bare offset is a POSIX zone, so +05 is west of Greenwich.
func ZoneNamed(name string) (*time.Location, error) {
	if a, ok := abbreviations()[strings.ToLower(name)]; ok {
		return a.zone(), nil
	}
	zone := fullZone(name)
	if zone == nil {
		return nil, Errorf(InvalidParameterValue, `time zone "%s" not recognized`, name)
	}
	return zone, nil
}

// ZoneOrOffset is ZoneNamed, except that it reads +05 as a timestamp does: east of Greenwich.
func ZoneOrOffset(name string) (*time.Location, error) {
	if digits, _ := cutSign(name); digits != "" && isDigit(digits[0]) {
		switch seconds, f := parseOffset(name); {
		case digits == name:
			return nil, Errorf(InvalidParameterValue, `invalid input syntax for type numeric time zone: "%s"`, name)
		case f == offsetOverflow:
			return nil, Errorf(InvalidParameterValue, `numeric time zone "%s" out of range`, name)
		case f == noFault:
			return OffsetZone(int(seconds)), nil
		}
	}
	return ZoneNamed(name)
}

// OffsetZone returns the zone that is so many seconds east of UTC.
func OffsetZone(seconds int) *time.Location {
	east := string(appendOffset(nil, seconds, false))
	west := "-"
	if seconds < 0 {
		west = "+"
	}
	return posixLocation("<"+east+">"+west+east[1:], east, seconds, "")
}

const (
	posixName   = `(<[^>]*>|[A-Z]{3,}|)`
	posixOffset = `([-+]?(?:1[0-5]\d|16[0-7]|0?\d?\d)(?::[0-5]?\d){0,2})`
	posixRule   = `,(?:M(?:1[0-2]|[1-9])\.[1-5]\.[0-6]|J?(?:36[0-5]|3[0-5]\d|[12]?\d?\d))(?:/` + posixOffset + `)?`
)

var posixZone = regexp.MustCompile(`^` + posixName + posixOffset + `(?:` + posixName + posixOffset + `?((?:` + posixRule + `){2})?)$`)

// fullZone returns an IANA or a POSIX zone, or nil.
func fullZone(name string) *time.Location {
	if load := ianaZones()[strings.ToLower(name)]; load != nil {
		zone, _ := load() // nil if this machine's database is older than the list of names
		return zone
	}
	name = strings.ToUpper(name)
	m := posixZone.FindStringSubmatch(name)
	if m == nil || len(name) > math.MaxUint8 {
		return nil
	}
	standard, daylight, rules := strings.Trim(m[1], "<>"), strings.Trim(m[3], "<>"), m[5]
	digits, east := cutSign(m[2])
	seconds, unit := 0, 3600
	for part := range strings.SplitSeq(digits, ":") {
		n, _ := strconv.Atoi(part)
		seconds, unit = seconds+n*unit, unit/60
	}
	if daylight == "" && m[4]+rules != "" {
		return nil
	}
	if !east {
		seconds = -seconds
	}
	if daylight != "" {
		rules = "<" + standard + ">" + m[2] + "<" + daylight + ">" + m[4] + rules
	}
	return posixLocation(name, standard, seconds, rules)
}

func posixLocation(name, abbreviation string, offset int, rule string) *time.Location {
	return buildZone(name, abbreviation, []time.Time{time.Unix(-1<<40, 0).In(time.FixedZone("", offset))}, rule)
}

// buildZone takes on the offset of each of the changes, and then follows a POSIX rule if
// there is one. A zone file is the one way to tell package time of such things.
func buildZone(name, abbreviation string, changes []time.Time, rule string) *time.Location {
	header, count := append([]byte("TZif2"), make([]byte, 15)...), int32(len(changes))
	data := append(appendInt32s(header, 0, 0, 0, 0, 0, 0), header...)
	data = appendInt32s(data, 0, 0, 0, count, count, int32(len(abbreviation)+1))
	var indexes, offsets []byte
	for i, change := range changes {
		_, offset := change.Zone()
		data, indexes = be.AppendUint64(data, uint64(change.Unix())), append(indexes, byte(i))
		offsets = append(appendInt32s(offsets, int32(offset)), 0, 0)
	}
	data = slices.Concat(data, indexes, offsets, []byte(abbreviation+"\x00\n"+rule+"\n"))
	zone, _ := time.LoadLocationFromTZData(name, data) // the file is well formed
	return zone
}

// ZoneOffset returns how many seconds a zone is east of UTC at an instant.
func ZoneOffset(micros int64, zone *time.Location) int {
	if zone == time.UTC {
		return 0
	}
	_, offset := TimeOf(micros).In(zone).Zone()
	return offset
}

// ToLocal returns the timestamp that a zone's clocks read at an instant.
func ToLocal(micros int64, zone *time.Location) int64 {
	return micros + int64(ZoneOffset(micros, zone))*MicrosPerSecond
}

// FromLocal returns the instant at which a zone's clocks read a timestamp. A reading
// that a change of offset skips has the old offset, and one that it repeats has the new.
// An abbreviation has the offset that it stood for when its zone's clocks read so.
func FromLocal(local int64, zone *time.Location) int64 {
	offset := ZoneOffset(local+MicrosPerDay, zone)
	if ZoneOffset(local-int64(offset)*MicrosPerSecond, zone) != offset {
		offset = ZoneOffset(local-MicrosPerDay, zone)
		if a := abbreviations()[strings.ToLower(zone.String())]; a.definedBy != "" && a.zone() == zone {
			offset = ZoneOffset(FromLocal(local, fullZone(a.definedBy)), zone)
		}
	}
	return local - int64(offset)*MicrosPerSecond
}
