package index

import (
	"context"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/jsontree"
)

func benchmarkBuild(b *testing.B, policy Policy, docs []string) {
	s := newSegment(b, policy, docs...)
	b.SetBytes(int64(s.jsonSize()))
	b.ReportAllocs()
	var parsing time.Duration
	var tree jsontree.Tree
	for b.Loop() {
		newSegment(b, policy, docs...)
		b.StopTimer()
		start := time.Now()
		for _, doc := range docs {
			_ = tree.Parse(asBytes(doc))
		}
		parsing += time.Since(start)
		b.StartTimer()
	}
	b.ReportMetric(float64(b.Elapsed())/float64(parsing), "x-parsing")
	b.ReportMetric(s.percent(), "%-of-JSON")
	b.ReportMetric(float64(s.Nodes()), "nodes")
}

func BenchmarkBuild(b *testing.B) {
	b.Run("events", func(b *testing.B) { benchmarkBuild(b, Policy{}, sharedLines(b, "events")) })
	b.Run("fhir", func(b *testing.B) { benchmarkBuild(b, Policy{}, sharedLines(b, "fhir")) })
	b.Run("one-event", func(b *testing.B) { benchmarkBuild(b, Policy{}, sharedLines(b, "events")[:1]) })
	b.Run("trees", func(b *testing.B) { benchmarkBuild(b, Policy{}, syntaxTrees(5000)) })
	for _, keys := range []int{1e5, 1e6} {
		b.Run(fmt.Sprint("keys=", keys), func(b *testing.B) { benchmarkBuild(b, Policy{}, mapDocuments(keys/10)) })
	}
}

// BenchmarkNodesWithK shows that with k the node count levels off as the data grows tenfold.
func BenchmarkNodesWithK(b *testing.B) {
	for _, k := range []int{0, 2, 3} {
		for _, n := range []int{300, 3000} {
			b.Run(fmt.Sprintf("k=%d/documents=%d", k, n), func(b *testing.B) {
				benchmarkBuild(b, Policy{K: k, MaxNodes: 1 << 20, MaxPercent: 10000}, syntaxTrees(n))
			})
		}
	}
}

// keepColumns returns a source that builds each column once.
func (s *segment) keepColumns() func(context.Context, Path, int) (*Column, error) {
	columns := map[string]*Column{}
	return func(ctx context.Context, p Path, candidates int) (_ *Column, err error) {
		if candidates > 100 && columns[p.String()] == nil {
			columns[p.String()], err = s.source(ctx, p, candidates)
		}
		return columns[p.String()], err
	}
}

func BenchmarkEval(b *testing.B) {
	s := newSegment(b, Policy{}, sharedLines(b, "events")...)
	run := func(name, text string, options Options) {
		b.Run(name, func(b *testing.B) {
			q, r := Compile(parse(b, text)), s.eval(text, options)
			b.ReportAllocs()
			for b.Loop() {
				r, _ = s.Eval(context.Background(), q, options)
			}
			b.ReportMetric(float64(r.Sure.Count()), "sure")
			b.ReportMetric(float64(r.Candidates.AndNot(r.Sure).Count()), "to-read")
		})
	}
	for _, q := range eventQueries {
		run(q.name, q.text, Options{Source: s.keepColumns()})
		if q.name == "same-element" {
			run(q.name+"-template", q.text, Options{Templates: []*Template{s.template("/payload/issue/labels")}})
		}
	}
}

// BenchmarkRareEnd compares a search from the rare end with a walk of 100,000 nodes.
func BenchmarkRareEnd(b *testing.B) {
	docs := append(syntaxTrees(900), `{"left":{"a":{"b":1}}}`)
	s := newSegment(b, Policy{MaxNodes: 1 << 20, MaxPercent: 10000}, docs...)
	require.GreaterOrEqual(b, s.Nodes(), 100000)
	search, walk := Compile(parse(b, "(/*)a/b")), Compile(parse(b, "(/*)a/b"))
	walk.steps[0].anchors = nil
	var took [2]time.Duration
	for b.Loop() {
		for i, q := range []*Query{search, walk} {
			start := time.Now()
			r, err := s.Eval(context.Background(), q, Options{})
			took[i] += time.Since(start)
			require.NoError(b, err)
			require.Equal(b, []int{len(docs) - 1}, members(r.Sure))
		}
	}
	b.ReportMetric(float64(s.Nodes()), "nodes")
	b.ReportMetric(float64(took[1])/float64(took[0]), "x-faster")
}

// BenchmarkPolicies measures the table of docs/index-design.md: for each policy the size,
// and the share of the documents that a query leaves to be read, without columns.
func BenchmarkPolicies(b *testing.B) {
	policies := []struct {
		name string
		Policy
	}{
		{"default", Policy{}},
		{"threshold=8", Policy{MergeThreshold: 8}},
		{"k=1", Policy{K: 1}},
		{"k=2", Policy{K: 2}},
		{"k=3", Policy{K: 3}},
		{"percent=3", Policy{MaxPercent: 3}},
		{"percent=25", Policy{MaxPercent: 25}},
	}
	for name, load := range map[string]func(*testing.B) []string{
		"events": func(b *testing.B) []string { return sharedLines(b, "events") },
		"fhir":   func(b *testing.B) []string { return sharedLines(b, "fhir") },
		"maps":   func(*testing.B) []string { return mapDocuments(30000) },
		"trees":  func(*testing.B) []string { return syntaxTrees(5000) },
	} {
		b.Run(name, func(b *testing.B) {
			docs := load(b)
			for _, policy := range policies {
				b.Run(policy.name, func(b *testing.B) {
					var s *segment
					for b.Loop() {
						s = newSegment(b, policy.Policy, docs...)
					}
					b.ReportMetric(s.percent(), "%-of-JSON")
					b.ReportMetric(float64(s.Nodes()), "nodes")
					b.ReportMetric(s.percentToRead(jsontree.MaxDepth), "%-read-path")
					b.ReportMetric(s.percentToRead(2), "%-read-anywhere")
				})
			}
		})
	}
}

// percentToRead returns the mean share of the documents that are left in doubt by
// look-ups of random leaves, by the given number of their last labels.
func (s *segment) percentToRead(labels int) float64 {
	const queries = 300
	rng, doubtful := rand.New(rand.NewPCG(1, 1)), 0
	var tree jsontree.Tree
	for range queries {
		require.NoError(s.t, tree.Parse(asBytes(s.docs[rng.IntN(len(s.docs))])))
		n := int32(0)
		for tree.Nodes[n].Role != jsontree.Leaf {
			n = rng.Int32N(int32(len(tree.Nodes)))
		}
		text := ""
		for i := 0; n > 0 && i < labels; i, n = i+1, tree.Nodes[n].Parent {
			if tree.Nodes[n].Role != jsontree.Element {
				text = string(tree.Label(n).AppendJSON(nil)) + text
			}
			text = "/" + text
		}
		if n > 0 {
			text = "(/*)" + text[1:]
		}
		r := s.eval(text, Options{})
		doubtful += r.Candidates.AndNot(r.Sure).Count()
	}
	return 100 * float64(doubtful) / float64(queries*len(s.docs))
}
