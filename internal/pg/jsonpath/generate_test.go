package jsonpath

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/testing/jsontest"
)

// A generator makes random paths that often have items in random documents.
type generator struct {
	jsontest.Source
	variables bool
}

func (g generator) documents(t *testing.T, n int) [][]byte {
	docs := make([][]byte, n)
	for i := range docs {
		var err error
		docs[i], err = jsontree.Canonical(nil, []byte(g.Document(1+i%4)), jsontree.Strict)
		require.NoError(t, err)
	}
	return docs
}

func (g generator) path() string {
	if g.IntN(3) == 0 {
		return g.Pick("", "strict ") + g.predicate(2, "$")
	}
	return g.Pick("", "strict ") + g.value(2, "$")
}

func (g generator) value(depth int, anchor string) string {
	switch choice := g.IntN(24); {
	case choice == 0:
		return g.Pick(jsontest.Scalars...)
	case choice == 1 && g.variables:
		return g.Pick("$n", "$s", "$list", "$list[*]", "$missing")
	case choice == 2 && depth > 0:
		return "(" + g.value(depth-1, anchor) + g.Pick(" + ", " - ", " * ", " / ", " % ") + g.operand(depth-1, anchor) + ")" + g.steps(0)
	case choice == 3 && depth > 0:
		return "(" + g.Pick("-", "+") + g.value(depth-1, anchor) + ")" + g.steps(0)
	case choice == 4 && depth > 0:
		return "(" + g.predicate(depth-1, anchor) + ").type()"
	case choice == 5:
		anchor = "$"
	}
	return anchor + g.steps(depth)
}

func (g generator) operand(depth int, anchor string) string {
	if g.IntN(4) == 0 {
		return g.value(depth, anchor)
	}
	return g.Pick(jsontest.Scalars...)
}

func (g generator) steps(depth int) string {
	var b strings.Builder
	for range g.IntN(3) {
		switch choice := g.IntN(12); {
		case choice < 4:
			b.WriteString("." + g.Pick(jsontest.Keys...))
		case choice < 7:
			b.WriteString(g.Pick(".*", "[*]", "[*]", ".**", ".**"))
		case choice < 9:
			b.WriteString(g.Pick("[0]", "[1]", "[last]", "[-1 to 1]", "[1, 0]", "[last - 1 to last]", "[0.9]", "[$[0]]",
				".**{1}", ".**{0}", ".**{2 to last}", ".**{last}", ".**{0 to 1}"))
		case choice == 9:
			b.WriteString(g.Pick(".type()", ".size()", ".abs()", ".floor()", ".ceiling()", ".double()", ".keyvalue().value", ".keyvalue().key"))
		}
		if depth > 0 && g.IntN(3) == 0 {
			b.WriteString(" ? (" + g.predicate(depth-1, "@") + ")")
		}
	}
	return b.String()
}

func (g generator) predicate(depth int, anchor string) string {
	comparison := g.Pick(" == ", " == ", " != ", " < ", " <= ", " > ", " >= ")
	switch choice := g.IntN(14); {
	case choice < 3:
		return "(" + g.predicate(0, anchor) + g.Pick(" && ", " || ") + g.predicate(depth, anchor) + ")"
	case choice == 3:
		return "!(" + g.predicate(depth, anchor) + ")"
	case choice == 4:
		return "(" + g.predicate(depth, anchor) + ") is unknown"
	case choice == 5:
		return "exists(" + g.value(depth, anchor) + ")"
	case choice == 6:
		return g.value(depth, anchor) + " starts with " + g.Pick(`""`, `"a"`, `"a\n"`, `"\\"`, `"é"`)
	case choice == 7:
		return g.value(depth, anchor) + " like_regex " + g.Pick(`"^b"`, `"a$"`, `"a.b"`, `"1.5"`, `"a(?=b)"`, `"a[^x]"`) +
			g.Pick("", ` flag "i"`, ` flag "s"`, ` flag "m"`, ` flag "ms"`, ` flag "iq"`)
	case choice == 8:
		return g.operand(depth, anchor) + comparison + g.value(depth, anchor)
	}
	return g.value(depth, anchor) + comparison + g.operand(depth, anchor)
}
