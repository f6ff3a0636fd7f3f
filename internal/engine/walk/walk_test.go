package walk_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/engine/walk"
	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/jsonpath"
	"github.com/jpathpg/jpathpg/internal/table/column"
	"github.com/jpathpg/jpathpg/internal/testing/jpathtest"
	"github.com/jpathpg/jpathpg/jpath"
)

// shred returns canonical documents, and their columns down to a depth, below which values are whole.
func shred(t *testing.T, rng *rand.Rand, document func(*rand.Rand) []byte, depth int) (docs [][]byte, root *column.Node) {
	builder := column.NewBuilder(1 << 20)
	links := map[column.Path]func(nodes map[column.Path]*column.Node){}
	var want func(b *column.Builder, path column.Path, value []byte, depth int)
	want = func(b *column.Builder, path column.Path, value []byte, depth int) {
		if b.Want(depth == 0); depth == 0 {
			return
		}
		for quoted, member := range jsontree.Members(value) {
			key := string(jsontree.Unescape(quoted))
			links[path.Member(key)] = func(nodes map[column.Path]*column.Node) { nodes[path].AddMember(key, nodes[path.Member(key)]) }
			want(b.Member(key), path.Member(key), member, depth-1)
		}
		for element := range jsontree.Elements(value) {
			links[path.Elements()] = func(nodes map[column.Path]*column.Node) { nodes[path].SetElements(nodes[path.Elements()]) }
			want(b.Elements(), path.Elements(), element, depth-1)
		}
	}
	for range 6 {
		doc, err := jsontree.Canonical(nil, document(rng), jsontree.Lenient)
		require.NoError(t, err)
		want(builder, "", doc, depth)
		docs = append(docs, doc)
	}
	for row, doc := range docs {
		require.NoError(t, builder.Add(row, doc))
	}
	nodes := map[column.Path]*column.Node{}
	builder.Finish(len(docs), func(path column.Path, c *column.Column) { nodes[path] = column.NewNode(c) })
	for _, link := range links {
		link(nodes)
	}
	return docs, nodes[""]
}

// compare holds the rows that a query does not decline to the function's, and counts those that have results.
func compare(t *testing.T, rng *rand.Rand, text string, q walk.Query, document func(*rand.Rand) []byte, function func(doc []byte) []string) (answered int) {
	if q == nil {
		return 0
	}
	docs, root := shred(t, rng, document, 2+rng.IntN(9))
	w := walk.New(t.Context(), q, root)
	var want, got []string
	for row := 0; w != nil && row < len(docs); row++ {
		if rows, ok := w.Add(uint32(row)); ok {
			results := function(docs[row])
			require.Len(t, results, rows, "%s on %s", text, docs[row])
			want, answered = append(want, results...), answered+min(rows, 1)
		}
	}
	if len(want) > 0 {
		v := w.Take().Assembled()
		for row := range v.Rows() {
			got = append(got, v.At(row).Text())
		}
	}
	require.Equal(t, want, got, "%s on %s", text, docs)
	return answered
}

func TestJPathGivesWhatItDoesOnText(t *testing.T) {
	rng, answered := rand.New(rand.NewPCG(1, 2)), map[bool]int{}
	steps := []string{"/", "/", "/", "/a", "/b", "/0", "(/*)", "(/*)a", " IsLeaf ", " IsArray ", "/Gt(0)", "(^/a)", "(~/b/)", "/(a|1)", "{x}", "(^/{y})", "(^/a{z}/)"}
	for i := range 9000 {
		text, document := "", jpathtest.Document
		switch i % 3 {
		case 0:
			text, document = []string{"", "/", "(/*)"}[rng.IntN(3)]+"("+jpathtest.RandomPattern(rng).String()+")", jpathtest.PatternDocument
		case 1:
			text = jpathtest.Expr(rng, []string{"x", "y", "z"}).String()
		default:
			for range 1 + rng.IntN(5) {
				text += steps[rng.IntN(len(steps))]
			}
		}
		q, err := jpath.Parse(text)
		require.NoError(t, err, text)
		ev, bindings := q.NewEvaluator(), i%2 == 0
		start := ev.Values
		if bindings {
			start = ev.Bindings
		}
		answered[bindings] += compare(t, rng, text, walk.JPath(text, bindings), document, func(doc []byte) (all []string) {
			next, err := start(t.Context(), doc)
			require.NoError(t, err)
			for {
				result, err := next()
				if require.NoError(t, err); result == nil {
					return all
				}
				all = append(all, string(result))
			}
		})
	}
	require.Greater(t, min(answered[false], answered[true]), 1500)
}

func TestJSONPathGivesWhatItDoesOnText(t *testing.T) {
	rng, answered := rand.New(rand.NewPCG(3, 4)), 0
	steps := []string{".a", ".a", ".b", ".*", "[*]", "[*]", ".**", "[0]", " ? (@ > 0)", ` ? (@.a == 1 || @.b == "a")`, " ? (!exists(@.a[*]))", " ? ((@.b[last] < 2) is unknown)", " ? (@ == $.a)"}
	for i := range 4000 {
		text := []string{"$", "$", "strict $"}[i%3]
		for range 1 + rng.IntN(4) {
			text += steps[rng.IntN(len(steps))]
		}
		path, err := jsonpath.Compile(text)
		require.NoError(t, err, text)
		answered += compare(t, rng, text, walk.JSONPath(text), jpathtest.Document, func(doc []byte) (all []string) {
			items, err := path.Query(t.Context(), jsonpath.Input{Document: doc})
			require.NoError(t, err, "%s on %s", text, doc)
			for _, item := range items {
				all = append(all, string(item))
			}
			return all
		})
	}
	require.Greater(t, answered, 1500)
}
