package integration

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

// Where Debian puts the drivers.
const (
	debianPython = "/usr/bin/python3"
	jdbcDriver   = "/usr/share/java/postgresql.jar"
)

const (
	orderCount     = 5000
	driverPassword = "a password"
)

// orders returns the table that every driver reads. Order n has the item "sku<n mod 10>".
func orders() string {
	var b strings.Builder
	for n := range orderCount {
		fmt.Fprintf(&b, `{"id":%d,"at":"2024-05-01T12:00:%02dZ","paid":%t,"total":%d.25,"buyer":{"name":"Zoë %[1]d"},"items":[{"sku":"sku%[5]d"}]}`+"\n",
			n, n%60, n%2 == 0, n, n%10)
	}
	return b.String()
}

// TestDrivers has each driver log in with a password, list tables and columns, run a JPath query with
// parameters often enough to have it prepared, read typed values, page through a result and recover from an error.
// The programs in testdata/drivers assert, and print "passed" at their end.
func TestDrivers(t *testing.T) {
	server := serveWithEnv(t, []string{"JPATHPG_USER=analyst", "JPATHPG_PASSWORD=" + driverPassword}, writeFile(t, t.TempDir(), "orders.ndjson", orders()))
	host, port, err := net.SplitHostPort(server.Addr)
	require.NoError(t, err)
	run := func(t *testing.T, program string, args ...string) {
		cmd := exec.CommandContext(t.Context(), program, args...)
		cmd.Env = append(testenv.Environ(), "PGHOST="+host, "PGPORT="+port, "PGUSER=analyst", "PGPASSWORD="+driverPassword, "PGDATABASE=postgres")
		out, err := cmd.CombinedOutput()
		require.NoError(t, err, "%s", out)
		require.True(t, strings.HasSuffix(string(out), "passed\n"), "%s", out)
	}
	need := func(t *testing.T, what, program string, args ...string) {
		if exec.Command(program, args...).Run() != nil {
			testenv.Missing(t, "%s is not installed", what)
		}
	}
	program := func(name string) string { return filepath.Join("testdata", "drivers", name) }

	t.Run("pgx", func(t *testing.T) {
		drivePgx(t, connect(t, fmt.Sprintf("host=%s port=%s user=analyst password='%s' dbname=postgres", host, port, driverPassword)))
	})
	for name, modules := range map[string]string{
		"psycopg2": "psycopg2", "psycopg": "psycopg", "asyncpg": "asyncpg", "odbc": "pyodbc", "sqlalchemy": "sqlalchemy, psycopg2, pandas",
		"pgcli": "pgcli",
	} {
		t.Run(name, func(t *testing.T) {
			probe := "import " + modules
			if name == "odbc" {
				probe += "; assert 'PostgreSQL Unicode' in pyodbc.drivers()"
			}
			need(t, name, debianPython, "-c", probe)
			run(t, debianPython, program("drivers.py"), name)
		})
	}
	t.Run("jdbc", func(t *testing.T) {
		if _, err := os.Stat(jdbcDriver); err != nil {
			testenv.Missing(t, "the JDBC driver is not installed")
		}
		testenv.Tool(t, "javac")
		run(t, testenv.Tool(t, "java"), "-XX:TieredStopAtLevel=1", "-cp", jdbcDriver, program("Jdbc.java"))
	})
	t.Run("active-record", func(t *testing.T) {
		need(t, "ActiveRecord", "ruby", "-e", "gem 'activerecord'; gem 'pg'")
		run(t, "ruby", program("active_record.rb"))
	})
	t.Run("malloy", func(t *testing.T) {
		testenv.NodeModule(t, "@malloydata/db-postgres")
		run(t, testenv.Tool(t, "node"), program("malloy.mjs"))
	})
	t.Run("node-postgres", func(t *testing.T) {
		need(t, "node-postgres (npm ci)", "node", "-e", "require('pg')")
		run(t, "node", program("node-postgres.mjs"))
	})
}

func drivePgx(t *testing.T, c *client) {
	ctx := t.Context()
	require.Equal(t, []string{"flat", "public", "tidy"}, c.rows("select table_schema from information_schema.tables where table_name = $1 order by 1", "orders"))
	require.Equal(t, []string{"at", "buyer_name", "id", "items", "paid", "total", "doc"},
		c.rows("select column_name from information_schema.columns where table_schema = $1 and table_name = $2 order by ordinal_position", "flat", "orders"))

	for _, mode := range []pgx.QueryExecMode{pgx.QueryExecModeCacheStatement, pgx.QueryExecModeDescribeExec, pgx.QueryExecModeExec, pgx.QueryExecModeSimpleProtocol} {
		for n := range 8 {
			var (
				at    time.Time
				name  string
				paid  bool
				total float64
				items []map[string]string
			)
			require.NoError(t, c.QueryRow(ctx, "select at, buyer_name, paid, total, items from flat.orders where jpath_match(doc, $1) and id < $2",
				mode, fmt.Sprint("/items//sku/sku", n), 10).Scan(&at, &name, &paid, &total, &items))
			require.Equal(t, []any{time.Date(2024, 5, 1, 12, 0, n, 0, time.UTC), fmt.Sprint("Zoë ", n), n%2 == 0, float64(n) + 0.25, fmt.Sprint("sku", n)},
				[]any{at.UTC(), name, paid, total, items[0]["sku"]})
		}
	}

	c.exec("begin; declare pages cursor for select id from flat.orders")
	for first := 0; first < orderCount; first += 500 {
		page := c.rows("fetch 500 from pages")
		require.Len(t, page, 500)
		require.Equal(t, fmt.Sprint(first), page[0])
	}
	require.Empty(t, c.rows("fetch 500 from pages"))
	c.fails("42601", "select count(*) from orders where jpath_match(doc, $1)", "/(")
	c.fails("25P02", "select 1")
	c.exec("rollback")

	var batch pgx.Batch
	batch.Queue("select count(*) from orders").Exec(func(tag pgconn.CommandTag) error {
		require.Equal(t, "SELECT 1", tag.String())
		return nil
	})
	batch.Queue("select 1 / (id - $1) from flat.orders", 4000)
	requireCode(t, "22012", c.SendBatch(ctx, &batch).Close())
	require.Equal(t, fmt.Sprint(orderCount), c.value("select count(*) from orders"))
}
