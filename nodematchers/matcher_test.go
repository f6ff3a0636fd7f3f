package nodematchers

import (
	"bytes"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

func labelsOf(list string) (labels []Label) {
	for element := range jsontree.Elements([]byte("[" + list + "]")) {
		labels = append(labels, jsontree.LabelOf(element))
	}
	return labels
}

func call(t testing.TB, name, args string) *Matcher {
	m, err := Call(name, labelsOf(args), nil)
	require.NoError(t, err)
	return m
}

func regex(t testing.TB, pattern string) *Matcher {
	return call(t, "Regex", string(jsontree.AppendQuoted(nil, pattern)))
}

// sample is in order within each type.
var sample = labelsOf(`null, false, true, -1, 0, 1.0, 1e1, 9007199254740992, 9007199254740993,
	"", "1", "AB", "ab", "abc", "b", "cab", "é", "\uffff", "😀"`)

// expectations gives the part of the sample that each matcher accepts.
func expectations(t *testing.T) map[*Matcher]string {
	equal := func(literal string) *Matcher { return Equal(labelsOf(literal)[0]) }
	return map[*Matcher]string{
		equal(`1`):                           `1.0`,
		equal(`-0.0`):                        `0`,
		equal(`9007199254740993`):            `9007199254740993`,
		equal(`"1"`):                         `"1"`,
		equal(`true`):                        `true`,
		equal(`null`):                        `null`,
		Word("IsBoolean"):                    `false, true`,
		Word("IsNull"):                       `null`,
		call(t, "Gt", `9007199254740992`):    `9007199254740993`,
		call(t, "Ge", `"\uffff"`):            `"\uffff", "😀"`,
		call(t, "Lt", `1`):                   `-1, 0`,
		call(t, "Le", `"1"`):                 `"", "1"`,
		call(t, "Between", `1, 10`):          `1.0, 1e1`,
		call(t, "Between", `10, 1`):          ``,
		call(t, "Prefix", `"ab"`):            `"ab", "abc"`,
		call(t, "Suffix", `"ab"`):            `"ab", "cab"`,
		call(t, "Contains", `"ab"`):          `"ab", "abc", "cab"`,
		call(t, "NoCase", `"aB"`):            `"AB", "ab"`,
		call(t, "NoCase", `"É"`):             `"é"`,
		call(t, "Regex", `"^ab"`):            `"ab", "abc"`,
		call(t, "Regex", `"^ab.$"`):          `"abc"`,
		call(t, "Regex", `"1|true|(?i)aB$"`): `"1", "AB", "ab", "cab"`,
	}
}

func TestVerdicts(t *testing.T) {
	for m, list := range expectations(t) {
		want := labelsOf(list)
		verdicts := make([]bool, len(sample))
		require.NoError(t, Not(m).Test(t.Context(), sample, verdicts))
		for i, l := range sample {
			assert.Equal(t, slices.ContainsFunc(want, l.Equal), m.Accepts(l), "%s on %s", m, l.Text)
			assert.Equal(t, !m.Accepts(l), verdicts[i], "Not(%s) on %s", m, l.Text)
		}
		assert.False(t, m.Accepts(Label{}) || Not(m).Accepts(Label{}), "%s on the root", m)
	}
}

func TestSummariesAgreeWithVerdicts(t *testing.T) {
	for plain := range expectations(t) {
		for _, m := range []*Matcher{plain, Not(plain)} {
			holds := func(some, all bool, l Label) {
				assert.True(t, m.Accepts(l) && some || !m.Accepts(l) && !all, "%s on %s", m, l.Text)
			}
			for i, least := range sample {
				some, all := m.OfType(least.Kind)
				holds(some, all, least)
				if part := m.Substring(); len(part) > 0 {
					holds(least.Kind == String && bytes.Contains(least.Text, part), false, least)
				}
				for j := i; j < len(sample) && sample[j].Kind == least.Kind; j++ {
					some, all := m.Within(least, sample[j])
					for _, l := range sample[i : j+1] {
						holds(some, all, l)
					}
				}
			}
		}
	}
}

func TestRangesAreDecided(t *testing.T) {
	within := func(m *Matcher, ends string) [2]bool {
		some, all := m.Within(labelsOf(ends)[0], labelsOf(ends)[1])
		return [2]bool{some, all}
	}
	assert.Equal(t, [2]bool{false, false}, within(call(t, "Gt", `5`), `1, 5`))
	assert.Equal(t, [2]bool{true, true}, within(call(t, "Gt", `5`), `6, 9`))
	assert.Equal(t, [2]bool{true, true}, within(regex(t, `^ab`), `"ab", "abz"`))
	assert.Equal(t, [2]bool{false, false}, within(regex(t, `^ab+c`), `"b", "z"`))
}

func TestOnlySomeKindsAcceptTheRoot(t *testing.T) {
	assert.True(t, Word("?").AcceptsKind(LeafParent, true))
	assert.True(t, Word("IsArray").AcceptsKind(Array, true))
	assert.False(t, Word("IsLeaf").AcceptsKind(LeafParent, false))
	assert.True(t, Not(Word("IsArray")).AcceptsKind(Object, false))
	assert.False(t, Not(Word("IsArray")).AcceptsKind(Object, true))
}

func TestRegexEqualsRegexp(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	join := func(most int, parts ...string) string {
		var s strings.Builder
		for range rng.IntN(most + 1) {
			s.WriteString(parts[rng.IntN(len(parts))])
		}
		return s.String()
	}
	for range 4000 {
		pattern := join(1, "(?i)", "^", "(?m)^") + join(6, "a", "a", "b", "K", "s", "é", "ſ", "1", "ab", "[Aa]", "(ab|k)", "(sa)",
			"(?i:b)", "|", "+", "?", "*", "{2}", "{0,1}", ".", "^", "$", `\b`, `\x{FFFD}`, `\x{D800}`)
		re, err := regexp.Compile(pattern)
		if err != nil {
			continue
		}
		m := regex(t, pattern)
		for range 30 {
			label := Label{Kind: String, Text: []byte(join(6, "a", "a", "A", "b", "B", "ab", "k", "K", "\u212a", "s", "ſ", "é", "É", "1", "\n", "\ufffd"))}
			if m.Accepts(label) != re.Match(label.Text) {
				t.Fatalf("%q on %q: regexp says %v", pattern, label.Text, re.Match(label.Text))
			}
		}
	}
}

// BenchmarkRegex tests the commit messages of the shared events. Its peer is package regexp.
func BenchmarkRegex(b *testing.B) {
	var labels []Label
	for line := range bytes.Lines(testenv.ReadShared(b, "data/events.ndjson.gz")) {
		for commit := range jsontree.Elements(jsontree.Lookup(jsontree.Lookup(line, "payload"), "commits")) {
			labels = append(labels, jsontree.LabelOf(jsontree.Lookup(commit, "message")))
		}
	}
	for _, pattern := range []string{`(?i)typo`, `^Merge`, `(?i)fix(es|ed)? #\d+`, `README|LICENSE`} {
		m, re := regex(b, pattern), regexp.MustCompile(pattern)
		for name, accepts := range map[string]func(Label) bool{"matcher": m.Accepts, "regexp": func(l Label) bool { return re.Match(l.Text) }} {
			b.Run(pattern+"/"+name, func(b *testing.B) {
				for b.Loop() {
					for _, l := range labels {
						accepts(l)
					}
				}
				b.ReportMetric(float64(b.N*len(labels))/b.Elapsed().Seconds(), "labels/s")
			})
		}
	}
}
