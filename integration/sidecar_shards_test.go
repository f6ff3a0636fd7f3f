package integration

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

func testShardedSidecars(t *testing.T, postgres *testenv.Postgres) {
	dir := writeVisits(t)
	// Each of these is in one file, so the shards' flat tables differ in names, types and columns.
	for i, doc := range []string{
		`{"n":0,"wide":1,"mixed":1,"shape":1,"a":{"b":"nested"}}`, `{"n":1,"wide":1.5,"rare":true,"xmax":9}`, `{"n":2,"mixed":"one"}`,
		`{"n":3,"shape":{"x":2}}`, `{"n":4,"a_b":"joined"}`, `{"n":5,"s/l~h::":7}`,
	} {
		writeFile(t, dir, fmt.Sprintf("odd/%d.json", i), doc)
	}
	writeFile(t, dir, "single.ndjson", `{"k":1}`)
	whole := serveSidecar(t, dir)
	var shards []*testenv.Server
	for _, shard := range []string{"3/3", "1/3", "2/3"} {
		shards = append(shards, serveSidecar(t, dir, "--shard", shard))
	}
	h := newHost(t, postgres, "sharded", foreignCollation)

	h.refuses("no sidecar serves shard 2/3", "attach", shards[:2])
	h.refuses("the same sidecar", "attach", append(shards, shards[0]))
	h.refuses("would have rows twice", "attach", append(shards, whole))
	h.refuses("would have rows twice", "attach", append(shards, serveSidecar(t, dir, "--shard", "2/3")))
	h.refuses("would lack rows", "attach", append(shards[:2:2], serveSidecar(t, dir+"/visits/0.ndjson", "--shard", "2/3")))

	// A view and a grant outlast the move from one sidecar to three.
	h.attach(whole)
	h.exec("create view total with (security_barrier) as select count(*) from jpath.visits; create role reader; grant select on jpath.visits to reader")
	connectSidecar(t, shards[0]).exec("create view own as select count(*) from visits")
	assert.Contains(t, h.attach(shards...), `"jpath"."own" is left out`)
	assert.Equal(t, fmt.Sprint(visitCount, "|t|{security_barrier=true}"),
		h.value("select *, has_table_privilege('reader', 'jpath.visits', 'select'), (select reloptions from pg_class where relname = 'total') from total"))
	assert.Empty(t, regexp.MustCompile(`.* (TABLE|COLUMN) .*\n.*`).FindAllString(h.run("attach", shards, "--print"), 3), "a second run has nothing to change")
	h.run("attach", []*testenv.Server{whole}, "--schema", "one")

	for _, query := range []string{
		"select * from jpath.visits order by doc->'id'",
		"select * from jpath.single",
		"select k from jpath_flat.single",
		`select count(*) from jpath.visits where jpath.jpath_match(doc, '/name/"O''Hara"')`,
		"select name, count(*), sum(page_size), max(at) from jpath_flat.visits group by 1 order by 1",
		"select id from jpath_flat.visits where page_size > 90 order by name, id limit 7",
		"select n, wide, rare, mixed, xmax_ from jpath_flat.odd order by 1",
		"select n from jpath_flat.odd where wide > 1 or rare is null and mixed is null order by 1",
	} {
		want := h.rows(strings.NewReplacer("jpath.", "one.", "jpath_flat.", "one_flat.").Replace(query))
		require.NotEmpty(t, want, query)
		assert.Equal(t, want, h.rows(query), query)
	}
	for path, want := range map[string]string{`/a/b`: "nested", `/a_b`: "joined", `/"s/l~h::"`: "7", `/shape`: `1,{"x": 2}`} {
		column := h.value("select quote_ident(attname) from pg_attribute where attrelid = 'jpath_flat.odd'::regclass and col_description(attrelid, attnum) = $1", path)
		assert.Equal(t, want, h.value("select string_agg("+column+"::text, ',' order by n) from jpath_flat.odd"), path)
	}

	const filtered = "select doc from jpath.visits where jpath.jpath_match(doc, '/name/apple')"
	assert.Equal(t, 3, strings.Count(h.plan(filtered), "Async Foreign Scan"))
	assert.Equal(t, 3, strings.Count(strings.Join(h.shipped(filtered), ""), "jpath_match(doc, '/name/apple'"))
	for shard := 1; shard <= 3; shard++ {
		assert.NotEqual(t, "0", h.value(fmt.Sprintf("select count(*) from jpath_shards.shard%d_visits", shard)))
	}
	assert.Contains(t, h.fails("23514", "insert into jpath.visits values ('1')").Message, "insert_into_a_shard")
	testEachShard(t, h)

	require.NoError(t, shards[0].Stop(syscall.SIGTERM))
	assert.Contains(t, h.fails("08001", filtered).Message, "jpath_3")
	h.fails("08001", "select * from jpath.jpath_each_shard('jpath.visits', 'select count(*) from visits') s(n bigint)")
	if isOldest(t) { // once, since attach first waits for it
		h.refuses(shards[0].Addr, "attach", shards)
	}
	wrong := serveSidecar(t, dir, "--shard", "1/3", "--listen", shards[0].Addr)
	assert.Contains(t, h.fails("08001", filtered).Detail, "has shard 1/3, not 3/3")
	require.NoError(t, wrong.Stop(os.Interrupt))

	h.attach(whole)
	assert.Equal(t, fmt.Sprint(visitCount), h.value("table total"))
	assert.Equal(t, []string{"jpath_1", "jpath_functions"}, h.rows("select srvname from pg_foreign_server where srvname ~ '^jpath' order by 1"))
}

// testEachShard has three shards in the schemas jpath and jpath_flat, and the same files whole in one and one_flat.
func testEachShard(t *testing.T, h *host) {
	for _, c := range []struct{ table, part, columns, outer, whole, ships string }{
		{"visits", "select name, count(*), sum(id) from visits where page_size > 3 group by 1;", `name text collate "C", n bigint, total numeric`,
			"select name, sum(n), sum(total) from %s group by 1 order by 1",
			"select name, count(*), sum(id) from one_flat.visits where page_size > 3 group by 1 order by 1", "GROUP BY"},
		{"visits", "select jpath.jpath_text(doc, '/tags/0'), count(*) from visits v where jpath.jpath_match(doc, '/name/apple') group by 1 -- a comment",
			"tag text, n bigint", "select tag, sum(n) from %s group by 1 order by 1",
			"select doc->'tags'->>0, count(*) from one_flat.visits where name = 'apple' group by 1 order by 1", "GROUP BY"},
		{"visits", "select name, id, doc from visits order by name desc, id limit 5", `name text collate "C", id bigint, doc jsonb`,
			"select * from %s order by name desc, id limit 5", "select name, id, doc from one_flat.visits order by name desc, id limit 5", "LIMIT 5"},
		{"odd", "with kept as (select * from odd where rare is null) select sum(wide), count(mixed) from kept", "wide numeric, n bigint",
			"select sum(wide), sum(n) from %s", "select sum(wide), count(mixed) from one_flat.odd where rare is null", "count("},
	} {
		for schema, parts := range map[string]int{"jpath_flat.": 3, "one_flat.": 1} {
			call := "jpath.jpath_each_shard($1, $2) as s(" + c.columns + ")"
			assert.Equal(t, h.rows(c.whole), h.rows(fmt.Sprintf(c.outer, call), schema+c.table, c.part), c.part)
			union := h.value("select jpath.jpath_each_shard_sql($1, $2)", schema+c.table, c.part)
			assert.Equal(t, parts, strings.Count(strings.Join(h.shipped(union), ""), c.ships), h.plan(union))
			if parts > 1 {
				assert.Equal(t, parts, strings.Count(h.plan(union), "Async Foreign Scan"), h.plan(union))
			}
		}
	}
	const count = "select sum(n) from jpath.jpath_each_shard('jpath.visits', $1) as s(n bigint)"
	assert.Contains(t, h.fails("22023", count, "select count(*) from jpath.visits").Hint, "without its schema")
	h.fails("42703", count, "select count(nope) from visits")
	h.exec("grant usage on schema jpath to reader; set role reader")
	h.fails("42501", count, "select count(*) from visits")
	h.exec("reset role; grant usage on schema jpath_shards to reader; grant select on all tables in schema jpath_shards to reader; set role reader")
	assert.Equal(t, fmt.Sprint(visitCount), h.value(count, "select count(*) from visits"))
	h.exec("reset role")
}

func TestPointerColumnsAreForAttachments(t *testing.T) {
	s := serve(t, writeFile(t, t.TempDir(), "t.json", `{"s": "done"}`))
	attached, plain := connect(t, s.DSN()+"&options=-c%20jpath.shard%3D1/1"), connect(t, s.DSN())
	for _, query := range []string{`select "/s" from t`, `select t."/s" from flat.t`} {
		assert.Equal(t, "done", attached.value(query))
		assert.Contains(t, plain.fails("42703", query).Hint, "single quotes", "the other session's plan must not serve")
	}
	plain.exec("set jpath.shard = '1/1'")
	plain.fails("42703", `select count(*) from t where jpath_match(doc, "/s/done")`)
	plain.fails("42703", `create view v as select "/s" from t`)
	attached.exec(`create view v as select "/s" as s from t`)
	assert.Equal(t, "done", plain.value("table v"))
}
