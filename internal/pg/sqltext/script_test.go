package sqltext

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestStatementEnd(t *testing.T) {
	for text, first := range map[string]string{
		"select 1; select 2;":            "select 1;",
		`select ';', ";", $x$;$x$; rest`: `select ';', ";", $x$;$x$;`,
		"select (1; -- ;\n/* ; */); ":    "select (1; -- ;\n/* ; */);",
		`select e'\';`:                   "",
		"select 1":                       "",
	} {
		assert.Equal(t, first, text[:StatementEnd(text)])
	}
}

func TestUnclosedAndBlank(t *testing.T) {
	for text, start := range map[string]int{"": -1, "a 'b'": -1, "a -- '": -1, "a 'b": 2, "a 'b''": 2, `a "b`: 2, "a $$": 2, "a /* '": 6, "/*": 2} {
		assert.Equal(t, start, Unclosed(text), text)
	}
	for text, blank := range map[string]bool{"": true, " -- a": true, "/* a */": true, "/* a": false, ";": false, "a": false} {
		assert.Equal(t, blank, Blank(text), text)
	}
}
