package integration

import (
	"bytes"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

// runOn runs a command of jpathpg on a data directory, and returns all that it prints and its exit code.
func runOn(t *testing.T, dir string, args ...string) (string, int) {
	cmd := exec.Command(binary(t), append(args, "--data-dir", dir)...)
	cmd.Env = testenv.Environ()
	out, _ := cmd.CombinedOutput()
	return string(out), cmd.ProcessState.ExitCode()
}

func copyOf(t *testing.T, source string) string {
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS(source)))
	return dir
}

func changeFile(t *testing.T, path string, change func([]byte) []byte) {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(path, change(data), 0o600))
}

func TestCheckNamesEachDamagedFile(t *testing.T) {
	contents := []string{"7 definitions, 3 stored tables, 149 rows", "9 definitions, 4 stored tables, 151 rows"}
	for i, fixture := range fixtures {
		out, code := runOn(t, fixture, "check")
		require.Zero(t, code, out)
		require.Contains(t, out, "is sound: "+contents[i])
	}
	source := fixtures[len(fixtures)-1]
	paths, err := filepath.Glob(source + "/tables/*")
	require.NoError(t, err)
	for _, path := range append(paths, source+"/catalog.db") {
		for name, damage := range map[string]func([]byte) []byte{
			"flipped early": func(data []byte) []byte { data[len(data)/5] ^= 4; return data },
			"flipped late":  func(data []byte) []byte { data[len(data)-1] ^= 4; return data },
			"cut short":     func(data []byte) []byte { return data[:len(data)/2] },
			"missing":       nil,
		} {
			dir := copyOf(t, source)
			victim := dir + strings.TrimPrefix(path, source)
			if damage != nil {
				changeFile(t, victim, damage)
			} else if strings.HasSuffix(path, ".tpl") { // which is built again
				continue
			} else {
				require.NoError(t, os.Remove(victim))
			}
			out, code := runOn(t, dir, "check")
			require.Equal(t, 1, code, "%s %s: %s", path, name, out)
			require.Contains(t, out, "the file "+victim+" is damaged", name)
		}
	}
	out, code := runOn(t, t.TempDir(), "check")
	require.Equal(t, 1, code)
	require.Contains(t, out, "is not a data directory")
}

func TestDamagedCatalogStopsTheStart(t *testing.T) {
	for name, damage := range map[string]func(dir string){
		"changed": func(path string) {
			changeFile(t, path, func(data []byte) []byte { return bytes.Replace(data, []byte(" 140"), []byte(" 141"), 1) })
		},
		"cut short": func(path string) { require.NoError(t, os.Truncate(path, 1000)) },
		"emptied":   func(path string) { require.NoError(t, os.Truncate(path, 0)) },
		"missing":   func(path string) { require.NoError(t, os.Remove(path)) },
	} {
		for version, fixture := range fixtures {
			if version == 0 && name == "changed" { // version 1 has no checksums
				continue
			}
			dir := copyOf(t, fixture)
			damage(filepath.Join(dir, "catalog.db"))
			out, code := runOn(t, dir, "query", "select 1")
			require.Equal(t, 1, code, out)
			require.Contains(t, out, "catalog.db is damaged", name)
		}
	}
}

func TestBadMetaPageOfVersion1LosesNothing(t *testing.T) {
	const metaOffset, pageSize = 16, 4096
	for page := range 2 {
		dir := copyOf(t, fixtures[0])
		changeFile(t, filepath.Join(dir, "tables", "commits.db"), func(data []byte) []byte { data[page*pageSize+metaOffset+16] ^= 1; return data })
		out, code := runOn(t, dir, "query", "-f", "csv", "insert into late values (8); select count(*), (select sum(n) from late) from orders")
		require.Zero(t, code, out)
		require.Contains(t, out, "A bit of a meta page has flipped")
		require.Contains(t, out, "\n148,15\n")
		out, code = runOn(t, dir, "check")
		require.Zero(t, code, out)
		require.Contains(t, out, ".kept was set aside")
	}
}

func TestDeletedDataDirectoryIsNoticed(t *testing.T) {
	for _, victim := range []string{"", "tables", "catalog.db"} {
		dir := filepath.Join(t.TempDir(), "data")
		s := serve(t, "--data-dir", dir, "--metrics-listen", "127.0.0.1:0")
		c := connect(t, s.DSN())
		c.exec("create table t as select 1 as n")
		require.NoError(t, os.RemoveAll(filepath.Join(dir, victim)))
		c.fails("58P01", "insert into t values (2)")
		if victim != "tables" { // which a backup writes anew from memory
			c.fails("58P01", "create view v as select 1")
			c.fails("58P01", "select jpath_backup('b')")
		}
		require.Equal(t, "1", c.value("table t"))
		response, err := http.Get("http://" + s.MetricsAddr + "/readyz")
		require.NoError(t, err)
		response.Body.Close()
		require.Equal(t, http.StatusServiceUnavailable, response.StatusCode)
	}
}

func TestBackupHasTheTablesThatAFileHides(t *testing.T) {
	dir := t.TempDir()
	out, code := runOn(t, dir, "query", "create table t as select 1 as n")
	require.Zero(t, code, out)
	s := serve(t, "--data-dir", dir, writeFile(t, t.TempDir(), "t.ndjson", "{}"))
	backup := connect(t, s.DSN()).value("select jpath_backup('b')")
	for _, checked := range []string{dir, backup} {
		out, _ = runOn(t, checked, "check")
		require.Contains(t, out, "is sound: 1 definition, 1 stored table, 1 row")
	}
	require.NoError(t, s.Stop(syscall.SIGTERM))
}
