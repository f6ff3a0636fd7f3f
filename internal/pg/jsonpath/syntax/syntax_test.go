package syntax

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var printed = map[string]string{
	`STRICT $.a[*] /* c */ .**{1 to 1}.TYPE()`:     `strict $."a"[*].**{1}.type()`,
	`lax $[1,2 to last, $.last]`:                   `$[1,2 to last,$."last"]`,
	`$ ? (@.a <> 1 && (@.b < .5 || !exists(@.c)))`: `$?(@."a" != 1 && (@."b" < 0.5 || !(exists (@."c"))))`,
	`-(1+2)*3 - -(-1.e3)`:                          `(-(1 + 2) * 3 - 1000)`,
	`$ like_regex "a" flag "smi"`:                  `($ like_regex "a" flag "ism")`,
	`$.a\x41\u{1F600}\q starts with $v`:            `($."aA😀q" starts with $"v")`,
	`$ ? ((@ + 1).abs() > 1..floor())`:             `$?((@ + 1).abs() > (1).floor())`,
	`(exists($. 2nd)).type()`:                      `(exists ($."2nd")).type()`,
}

func TestPrint(t *testing.T) {
	for text, want := range printed {
		path, err := Parse(text)
		require.NoError(t, err, text)
		assert.Equal(t, want, path.String())
	}
}

func TestErrors(t *testing.T) {
	for text, code := range map[string]string{
		``: "22P02", `"\ud83d"`: "22P02", `"\u0000"`: "22P05", `1e1000000`: "22003", `$ like_regex "a" flag "x"`: "0A000",
		`@`: "42601", `last`: "42601", `$ ? (@)`: "42601", `1 == 1 == 1`: "42601", `(1 == 1) + 1`: "42601", `1.type()`: "42601",
		`$."a`: "42601", `TRUE`: "42601", `$[]`: "42601", strings.Repeat("(", maxTokens+1): "54001",
	} {
		_, err := Parse(text)
		var syntax *Error
		require.ErrorAs(t, err, &syntax, "%.20s", text)
		assert.Equal(t, code, syntax.SQLState(), "%.20s", text)
	}
}

func FuzzPrintedPathIsTheSame(f *testing.F) {
	for text := range printed {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		path, err := Parse(text)
		if err != nil || !utf8.ValidString(text) || strings.Contains(text, "\x00") { // not SQL text
			return
		}
		again, err := Parse(path.String())
		require.NoError(t, err)
		require.Equal(t, path, again)
	})
}
