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

func TestShardedSidecars(t *testing.T) {
	postgres, dir := testenv.NewPostgres(t, "jit=off"), writeVisits(t)
	// Each of these is in one file, so the shards' flat tables differ in names, types and columns.
	for i, doc := range []string{
		`{"n":0,"wide":1,"mixed":1,"shape":1,"a":{"b":"nested"}}`, `{"n":1,"wide":1.5,"rare":true}`, `{"n":2,"mixed":"one"}`,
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
		"select n, wide, rare, mixed from jpath_flat.odd order by 1",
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

	require.NoError(t, shards[0].Stop(syscall.SIGTERM))
	assert.Contains(t, h.fails("08001", filtered).Message, "jpath_3")
	h.refuses(shards[0].Addr, "attach", shards)
	wrong := serveSidecar(t, dir, "--shard", "1/3", "--listen", shards[0].Addr)
	assert.Contains(t, h.fails("08001", filtered).Detail, "has shard 1/3, not 3/3")
	require.NoError(t, wrong.Stop(os.Interrupt))

	h.attach(whole)
	assert.Equal(t, fmt.Sprint(visitCount), h.value("table total"))
	assert.Equal(t, []string{"jpath_1", "jpath_functions"}, h.rows("select srvname from pg_foreign_server where srvname ~ '^jpath' order by 1"))
}
