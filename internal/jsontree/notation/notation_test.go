package notation

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestStrings(t *testing.T) {
	for want, texts := range map[Set][]string{
		Missing:                  {"", " ", "-", "N/A", "null", "None", `\N`},
		Integer | NoEpoch:        {"0", "-7", "315532799", "4102444800", "17408160001"},
		Integer | Seconds:        {"315532800", "1740816000"},
		Integer | Milliseconds:   {"1740816000123"},
		Decimal | Seconds:        {"1740816000.000100", "1.740816e9"},
		Decimal | NoEpoch:        {"1.50", "-0.5", "1e-05", "1.5E3"},
		Code | NoEpoch:           {"12e3"},
		Code | NoEpoch | Huge:    {"9223372036854775808"},
		Integer | NoEpoch | Huge: {"-100000000000000"},
		NonFinite:                {"NaN", "-Infinity", "inf"},
		Word: {"007", "+1", "-0", "1.", ".5", "1,000", " 1", "0x1F", "1e", "1e1000", "1.2.3", "10.0.0.1", "true", "May", "ſnan",
			"2025-02-29", "0000-01-01", "2025-03-01T24:00", "2025-03-01T08:00:60Z", "2025-03-01T08:00+16", "2025-03-01 08:00 IST", "2025-03-01T",
			"13/13/2025", "1/3/25", "Mar  1 08:00:00", "3/1/2025 13:00 PM", "/Date()/", "2025-03-01T08:00:00Z and then", "2025-03-01T08:00:00+01:"},
	} {
		for _, text := range texts {
			require.Equal(t, want, OfString(text), text)
		}
	}
	require.Equal(t, Nanoseconds|Huge, OfNumber("1740816000123456789"))
	require.Equal(t, NoEpoch|Huge, OfNumber("1e99999"))
}

func TestTimes(t *testing.T) {
	for _, c := range []struct {
		want  string
		set   Set
		texts []string
	}{
		{"2025-03-01T00:00:00Z", Date, []string{"2025-03-01"}},
		{"2025-03-01T00:00:00Z", Date | Spelled, []string{"2025/03/01", "March 1, 2025", "1 Mar 2025", "01-MAR-2025"}},
		{"2025-03-01T00:00:00Z", Date | Spelled | EitherFirst, []string{"3/1/2025", "03.01.2025"}},
		{"2025-03-13T00:00:00Z", Date | Spelled | DayFirst, []string{"13/3/2025", "13.03.2025"}},
		{"2025-03-13T20:00:00Z", Timestamp | Spelled | MonthFirst, []string{"3/13/2025 8:00:00 PM"}},
		{"2025-03-01T08:00:00Z", Zoned, []string{"2025-03-01T08:00Z", "2025-03-01 09:00:00+01", "2025-03-01T02:30:00.000000000-0530"}},
		{"2025-03-01T08:00:00.123457Z", Zoned | Fine, []string{"2025-03-01T08:00:00.123456789Z"}},
		{"2025-03-02T00:00:00Z", Timestamp | Fine, []string{"2025-03-01T23:59:59.9999999"}},
		{"2025-03-01T08:00:00.123Z", Timestamp | Spelled, []string{"2025-03-01 08:00:00,123", "2025/03/01 08:00:00.123", "01-Mar-2025 08:00:00.123"}},
		{"2025-03-01T08:00:00Z", Timestamp | Spelled, []string{"Sat Mar  1 08:00:00 2025", "Mar 1, 2025, 8:00:00\u202fAM", "Mar 1, 2025 8:00:00 AM"}},
		{"2025-03-01T08:00:00Z", Zoned | Spelled, []string{
			"2025-03-01 08:00:00 UTC", "2025-03-01 09:00:00 +0100 CET m=+0.001", "2025-03-01 13:30:00 +0530 +0530", "20250301T080000Z",
			"2025-03-01T09:00+01:00[Europe/Paris]", "2025-03-01T08:00Z[UTC]", "Sat Mar 01 00:00:00 PST 2025", "Sat Mar 01 08:00:00 +0000 2025",
			"01/Mar/2025:09:00:00 +0100", "Sat, 01 Mar 2025 08:00:00 GMT", "Sat Mar 01 2025 09:00:00 GMT+0100 (Central European Time)",
			"/Date(1740816000000)/", "/Date(1740816000000+0100)/",
		}},
		{"1969-12-31T23:59:59.999Z", Zoned | Spelled, []string{"/Date(-1)/"}},
	} {
		for _, text := range c.texts {
			m, ok := ParseTime(text, false)
			require.True(t, ok, text)
			require.Equal(t, c.want, m.Time().Format(time.RFC3339Nano), text)
			require.Equal(t, c.set, OfString(text), text)
		}
	}
	m, _ := ParseTime("3/1/2025", true)
	require.Equal(t, time.January, m.Time().Month())
}

// A string has one kind, and a time can be read in either order that it allows.
func FuzzOfString(f *testing.F) {
	for _, seed := range []string{"1.5e-3", "2025-03-01 09:00:00.5 +0100 CET m=+1", "Sat Mar  1 08:00:00 UTC 2025", "3/1/2025 8:00 PM", "/Date(1+0100)/"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		set := OfString(text)
		kind := set & Strings
		require.True(t, kind != 0 && kind&(kind-1) == 0, "%b", set)
		if set.Has(Times) {
			_, ok := ParseTime(text, true)
			require.True(t, ok)
		}
	})
}
