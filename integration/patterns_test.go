package integration

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/testing/jpathtest"
	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

// Results compare by value, as in jsonb: a case may write 5.0 as 5.
func TestPatternCases(t *testing.T) {
	var cases []struct {
		Name, Pattern, Template, Function, Error string
		Doc, Build                               json.RawMessage
		Rows, Bind                               []json.RawMessage
		Table                                    [][]*string
	}
	readCases(t, "patterns.json", &cases)
	var lines strings.Builder
	for _, k := range cases {
		line, err := json.Marshal(map[string]any{"v": k.Doc})
		require.NoError(t, err)
		fmt.Fprintf(&lines, "%s\n", line)
	}
	bothWays(t, serve(t, "--rows=/v", writeFile(t, t.TempDir(), "cases.ndjson", lines.String())), func(t *testing.T, c *client) {
		for i, k := range cases {
			from := func(function string) string {
				return fmt.Sprintf("from (select doc from cases where _line = %d) d, %s(doc, %s) r", i+1, function, functions.QuoteLiteral(k.Pattern))
			}
			query := "select r " + from("jpath_bind")
			switch build := "select coalesce(jpath_build(r, " + functions.QuoteLiteral(k.Template) + ")::text, 'null') "; {
			case k.Rows != nil:
				rows, err := json.Marshal(k.Rows)
				require.NoError(t, err)
				query = build + "from jsonb_array_elements(" + functions.QuoteLiteral(string(rows)) + ") r"
			case k.Template != "":
				query = build + from("jpath_bind")
			case k.Function != "":
				query = "select r.* " + from(k.Function)
			}
			switch {
			case k.Error != "":
				c.fails(k.Error, query)
			case k.Template != "":
				assert.JSONEq(t, string(k.Build), c.value(query), k.Name)
			case k.Table != nil:
				result := c.PgConn().ExecParams(t.Context(), query, nil, nil, nil, nil).Read()
				require.NoError(t, result.Err)
				var got [][]*string
				for _, row := range result.Rows {
					texts := make([]*string, len(row))
					for j, value := range row {
						if value != nil {
							texts[j] = new(string(value))
						}
					}
					got = append(got, texts)
				}
				assert.ElementsMatch(t, k.Table, got, k.Name)
			default:
				assert.ElementsMatch(t, decodeAll(t, textsOf(k.Bind)...), decodeAll(t, c.rows(query)...), k.Name)
				assert.Len(t, c.rows("select from cases where jpath_match(doc, $1) and _line = $2", k.Pattern, i+1), min(len(k.Bind), 1), k.Name)
			}
		}
	})
}

func textsOf(values []json.RawMessage) (texts []string) {
	for _, value := range values {
		texts = append(texts, string(value))
	}
	return texts
}

func TestRandomPatternsEqualBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(19, 3))
	docs := make([]string, 40)
	for i := range docs {
		docs[i] = `{"v": ` + string(jpathtest.PatternDocument(rng)) + "}"
	}
	s := serve(t, writeFile(t, t.TempDir(), "t.ndjson", strings.Join(docs, "\n")+"\n"))
	type answer struct{ rows, lines []string }
	answers := map[string]answer{}
	for range 150 {
		p, want := jpathtest.RandomPattern(rng), answer{[]string{}, []string{}}
		for i, doc := range docs {
			rows := p.Bindings([]byte(doc[len(`{"v": `) : len(doc)-1]))
			for _, row := range rows {
				want.rows = append(want.rows, fmt.Sprint(i+1, "|", row))
			}
			if rows != nil {
				want.lines = append(want.lines, fmt.Sprint(i+1))
			}
		}
		slices.Sort(want.rows)
		answers[functions.QuoteLiteral(`{"v": `+p.String()+"}")] = want
	}
	bothWays(t, s, func(t *testing.T, c *client) {
		for pattern, want := range answers {
			got := c.rows("select _line, b from t, jpath_bind(doc, " + pattern + ") b")
			slices.Sort(got)
			require.Equal(t, want.rows, got, pattern)
			require.Equal(t, want.lines, c.rows("select _line from t where jpath_match(doc, "+pattern+") order by 1"), pattern)
			require.Equal(t, fmt.Sprint(len(docs)-len(want.lines)), c.value("select count(*) from t where not jpath_match(doc, "+pattern+")"), pattern)
		}
	})
}

func TestJPathRows(t *testing.T) {
	c := connect(t, serve(t, "../examples/shipments.ndjson").DSN())
	long := strings.Repeat("n", 70)
	const typed = `jpath_rows('[1]', '[0: {a} {b:int} {c:bigint} {d:numeric} {e:float8} {f:boolean} {G:jsonb}, Optional(1: {h:date} {i:timestamp} {j:timestamptz} {k:uuid})]')`
	for sql, want := range map[string][]string{
		`select concat_ws(',', pg_typeof(a), pg_typeof(b), pg_typeof(c), pg_typeof(d), pg_typeof(e), pg_typeof(f), pg_typeof("G"),
			pg_typeof(h), pg_typeof(i), pg_typeof(j), pg_typeof(k)) from ` + typed: {
			"text,integer,bigint,numeric,double precision,boolean,jsonb,date,timestamp without time zone,timestamp with time zone,uuid"},
		`select to_jsonb(r) from jpath_rows('{"a": 7}', '/{k:label}/{v:int}') with ordinality r(key)`:             {`{"v": 7, "key": "a", "ordinality": 1}`},
		`select * from jpath_rows('[2.345]', '[{n' || '}]') as r(n numeric(3, 1))`:                                {"2.3"},
		`select n + 1 from jpath_rows('[2]', '[' || '{n:int}]')`:                                                  {"3"},
		`select n, jpath_match(q => '/0', doc => '[2]') from jpath_rows(q => '[{n}]', doc => '[2]')`:              {"2|t"},
		`select ` + long + ` from jpath_rows('[2]', '[{` + long + `}]')`:                                          {"2"},
		`select count(*) from jpath_rows('[1, 2]', '[?]')`:                                                        {"1"},
		`select coalesce(n, 0), i from rows from (jpath_rows('[5]', '[{n:int}]'), generate_series(1, 2)) r(n, i)`: {"5|1", "0|2"},
		`select count(*), count(t) from shipments left join jpath_rows(doc, '{"sensors": {"temperature": [0: {t}]}}') on true
			where doc->>'id' <= 'S-1002'`: {"2|1"},
	} {
		assert.Equal(t, want, c.rows(sql), sql)
	}
	assert.Equal(t, []string{"3"}, c.rows(`select n + 1 from jpath_rows('[2]', $1) as r(n int)`, "[{n}]"))
	assert.Contains(t, c.fails("0A000", `select * from jpath_rows('[2]', $1)`, "[{n}]").Hint, "list the columns")
	c.fails("22001", `select * from jpath_rows('["abc"]', '[{s}]') as r(s varchar(2))`)
	c.fails("42703", `select * from jpath_rows('[2]', '[{unitPrice}]') as r(unitPrice int)`)
	c.fails("0A000", `select jpath_rows('[2]', '[{n}]')`)
	assert.EqualValues(t, 35, c.fails("42601", `select * from jpath_rows('[2]', '[n]')`).Position)
	assert.LessOrEqual(t, c.analyze(`select r.* from shipments, jpath_rows(doc, '{"id": "S-1001", "stops": [{"hub": {hub}}]}') r`)["Documents Read"], 1)
}

func TestJPathBuild(t *testing.T) {
	c := connect(t, serve(t, "--memory-limit=64MB").DSN())
	const rows = ` from (values (1, 'a'), (1, 'b'), (2, 'c')) r(k, v)`
	for sql, want := range map[string][]string{
		`select jpath_build(to_jsonb(r), '{{k}: [All({v})]}' order by v desc)` + rows + ` group by k order by k`: {`{"1": ["b", "a"]}`, `{"2": ["c"]}`},
		`select jpath_build(to_jsonb(r), '[All({k})]') over (order by v)` + rows:                                 {"[1]", "[1]", "[1, 2]"},
		`select jpath_build(case when k = 1 then to_jsonb(r) end, 'Count()')` + rows:                             {"2"},
		`select jpath_build('{"a": 1}', '[{a}]')`:                                                                {"[1]"},
	} {
		assert.Equal(t, want, c.rows(sql), sql)
	}
	assert.Equal(t, "[0, 1]", c.value(`select jpath_build(jsonb_build_object('k', i / 100000, 'pad', repeat('x', 500)), '[All({k})]') from generate_series(1, 150000) i`),
		"only the groups count against the limit on memory")
	c.fails("53200", `select jpath_build(jsonb_build_object('k', i || repeat('x', 5000)), '[All({k})]') from generate_series(1, 20000) i`)
	c.fails("22023", `select jpath_build('[1]', '1')`)
	c.fails("22023", `select jpath_build('{}', k::text)`+rows)
	assert.EqualValues(t, 28, c.fails("42601", `select jpath_build('{}', '[x]') where false`).Position)
}

func TestPatternsGoWhereverAQueryDoes(t *testing.T) {
	dir := t.TempDir()
	writeFile(t, dir, "t.ndjson", `{"list": [{"n": 1, "tags": [{"k": "a", "v": 1}, {"k": "b", "v": 2}]}, {"n": 2}, {"tags": [{"k": "a", "v": 2}, {}]}]}`+"\n")
	c := connect(t, serve(t, `--rows=/list/({"tags": [?, ?]})`, dir).DSN())
	assert.Equal(t, "2", c.value("select count(*) from t"))
	assert.Equal(t, "1", c.value(`select count(*) from t where jpath_match(doc, '{"tags": [{"v": JavaScript("v => v % 2")}, ?]}')`))

	const sameElement = `select count(*) from t where jpath_match(doc, '{"tags": [{"k": "a", "v": 2}]}')`
	c.exec(`create index tags on t using jpath (doc) with (template = '{"tags": [{"k": ?, "v": {v}}]}')`)
	assert.Equal(t, "1", c.value(sameElement))
	assert.Zero(t, c.analyze(sameElement)["Documents Read"])
}

func TestPatternsThroughTheSidecar(t *testing.T) {
	h := newHost(t, testenv.NewPostgres(t), "patterns", "")
	h.attach(serveSidecar(t, "../examples/shipments.ndjson"))
	const late = `'{"id": {id}, "stops": [{"late": true}, {"late": true}]}'`
	assert.Contains(t, h.shipped("select count(*) from jpath.shipments where jpath.jpath_match(doc, " + late + ")")[0], "jpath_match")
	assert.Equal(t, []string{"S-1008"}, h.rows("select r.id from jpath.shipments, jpath.jpath_bind(doc, "+late+") b, jsonb_to_record(b) as r(id text)"))
}

// They do so even where the paths are longer than k.
func TestBindingsComeFromColumns(t *testing.T) {
	var docs strings.Builder
	for i := range 3000 {
		fmt.Fprintf(&docs, `{"id": %d, "note": "%0200d", "to": {"stops": [{"hub": "h%d", "late": %t}, {"hub": "end", "late": false}]}}`+"\n", i, i, i%7, i%2 == 0)
	}
	c := connect(t, serve(t, "--k=2", writeFile(t, t.TempDir(), "t.ndjson", docs.String())).DSN())
	for call, rows := range map[string]string{
		`jpath_rows(doc, '{"id": {id}, "to": {"stops": [{"hub": {hub}, "late": true}]}}')`: "1500",
		`jpath_bind(doc, '{"to": {"stops": InOrder([{"hub": {a}}, {"hub": {b}}])}}')`:      "3000",
		`jpath_bind(doc, '/{ancestor:label}(/*)hub/{descendant}')`:                         "6000",
		`jpath_values(doc, '/to/stops//late/true Parent Parent/hub')`:                      "1500",
	} {
		query := "select count(*) from t, " + call
		assert.Equal(t, rows, c.value(query), call)
		assert.Zero(t, c.analyze(query)["Documents Read"], call)
	}
}
