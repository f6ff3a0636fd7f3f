package sql

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
)

var rewriteReference = flag.Bool("rewrite-reference", false, "write docs/functions.md from the signature table")

// The test is in this package because here every package has registered its functions.
func TestFunctionReferenceIsTheSignatureTable(t *testing.T) {
	const path = "../docs/functions.md"
	var page strings.Builder
	page.WriteString("# Functions and operators\n\nEach means what it does in PostgreSQL 15, or in 18 if 15 lacks it, and the `jpath_` functions what [JPath](jpath.md) says. Arguments in brackets have defaults.\n" +
		"This page is generated from the signature table by `go test ./sql -run FunctionReference -rewrite-reference`.\n")
	for _, section := range []struct {
		title string
		kinds []functions.Kind
	}{
		{"Functions", []functions.Kind{functions.Scalar}},
		{"Set-returning functions", []functions.Kind{functions.SetReturning}},
		{"Aggregates", []functions.Kind{functions.Aggregate, functions.OrderedSet}},
		{"Window functions", []functions.Kind{functions.Window}},
		{"Operators", []functions.Kind{functions.Operator}},
	} {
		var names []string
		signatures := map[string][]string{}
		for _, f := range functions.All() {
			if name := strings.TrimPrefix(f.Schema+"."+f.Name, "."); slices.Contains(section.kinds, f.Kind) {
				names, signatures[name] = append(names, name), append(signatures[name], referenceSignature(f))
			}
		}
		slices.Sort(names)
		fmt.Fprintf(&page, "\n## %s\n\n| name | signatures |\n|---|---|\n", section.title)
		for _, name := range slices.Compact(names) {
			slices.Sort(signatures[name])
			fmt.Fprintf(&page, "| `%s` | %s |\n", strings.ReplaceAll(name, "|", `\|`), strings.Join(signatures[name], "; "))
		}
	}
	if *rewriteReference {
		require.NoError(t, os.WriteFile(path, []byte(page.String()), 0o644))
	}
	written, err := os.ReadFile(path)
	require.NoError(t, err)
	require.True(t, page.String() == string(written), "%s is out of date: run this test with -rewrite-reference", path)
}

func referenceSignature(f *functions.Func) string {
	args := make([]string, len(f.Args))
	for i, t := range f.Args {
		if args[i] = t.String(); i >= len(f.Args)-len(f.Defaults) {
			args[i] = "[" + args[i] + "]"
		}
	}
	if f.Variadic {
		args = append(args, "…")
	}
	return "(" + strings.Join(args, ", ") + ") → " + f.Result.String()
}
