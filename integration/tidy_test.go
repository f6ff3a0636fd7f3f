package integration

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5/pgproto3"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

func TestTidyReadsValuesAsWhatTheyAre(t *testing.T) {
	const data = `{"user":"ann","_id":{"$oid":"65f000000000000000000001"},"xmax":"9","fine":"2025-03-01T08:00:00.0000005Z","nginx":"01/Mar/2025:09:00:00 +0100",` +
		`"day":"01.03.2025","ts":1740816000.25,"time_ns":1740816000000001500,"at":{"$date":{"$numberLong":"-1"}},"n":{"N":"1.50"},"loss":"NaN","zip":"01234"}
{"user":"bo","xmax":10,"fine":"2025-03-01T08:59:59.9999999Z","nginx":"-","day":"13.03.2025","ts":"","at":{"$date":"2025-03-01T08:00:00Z"},"n":{"NULL":true},"loss":0.5}`
	s := serve(t, writeFile(t, t.TempDir(), "t.ndjson", data))
	bothWays(t, s, func(t *testing.T, c *client) {
		require.Equal(t, []string{"_id int8", "at timestamptz", "day date", "fine timestamptz", "loss numeric", "n numeric", "nginx timestamptz",
			"ts timestamptz", "user_ text", "xmax_ int8", "_id_ text", "time_ns timestamptz", "zip text"}, c.columns("tidy.t"))
		require.Equal(t, []string{
			"1|1969-12-31 23:59:59.999+00|2025-03-01|2025-03-01 08:00:00+00|NaN|1.50|2025-03-01 08:00:00+00|2025-03-01 08:00:00.25+00|ann|9|" +
				"65f000000000000000000001|2025-03-01 08:00:00.000002+00|01234",
			"2|2025-03-01 08:00:00+00|2025-03-13|2025-03-01 09:00:00+00|0.5||||bo|10|||",
		}, c.rows("table tidy.t"))
		for condition, want := range map[string]string{
			"fine >= '2025-03-01 09:00Z'": "2", "fine = '2025-03-01 09:00Z'": "2", "xmax_ = 9": "1", "xmax_ = 9.0": "1", "xmax_ in (1, 9)": "1", "xmax_ < 10": "1",
			"loss > 1": "1", "ts > '2025-03-01 08:00Z'": "1", "ts >= date '2025-03-01'": "1", "at < '1970-01-01'": "1", "jpath_match(doc, '/user/bo')": "2",
		} {
			require.Equal(t, want, c.value("select _id from tidy.t where "+condition), condition)
		}
		require.Equal(t, "/ts (seconds since 1970; marks of a missing value are NULL)", c.value("select col_description('tidy.t'::regclass, 8)"))
	})
	c := connect(t, s.DSN())
	c.fails("42809", "delete from tidy.t")
	c.fails("42501", "drop table tidy.t")
	c.fails("42P01", "table tidy.t__none")
}

func TestTidyOptions(t *testing.T) {
	const data = `{"n":"9","day":"01/03/2025","w":"x","a":[{"i":1740816000}]}`
	dir := t.TempDir()
	file := writeFile(t, dir, "t.ndjson", data)
	c := connect(t, serve(t, "t="+file, "plain="+file, "--guess", "plain=off", "--types", "t=/day::date dmy, /a//i::timestamptz", "--types", "t=/w::bigint").DSN())
	require.Equal(t, []string{"_id int8", "day text", "n text", "w text"}, c.columns("tidy.plain"))
	require.Equal(t, "2025-03-01 08:00:00+00|2025-03-01|9", c.value("select i, root_day, root_n from tidy.t__a"))
	c.fails("22P02", "select w from tidy.t")

	c.exec("create foreign table f () server files options (path '" + file + "', types '/n::text, /typo::text')")
	require.Contains(t, c.columns("tidy.f"), "n text")
	c.rows("table tidy.f")
	require.Contains(t, c.notices[0].Message, "/typo")
	c.exec("create table kept (doc jsonb) with (types = '/a::jsonb'); insert into kept values ('" + data + "')")
	require.Contains(t, c.columns("tidy.kept"), "a jsonb")
	c.fails("22023", "create table bad (doc jsonb) with (types = '/a::money')")
	c.fails("22023", "create foreign table bad () server files options (path '"+file+"', guess 'perhaps')")
}

func TestTidyKeysAndNamesStayWhileFilesGrow(t *testing.T) {
	dir, dataDir := t.TempDir(), t.TempDir()
	grow := func(name, line string) {
		var data bytes.Buffer
		if data.WriteString(line + "\n"); strings.HasSuffix(name, ".gz") {
			data.Reset()
			w := gzip.NewWriter(&data)
			fmt.Fprintln(w, line)
			require.NoError(t, w.Close())
		}
		file, err := os.OpenFile(filepath.Join(dir, name), os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o644)
		require.NoError(t, err)
		defer file.Close()
		_, err = data.WriteTo(file)
		require.NoError(t, err)
	}
	grow("b.ndjson", `{"a":{"b":[1,2]}}`)
	grow("c.ndjson.gz", `{"a":{"b":[3]}}`)
	const query = "select value, _id, _parent, _position from tidy.t__a_b where value < 4 order by 1"
	s := serve(t, "t="+dir, "--data-dir", dataDir)
	c := connect(t, s.DSN())
	before := c.rows(query)
	grow("b.ndjson", `{"a":{"b":[`+strings.Repeat("4,", 5000)+`5]}}`)
	grow("c.ndjson.gz", `{"a":{"b":[6]}}`)
	grow("a.ndjson", `{"a_b":[0]}`)
	require.Equal(t, before, c.rows(query))
	require.NoError(t, s.Stop(syscall.SIGTERM))
	c = connect(t, serve(t, "t="+dir, "--data-dir", dataDir).DSN())
	require.Equal(t, before, c.rows(query))
	require.Equal(t, "5005|4", c.value("select count(distinct c._id), count(distinct t._id) from tidy.t__a_b c join tidy.t on t._id = _parent"))
}

func TestTidyListsFolders(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "above=1")
	writeFile(t, dir, "Day=2025-03-01/hour=08/n=9/a.json", `{"n":"x","a":[1,2]}`)
	writeFile(t, dir, "Day=2025-03-02/hour=10/n=10/rare=1/a.json", `{"n":"y","a":[3]}`)
	writeFile(t, dir, "Day=__HIVE_DEFAULT_PARTITION__/a.json", `{"n":"z"}`)
	s := serve(t, "t="+dir)
	bothWays(t, s, func(t *testing.T, c *client) {
		require.Regexp(t, `^_id int8,n text,day date,hour text,n_\w{6} int8$`, strings.Join(c.columns("tidy.t"), ","))
		require.Equal(t, []string{"2025-03-01|3", "2025-03-02|3"}, c.rows("select root_day, sum(value) from tidy.t__a group by 1 order by 1"))
		require.Equal(t, "z", c.value("select n from tidy.t where day is null"))
	})
	c := connect(t, s.DSN())
	require.Contains(t, strings.Join(c.rows("explain analyze select doc from tidy.t where day > '2025-03-01'"), "\n"), "Documents Read: 1\n")
	require.NoError(t, os.Rename(filepath.Join(dir, "Day=2025-03-02"), filepath.Join(dir, "Day=later")))
	require.Equal(t, "later", c.value("select max(day) from tidy.t"))
}

func TestTidyOfAStoredTable(t *testing.T) {
	c := connect(t, serve(t).DSN())
	c.exec(`create table t (_id text, note text, body jsonb); create table t__a (n int); insert into t__a values (7);
		insert into t values ('own', 'x', '{"a":[1],"b":["9"]}'), (null, 'y', null)`)
	require.Equal(t, []string{"1|own|x", "2||y"}, c.rows("table tidy.t"))
	require.Equal(t, "1|7", c.value("table tidy.t__a"))
	require.Regexp(t, `^t t__a t__a_\w{6} t__b$`, strings.Join(c.rows("select tablename from pg_tables where schemaname = 'tidy' order by 1"), " "))
	require.Equal(t, "9|x", c.value("select value, root_note from tidy.t__b where jpath_match(body, '/a')"))
	c.exec("create view v as select value from tidy.t__b")
	c.fails("2BP01", "drop table t")

	// A portal is bound while the path is always an array, and run when it no longer is.
	c.exec("begin")
	frontend := c.PgConn().Frontend()
	frontend.SendParse(&pgproto3.Parse{Query: "select value from tidy.t__b"})
	frontend.SendBind(&pgproto3.Bind{DestinationPortal: "early"})
	require.NoError(t, c.PgConn().Exec(t.Context(), `insert into t (body) values ('{"b":1}')`).Close())
	require.Equal(t, "9", c.value("table v"))
	require.Equal(t, "9", c.value("fetch all from early"))

	// A write sees what has come since it was bound, and so must not read a time as the date that the column was.
	c.exec(`insert into t (body) values ('{"d":"2025-03-01"}'); create table copied (d timestamp)`)
	frontend.SendParse(&pgproto3.Parse{Query: "insert into copied select d from tidy.t returning d"})
	frontend.SendBind(&pgproto3.Bind{DestinationPortal: "write"})
	require.NoError(t, c.PgConn().Exec(t.Context(), `insert into t (body) values ('{"d":"2025-03-01T08:00"}')`).Close())
	c.fails("55000", "fetch all from write")
}

// The segments of the fixture have indexes that do not say how values are written.
func TestTidyOfTheFirstFormat(t *testing.T) {
	dir, file := t.TempDir(), writeFile(t, t.TempDir(), "notes.ndjson", `{"a": 1}`)
	require.NoError(t, os.CopyFS(dir, os.DirFS(fixtures[0])))
	pointForeignTable(t, dir, fixturePath, file)
	c := connect(t, serve(t, "--data-dir", dir, "--allow-dir", filepath.Dir(file)).DSN())
	require.Equal(t, "132|152", c.value("select count(sku), (select max(n) from tidy.orders) from tidy.orders__items"))
	c.exec(`insert into orders (id, doc) values (153, '{"n": "153"}')`)
	require.Equal(t, "153|bigint", c.value("select max(n), pg_typeof(max(n)) from tidy.orders"))
}

func TestTidyFiltersUseTheIndex(t *testing.T) {
	var data strings.Builder
	for n := range 150 {
		fmt.Fprintf(&data, `{"id":"%d","ts":%d,"a":[{"s":"s%[1]d","n":%[1]d,"rare":%[3]t,"at":"2024-05-01T%02d:%02d:00.123456789Z","b":[%[1]d]},{"n":"-"}],"m":{"k%[1]d":1,"l%[1]d":1}}`+"\n",
			n, 1700000000+60*n, n%100 == 0, n/60, n%60)
	}
	data.WriteString(`{"a":null,"m":null}`)
	s := serve(t, writeFile(t, t.TempDir(), "t.ndjson", data.String()))
	c, unindexed := connect(t, s.DSN()), connect(t, s.DSN()+"&jpath.use_index=off")
	for _, test := range []struct{ rows, operand, count string }{
		{"t where id = %s", "77", "1"}, {"t where ts < %s", "2023-11-14 22:20Z", "7"}, {"t__a where root_id = %s", "77", "2"},
		{"t__a where s = %s", "s77", "1"}, {"t__a where n = %s", "77", "1"}, {"t__a where rare and n >= %s", "0", "2"},
		{"t__a where at >= %s", "2024-05-01 02:25Z", "5"}, {"t__a_b where value > %s", "139", "10"}, {"t__m where key = %s", "k7", "1"},
	} {
		for operand, args := range map[string][]any{"'" + test.operand + "'": nil, "$1": {test.operand}} {
			query := "select count(*) from tidy." + fmt.Sprintf(test.rows, operand)
			require.Equal(t, test.count, c.value(query, args...), query)
			require.Equal(t, test.count, unindexed.value(query, args...), query)
			require.LessOrEqual(t, c.documentsLeft(query, args...), 20, query)
		}
	}
}

// Through text, the function gets each item whole.
func TestJSONValueOnColumns(t *testing.T) {
	const plain = `{"e":[{"a":{"b":"x\n"}},{"a":{"b":1.50}},{"a":{"b":"7"}},{"a":{"b":null}},{"a":3},{},4,null]}` + "\n"
	for _, odd := range []string{`{}`, `{"a":{"b":true}}`, `{"a":{"b":[1]}},{"a":{"b":{"c":1}}}`, `{"a":[{"b":2}]},[{"a":{"b":3}}]`} {
		c := connect(t, serve(t, writeFile(t, t.TempDir(), "t.ndjson", strings.Repeat(plain, 100)+`{"e":[`+odd+`]}`)).DSN())
		const query = `select *, count(*) from (select j.* from t, json_table(%s, '$.e[*]' columns (s text path '$.a.b', n int path '$.a.b',
			v varchar(1) path '$.a.b', r text path 'strict $.a.b', d text path '$.a.b' default 'none' on empty)) j) s group by 1, 2, 3, 4, 5 order by 1, 2, 3, 4, 5`
		for range 2 {
			require.Equal(t, c.rows(fmt.Sprintf(query, "doc::text::jsonb")), c.rows(fmt.Sprintf(query, "doc")), odd)
		}
	}
}

func TestTidyOfTheSharedData(t *testing.T) {
	s := serve(t, testenv.Shared(t, "data/events.ndjson.gz"))
	c := connect(t, s.DSN())
	columns := c.columns("tidy.events")
	require.LessOrEqual(t, len(columns), 60)
	require.Contains(t, columns[:15], "type text")
	require.Equal(t, c.value("select count(doc->'payload'->'pull_request') from events"), c.value("select count(*) from tidy.events__payload_pull_request"))
	want := c.rows(`select to_char((doc->>'created_at')::timestamptz, 'YYYY-MM-DD'), doc->'repo'->>'name', count(*)
		from events, jsonb_array_elements(doc->'payload'->'commits') group by 1, 2 order by 3 desc, 2, 1 limit 5`)
	require.Equal(t, want, c.rows(`select root_created_at::date, root_repo_name, count(*) from tidy.events__payload_commits
		group by 1, 2 order by 3 desc, 2, 1 limit 5`))

	t.Run("malloy", func(t *testing.T) {
		testenv.NodeModule(t, "@malloydata/db-postgres")
		out, err := exec.CommandContext(t.Context(), testenv.Tool(t, "node"), filepath.Join("testdata", "drivers", "malloy-tidy.mjs"), s.DSN()).CombinedOutput()
		require.NoError(t, err, "%s", out)
		require.Equal(t, slices.Concat(want, want), strings.Split(strings.TrimSpace(string(out)), "\n"))
	})
}
