package files

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/table"
)

// mappedText is enough documents for a segment file that is mapped.
func mappedText() string {
	var text strings.Builder
	rng := rand.New(rand.NewPCG(1, 1))
	for n := range 20_000 {
		fmt.Fprintf(&text, `{"n": %d, "k": %d, "id": "%0200x"}`+"\n", n, n%7, rng.Uint64())
	}
	return text.String()
}

func (s *site) derived(pattern string) []string {
	paths, err := filepath.Glob(filepath.Join(s.data, "*", pattern))
	require.NoError(s, err)
	return paths
}

func TestRestartDoesNotRebuild(t *testing.T) {
	s := newSite(t)
	s.write("a.json", mappedText())
	s.write("b.json.gz", gzipped("{\"n\": -1}\n"))
	tab := s.open("")
	require.NoError(t, tab.Refresh(context.Background()))
	before, status := segmentNames(tab), tab.Status()
	require.Zero(t, status.CopyBytes)

	s.restart(nil)
	require.NoError(t, os.Chtimes(s.path("a.json"), time.Now(), time.Now()))
	tab = s.open("")
	require.NoError(t, tab.Refresh(context.Background()))
	require.Equal(t, before, segmentNames(tab))
	require.Equal(t, status, tab.Status())
}

func TestDamagedIndexIsRebuilt(t *testing.T) {
	s := newSite(t)
	s.write("a.json", gzipped(mappedText()))
	for name, damage := range map[string]func([]byte) []byte{
		"cut off": func(data []byte) []byte { return data[:len(data)/2] },
		"emptied": func([]byte) []byte { return nil },
		"changed": func(data []byte) []byte { data[len(data)/2]++; return data },
	} {
		for _, pattern := range []string{"*.seg", manifestName} {
			require.NoError(t, os.RemoveAll(s.data))
			require.NoError(t, s.open("a.json").Refresh(context.Background()))
			s.restart(nil)
			path := s.derived(pattern)[0]
			data, err := os.ReadFile(path)
			require.NoError(t, err)
			require.NoError(t, os.WriteFile(path, damage(data), 0o600))
			require.Len(t, s.query(s.open("a.json"), match(t, "/k/3"), textAt("id")), 2857, name)
			s.restart(nil)
		}
	}
}

func TestIndexCutOffWhileMapped(t *testing.T) {
	s := newSite(t)
	s.write("a.json", mappedText())
	tab := s.open("a.json")
	require.NoError(t, tab.Refresh(context.Background()))
	snapshot, err := tab.Snapshot(context.Background())
	require.NoError(t, err)
	require.NoError(t, os.Truncate(s.derived("*.seg")[0], 0))
	_, _, err = scan(snapshot, table.Request{Filter: match(t, "/k/3"), UseIndex: true})
	require.ErrorContains(t, err, "damaged")
	snapshot.Release()
	require.Len(t, s.query(tab, match(t, "/k/3")), 2857)
}

func TestTwoProcessesShareADirectory(t *testing.T) {
	one := newSite(t)
	two := &site{TB: t, dir: one.dir, data: one.data}
	two.restart(nil)
	defer func() { require.NoError(t, two.store.Close()) }()
	tables := []*Table{one.open("a.json"), two.open("a.json")}
	rng, count := rand.New(rand.NewPCG(5, 6)), 0
	for range 80 {
		if rng.IntN(8) == 0 {
			one.write("a.json", "")
			count = 0
		}
		text, _ := lines(count, count+3)
		one.append("a.json", text)
		count += 3
		i := rng.IntN(2)
		if s := []*site{one, two}[i]; rng.IntN(4) == 0 {
			s.restart(nil)
			tables[i] = s.open("a.json")
		}
		_, docs := lines(0, count)
		require.Equal(t, docs, one.docs(tables[i]))
		require.NoError(t, tables[i].maintain(context.Background()))
	}
}

func TestStaleFilesAreDeleted(t *testing.T) {
	s := newSite(t)
	s.write("a.json", "1\n")
	tab := s.open("a.json")
	require.NoError(t, tab.Refresh(context.Background()))
	long := time.Now().Add(-2 * goneAge)
	orphan := filepath.Join(tab.dir.path, "123.tmp")
	require.NoError(t, os.WriteFile(orphan, nil, 0o600))
	require.NoError(t, os.Chtimes(orphan, long, long))
	s.write("a.json", "2\n")
	require.NoError(t, tab.Refresh(context.Background()))
	require.NoError(t, tab.Close())
	require.Len(t, s.derived("*"), 3, "one segment, the manifest and the source")

	require.NoError(t, os.Chtimes(tab.dir.path, long, long))
	s.restart(nil)
	require.DirExists(t, tab.dir.path)
	require.NoError(t, os.Remove(s.path("a.json")))
	s.restart(nil)
	require.NoDirExists(t, tab.dir.path)

	s.write("a.json", "3\n")
	tab = s.open("a.json")
	require.NoError(t, tab.Refresh(context.Background()))
	require.NoError(t, tab.Drop())
	require.Empty(t, s.derived("*"))
}

func TestTemplatesAreKeptUp(t *testing.T) {
	ctx := context.Background()
	s := newSite(t)
	doc := `{"l": [{"a": 1, "b": 2}, {"a": 2, "b": 1}]}` + "\n"
	s.write("a.json", strings.Repeat(doc, 10))
	tab := s.open("a.json")
	require.NoError(t, tab.Refresh(ctx))
	require.NoError(t, tab.SetTemplates(ctx, []table.Template{{Name: "l_idx", Query: match(t, "/l//(a|b)/").Query}}))
	s.append("a.json", `{"l": [{"a": 1, "b": 1}]}`+"\n")
	snapshot, err := tab.Snapshot(ctx)
	require.NoError(t, err)
	defer snapshot.Release()
	filter := match(t, "/l/(^/a/1)/b/1")
	rows, stats, err := scan(snapshot, table.Request{Filter: filter, UseIndex: true})
	require.NoError(t, err)
	require.Len(t, rows, 1)
	require.Zero(t, stats.Read)
	estimate, err := snapshot.Estimate(ctx, filter)
	require.NoError(t, err)
	require.Equal(t, []string{"l_idx"}, estimate.Indexes)

	require.NoError(t, tab.Refresh(ctx))
	require.Len(t, s.derived("*.tpl"), 2)
	require.NoError(t, tab.SetTemplates(ctx, nil))
	require.NoError(t, tab.Refresh(ctx))
	require.Empty(t, s.derived("*.tpl"))
}
