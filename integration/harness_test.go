package integration

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

var binaryFlag = flag.String("binary", "", "the absolute `path` of a jpathpg to test, in place of building one")

// scratch is a directory that lasts for all tests.
var scratch string

func TestMain(m *testing.M) {
	var err error
	if scratch, err = os.MkdirTemp("", "jpathpg-integration-"); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer os.RemoveAll(scratch)
	m.Run()
}

var build = sync.OnceValues(func() (string, error) {
	if *binaryFlag != "" {
		return *binaryFlag, nil
	}
	return testenv.Build(scratch)
})

// binary returns the path of jpathpg, which the first call builds.
func binary(t testing.TB) string {
	t.Helper()
	path, err := build()
	require.NoError(t, err)
	return path
}

// serve starts a server on a new data directory, unless args name one.
func serve(t testing.TB, args ...string) *testenv.Server {
	t.Helper()
	return serveWithEnv(t, nil, args...)
}

// serveWithEnv is serve with environment variables. At the test's end the server must stop cleanly, unless the test killed it.
func serveWithEnv(t testing.TB, env []string, args ...string) *testenv.Server {
	t.Helper()
	s, err := testenv.StartServer(binary(t), append(env, "JPATHPG_DATA_DIR="+t.TempDir()), args...)
	require.NoError(t, err)
	t.Cleanup(func() {
		if err := s.Stop(syscall.SIGTERM); err != nil && err.Error() != "signal: killed" {
			t.Errorf("the server ended badly: %v\n%s", err, s.Log())
		}
	})
	return s
}

// A client is a connection whose helpers fail its test.
type client struct {
	*pgx.Conn
	t       testing.TB
	notices []*pgconn.Notice
}

func connect(t testing.TB, dsn string) *client {
	t.Helper()
	config, err := pgx.ParseConfig(dsn)
	require.NoError(t, err)
	c := &client{t: t}
	config.OnNotice = func(_ *pgconn.PgConn, n *pgconn.Notice) { c.notices = append(c.notices, n) }
	c.Conn, err = pgx.ConnectConfig(t.Context(), config)
	require.NoError(t, err)
	t.Cleanup(func() { c.Close(context.Background()) })
	return c
}

// exec runs statements that must succeed.
func (c *client) exec(sql string, args ...any) {
	c.t.Helper()
	_, err := c.Exec(c.t.Context(), sql, args...)
	require.NoError(c.t, err, sql)
}

// rows returns a query's rows as psql -At prints them, by the extended protocol.
func (c *client) rows(sql string, args ...any) []string {
	c.t.Helper()
	rows, _ := c.Query(c.t.Context(), sql, append([]any{pgx.QueryResultFormats{pgx.TextFormatCode}}, args...)...)
	lines, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (string, error) {
		var cells []string
		for _, cell := range row.RawValues() {
			cells = append(cells, string(cell))
		}
		return strings.Join(cells, "|"), nil
	})
	require.NoError(c.t, err, sql)
	return lines
}

// value returns the one row of a query.
func (c *client) value(sql string, args ...any) string {
	c.t.Helper()
	rows := c.rows(sql, args...)
	require.Len(c.t, rows, 1, sql)
	return rows[0]
}

// fails runs statements that must end in that SQLSTATE.
func (c *client) fails(code, sql string, args ...any) pgconn.PgError {
	c.t.Helper()
	_, err := c.Exec(c.t.Context(), sql, args...)
	return requireCode(c.t, code, err)
}

func requireCode(t testing.TB, code string, err error) pgconn.PgError {
	t.Helper()
	e, ok := errors.AsType[*pgconn.PgError](err)
	require.True(t, ok, "want SQLSTATE %s, got %v", code, err)
	require.Equal(t, code, e.Code, e.Message)
	return *e
}

// load makes a table name(doc jsonb) of NDJSON in PostgreSQL.
func (c *client) load(name string, ndjson []byte) {
	c.t.Helper()
	var docs [][]any
	for line := range strings.Lines(string(ndjson)) {
		if strings.TrimSpace(line) != "" {
			docs = append(docs, []any{line})
		}
	}
	c.exec("create table " + pgx.Identifier{name}.Sanitize() + " (doc jsonb)")
	_, err := c.CopyFrom(c.t.Context(), pgx.Identifier{name}, []string{"doc"}, pgx.CopyFromRows(docs))
	require.NoError(c.t, err, name)
}

// writeFile writes a file in dir, and returns its path.
func writeFile(t testing.TB, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
	require.NoError(t, os.WriteFile(path, []byte(content), 0o644))
	return path
}

// bothWays runs a test with the index on, and with it off.
func bothWays(t *testing.T, s *testenv.Server, test func(*testing.T, *client)) {
	for _, setting := range []string{"on", "off"} {
		t.Run("index "+setting, func(t *testing.T) { test(t, connect(t, s.DSN()+"&jpath.use_index="+setting)) })
	}
}
