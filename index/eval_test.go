package index

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var issues = []string{
	0: `{"id":1,"labels":[{"name":"bug","color":"red"}]}`,
	1: `{"id":2,"labels":[{"name":"bug","color":"blue"},{"name":"idea","color":"red"}]}`,
	2: `{"id":3.0,"labels":[{"name":"idea","color":"blue"},{"name":"bug","color":"red"}]}`,
	3: `{"id":4,"labels":[]}`,
	4: `{"id":"5","labels":null}`,
}

func TestPrecision(t *testing.T) {
	s := newSegment(t, Policy{}, issues...)
	for _, c := range []struct {
		query          string
		sure, doubtful []int
	}{
		{`/id/3`, []int{2}, nil},
		{`/id/5`, nil, nil},
		{`/id/Gt(1) Lt(4)`, []int{1, 2}, nil},
		{`/labels//name/idea`, []int{1, 2}, nil},
		{`~/labels//name/idea`, []int{0, 3, 4}, nil},
		{`/labels IsArray`, []int{0, 1, 2, 3}, nil},
		{`/labels/0`, []int{0, 1, 2}, nil},
		{`/labels/1`, nil, []int{1, 2}},
		{`/labels/2`, nil, nil},
		{`/labels/0/name/bug`, []int{0}, []int{1, 2}},
		{`/labels/(^/name/bug)/color/red`, []int{0}, []int{1, 2}},
		{`(^/id/2)/labels//color/red`, []int{1}, nil},
		{`(/*)color/blue`, []int{1, 2}, nil},
		{`/labels//name/idea Parent Parent Parent Parent/id/2`, []int{1}, nil},
		{`/(id | labels) Except /labels`, []int{0, 1, 2, 3, 4}, nil},
		// On sets of nodes, and not pairs, the two sides would meet.
		{`(/*)((/name) & (//name))`, nil, nil},
		{`/id/{x} Optional(/a{y})`, []int{0, 1, 2, 3, 4}, nil},
		{`(^/labels//name{x})/id{x}`, nil, []int{0, 1, 2}},
	} {
		r := s.eval(c.query, Options{})
		assert.Equal(t, c.sure, members(r.Sure), c.query)
		assert.Equal(t, c.doubtful, members(r.Candidates.AndNot(r.Sure)), c.query)
	}
}

func TestTemplatesSayWhichServed(t *testing.T) {
	s := newSegment(t, Policy{}, issues...)
	options := Options{Templates: []*Template{s.template("/id/"), nil, s.template("/labels//name/"), s.template("/labels//color/")}}
	for _, c := range []struct {
		query   string
		matches []int
		served  uint64
	}{
		{`/labels/(^/name/bug)/color/red`, []int{0, 2}, 0b1100},
		{`/labels/1/name/bug`, []int{2}, 0b0100},
		{`/labels/(~/name/bug)`, []int{1, 2, 4}, 0b0100},
		{`/id/Ge(3)`, []int{2, 3}, 0b0001},
		{`/labels`, []int{0, 1, 2, 3, 4}, 0},
	} {
		r := s.eval(c.query, options)
		assert.Equal(t, c.matches, members(r.Sure), c.query)
		assert.Equal(t, c.matches, members(r.Candidates), c.query)
		assert.Equal(t, c.served, r.Templates, c.query)
	}

	r := s.eval(`/labels/(^/color/blue)`, Options{Templates: options.Templates[:3]})
	assert.Equal(t, []int{1, 2}, members(r.Sure), "a template must not cost precision beside its paths")

	_, err := newSegment(t, Policy{}, issues[1:]...).OpenTemplate(s.templateBytes("/id/"))
	assert.ErrorIs(t, err, ErrDamaged)
}

func TestATemplateCoversWhatItsSnapsAskFor(t *testing.T) {
	s := newSegment(t, Policy{}, issues...)
	for _, template := range []string{
		`/labels/(^/name/)/color/`, `/labels/(^/name/{n})/color/{c}`, `/labels/(~/name/bug)/color/`,
		`/id | /labels/(^/name/bug)/color/red`, `(^/labels/(^/name)/color)/id`, `(/*)(^/name)/color`,
	} {
		r := s.eval(`/labels/(^/name/bug)/color/red`, Options{Templates: []*Template{s.template(template)}})
		assert.Equal(t, []int{0, 2}, members(r.Sure), template)
		assert.Equal(t, []int{0, 2}, members(r.Candidates), template)
	}
}

func TestTemplatesOfDifferentDocumentsAreNotMixed(t *testing.T) {
	s := newSegment(t, Policy{}, issues...)
	names := s.template("/labels//name/")
	s.docs = append([]string{""}, issues[1:]...) // deleted since
	r := s.eval(`/labels/(^/name/bug)/color/red`, Options{Templates: []*Template{names, s.template("/labels//color/")}})
	assert.True(t, r.Candidates.Contains(2))
	assert.False(t, r.Sure.Contains(1))
}

func numbered(n int) []string {
	return generate(n, func(i int, _ *rand.Rand) string {
		return fmt.Sprintf(`{"id":%d,"kind":"%s","name":"name %d"}`, 1000+i, strings.Repeat("k", 1+i%4), i)
	})
}

func TestManyValuedLeaves(t *testing.T) {
	s := newSegment(t, Policy{MaxValues: 16}, numbered(2000)...)
	r := s.eval(`/id/1.5e3`, Options{})
	assert.Equal(t, []int{500}, members(r.Candidates), "equal numbers hash alike")
	assert.True(t, r.Sure.IsEmpty(), "a hash proves nothing")
	assert.True(t, s.eval(`/id/Ge(3000)`, Options{}).Candidates.IsEmpty())
	assert.Equal(t, 2000, s.eval(`/id/Ge(1000)`, Options{}).Sure.Count())
	assert.Equal(t, 2000, s.eval(`/name/Prefix("name")`, Options{}).Sure.Count())

	var asked []string
	source := func(ctx context.Context, p Path, candidates int) (*Column, error) {
		asked = append(asked, fmt.Sprint(p, " ", candidates))
		return s.source(ctx, p, candidates)
	}
	r = s.eval(`(^/name/Suffix("999"))/kind/kkkk`, Options{Source: source})
	assert.Equal(t, []string{`/"name"/ 500`}, asked)
	assert.Equal(t, []int{999, 1999}, members(r.Sure))
	assert.Equal(t, []int{999, 1999}, members(r.Candidates))

	fault := errors.New("no room")
	_, err := s.Eval(t.Context(), Compile(parse(t, `/id/Gt(1500)`)), Options{
		Source: func(context.Context, Path, int) (*Column, error) { return nil, fault },
	})
	assert.ErrorIs(t, err, fault)
}

func TestScriptsRunOnceALabelAndLast(t *testing.T) {
	s := newSegment(t, Policy{}, numbered(100)...)
	run := func(query string, script *oddLength) (Result, error) {
		return s.Eval(t.Context(), Compile(parseWith(t, query, script)), Options{})
	}
	script := new(oddLength)
	r, err := run(`/kind/odd()`, script)
	require.NoError(t, err)
	assert.Equal(t, [][]string{{"k", "kk", "kkk", "kkkk"}}, script.batches)
	assert.Equal(t, 50, r.Sure.Count())
	assert.True(t, r.Sure.Equal(r.Candidates))

	script = new(oddLength)
	_, err = run(`(^/name/odd())/id/1007`, script)
	require.NoError(t, err)
	assert.Equal(t, [][]string{{"name 7"}}, script.batches)

	script = &oddLength{err: errors.New("timed out")}
	r, err = s.Estimate(t.Context(), Compile(parseWith(t, `/kind/odd()`, script)), nil)
	require.NoError(t, err)
	assert.Equal(t, 100, r.Candidates.Count())
	_, err = run(`/kind/odd()`, script)
	assert.ErrorIs(t, err, script.err)
}

func TestALookUpThatFindsNothingDoesNotAllocate(t *testing.T) {
	s := newSegment(t, Policy{MaxValues: 16}, numbered(2000)...)
	q, options := Compile(parse(t, `/name/"name 1x"`)), Options{Source: s.source}
	e := newEvaluator(t.Context(), s.Index, q, options.Templates)
	defer e.release()
	assert.Zero(t, testing.AllocsPerRun(10, func() { e.refine(true) }))
	assert.True(t, e.result.Candidates.IsEmpty())
}

func TestTooMuchWorkLeavesAllInDoubt(t *testing.T) {
	s := newSegment(t, Policy{}, syntaxTrees(30)...)
	query := strings.Repeat("((((/|Parent)*) & ", 4) + "/" + strings.Repeat(")*)", 4) + "absent"
	r := s.eval(query, Options{})
	assert.True(t, r.Sure.IsEmpty())
	assert.Equal(t, 30, r.Candidates.Count())

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := s.Eval(ctx, Compile(parse(t, query)), Options{})
	assert.ErrorIs(t, err, context.Canceled)
}

func TestWorkloadOnEvents(t *testing.T) {
	s := newSegment(t, Policy{}, sharedLines(t, "events")...)
	assert.Less(t, s.percent(), 8.0)
	exact := map[string]bool{"in-array": true, "anywhere-key": true, "range": true, "script": true, "common-value": true}
	for _, q := range eventQueries {
		matcher := parse(t, q.text).NewEvaluator()
		var docs []int
		for n, doc := range s.docs {
			ok, err := matcher.Match(t.Context(), asBytes(doc))
			require.NoError(t, err)
			if ok {
				docs = append(docs, n)
			}
		}
		r := s.eval(q.text, Options{})
		s.requireSound(r, SetOf(docs...), q.name)
		if exact[q.name] {
			assert.True(t, r.Sure.Equal(r.Candidates), q.name)
		}
		if !strings.Contains(q.text, "Regex") && q.name != "same-element" {
			assert.Less(t, r.Candidates.Count()-len(docs), len(s.docs)/1000, q.name)
		}
	}
}
