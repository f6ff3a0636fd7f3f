package integration

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

var copyLine = regexp.MustCompile(`COPY t, line \d+`)

// copyOutcome loads an empty table t, and returns the tag and the rows, or the error's SQLSTATE and line.
func (c *client) copyOutcome(statement, data string) []string {
	c.exec("truncate t")
	tag, err := c.PgConn().CopyFrom(c.t.Context(), strings.NewReader(data), statement)
	outcome := []string{tag.String()}
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		outcome = []string{e.Code, copyLine.FindString(e.Where)}
	} else {
		require.NoError(c.t, err)
	}
	return append(outcome, c.rows("select n, quote_nullable(s), quote_nullable(doc::text) from t order by 1, 2, 3")...)
}

func TestCopyFromAgreesWithPostgres(t *testing.T) {
	theirs, ours := connect(t, testenv.NewPostgres(t).DSN()), connect(t, serve(t).DSN())
	const header = "PGCOPY\n\xff\r\n\x00\x00\x00\x00\x00\x00\x00\x00\x00"
	const tuple = "\x00\x03" + "\x00\x00\x00\x04\x00\x00\x00\x07" + "\xff\xff\xff\xff" + "\x00\x00\x00\x04\x01[1]"
	long := `"` + strings.Repeat("x", 600_000) + `"`
	inputs := map[string][]string{
		"t from stdin": {
			"", "1\ta\t{\"b\":1,\"a\":2,\"a\":1e1}\n2\t\\N\t\\N\n3\t\tnull", "1\ta\t1\r\n2\tb\t2\r\n", "1\ta\t1\n\\.\nignored\n",
			"1\t\\t\\\\\\101\\x41\\xg\t\"\\\\n\"\n2\t\\\t\\\\N\t1\n3\ta\\\nb\t1\n", "1\ta\t" + long + "\n2\tb\t1\n",
			"1\ta\t1\n2\tb\n", "1\ta\t1\t2\n", "1\ta\t1\nx\tb\t1\n", "1\ta\t1\n2\tb\t{\n3\tc\t1\n", "1\ta\t{\nx\tb\t1\n", "1\ta\t\n", "\\N\ta\t1\n",
			"1\ttoo long for it\t1\n", "1\t\xff\t1\n", "1\ta\t\"\xff\"\n", "1\t\\0\t1\n", "1\ta\t\"\\\\u0000\"\n", "1\ta\t\"\\n\"\n", "1\ta\t1\n2\tb\rc\t1\n",
			"1\ta\\.b\t1\n", "1\ta\t1e1000000\n", "1\ta\t1 2\n", "\n",
		},
		"t (doc, n) from stdin":                           {"[]\t1\n"},
		"t (s) from stdin":                                {"a\n\nb\n"},
		"t (n, n) from stdin":                             {""},
		"t (nope) from stdin":                             {""},
		"t from stdin (delimiter '|', null '', header)":   {"h\n1||\n2|\\||1\n", ""},
		"t from stdin (format csv, force_quote *)":        {""},
		"t from stdin (force_null (s))":                   {""},
		"t (n) from stdin (format csv, force_null (s))":   {""},
		"t from stdin (format csv, header match)":         {"n,s,doc\n1,a,1\n", "n,x,doc\n1,a,1\n", "n,s\n"},
		"t from stdin (format csv, force_null (s))":       {"1,\"\",1\n2,,1\n"},
		"t from stdin (format csv, force_not_null (s))":   {"1,\"\",1\n2,,1\n"},
		`t from stdin csv quote '''' escape '\' null '-'`: {`1,'a\'\\\b',-` + "\n2,'-','1'\n"},
		"t from stdin csv": {
			"1,,\n2,\"\",\"{\"\"a\"\": \"\"\\n\"\"}\"\n3,\"a\n,b\",1\n4, a\"b,\"c ,1", "1,a,1\r\n2,\"b\r\n\",2\r\n", "1,a,1\n\\.\n2,b,2\n",
			"1,a,1\n2,\"b,1", "1,a\n", "1,a,1,2,3,4\n", "0,a,1\n1,\"a\nb\",1\n2,b,{\n", "1,a,\"\"\n", "1,a,1\n2,b\rc,1\n", "1,a,\"\"" + long + "\"\"\n",
		},
		"t from stdin (format binary)": {
			header + tuple + tuple + "\xff\xff", header + tuple, header + "\xff\xff", "PGCOPY", header + tuple + tuple[:20], header + "\x00\x01",
			header + tuple + strings.Replace(tuple, "[1]", "[1,", 1), header + strings.Replace(tuple, "\x01[1]", "\x02[1]", 1) + "\xff\xff",
		},
	}
	for _, c := range []*client{theirs, ours} {
		c.exec("create table t (n int not null default 9, s varchar(8) default 'none', doc jsonb)")
	}
	for statement, list := range inputs {
		for _, data := range list {
			t.Run(fmt.Sprintf("%s %.60q", statement, data), func(t *testing.T) {
				require.Equal(t, theirs.copyOutcome("copy "+statement, data), ours.copyOutcome("copy "+statement, data))
			})
		}
	}
}

func TestCopyNDJSON(t *testing.T) {
	c := connect(t, serve(t).DSN())
	c.exec("create table t (n int default 1, s text default gen_random_uuid(), doc jsonb) with (segment_size = 8192)")
	const statement = "copy t from stdin (format ndjson)"
	require.Equal(t, "COPY 3", c.copyOutcome(statement, "\uFEFF{\"a\": \"\\\"\\n\\\\\"}\r\n\n  \n{\"a\":\t\"é\"}\nnull")[0])
	require.Equal(t, []string{"\"\n\\", "é", "null"}, c.rows("select coalesce(doc->>'a', doc::text) from t"))
	require.Equal(t, "3", c.value("select count(distinct s) from t"))
	c.fails("42P10", "copy t (n, doc) from stdin (format ndjson)")

	// The first bad line is named, though later segments are built beside its own.
	good := strings.Repeat("{\"a\": 1}\n", 999)
	require.Equal(t, []string{"22P02", "COPY t, line 1001"}, c.copyOutcome(statement, "\n"+good+"{\n"+good+"}\n"+good))

	_, err := c.PgConn().CopyFrom(t.Context(), io.MultiReader(strings.NewReader(good), iotest.ErrReader(io.ErrClosedPipe)), statement)
	requireCode(t, "57014", err)
	require.Equal(t, "0", c.value("select count(*) from t"))
}

func TestStoredEventsAnswerAsTheirFile(t *testing.T) {
	events := testenv.ReadShared(t, "data/events.ndjson.gz")
	events = events[:bytes.LastIndexByte(events[:4<<20], '\n')+1]
	s := serve(t, writeFile(t, t.TempDir(), "file.ndjson", string(events)))
	c := connect(t, s.DSN())
	c.exec("create table stored (doc jsonb) with (segment_size = 1000000)")
	_, err := c.PgConn().CopyFrom(t.Context(), bytes.NewReader(events), "copy stored from stdin (format ndjson)")
	require.NoError(t, err)
	bothWays(t, s, func(t *testing.T, c *client) {
		for _, query := range []string{
			"select md5(doc::text) from %s order by 1",
			"select doc->>'type', count(*) from %s group by 1 order by 1",
			"select doc->'id' from %s where jpath_match(doc, '(/*)state/open') order by 1",
		} {
			want := c.rows(fmt.Sprintf(query, "file"))
			require.NotEmpty(t, want)
			require.Equal(t, want, c.rows(fmt.Sprintf(query, "stored")))
		}
	})
}
