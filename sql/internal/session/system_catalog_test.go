package session

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/files"
	"github.com/jpathpg/jpathpg/sql/internal/derived"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

// browsing are the shapes of query by which clients list tables, and the columns of some.
var browsing = map[string]string{
	"tables": `select count(*), count(c.*), count(description), sum(pg_total_relation_size(c.oid))
		from pg_class c left join pg_description on objoid = c.oid and objsubid = 0`,
	"standard tables": "select count(*) from information_schema.tables",
	"one table": `select count(*), count(description) from pg_namespace n join pg_class c on relnamespace = n.oid
		join pg_attribute on attrelid = c.oid join pg_type t on t.oid = atttypid left join pg_description on objoid = c.oid and objsubid = attnum
		where nspname like 'fla_' and relname like 't0'`,
	"one table, outer join": "select count(attname) from pg_class c left join pg_attribute on attrelid = c.oid where relname = 't0'",
	"one table, subquery":   "select count(*) from pg_class c where relname = 't0' and exists (select from pg_attribute where attrelid = c.oid)",
	"one standard table":    "select count(*) from information_schema.columns where table_name = 't0'",
	"one schema":            "select count(*) from information_schema.columns where table_schema = 'public'",
}

// browse returns a session on config with more tables t0, t1 and so on, of so many keys.
func browse(t testing.TB, config objects.Config, tables, keys int) (*session, *sink) {
	members := make([]string, keys)
	for i := range members {
		members[i] = fmt.Sprintf(`"k%d": %[1]d`, i)
	}
	for i := range tables {
		path := filepath.Join(t.TempDir(), "t.json")
		require.NoError(t, os.WriteFile(path, []byte(strings.Repeat("{"+strings.Join(members, ",")+"}\n", 3)), 0o644))
		config.Tables[fmt.Sprint("t", i)] = files.Options{Path: path}
	}
	return openSession(t, config)
}

func TestBrowsingDoesNotWaitForAnotherTablesIndex(t *testing.T) {
	endless, feed := io.Pipe()
	defer feed.Close()
	s, out := browse(t, objects.Config{Stdin: endless, Tables: map[string]files.Options{"endless": {Path: files.Stdin}}}, 1, 3)
	require.NoError(t, s.Query(t.Context(), "set statement_timeout = '20s'", out))
	for name, query := range browsing {
		require.NoError(t, s.Query(t.Context(), query, out), name)
		require.Positive(t, out.last[0].Int(), name)
	}
	// Its own flat columns are not known yet, and a short list would be a wrong one.
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	err := s.Query(ctx, "select count(*) from pg_attribute where attrelid = 'flat.endless'::regclass", out)
	require.Error(t, err)
	require.Equal(t, pgtypes.QueryCanceled, pgtypes.AsError(err).Code)
}

// BenchmarkBrowse reads the catalogs of 200 tables of 1,600 flat columns.
func BenchmarkBrowse(b *testing.B) {
	s, out := browse(b, objects.Config{Tables: map[string]files.Options{}}, 200, derived.MaxFlatColumns-1)
	run := func(name, query string) {
		require.NoError(b, s.Query(b.Context(), query, out))
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				require.NoError(b, s.Query(b.Context(), query, out))
			}
			b.ReportMetric(float64(out.last[0].Int()), "rows")
		})
	}
	run("all columns", "select count(*), max(data_type) from information_schema.columns")
	run("all comments", `select count(col_description(format('%I.%I', table_schema, table_name)::regclass, ordinal_position)) from information_schema.columns`)
	run("all joined comments", "select count(*) from pg_attribute join pg_description on objoid = attrelid and objsubid = attnum")
	for name, query := range browsing {
		run(name, query)
	}
}
