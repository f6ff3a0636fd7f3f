package functions

import (
	"context"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgregex"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// maxCachedPatterns is how many compiled patterns a call site keeps, for a join with a table of them.
const maxCachedPatterns = 32

type patternKey struct{ pattern, flags string }

type patternCache[T any] struct {
	lastKey patternKey
	last    *T
	all     map[patternKey]*T
}

func cachedPattern[T any](c *Call, pattern, flags string, compile func(pattern, flags string) (*T, error)) (*T, error) {
	cache, _ := c.Cache.(*patternCache[T])
	if cache == nil {
		cache = &patternCache[T]{all: map[patternKey]*T{}}
		c.Cache = cache
	}
	key := patternKey{pattern, flags}
	if cache.last != nil && cache.lastKey == key {
		return cache.last, nil
	}
	compiled := cache.all[key]
	if compiled == nil {
		var err error
		if compiled, err = compile(pattern, flags); err != nil {
			return nil, err
		}
		if len(cache.all) == maxCachedPatterns {
			clear(cache.all)
		}
		cache.all[key] = compiled
	}
	cache.lastKey, cache.last = key, compiled
	return compiled, nil
}

// patternTest makes the test of a text against a kind of pattern.
func patternTest[T any](
	compile func(pattern, flags string) (*T, error), match func(*T, context.Context, string) (bool, error), flags string, negated bool,
) func(*Call, []value) (value, error) {
	return func(c *Call, args []value) (value, error) {
		compiled, err := cachedPattern(c, args[1].Text(), flags, compile)
		if err != nil {
			return pgtypes.Null, err
		}
		found, err := match(compiled, c.Env.Context, args[0].Text())
		return pgtypes.NewBool(found != negated), err
	}
}

func init() {
	text, bytea, boolean := pgtypes.Text, pgtypes.Bytea, pgtypes.Bool
	like := func(pattern, flags string) (*pgregex.Like, error) { return pgregex.CompileLike(pattern, flags == "i") }
	likeBytes := func(pattern, _ string) (*pgregex.Like, error) { return like(bytesAsChars(pattern), "") }
	matchBytes := func(l *pgregex.Like, ctx context.Context, s string) (bool, error) {
		return l.Match(ctx, bytesAsChars(s))
	}
	for not, name := range map[string]string{"": "like", "!": "notlike"} {
		negated := not != ""
		for _, t := range (types{text, pgtypes.Name, pgtypes.BPChar}) {
			Register(
				operator(not+"~~", types{t, text}, boolean, patternTest(like, (*pgregex.Like).Match, "", negated)),
				operator(not+"~~*", types{t, text}, boolean, patternTest(like, (*pgregex.Like).Match, "i", negated)),
				operator(not+"~", types{t, text}, boolean, patternTest(pgregex.Compile, (*pgregex.Regexp).Match, "", negated)),
				operator(not+"~*", types{t, text}, boolean, patternTest(pgregex.Compile, (*pgregex.Regexp).Match, "i", negated)),
			)
		}
		Register(
			operator(not+"~~", types{bytea, bytea}, boolean, patternTest(likeBytes, matchBytes, "", negated)),
			scalar(name, types{text, text}, boolean, patternTest(like, (*pgregex.Like).Match, "", negated)),
		)
	}
	// Under collation C these order strings as the plain operators do.
	for _, t := range (types{text, pgtypes.BPChar}) {
		ordering := func(name string, holds func(order int) bool) *Func {
			return operator(name, types{t, t}, boolean, func(_ *Call, args []value) (value, error) {
				return pgtypes.NewBool(holds(pgtypes.Compare(args[0], args[1]))), nil
			})
		}
		Register(
			ordering("~<~", func(order int) bool { return order < 0 }),
			ordering("~<=~", func(order int) bool { return order <= 0 }),
			ordering("~>=~", func(order int) bool { return order >= 0 }),
			ordering("~>~", func(order int) bool { return order > 0 }),
		)
	}
	rewrite := func(f func(pattern, escape string) (string, error)) func(*Call, []value) (value, error) {
		return func(_ *Call, args []value) (value, error) {
			pattern, err := f(args[0].Text(), stringArg(args, 1, `\`))
			if err != nil {
				return pgtypes.Null, err
			}
			return joinStrings(pattern)
		}
	}
	Register(
		scalar("like_escape", types{text, text}, text, rewrite(pgregex.LikeEscape)),
		scalar("like_escape", types{bytea, bytea}, bytea, rewrite(func(pattern, escape string) (string, error) {
			pattern, err := pgregex.LikeEscape(bytesAsChars(pattern), bytesAsChars(escape))
			return charsAsBytes(pattern), err
		})),
	)
	Register(scalar("similar_to_escape", types{text, text}, text, rewrite(pgregex.Similar)).eachArity(1)...)
}

// bytesAsChars returns the text with one character for each byte.
func bytesAsChars(s string) string {
	var b strings.Builder
	for i := range len(s) {
		b.WriteRune(rune(s[i]))
	}
	return b.String()
}

func charsAsBytes(s string) string {
	var b strings.Builder
	for _, c := range s {
		b.WriteByte(byte(c))
	}
	return b.String()
}
