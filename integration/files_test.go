package integration

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
)

func appendFile(t testing.TB, path, content string) {
	t.Helper()
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	require.NoError(t, err)
	defer file.Close()
	_, err = file.WriteString(content)
	require.NoError(t, err)
}

func TestEachTransactionSeesTheFilesAsTheyAre(t *testing.T) {
	dir := t.TempDir()
	log := writeFile(t, dir, "app.json", "{\"n\":1}\n")
	c := connect(t, serve(t, "logs="+dir+"/app.json*").DSN())
	const all = "select string_agg(doc->>'n', ',' order by doc->>'n') from logs where jpath_match(doc, '/n')"
	require.Equal(t, "1", c.value(all))

	appendFile(t, log, "{\"n\":2}\n{\"n\":")
	require.Equal(t, "1,2", c.value(all))
	require.Contains(t, c.notices[0].Message, "incomplete document at line 3")
	appendFile(t, log, "3}\n")
	require.Equal(t, "1,2,3", c.value(all))

	require.NoError(t, os.Rename(log, log+".1"))
	writeFile(t, dir, "app.json", "{\"n\":4}\n")
	require.Equal(t, "1,2,3,4", c.value(all))
	require.Equal(t, log+".1|3", c.value("select _file, _line from logs where jpath_match(doc, '/n/3')"))

	c.exec("begin")
	require.Equal(t, "1,2,3,4", c.value(all))
	writeFile(t, dir, "app.json", "{\"n\":5}\n")
	c.fails("55000", "select doc from logs")
	c.exec("rollback")
	require.Equal(t, "1,2,3,5", c.value(all))

	require.NoError(t, os.Remove(log+".1"))
	require.NoError(t, os.Truncate(log, 0))
	require.Equal(t, "0", c.value("select count(*) from logs"))
}

func TestServedDirectoryFollowsItsFiles(t *testing.T) {
	dir := t.TempDir()
	first := writeFile(t, dir, "first.json", "[1, 2]")
	c := connect(t, serve(t, "--on-error", "skip", dir).DSN())
	require.Equal(t, "2", c.value("select count(*) from first"))
	c.fails("42P01", "table second")

	writeFile(t, dir, "Second.ndjson", "{}\nbad\n")
	writeFile(t, dir, "third/a.json", "3")
	writeFile(t, dir, "first.ndjson", "{}")
	require.Equal(t, "2|1|1", c.value("select (select count(*) from first), (select count(*) from second), (select count(*) from third)"))

	require.NoError(t, os.Remove(filepath.Join(dir, "Second.ndjson")))
	require.NoError(t, os.Remove(first))
	c.fails("42P01", "table second")
	require.Equal(t, "{}", c.value("table first"))
}

func TestDamagedDataDirectoryIsRebuilt(t *testing.T) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	for n := range 30_000 {
		fmt.Fprintf(w, `{"n":%d,"odd":%t}`+"\n", n, n%2 == 1)
	}
	require.NoError(t, w.Close())
	path, data := writeFile(t, t.TempDir(), "numbers.json.gz", packed.String()), t.TempDir()
	for range 2 {
		s := serve(t, "--data-dir", data, path)
		bothWays(t, s, func(t *testing.T, c *client) {
			require.Equal(t, "15000|225000000", c.value("select count(*), sum((doc->>'n')::int) from numbers where jpath_match(doc, '/odd/true')"))
		})
		require.NoError(t, s.Stop(syscall.SIGTERM))
		segments, _ := filepath.Glob(filepath.Join(data, "files", "*", "*.seg"))
		require.Len(t, segments, 1)
		file, err := os.OpenFile(segments[0], os.O_WRONLY, 0)
		require.NoError(t, err)
		_, err = io.Copy(io.NewOffsetWriter(file, 5000), strings.NewReader("not what was written"))
		require.NoError(t, err)
		require.NoError(t, file.Close())
	}
}

func TestAMatchComparedWithAConstantUsesTheIndex(t *testing.T) {
	c := connect(t, serveGoods(t).DSN())
	for suffix, count := range map[string]string{"= true": "600", "<> false": "600", "is true": "600", "= false": "2400", "is false": "2400"} {
		query := "select count(*) from goods where jpath_match(doc, '/tag/price') " + suffix
		require.Equal(t, count, c.value(query))
		require.Contains(t, strings.Join(c.rows("explain analyze "+query), "\n"), "Documents Read: 0\n", suffix)
	}
}

func TestSlipsInNamingFiles(t *testing.T) {
	dir := t.TempDir()
	s := serve(t, "--allow-dir", dir, writeFile(t, dir, "user.json", "{}"))
	c := connect(t, s.DSN())
	require.Contains(t, s.Log(), "reserved word")
	c.exec("create foreign table later (doc jsonb) server files options (path '" + dir + "/later.json')")
	require.Len(t, c.notices, 1)
	require.Contains(t, c.notices[0].Message, "no such file")
	writeFile(t, dir, "later.json", "[1, 2]")
	require.Equal(t, "2", c.value("select count(*) from later"))
}
