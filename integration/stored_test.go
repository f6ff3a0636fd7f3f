package integration

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

func (c *client) explain(query string) string {
	return strings.Join(c.rows("explain analyze "+query), "\n") + "\n"
}

func TestWritersAndSnapshots(t *testing.T) {
	s := serve(t)
	a, b := connect(t, s.DSN()), connect(t, s.DSN())
	a.exec("create table t as select 1 as n union select 2; create table u (n int)")

	// One snapshot of all tables, from the first query on.
	a.exec("begin")
	b.exec("insert into u values (1)")
	a.exec("select 1")
	b.exec("insert into u values (2); insert into t values (3)")
	require.Equal(t, "2|1", a.value("select (select count(*) from t), (select count(*) from u)"))
	a.exec("commit")

	a.exec("begin isolation level repeatable read; update t set n = 10 where n = 1")
	b.exec("set lock_timeout = 1")
	b.fails("55P03", "delete from t where n = 1")
	b.fails("55P03", "truncate t")
	b.exec("update t set n = 20 where n = 2")
	b.exec("vacuum t")
	a.exec("savepoint s")
	a.fails("40001", "delete from t where n = 2")
	a.exec("rollback to s; commit")
	require.Equal(t, []string{"3", "10", "20"}, b.rows("select n from t order by 1"))

	// TRUNCATE leaves the rows that it could not see.
	a.exec("begin; truncate t")
	b.exec("insert into t values (4)")
	a.exec("commit")
	require.Equal(t, "4", a.value("select n from t"))

	for level, code := range map[string]string{"repeatable read": "", "serializable": "40001"} {
		a.exec("begin isolation level " + level + "; insert into t select count(*) from u")
		b.exec("begin isolation level " + level + "; insert into u select count(*) from t; commit")
		if code == "" {
			a.exec("commit")
		} else {
			a.fails(code, "commit")
		}
	}

	a.exec("begin; insert into t values (5); insert into u values (5)")
	b.exec("drop table u")
	require.Equal(t, "1", a.value("select count(*) from u where n = 5"))
	a.fails("40001", "commit")
	require.Empty(t, b.rows("select from t where n = 5"))
}

func TestCursorPagesThroughWritesAndCompaction(t *testing.T) {
	dir := t.TempDir()
	s := serve(t, "--data-dir", dir)
	reader, writer := connect(t, s.DSN()), connect(t, s.DSN())
	writer.exec("create table t with (segment_size = 65536) as select jsonb_build_object('n', n) as doc from generate_series(1, 20000) n")
	reader.exec("begin; declare pages cursor for select doc->>'n' from t")
	for page := range 10 {
		rows := reader.rows("fetch 2000 from pages")
		require.Len(t, rows, 2000)
		for i, row := range rows {
			require.Equal(t, fmt.Sprint(page*2000+i+1), row)
		}
		writer.exec(fmt.Sprintf(`delete from t where (doc->>'n')::int %% 10 = %d; insert into t values ('{}')`, page))
		writer.exec("vacuum t")
	}
	require.Empty(t, reader.rows("fetch 1 from pages"))
	reader.exec("commit")
	segments, err := filepath.Glob(filepath.Join(dir, "tables", "*.seg"))
	require.NoError(t, err)
	require.Len(t, segments, 1, "the space is free once the cursor is closed")
}

func TestWritesUseTheIndex(t *testing.T) {
	dir := t.TempDir()
	s := serve(t, "--data-dir", dir)
	c := connect(t, s.DSN())
	const fill = `insert into %s select n, jsonb_build_object('k', n %% 50, 'list', jsonb_build_array(
		jsonb_build_object('x', n %% 7, 'y', n %% 5), jsonb_build_object('x', n %% 3, 'y', 9))) from generate_series(%d, %d) n`
	const sameElement = "select count(*) from %s where jpath_match(doc, '/list/(^/x/1)(^/y/2)')"
	requireTemplate := func(table, count string) {
		t.Helper()
		require.Equal(t, count, c.value(fmt.Sprintf("select count(*) from %s where doc @> '{\"list\": [{\"x\": 1, \"y\": 2}]}'", table)))
		plan := c.explain(fmt.Sprintf(sameElement, table))
		require.Contains(t, plan, "Template Index: "+table+"_doc_idx")
		require.Contains(t, plan, "Documents Read: 0\n")
	}
	for table, kind := range map[string]string{"t": "", "scratch": "temp"} {
		c.exec(fmt.Sprintf(`begin; create %s table %s (n int, doc jsonb) with (segment_size = 1000000, k = 4); %s;
			create index on %[2]s using jpath (doc) with (template = '/list//'); commit`, kind, table, fmt.Sprintf(fill, table, 1, 3500)))
		requireTemplate(table, "100")
		c.exec(fmt.Sprintf(fill, table, 3501, 7000))
		c.exec(fmt.Sprintf(fill, table, 7001, 7035))
		c.exec("vacuum " + table)
		requireTemplate(table, "201")
	}
	require.Contains(t, c.explain(`delete from t where doc @> '{"k": 7}'`), "Documents Read: 0\n")
	require.Equal(t, "0", c.value(`select count(*) from t where doc @> '{"k": 7}'`))
	require.Contains(t, c.explain("update t set doc = doc where n = 8"), "Documents Read: 1\n")
	c.exec("vacuum t")
	require.Contains(t, c.explain(fmt.Sprintf("select doc from t where ctid = '%s'", c.value("select ctid from t where n = 9"))), "Documents Read: 1\n")

	require.NoError(t, s.Stop(syscall.SIGTERM))
	c = connect(t, serve(t, "--data-dir", dir).DSN())
	requireTemplate("t", "181")
	c.fails("42P01", "select from scratch")
	c.exec("drop index t_doc_idx")
	require.NotContains(t, c.explain(fmt.Sprintf(sameElement, "t")), "Template Index")
	c.exec("drop table t")
	names, err := filepath.Glob(filepath.Join(dir, "tables", "*-*"))
	require.NoError(t, err)
	require.Empty(t, names)
}

func TestOnlyStoredTablesAreWritten(t *testing.T) {
	c := connect(t, serve(t, writeFile(t, t.TempDir(), "f.ndjson", "{}\n")).DSN())
	for _, statement := range []string{"insert into f values ('1')", "update f set doc = '1'", "delete from f", "truncate f", "copy f from stdin"} {
		require.Contains(t, c.fails("42809", statement).Message, "not a stored table")
	}
}

func TestQueryCommandOnStoredTables(t *testing.T) {
	dir := t.TempDir()
	query := func(stdin, sql string) (string, error) {
		cmd := exec.Command(binary(t), "query", "--data-dir", dir, "-f", "csv", sql)
		cmd.Env, cmd.Stdin = testenv.Environ(), strings.NewReader(stdin)
		out, err := cmd.CombinedOutput()
		return string(out), err
	}
	out, err := query("1\n2\n", "create table t (doc jsonb); copy t from stdin (format ndjson)")
	require.NoError(t, err, out)

	s := serve(t, "--data-dir", dir)
	connect(t, s.DSN()).exec("insert into t values ('3')")
	for _, sql := range []string{"table t", "insert into t values ('4')", "drop table t", "create table u ()"} {
		out, err = query("", sql)
		require.Error(t, err)
		require.Contains(t, out, "in use by another jpathpg")
	}
	out, err = query("", "create temp table x as select generate_series(1, 50000) n; select count(*) from x")
	require.NoError(t, err, out)
	require.Equal(t, "count\n50000\n", out)

	require.NoError(t, s.Stop(syscall.SIGTERM))
	out, err = query("", "table t")
	require.NoError(t, err, out)
	require.Equal(t, "doc\n1\n2\n3\n", out)
}

func TestBackupWhileServingAndRestore(t *testing.T) {
	dir := t.TempDir()
	s := serve(t, "--data-dir", dir)
	c, busy := connect(t, s.DSN()), connect(t, s.DSN())
	c.exec(`create table a (n int) with (segment_size = 16384); create table b (doc jsonb) with (segment_size = 16384);
		create view totals as select (select count(*) from a) as a, (select count(*) from b) as b, (select max(n) from a) as last`)
	var acknowledged atomic.Int64
	var stop atomic.Bool
	var running sync.WaitGroup
	running.Go(func() {
		for n := int64(1); !stop.Load(); n++ {
			if _, err := busy.Exec(t.Context(), fmt.Sprintf("insert into a values (%d); insert into b values ('[%[1]d]'); update b set doc = doc", n)); err != nil {
				t.Error(err)
				return
			}
			acknowledged.Store(n)
		}
	})
	least := map[string]int64{}
	for i := range int64(3) {
		for acknowledged.Load() < 15*(i+1) && !t.Failed() {
			c.exec("vacuum")
		}
		before := acknowledged.Load()
		least[c.value("select jpath_backup($1)", fmt.Sprint("nightly-", i))] = before
	}
	stop.Store(true)
	running.Wait()
	c.fails("42710", "select jpath_backup('nightly-0')")
	c.fails("42602", "select jpath_backup('../out')")
	c.exec("drop table a, b cascade")

	for backup, before := range least {
		restored := t.TempDir()
		require.NoError(t, os.CopyFS(restored, os.DirFS(backup)))
		r := connect(t, serve(t, "--data-dir", restored).DSN())
		require.Equal(t, "t", r.value("select a = b and a = last and a >= $1 from totals", before))
		r.exec("insert into a values (0); create table more (doc jsonb)")
	}
}
