package pgwire

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"testing"
	"time"

	pg "github.com/jackc/pgproto3/v2"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

func (c *client) expectBytes(want string) *client {
	got := make([]byte, len(want))
	_, err := io.ReadFull(c.socket, got)
	require.NoError(c.t, err)
	require.Equal(c.t, want, string(got))
	return c
}

func TestStartup(t *testing.T) {
	db, addr := serveFake(t, &Server{})
	dial(t, addr).send(&pg.GSSEncRequest{}).expectBytes("N").send(&pg.SSLRequest{}).expectBytes("N").
		send(startup("options", `-c a=1 -cB=x\ y --c-d=\\ -c timezone=lost`, "TimeZone", "UTC")).expect("R S:application_name= K Z:I")
	s := db.last.Load()
	require.Equal(t, map[string]string{"a": "1", "b": "x y", "c_d": `\`, "timezone": "UTC"}, s.Settings)
	require.Equal(t, "postgres", s.Database)

	newer := startup("_pq_.x", "1")
	newer.ProtocolVersion += 2
	dial(t, addr).send(newer).expectBytes(string(framed("v", "\x00\x03\x00\x00\x00\x00\x00\x01_pq_.x\x00"))).expect("R S:application_name= K Z:I")
}

func TestRefusedStartups(t *testing.T) {
	_, addr := serveFake(t, &Server{})
	for code, packets := range map[string][]encoder{
		"28000": {startup("user", "")},
		"42601": {startup("options", "-c a"), startup("options", "x")},
		"22021": {startup("user", "\xff")},
		"0A000": {startup("replication", "database"), &pg.StartupMessage{ProtocolVersion: 2 << 16}},
		"08P01": {raw("GET / HTTP/1.1\r\n\r\n"), framed("", ""), framed("", "\x00\x03\x00\x00user\x00x\x00"), startup("x", strings.Repeat("x", maxSmallMessage))},
	} {
		for _, packet := range packets {
			dial(t, addr).send(packet).expect("FATAL:" + code + " EOF")
		}
	}
	dial(t, addr).send(&pg.SSLRequest{}).expectBytes("N").send(&pg.SSLRequest{}).expect("FATAL:0A000 EOF")
}

func TestAuthTimeout(t *testing.T) {
	_, addr := serveFake(t, &Server{AuthTimeout: 20 * time.Millisecond})
	dial(t, addr).expect("EOF")
}

func testUsers(t *testing.T) (file string, users *Users) {
	admin, err := UserLine("root", "pässword", false)
	require.NoError(t, err)
	reader, err := UserLine("reader", "secret", true)
	require.NoError(t, err)
	file = "# users\n" + admin + "\n\n" + reader + "\r\n"
	users, err = ReadUsers(strings.NewReader(file))
	require.NoError(t, err)
	return file, users
}

func logIn(t *testing.T, addr, userinfo, options string) error {
	conn, err := pgconn.Connect(t.Context(), fmt.Sprintf("postgres://%s@%s/db?%s", userinfo, addr, options))
	if err == nil {
		conn.Close(t.Context())
	}
	return err
}

func TestPasswords(t *testing.T) {
	_, users := testUsers(t)
	require.NoError(t, users.Add("odd", "not\x07preparable", false))
	s := &Server{Users: users}
	db, addr := serveFake(t, s)
	for userinfo, readOnly := range map[string]bool{"root:p%C3%A4ssword": false, "reader:secret": true, "odd:not%07preparable": false} {
		require.NoError(t, logIn(t, addr, userinfo, "sslmode=disable"))
		require.Equal(t, readOnly, db.last.Load().ReadOnly)
	}
	for _, name := range []string{"root", "nobody"} {
		require.ErrorContains(t, logIn(t, addr, name+":secret", "sslmode=disable"), `FATAL: password authentication failed for user "`+name+`" (SQLSTATE 28P01)`)
	}
	require.EqualValues(t, 2, s.Stats().AuthFailures)

	for _, answer := range []encoder{
		query("begin"),
		&pg.PasswordMessage{Password: "secret"},
		&pg.SASLInitialResponse{AuthMechanism: mechanism, Data: []byte("junk")},
		&pg.SASLInitialResponse{AuthMechanism: boundMechanism, Data: []byte("p=tls-server-end-point,,n=,r=x")},
	} {
		dial(t, addr).send(startup("user", "root"), answer).expect("R FATAL:08P01 EOF")
	}
}

func TestUnknownUsersLookReal(t *testing.T) {
	file, users := testUsers(t)
	restarted, err := ReadUsers(strings.NewReader(file))
	require.NoError(t, err)
	known, _ := users.lookup("root")
	unknown, _ := users.lookup("nobody")
	other, _ := users.lookup("no one")
	again, _ := restarted.lookup("nobody")
	require.Len(t, unknown.verifier.Salt, len(known.verifier.Salt))
	require.Equal(t, known.verifier.Iters, unknown.verifier.Iters)
	require.Equal(t, unknown.verifier.Salt, again.verifier.Salt)
	require.NotEqual(t, unknown.verifier.Salt, other.verifier.Salt)
}

func TestBadUsersFiles(t *testing.T) {
	file, _ := testUsers(t)
	for line, want := range map[string]string{
		"a:hunter2":                            "line 5: expected name:role:verifier",
		"a:admin:hunter2":                      "line 5: expected a verifier",
		"a:admin:SCRAM-SHA-256$1:AA==$AA==:AA": "line 5: expected a verifier",
		file:                                   `line 6: user "root" is given twice`,
	} {
		_, err := ReadUsers(strings.NewReader(file + line))
		require.ErrorContains(t, err, want)
		require.NotContains(t, err.Error(), "hunter2")
	}
}

func serveTLS(t *testing.T) (*fakeDatabase, string) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	require.NoError(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	require.NoError(t, err)
	leaf, err := x509.ParseCertificate(der)
	require.NoError(t, err)
	_, users := testUsers(t)
	config := &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: key, Leaf: leaf}}}
	return serveFake(t, &Server{Users: users, TLS: config, RequireTLS: true})
}

func TestTLS(t *testing.T) {
	db, addr := serveTLS(t)
	require.NoError(t, logIn(t, addr, "reader:secret", "sslmode=require"))
	require.True(t, db.last.Load().TLS)
	require.ErrorContains(t, logIn(t, addr, "reader:secret", "sslmode=disable"), "28000")
	dial(t, addr).send(&pg.SSLRequest{}, startup()).expect("FATAL:08P01 EOF")
}

func TestChannelBindingWithPsql(t *testing.T) {
	_, addr := serveTLS(t)
	url := "postgres://reader:secret@" + addr + "/db?sslmode=require&channel_binding=require"
	out, err := exec.Command(testenv.Tool(t, "psql"), "-XAt", "-c", series(2), url).CombinedOutput()
	require.NoError(t, err, "%s", out)
	require.Equal(t, "1\n2\n", string(out))
}
