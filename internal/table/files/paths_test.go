package files

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
)

func TestResolve(t *testing.T) {
	s := newSite(t)
	for name, text := range map[string]string{
		"d/Café Menü.JSON": "", "d/2024-01.ndjson.gz": "", "d/app.log": "{}\n", "d/app.jsonl.1": "", "d/README.md": "[a](b)",
		"d/.hidden.json": "", "d/x.json.tmp": "{}", "d/Sub-Dir/a.json": "", "e/app.json": "", "e/a=b.json": "", "e/日本語.json": "",
	} {
		s.write(name, text)
	}
	defs, err := Resolve([]string{s.path("d"), "Logs=" + s.path("e/*.json"), "-", s.path("e/a=b.json"), s.path("e/日本語.json"), s.path("d/app.log")})
	require.NoError(t, err)
	var got []string
	for _, def := range defs {
		got = append(got, def.Name+" "+strings.TrimPrefix(def.Path, s.dir))
	}
	require.Equal(t, []string{
		"t_2024_01 /d/2024-01.ndjson.gz", "cafe_menu /d/Café Menü.JSON", "sub_dir /d/Sub-Dir", "app_1 /d/app.jsonl.1",
		"app /d/app.log", "logs /e/*.json", "stdin -", "a_b /e/a=b.json", "日本語 /e/日本語.json",
	}, got)

	for want, args := range map[string][]string{
		"app_2=":             {s.path("d/app.log"), s.path("e/app.json")},
		"no such file":       {s.path("none.json")},
		"needs a table name": {s.path("e/*.json")},
	} {
		_, err := Resolve(args)
		require.ErrorContains(t, err, want)
	}
}

func TestDirectoriesAndGlobs(t *testing.T) {
	s := newSite(t)
	for n, name := range []string{"a.json", "b.txt", "x/c.json", "x/y/d.json.gz", "x/.e.json", "x/notes", "[z]/f.json"} {
		s.write(name, fmt.Sprint(n))
	}
	s.write("x/part-0", `{"part": 0}`)
	require.NoError(t, os.Symlink(s.path("x"), s.path("x/y/loop")))
	for pattern, want := range map[string][]string{
		"*.*": {"0", "1"}, "x": {"2", `{"part": 0}`, "3"}, "**/*.json": {"6", "0", "2"}, "*/*.json": {"6", "2"},
		"[z]": {"6"}, "[z]/*": {"6"}, "x/**/d.*": {"3"}, "none/*.json": nil,
	} {
		require.Equal(t, want, s.docs(s.open(pattern)), pattern)
	}
	require.Equal(t, []string{s.path("a.json") + "|1", s.path("b.txt") + "|1"},
		s.query(s.open("*.*"), nil, table.Column{Source: table.File}, table.Column{Source: table.Line}))
}

func TestShardsPartitionTheFiles(t *testing.T) {
	here, there := newSite(t), newSite(t)
	for n := range 60 {
		here.write(fmt.Sprintf("%d.json", n), fmt.Sprint(n))
		there.write(fmt.Sprintf("%d.json", n), fmt.Sprint(n))
	}
	var all []string
	for _, text := range []string{"1/3", "2/3", "3/3"} {
		var shard Shard
		require.NoError(t, shard.UnmarshalText([]byte(text)))
		docs := here.docs(here.openWith(Options{Path: here.dir, Shard: shard}))
		require.NotEmpty(t, docs)
		require.Equal(t, docs, there.docs(there.openWith(Options{Path: there.path("*.json"), Shard: shard})))
		all = append(all, docs...)
	}
	require.ElementsMatch(t, here.docs(here.open("")), all)
	require.Error(t, new(Shard).UnmarshalText([]byte("0/3")))
}

func TestAllowList(t *testing.T) {
	s := newSite(t)
	for _, name := range []string{"open/a.json", "open2/b.json", "single.json", "other.json", "logs/x.log", "logs/y.key"} {
		s.write(name, "1")
	}
	require.NoError(t, os.Symlink(s.path("open2"), s.path("open/out")))
	require.NoError(t, os.Symlink(s.path("open"), s.path("in")))
	allow, err := NewAllowList(s.path("in"), s.path("single.json"), s.path("logs/*.log"))
	require.NoError(t, err)
	allowed := []string{"open/a.json", "in/*.json", "open/new/*.json", "single.json", "logs/x.log", "logs/*.log"}
	for _, name := range append(allowed, "open2/b.json", "open/../other.json", "open/out/b.json", "open/out/*", "*.json", "logs/y.key", "logs/*") {
		_, err := allow.Check(s.dir + "/" + name)
		require.Equal(t, slices.Contains(allowed, name), err == nil, name)
	}
	path, err := allow.Check("a.json")
	require.NoError(t, err)
	require.FileExists(t, path)
	t.Chdir(s.dir)
	for _, name := range []string{"other.json", "open/out/b.json", "open2/*.json", "missing.json"} {
		_, err := allow.Check(name)
		require.ErrorContains(t, err, "is not under a served or allowed directory", name)
	}

	tab := s.openWith(Options{Path: s.path("open/*.json"), Allow: allow})
	require.Len(t, s.docs(tab), 1)
	require.NoError(t, os.Symlink(s.path("other.json"), s.path("open/later.json")))
	require.Equal(t, pgtypes.InsufficientPrivilege, s.failure(tab).Code)
}
