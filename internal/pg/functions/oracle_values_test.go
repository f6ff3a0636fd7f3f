package functions_test

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func sampledTypes() (types []*pgtypes.Type) {
	for _, t := range pgtypes.All() {
		if samples()[t.Name] != nil {
			types = append(types, t)
		}
	}
	return types
}

func checkInput(t *testing.T, o *oracle, s *sampler) {
	o.setZone(t, "America/New_York")
	read := func(typ *pgtypes.Type, texts ...string) {
		for _, text := range texts {
			v, err := pgtypes.Parse(typ, text, &o.env.Locale)
			o.expect(literalOf(typ, text), typ, v, err)
		}
	}
	for _, typ := range sampledTypes() {
		read(typ, samples()[typ.Name]...)
		read(typ, samples()[typ.Name+" spellings"]...)
		if typ.Category == pgtypes.CategoryDateTime {
			read(typ, samples()["date and time spellings"]...)
		}
		for range *oracleRounds {
			read(typ, s.text(typ))
		}
	}
}

func checkBinary(t *testing.T, o *oracle, s *sampler) {
	for _, typ := range sampledTypes() {
		var send string
		require.NoError(t, o.conn.QueryRow(t.Context(), "select typsend::text from pg_type where oid = $1", typ.OID).Scan(&send))
		for range *oracleRounds {
			text := s.text(typ)
			v, err := pgtypes.Parse(typ, text, nil)
			if err != nil {
				continue
			}
			data := pgtypes.AppendBinary(nil, typ, v, nil)
			o.expect(fmt.Sprintf("encode(%s(%s), 'hex')", send, literalOf(typ, text)), pgtypes.Text, pgtypes.NewText(hex.EncodeToString(data)), nil)
			v, err = pgtypes.ParseBinary(typ, data, nil)
			o.expect(literalOf(typ, text), typ, v, err)
		}
	}
}

func checkModifiers(t *testing.T, o *oracle, s *sampler) {
	for _, line := range samples()["modifiers"] {
		words := strings.Fields(line)
		typ := pgtypes.ByName(words[0])
		var args []int32
		for _, word := range words[1:] {
			n, err := strconv.Atoi(word)
			require.NoError(t, err)
			args = append(args, int32(n))
		}
		mod, err := pgtypes.MakeMod(typ, args)
		declared := fmt.Sprintf(`"%s"(%s)`, typ.Name, strings.Join(words[1:], ","))
		if err != nil {
			o.expect("null::"+declared, typ, pgtypes.Null, err)
			continue
		}
		o.expect(fmt.Sprintf("format_type(%d, %d)", typ.OID, mod), pgtypes.Text, pgtypes.NewText(pgtypes.FormatType(typ, mod)), nil)
		for range *oracleRounds {
			text := s.text(typ)
			if typ == pgtypes.Interval && s.IntN(2) == 0 {
				text = s.pick("qualified intervals")
			}
			v, err := pgtypes.ParseWithMod(typ, mod, text, nil)
			o.expect("'"+text+"'::"+declared, typ, v, err)
		}
	}
}

func checkZones(t *testing.T, o *oracle, s *sampler) {
	for _, name := range slices.Concat(samples()["zones"], samples()["zone settings"]) {
		zone, err := pgtypes.LoadZone(name)
		o.expect(fmt.Sprintf("set_config('timezone', %s, true)", literalOf(pgtypes.Text, name)), pgtypes.Text, pgtypes.NewText(zone.String()), err)
		if err != nil {
			continue
		}
		o.setZone(t, name)
		for range 5 {
			text := s.date() + " " + s.clock()
			v, err := pgtypes.Parse(pgtypes.Timestamptz, text, &o.env.Locale)
			o.expect(literalOf(pgtypes.Timestamptz, text), pgtypes.Timestamptz, v, err)
		}
	}
}

func checkStyles(t *testing.T, o *oracle, s *sampler) {
	for _, styles := range []pgtypes.Styles{
		{DateOrder: pgtypes.DayFirst, IntervalStyle: pgtypes.IntervalSQLStandard},
		{DateOrder: pgtypes.YearFirst, IntervalStyle: pgtypes.IntervalISO8601},
		{IntervalStyle: pgtypes.IntervalVerbose},
		{},
	} {
		o.set(t, "datestyle", cmp.Or(string(styles.DateOrder), "MDY"))
		o.set(t, "intervalstyle", cmp.Or(string(styles.IntervalStyle), "postgres"))
		o.env.Styles = styles
		intervals := slices.Concat(samples()["interval"], samples()["interval spellings"], s.texts(slices.Repeat([]*pgtypes.Type{pgtypes.Interval}, *oracleRounds)))
		for typ, texts := range map[*pgtypes.Type][]string{pgtypes.Interval: intervals, pgtypes.Timestamp: samples()["date and time spellings"]} {
			for _, text := range texts {
				v, err := pgtypes.Parse(typ, text, &o.env.Locale)
				o.expect(literalOf(typ, text), typ, v, err)
			}
		}
	}
}

func checkFloatOutput(t *testing.T, o *oracle, s *sampler) {
	for _, digits := range []int{-15, -3, 0, 3, 1} {
		o.set(t, "extra_float_digits", strconv.Itoa(digits))
		o.env.ExtraFloatDigits = digits
		for range 3 * *oracleRounds {
			for _, text := range []string{s.sign() + s.digits(17) + "e" + strconv.Itoa(s.IntN(40)-15), fmt.Sprint(math.Float64frombits(s.Uint64()))} {
				for _, typ := range []*pgtypes.Type{pgtypes.Float4, pgtypes.Float8} {
					v, err := pgtypes.Parse(typ, text, nil)
					o.expect(literalOf(typ, text), typ, v, err)
				}
			}
		}
	}
}

func checkCasts(t *testing.T, o *oracle, s *sampler) {
	o.setZone(t, "Europe/Berlin")
	for _, from := range sampledTypes() {
		for _, to := range sampledTypes() {
			f, _, ok := functions.Cast(from, to)
			rounds := *oracleRounds
			if to == pgtypes.OIDVector || to == pgtypes.Int2Vector {
				continue // PostgreSQL takes 1-2 for two numbers
			}
			if from.Category == pgtypes.CategoryString || to.Category == pgtypes.CategoryString {
				rounds /= 5
			}
			for i := 0; ok && from != to && i < rounds; i++ {
				text := s.text(from)
				v, err := pgtypes.Parse(from, text, &o.env.Locale)
				if err == nil && f != nil {
					v, err = f.Eval(o.site(f), []pgtypes.Value{v})
				}
				o.expect(literalOf(from, text)+"::"+sqlName(to), to, v, err)
			}
		}
	}
}

// checkMutatedInput splices spellings together: what we accept must mean what it means to PostgreSQL.
func checkMutatedInput(t *testing.T, o *oracle, s *sampler) {
	o.mayRefuse = true
	defer func() { o.mayRefuse = false }()
	o.setZone(t, "Europe/Berlin")
	for _, typ := range sampledTypes() {
		section, rounds := typ.Name+" spellings", *oracleRounds
		if typ.Category == pgtypes.CategoryDateTime {
			section, rounds = "date and time spellings", 20*rounds
		} else if typ == pgtypes.Interval {
			rounds *= 20
		}
		for i := 0; i < rounds && samples()[section] != nil; i++ {
			text := s.splice(s.pick(section), s.pick(section))
			if v, err := pgtypes.Parse(typ, text, &o.env.Locale); err == nil {
				o.expect(literalOf(typ, text), typ, v, err)
			}
		}
	}
	for range 20 * *oracleRounds {
		_, _ = o.call(overloadFor("to_char", pgtypes.Numeric), s.text(pgtypes.Numeric), s.pick("number templates")+s.pick("template suffixes"))
		for _, name := range []string{"to_timestamp", "to_number"} {
			text, template, _ := strings.Cut(s.pick(name), "~")
			other, _, _ := strings.Cut(s.pick(name), "~")
			_, _ = o.call(overloadFor(name, pgtypes.Text), s.splice(text, other), template)
		}
	}
	o.flush(t)
}
