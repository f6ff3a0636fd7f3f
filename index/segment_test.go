package index

import (
	"context"
	"flag"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/jpathtest"
	"github.com/jpathpg/jpathpg/jpath"
	"github.com/jpathpg/jpathpg/nodematchers"
)

var rounds = flag.Int("rounds", 200, "how many random segments a property test builds")

// A segment is some documents with their index. An empty document is a skipped one.
type segment struct {
	*Index
	t    testing.TB
	docs []string
	data []byte
}

func newSegment(t testing.TB, policy Policy, docs ...string) *segment {
	return buildSegment(t, NewBuilder(policy), docs)
}

func buildSegment(t testing.TB, b *Builder, docs []string) *segment {
	for _, doc := range docs {
		if doc == "" {
			b.Skip()
		} else if err := b.AddJSON(asBytes(doc)); err != nil {
			t.Fatal(err)
		}
	}
	data := b.Bytes()
	ix, err := Open(data)
	require.NoError(t, err)
	return &segment{ix, t, docs, data}
}

func (s *segment) templateBytes(query string) []byte {
	b, err := s.NewTemplateBuilder(context.Background(), Compile(parse(s.t, query)))
	require.NoError(s.t, err)
	for n, doc := range s.docs {
		if doc != "" {
			require.NoError(s.t, b.AddJSON(n, asBytes(doc)))
		}
	}
	return b.Bytes()
}

func (s *segment) template(query string) *Template {
	template, err := s.OpenTemplate(s.templateBytes(query))
	require.NoError(s.t, err)
	return template
}

func (s *segment) columnBytes(p Path) []byte {
	present, err := s.Presence(p)
	require.NoError(s.t, err)
	b := NewColumnBuilder(p)
	for n := range present.All() {
		require.NoError(s.t, b.AddJSON(n, asBytes(s.docs[n])))
	}
	return b.Bytes()
}

func (s *segment) source(_ context.Context, p Path, _ int) (*Column, error) {
	return OpenColumn(s.columnBytes(p))
}

func (s *segment) eval(query string, options Options) Result {
	r, err := s.Eval(context.Background(), Compile(parse(s.t, query)), options)
	require.NoError(s.t, err, query)
	return r
}

// matches evaluates a query naively.
func (s *segment) matches(query string) Set {
	q := parse(s.t, query)
	var docs []int
	for n, doc := range s.docs {
		if doc != "" && jpathtest.Match(q, asBytes(doc)) {
			docs = append(docs, n)
		}
	}
	return SetOf(docs...)
}

func (s *segment) requireSound(r Result, matches Set, where string) {
	s.t.Helper()
	for n := range matches.AndNot(r.Candidates).All() {
		s.t.Fatalf("%s: lost the match %s", where, s.docs[n])
	}
	for n := range r.Sure.AndNot(matches).All() {
		s.t.Fatalf("%s: wrongly sure of %s", where, s.docs[n])
	}
	for n := range r.Candidates.All() {
		if s.docs[n] == "" {
			s.t.Fatalf("%s: skipped document %d is a candidate", where, n)
		}
	}
}

func members(s Set) []int { return slices.Collect(s.All()) }

func parse(t testing.TB, query string) *jpath.Query { return parseWith(t, query, new(oddLength)) }

func parseWith(t testing.TB, query string, scripts nodematchers.Scripts) *jpath.Query {
	q, err := jpath.ParseWith(query, scripts)
	require.NoError(t, err, query)
	return q
}

// oddLength stands for every script. It accepts strings of odd length, and booleans.
type oddLength struct {
	batches [][]string
	err     error
}

func (s *oddLength) Inline(string) (nodematchers.Script, error) { return s, nil }

func (s *oddLength) Named(string, []nodematchers.Label) (nodematchers.Script, error) { return s, nil }

func (s *oddLength) Test(_ context.Context, labels []nodematchers.Label, verdicts []bool) error {
	var batch []string
	for i, l := range labels {
		v := labelValue(l)
		verdicts[i] = v.Kind == String && len(v.Text)%2 == 1 || v.Kind == True || v.Kind == False
		batch = append(batch, string(l.Text))
	}
	s.batches = append(s.batches, batch)
	return s.err
}
