package jpath_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/jpath"
)

func TestSyntax(t *testing.T) {
	for text, want := range map[string]string{
		``:                       `()`,
		` ε () ? `:               `()`,
		`/"a"/"b c"/"Parent"/""`: `/a/"b c"/"Parent"/""`,
		`/$ref/@id/a.b-2/été/$`:  `/$ref/@id/a.b-2/été/$`,
		`/"$.a"/"0"/0/-1.5e+3`:   `/"$.a"/"0"/0/-1.5e+3`,
		`/"\u00e9\ud83d\ude00"`:  `/"é😀"`,
		`/0IsLeaf/1Except/2`:     `/0 IsLeaf/1 Except/2`,
		`/a!b`:                   `/a/b`,

		// Binding strength.
		`/a|/b&/c Except/d|/e`:   `/a |/b &/c Except/d |/e`,
		`/a Except (/b Except/)`: `/a Except (/b Except/)`,
		`/a Except /b Except /c`: `/a Except (/b |/c)`,
		`(/a|/b)&/`:              `(/a |/b) &/`,
		`(/a|)`:                  `/a | ()`,

		// What a star repeats.
		`(/a*)`:          `(/a*)`,
		`(/a)*`:          `(/a*)`,
		`/a*`:            `/`,
		`/a/*b`:          `/a (/*) b`,
		`(/a/*)`:         `(/a/*)`,
		`(/a/*b)`:        `/a (/*) b`,
		`(/b|/a/*)`:      `/b |/a (/*)`,
		`(/b&/a/*)`:      `/b &/a (/*)`,
		`(^/a/*)/b`:      `(^/a)/b`,
		`(/a^/b*)`:       `(/a (^/b)*)`,
		`((/*)*)***(/*)`: `(/*)`,

		// What a snap takes.
		`^/a/b`:        `(^/a/b)`,
		`^(/a)/b`:      `(^/a)/b`,
		`(^(/a)/b)`:    `(^/a/b)`,
		`(~(/a)/b)`:    `(~/a/b)`,
		`(/^(/a)/b)`:   `/(^/a)/b`,
		`(/c|^(/a)/b)`: `/c | (^/a)/b`,
		`(^/a|/b)`:     `(^/a) |/b`,

		// A word before a parenthesis.
		`/a(/b)`:         `/a/b`,
		`/a ("b"|"a")`:   `/a (b | a)`,
		`/IsString("a")`: `/a IsString`,
		`/Between (1,2)`: `/Between(1, 2)`,
		`/Not(Not("a"))`: `/a`,

		// Simplification.
		`/((^/a) & IsObject & b)`:     `/b IsObject (^/a)`,
		`/JavaScript("1")(^/a)Gt(0)`:  `/Gt(0) (^/a) JavaScript("1")`,
		`(~(~/a))(~(^/b))(^/c(^/d))`:  `(^/a) (~/b) (^/c/d)`,
		`/(a|b|a)`:                    `/(a | b)`,
		`/(IsString Except a)`:        `/IsString (~a)`,
		`/{x}Optional(/a{y:label})/b`: `//b`,
	} {
		assert.Equal(t, squeeze(want), squeeze(parse(t, text).Expr().String()), text)
	}
}

func squeeze(s string) string { return strings.ReplaceAll(s, " ", "") }

func TestErrors(t *testing.T) {
	for _, c := range []struct {
		text          string
		offset        int
		message, hint string
	}{
		{`$.a.b`, 0, "not JPath syntax", "write /a/b."},
		{`a[0]`, 1, "not JPath syntax", "write /a/0."},
		{`/a[0]/b`, 2, "not JPath syntax", "write /a/0/b."},
		{`$.a[*]['b c']..null`, 0, "not JPath syntax", `write /a//"b c"(/*)/"null".`},
		{`.a[].b`, 0, "not JPath syntax", "write /a//b."},
		{`$.a ? (@ > 1)`, 0, "not JPath syntax", "$.a.b is /a/b"},
		{`/é/(a`, 6, "missing ) for the ( at offset 4", ""},
		{`/a)`, 2, `unexpected ")"`, ""},
		{`/"a`, 1, "unterminated string", ""},
		{`/Regex("\d")`, 8, "invalid escape", "write two"},
		{"/\"\xff\"", 2, "invalid UTF-8", ""},
		{`/'a'`, 1, "unexpected character", "double quotes"},
		{`/a = 1`, 3, "unexpected character", "/a/Gt(1)"},
		{`/a || /b`, 3, `unexpected "||"`, "single |"},
		{`/2015-01-01`, 1, "invalid number", `"2015-01-01"`},
		{`/3rd`, 1, "invalid number", `"3rd"`},
		{`*a`, 0, "no step to repeat", "(/*)"},
		{`/a!b!c`, 4, `unexpected "!"`, "at most one cut"},
		{`(/a!b)`, 3, `unexpected "!"`, "at most one cut"},
		{`/nope(1)`, 1, "unknown nodematcher nope()", "put a space"},
		{`/Gt`, 1, "Gt needs arguments", `write "Gt"`},
		{`/Gt(true)`, 1, "Gt takes one number or string", ""},
		{`/Gt(a)`, 4, "must be a quoted string", ""},
		{`/Gt(1`, 5, "missing )", ""},
		{`/Prefix()`, 1, "Prefix takes one string", ""},
		{`/Between(1, "z")`, 1, "two numbers or two strings", ""},
		{`/Regex("(")`, 1, "invalid regular expression: missing closing )", ""},
		{`/Not(a|b)`, 6, "Not takes one nodematcher", "(~q)"},
		{`/Not(/)`, 5, "Not takes one nodematcher", "(~q)"},
		{`/JavaScript("l => l")`, 1, "turned off", ""},
		{`a['b']`, 1, "not JPath syntax", "write /a/b."},
		{`/{x`, 1, "invalid variable", "{name}"},
		{`/{x:value}`, 1, "invalid variable", "{name:label}"},
		{`(/{x}*)`, 2, "{x} may not stand under *", ""},
		{`/{y}(/{x})*`, 6, "{x} may not stand under *", ""},
		{`~/{x}`, 2, "{x} may not stand under ~", ""},
		{`(~/{x})`, 3, "{x} may not stand under ~", ""},
		{`/{y} Except /{x}`, 13, "{x} may not stand to the right of Except", ""},
	} {
		_, err := jpath.Parse(c.text)
		var fault *jpath.Error
		if assert.ErrorAs(t, err, &fault, c.text) {
			assert.Equal(t, c.offset, fault.Offset, c.text)
			assert.ErrorContains(t, err, c.message, c.text)
			assert.Contains(t, fault.Hint, c.hint, c.text)
		}
	}
}

func TestLimits(t *testing.T) {
	nest := func(open, end string, depth int) string {
		return "/" + strings.Repeat(open, depth) + "a" + strings.Repeat(end, depth)
	}
	for _, form := range [][2]string{{"(", ")"}, {"(^/", ")"}, {"~", ""}, {"Not(", ")"}, {"Optional(", ")"}} {
		parse(t, nest(form[0], form[1], 256))
		_, err := jpath.Parse(nest(form[0], form[1], 257))
		assert.ErrorIs(t, err, jpath.ErrTooLarge, form[0])
	}
	parse(t, strings.Repeat("/ Except ", 1000))
	_, err := jpath.Parse(strings.Repeat("/|/a Except ", 1000))
	assert.ErrorIs(t, err, jpath.ErrTooLarge)
	longest := strings.Repeat("/a", 32<<10)
	parse(t, longest)
	_, err = jpath.Parse(longest + " ")
	assert.ErrorIs(t, err, jpath.ErrTooLarge)
}

// FuzzParse checks that any text is refused at a place within it, or else prints
// as a query that yields the same.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{
		`(^/a/1)(/*)"b"!/Regex("^x")`, `/{x}Optional(/a/{y:label})Parent/{x}`, `~(/a|/b&/)/Not(Between(1,2)) Except/0*`, `$.a[0]`,
		`{"a": Only(InOrder([{x:int}, Optional({"b": ?}), ~-1: {x}])), {k}: Anywhere(null | Not([]))}`, `/a/({"b": {y}} | [?, ?])`,
	} {
		f.Add(seed)
	}
	doc := []byte(`{"a": [1, {"b": "x", "a": null}], "b": {"0": true, "": []}}`)
	f.Fuzz(func(t *testing.T, text string) {
		q, err := jpath.Parse(text)
		if err != nil {
			var fault *jpath.Error
			require.ErrorAs(t, err, &fault)
			require.LessOrEqual(t, fault.Offset, len(text))
			return
		}
		// Printing may add parentheses, and each joined variable multiplies the work.
		if len(text) > 200 || strings.Count(text, "{") > 6 {
			return
		}
		ev := q.NewEvaluator()
		values := drain(t, ev.Values, doc)
		require.Equal(t, values == nil, drain(t, ev.Results, doc) == nil)
		require.Equal(t, values == nil, drain(t, ev.Bindings, doc) == nil)
		require.Subset(t, drain(t, parse(t, q.Expr().String()).NewEvaluator().Values, doc), values)
		if lower := q.LowerBound(); lower != nil {
			require.Subset(t, values, drain(t, parse(t, lower.String()).NewEvaluator().Values, doc))
		}
		if !q.Joins() {
			require.Equal(t, values, drain(t, parse(t, q.Expr().String()).NewEvaluator().Values, doc))
		}
	})
}

func TestNULInAStringIsRefusedAtItsPlace(t *testing.T) {
	_, err := jpath.Parse("/\"a\x00\"")
	var fault *jpath.Error
	require.ErrorAs(t, err, &fault)
	require.Equal(t, 3, fault.Offset)
}
