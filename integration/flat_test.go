package integration

import (
	"fmt"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgproto3"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

// columns returns the names and types of a relation's columns, as a query describes them.
func (c *client) columns(relation string) (list []string) {
	c.t.Helper()
	described, err := c.PgConn().Prepare(c.t.Context(), "", "table "+relation, nil)
	require.NoError(c.t, err)
	for _, f := range described.Fields {
		t, _ := c.TypeMap().TypeForOID(f.DataTypeOID)
		list = append(list, f.Name+" "+t.Name)
	}
	return list
}

const irregular = `{"id":1,"big":9007199254740993,"huge":1,"mixed":1,"shape":"s","at":"2024-01-01T10:00:00+02:00","tags":["a"],"dup":"x","dup":true}
{"id":2,"huge":123456789012345678901234567890,"mixed":"two","shape":{"k":1.50},"at":null,"camelCase":{"first name":"\u00e9\n"}}
[1,2]
"bare"
`

func TestFlatLosesNothing(t *testing.T) {
	s := serve(t, writeFile(t, t.TempDir(), "t.ndjson", irregular))
	admin := connect(t, s.DSN())
	admin.load("kept", []byte(irregular))
	bothWays(t, s, func(t *testing.T, c *client) {
		for _, name := range []string{"flat.t", "flat.kept"} {
			require.Equal(t, []string{"at timestamptz", "big int8", "camelcase_first_name text", "dup bool", "huge numeric", "id int8",
				"mixed text", "shape jsonb", "shape_k numeric", "tags jsonb", "doc jsonb"}, c.columns(name))
			require.Equal(t, []string{
				`2024-01-01 08:00:00+00|9007199254740993||t|1|1|1|"s"||["a"]|object`,
				"||é\n||123456789012345678901234567890|2|two|{\"k\": 1.50}|1.50||object",
				"||||||||||array", "||||||||||string",
			}, c.rows("select at, big, camelCase_first_name, dup, huge, id, mixed, shape, shape_k, tags, jsonb_typeof(doc) from "+name))
		}
	})
	for _, change := range []string{"insert into flat.kept (id) values (3)", "update flat.kept set id = 3", "delete from flat.kept"} {
		admin.fails("42809", change)
	}
	for _, change := range []string{"truncate flat.kept", "drop view flat.kept", "create table flat.new (doc jsonb)"} {
		admin.fails("42501", change)
	}
}

func TestFlatOfAStoredTable(t *testing.T) {
	c := connect(t, serve(t).DSN())
	c.exec("create table t (id int, body jsonb, note text); create table plain (n int); insert into plain values (1)")
	require.Equal(t, []string{"id int4", "note text", "body jsonb"}, c.columns("flat.t"))
	require.Equal(t, "1", c.value("table flat.plain"))
	c.exec(`insert into t values (1, '{"id":"own","n":1}', 'x'), (2, null, 'y')`)
	require.Regexp(t, `^id int4,note text,id_\w{6} text,n int8,body jsonb$`, strings.Join(c.columns("flat.t"), ","))
	c.exec(`begin; insert into t values (3, '{"n":1.5}', 'z')`)
	require.Equal(t, "2.5", c.value("select sum(n) from flat.t"))
	c.exec("rollback")
	require.Contains(t, c.columns("flat.t"), "n int8")

	// A portal is bound while the column is a date, and run when it no longer is.
	c.exec(`begin; insert into t values (4, '{"day":"2024-01-01"}', '')`)
	frontend := c.PgConn().Frontend()
	frontend.SendParse(&pgproto3.Parse{Query: "select day from flat.t"})
	frontend.SendBind(&pgproto3.Bind{DestinationPortal: "early"})
	require.NoError(t, c.PgConn().Exec(t.Context(), `insert into t values (5, '{"day":"2024-01-02T10:00"}', '')`).Close())
	require.Contains(t, c.rows("fetch all from early"), "2024-01-01")
}

func TestFlatFollowsAGrowingFile(t *testing.T) {
	path, data := writeFile(t, t.TempDir(), "t.ndjson", `{"a":{"b":1},"n":2,"day":"2024-01-01"}`+"\n"), "--data-dir="+t.TempDir()
	s := serve(t, data, path)
	c, earlier := connect(t, s.DSN()), connect(t, s.DSN())
	c.exec("prepare listed as select n from flat.t; prepare counted(int) as select count(*) from flat.t where n > $1; create view v as select day from flat.t")
	simple := func(sql string) []string { return c.rows(sql, pgx.QueryExecModeSimpleProtocol) }
	const halves, days = "select sum(n / 4)::float8 from flat.t", "select max(day)::text from flat.t"
	require.Equal(t, []string{"0", "2024-01-01", "1"}, []string{c.value(halves), c.value(days), simple("execute counted(1)")[0]})
	earlier.exec("begin; table flat.t")

	appendFile(t, path, `{"a_b":"new","n":1.4,"day":"2024-01-02T10:00:00"}`+"\n")
	require.Equal(t, []string{"0.85", "2024-01-02T10:00:00", "2"}, []string{c.value(halves), c.value(days), simple("execute counted(1)")[0]})
	c.fails("0A000", "execute listed")
	c.fails("55000", "table v")
	require.Equal(t, "0", earlier.value(halves))
	earlier.exec("commit")

	columns := c.columns("flat.t")
	require.Regexp(t, `^a_b int8,a_b_\w{6} text,day text,n numeric,doc jsonb$`, strings.Join(columns, ","))
	require.NoError(t, s.Stop(syscall.SIGTERM))
	require.Equal(t, columns, connect(t, serve(t, data, path).DSN()).columns("flat.t"))
}

func TestFlatKeepsTheCommonestColumns(t *testing.T) {
	var common, rare []string
	for i := range 1700 {
		if member := fmt.Sprintf(`"g%d":{"k":%[1]d}`, i); i < 101 {
			rare = append(rare, member)
		} else {
			common = append(common, member)
		}
	}
	doc := func(members []string) string { return "{" + strings.Join(members, ",") + "}\n" }
	c := connect(t, serve(t, writeFile(t, t.TempDir(), "t.ndjson", strings.Repeat(doc(append(rare, common...)), 3)+doc(common))).DSN())
	columns := c.columns("flat.t")
	require.Len(t, columns, 1600)
	require.NotContains(t, columns, "g100_k int8")
	require.Equal(t, "101|100", c.value("select g101_k, doc->'g100'->>'k' from flat.t limit 1"))
	require.Len(t, c.rows("table flat.t"), 4)
}

func TestFlatFiltersSpareDocuments(t *testing.T) {
	var data strings.Builder
	for n := range 6000 {
		fmt.Fprintf(&data, `{"o":{"name":"n%d","id":%[1]d,"price":%[1]d.5,"rare":%t,"at":"2024-05-01T%02d:%02d:%02dZ","day":"%d-01-01"},"pad":"%200[1]d"}`+"\n",
			n, n%1000 == 0, n/3600, n/60%60, n%60, 1000+n/10)
	}
	s := serve(t, writeFile(t, t.TempDir(), "t.ndjson", data.String()))
	c, unindexed := connect(t, s.DSN()), connect(t, s.DSN()+"&jpath.use_index=off")
	for _, test := range []struct{ condition, operand, count string }{
		{"o_name = %s", "n77", "1"}, {"o_name like %s", "n599_", "10"},
		{"o_id = %s", "77", "1"}, {"o_id > %s", "5989", "10"}, {"o_id = any(%s)", "{1,2}", "2"},
		{"o_price = %s", "77.50", "1"}, {"o_price < %s", "10", "10"},
		{"o_rare = %s", "true", "6"}, {"o_rare is true and o_id >= %s", "0", "6"},
		{"o_at = %s", "2024-05-01 03:10:05+02", "1"}, {"o_at < %s", "2024-05-01 00:00:30Z", "30"}, {"o_at >= %s", "2024-05-01 01:39:00Z", "60"},
		{"o_day = %s", "1007-01-01", "10"},
	} {
		for operand, args := range map[string][]any{"'" + test.operand + "'": nil, "$1": {test.operand}} {
			query := "select count(*) from flat.t where " + fmt.Sprintf(test.condition, operand)
			require.Equal(t, test.count, c.value(query, args...), query)
			require.Equal(t, test.count, unindexed.value(query, args...), query)
			require.LessOrEqual(t, c.documentsRead(strings.Replace(query, "count(*)", "doc", 1), args...), 100, query)
		}
	}
}

// Each column of real data has a value in just the documents that have one at its path.
func TestFlatOfTheSharedData(t *testing.T) {
	s := serve(t, testenv.Shared(t, "data/fhir.ndjson.gz"))
	c := connect(t, s.DSN())
	paths := c.rows(`select attname, col_description(attrelid, attnum), atttypid = 'jsonb'::regtype from pg_attribute
		where attrelid = 'flat.fhir'::regclass and attnum > 0 and attname <> 'doc'`)
	require.Greater(t, len(paths), 50)
	var differences []string
	for _, line := range paths {
		cells := strings.Split(line, "|")
		operator := map[string]string{"t": "#>", "f": "#>>"}[cells[2]]
		differences = append(differences, fmt.Sprintf("((%q is null) <> (doc %s '{%s}' is null))", cells[0], operator, strings.ReplaceAll(cells[1][1:], "/", ",")))
	}
	require.Equal(t, "0", c.value("select count(*) from flat.fhir where "+strings.Join(differences, " or ")))
	require.Len(t, c.rows("table flat.fhir"), 7160)
}

// The index compares some times as text, which must not lose one that is written in another way.
func TestTimeFiltersKeepEverySpelling(t *testing.T) {
	var data strings.Builder
	for _, day := range []string{"1999-12-31", "2024-05-01"} {
		for _, clock := range []string{"T10:00", "T10:00:30", " 10:00:30", "T10:00:59.999999", "T10:01:00", "T09:59:59", "T12:00:30", "T23:59:30"} {
			for _, zone := range []string{"Z", "+00:00", "+02", "-0800"} {
				fmt.Fprintf(&data, `{"zoned":"%s%s","local":"%[1]s"}`+"\n", day+clock, zone)
			}
		}
	}
	s := serve(t, writeFile(t, t.TempDir(), "t.ndjson", strings.Repeat(data.String(), 4)))
	indexed, unindexed := connect(t, s.DSN()+"&timezone=Asia/Kolkata"), connect(t, s.DSN()+"&timezone=Asia/Kolkata&jpath.use_index=off")
	for _, subject := range []string{"zoned", "local", "(doc->>'local')::timestamptz", "(doc->>'zoned')::timestamp"} {
		for _, moment := range indexed.rows("select distinct " + subject + " from flat.t") {
			for _, op := range []string{"=", "<", "<=", ">", ">="} {
				query := fmt.Sprintf("select count(*) from flat.t where %s %s '%s'", subject, op, moment)
				require.Equal(t, unindexed.value(query), indexed.value(query), query)
			}
		}
	}
}
