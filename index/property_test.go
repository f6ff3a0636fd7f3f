package index

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/jpathtest"
)

func randomPolicy(rng *rand.Rand) Policy {
	pick := func(choices ...int) int { return choices[rng.IntN(len(choices))] }
	return Policy{
		MergeThreshold: pick(0, 0, 1, 2, 4),
		MaxValues:      pick(0, 1, 2, 5),
		MaxNodes:       pick(0, 0, 0, 1, 3, 8, 20, 50),
		MaxDepth:       pick(0, 0, 0, 1, 2, 3),
		K:              pick(0, 0, 0, 0, 1, 2, 3),
	}
}

// tightBuilder often has so small a budget that dictionaries and hashes are dropped.
func tightBuilder(rng *rand.Rand, policy Policy) *Builder {
	b := NewBuilder(policy)
	b.small = []int{smallIndex, smallIndex, 0, 500, 3000}[rng.IntN(5)]
	return b
}

// randomQuery favours the forms that the index treats specially.
func randomQuery(rng *rand.Rand) string {
	labels := []string{"a", "a", "b", "b", "c", "0", "1", "1.0", "2", "true", "null", `"0"`, "Gt(0)", "IsObject"}
	label := func() string { return labels[rng.IntN(len(labels))] }
	switch rng.IntN(8) {
	case 0:
		return fmt.Sprintf("(/*)%s/%s", label(), label())
	case 1:
		return fmt.Sprintf("/%s(/*)(^/%s)/%s", label(), label(), label())
	case 2:
		return fmt.Sprintf("%s(%s)", strings.Repeat("/", rng.IntN(4)), jpathtest.Query(rng))
	case 3:
		return fmt.Sprintf("(/*)(%s) OddLength() (%s)", jpathtest.Query(rng), jpathtest.Query(rng))
	case 4:
		op := []string{"&", "Except"}[rng.IntN(2)]
		return fmt.Sprintf("/%s(((%s)/) %s ((%s)/))%s", strings.Repeat("/", rng.IntN(2)), jpathtest.Query(rng), op, jpathtest.Query(rng), label())
	}
	return jpathtest.Query(rng)
}

func TestBoundsHoldUnderEveryPolicy(t *testing.T) {
	for seed := range uint64(*rounds) {
		rng := rand.New(rand.NewPCG(seed, 1))
		docs := make([]string, []int{1, 3, 12, 70}[rng.IntN(4)])
		for i := range docs {
			if rng.IntN(20) > 0 {
				docs[i] = string(jpathtest.Document(rng))
			}
		}
		policy := randomPolicy(rng)
		s := buildSegment(t, tightBuilder(rng, policy), docs)
		var options Options
		var templates []string
		for range rng.IntN(3) {
			templates = append(templates, []string{randomQuery(rng), "/a", "//b/", "/0"}[rng.IntN(4)])
			options.Templates = append(options.Templates, s.template(templates[len(templates)-1]))
		}
		if rng.IntN(2) == 0 {
			options.Source = s.source
		}
		for range 25 {
			text := randomQuery(rng)
			where := fmt.Sprintf("seed %d, %+v, templates %q, query %s", seed, policy, templates, text)
			matches := s.matches(text)
			s.requireSound(s.eval(text, options), matches, where)
			estimate, err := s.Estimate(context.Background(), Compile(parse(t, text)), options.Templates)
			require.NoError(t, err)
			s.requireSound(estimate, matches, where)
		}
	}
}

// Where every node is covered, the index is the 1-index: only an upward step
// inside a test can leave a document in doubt.
func TestAFullTemplateIsExact(t *testing.T) {
	for seed := range uint64(*rounds / 4) {
		rng := rand.New(rand.NewPCG(seed, 2))
		docs := make([]string, 20)
		for i := range docs {
			docs[i] = string(jpathtest.Document(rng))
		}
		s := newSegment(t, Policy{MaxValues: 1, MergeThreshold: 1 + rng.IntN(8)}, docs...)
		options := Options{Templates: []*Template{s.template("")}}
		for range 25 {
			if text := randomQuery(rng); !strings.Contains(text, "Parent") {
				r, matches := s.eval(text, options), members(s.matches(text))
				require.Equal(t, matches, members(r.Sure), "seed %d, query %s", seed, text)
				require.Equal(t, matches, members(r.Candidates), "seed %d, query %s", seed, text)
			}
		}
	}
}

// Corollary 5.5: the index is exact for a document that has no node twice.
func TestDocumentsWithoutRepeatsAreExact(t *testing.T) {
	for seed := range uint64(*rounds / 4) {
		rng := rand.New(rand.NewPCG(seed, 3))
		var docs []string
		for len(docs) < 10 {
			if doc := string(jpathtest.Document(rng)); !strings.Contains(doc, "[") {
				docs = append(docs, doc)
			}
		}
		s := newSegment(t, Policy{}, docs...)
		for range 25 {
			text := randomQuery(rng)
			r, matches := s.eval(text, Options{}), members(s.matches(text))
			require.Equal(t, matches, members(r.Sure), "seed %d, query %s", seed, text)
			require.Equal(t, matches, members(r.Candidates), "seed %d, query %s", seed, text)
		}
	}
}

// Wide arrays and many values reach what small documents do not: bisection,
// ranges of positions, long strings and numbers, and every form of posting.
func TestBoundsHoldOnManyValues(t *testing.T) {
	for seed := range uint64(*rounds / 10) {
		rng := rand.New(rand.NewPCG(seed, 4))
		number := func() string { return fmt.Sprint(rng.IntN(200)-20, []string{"", "", ".0", ".5", "e1"}[rng.IntN(5)]) }
		text := func() string {
			return strconv.Quote(strings.Repeat("é", []int{0, 0, 17, 18, 140}[rng.IntN(5)]) + strconv.Itoa(rng.IntN(100)))
		}
		scalar := []func() string{number, text, func() string {
			return []string{number(), text(), "7", "null", "1" + strings.Repeat("0", 300)}[rng.IntN(5)]
		}}[seed%3]
		docs := make([]string, 130)
		for i := range docs {
			elements := make([]string, rng.IntN([]int{2, 4, 80}[rng.IntN(15)/7]))
			for j := range elements {
				elements[j] = scalar()
			}
			docs[i] = fmt.Sprintf(`{"v":%s,"a":[%s],"m":{%s:%d}}`, scalar(), strings.Join(elements, ","), text(), i/50)
		}
		s := buildSegment(t, tightBuilder(rng, Policy{MaxValues: []int{3, 60, 0}[rng.IntN(3)], MergeThreshold: 4}), docs)
		template := s.template("/")
		for range 12 {
			operand := []func() string{number, text}[rng.IntN(2)]
			matcher := fmt.Sprintf([]string{"%s", "Gt(%s)", "Le(%s)", "Not(Lt(%s))", "Not(%s)"}[rng.IntN(5)], operand())
			query := fmt.Sprintf([]string{"/v/%s", "/a//%s", "/a/%s", "/m/%s", "(/*)%s", "~/a//%s"}[rng.IntN(6)], matcher)
			matches, where := s.matches(query), fmt.Sprintf("seed %d, query %s", seed, query)
			s.requireSound(s.eval(query, Options{}), matches, where)
			s.requireSound(s.eval(query, Options{Source: s.source}), matches, where)
			r := s.eval(query, Options{Templates: []*Template{template}})
			require.True(t, r.Sure.Equal(matches) && r.Candidates.Equal(matches), where)
		}
	}
}

func TestBoundsHoldWithVariables(t *testing.T) {
	for seed := range uint64(*rounds / 4) {
		rng := rand.New(rand.NewPCG(seed, 5))
		s := newSegment(t, randomPolicy(rng), generate(10, func(int, *rand.Rand) string { return string(jpathtest.Document(rng)) })...)
		for range 10 {
			e := jpathtest.Expr(rng, []string{"x", "y"})
			var matches []int
			for n, doc := range s.docs {
				if len(jpathtest.Bindings(e, asBytes(doc))) > 0 {
					matches = append(matches, n)
				}
			}
			s.requireSound(s.eval(e.String(), Options{}), SetOf(matches...), fmt.Sprintf("seed %d, query %s", seed, e))
		}
	}
}

func TestBoundsHoldForPatterns(t *testing.T) {
	for seed := range uint64(*rounds / 4) {
		rng := rand.New(rand.NewPCG(seed, 6))
		docs := make([]string, 12)
		for i := range docs {
			docs[i] = string(jpathtest.PatternDocument(rng))
		}
		s := newSegment(t, randomPolicy(rng), docs...)
		for range 10 {
			p := jpathtest.RandomPattern(rng)
			var matches []int
			for n, doc := range docs {
				if len(p.Bindings(asBytes(doc))) > 0 {
					matches = append(matches, n)
				}
			}
			for _, options := range []Options{{}, {Source: s.source}, {Templates: []*Template{s.template(p.String())}}} {
				s.requireSound(s.eval(p.String(), options), SetOf(matches...), fmt.Sprintf("seed %d, pattern %s", seed, p))
			}
		}
	}
}

func TestPatternsLeaveLittleInDoubt(t *testing.T) {
	s := newSegment(t, Policy{}, `{"a": {"b": 1}}`, `{"a": {"b": 1, "c": 2}}`, `{"a": [1]}`, `{"a": [1, 2]}`, `{"a": [2, 1]}`, `{"z": 0}`)
	for pattern, want := range map[string][2][]int{ // the sure documents, and the candidates
		`{"a": {"b": {x}, ~"c": ?}}`:        {{0}, {0}},
		`{"a": Only({"b": ?})}`:             {{0}, {0}},
		`{"a": Only([?])}`:                  {{2}, {2, 3, 4}},
		`{"a": InOrder([1, 2])}`:            {nil, {3, 4}},
		`{"a": InOrder([1, 2])} | {"z": 0}`: {{5}, {3, 4, 5}},
	} {
		r := s.eval(pattern, Options{})
		require.ElementsMatch(t, want[0], members(r.Sure), pattern)
		require.ElementsMatch(t, want[1], members(r.Candidates), pattern)
	}
}

func TestAPathLongerThanKIsJoinedFromPieces(t *testing.T) {
	const one, other = `"p": {"u": {"v": {"w": 1}}}`, `"q": {"u": {"v": {"w": 2}}}`
	s := newSegment(t, Policy{K: 2}, "{"+one+"}", "{"+other+"}", "{"+one+", "+other+"}")
	r := s.eval(`/p/u/v/w/1`, Options{})
	require.Equal(t, []int{0}, members(r.Sure))
	require.Equal(t, []int{0, 2}, members(r.Candidates), "only a document with both paths is in doubt")
}
