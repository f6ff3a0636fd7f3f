package integration

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestReadOnlyUsersTemporaryTables(t *testing.T) {
	passwd := exec.Command(binary(t), "passwd", "viewer")
	passwd.Stdin = strings.NewReader("secret\n")
	line, err := passwd.Output()
	require.NoError(t, err)
	s := serveWithEnv(t, []string{"JPATHPG_PASSWORD=secret"}, "--users-file", writeFile(t, t.TempDir(), "users", string(line)), parcels)
	connect(t, s.DSN()+"&password=secret").exec("create table kept (n int); create index on kept (n)")
	c := connect(t, s.DSN()+"&user=viewer&password=secret")

	c.exec(`create temp table picks (k text) on commit preserve rows; create index on picks (k); insert into picks values ('a'), ('b');
		select doc into temp copied from parcels; create view both_of as select count(*) from picks, copied`)
	assert.Contains(t, c.notices[0].Message, "indexed already")
	assert.Equal(t, "14|t|t|f", c.value(`select *, has_database_privilege(current_database(), 'temp'),
		has_table_privilege('picks', 'insert'), has_table_privilege('kept', 'insert') from both_of`))
	for _, change := range []string{
		"create table mine (n int)", "create table if not exists kept (n int)", "create table public.mine as table picks",
		"create index on kept (n)", "drop index kept_n_idx", "drop table picks, kept cascade", "drop foreign table parcels", "truncate picks, kept",
		"alter table kept owner to viewer", "create index on copied using jpath (doc) with (template = '/id/')",
		"create foreign table pg_temp.f () server files options (path '" + parcels + "')",
	} {
		c.fails("42501", change)
	}
	c.fails("25006", "begin read only; create temp table late (n int)")
	c.exec("rollback")

	const fill = "insert into picks select repeat('x', 1 << 20) from generate_series(1, 40)"
	assert.Contains(t, c.fails("53400", fill+";"+fill).Message, "64 MB")
	c.fails("53400", fill+"; create temp table twice as table picks")
	c.exec("begin;" + fill)
	_, err = c.PgConn().CopyFrom(t.Context(), strings.NewReader(strings.Repeat("y", 30<<20)), "copy picks from stdin")
	requireCode(t, "53400", err)
	c.exec("rollback")
	assert.Equal(t, "2", c.value("select count(*) from picks"))

	// What is committed counts too, here by the number of objects.
	var views strings.Builder
	for i := range 500 {
		fmt.Fprintf(&views, "create temp view v%d as select;", i)
	}
	c.exec(views.String())
	c.fails("53400", fill)
	c.exec("discard temp")
	c.exec("create temp table picks (k text);" + fill + "; truncate picks; drop table picks")
}
