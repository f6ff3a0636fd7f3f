package integration

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

func testAttach(t *testing.T, postgres *testenv.Postgres) {
	for name, test := range map[string]func(*testing.T, *host, string, []*testenv.Server){
		"again": testAttachAgain, "detach": testDetach, "names": testAttachOddNames, "refusals": testAttachRefusals, "restore": testDumpAndRestore,
		"columns": testSystemColumnNames, "early": testAttachBeforeServe,
	} {
		// 18 comes without pg_dump, and that of 15 refuses it. The wait for a sidecar does not involve the database.
		if (name == "restore" || name == "early") && !isOldest(t) {
			continue
		}
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			writeFile(t, dir, "notes.ndjson", `{"id":1,"gone":"x","unused":1,"grows":1}`+"\n")
			test(t, newHost(t, postgres, name, ""), dir, []*testenv.Server{serveSidecar(t, dir)})
		})
	}
	log, err := os.ReadFile(filepath.Join(postgres.Dir, "log"))
	require.NoError(t, err)
	assert.Contains(t, string(log), "CREATE USER MAPPING")
	assert.Empty(t, regexp.MustCompile(".*s3cr.*").FindAllString(string(log), -1))

	t.Run("print", func(t *testing.T) {
		sidecars := []*testenv.Server{serveSidecar(t, writeFile(t, t.TempDir(), "notes.json", "1"))}
		h := newHost(t, postgres, "printed", "")
		before := h.inventory()
		script := h.run("attach", sidecars, "--print", "--postgres=")
		h.run("attach", sidecars, "--print")
		require.Equal(t, before, h.inventory())
		runScript(t, h, script)
		assert.Equal(t, "1", h.value("select doc from jpath.notes where jpath.jpath_match(doc, '/1')"))
		runScript(t, h, h.run("detach", nil, "--print"))
		assert.Equal(t, before, h.inventory())
	})

	t.Run("no password", func(t *testing.T) {
		h, sidecar := newHost(t, postgres, "open", ""), serve(t, writeFile(t, t.TempDir(), "notes.json", "1"))
		attach := exec.Command(binary(t), "attach", "--sidecar", sidecar.Addr)
		attach.Env = append(testenv.Environ(), "JPATHPG_POSTGRES="+h.dsn, "PGPASSWORD=for PostgreSQL alone")
		out, err := attach.CombinedOutput()
		require.NoError(t, err, string(out))
		assert.Equal(t, "{user=postgres,password_required=false}", h.value("select distinct umoptions from pg_user_mappings"))
		h.exec("create role guest in role pg_read_all_data; set role guest")
		assert.Equal(t, "1", h.value("select jpath.jpath_text(doc, '/') from jpath.notes"))
	})
}

func runScript(t *testing.T, h *host, script string) {
	psql := exec.Command(testenv.Tool(t, "psql"), "-X", "-v", "ON_ERROR_STOP=1", h.dsn)
	psql.Stdin, psql.Env = strings.NewReader(script), testenv.Environ()
	out, err := psql.CombinedOutput()
	require.NoError(t, err, string(out))
}

func testAttachAgain(t *testing.T, h *host, dir string, sidecars []*testenv.Server) {
	for _, name := range []string{"kept", "dropped"} {
		writeFile(t, dir, name+".json", "1")
	}
	assert.Equal(t, "attached jpath.dropped\nattached jpath.kept\nattached jpath.notes\n", h.attach(sidecars...))
	h.exec(`create view mine as select id, gone, jpath.jpath_match(doc, '/id/2') from jpath_flat.notes; create view stale as table jpath.kept;
		create role colleague; grant select (id) on jpath_flat.notes to colleague; alter server jpath_1 options (set fetch_size '7')`)

	for _, name := range []string{"kept", "dropped"} {
		require.NoError(t, os.Remove(filepath.Join(dir, name+".json")))
	}
	writeFile(t, dir, "notes.ndjson", `{"id":2,"fresh":true,"grows":1.5}`+"\n")
	writeFile(t, dir, "later.json", "2")
	assert.Contains(t, h.attach(sidecars...), `"jpath"."kept" is no longer served, but stays`)
	assert.Equal(t, "2||t", h.value("table mine"))
	assert.Equal(t, "t|1.5|2", h.value("select fresh, grows, (table jpath.later) from jpath_flat.notes"))
	assert.Equal(t, "t|t", h.value(`select has_column_privilege('colleague', 'jpath_flat.notes', 'id', 'select'),
		'fetch_size=7' = any (srvoptions) from pg_foreign_server where srvname = 'jpath_1'`))
	h.fails("42703", "select unused from jpath_flat.notes")
	h.fails("42P01", "table jpath.dropped")

	writeFile(t, dir, "notes.ndjson", `{"id":"no longer a number"}`+"\n")
	h.refuses("view public.mine depends on column id", "attach", sidecars)
}

func testSystemColumnNames(t *testing.T, h *host, dir string, sidecars []*testenv.Server) {
	writeFile(t, dir, "boxes.json", `{"xmin":1,"xmax":2,"cmin":3,"cmax":4,"ctid":5,"tableoid":6}`)
	connectSidecar(t, sidecars[0]).exec("create table spans (xmin int, xmin_ text)")
	for range 2 {
		assert.Contains(t, h.attach(sidecars...), `the column "xmax" of "jpath_flat"."boxes" is named "xmax_"`)
	}
	assert.Equal(t, "1|2|3|4|5|6", h.value("select xmin_, xmax_, cmin_, cmax_, ctid_, tableoid_ from jpath_flat.boxes where xmax_ = 2"))
	h.exec("insert into jpath.spans (xmin__, xmin_) values (7, 'own')")
	assert.Equal(t, "7|own", connectSidecar(t, sidecars[0]).value("table spans"))
}

func testAttachBeforeServe(t *testing.T, h *host, dir string, sidecars []*testenv.Server) {
	require.NoError(t, sidecars[0].Stop(os.Interrupt))
	attached := make(chan string)
	go func() {
		stdout, stderr, _ := h.try("attach", sidecars)
		attached <- stdout + stderr
	}()
	time.Sleep(300 * time.Millisecond) // so that its first attempts are refused
	serveSidecar(t, dir, "--listen", sidecars[0].Addr)
	assert.Equal(t, "attached jpath.notes\n", <-attached)
}

func testDetach(t *testing.T, h *host, _ string, sidecars []*testenv.Server) {
	before := h.inventory()
	h.attach(sidecars...)
	h.run("attach", sidecars, "--schema", "public")
	h.exec("create table jpath.own (n int); create view mine as table jpath.notes")
	h.refuses("view public.mine depends", "detach", nil)
	h.exec("drop view mine")

	assert.Contains(t, h.run("detach", nil), "the schema jpath stays")
	h.exec("drop table jpath.own; drop schema jpath")
	assert.Equal(t, "1", h.value("select jpath_text(doc, '/id') from notes where jpath_match(doc, '/id')"))
	h.run("detach", nil, "--schema", "public")
	assert.Equal(t, before, h.inventory())

	h.exec("create schema tools; create extension dblink schema tools; create extension postgres_fdw")
	before = h.inventory()
	h.attach(sidecars...)
	assert.Equal(t, "t", h.value("select jpath.jpath_match('[1]', '/0')"))
	h.run("detach", nil)
	assert.Equal(t, before, h.inventory())
	assert.Contains(t, h.run("detach", nil), "nothing is attached")
}

func testAttachOddNames(t *testing.T, h *host, _ string, sidecars []*testenv.Server) {
	const odd = `a'b"c\d $$ $q$ %s é`
	quoted := pgx.Identifier{odd}.Sanitize()
	connectSidecar(t, sidecars[0]).exec("create view " + quoted + " as select doc as " + quoted + " from notes")
	before := h.inventory()
	for range 2 {
		h.run("attach", sidecars, "--schema", odd)
	}
	query := strings.ReplaceAll(`select @.jpath_text(@, '/id') from @.@ where @.jpath_match(@, '/gone/x')`, "@", quoted)
	assert.Contains(t, h.shipped(query)[0], ".jpath_match(")
	assert.Equal(t, "1", h.value(query))
	h.run("detach", nil, "--schema", odd)
	assert.Equal(t, before, h.inventory())
}

func testAttachRefusals(t *testing.T, h *host, _ string, sidecars []*testenv.Server) {
	h.exec("create role plain login; create schema jpath; create table jpath.notes (n int)")
	h.exec("create database latin template template0 encoding 'LATIN1'")
	before := h.inventory()
	h.refuses("choose another --schema", "attach", sidecars)
	h.refuses("HOST:PORT", "attach", nil, "--sidecar", "nowhere")
	h.refuses("from 1 to 53 bytes", "attach", sidecars, "--schema", strings.Repeat("x", 54))

	other := *h
	other.password = "wrong"
	other.refuses("JPATHPG_PASSWORD", "attach", sidecars)
	other.password, other.dsn = "", strings.Replace(h.dsn, "/refusals", "/latin", 1)
	other.refuses("only UTF8", "attach", sidecars)
	other.dsn = strings.Replace(h.dsn, "postgres@", "plain@", 1)
	other.refuses("This needs CREATE on the database", "attach", sidecars, "--schema", "mine")
	assert.Equal(t, before, h.inventory())

	h.exec("grant create on database refusals to plain")
	other.refuses("This needs a superuser", "attach", sidecars, "--schema", "mine")
	h.exec("create extension postgres_fdw; create extension dblink")
	other.refuses("This needs USAGE on the foreign-data wrapper", "attach", sidecars, "--schema", "mine")
	h.exec("grant usage on foreign data wrapper postgres_fdw to plain")
	other.refuses("This needs the owner of the extension", "attach", sidecars, "--schema", "mine")
}

func testDumpAndRestore(t *testing.T, h *host, _ string, sidecars []*testenv.Server) {
	h.attach(sidecars...)
	h.exec("create view first as select count(*) from jpath.notes where jpath.jpath_match(doc, '/id/1')")
	dumper, err := testenv.PostgresTool("pg_dump")
	require.NoError(t, err)
	dump, err := exec.Command(dumper, h.dsn).Output()
	require.NoError(t, err)

	h.exec("create database restored " + foreignCollation)
	dsn := strings.Replace(h.dsn, "/restore?", "/restored?", 1)
	restored := &host{client: connect(t, dsn), dsn: dsn}
	// The dump holds the password, which the test seeks in the log.
	runScript(t, restored, "set log_statement = none;\n"+string(dump))
	assert.Equal(t, "1", restored.value("select id from jpath_flat.notes"))
	restored.fails("42883", "table first")
	restored.attach(sidecars...)
	assert.Contains(t, restored.shipped("table first")[0], "jpath_match")
	assert.Equal(t, "1", restored.value("table first"))
	assert.Equal(t, `x|"C"`, restored.value("select gone, pg_collation_for(gone) from jpath_flat.notes"))
}
