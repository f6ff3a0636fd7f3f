package integration

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

const createLonger = `create or replace function longer(label jsonb, n int) returns boolean language javascript
	as $$ return typeof label == "string" && label.length %s n $$`

func TestDefinitionsSurviveAKill(t *testing.T) {
	dir := t.TempDir()
	writeFile(t, dir, "hubs.json", `{"hubs": [{"name": "A", "docks": 3}, {"name": "Basel", "docks": 12}]}`)
	args := []string{"--data-dir", t.TempDir(), "--allow-dir", dir, parcels}
	s := serve(t, args...)
	c := connect(t, s.DSN())
	c.exec(`create foreign table hubs (doc jsonb, name text options (jpath '/name/'), docks int options (jpath '/docks/'))
		server files options (path 'hubs.json', rows '/hubs/')`)
	c.exec(fmt.Sprintf(createLonger, ">"))
	c.exec("create view big as select name, docks + 1 from hubs where jpath_match(doc, '/name/longer(3)')")
	c.exec("create index on parcels using jpath (doc) with (template = '/stops///')")
	c.exec("create view dropped as select 1; create temp view passing as select 1")
	c.exec("drop view dropped")
	c.exec("begin; create view uncommitted as select 1")
	require.Error(t, s.Stop(syscall.SIGKILL))

	c = connect(t, serve(t, args...).DSN())
	assert.Equal(t, "Basel|13", c.value("table big"))
	late := "select count(*) from parcels where jpath_match(doc, '/stops/(^/hub/B)/late/true')"
	assert.Equal(t, "1", c.value(late))
	assert.Contains(t, strings.Join(c.rows("explain "+late), "\n"), "parcels_doc_idx")
	c.exec("drop index parcels_doc_idx")
	assert.NotContains(t, strings.Join(c.rows("explain "+late), "\n"), "parcels_doc_idx")
	for _, gone := range []string{"dropped", "passing", "uncommitted"} {
		c.fails("42P01", "table "+gone)
	}
	c.fails("2BP01", "drop foreign table hubs")
	c.exec("drop foreign table hubs cascade")
	c.fails("42P01", "table big")
}

func TestReplacingAMatcherReachesPreparedStatements(t *testing.T) {
	s := serve(t, parcels)
	a, b := connect(t, s.DSN()), connect(t, s.DSN())
	const query = `select jpath_match('"abc"'::jsonb, '/longer(2)'), count(*) from parcels where jpath_match(doc, '/tags//longer(4)')`
	a.fails("42883", query)
	b.exec(fmt.Sprintf(createLonger, ">"))
	assert.Equal(t, "t|1", a.value(query))
	b.exec("begin; " + fmt.Sprintf(createLonger, "<="))
	assert.Equal(t, "f|2", b.value(query))
	assert.Equal(t, "t|1", a.value(query))
	b.exec("commit")
	assert.Equal(t, "f|2", a.value(query))
	b.fails("42883", "drop function longer(jsonb)")
	b.exec("drop function longer(jsonb, integer)")
	a.fails("42883", query)

	b.fails("42601", "create function f(label jsonb) returns boolean language javascript as 'return ('")
	b.fails("42P13", "create function f(label jsonb) returns int language javascript as 'return 1'")
	off := connect(t, serve(t, "--no-javascript").DSN())
	off.fails("0A000", fmt.Sprintf(createLonger, ">"))
	off.fails("0A000", `select jpath_match('1', '/JavaScript("l => true")')`)
}

func TestOfConflictingDDLTheLaterCommitFails(t *testing.T) {
	s := serve(t)
	a, b := connect(t, s.DSN()), connect(t, s.DSN())
	for _, c := range []struct{ first, second, code string }{
		{"create view x as select 1", "create view y as select 2", ""},
		{"create view z as select 1", "create view z as select 2", "40001"},
		{"drop view z", "create view on_z as table z", "40001"},
		{"create view on_y as table y", "drop view y", "40001"},
	} {
		b.exec("begin; " + c.second)
		a.exec(c.first)
		if c.code == "" {
			b.exec("commit")
		} else {
			b.fails(c.code, "commit")
		}
		assert.EqualValues(t, 'I', b.PgConn().TxStatus())
	}
	assert.Equal(t, "1|2", b.value("select * from x, on_y"))
	b.fails("42P17", "create or replace view y as table on_y")
}

func TestForeignTables(t *testing.T) {
	dir, outside := t.TempDir(), t.TempDir()
	first := writeFile(t, dir, "logs/a.ndjson", "{\"n\":1}\n\n{\"n\":2}\n")
	second := writeFile(t, dir, "logs/b.ndjson", "{\"n\":3}\n{\"n\":}\n{\"n\":4}\n")
	secret := writeFile(t, outside, "secret.json", "{}")
	require.NoError(t, os.Symlink(secret, filepath.Join(dir, "link")))
	c := connect(t, serve(t, "--allow-dir", dir, parcels).DSN())
	create := func(name, columns, options string) string {
		return fmt.Sprintf("create foreign table %s (%s) server files options (%s)", name, columns, options)
	}

	c.exec(create("lax", "doc jsonb", "path 'logs/*.ndjson', on_error 'skip'"))
	assert.Equal(t, []string{first + "|1|1", first + "|3|2", second + "|1|3", second + "|3|4"}, c.rows("select _file, _line, doc->'n' from lax"))
	assert.NotEmpty(t, c.notices)
	assert.Equal(t, `{"n": 1}`, c.value("select * from lax limit 1"))
	assert.Equal(t, "lax|"+second+"|2", c.value("select table_name, file, line from jpath_rejects"))

	c.exec(create("strict_logs", "", "path 'logs'"))
	assert.Contains(t, c.fails("22P02", "table strict_logs").Message, "b.ndjson")
	assert.Equal(t, "7", c.value("select count(*) from parcels"))

	c.exec("begin; " + create("passing", "doc jsonb", "path 'logs/a.ndjson'"))
	assert.Equal(t, "2", c.value("select count(*) from passing"))
	c.exec("drop foreign table lax; rollback")
	c.fails("42P01", "table passing")
	assert.Equal(t, "4", c.value("select count(*) from lax"))

	for _, refused := range [][2]string{
		{"42501", create("t", "", "path '"+secret+"'")},
		{"42501", create("t", "", "path '"+filepath.Join(dir, "link")+"'")},
		{"42501", create("t", "", "path '"+dir+"/../"+filepath.Base(outside)+"/*'")},
		{"HV00D", create("t", "", "rows '/'")},
		{"HV00D", create("t", "", "path 'logs', colour 'red'")},
		{"42710", create("t", "", "path 'logs', path 'logs'")},
		{"42611", create("t", "n int", "path 'logs'")},
		{"42601", create("t", "n int options (jpath '$.n')", "path 'logs'")},
		{"0A000", create("t", "doc jsonb not null", "path 'logs'")},
		{"42P07", create("parcels", "", "path 'logs'")},
		{"42704", "create foreign table t () server elsewhere"},
		{"55000", "drop foreign table parcels"},
		{"42501", "drop view pg_stat_activity"},
		{"0A000", "create unique index on lax (doc)"},
		{"22023", "create index on lax using jpath (doc)"},
		{"42804", "create index on lax using jpath (_file) with (template = '/n/')"},
	} {
		c.fails(refused[0], refused[1])
	}
}

func TestOneServerForADataDirectory(t *testing.T) {
	args := []string{"--data-dir", t.TempDir(), parcels}
	s := serve(t, args...)
	connect(t, s.DSN()).exec("create view total as select count(*) from parcels")

	_, err := testenv.StartServer(binary(t), nil, args...)
	require.ErrorContains(t, err, fmt.Sprintf("is in use by another jpathpg (process %d)", s.Process.Pid))
	out, err := jpathpg(t, append([]string{"query", "--format=csv", "table total"}, args...)...)
	require.NoError(t, err, out)
	assert.Equal(t, "count\n7\n", out)
	out, err = jpathpg(t, append([]string{"index"}, args...)...)
	require.NoError(t, err, out)
	out, err = jpathpg(t, append([]string{"query", "drop view total"}, args...)...)
	require.Error(t, err)
	assert.Contains(t, out, "SQLSTATE 55006")
	assert.Equal(t, "7", connect(t, s.DSN()).value("table total"))
}

func TestAServedDirectoryGainsAndLosesTables(t *testing.T) {
	dir := t.TempDir()
	first := writeFile(t, dir, "first.json", `{"rows": [1, 2]}`)
	c := connect(t, serve(t, "--rows", "first=/rows/", "--on-error", "skip", dir).DSN())
	c.exec("create view taken as select 'view'")
	c.fails("42P01", "table late")
	writeFile(t, dir, "late.ndjson", "{}\n{]\n{}\n")
	writeFile(t, dir, "taken.json", "{}")
	assert.Equal(t, "2", c.value("select count(*) from late"))
	assert.Equal(t, "view", c.value("table taken"))

	require.NoError(t, os.Remove(first))
	c.fails("42P01", "table first")
	writeFile(t, dir, "first.json", `{"rows": [3]}`)
	assert.Equal(t, "3", c.value("table first"))
}

func TestANewTemplateCoversTheRowsOfASmallStoredTable(t *testing.T) {
	c := connect(t, serve(t).DSN())
	const fill = `create table %s (doc jsonb); insert into %[1]s values ('{"l": [{"a": 1, "b": 2}, {"a": 2, "b": 1}]}');`
	const index = "create index on %s using jpath (doc) with (template = '/l');"
	c.exec(fmt.Sprintf(fill, "apart"))
	c.exec(fmt.Sprintf(index, "apart"))
	c.exec(fmt.Sprintf(fill, "together") + fmt.Sprintf(index, "together"))
	for _, name := range []string{"apart", "together"} {
		plan := strings.Join(c.rows("explain analyze select count(*) from "+name+" where jpath_match(doc, '/l/(^/a/1)/b/1')"), "\n")
		require.Contains(t, plan, "Template Index: "+name+"_doc_idx")
		require.Contains(t, plan, "Documents Read: 0\n")
	}
}
