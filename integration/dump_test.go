package integration

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

// dumped are objects that both servers can have.
const dumped = `
	create table items (id int not null, note text default 'it''s new', at timestamptz, took interval, doc jsonb);
	insert into items values (1, e'tab\t\\', '2024-05-01 10:00+02', '1 day 2 hours', '{"a": [1.50, "é"]}'), (2, null, null, null, null);
	create index on items using gin (doc jsonb_path_ops);
	create index by_a on items ((doc->>'a'), id desc) where id > 1;
	create view noted as select id, doc->'a' as a from items where note is not null;
	create view counted as select count(*) from noted;
	alter table items owner to keeper; alter view noted owner to keeper;
	comment on table items is 'it''s stock'; comment on column items.note is 'free text'; comment on view noted is 'with notes'`

// copyDatabase runs pg_dump and then pg_restore, which must both go through without a word.
func copyDatabase(t *testing.T, from, to string, restoreArgs ...string) *client {
	archive := filepath.Join(t.TempDir(), "archive")
	for _, args := range [][]string{{"pg_dump", "-Fc", "-f", archive, from}, append([]string{"pg_restore", "-d", to, archive}, restoreArgs...)} {
		tool, err := testenv.PostgresTool(args[0])
		require.NoError(t, err)
		cmd := exec.CommandContext(t.Context(), tool, args[1:]...)
		cmd.Env = testenv.Environ()
		out, err := cmd.CombinedOutput()
		require.NoError(t, err, "%s", out)
		require.Empty(t, string(out))
	}
	return connect(t, to)
}

func TestDumpAndRestore(t *testing.T) {
	postgres := testenv.NewPostgres(t)
	original := connect(t, postgres.DSN())
	original.exec("create role keeper; create role jpathpg;" + dumped)
	same := func(c *client) {
		t.Helper()
		for _, query := range []string{
			"table items order by id", "table noted", "table counted", "select nspowner, nspacl from pg_namespace where nspname = 'public'",
			"select relname, relkind, relowner::regrole, obj_description(oid) from pg_class where relnamespace = 'public'::regnamespace and relname <> 'served' and relname ~ 'items|ed$|^by' order by 1",
			"select attname, atttypid, attnotnull, atthasdef, col_description(attrelid, attnum) from pg_attribute where attrelid = 'items'::regclass and attnum > 0 order by attnum",
		} {
			assert.Equal(t, original.rows(query), c.rows(query), query)
		}
	}

	dir, data := t.TempDir(), t.TempDir()
	args := []string{"--data-dir", data, "--allow-dir", dir, "--matchers", "../examples/matchers", writeFile(t, t.TempDir(), "served.json", `{"k": 1}`)}
	first := serve(t, args...)
	c := copyDatabase(t, postgres.DSN(), first.DSN())
	same(c)
	assert.Equal(t, "1", copyDatabase(t, first.DSN(), newHost(t, postgres, "back", "").dsn).value("select doc->'k' from served"))
	same(connect(t, postgres.DSN()+"&dbname=back"))

	// What only jpathpg has goes from one of its servers to another, with its owners.
	c.exec(`create foreign table logs (doc jsonb) server files options (path '` + writeFile(t, dir, "logs.json", `{"n": 4}`) + `');
		create function even(label jsonb) returns boolean language javascript as 'return label % 2 == 0';
		create index template on items using jpath (doc) with (template = '/a/');
		alter foreign table logs owner to keeper; alter function even owner to keeper`)
	c.exec("alter table logs owner to reader")
	// These can be made only after the rows are loaded.
	c.exec(`create view keys as select k from flat.served; create view total as select sum(k) from keys;
		create view elements as select count(*) from tidy.items__a`)
	assert.Regexp(t, `^\{path=/.*served.json\}$`, c.value("select reloptions from pg_class where oid = 'served'::regclass"))
	const own = `select (select count(*) from logs where jpath_match(doc, '/n/even()')), (select relowner::regrole from pg_class where oid = 'logs'::regclass),
		(select proowner::regrole from pg_proc where proname = 'even'), pg_get_indexdef('template'::regclass), (table total), (table elements)`
	want := c.value(own)
	assert.Contains(t, want, "1|reader|keeper|")
	require.NoError(t, first.Stop(os.Interrupt))
	first = serve(t, args...)
	second := serve(t, "--allow-dir", dir)
	for _, options := range [][]string{{"--single-transaction"}, {"--clean"}} {
		c = copyDatabase(t, first.DSN(), second.DSN(), options...)
		same(c)
		assert.Equal(t, want, c.value(own))
	}
}
