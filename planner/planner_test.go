package planner_test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/files"
	"github.com/jpathpg/jpathpg/pgwire"
	"github.com/jpathpg/jpathpg/sql"
)

var rewrite = flag.Bool("rewrite", false, "write the plans in testdata anew")

// tables makes document i of each table. Their sizes and key counts differ enough to settle every join order.
var tables = map[string]struct {
	rows     int
	document func(i int) string
}{
	"regions": {5, func(i int) string { return fmt.Sprintf(`{"id": %d, "name": "r%[1]d"}`, i) }},
	"shops": {200, func(i int) string {
		return fmt.Sprintf(`{"id": %d, "region": %d, "open": %t}`, i, i%5, i%4 > 0)
	}},
	"buyers": {3000, func(i int) string { return fmt.Sprintf(`{"id": %d, "region": %d, "name": "b%[1]d"}`, i, i%5) }},
	"orders": {20000, func(i int) string {
		return fmt.Sprintf(`{"id": %d, "shop": %d, "buyer": %d, "status": %q, "at": "2024-03-%02dT10:00:00Z", "items": [{"sku": "s%d", "qty": %d}]}`,
			i, i%200, i*7%3000, []string{"open", "paid", "paid", "sent"}[i%4], i%28+1, i%50, i%9)
	}},
}

// A transcript is a client that writes down the columns and the rows that it is sent.
type transcript struct {
	pgwire.Client
	pgwire.Output
	strings.Builder
}

func (*transcript) Notice(*pgtypes.Error)                         {}
func (*transcript) Parameter(string, string)                      {}
func (*transcript) Columns([]pgtypes.Field, pgwire.Formats) error { return nil }
func (*transcript) Complete(string) error                         { return nil }

func (out *transcript) Row(row []pgtypes.Value) error {
	_, err := out.WriteString(row[0].Text() + "\n")
	return err
}

// TestPlans reads files of cases, which blank lines part. A case is a statement, the line ----,
// and then the statement's result columns and plan, or its error.
func TestPlans(t *testing.T) {
	config := sql.Config{DataDir: t.TempDir(), Tables: map[string]files.Options{}}
	for name, table := range tables {
		var data strings.Builder
		for i := range table.rows {
			data.WriteString(table.document(i) + "\n")
		}
		config.Tables[name] = files.Options{Path: filepath.Join(t.TempDir(), name+".ndjson")}
		require.NoError(t, os.WriteFile(config.Tables[name].Path, []byte(data.String()), 0o644))
	}
	db, err := sql.Open(config)
	require.NoError(t, err)
	defer db.Close()
	require.NoError(t, db.Index(t.Context(), func(sql.TableStatus) bool { return true }))
	out := new(transcript)
	session, err := db.Connect(t.Context(), pgwire.Startup{Client: out, User: "u"})
	require.NoError(t, err)
	defer session.Close()

	describe := func(statement string) error {
		if err := session.Prepare(t.Context(), "", statement, nil); err != nil {
			return err
		}
		described, err := session.Statement(t.Context(), "")
		if err != nil {
			return err
		}
		var columns []string
		for _, f := range described.Columns {
			columns = append(columns, f.Name+" "+pgtypes.FormatType(f.Type, f.Mod))
		}
		fmt.Fprintf(out, "(%s)\n", strings.Join(columns, ", "))
		return session.Query(t.Context(), "explain (costs off) "+statement, out)
	}
	paths, _ := filepath.Glob("testdata/*.plans")
	require.NotEmpty(t, paths)
	for _, path := range paths {
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		var cases []string
		for recorded := range strings.SplitSeq(strings.TrimSpace(string(text)), "\n\n") {
			statement, _, _ := strings.Cut(recorded, "\n----")
			out.Reset()
			if err := describe(statement); err != nil {
				fmt.Fprintf(out, "error %s: %v\n", pgtypes.AsError(err).Code, err)
				session.Abort()
			}
			if cases = append(cases, statement+"\n----\n"+out.String()); !*rewrite {
				assert.Equal(t, recorded+"\n", cases[len(cases)-1], "%s; if the new plan is right, run the test with -rewrite", path)
			}
		}
		if *rewrite {
			require.NoError(t, os.WriteFile(path, []byte(strings.Join(cases, "\n")), 0o644))
		}
	}
}
