package table

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/testing/jpathtest"
	"github.com/jpathpg/jpathpg/jpath"
)

// inMemory is a Store whose one other column is the row's number. A nil document is NULL.
type inMemory [][]byte

func (m inMemory) Open() Cursor { return m }
func (m inMemory) Close()       {}

func (m inMemory) Document(row int, rows index.Set) ([]byte, error) {
	if m[row] == nil || !rows.Contains(row) {
		return nil, fmt.Errorf("row %d must not be read", row)
	}
	return m[row], nil
}

func (m inMemory) Vector(_ Column, rows []uint32) (v pgtypes.Vector, _ error) {
	for _, row := range rows {
		v.Values = append(v.Values, pgtypes.NewText(fmt.Sprint(row)))
	}
	return v, nil
}

func newSegment(t testing.TB, policy index.Policy, docs inMemory) Segment {
	builder := index.NewBuilder(policy)
	var nulls []int
	for row, doc := range docs {
		if doc == nil {
			builder.Skip()
			nulls = append(nulls, row)
		} else {
			require.NoError(t, builder.AddJSON(doc))
		}
	}
	ix, err := index.Open(builder.Bytes())
	require.NoError(t, err)
	return Segment{Store: docs, Rows: len(docs), Index: ix, Nulls: index.SetOf(nulls...)}
}

func test(t testing.TB, op FilterOp, query string) *Filter {
	q, err := jpath.ParseWith(query, &jpathtest.Scripts{})
	require.NoError(t, err)
	return &Filter{Op: op, Query: q}
}

func run(t testing.TB, view *View, req Request) (rows []string, stats Stats) {
	ctx := context.Background()
	scan, err := view.Scan(ctx, req)
	require.NoError(t, err)
	for part := range scan.Parts() {
		reader := scan.Open(part)
		for {
			batch, err := reader.Next(ctx)
			require.NoError(t, err)
			if batch == nil {
				break
			}
			texts := make([]string, batch.Len)
			for i := range req.Columns {
				column, err := batch.Column(ctx, i, nil)
				require.NoError(t, err)
				column = column.Assembled()
				for row := range texts {
					texts[row] += show(column.At(row))
				}
			}
			rows = append(rows, texts...)
		}
		reader.Close()
	}
	return rows, scan.Stats()
}

func show(value pgtypes.Value) string { return fmt.Sprintf("%d:%s|", value.Kind(), value.Text()) }

func randomFilter(t testing.TB, rng *rand.Rand, depth int) *Filter {
	if depth == 0 || rng.IntN(2) == 0 {
		return test(t, Match+FilterOp(rng.IntN(4)/3), jpathtest.Query(rng))
	}
	filter := &Filter{Op: FilterOp(rng.IntN(2))}
	for range rng.IntN(4) {
		filter.Args = append(filter.Args, randomFilter(t, rng, depth-1))
	}
	return filter
}

// withScripts returns a filter of the same meaning, in which scripts do some of the tests.
func withScripts(t testing.TB, rng *rand.Rand, filter *Filter) *Filter {
	if filter.Query != nil {
		return test(t, filter.Op, jpathtest.Scripted(rng, filter.Query.Expr()).String())
	}
	changed := &Filter{Op: filter.Op}
	for _, arg := range filter.Args {
		changed.Args = append(changed.Args, withScripts(t, rng, arg))
	}
	return changed
}

func naivePasses(filter *Filter, doc []byte) bool {
	if filter.Query != nil {
		return doc != nil && jpathtest.Match(filter.Query, doc) == (filter.Op == Match)
	}
	for _, arg := range filter.Args {
		if naivePasses(arg, doc) == (filter.Op == Or) {
			return filter.Op == Or
		}
	}
	return filter.Op == And
}

// randomColumn follows a path that some document has, with a step astray now and then.
func randomColumn(rng *rand.Rand, doc []byte) Column {
	column := Column{Source: Source(rng.IntN(2))}
	for range rng.IntN(4) {
		step := Step{Kind: Index, Index: rng.IntN(4) - 2}
		for key, value := range jsontree.Members(doc) {
			if step.Kind == Index || rng.IntN(2) == 0 {
				step, doc = Step{Kind: Key, Key: string(jsontree.Unescape(key))}, value
			}
		}
		if rng.IntN(4) == 0 {
			if step.Kind == Index {
				step.Key = strconv.Itoa(step.Index)
			}
			step.Kind = KeyOrIndex
		}
		column.Path = append(column.Path, step)
	}
	return column
}

// naiveValue walks a parsed document.
func naiveValue(t testing.TB, column Column, doc []byte) pgtypes.Value {
	if doc == nil {
		return pgtypes.Null
	}
	var tree jsontree.Tree
	require.NoError(t, tree.Parse(doc))
	n := int32(0)
	for _, step := range column.Path {
		position, err := strconv.Atoi(step.Key)
		switch kind := tree.Nodes[n].Kind; {
		case step.Kind == Index && (kind.IsContainer() || step.Index != 0 && step.Index != -1):
			n = tree.Element(n, step.Index)
		case step.Kind == KeyOrIndex && kind == jsontree.Array && err == nil:
			n = tree.Element(n, position)
		case step.Kind != Index:
			n = tree.Member(n, step.Key)
		}
		if n < 0 {
			return pgtypes.Null
		}
	}
	if column.Source == PathJSONB {
		return pgtypes.NewJSONB(string(tree.AppendCanonical(nil, n)))
	}
	if text, ok := tree.AppendText(nil, n); ok {
		return pgtypes.NewText(string(text))
	}
	return pgtypes.Null
}

func TestScanEqualsNaiveEvaluation(t *testing.T) {
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 1))
		view := &View{Columns: NewColumnCache(2000 << rng.IntN(12))}
		policy := index.Policy{MergeThreshold: rng.IntN(4), MaxValues: rng.IntN(4), K: rng.IntN(3), MaxPercent: float64(100 * rng.IntN(2))}
		for range 1 + rng.IntN(3) {
			docs := make(inMemory, 1+rng.IntN(2<<rng.IntN(8)))
			for row := range docs {
				if rng.IntN(20) > 0 {
					docs[row] = jsontree.Trim(jpathtest.Document(rng))
				}
			}
			if view.Segments = append(view.Segments, newSegment(t, policy, docs)); rng.IntN(6) == 0 {
				view.Segments[len(view.Segments)-1].Index = nil
			}
		}
		for range 15 {
			filter := randomFilter(t, rng, 2)
			req := Request{Filter: filter}
			if rng.IntN(3) == 0 {
				req.Filter = withScripts(t, rng, filter)
			}
			for range rng.IntN(3) {
				req.Columns = append(req.Columns, randomColumn(rng, jpathtest.Document(rng)))
			}
			if rng.IntN(2) == 0 {
				req.Columns = append(req.Columns, Column{Source: RowID})
			}
			// Each round is another snapshot, which meets the path columns of the others.
			for _, req.UseIndex = range []bool{true, true, false, true} {
				var want []string
				for i := range view.Segments {
					segment := &view.Segments[i]
					segment.Deleted = index.SetOf(rng.Perm(segment.Rows)[:rng.IntN(2)*rng.IntN(segment.Rows)/3]...)
					for row, doc := range segment.Store.(inMemory) {
						if segment.Deleted.Contains(row) || !naivePasses(filter, doc) {
							continue
						}
						text := ""
						for _, column := range req.Columns {
							if column.IsPath() {
								text += show(naiveValue(t, column, doc))
							} else {
								text += show(pgtypes.NewText(fmt.Sprint(row)))
							}
						}
						want = append(want, text)
					}
				}
				got, stats := run(t, view, req)
				require.Equal(t, want, got, "seed %d: %+v", seed, req)
				require.EqualValues(t, len(want), stats.Matched)
				require.GreaterOrEqual(t, stats.Candidates, stats.Matched)
				require.LessOrEqual(t, view.Columns.size, view.Columns.budget)
			}
		}
	}
}

func events(t testing.TB) *View {
	docs := make(inMemory, 5000)
	for n := range docs {
		docs[n] = fmt.Appendf(nil, `{"kind": "k%d", "user": {"name": "user-%d"}, "n": %d, "f": %d.5, "pad": "%s"}`,
			n%4, n*7919%5000, n, n, strings.Repeat("x", 300))
	}
	return &View{Segments: []Segment{newSegment(t, index.Policy{}, docs)}, Columns: NewColumnCache(0)}
}

func text(keys ...string) []Column {
	column := Column{Source: PathText}
	for _, key := range keys {
		column.Path = append(column.Path, Step{Key: key})
	}
	return []Column{column}
}

func TestDocumentsRead(t *testing.T) {
	for name, c := range map[string]struct {
		req                    Request
		matched, first, second int64
	}{
		"exact count":        {Request{Filter: test(t, Match, "/kind/k1")}, 1250, 0, 0},
		"negated count":      {Request{Filter: test(t, NoMatch, "/kind/k1")}, 3750, 0, 0},
		"few-valued column":  {Request{Columns: text("kind")}, 5000, 0, 0},
		"many-valued column": {Request{Columns: text("user", "name")}, 5000, 5000, 0},
		"regular expression": {Request{Filter: test(t, Match, `/user/name/Regex("99$")`)}, 50, 5000, 0},
		"hint":               {Request{Filter: test(t, Hint, "/kind/k1")}, 1250, 0, 0},
		"regular values":     {Request{Filter: &Filter{Op: Irregular, Path: text("n")[0].Path}}, 0, 0, 0},
		"irregular values":   {Request{Filter: &Filter{Op: Irregular, Path: text("f")[0].Path}}, 5000, 0, 0},
	} {
		view := events(t)
		c.req.UseIndex = true
		for _, read := range []int64{c.first, c.second} {
			_, stats := run(t, view, c.req)
			require.Equal(t, c.matched, stats.Matched, name)
			require.Equal(t, read, stats.Read, name)
		}
	}
}

func TestScriptsGetDocumentsInBatches(t *testing.T) {
	scripts := &jpathtest.Scripts{}
	query, err := jpath.ParseWith(`/n/JavaScript("Between(1000, 4499)")`, scripts)
	require.NoError(t, err)
	filter := &Filter{Op: And, Args: []*Filter{{Op: NoMatch, Query: query}, test(t, Match, "/kind/k1")}}
	view := events(t)
	rows, stats := run(t, view, Request{Filter: filter, Columns: text("n")})
	require.Len(t, rows, 375)
	require.Equal(t, show(pgtypes.NewText("4501")), rows[250])
	require.EqualValues(t, 5000, stats.Read)
	require.LessOrEqual(t, scripts.Batches, 5000/readBatchRows+1)
	require.Len(t, scripts.Labels, 1250, "only where the cheaper test leaves it open")
}

func TestSmallScansBuildNoColumn(t *testing.T) {
	view := events(t)
	rows, stats := run(t, view, Request{Filter: test(t, Match, `/user/name/"user-77"`), Columns: text("n"), UseIndex: true})
	require.Len(t, rows, 1)
	require.Less(t, stats.Read, int64(fewDocuments))

	scan, err := view.Scan(context.Background(), Request{Columns: text("n"), UseIndex: true})
	require.NoError(t, err)
	_, err = scan.Open(0).Next(context.Background())
	require.NoError(t, err)
	require.EqualValues(t, firstBatchRows, scan.Stats().Read, "as under a LIMIT")

	_, stats = run(t, view, Request{Columns: text("kind")})
	require.EqualValues(t, 5000, stats.Read, "with the index off")
	require.Zero(t, view.Columns.Size(view.Segments[0].Index))
}

func TestFilteredOutDocumentsCostNoAllocation(t *testing.T) {
	view := events(t)
	req := Request{Filter: test(t, Match, `/user/name/Suffix("z")`), Columns: text("n")}
	require.Less(t, testing.AllocsPerRun(3, func() { run(t, view, req) }), 100.0)
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	scan, err := events(t).Scan(ctx, Request{Columns: text("n")})
	require.NoError(t, err)
	cancel()
	_, err = scan.Open(0).Next(ctx)
	require.ErrorIs(t, err, context.Canceled)
}
