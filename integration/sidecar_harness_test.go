package integration

import (
	"bytes"
	"cmp"
	"fmt"
	"net/url"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

// sidecarPassword has all that quoting could get wrong.
const sidecarPassword = `s3cr'et\ $$ "%s" :x`

// foreignCollation makes a database in which "a" sorts before "B".
const foreignCollation = "template template0 locale_provider icu icu_locale 'en-US'"

func serveSidecar(t testing.TB, args ...string) *testenv.Server {
	t.Helper()
	return serveWithEnv(t, []string{"JPATHPG_PASSWORD=" + sidecarPassword}, args...)
}

func connectSidecar(t testing.TB, s *testenv.Server) *client {
	t.Helper()
	return connect(t, strings.Replace(s.DSN(), "postgres@", url.UserPassword("postgres", sidecarPassword).String()+"@", 1))
}

// A host is a database of PostgreSQL in which sidecars are mounted.
type host struct {
	*client
	dsn      string
	password string // of the sidecars, if not sidecarPassword
}

func newHost(t testing.TB, postgres *testenv.Postgres, database, options string) *host {
	t.Helper()
	connect(t, postgres.DSN()).exec("create database " + database + " " + options)
	dsn := strings.Replace(postgres.DSN(), "/postgres?", "/"+database+"?", 1)
	return &host{client: connect(t, dsn), dsn: dsn}
}

// try runs jpathpg attach or detach on the database.
func (h *host) try(command string, sidecars []*testenv.Server, args ...string) (stdout, stderr string, err error) {
	for _, s := range sidecars {
		args = append(args, "--sidecar", s.Addr)
	}
	cmd := exec.Command(binary(h.t), append([]string{command, "--postgres", h.dsn}, args...)...)
	cmd.Env = append(testenv.Environ(), "JPATHPG_PASSWORD="+cmp.Or(h.password, sidecarPassword))
	var out, log bytes.Buffer
	cmd.Stdout, cmd.Stderr = &out, &log
	err = cmd.Run()
	return out.String(), log.String(), err
}

// run is try for a command that must succeed. It returns all that was printed.
func (h *host) run(command string, sidecars []*testenv.Server, args ...string) string {
	h.t.Helper()
	stdout, stderr, err := h.try(command, sidecars, args...)
	require.NoError(h.t, err, stderr)
	return stdout + stderr
}

func (h *host) attach(sidecars ...*testenv.Server) string {
	h.t.Helper()
	return h.run("attach", sidecars)
}

// refuses is try for a command that must fail with that text.
func (h *host) refuses(text, command string, sidecars []*testenv.Server, args ...string) {
	h.t.Helper()
	_, stderr, err := h.try(command, sidecars, args...)
	require.Error(h.t, err)
	require.Contains(h.t, stderr, text)
}

func (h *host) plan(query string) string {
	h.t.Helper()
	return strings.Join(h.rows("explain verbose "+query), "\n")
}

// shipped returns the statements that a query sends to the sidecars.
func (h *host) shipped(query string) (statements []string) {
	h.t.Helper()
	for line := range strings.SplitSeq(h.plan(query), "\n") {
		if _, remote, ok := strings.Cut(line, "Remote SQL: "); ok {
			statements = append(statements, remote)
		}
	}
	return statements
}

// inventory lists the objects that the database's users have made.
func (h *host) inventory() []string {
	h.t.Helper()
	return h.rows(`select distinct pg_describe_object(classid, objid, 0) from pg_depend where objid >= 16384
		union select nspname::text from pg_namespace where nspname !~ '^pg_' order by 1`)
}

// visitCount is the number of documents that writeVisits writes.
const visitCount = 2400

// writeVisits writes the table visits as 12 files, and returns the directory that holds it.
func writeVisits(t testing.TB) string {
	t.Helper()
	names := []string{`apple`, `Banana`, `cherry`, `O'Hara`, `back\\slash`, `say \"hi\"`, `Émile`, `_under`}
	dir := t.TempDir()
	for file := range 12 {
		var docs strings.Builder
		for id := file; id < visitCount; id += 12 {
			fmt.Fprintf(&docs, `{"id":%d,"name":"%s","at":"2024-03-%02dT23:30:00-05:00","tags":["t%d","all"],"page":{"size":%d}}`+"\n",
				id, names[id%len(names)], 1+id%28, id%5, id%100)
		}
		writeFile(t, dir, fmt.Sprintf("visits/%d.ndjson", file), docs.String())
	}
	return dir
}
