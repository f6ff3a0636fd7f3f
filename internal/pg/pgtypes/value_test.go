package pgtypes

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func mustParse(t testing.TB, typ *Type, text string) Value {
	v, err := Parse(typ, text, nil)
	require.NoError(t, err, "%q as %s", text, typ)
	return v
}

// ascending lists values in order. Those that an equals sign joins are equal.
var ascending = map[*Type]string{
	Bool:          "f|t",
	Int8:          "-9223372036854775808|-1|0|255|256|9223372036854775807",
	Float8:        "-inf|-1e300|-1|-5e-324|-0=0|5e-324|1|inf|nan",
	Numeric:       "-inf|-1e30|-10|-1.01|-1=-1.00|-0.1|0=0.000|1e-40|0.1|0.11|1=1.00000000000000000000000|9.9|10|1e30|inf|nan",
	Text:          "|A|a|a |ab|é",
	BPChar:        "= |a=a  |a b",
	Bytea:         `|\x00|\x0000|\x0001|\x01|\xff`,
	Date:          "-infinity|0044-03-15 BC|2000-01-01|infinity",
	Timestamptz:   "-infinity|1999-12-31 23:59:59.999999|2000-01-01=2000-01-01 01:00+01|infinity",
	Interval:      "-1 year|-1 us|0=1 day -24 hours|1 day=24 hours|1 mon=30 days|1000000 years",
	JSONB:         `[]|null|"a"|1=1.0|true|[1]|{}|{"a":1}`,
	Int4.Array:    "{}|{1}|{1,2}|{{1,2}}|{{1},{2}}|{1,NULL}|{2}|{NULL}",
	Numeric.Array: "{1}={1.0}|{1,0}",
}

func TestOrderAndKeysAgree(t *testing.T) {
	for typ, list := range ascending {
		values, ranks := []Value{Null}, []int{math.MaxInt}
		for rank, group := range strings.Split(list, "|") {
			for text := range strings.SplitSeq(group, "=") {
				values, ranks = append(values, mustParse(t, typ, text)), append(ranks, rank)
			}
		}
		for i, a := range values {
			for j, b := range values {
				want, what := cmp.Compare(ranks[i], ranks[j]), fmt.Sprintf("%s: %q and %q", typ, Format(typ, a, nil), Format(typ, b, nil))
				require.Equal(t, want, Compare(a, b), what)
				x, y := AppendKey(nil, a), AppendKey(nil, b)
				require.Equal(t, want, bytes.Compare(x, y), what)
				require.Equal(t, want == 0, bytes.HasPrefix(x, y), what)
				r, s := NewRecord([]Value{a, NewInt(1)}), NewRecord([]Value{b, NewInt(0)})
				require.Equal(t, cmp.Or(want, 1), Compare(r, s), what)
				require.Equal(t, cmp.Or(want, 1), bytes.Compare(AppendKey(nil, r), AppendKey(nil, s)), what)
			}
		}
	}
}

func requireRoundTrips(t *testing.T, typ *Type, v Value) {
	text := Format(typ, v, nil)
	require.Equal(t, text, Format(typ, mustParse(t, typ, text), nil))
	got, err := ParseBinary(typ, AppendBinary(nil, typ, v, nil), nil)
	require.NoError(t, err)
	require.Equal(t, text, Format(typ, got, nil))
	stored := AppendValue(nil, NewRecord([]Value{Null, v}))
	got, rest, err := ReadValue(append(stored, 7))
	require.NoError(t, err)
	require.Equal(t, []byte{7}, rest)
	require.Equal(t, text, Format(typ, got.Record()[1], nil))
	_, _, err = ReadValue(stored[:len(stored)-1])
	require.Error(t, err)
}

// FuzzInput checks that no input panics, and that what is accepted survives every encoding.
func FuzzInput(f *testing.F) {
	for typ, list := range ascending {
		for _, text := range strings.FieldsFunc(list, func(r rune) bool { return r == '|' || r == '=' }) {
			f.Add(typ.OID, text)
			f.Add(typ.OID, string(AppendBinary(nil, typ, mustParse(f, typ, text), nil)))
		}
	}
	f.Add(Timestamp.OID, "Thu, 15 Feb 2024 10:00:00 America/New_York")
	f.Add(Time.OID, "T040506-08")
	f.Add(Interval.OID, "P1Y2M3DT4H5M6.5S")
	f.Add(Text.Array.OID, `[0:1]={"a\"b",NULL}`)
	f.Fuzz(func(t *testing.T, oid uint32, input string) {
		typ := ByOID(oid)
		if typ == nil {
			return
		}
		if v, err := ParseBinary(typ, []byte(input), nil); err == nil {
			AppendKey(AppendText(nil, typ, v, nil), v)
		}
		if v, err := Parse(typ, input, nil); err == nil && CheckUTF8(input) == nil {
			requireRoundTrips(t, typ, v)
		}
	})
}

func TestRecordText(t *testing.T) {
	typ := RecordOf([]Field{{Type: Date}, {Type: Text}, {Type: Text}, {Type: Text.Array}})
	v := NewRecord([]Value{NewInt(0), Null, NewText(""), NewList([]Value{NewText(`a"b`)})})
	require.Equal(t, `(2000-01-01,,"","{""a\\""b""}")`, Format(typ, v, nil))
	for range 40 {
		v = NewRecord([]Value{v})
	}
	require.PanicsWithError(t, "the text of a nested value is too long", func() { Format(Record, v, nil) })
}

func TestDecimalIsExact(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	draw := func() Decimal { return ScaledDecimal(int64(random.Uint64())>>random.IntN(64), random.IntN(22)) }
	exact := func(d Decimal, err error) *big.Rat {
		require.NoError(t, err)
		r, _ := new(big.Rat).SetString(d.String())
		return r
	}
	for range 5000 {
		d, e := draw(), draw()
		x, y := exact(d, nil), exact(e, nil)
		require.Equal(t, x.Cmp(y), d.Cmp(e), "%s, %s", d, e)
		require.Equal(t, x.Cmp(y), bytes.Compare(d.appendKey(nil), e.appendKey(nil)), "%s, %s", d, e)
		require.Zero(t, exact(d.Sub(e)).Cmp(new(big.Rat).Sub(x, y)), "%s - %s", d, e)
		require.Zero(t, exact(d.Mul(e)).Cmp(new(big.Rat).Mul(x, y)), "%s * %s", d, e)
		if q, err := d.Div(e); e.Sign() != 0 {
			want, _ := new(big.Rat).SetString(new(big.Rat).Quo(x, y).FloatString(q.Scale()))
			require.Zero(t, exact(q, err).Cmp(want), "%s / %s", d, e)
		}
	}
}

func TestCalendarAgreesWithPackageTime(t *testing.T) {
	for days := int64(-JulianEpoch); days < 1_000_000; days += 97 {
		c, want := CivilOfDate(days), TimeOf(days*MicrosPerDay)
		year, week := c.ISOWeek()
		wantYear, wantWeek := want.ISOWeek()
		if [...]int{c.Year, c.Month, c.Day, c.Weekday(), c.YearDay(), year, week, int(c.Date())} !=
			[...]int{want.Year(), int(want.Month()), want.Day(), int(want.Weekday()), want.YearDay(), wantYear, wantWeek, int(days)} {
			t.Fatalf("day %d is %v, not %v", days, want, c)
		}
	}
}

func TestEveryZoneLoads(t *testing.T) {
	for _, name := range ZoneNames() {
		zone, err := LoadZone(strings.ToUpper(name))
		require.NoError(t, err)
		require.Equal(t, name, zone.String())
	}
	for name, a := range abbreviations() {
		require.NotNil(t, a.zone(), name)
	}
}

func TestClockChanges(t *testing.T) {
	zone, err := LoadZone("America/New_York")
	require.NoError(t, err)
	for text, want := range map[string]string{
		"2024-03-10 02:30": "2024-03-10 03:30:00-04", // skipped
		"2024-11-03 01:30": "2024-11-03 01:30:00-05", // repeated
		"2024-11-03 00:59": "2024-11-03 00:59:00-04",
	} {
		v, err := Parse(Timestamptz, text, &Locale{Zone: zone})
		require.NoError(t, err)
		require.Equal(t, want, Format(Timestamptz, v, &Locale{Zone: zone}))
	}
}

func TestRelativeDates(t *testing.T) {
	loc := &Locale{Zone: OffsetZone(3 * 3600), Now: time.Date(2024, 2, 28, 22, 30, 0, 0, time.UTC)}
	for text, want := range map[string]string{
		"now": "2024-02-29 01:30:00+03", "today": "2024-02-29 00:00:00+03",
		"tomorrow 9:00": "2024-03-01 09:00:00+03", "Yesterday": "2024-02-28 00:00:00+03",
	} {
		v, err := Parse(Timestamptz, text, loc)
		require.NoError(t, err)
		require.Equal(t, want, Format(Timestamptz, v, loc))
	}
}

var everyday = map[*Type]string{
	Int8: "2489651045", Numeric: "12345.678", Float8: "12345.678", Date: "2015-01-01", Timestamptz: "2015-01-01T15:00:00.25+02:00",
}

func TestEverydayValuesDoNotAllocate(t *testing.T) {
	buf := make([]byte, 0, 128)
	for typ, text := range everyday {
		require.Zero(t, testing.AllocsPerRun(10, func() {
			v, _ := Parse(typ, text, nil)
			AppendKey(AppendText(buf, typ, v, nil), v)
		}), typ.Name)
	}
	require.Zero(t, testing.AllocsPerRun(10, func() {
		d, _ := ScaledDecimal(1999, 2).Mul(DecimalFromInt(3))
		d, _ = d.Add(ScaledDecimal(5, 3))
		_, _ = d.Round(2).Div(DecimalFromInt(7))
	}))
}

func BenchmarkParse(b *testing.B) {
	for typ, text := range everyday {
		b.Run(typ.Name, func(b *testing.B) {
			for b.Loop() {
				_, _ = Parse(typ, text, nil)
			}
		})
	}
	b.Run("peer time.Parse", func(b *testing.B) {
		text := everyday[Timestamptz]
		for b.Loop() {
			_, _ = time.Parse(time.RFC3339, text)
		}
	})
}

func BenchmarkAppendText(b *testing.B) {
	buf := make([]byte, 0, 128)
	for typ, text := range everyday {
		b.Run(typ.Name, func(b *testing.B) {
			v := mustParse(b, typ, text)
			for b.Loop() {
				AppendText(buf, typ, v, nil)
			}
		})
	}
}
