package integration

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/jpathtest"
	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

func readCases(t *testing.T, name string, into any) {
	require.NoError(t, json.Unmarshal(testenv.ReadShared(t, "cases/"+name), into))
}

// decoded returns JSON texts as values that compare by content, with numbers as written.
func decoded[T ~string | ~[]byte](t *testing.T, texts []T) []any {
	values := make([]any, len(texts))
	for i, text := range texts {
		d := json.NewDecoder(strings.NewReader(string(text)))
		d.UseNumber()
		require.NoError(t, d.Decode(&values[i]))
	}
	return values
}

func TestJPathCases(t *testing.T) {
	var groups []jpathtest.CaseGroup
	readCases(t, "jpath.json", &groups)
	dir := t.TempDir()
	for i, g := range groups {
		// Each document is the value of a wrapper, so that an array is one row, and its line tells which it is.
		writeFile(t, dir, fmt.Sprintf("g%d.ndjson", i), `{"v":`+strings.Join(g.Docs, "}\n"+`{"v":`)+"}\n")
	}
	bothWays(t, serve(t, "--rows=/v", dir), func(t *testing.T, c *client) {
		for i, g := range groups {
			for _, want := range g.Cases {
				matching := []string{}
				for doc, matches := range want.Match {
					if matches {
						matching = append(matching, strconv.Itoa(doc+1))
					}
				}
				literal := "'" + strings.ReplaceAll(want.Q, "'", "''") + "'"
				assert.Equal(t, matching, c.rows(fmt.Sprintf("select _line from g%d where jpath_match(doc, %s) order by 1", i, literal)), want.Q)
				assert.Equal(t, strconv.Itoa(len(g.Docs)-len(matching)), c.value(fmt.Sprintf("select count(*) from g%d where not jpath_match(doc, $1)", i), want.Q), want.Q)
				results := func(function string, doc int) []any {
					return decoded(t, c.rows(fmt.Sprintf("select r from g%d, %s(doc, $1) r where _line = $2", i, function), want.Q, doc+1))
				}
				for doc := range want.Values {
					assert.Equal(t, decoded(t, want.Values[doc]), results("jpath_values", doc), want.Q)
					assert.Equal(t, decoded(t, want.Query[doc]), results("jpath_query", doc), want.Q)
				}
				for doc := range want.Bind {
					assert.ElementsMatch(t, decoded(t, want.Bind[doc]), results("jpath_bind", doc), want.Q)
				}
			}
		}
	})
}

func TestJSONTestSuiteThroughTheCast(t *testing.T) {
	paths := glob(t, filepath.Join(testenv.Shared(t, "data/jsontestsuite"), "*.json"))
	c := connect(t, serve(t).DSN())
	for _, path := range paths {
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		err = c.PgConn().ExecParams(t.Context(), "select $1::text::jsonb", [][]byte{text}, nil, []int16{1}, nil).Read().Err
		switch name := filepath.Base(path); {
		case name[0] == 'y' && strings.Contains(strings.ReplaceAll(string(text), `\\`, ""), `\u0000`): // which is JSON, but which jsonb cannot hold
			requireCode(t, "22P05", err)
		case name[0] == 'y':
			assert.NoError(t, err, name)
		case name[0] == 'n' || err != nil:
			assert.Regexp(t, `SQLSTATE (22|54)`, err, name)
		}
	}
}

func TestJALUseCases(t *testing.T) {
	var cases struct {
		Tables  map[string]struct{ File, Rows string }
		Queries []struct {
			SQL     string
			Ordered bool
			Rows    [][]string
		}
	}
	readCases(t, "jal.json", &cases)
	dir := testenv.Shared(t, "data/jal")
	s := serve(t, "--allow-dir", dir)
	for name, table := range cases.Tables {
		connect(t, s.DSN()).exec(fmt.Sprintf("create foreign table %s (doc jsonb) server files options (path '%s', rows '%s')",
			name, filepath.Join(dir, table.File), table.Rows))
	}
	bothWays(t, s, func(t *testing.T, c *client) {
		for _, q := range cases.Queries {
			want, got := []string{}, c.rows(q.SQL)
			for _, row := range q.Rows {
				want = append(want, strings.Join(row, "|"))
			}
			if !q.Ordered {
				slices.Sort(want)
				slices.Sort(got)
			}
			assert.Equal(t, want, got, q.SQL)
		}
	})
}

// A pair is one question, for jpathpg in JPath and for both servers in PostgreSQL's own terms.
type pair struct{ Name, Kind, Jpathpg, Postgres string }

func countPair(table, jpath, condition string) pair {
	from := "select count(*) from " + table + " where "
	return pair{Name: jpath, Jpathpg: from + "jpath_match(doc, '" + jpath + "')", Postgres: from + condition}
}

var countPairs = []pair{
	countPair("events", `/payload/issue/labels//name/bug`, `doc @> '{"payload":{"issue":{"labels":[{"name":"bug"}]}}}'`),
	countPair("events", `(^/org)(~/type/PushEvent)`, `doc ? 'org' and doc->>'type' <> 'PushEvent'`),
	countPair("events", `/payload/pull_request/merged/true|/payload/ref_type/tag`,
		`doc#>'{payload,pull_request,merged}' = 'true' or doc#>>'{payload,ref_type}' = 'tag'`),
	countPair("events", `/actor/id/Between(1000, 50000)`, `(doc->'actor'->>'id')::int between 1000 and 50000`),
	countPair("events", `/payload/ref/null`, `jsonb_typeof(doc->'payload'->'ref') = 'null'`),
	countPair("fhir", `/resourceType/MedicationRequest`, `doc->>'resourceType' = 'MedicationRequest'`),
	countPair("fhir", `(/*)coding//code/"314076"`, `doc @? 'strict $.**.coding[*] ? (@.code == "314076")'`),
	countPair("fhir", `/subject/reference/Prefix("Patient/79a6")`, `doc->'subject'->>'reference' like 'Patient/79a6%'`),
	countPair("fhir", `/category//coding/(^/code/community)/display/Community`,
		`doc @> '{"category":[{"coding":[{"code":"community","display":"Community"}]}]}'`),
}

func TestSharedDataAgainstPostgres(t *testing.T) {
	var workload []pair
	readCases(t, "workload.json", &workload)
	postgres, dir := connect(t, testenv.NewPostgres(t, "jit=off", "default_toast_compression=lz4").DSN()), t.TempDir()
	for _, name := range []string{"events", "fhir"} {
		data := testenv.ReadShared(t, "data/"+name+".ndjson.gz")
		writeFile(t, dir, name+".ndjson", string(data))
		postgres.load(name, data)
	}
	pairs, want := append(workload, countPairs...), map[string][]string{}
	for _, p := range pairs {
		want[p.Name] = postgres.rows(p.Postgres)
	}
	s := serve(t, dir)
	bothWays(t, s, func(t *testing.T, c *client) {
		for _, p := range pairs {
			assert.Equal(t, want[p.Name], c.rows(p.Jpathpg), p.Jpathpg)
			assert.Equal(t, want[p.Name], c.rows(p.Postgres), p.Postgres)
		}
	})
	t.Run("the index spares the documents", func(t *testing.T) {
		c := connect(t, s.DSN())
		for _, p := range workload {
			switch {
			case p.Kind == "selective":
				for _, query := range []string{p.Jpathpg, p.Postgres} {
					figures := c.analyze(query)
					assert.Less(t, 100*figures["Documents Read"], figures["Documents"], query)
				}
			case p.Name == "common-value":
				assert.Zero(t, c.analyze(p.Jpathpg)["Documents Read"])
			case p.Name == "javascript":
				figures := c.analyze(p.Jpathpg)
				assert.Zero(t, figures["Documents Read"])
				assert.InDelta(t, 50, figures["JavaScript Calls"], 49)
			}
		}
	})
}

var figureLine = regexp.MustCompile(`^\s*([A-Z][A-Za-z ]+): ([0-9]+)$`)

// analyze returns the counters of EXPLAIN ANALYZE, summed over the scans.
func (c *client) analyze(query string) map[string]int {
	c.t.Helper()
	figures := map[string]int{}
	for _, line := range c.rows("explain analyze " + query) {
		if m := figureLine.FindStringSubmatch(line); m != nil {
			n, _ := strconv.Atoi(m[2])
			figures[m[1]] += n
		}
	}
	require.Contains(c.t, figures, "Documents Read")
	return figures
}
