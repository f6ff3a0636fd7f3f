package pgwire

import (
	"crypto/tls"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

func assertPsqlLogsIn(t *testing.T, url, password string) {
	psql := exec.Command(testenv.Tool(t, "psql"), "-XAtw", "-c", series(1), url)
	psql.Env = append(testenv.Environ(), "PGPASSWORD="+password)
	out, err := psql.CombinedOutput()
	assert.NoError(t, err, "%+q: %s", password, out)
}

func TestPasswordsArePreparedAsLibpqDoes(t *testing.T) {
	passwords := []string{
		"a\u200bb", "a\u1d2cb", "a\u00adb", "\u00ad", "a\u00a0\u2168", "\u00aa\u0007", "a\u0340\u00aa", "\u0627\u00a01", "\u0627\u00a0\u0628",
		"\u2135\u00a0a", "\u00aa\U0001f600", "\u00aa\xff", "a\u1806b", "\ufb01\ufe0f\u2060",
	}
	users := &Users{}
	for i, password := range passwords {
		require.NoError(t, users.Add(fmt.Sprint("u", i), password, false))
	}
	_, addr := serveFake(t, &Server{Users: users})
	for i, password := range passwords {
		assertPsqlLogsIn(t, fmt.Sprintf("postgres://u%d@%s/db", i, addr), password)
	}
}

func TestChannelBindingFollowsTheSignature(t *testing.T) {
	openssl := func(args ...string) {
		out, err := exec.Command(testenv.Tool(t, "openssl"), args...).CombinedOutput()
		require.NoError(t, err, "%s", out)
	}
	dir := t.TempDir()
	rsa, ec, file := filepath.Join(dir, "rsa"), filepath.Join(dir, "ec"), filepath.Join(dir, "certificate")
	openssl("genrsa", "-out", rsa, "2048")
	openssl("ecparam", "-genkey", "-noout", "-name", "prime256v1", "-out", ec)
	_, users := testUsers(t)
	const pss = " -sigopt rsa_padding_mode:pss"
	for key, signatures := range map[string][]string{
		rsa: {"-sha224", "-sha512", "-sha3-256", "-sha224" + pss, "-sha256" + pss, "-sha384" + pss + " -sigopt rsa_pss_saltlen:20"},
		ec:  {"-sha224", "-sha384"},
	} {
		for _, signature := range signatures {
			t.Run(filepath.Base(key)+signature, func(t *testing.T) {
				openssl(append([]string{"req", "-x509", "-subj", "/CN=test", "-key", key, "-out", file}, strings.Fields(signature)...)...)
				certificate, err := tls.LoadX509KeyPair(file, key)
				require.NoError(t, err)
				_, addr := serveFake(t, &Server{Users: users, TLS: &tls.Config{Certificates: []tls.Certificate{certificate}}})
				assertPsqlLogsIn(t, "postgres://reader@"+addr+"/db?sslmode=require&channel_binding=require", "secret")
			})
		}
	}
}
