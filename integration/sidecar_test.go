package integration

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

// TestSidecar runs on the oldest PostgreSQL that is supported, and on the newest.
func TestSidecar(t *testing.T) {
	for version, start := range map[string]func(testing.TB, ...string) *testenv.Postgres{"15": testenv.NewPostgres, "18": testenv.NewPostgres18} {
		t.Run(version, func(t *testing.T) {
			postgres := start(t, "jit=off", "log_statement=all")
			t.Run("attach", func(t *testing.T) { testAttach(t, postgres) }) // first, since it reads the log
			t.Run("queries", func(t *testing.T) { testSidecarQueries(t, postgres) })
			t.Run("shards", func(t *testing.T) { testShardedSidecars(t, postgres) })
			t.Run("writes", func(t *testing.T) { testWritesThroughPostgres(t, postgres) })
		})
	}
}

func isOldest(t *testing.T) bool { return strings.HasPrefix(t.Name(), "TestSidecar/15/") }

func testSidecarQueries(t *testing.T, postgres *testenv.Postgres) {
	dir := writeVisits(t)
	writeFile(t, dir, "sizes.ndjson", `{"size":1,"label":"tiny"}`+"\n"+`{"size":99,"label":"huge"}`)
	sidecar := serveSidecar(t, dir)
	newHost(t, postgres, "shop", foreignCollation).attach(sidecar)
	for name, test := range map[string]func(*testing.T, *host, *client){
		"IMPORT FOREIGN SCHEMA": testImport,
		"filters":               testShippedFilters,
		"whole queries":         testShippedQueries,
		"estimates":             testRemoteEstimates,
		"parameters":            testShippedParameters,
		"fallback":              testFallback,
		"collation":             testForeignCollation,
		"time zones":            testForeignTimeZones,
		"subtransactions":       testForeignSubtransactions,
		"cancel":                testForeignCancel,
		"roles":                 testForeignRoles,
	} {
		t.Run(name, func(t *testing.T) {
			dsn := strings.Replace(postgres.DSN(), "/postgres?", "/shop?", 1)
			test(t, &host{client: connect(t, dsn), dsn: dsn}, connectSidecar(t, sidecar))
		})
	}

	t.Run("a restart", func(t *testing.T) {
		h := newHost(t, postgres, "restart", "")
		h.attach(sidecar)
		const both = `select count(*), jpath.jpath_match('[1]', '/0') from jpath.sizes`
		assert.Equal(t, "2|t", h.value(both))
		require.NoError(t, sidecar.Stop(syscall.SIGTERM))
		h.fails("08001", "select count(*) from jpath.sizes")
		h.fails("08001", "select jpath.jpath_match('[1]', '/0')")
		serveSidecar(t, dir, "--listen", sidecar.Addr)
		assert.Equal(t, "2|t", h.value(both))
	})
}

func testImport(t *testing.T, h *host, _ *client) {
	h.exec(`create schema plain; import foreign schema public from server jpath_1 into plain;
		create schema wide; import foreign schema flat limit to (sizes) from server jpath_1 into wide`)
	assert.Equal(t, []string{"plain.sizes", "plain.visits", "wide.sizes"}, h.rows(
		`select foreign_table_schema || '.' || foreign_table_name from information_schema.foreign_tables where foreign_table_schema !~ '^jpath' order by 1`))
	assert.Equal(t, fmt.Sprint(visitCount), h.value("select count(*) from plain.visits"))
	assert.Equal(t, "huge|bigint", h.value("select label, pg_typeof(size) from wide.sizes where size > 1"))
}

func testShippedFilters(t *testing.T, h *host, direct *client) {
	for _, q := range []string{`/name/apple`, `/name/"O'Hara"`, `/name/"back\\slash"`, `/name/"say \"hi\""`, `/name/"Émile"`, `/name/Regex("^\\_")`} {
		call := "jpath_match(doc, " + functions.QuoteLiteral(q) + ")"
		query := "select count(*) from jpath.visits where jpath." + call
		remote := h.shipped(query)
		require.Len(t, remote, 1)
		assert.Contains(t, remote[0], "SELECT count(*) FROM public.visits WHERE (jpath.jpath_match(doc, "+functions.QuoteLiteral(q))
		assert.Equal(t, fmt.Sprint(visitCount/8), h.value(query), q)
		assert.Equal(t, direct.rows("explain select count(*) from visits where "+call), direct.rows("explain "+remote[0]), "the same plan")
		assert.Zero(t, direct.analyze(remote[0])["Documents Read"], q)
	}
	assert.Contains(t, h.fails("42601", "select from jpath.visits where jpath.jpath_match(doc, '/a[')").Message, "invalid JPath")
	assert.Zero(t, direct.analyze(`select count(*) from visits where "any schema".jpath_match(doc, '/name/apple'::refcursor)`)["Documents Read"])
	direct.fails("42883", `select nowhere.jpath_match('1'::jsonb, '/'::text)`)
}

func testShippedQueries(t *testing.T, h *host, direct *client) {
	for query, ships := range map[string]string{
		`select doc->>'name' from %svisits where jpath.jpath_match(doc, '/name/apple') limit 3`:                         "LIMIT 3",
		`select count(*) from %svisits where jpath.jpath_match(doc, '/id/7')`:                                           "count(*)",
		`select count(*) from %svisits where not jpath.jpath_match(doc, '/name/apple') or doc @> '{"id":0}'`:            "@>",
		`select count(*), jpath.jpath_text(doc, '/tags/0') from %svisits group by 2 order by 2`:                         "GROUP BY",
		`select name, max(page_size) from %[2]svisits where name <> 'cherry' group by 1 having count(*) > 1 order by 1`: "HAVING",
		`select id from %[2]svisits order by name desc, id limit 5`:                                                     "LIMIT 5",
		`select doc from %[2]svisits order by id desc limit 10`:                                                         "LIMIT 10",
		`select doc from %[2]svisits where name = 'apple' order by page_size, id limit 4 offset 7`:                      "LIMIT 4",
		`select label, count(*) from %[2]svisits v join %[2]ssizes s on s.size = v.page_size group by 1 order by 1`:     "INNER JOIN",
		`select s.label, v.id from %[2]ssizes s left join %[2]svisits v on v.id = s.size * 100 order by 1`:              "LEFT JOIN",
	} {
		spell := func(plain, flat string) string { return strings.NewReplacer("%s", plain, "%[2]s", flat).Replace(query) }
		mounted := spell("jpath.", "jpath_flat.")
		remote := h.shipped(mounted)
		require.Len(t, remote, 1, mounted)
		assert.Contains(t, remote[0], ships, mounted)
		assert.Equal(t, direct.rows(strings.ReplaceAll(spell("", "flat."), "jpath.", "")), h.rows(mounted), mounted)
	}

	h.exec("create temp table owners as select * from (values ('Banana', 'Ann'), ('nobody', 'Bo')) v(name, owner)")
	assert.Equal(t, "Ann|60", h.value(`select owner, count(*) from owners o join jpath.visits v on v.doc->>'name' = o.name
		where jpath.jpath_match(v.doc, '/tags//t1') group by 1`))
}

func testRemoteEstimates(t *testing.T, h *host, _ *client) {
	assert.Contains(t, h.plan("select doc from jpath.visits"), fmt.Sprintf("rows=%d ", visitCount))
	assert.Contains(t, h.plan("select doc from jpath.visits where jpath.jpath_match(doc, '/tags//t3')"), fmt.Sprintf("rows=%d ", visitCount/5))
	assert.Contains(t, h.plan("select id from jpath_flat.visits where name = 'apple'"), fmt.Sprintf("rows=%d ", visitCount/8))
	h.exec("begin; analyze jpath.visits; analyze jpath_flat.visits")
	assert.Equal(t, fmt.Sprint(visitCount), h.value("select reltuples from pg_class where oid = 'jpath.visits'::regclass"))
	assert.Equal(t, "8", h.value("select n_distinct from pg_stats where schemaname = 'jpath_flat' and attname = 'name'"))
	h.exec("rollback")
}

func testShippedParameters(t *testing.T, h *host, direct *client) {
	direct.exec("begin; declare c1 cursor for select id from flat.visits order by 1")
	for fetch, moved := range map[string]string{"fetch 3 from c1": "MOVE 2", "fetch all from c1": fmt.Sprint("MOVE ", visitCount)} {
		assert.Equal(t, "0", direct.rows(fetch)[0])
		tag, err := direct.Exec(t.Context(), "move backward all in c1")
		require.NoError(t, err)
		assert.Equal(t, moved, tag.String())
	}

	h.exec(`set plan_cache_mode = force_generic_plan;
		prepare matching(text) as select count(*) from jpath.visits where jpath.jpath_match(doc, $1);
		prepare named(text) as select count(*) from jpath.visits where doc->>'id' < '2' and jpath.jpath_match(doc, '/name/' || $1);
		create temp table asks as select * from (values (7, '/name/apple'), (8, '/id/5'), (-1, null)) v(id, q); analyze asks`)
	assert.Contains(t, h.shipped("execute matching('')")[0], "jpath_match(doc, $1")
	assert.Equal(t, "300", h.value("execute matching('/name/cherry')"))
	assert.NotContains(t, h.shipped("execute named('')")[0], "jpath_match")
	assert.Equal(t, "139", h.value("execute named('apple')"))

	for query, want := range map[string][]string{
		"select a.id, count(*) from asks a join jpath.visits v on jpath.jpath_match(v.doc, a.q) group by 1 order by 1": {"7|300", "8|1"},
		"select v.name from asks a join jpath_flat.visits v using (id) order by id":                                    {"_under", "apple"},
	} {
		assert.Contains(t, h.shipped(query)[0], "$1", query)
		assert.Equal(t, want, h.rows(query))
	}
}

func testFallback(t *testing.T, h *host, direct *client) {
	const docs = `(values ('{"a":[1,"it''s \\ é",null,{"b":1.50}]}'::jsonb), ('{"a":[]}'), ('null'), (null)) d(doc)`
	for _, query := range []string{
		`select jpath.jpath_match(doc, '/a//"it''s \\ é"'), jpath.jpath_match(doc, null) is null from ` + docs,
		`select jpath.jpath_text(doc, '/a/1'), jpath.jpath_text(doc, '/a/2') is null from ` + docs,
		`select jpath.jpath_match(doc::json, '/a/0'), jpath.jpath_text(doc::text, '/a/0') from ` + docs,
		`select jpath.jpath_values(doc, '/a/') from ` + docs,
		`select v from ` + docs + `, jpath.jpath_query(doc, '/a//b') v`,
		`select v from jpath.jpath_bind(doc => '{"a":[1]}', q => '/a') v`,
	} {
		assert.Equal(t, direct.rows(strings.ReplaceAll(query, "jpath.", "")), h.rows(query), query)
	}
	const newest = "select max(pid) from pg_stat_activity where query ~ '^SELECT jpath_'"
	before := direct.value(newest)
	assert.Equal(t, "10", h.value("select count(*) from generate_series(1, 50) g where jpath.jpath_match(jsonb_build_array(g), '//Gt(40)')"))
	assert.Equal(t, before, direct.value(newest), "the connection is used again")
	h.fails("42601", "select jpath.jpath_match('1', '/a[')")
	assert.Equal(t, "t", h.value("select jpath.jpath_match('[1]', '/0')"))
}

func testForeignCollation(t *testing.T, h *host, _ *client) {
	h.exec("create temp table copied as select * from jpath_flat.visits")
	for _, query := range []string{
		"select min(name), max(name), count(*) filter (where name < 'a'), count(*) filter (where name ilike 'é%') from $t",
		"select name, upper(name) from $t group by 1 order by 1",
		"select id from $t order by name, id limit 3",
		`select id from $t order by name collate "en-US-x-icu", id limit 3`,
		"select id from $t order by doc->>'name', id limit 3",
		"select id from $t order by jsonb_path_query_first(doc, '$.name'), id limit 3",
		"select id from $t order by jsonb_path_query_array(doc, '$.name')->>0, id limit 3",
		"select id from $t order by case when name = 'apple' then 'a' else 'B' end, id limit 3",
		"select jsonb_path_query_first(doc, '$.name'), count(*) from $t group by 1 order by 1",
		"select count(*) from $t where jsonb_path_query_first(doc, '$.id') < '10'",
	} {
		assert.Equal(t, h.rows(strings.ReplaceAll(query, "$t", "copied")), h.rows(strings.ReplaceAll(query, "$t", "jpath_flat.visits")), query)
	}
	assert.Equal(t, []string{"_under", "apple"}, h.rows("select jpath.jpath_text(doc, '/name') from jpath.visits group by 1 order by 1 limit 2"))

	const below = ` where jsonb_path_query_first(doc, '$.name') < '"b"'`
	assert.Contains(t, h.fails("0A000", "select count(*) from jpath.visits"+below).Hint, "OFFSET 0")
	assert.Equal(t, h.value("select count(*) from copied"+below), h.value("select count(*) from (table jpath.visits offset 0) v"+below))
}

func testForeignTimeZones(t *testing.T, h *host, _ *client) {
	h.exec(`set timezone = 'Asia/Tokyo'; set datestyle = 'SQL, DMY'; create temp table copied as select id, (doc->>'at')::timestamptz as at from jpath_flat.visits`)
	for _, query := range []string{
		"select at, at::date from $t where id = 0",
		"select count(*) from $t where at < '2024-03-02 13:31'",
		"select count(*) from $t where at < timestamp '2024-03-02 13:31'",
		"select date_trunc('day', at), count(*) from $t group by 1 order by 1 limit 2",
		"select min(at at time zone 'America/New_York') from $t",
	} {
		assert.Equal(t, h.rows(strings.ReplaceAll(query, "$t", "copied")), h.rows(strings.ReplaceAll(query, "$t", "jpath_flat.visits")), query)
	}
}

func testForeignSubtransactions(t *testing.T, h *host, _ *client) {
	h.exec("begin; declare ids cursor for select id from jpath_flat.visits order by id")
	assert.Equal(t, "0", h.value("fetch 1 from ids"))
	h.exec("savepoint outside; savepoint inside")
	h.fails("22012", "select from jpath_flat.visits where 1 / (id - 7) > 0")
	h.exec("rollback to outside")
	assert.Equal(t, "2", h.value("select count(*) from jpath.sizes"))
	h.exec("release outside")
	assert.Equal(t, "1", h.value("fetch forward 1 from ids"))
	h.exec("commit")
}

func testForeignCancel(t *testing.T, h *host, direct *client) {
	const endless = "select count(*) from jpath_flat.visits a, jpath_flat.visits b, jpath_flat.visits c where a.id + b.id + c.id < 0"
	require.Len(t, h.shipped(endless), 1)
	running := func() bool {
		return slices.Contains(direct.rows("select state from pg_stat_activity where query ~ '^FETCH'"), "active")
	}
	ended := make(chan error, 1)
	go func() { ended <- h.PgConn().Exec(context.Background(), endless).Close() }()
	for start := time.Now(); !running(); time.Sleep(5 * time.Millisecond) {
		require.Less(t, time.Since(start), time.Minute)
	}
	require.NoError(t, h.PgConn().CancelRequest(t.Context()))
	requireCode(t, "57014", <-ended)
	assert.Equal(t, "2", h.value("select count(*) from jpath.sizes"))
	assert.False(t, running())
}

func testForeignRoles(t *testing.T, h *host, _ *client) {
	h.exec("create role analyst; grant usage on schema jpath to analyst; grant select on jpath.visits to analyst; set role analyst")
	assert.Equal(t, "1|t", h.value("select count(*), jpath.jpath_match('[1]', '/0') from jpath.visits where jpath.jpath_match(doc, '/id/7')"))
	h.fails("42501", "table jpath.sizes")
	assert.Equal(t, "0", h.value(`select count(*) from (select umoptions::text from pg_user_mappings union all select prosrc from pg_proc
		union all select srvoptions::text from pg_foreign_server) v(x) where x ~ 's3cr'`))
	for _, statement := range []string{"table sizes", "select jpath_text(doc, '/label') from sizes", "select jpath_text((table sizes limit 1), '/')", "reset all"} {
		h.fails("42501", "select * from dblink((dblink_get_connections())[1], $1) t(v text)", statement)
	}
}
