package pgregex

import (
	"context"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// Most of these are answered otherwise by Perl's rules.
func TestMatches(t *testing.T) {
	for _, c := range []struct{ pattern, flags, text, want string }{
		{"a|ab", "", "abc", "<ab,,,,,c"},
		{"(week|wee)(night|knights)", "", "weeknights", "<weeknights,wee,knights,,,"},
		{`Y*?(\d{1,3})`, "", "XY12", "X<Y1,1,,,,<2,2,,,,"},
		{"(.*)(b+?)", "", "abb", "<abb,ab,b,,,"},
		{"(a*)+", "", "aa", "<aa,,,,,<,,,,,"},
		{`(\w)\1`, "i", "abBa", "a<bB,b,,,,a"},
		{`(?<=\d)(?=(\d{3})+$)`, "", "1234567", "1<,,,,,234<,,,,,567"},
		{`\ma\M`, "", "aa a éa", "aa <a,,,,, é<a,,,,,"},
		{"^.", "n", "a\n\nb", "<a,,,,,\n\n<b,,,,,"},
		{"é", "i", "É", "É"},
	} {
		got, err := allMatches(c.pattern, c.flags, c.text)
		require.NoError(t, err)
		require.Equal(t, c.want, got, c.pattern)
	}
}

func TestRefusedPatterns(t *testing.T) {
	for pattern, code := range map[string]string{
		"(a":                               pgtypes.InvalidRegularExpression,
		"((a{255}){255}){255}":             pgtypes.InvalidRegularExpression,
		strings.Repeat("(", 1_000_000):     pgtypes.InvalidRegularExpression,
		strings.Repeat("(?=a)", 65):        pgtypes.InvalidRegularExpression,
		nested("(", "a", ")+", 100):        pgtypes.InvalidRegularExpression,
		strings.Repeat("a", 10*maxProgram): pgtypes.InvalidRegularExpression,
		"(?b)a":                            pgtypes.FeatureNotSupported,
		"[[.space.]]":                      pgtypes.FeatureNotSupported,
	} {
		_, err := Compile(pattern, "")
		require.Error(t, err)
		require.Equal(t, code, pgtypes.AsError(err).Code)
	}
}

func nested(open, core, close string, depth int) string {
	return strings.Repeat(open, depth) + core + strings.Repeat(close, depth)
}

func TestRE2(t *testing.T) {
	for pattern, want := range map[string]string{`^a\.b`: `\Aa\.b`, `\mfoo\M`: `\bfoo\b`, `\m.`: "", `(a)\1`: "", "a(?!b)": ""} {
		re, err := Compile(pattern, "")
		require.NoError(t, err)
		got, ok := re.RE2()
		require.Equal(t, want, got)
		require.Equal(t, want != "", ok)
	}
}

func TestSearchEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	re, err := Compile(`^(a*)*(a*)*\1\2\1\2b\1$`, "")
	require.NoError(t, err)
	_, err = re.Match(ctx, strings.Repeat("a", 2001)+"b"+strings.Repeat("a", 2000))
	require.ErrorIs(t, err, context.Canceled)
}

func TestMoreStatesThanAreKept(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	text := make([]byte, 100_000)
	for i := range text {
		text[i] = "ab"[r.IntN(2)]
	}
	re, err := Compile("a[ab]{20}$", "")
	require.NoError(t, err)
	for _, c := range []byte("ab") {
		text[len(text)-21] = c
		found, err := re.Match(t.Context(), string(text))
		require.NoError(t, err)
		require.Equal(t, c == 'a', found)
	}
}

func FuzzMatchAgreesWithFind(f *testing.F) {
	f.Add(`(a|b)*?c{1,2}(?=d)\1`, "abcd")
	f.Add(`(?xi) \m[^[:digit:]é-ü]+ $`, "a\nB")
	f.Fuzz(func(t *testing.T, pattern, text string) {
		re, err := Compile(pattern, "")
		if err != nil || len(text) > 20 || pgtypes.CheckUTF8(text) != nil {
			t.Skip()
		}
		found, err := re.Match(t.Context(), text)
		require.NoError(t, err)
		match, err := re.Search(t.Context(), text).Find(0, true)
		require.NoError(t, err)
		require.Equal(t, found, match != nil)
		if translated, ok := re.RE2(); ok {
			require.Equal(t, found, regexp.MustCompile(translated).MatchString(text))
		}
	})
}

func BenchmarkMatch(b *testing.B) {
	const pattern = `(fix|close)(es|ed)? #[0-9]+`
	text := strings.Repeat("Merge the pull request for the first of the changes. ", 4)
	ours, err := Compile(pattern, "i")
	require.NoError(b, err)
	peer := regexp.MustCompile("(?i)" + pattern)
	b.Run("pgregex", func(b *testing.B) {
		for b.Loop() {
			_, _ = ours.Match(b.Context(), text)
		}
	})
	b.Run("regexp", func(b *testing.B) {
		for b.Loop() {
			peer.MatchString(text)
		}
	})
}
