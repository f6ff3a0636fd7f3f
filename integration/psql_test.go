package integration

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

// psqlCommand returns psql, to be run in a directory of its own.
func psqlCommand(t *testing.T, s *testenv.Server, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), testenv.Tool(t, "psql"), append([]string{"-X", "-At", "-d", s.DSN()}, args...)...)
	cmd.Dir = t.TempDir()
	cmd.Env = append(testenv.Environ(), "LC_ALL=C.UTF-8", "TERM=dumb", "INPUTRC="+os.DevNull, "PSQL_HISTORY="+filepath.Join(cmd.Dir, "history"))
	return cmd
}

func psqlScript(t *testing.T, s *testenv.Server, script string) string {
	cmd := psqlCommand(t, s, "-v", "ON_ERROR_STOP=1")
	cmd.Stdin = strings.NewReader(script + "\n")
	out, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s\n%s", script, out)
	return strings.TrimSuffix(string(out), "\n")
}

// serveObjects starts a server with an object of each kind.
func serveObjects(t *testing.T) *testenv.Server {
	dir := t.TempDir()
	file := writeFile(t, dir, "things.ndjson", `{"id": 1, "by": {"name": "a,b"}}`+"\n"+`{"id": 2}`+"\n")
	s := serve(t, "--allow-dir", dir, file)
	connect(t, s.DSN()).exec(`create table kept (n int not null default 1, doc jsonb); create view seen as select n from kept;
		create index on things using jpath (doc) with (template = '/by/');
		create foreign table mounted (id int options (jpath '/id/')) server files options (path '` + file + `');
		create function above(label jsonb, bound numeric) returns boolean language javascript as 'return label > bound'; table things`)
	return s
}

func TestPsqlDescribes(t *testing.T) {
	s := serveObjects(t)
	for command, want := range map[string]string{
		`\d`:                 "public|kept|table|postgres\npublic|mounted|foreign table|postgres\npublic|seen|view|postgres\npublic|things|table|jpathpg",
		`\dt`:                "public|kept|table|postgres\npublic|things|table|jpathpg",
		`\dv`:                "public|seen|view|postgres",
		`\dv flat.*`:         "flat|kept|view|postgres\nflat|mounted|view|postgres\nflat|things|view|jpathpg",
		`\det`:               "public|mounted|files",
		`\di`:                "public|things_doc_idx|index|postgres|things",
		`\df`:                "public|above|boolean|label jsonb, bound numeric|func",
		`\df jsonb_typeof`:   "pg_catalog|jsonb_typeof|text|jsonb|func",
		`\dn`:                "flat|jpathpg\npublic|pg_database_owner\ntidy|jpathpg",
		`\l`:                 "postgres|jpathpg|UTF8|C|C||libc|",
		`\du`:                "jpathpg|Superuser, Cannot login|{}\npostgres|Superuser|{}",
		`\dx`:                "jpathpg|1|pg_catalog|",
		`\dT`:                "",
		`\dT pg_catalog.js*`: "pg_catalog|json|\npg_catalog|jsonb|\npg_catalog|jsonpath|",
		`\d kept`:            "n|integer||not null|1\ndoc|jsonb|||",
		`\d+ flat.things`:    "by_name|text||||extended|/by/name\nid|bigint||||plain|/id\ndoc|jsonb||||extended|()",
	} {
		assert.ElementsMatch(t, strings.Split(want, "\n"), strings.Split(psqlScript(t, s, command), "\n"), command)
	}
	for command, footer := range map[string]string{
		`\d things`:         `"things_doc_idx" jpath (doc) WITH (template='/by/')`,
		`\dt+ th*`:          "public|things|table|jpathpg|permanent|heap|43 bytes|Served from /",
		`\d+ seen`:          "View definition:\n select n from public.kept;",
		`\d mounted`:        "(jpath '/id/')\nServer: files",
		`\d things_doc_idx`: `jpath, for table "public.things"`,
		`\dx+`:              "schema tidy\nserver files\n",
		`\sf above`:         "AS $function$return label > bound$function$",
	} {
		assert.Contains(t, psqlScript(t, s, "\\t off\n"+command), footer, command)
	}
	others := strings.Fields(`\dS+ \l+ \dn+ \du+ \df+ \di+ \dv+ \det+ \des+ \dew+ \deu+ \dp \ddp \db+ \dA+ \dAc \dAf \daS \dc \dC+ \dd \dD+ \dFd \dl \dL+ \doS \dOS+ \dP+ \dRs+ \dTS+ \dX \dy+ \dconfig+`)
	assert.NotContains(t, psqlScript(t, s, strings.Join(others, "\n")+"\n\\d+ pg_catalog.*\n\\d+ information_schema.*"), "ERROR")
}

func TestPsqlCopies(t *testing.T) {
	assert.Equal(t, "COPY 2\nCOPY 2\n1|\"a,b\"\n2|\nid,by_name\n1,\"a,b\"\n2,", psqlScript(t, serveObjects(t), `
\copy (select doc->>'id', doc->'by'->'name' from things) to 'out.csv' csv
\copy kept from 'out.csv' csv
select * from kept order by n;
\copy (select id, by_name from flat.things order by 1) to stdout csv header`))
}

func TestPsqlFetchesInBatches(t *testing.T) {
	assert.Equal(t, "1|1\n2|1\n3|1\n4|1\n5|1", psqlScript(t, serve(t), `\set FETCH_COUNT 2
select n, (select count(*) from pg_cursors) from generate_series(1, 5) n;`))
}
