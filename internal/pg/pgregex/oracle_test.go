package pgregex

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

var (
	rounds = flag.Int("rounds", 1000, "random cases of each kind to compare with PostgreSQL")
	seed   = flag.Uint64("seed", 1, "of the random cases")
)

type generator struct{ *rand.Rand }

func (g generator) one(of ...string) string { return of[g.IntN(len(of))] }

func (g generator) some(most int, of ...string) (s string) {
	for range g.IntN(most + 1) {
		s += g.one(of...)
	}
	return s
}

func (g generator) text() string {
	return g.some(8, "a", "a", "a", "b", "b", "A", " ", "\n", "é", "1")
}

// pattern is mostly well formed, and refers back to the groups that it has closed.
func (g generator) pattern(depth int, groups *int) (s string) {
	for range 1 + g.IntN(3) {
		switch k := g.IntN(20); {
		case k == 0:
			s += g.one("^", "$", `\y`, `\Y`, `\m`, `\M`, `\A`, `\Z`)
			continue
		case k == 1 && depth > 0:
			s += g.one("(?=", "(?!", "(?<=", "(?<!") + g.pattern(depth-1, new(int)) + ")"
			continue
		case k == 2:
			s += "|"
			continue
		case k == 3 && *groups > 0:
			s += fmt.Sprintf(`\%d`, 1+g.IntN(*groups))
		case k < 6 && depth > 0:
			s += "(?:" + g.pattern(depth-1, groups) + ")"
		case k < 12 && depth > 0:
			s += "(" + g.pattern(depth-1, groups) + ")"
			*groups++
		default:
			s += g.one("a", "a", "b", ".", ".", "[ab]", "[^a]", `\w`, `\W`, "é")
		}
		s += g.one("", "", "", "", "", "*", "*", "+", "?", "*?", "+?", "??", "{2}", "{1,2}", "{0,2}?", "{1,1}?", "{1,1}", "{2,}")
	}
	return s
}

// noise tries the corners of the syntax.
func (g generator) noise() string {
	return g.one("", "", "", "", "(?i)", "(?x)", "***=", "***:", "[", "[^") + g.some(6,
		"a", "b", "A", "1", "0", "8", "é", " ", "#", "\n", "(", ")", "(?", "(?#", ":", "[", "]", "]", "[^", "-", "-", "^", "$", "{", "}", ",", "{1", "*", "?", "+", "|",
		`\`, `\`, "d", "W", "x", "c", "n", "y", `\x61`, `\141`, `\u0061`, "[:alpha:]", "[:upper:]", "[.a.]", "[=a=]", "[:", "[[:<:]]")
}

// outcome is a value as text, or a SQLSTATE.
func outcome(value any, err error) string {
	if err != nil {
		return pgtypes.AsError(err).Code
	}
	return fmt.Sprintf("%q", fmt.Sprint(value))
}

// allMatches describes the matches as the query in TestAgainstPostgres does.
func allMatches(pattern, flags, text string) (string, error) {
	re, err := Compile(pattern, flags)
	if err != nil {
		return "", err
	}
	var b strings.Builder
	search := re.Search(context.Background(), text)
	for from, done := 0, 0; ; {
		match, err := search.Find(from, true)
		if match == nil {
			return b.String() + text[done:], err
		}
		b.WriteString(text[done:match[0]] + "<")
		for i := range 5 {
			if 2*i < len(match) && match[2*i] >= 0 {
				b.WriteString(text[match[2*i]:match[2*i+1]])
			}
			b.WriteString(",")
		}
		if from, done = match[1], match[1]; match[0] == match[1] {
			if from == len(text) {
				return b.String(), nil
			}
			from += len(string([]rune(text[from:])[0]))
		}
	}
}

func TestAgainstPostgres(t *testing.T) {
	ctx := t.Context()
	conn, err := pgx.Connect(ctx, testenv.NewPostgres(t, "statement_timeout=1s").DSN())
	require.NoError(t, err)
	defer conn.Close(ctx)
	g := generator{rand.New(rand.NewPCG(*seed, 0))}
	compare := func(t *testing.T, got, query string, args ...any) {
		var value any
		err := conn.QueryRow(ctx, query, args...).Scan(&value)
		if failure := (*pgconn.PgError)(nil); errors.As(err, &failure) && (failure.Code == pgtypes.QueryCanceled || strings.Contains(failure.Message, "too complex")) {
			return
		}
		if want := outcome(value, err); got != want && got != pgtypes.FeatureNotSupported {
			t.Errorf("%s with %q: got %s, want %s (%v)", query, args, got, want, err)
		}
	}
	compareRegexp := func(t *testing.T, pattern, flags, text string) {
		compare(t, outcome(allMatches(pattern, flags, text)), `select regexp_replace($1, $2, '<\&,\1,\2,\3,\4,', 'g' || $3)`, text, pattern, flags)
		if re, err := Compile(pattern, flags); err == nil {
			found, err := re.Match(ctx, text)
			compare(t, outcome(found, err), `select regexp_like($1, $2, $3)`, text, pattern, flags)
			if translated, ok := re.RE2(); ok {
				assert.Equal(t, found, regexp.MustCompile(translated).MatchString(text), "%q as %q on %q", pattern, translated, text)
			}
		}
	}
	t.Run("matches", func(t *testing.T) {
		for range *rounds {
			compareRegexp(t, g.pattern(2, new(int)), g.one("", "", "", "i", "n", "p", "w"), g.text())
		}
	})
	t.Run("syntax", func(t *testing.T) {
		for range *rounds {
			compareRegexp(t, g.noise(), g.one("", "", "", "i", "x", "n", "q"), g.text()+g.noise())
		}
	})
	t.Run("like", func(t *testing.T) {
		for range *rounds {
			pattern, text := g.some(5, "a", "B", "%", "%", "_", `\`, "é", "."), g.some(4, "a", "A", "b", "%", "_", `\`, "é", "É", "\n")
			for operator, fold := range map[string]bool{"like": false, "ilike": true} {
				like, err := CompileLike(pattern, fold)
				require.NoError(t, err)
				found, err := like.Match(ctx, text)
				compare(t, outcome(found, err), "select $1::text "+operator+" $2", text, pattern)
				if translated, ok := LikeRE2(pattern, fold); ok {
					assert.Equal(t, found, regexp.MustCompile(translated).MatchString(text), "%q as %q on %q", pattern, translated, text)
				}
			}
		}
	})
	t.Run("escapes", func(t *testing.T) {
		for range *rounds {
			pattern, escape := g.some(8, "a", "%", "_", `\`, "é", "#", `#"`, `"`, "[", "]", "^", "(", ".", "$"), g.one("", `\`, "#", "#", "é", "##")
			compare(t, outcome(LikeEscape(pattern, escape)), "select like_escape($1::text, $2)", pattern, escape)
			compare(t, outcome(Similar(pattern, escape)), "select similar_to_escape($1, $2)", pattern, escape)
		}
	})
}
