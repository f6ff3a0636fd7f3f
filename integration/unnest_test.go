package integration

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// documentsLeft returns how many documents the index leaves for the one scan of a query.
func (c *client) documentsLeft(query string, args ...any) int {
	c.t.Helper()
	explained := strings.Join(c.rows("explain analyze "+query, args...), "\n")
	found := regexp.MustCompile(`Candidates: (\d+)`).FindStringSubmatch(explained)
	require.NotNil(c.t, found, explained)
	n, _ := strconv.Atoi(found[1])
	return n
}

func TestConditionsOnElementsPruneDocuments(t *testing.T) {
	var data strings.Builder
	for n := range 500 {
		fmt.Fprintf(&data, `{"a":[{"k":"k%d","b":["x","b%[1]d"]},{"k":"other","n":%[1]d}],"m":{"m%d":1},"odd":[1]}`+"\n", n, n%100)
	}
	data.WriteString(`{"odd":7,"a":[{"n":"seven"}]}` + "\n")
	s := serve(t, writeFile(t, t.TempDir(), "t.ndjson", data.String()))
	const elements = "select count(*) from t, jsonb_array_elements(doc->'a') e"
	bothWays(t, s, func(t *testing.T, c *client) {
		for query, want := range map[string]string{
			elements + " where e->>'k' = 'k7'":                                      "1",
			elements + " where e->>'k' = 'k7' and e->'n' = '7'":                     "0",
			elements + ` where e @> '{"n": 7}' or e->>'k' like 'k49_'`:              "11",
			elements + ", jsonb_array_elements_text(e->'b') b where b = 'b7'":       "1",
			"select count(*) from t, jsonb_each(doc->'m') where key in ('m1', 'q')": "5",
		} {
			require.Equal(t, want, c.value(query), query)
			if c.value("show jpath.use_index") == "on" {
				require.Less(t, c.documentsLeft(query), 15, query)
			}
		}
		require.Equal(t, "999", c.value(elements+" where e->>'k' <> 'k7'"))
		require.Equal(t, "501", c.value(elements+" where e->>'n' is null or e->>'k' is null"))
		// The index hides no error.
		c.fails("22023", "select from t, jsonb_array_elements(doc->'odd') e where e = '2'")
		c.fails("22023", "select from t, jsonb_array_elements(doc) e where e = '2'")
		c.fails("22P02", elements+" where (e->>'n')::int = 7")
	})
}

func TestFlatWarnsWhereItMisleads(t *testing.T) {
	const data = `{"user":"ann","t":"2025-03-01T08:00:00.123456789Z","n":"9","word":"b"}` + "\n" + `{"n":"10"}`
	c := connect(t, serve(t, writeFile(t, t.TempDir(), "t.ndjson", data)).DSN())
	for query, want := range map[string]string{
		"select max(n), min(n) from flat.t":                            `column "n" of flat.t is text, so its numbers`,
		"select * from (select n as m from flat.t) s order by m":       `column "n"`,
		"select rank() over (order by t) from flat.t":                  "its times",
		"select 1 from flat.t where t between '2025' and '2026'":       "its times",
		"select USER, count(*) from flat.t group by user":              "user is the session's value",
		`select "user", current_user, now() from flat.t order by word`: "",
		"select n::int from flat.t where n = '9' order by 1":           "",
		"select user from t order by doc->>'n'":                        "",
	} {
		c.notices = nil
		if c.rows(query); want == "" {
			require.Empty(t, c.notices, query)
			continue
		}
		require.Len(t, c.notices, 1, query)
		require.Equal(t, "WARNING", c.notices[0].Severity)
		require.Contains(t, c.notices[0].Message, want)
	}
}
