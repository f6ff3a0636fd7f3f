package integration

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const pushes = `{"type":"Push","commits":[{"sha":"a1"},{"sha":"b2"}],"n":1e2}
{"type":"Fork","commits":[],"n":null,"a b":true}
`

func TestDiscoveryViews(t *testing.T) {
	dir := t.TempDir()
	path := writeFile(t, dir, "t.ndjson", pushes)
	c := connect(t, serve(t, path, writeFile(t, dir, "broken.ndjson", "{}\n{]\n")).DSN())
	c.load("kept", []byte(pushes))
	for _, name := range []string{"t", "kept"} {
		require.Equal(t, []string{
			`()|{object}|2|`, `/"a b"|{boolean}|1|true`, `/commits|{array}|2|`, `/commits/|{object}|1|`, `/commits//sha|{string}|1|"a1"`,
			`/n|{number,"null"}|2|100`, `/type|{string}|2|"Push"`,
		}, c.rows("select path, types, documents, example from jpath_paths where table_name = $1", name))
	}
	require.Contains(t, c.notices[0].Message, "broken")
	require.Equal(t, "t", c.value("select bool_and(documents = (select count(*) from t where jpath_match(doc, path))) from jpath_paths where table_name = 't'"))

	appendFile(t, path, "{}\n")
	require.Equal(t, "3", c.value("select count(*) from t"))
	require.Equal(t, fmt.Sprintf("files|1|3|%d|t|ready", len(pushes)+3),
		c.value("select kind, files, documents, bytes, index_bytes > 0, state from jpath_tables where table_name = 't'"))
	require.Equal(t, []string{"broken|files|failed|t", "kept|stored|ready|f"},
		c.rows("select table_name, kind, state, error is not null from jpath_tables where table_name <> 't' order by 1"))
	require.Equal(t, "2", c.value("select documents from jpath_tables where table_name = 'kept'"))
}

func TestNoticeWithTheCorrectedQuery(t *testing.T) {
	path := writeFile(t, t.TempDir(), "t.ndjson", strings.Repeat(pushes, 50))
	s := serve(t, path)
	connect(t, s.DSN()).load("kept", []byte(pushes))
	corrections := func(c *client, sql string, args ...any) (found []string) {
		c.notices = nil
		c.rows(sql, args...)
		for _, n := range c.notices {
			_, corrected, _ := strings.Cut(n.Message, "did you mean ")
			found = append(found, n.Severity+" "+corrected)
		}
		return found
	}
	bothWays(t, s, func(t *testing.T, c *client) {
		for _, sql := range []string{
			"select count(*) from t where jpath_match(doc, %s)", "select * from flat.t where not jpath_match(doc, %s)",
			"select jpath_text(doc, %s), jpath_text(doc, %[1]s) from t", "select v from kept, jpath_values(doc, %s) v",
		} {
			for range 2 { // the second time from a kept plan
				require.Equal(t, []string{"NOTICE '/commits//sha/a1'?"}, corrections(c, fmt.Sprintf(sql, "'/commits/sha/a1'")), sql)
				require.Equal(t, []string{"NOTICE '/type'?"}, corrections(c, fmt.Sprintf(sql, "$1"), "/Type"), sql)
			}
			for _, query := range []string{"/type/Push", "/type/Pull", "/commits//sha/zz", "/nothing"} {
				require.Empty(t, corrections(c, fmt.Sprintf(sql, "$1"), query), query)
			}
		}
		require.Equal(t, []string{"NOTICE '/type/Push'?"}, corrections(c, "select from t where jpath_match(doc, '/type/push')"))
	})
	appendFile(t, path, `{"Type":1,"type":"push","commits":{"sha":1}}`+"\n")
	for _, query := range []string{"/Type", "/type/push", "/commits/sha"} {
		require.Empty(t, corrections(connect(t, s.DSN()), "select from t where jpath_match(doc, $1) and doc ? 'absent'", query), query)
	}
}
