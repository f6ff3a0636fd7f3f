package integration

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

// testWritesThroughPostgres makes the same changes to a sidecar's table and to one of PostgreSQL's own.
func testWritesThroughPostgres(t *testing.T, postgres *testenv.Postgres) {
	const columns = ` items (id int not null, note text default 'it''s new', doc jsonb)`
	sidecar := serveSidecar(t, writeFile(t, t.TempDir(), "fixed.json", "1"))
	direct, h := connectSidecar(t, sidecar), newHost(t, postgres, "writes", "")
	direct.exec("create table" + columns)
	h.attach(sidecar)
	h.exec("create table" + columns + "; create table picks as select generate_series(10, 14) as id")

	both := func(statement string) {
		t.Helper()
		local, mounted := strings.ReplaceAll(statement, "$t", "items"), strings.ReplaceAll(statement, "$t", "jpath.items")
		want, err := h.PgConn().Exec(t.Context(), local).ReadAll()
		require.NoError(t, err, local)
		got, err := h.PgConn().Exec(t.Context(), mounted).ReadAll()
		require.NoError(t, err, mounted)
		assert.Equal(t, want[0].CommandTag, got[0].CommandTag, statement)
		assert.ElementsMatch(t, want[0].Rows, got[0].Rows, statement)
		require.Equal(t, h.rows("table items order by id"), h.rows("table jpath.items order by id"), statement)
	}
	both(`insert into $t (id, doc) values (1, '{"a": "x\\y"}'), (2, null) returning *`)
	both(`insert into $t select g, 'n' || g, jsonb_build_object('k', g % 10) from generate_series(3, 2500) g`)
	for _, table := range []string{"items", "jpath.items"} {
		tag, err := h.PgConn().CopyFrom(t.Context(), strings.NewReader("3000,,\"{\"\"k\"\":1}\"\n3001,copied,\n"), "copy "+table+" from stdin csv")
		require.NoError(t, err)
		assert.EqualValues(t, 2, tag.RowsAffected())
	}

	for statement, ships := range map[string]string{
		`update $t set note = 'direct', id = -id where id < 40 and doc @> '{"k": 3}' returning id, note`: `@> '{"k": 3}'`,
		`delete from $t where doc @> '{"k": 4}' returning id`:                                            `@> '{"k": 4}'`,
		`update $t set doc = jsonb_set(doc, '{seen}', 'true') where doc->>'k' = '5' returning doc`:       "ctid = $1",
		`delete from $t where doc->>'k' = '6' returning *`:                                               "ctid = $1",
		`update $t i set note = 'picked' from picks p where p.id = i.id`:                                 "ctid = $1",
		`delete from $t a using $t b where a.id = b.id + 1 and b.id = 100`:                               "USING",
		`update $t a set note = b.note from $t b where a.id = b.id + 1 and b.id = 200`:                   "FROM public.items",
	} {
		assert.Contains(t, strings.Join(h.shipped(strings.ReplaceAll(statement, "$t", "jpath.items")), "\n"), ships)
		both(statement)
	}
	const indexed = "delete from jpath.items where jpath.jpath_match(doc, '/k/7')"
	assert.Contains(t, h.shipped(indexed)[0], "DELETE FROM public.items WHERE (jpath.jpath_match(")
	h.exec(indexed + `; delete from items where doc @> '{"k": 7}'`)

	committed := direct.rows("table items order by id")
	h.exec("begin")
	both(`insert into $t (id) values (5000)`)
	both(`update $t set note = note || '!' where id::text = '5000'`)
	h.exec("savepoint a")
	both(`delete from $t where id::text like '1%'`)
	h.fails("23502", "insert into jpath.items (id) values (6000), (null)")
	h.exec("rollback to a; savepoint b")
	both(`update $t set id = id + 10000 where id::text like '2_'`)
	both(`update $t set id = id + 10000 where id::text like '1002_'`)
	h.exec("release b")
	assert.Equal(t, committed, direct.rows("table items order by id"))
	h.exec("commit; begin")
	both(`truncate $t`)
	h.exec("rollback")
	assert.Equal(t, h.rows("table items order by id"), direct.rows("table items order by id"))

	h.exec("begin; select count(*) from jpath.items")
	direct.exec("update items set note = 'first' where id = 1")
	h.fails("40001", "update jpath.items set note = 'second' where id = 1")
	h.exec("rollback")

	h.fails("55000", "insert into jpath.fixed values ('2')")
	assert.Contains(t, h.fails("42703", "delete from jpath.fixed").Hint, "cannot be written")

	t.Run("shared tables", func(t *testing.T) { testWritesToSharedTables(t, newHost(t, postgres, "shared", "")) })
}

func testWritesToSharedTables(t *testing.T, h *host) {
	sidecars := []*testenv.Server{serveSidecar(t), serveSidecar(t)}
	for _, s := range sidecars {
		connectSidecar(t, s).exec("create table items (doc jsonb)")
	}
	h.attach(sidecars...)
	for shard := 1; shard <= 2; shard++ {
		h.exec(fmt.Sprintf(`insert into jpath_shards.shard%[1]d_items values ('{"n": %[1]d}'), ('{"old": true}')`, shard))
	}
	h.exec(`delete from jpath.items where jpath.jpath_match(doc, '/old'); update jpath.items set doc = doc->'n' where doc->>'n' > '0'`)
	assert.Equal(t, []string{"1", "2"}, h.rows("table jpath.items order by 1"))
}
