package sqltext

import (
	"strings"
	"testing"

	pg "github.com/pganalyze/pg_query_go/v6"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func TestErrorsHaveCodeAndPosition(t *testing.T) {
	for _, c := range []struct {
		text, code string
		position   int
	}{
		{"select 'é€' frm t", "42601", 17},
		{"select 'é' +", "42601", 13},
		{"select 'open", "42601", 8},
		{"select 1::float(99)", "22023", 17},
		{"select sum(1) over (rows unbounded following)", "42P20", 26},
		{"select 1 where unique (select 1)", "0A000", 16},
		{"select '\xff'", "22021", 0},
	} {
		_, err := Parse(c.text)
		require.Error(t, err, c.text)
		e := Locate(err, c.text)
		require.Equal(t, []any{c.code, c.position}, []any{e.Code, e.Position}, c.text)
	}
}

// Each shape must parse or be refused at every size, and never end the process.
func TestNoDepthOverflowsTheStack(t *testing.T) {
	for _, shape := range [][4]string{
		{"select 1", "+1", "", ""},
		{"select 1", "::int", "", ""},
		{"select 1", " is null", "", ""},
		{"select 1", " between 1 and 1 is null", "", ""},
		{"select 1", "+t.and", "", ""},
		{"select 1", "+$1.or", "", ""},
		{"select 1", "+case when a and b then 1 end", "", ""},
		{"select 1", "+'('||E'\\''||$a$,$a$/*,/*,*/,*/", "", ""},
		{"select 1.", " union select 1, 1.", "", ""},
		{"select 1", " case union select 1 end, 1", "", ""},
		{"select from t", " join t on a and b", "", ""},
		{"select ", "not ", "a", ""},
		{"select ", "(select ", "1", ")"},
		{"select ", "f(1, ", "1", ")"},
		{"select array", "[", "1", "]"},
	} {
		for _, n := range []int{200, 990, 1990, 3990, 200_000} {
			_, err := Parse(shape[0] + strings.Repeat(shape[1], n) + shape[2] + strings.Repeat(shape[3], n))
			if n == 200 {
				require.NoError(t, err, shape)
			} else if err != nil || n == 200_000 {
				require.ErrorIs(t, err, errTooDeep, shape)
			}
		}
	}
}

func TestWideStatementsAreNotDeep(t *testing.T) {
	for _, shape := range [][3]string{
		{"select 1 in (", "-1, ", "1)"},
		{"values ", "(1+1, 'a'::text), ", "(1, 'b')"},
		{"select ", "a = 1 and b between 1 and 2 or ", "true"},
		{"select case", " when a = 1 then 2", " end"},
		{"", "select 1+1 union select 2;", ""},
	} {
		_, err := Parse(shape[0] + strings.Repeat(shape[1], 5000) + shape[2])
		require.NoError(t, err, shape)
	}
	_, err := Parse("select " + strings.Repeat("1,", maxTokens) + "1")
	require.Equal(t, pgtypes.ProgramLimitExceeded, pgtypes.AsError(err).Code)
}

func TestLexerSeesTheCommasThatPostgresSees(t *testing.T) {
	pieces := []string{",", "'", "e'", `\`, `"`, "$", "$a$", "$$", "--", "/*", "*/", "\n", " ", "a", "1", ".", "-", "*", "u&"}
	rapid.Check(t, func(t *rapid.T) {
		for range 50 {
			text := strings.Join(rapid.SliceOfN(rapid.SampledFrom(pieces), 1, 12).Draw(t, "text"), "")
			var got, want []int
			for lex := (lexer{text: text}); lex.next() != endOfText; {
				if lex.token() == "," {
					got = append(got, lex.start)
				}
			}
			scan, err := pg.Scan(text)
			if err != nil {
				continue
			}
			for _, token := range scan.Tokens {
				if token.Token == pg.Token_ASCII_44 {
					want = append(want, int(token.Start))
				}
			}
			require.Equal(t, want, got, text)
		}
	})
}

func TestViewQuery(t *testing.T) {
	for text, want := range map[string]string{
		`select 1; create view public.as ("as") AS /* é */ select * from t, s.u -- note`: "select * from p.t, s.u",
		"create view v as with t as (table t), u as (table t) table u union table w;":    "with t as (table p.t), u as (table t) table u union table p.w",
		"create view v as with recursive t as (table t) select (table x) from only t":    "with recursive t as (table t) select (table p.x) from only t",
	} {
		stmts, err := Parse(text)
		require.NoError(t, err)
		require.Equal(t, want, ViewQuery(stmts[len(stmts)-1], text, func(*pg.RangeVar) string { return "p" }))
	}
}

func TestRedact(t *testing.T) {
	require.Equal(t, `select '…', '…', '…', "a'b", $1 + 2 from t`,
		Redact(`select 'it''s', E'\'', $x$ $$ $x$, "a'b", $1 + 2 /* secret */ from t -- secret`))
}
