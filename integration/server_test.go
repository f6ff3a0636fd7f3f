package integration

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

// jpathpg runs the program to its end, and returns all that it printed.
func jpathpg(t testing.TB, args ...string) (string, error) {
	cmd := exec.CommandContext(t.Context(), binary(t), args...)
	cmd.Env = append(testenv.Environ(), "JPATHPG_DATA_DIR="+t.TempDir())
	out, err := cmd.CombinedOutput()
	return string(out), err
}

func TestUsersAndRoles(t *testing.T) {
	passwd := exec.Command(binary(t), "passwd", "viewer")
	passwd.Stdin = strings.NewReader("viewer's password\n")
	line, err := passwd.Output()
	require.NoError(t, err)
	s := serveWithEnv(t, []string{"JPATHPG_USER=owner", "JPATHPG_PASSWORD=owner-password"},
		"--users-file", writeFile(t, t.TempDir(), "users", string(line)), parcels)

	for _, credentials := range []string{"&user=owner&password=wrong", "&user=nobody&password=owner-password"} {
		_, err := pgx.Connect(t.Context(), s.DSN()+credentials)
		requireCode(t, "28P01", err)
	}
	owner := connect(t, s.DSN()+"&user=owner&password=owner-password")
	viewer := connect(t, s.DSN()+"&user=viewer&password=viewer's%20password")
	owner.exec("create view v as select count(*) from parcels; create table kept (n int)")
	assert.Equal(t, "viewer|off|7", viewer.value("select current_user, current_setting('is_superuser'), * from v"))
	for _, change := range []string{
		"drop view v",
		"insert into kept values (1) returning n", "explain analyze delete from kept", "copy kept from stdin", "truncate kept", "vacuum",
		"select 1 into made", "select jpath_backup('b')",
		"set default_transaction_read_only = off; set transaction read write; create view w as select 1",
		"create foreign table t () server files options (path '" + parcels + "')",
		"create function f(label jsonb) returns boolean language javascript as 'return true'",
		"create index on parcels using jpath (doc) with (template = '/id/')",
		"select pg_terminate_backend(pid) from pg_stat_activity where usename = 'owner'",
	} {
		viewer.fails("42501", change)
	}
	_, err = viewer.PgConn().Prepare(t.Context(), "hidden", "drop view v", nil)
	require.NoError(t, err)
	viewer.fails("42501", "execute hidden")
	viewer.fails("0A000", "set role owner")
	viewer.fails("55P02", "set is_superuser = on")
	assert.Equal(t, "<insufficient privilege>", viewer.value("select query from pg_stat_activity where usename = 'owner'"))
	assert.NotContains(t, s.Log(), "owner-password")
}

func TestTLS(t *testing.T) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	require.NoError(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key)
	require.NoError(t, err)
	keyBytes, err := x509.MarshalPKCS8PrivateKey(key)
	require.NoError(t, err)
	write := func(kind string, data []byte) string {
		return writeFile(t, t.TempDir(), "pem", string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: data})))
	}
	certFile := write("CERTIFICATE", certificate)
	s := serve(t, "--tls-cert", certFile, "--tls-key", write("PRIVATE KEY", keyBytes), "--require-tls", "--max-connections=1")

	_, err = pgx.Connect(t.Context(), s.DSN())
	requireCode(t, "28000", err)
	secure := strings.Replace(s.DSN(), "disable", "verify-full&sslrootcert="+certFile, 1)
	assert.Equal(t, "on", connect(t, secure).value("show ssl"))
	_, err = pgx.Connect(t.Context(), secure)
	requireCode(t, "53300", err)
}

func TestSignalsEndTheServerCleanly(t *testing.T) {
	for _, signal := range []os.Signal{syscall.SIGINT, syscall.SIGTERM} {
		s := serve(t, "--shutdown-timeout=50ms", parcels)
		busy, idle := connect(t, s.DSN()), connect(t, s.DSN())
		done := busy.start(idle, "select pg_sleep(100)")
		idle.exec("begin; declare c cursor for table parcels; fetch c")
		require.NoError(t, s.Stop(signal), s.Log())
		requireCode(t, "57P01", <-done)
	}
}

func TestLogsAndMetrics(t *testing.T) {
	s := serveWithEnv(t, []string{"JPATHPG_SLOW_QUERY=20ms"}, "--metrics-listen=127.0.0.1:0", parcels)
	c := connect(t, s.DSN())
	c.rows("select pg_sleep(0.03), 'secret literal', $1::text", "secret parameter")
	c.fails("22P02", "select 'secret input'::int")
	get := func(path string) string {
		response, err := http.Get("http://" + s.MetricsAddr + path)
		require.NoError(t, err)
		defer response.Body.Close()
		body, err := io.ReadAll(response.Body)
		require.NoError(t, err)
		return string(body)
	}
	assert.Equal(t, "ok\n", get("/healthz"))
	require.Eventually(t, func() bool { return get("/readyz") == "ok\n" }, time.Minute, 10*time.Millisecond)
	for _, line := range []string{
		`jpathpg_connections 1`, `jpathpg_statement_errors_total{sqlstate="22P02"} 1`,
		`jpathpg_statement_duration_seconds_count 2`, `jpathpg_table_documents{table="parcels"} 7`,
	} {
		assert.Contains(t, get("/metrics"), line+"\n")
	}
	require.NoError(t, s.Stop(syscall.SIGTERM))
	assert.Regexp(t, `"slow query".*select pg_sleep\(0.03\), '…', \$1::text`, s.Log())
	assert.NotContains(t, s.Log(), "secret")
}

func TestPsql(t *testing.T) {
	psql := testenv.Tool(t, "psql")
	cmd := exec.CommandContext(t.Context(), psql, "-XAtq", "-v", "ON_ERROR_ROLLBACK=on", serve(t, "../examples/shipments.ndjson").DSN())
	cmd.Env, cmd.Stdin = testenv.Environ(), strings.NewReader(`
select doc->>'status', count(*) from shipments where jpath_match(doc, '(/*)handling//fragile') group by 1 order by 1;
begin;
select nothing;
\set FETCH_COUNT 2
select doc->>'id' from shipments where jpath_match(doc, '/stops//late/true') order by 1;
commit;
\copy (select jpath_text(doc, '/to/city/') as city from shipments limit 2) to stdout csv header
`)
	out, err := cmd.CombinedOutput()
	require.NoError(t, err, string(out))
	assert.Equal(t, `delivered|2
in transit|2
ERROR:  column "nothing" does not exist
LINE 1: select nothing;
               ^
S-1001
S-1003
S-1008
city
Lyon
Oslo
`, string(out))
}

func TestShardsPartitionATable(t *testing.T) {
	dir := t.TempDir()
	var all, shared []string
	for _, name := range strings.Split("abcdefghijkl", "") {
		writeFile(t, dir, "parts/"+name+".json", `{"name": "`+name+`"}`)
		all = append(all, name)
	}
	for _, shard := range []string{"1/2", "2/2"} {
		names := connect(t, serve(t, "--shard", shard, dir).DSN()).rows("select doc->>'name' from parts")
		assert.NotEmpty(t, names)
		shared = append(shared, names...)
	}
	assert.ElementsMatch(t, all, shared)
}
