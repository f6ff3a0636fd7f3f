package session

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/files"
	"github.com/jpathpg/jpathpg/pgwire"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
	"github.com/jpathpg/jpathpg/sql/internal/system"
)

// Behaviour that a client can see is tested in package integration.

// A sink is a client that keeps the last row.
type sink struct {
	pgwire.Client
	pgwire.Output
	last []pgtypes.Value
}

func (*sink) Notice(*pgtypes.Error)                         {}
func (*sink) Parameter(string, string)                      {}
func (*sink) Columns([]pgtypes.Field, pgwire.Formats) error { return nil }
func (*sink) Complete(string) error                         { return nil }
func (s *sink) Row(row []pgtypes.Value) error               { s.last = append(s.last[:0], row...); return nil }

// newSession returns a session with a table t of documents {"id": "k0", "n": 0} and so on, each of a kilobyte.
func newSession(t testing.TB, documents int) (*session, *sink) {
	var data strings.Builder
	for i := range documents {
		fmt.Fprintf(&data, `{"id": "k%d", "n": %[1]d, "padding": "%1000s"}`+"\n", i, "")
	}
	path := filepath.Join(t.TempDir(), "t.ndjson")
	require.NoError(t, os.WriteFile(path, []byte(data.String()), 0o644))
	return openSession(t, objects.Config{Tables: map[string]files.Options{"t": {Path: path}}})
}

// openSession returns a session on a new DB.
func openSession(t testing.TB, config objects.Config) (*session, *sink) {
	config.DataDir = t.TempDir()
	db, err := Open(Config{Config: config})
	require.NoError(t, err)
	out := new(sink)
	s, err := db.Connect(t.Context(), pgwire.Startup{Client: out, User: "u"})
	require.NoError(t, err)
	t.Cleanup(func() {
		s.Close()
		require.NoError(t, db.Close())
	})
	return s.(*session), out
}

func TestParseCacheKeepsWhatIsUsedWithinItsBound(t *testing.T) {
	var cache parseCache
	hot, err := cache.parse(t.Context(), nil, "select 1")
	require.NoError(t, err)
	for i := range 200 {
		_, err := cache.parse(t.Context(), nil, fmt.Sprintf("select %d -- %s", i, strings.Repeat("x", maxCachedText/2)))
		require.NoError(t, err)
		again, _ := cache.parse(t.Context(), nil, "select 1")
		require.Same(t, hot[0], again[0])
	}
	require.Less(t, len(cache.young)+len(cache.old), 2*(generationWeight/(maxCachedText/2)+3))
}

func TestWhichPlansAreKept(t *testing.T) {
	s, out := newSession(t, 3)
	for text, plans := range map[string]int{
		"select count(*) from t where jpath_match(doc, '/n/1')": 1,
		"select now(), random()":                                1,
		"select 'now'::timestamptz":                             0,
	} {
		for range 3 {
			require.NoError(t, s.Query(t.Context(), text, out))
		}
		statements, _ := s.db.parsed.get(text)
		if kept := statements[0].plans.Load(); plans == 0 {
			require.Nil(t, kept, text)
		} else {
			require.Len(t, *kept, plans, text)
		}
	}
}

func TestSnapshotsEndWithTheirLastUser(t *testing.T) {
	s, out := newSession(t, 3)
	require.NoError(t, s.Query(t.Context(), "begin; declare c cursor with hold for table t", out))
	held := s.tx.snapshots
	require.NoError(t, s.Query(t.Context(), "commit", out))
	require.Len(t, held.Taken, 1)
	require.NoError(t, s.Query(t.Context(), "close c", out))
	require.Empty(t, held.Taken)
}

func TestScrollingBeyondTheSpoolsBuffer(t *testing.T) {
	s, out := newSession(t, 0)
	require.NoError(t, s.Query(t.Context(), "begin; declare c scroll cursor for select g, repeat('x', 1000) from generate_series(1, 3000) g", out))
	for _, n := range []int64{3000, 1, 1500, 2999} {
		require.NoError(t, s.Query(t.Context(), fmt.Sprintf("fetch absolute %d from c", n), out))
		require.Equal(t, n, out.last[0].Int())
		require.Equal(t, strings.Repeat("x", 1000), out.last[1].Text())
	}
	require.NotNil(t, s.portals["c"].Spool.File)
}

func BenchmarkPointLookUp(b *testing.B) {
	s, out := newSession(b, 20_000)
	ctx := b.Context()
	require.NoError(b, s.Prepare(ctx, "p", "select doc->>'n' from t where jpath_match(doc, $1)", nil))
	binding := pgwire.Binding{Statement: "p", Params: system.Row("/id/k777")}
	for name, lookUp := range map[string]func() error{
		"no table": func() error { return s.Query(ctx, "select '777'", out) },
		"simple":   func() error { return s.Query(ctx, "select doc->>'n' from t where jpath_match(doc, '/id/k777')", out) },
		"prepared": func() error {
			if err := s.Bind(ctx, binding); err != nil {
				return err
			}
			if _, err := s.Execute(ctx, "", 0, out); err != nil {
				return err
			}
			return s.Sync(ctx)
		},
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if err := lookUp(); err != nil {
					b.Fatal(err)
				}
				s.Status()
			}
			require.Equal(b, "777", out.last[0].Text())
		})
	}
}
