package functions

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

var stringRounds = flag.Int("string-rounds", 40, "random calls of each string and array function to compare with PostgreSQL")

var stringAndArrayNames = strings.Fields(`
	|| ~~ !~~ ~~* !~~* ~ !~ ~* !~* ^@ ~<~ ~<=~ ~>=~ ~>~ @> <@ &&
	lower upper initcap reverse starts_with ascii chr repeat replace translate split_part to_hex lpad rpad
	length char_length character_length octet_length bit_length strpos position left right substr substring overlay btrim ltrim rtrim
	textcat concat concat_ws format quote_ident quote_literal quote_nullable parse_ident normalize is_normalized unistr
	convert convert_from convert_to md5 sha224 sha256 sha384 sha512 encode decode get_byte set_byte get_bit set_bit bit_count
	like notlike like_escape similar_to_escape regexp_replace regexp_like regexp_count regexp_instr regexp_substr
	regexp_match regexp_matches regexp_split_to_table regexp_split_to_array
	array_length array_lower array_upper array_ndims array_dims cardinality unnest array_append array_prepend array_cat trim_array
	generate_subscripts array_fill array_position array_positions array_remove array_replace array_to_string
	string_to_array string_to_table num_nulls num_nonnulls pg_size_pretty pg_size_bytes`)

// stringPieces are what texts are put together from, by function and argument or for all of a function.
var stringPieces = map[string][]string{
	"":              {"a", "a", "b", "A", "é", "€", " ", ",", "1", "%", "_", `\`, "'", `"`},
	"format 0":      {"%", "%", "%s", "%I", "%L", "s", "1$", "2$", "0$", "-", "*", "3", "é", "99999999999"},
	"parse_ident":   {"a", "B", ".", ".", `"`, `"a"`, " ", "1", "é", "$", "("},
	"unistr":        {`\`, `\`, "u", "+", "U0000", "00", "0061", `\d83d`, `\de00`, "é"},
	"decode 0":      {"61", "YQ", "=", "==", "a", " ", "\n", `\`, `\141`, "x", "é"},
	"normalize 0":   {"e", "\u0301", "é", "ﬁ", "한", "\u0323"},
	"pg_size_bytes": {"1", "25", ".", "-", " ", "kB", "mb", "PB", "bytes", "e2"},
	"regexp 1":      {"a", "a*", "(a)", "(b)?", "(.)", "é", `\s*`, "^", "$", "|", ","},
	"replacement":   {`\1`, `\2`, `\&`, `\`, `\\`, "x"},
}

// stringArgChoices returns the texts for an argument that takes only a few.
func stringArgChoices(f *Func, i int) []string {
	switch {
	case f.Args[i] == pgtypes.Name && strings.HasPrefix(f.Name, "convert"):
		return []string{"UTF8", "utf-8", "LATIN1", "win1252", "KOI8R", "win1250", "WIN1251"}
	case i == 1 && (f.Name == "encode" || f.Name == "decode"):
		return []string{"hex", "base64", "BASE64", "escape", "x"}
	case i == 1 && strings.Contains(f.Name, "normalize"):
		return []string{"NFC", "nfd", "NFKC", "NFKD", "x"}
	case i == 1 && strings.HasSuffix(f.Name, "_escape") && f.Args[i] == pgtypes.Text, i == 2 && f.Name == "substring" && f.Args[i] == pgtypes.Text:
		return []string{"", `\`, "a", ",", "ab"}
	case strings.HasPrefix(f.Name, "regexp") && f.Args[i] == pgtypes.Text && (i > 2 || i == 2 && f.Name != "regexp_replace"):
		return []string{"", "", "g", "i", "gi", "n", "z"}
	case f.Name == "pg_size_pretty":
		sizes := []string{"0", "10239", "10240", "-10752", "10485247", "10485248", "1000000000000", "-9223372036854775808"}
		if f.Args[i] == pgtypes.Numeric {
			sizes = append(sizes, "10239.50", "10751.9", "1e30", "NaN", "-Infinity")
		}
		return sizes
	case f.Name == "chr", f.Name == "to_hex":
		return []string{"-1", "0", "65", "233", "55296", "1114111", "1114112"}
	}
	return nil
}

func randomStringArg(r *rand.Rand, f *Func, i int, t *pgtypes.Type) string {
	one := func(of ...string) string { return of[r.IntN(len(of))] }
	some := func(of ...string) (s string) {
		for range r.IntN(3) + r.IntN(4) {
			s += one(of...)
		}
		return s
	}
	switch choices := stringArgChoices(f, i); {
	case choices != nil:
		return one(choices...)
	case t == pgtypes.Bool:
		return one("t", "f")
	case t == pgtypes.Bytea:
		return `\x` + some("61", "61", "00", "c3a9", "81", "ff", "25", "5f", "5c", strings.Repeat("62", 57))
	case t.IsArray():
		return one("{}", "{1}", "{1,2}", "{2,1,2}", "{1,NULL}", "{-1}", "{0,2}", "[0:1]={2,3}", "{{1,2},{2,3}}", "[2:2][0:1]={{1,NULL}}",
			"{"+strings.Repeat("1,2,", 10)+"3}", "{"+strings.Repeat("2,3,", 10)+"NULL}")
	case t.Category == pgtypes.CategoryNumeric:
		return one("0", "1", "1", "1", "1", "2", "2", "3", "7", "-1", "-2", one("2147483647", "-2147483648"))
	}
	key := fmt.Sprint(f.Name, " ", i)
	if regexp := strings.HasPrefix(f.Name, "regexp"); regexp && i == 1 {
		key = "regexp 1"
	} else if regexp && i == 2 {
		key = "replacement"
	}
	for _, key := range []string{key, f.Name} {
		if pieces := stringPieces[key]; pieces != nil {
			return some(pieces...)
		}
	}
	return some(stringPieces[""]...)
}

// randomStringCall returns a call of f, with its polymorphism resolved, and the same as SQL.
func randomStringCall(t *testing.T, r *rand.Rand, f *Func) (*Call, []value, string) {
	elem := types{pgtypes.Int4, pgtypes.Text, pgtypes.Numeric}[r.IntN(3)]
	resolve := func(t *pgtypes.Type) *pgtypes.Type {
		switch t {
		case pgtypes.AnyArray, pgtypes.AnyCompatibleArray:
			return elem.Array
		case pgtypes.AnyElement, pgtypes.AnyCompatible:
			return elem
		case pgtypes.AnyNonArray, pgtypes.Any:
			return types{pgtypes.Bool, pgtypes.Int4, pgtypes.Varchar}[r.IntN(3)]
		}
		return t
	}
	c := &Call{Env: &Env{Context: t.Context()}, Result: resolve(f.Result)}
	var args []value
	var spelled []string
	for i := 0; i < len(f.Args) || f.Variadic && r.IntN(3) > 0; i++ {
		declared := min(i, len(f.Args)-1)
		typ := resolve(f.Args[declared])
		arg, literal := pgtypes.Null, "NULL"
		if !f.Lax || r.IntN(8) > 0 {
			text := randomStringArg(r, f, declared, typ)
			var err error
			arg, err = pgtypes.Parse(typ, text, nil)
			require.NoError(t, err)
			literal = QuoteLiteral(text)
		}
		c.Args, args, spelled = append(c.Args, typ), append(args, arg), append(spelled, literal+"::"+typ.Name)
	}
	if f.Kind == Operator {
		return c, args, strings.Join(spelled, " "+f.Name+" ")
	}
	return c, args, `"` + f.Name + `"(` + strings.Join(spelled, ", ") + ")"
}

func evalStringCall(f *Func, c *Call, args []value) (rows []string, err error) {
	start := f.Rows
	if start == nil {
		start = func(c *Call, args []value) (Rows, error) {
			v, err := f.Eval(c, args)
			return RowsOf([]value{v}), err
		}
	}
	next, err := start(c, args)
	for row, more := make([]value, 1), true; err == nil && more; {
		if more, err = next(row); more && row[0].IsNull() {
			rows = append(rows, "NULL")
		} else if more {
			rows = append(rows, "="+pgtypes.Format(c.Result, row[0], nil))
		}
	}
	return rows, err
}

func TestStringAndArrayFunctionsAgainstPostgres(t *testing.T) {
	conn, err := pgconn.Connect(t.Context(), testenv.NewPostgres(t).DSN())
	require.NoError(t, err)
	defer conn.Close(t.Context())
	r := rand.New(rand.NewPCG(1, 2))
	for _, f := range All() {
		if !slices.Contains(stringAndArrayNames, f.Name) || len(f.Args) == 1 && f.Kind == Operator || slices.Contains(types{pgtypes.Inet, pgtypes.Bit, pgtypes.Varbit}, f.Args[0]) ||
			slices.Contains(f.Args, pgtypes.JSONB) {
			continue
		}
		for range *stringRounds {
			c, args, sql := randomStringCall(t, r, f)
			got, err := evalStringCall(f, c, args)
			if err != nil {
				got = []string{pgtypes.AsError(err).Code}
			}
			if err != nil && (got[0] == pgtypes.FeatureNotSupported || pgtypes.AsError(err).Message == "requested length too large") {
				continue
			}
			var want []string
			result := conn.ExecParams(t.Context(), "select "+sql, nil, nil, nil, nil).Read()
			for _, row := range result.Rows {
				if want = append(want, "="+string(row[0])); row[0] == nil {
					want[len(want)-1] = "NULL"
				}
				require.Equal(t, result.FieldDescriptions[0].DataTypeOID, c.Result.OID, sql)
			}
			if failure := (*pgconn.PgError)(nil); errors.As(result.Err, &failure) {
				want = []string{failure.Code}
			}
			if !slices.Equal(got, want) {
				t.Errorf("%s: got %q, want %q (%v)", sql, got, want, result.Err)
				break
			}
		}
	}
}
