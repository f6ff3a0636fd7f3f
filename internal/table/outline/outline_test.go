package outline

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/jpath"
)

// outlineOf indexes each segment, a text with a document on each line, and merges their summaries.
func outlineOf(t *testing.T, policy index.Policy, segments ...string) *Node {
	var all []index.PathInfo
	for _, segment := range segments {
		builder := index.NewBuilder(policy)
		for line := range strings.Lines(segment) {
			var tree jsontree.Tree
			require.NoError(t, tree.Parse([]byte(line)), line)
			builder.Add(&tree)
		}
		ix, err := index.Open(builder.Bytes())
		require.NoError(t, err)
		paths, err := ix.Paths()
		require.NoError(t, err)
		all = index.MergePaths(all, paths)
	}
	return New(all)
}

func describe(columns []Column) string {
	var list []string
	for _, c := range columns {
		list = append(list, c.Name+" "+c.Type.Name)
	}
	return strings.Join(list, ", ")
}

func lines(n int, format string) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, format+"\n", i)
	}
	return b.String()
}

func TestTypes(t *testing.T) {
	for values, want := range map[string]string{
		`1 null -9223372036854775808`: "a int8",
		`1 9223372036854775808`:       "a numeric",
		`1 1.0`:                       "a numeric",
		`1 1e2`:                       "a numeric",
		`true false null`:             "a bool",
		`null`:                        "a text",
		`1 "1"`:                       "a text",
		`1 true`:                      "a text",
		`"2024-02-29" null`:           "a date",
		`"2023-02-29"`:                "a text",
		`"2024-01-01T10:00:00"`:       "a timestamp",
		`"2024-01-01T10:00:00.5Z" "2024-01-01T10:00+02:00"`: "a timestamptz",
		`"2024-01-01T10:00:00Z" "2024-01-01T10:00:00"`:      "a text",
		`"2024-01-01T10:00:00.1234567Z"`:                    "a text",
		`"2024-01-01" 5`:                                    "a text",
		`[1] null`:                                          "a jsonb",
		`{}`:                                                "a jsonb",
		`{"b":1} null {}`:                                   "a_b int8",
		`{"b":1} 5`:                                         "a jsonb, a_b int8",
		`{"b":1} [{"c":1}]`:                                 "a jsonb, a_b int8",
	} {
		var docs []string
		for value := range strings.FieldsSeq(values) {
			docs = append(docs, `{"a":`+value+"}\n")
		}
		for _, segments := range [][]string{docs, {strings.Join(docs, "")}} {
			require.Equal(t, want, describe(outlineOf(t, index.Policy{}, segments...).Columns(10, nil, Names{})), values)
		}
	}
}

func TestMapsAndOtherDocuments(t *testing.T) {
	for want, docs := range map[string]string{
		"":                     "1\n[{\"a\":1}]\nnull\n{}",
		"m jsonb":              lines(2000, `{"m":{"id%d":{"n":1}}}`),
		"m jsonb, m_kind text": lines(2000, `{"m":{"kind":"x","id%d":1}}`),
		"kind text":            lines(2000, `{"kind":"x","id%d":1}`),
		"one jsonb":            `{"one":{` + strings.ReplaceAll(lines(2000, `"id%d":1,`), "\n", "") + `"last":1}}`,
	} {
		require.Equal(t, want, describe(outlineOf(t, index.Policy{}, docs).Columns(1600, nil, Names{})))
	}
	require.Empty(t, New(nil).Columns(10, nil, Names{}))
	require.Equal(t, "a_b jsonb", describe(outlineOf(t, index.Policy{K: 2}, `{"a":{"b":{"c":{"d":1}}}}`).Columns(10, nil, Names{})))
}

func TestNamesAreUniqueAndStay(t *testing.T) {
	long := strings.Repeat("é", 40)
	first := `{"a":{"b":1},"Name":1,"` + long + `1":1}`
	second := `{"a_b":1,"a.b":1,"a b":1,"name":1,"NAME":1,"doc":1,"":1,"` + long + `2":1}`
	byPath := func(columns []Column) map[string]string {
		names, taken := map[string]string{}, map[string]bool{"doc": true}
		for _, c := range columns {
			require.False(t, taken[c.Name], c.Name)
			require.LessOrEqual(t, len(c.Name), maxName)
			require.NoError(t, pgtypes.CheckUTF8(c.Name))
			names[c.JPath], taken[c.Name] = c.Name, true
		}
		return names
	}
	both, names := outlineOf(t, index.Policy{}, first, second), Names{}
	before := byPath(outlineOf(t, index.Policy{}, first).Columns(20, []string{"doc"}, names))
	require.Subset(t, before, map[string]string{"/a/b": "a_b", "/Name": "name"})
	after := byPath(both.Columns(20, []string{"doc"}, names))
	require.Len(t, after, 11)
	require.Subset(t, after, before)

	// With no memory, the key that is spelled as the name gets it.
	require.Subset(t, byPath(both.Columns(20, []string{"doc"}, Names{})), map[string]string{"/a_b": "a_b", "/name": "name"})
	// A path that is gone gives way.
	require.Equal(t, "name int8", describe(outlineOf(t, index.Policy{}, `{"nAme":1}`).Columns(20, nil, names)))
}

func TestTheRarestAreLeftOut(t *testing.T) {
	root := outlineOf(t, index.Policy{}, `{"a":1,"b":1,"c":1,"d":1}`, `{"d":1}`)
	require.Equal(t, "a int8, d int8", describe(root.Columns(2, nil, Names{})))
	require.Equal(t, "c int8, d int8", describe(root.Columns(2, nil, Names{"/c": "c"})))
}

// Some segments merge a key that others list, and its column must take the values of both.
func TestEveryValueFitsItsColumn(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	scalars := []string{"1", "2", "3", "4", "1.5", "true", "null", `"x"`, `"2024-01-01"`, "[1]"}
	var value func(depth, kinds int) string
	value = func(depth, kinds int) string {
		if depth == 0 || rng.IntN(8) == 0 {
			return scalars[rng.IntN(kinds)]
		}
		return fmt.Sprintf(`{"k%d":%s,"k%d":%s}`, rng.IntN(3), value(depth-1, kinds), 3+rng.IntN(12), value(depth-1, kinds))
	}
	typed := 0
	for range 300 {
		segments := make([]string, 3)
		for i := range segments {
			kinds := 1 + rng.IntN(len(scalars))
			for range 1 + rng.IntN(20) {
				segments[i] += value(1+rng.IntN(3), kinds) + "\n"
			}
		}
		policy := index.Policy{MergeThreshold: 1 + rng.IntN(6), MaxNodes: 10 + rng.IntN(200), K: rng.IntN(4)}
		for _, c := range outlineOf(t, policy, segments...).Columns(100, nil, Names{}) {
			for doc := range strings.Lines(strings.Join(segments, "")) {
				v := []byte(strings.TrimSpace(doc))
				for _, key := range c.Keys {
					v = jsontree.Lookup(v, key)
				}
				if len(v) > 0 && string(v) != "null" && c.Type != pgtypes.JSONB {
					require.False(t, jsontree.KindOf(v).IsContainer(), "%s %s: %s", c.JPath, c.Type, doc)
					_, err := pgtypes.Parse(c.Type, strings.Trim(string(v), `"`), nil)
					require.NoError(t, err, c.JPath)
					typed++
				}
			}
		}
	}
	require.Greater(t, typed, 1000)
}

func TestCorrections(t *testing.T) {
	root := outlineOf(t, index.Policy{}, `{"type":"Push","tags":["x"],"name":"n","Parent":1,"a b":1,"list":[{"Sub":[{"id":1}],"sha":"s"}],"o":{"k":1}}`,
		`{"name":[{"family":"f"}],"ns":[0]}`, `[{"row":1}]`, lines(1000, `{"map":{"id%d":1}}`))
	known := func(keys []string) []string { return map[string][]string{"type": {"Push"}}[strings.Join(keys, ".")] }
	for query, want := range map[string]string{
		`type/Push`:               `/type/Push`,
		`(^type/Push)/o.k/1`:      `(^/type/Push)/o/k/1`,
		`/name/in transit`:        `/name/"in transit"`,
		`/a b/1`:                  `/"a b"/1`,
		`/o k`:                    `/o/k`,
		`//sha`:                   `(/*)sha`,
		`//nothing`:               ``,
		`/o/k Gt(5)`:              `/o/k/Gt(5)`,
		`/o/k/isnumeric`:          `/o/k/IsNumeric`,
		`/o/k/1 & /name/"&"`:      `(^/o/k/1)(^/name/"&")`,
		`/o/k/1 & /list/sha`:      `(^/o/k/1)(^/list//sha)`,
		`/o/k & /o/`:              ``,
		`/name/n|m | "x y"`:       `/name/(n|m | "x y")`,
		`/o/k/1|name/n`:           `/o/k/1|/name/n`,
		`/name/(n|m)`:             ``,
		`/type/94103`:             `/type/"94103"`,
		`/o/k/"1"`:                `/o/k/1`,
		`/type/Gt(5)`:             ``,
		`/list/sha`:               `/list//sha`,
		`/tags/"x"`:               `/tags//"x"`,
		`/name/family`:            `/name//family`,
		`/LIST/sub/"ID"/Gt(0)`:    `/list//Sub//"id"/Gt(0)`,
		`(^/type/Push)/list/sha`:  `(^/type/Push)/list//sha`,
		`/list/sha/{x} `:          `/list//sha/{x} `,
		`/O ! K`:                  `/o ! k`,
		`/parent`:                 `/"Parent"`,
		`/"A\u0020B"`:             `/"a b"`,
		`(/*)SHA`:                 ``, // it may be one of the strings
		`(/*)sub//id`:             `(/*)Sub//id`,
		`/type/push`:              `/type/Push`,
		`/type/Pull`:              ``,
		`/list//sha/"none"`:       ``,
		`/k`:                      ``, // the step that is missing is no position
		`/nothing`:                ``,
		`/map/anything`:           ``,
		`/list/0/sha | /Nothing`:  ``,
		`/o/k Parent Parent/type`: ``,

		`{"list": {"sha": {s:text}}}`:                  `{"list": [{"sha": {s:text}}]}`,
		`{"tags": "a,}" | "x" , "o": {}}`:              `{"tags": ["a,}" | "x"] , "o": {}}`,
		`{"List": {"Sub": {"id": Gt(0)}}, "tags":"x"}`: `{"list": [{"Sub": [{"id": Gt(0)}]}], "tags":["x"]}`,
		`{"tags": {t}, "list": {l} Only({})}`:          `{"tags": {t}, "list": [{l} Only({})]}`,
		`Anywhere({"Sub": {"id": 1}})`:                 `Anywhere({"Sub": [{"id": 1}]})`,
		`/list/({"Sub": {"id": 1}})`:                   `/list/({"Sub": [{"id": 1}]})`,
		`/list({"sha": "s"})`:                          `/list([{"sha": "s"}])`,
		`{"o": {"k": "1"}, "type": 94103}`:             `{"o": {"k": 1}, "type": "94103"}`,
		`{"ns": 0}`:                                    `{"ns": [0]}`,
		`{"row": 1}`:                                   `[{"row": 1}]`,
		`{"type": "push"}`:                             `{"type": "Push"}`,
		`{"list": [{"sha": "none"}]}`:                  ``,
		`{"list": {"nothing": 1}}`:                     ``,
	} {
		q, err := jpath.Parse(query)
		require.NoError(t, err, query)
		correction, _ := root.Correct(q, known, jpath.Parse)
		require.Equal(t, want, correction.Text, query)
	}
}
