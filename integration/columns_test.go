package integration

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func routeLines(from, to int) string {
	var text strings.Builder
	for i := from; i < to; i++ {
		fmt.Fprintf(&text, `{"id":%d,"at":"2024-03-%02dT10:00:00Z","to":{"city":"c%d"},"stops":[{"hub":"h%d","kg":%d.5},{"hub":"h0","tags":["a","t%d"]}],"note":"%0200d"}`+"\n",
			i, 1+i%28, i%13, i%5, i%9, i%3, 0)
	}
	return text.String()
}

// spellings has a statement for each way to name a path.
var spellings = []string{
	`select doc->'to'->>'city', sum((doc->>'id')::int), max((doc->>'at')::timestamptz) from t group by 1 order by 1`,
	`select to_city, count(distinct at) from flat.t group by 1 order by 1`,
	`select jpath_text(doc, '/to/city/'), count(*) from t group by 1 order by 1`,
	`select v, count(*) from t, jpath_values(doc, '(/*)hub/') v group by 1 order by 1`,
	`select b, count(*) from t, jpath_bind(doc, '/stops/(^/hub{h})/kg{k}') b group by 1 order by 1`,
	`select e->>'hub', sum((e->>'kg')::numeric) from t, jsonb_array_elements(doc->'stops') e group by 1 order by 1`,
	`select w, count(*) from t, jsonb_array_elements_text(doc#>'{stops,1,tags}') w group by 1 order by 1`,
	`select v, count(*) from t, jsonb_path_query(doc, 'strict $.**.kg') v group by 1 order by 1`,
	`select count(*) from t where doc @? '$.stops[*] ? (@.hub == "h0" && @.kg > 3)' or doc @@ '$.id < 7'`,
}

func (c *client) documentsRead(sql string, args ...any) (n int) {
	for _, found := range regexp.MustCompile(`Documents Read: (\d+)`).FindAllStringSubmatch(strings.Join(c.rows("explain analyze "+sql, args...), "\n"), -1) {
		read, _ := strconv.Atoi(found[1])
		n += read
	}
	return n
}

func TestColumnsOutliveTheServer(t *testing.T) {
	for _, kind := range []string{"file", "stored"} {
		t.Run(kind, func(t *testing.T) {
			dir := t.TempDir()
			file, args := writeFile(t, t.TempDir(), "t.ndjson", routeLines(0, 30_000)), []string{"--data-dir", dir}
			if kind == "file" {
				args = append(args, file)
			}
			// session checks the answers of a new server, and returns the documents that their first runs read.
			session := func(before func(*client)) (read int) {
				s := serve(t, args...)
				c, scanning := connect(t, s.DSN()), connect(t, s.DSN()+"&jpath.use_index=off")
				before(c)
				for _, sql := range spellings {
					read += c.documentsRead(sql)
					assert.Equal(t, scanning.rows(sql), c.rows(sql), sql)
				}
				assert.Equal(t, "t", c.value("select column_bytes between 1 and 0.4 * bytes from jpath_tables"))
				require.NoError(t, s.Stop(syscall.SIGTERM))
				return read
			}
			assert.Positive(t, session(func(c *client) {
				if kind == "stored" {
					c.load("t", []byte(routeLines(0, 30_000)))
					c.exec("vacuum t")
				}
			}))
			assert.Zero(t, session(func(*client) {}))

			for _, pack := range glob(t, filepath.Join(dir, "columns/*/*.col")) {
				require.NoError(t, os.Truncate(pack, 40))
			}
			assert.Positive(t, session(func(*client) {}))
			assert.Zero(t, session(func(*client) {}))

			read := session(func(c *client) {
				if kind == "stored" {
					c.exec("delete from t where doc->>'id' = '3'; insert into t select doc from t limit 10")
					return
				}
				f, err := os.OpenFile(file, os.O_APPEND|os.O_WRONLY, 0)
				require.NoError(t, err)
				_, err = f.WriteString(routeLines(0, 10))
				require.NoError(t, err)
				require.NoError(t, f.Close())
			})
			assert.LessOrEqual(t, read, 10*len(spellings), "only new documents are read")
		})
	}
}

func TestAnIdleServerBuildsLikelyColumns(t *testing.T) {
	dir := t.TempDir()
	c := connect(t, serve(t, "--data-dir", dir, writeFile(t, t.TempDir(), "t.ndjson", routeLines(0, 30_000))).DSN())
	require.Eventually(t, func() bool {
		marks, _ := filepath.Glob(filepath.Join(dir, "columns/*/likely"))
		return marks != nil
	}, time.Minute, 50*time.Millisecond)
	for _, sql := range spellings {
		assert.Zero(t, c.documentsRead(sql), sql)
	}
}
