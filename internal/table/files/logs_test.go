package files

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
)

var prefixColumn, keyColumn = table.Column{Source: table.Prefix}, table.Column{Source: table.MemberKey}

// passed returns the reasons by name, with a "!" before those of files that may hold data.
func (s *site) passed(t *Table) map[string]string {
	all, err := t.PassedOver(s.Context())
	require.NoError(s, err)
	reasons := map[string]string{}
	for _, p := range all {
		reasons[strings.TrimPrefix(p.Path, s.dir+"/")] = map[bool]string{true: "!"}[p.MayHoldData] + strings.ReplaceAll(p.Reason, s.dir+"/", "")
	}
	return reasons
}

func TestEveryFileGivesRowsOrIsListed(t *testing.T) {
	s := newSite(t)
	for name, text := range map[string]string{
		"nan.log": "{\"n\":NaN}\n", "nul.log": "\x00\x00\x00\x00{\"n\":2}\n", "prefix.log": "12:00 {\"n\":3}\n", "day/a.json": `{"n":4}`,
		"README": "Logs.\n", "_SUCCESS": "", "a.json.tmp": "{}", ".git/x.json": "{}", "logo": "GIF89a\x01\x00",
		"t.csv": "a,b\n1,2\n", "mixed.log": "a\nb\n{}\n", "long.log": strings.Repeat("text\n", 60_000) + "{}\n", "cut.gz": gzipped("text\n")[:12],
		"repr.log": "{'n': None}\n", "part-1": "1\n2\n", "app.pid": "17\n",
	} {
		s.write(name, text)
	}
	require.NoError(t, os.Symlink("day", s.path("current")))
	require.NoError(t, os.Symlink("nowhere", s.path("broken")))
	logs := s.open("")
	require.Equal(t, []string{"4", "NaN", "2", "3"}, s.query(logs, nil, textAt("n")))
	require.Len(t, s.notices, 2)
	require.Regexp(t, `passes over 7 files that may hold data: .*/broken", .*/mixed.log", .*/t.csv"$`, s.notices[0])
	require.Contains(t, s.notices[1], "1 NaN or Infinity is read as a string; 1 run of NUL bytes is ignored; 1 line has text")
	require.Equal(t, map[string]string{
		"README": "it holds no JSON", "_SUCCESS": "it is empty", "a.json.tmp": "it is named as a temporary file or a backup", ".git": "it is hidden",
		"logo": "it is of the type image/gif", "current/a.json": `it is the same file as "day/a.json"`, "broken": "!it is a link that leads nowhere",
		"t.csv": "!the file is in CSV format, which jpathpg does not read", "mixed.log": "!only 1 of its first 3 lines are JSON",
		"part-1": "!it holds JSON values, but no object or array", "app.pid": "it holds no JSON",
		"repr.log": "!it holds no JSON", "long.log": "!its first 256 KB hold no JSON", "cut.gz": "!it cannot be read: unexpected EOF",
	}, s.passed(logs))
	require.Contains(t, s.failure(s.open("", "strict", "on")).Message, `nan.log", line 1, byte 6: JSON does not allow NaN`)
}

func TestWhatMayNotBeRead(t *testing.T) {
	if os.Getuid() == 0 {
		t.Skip("root may read everything")
	}
	s := newSite(t)
	for _, name := range []string{"a.json", "b.log", "lost+found/c.json", "d/e.json"} {
		s.write(name, "{}\n")
	}
	chmod := func(mode os.FileMode, names ...string) {
		for _, name := range names {
			require.NoError(t, os.Chmod(s.path(name), mode))
		}
	}
	chmod(0, "b.log", "lost+found")
	failing, skipping := s.open(""), s.open("", "on_error", "skip")
	require.Len(t, s.docs(failing), 2)
	require.Contains(t, s.notices[0], "passes over 2 files")
	chmod(0, "a.json", "d")
	require.Equal(t, pgtypes.InsufficientPrivilege, s.failure(failing).Code)
	require.Empty(t, s.docs(skipping))
	require.Contains(t, s.notices[0], "leaves out 1 file that cannot be read")
	chmod(0o700, "a.json", "b.log", "lost+found", "d")
	require.Len(t, s.docs(failing), 4)
}

func TestLabelsAndEditedRowsOutlastCompactionAndRestart(t *testing.T) {
	s := newSite(t)
	var want []string
	s.write("a.log", "")
	logs := s.open("a.log", "rows", "/m/")
	for n := range 3 * mergeWidth {
		s.append("a.log", fmt.Sprintf("t%d {\"m\":{\"k\\n%[1]d\":NaN,\"\":%[1]d}}\n{\"m\":[0]}\n", n))
		want = append(want, fmt.Sprintf("t%d|k\n%[1]d|\"NaN\"", n), fmt.Sprintf("t%d||%[1]d", n), "NULL|NULL|0")
		require.Equal(t, want, s.query(logs, nil, prefixColumn, keyColumn, docColumn))
	}
	require.NoError(t, logs.compact(t.Context()))
	require.Less(t, len(segmentNames(logs)), 3*mergeWidth)
	s.restart(nil)
	require.Equal(t, want, s.query(s.open("a.log", "rows", "/m/"), nil, prefixColumn, keyColumn, docColumn))
	require.Contains(t, s.notices[0], "24 NaN or Infinity values are read as strings; 24 lines")
}

func TestUnwrap(t *testing.T) {
	s := newSite(t)
	s.write("a.json", `{"m":" {\"a\":\"[1]\",\n\"r\":[{\"m\":\"{}\"}]}\n","o":"{}"}`+"\n"+`{"m":"7"}`+"\n"+`{"m":"{\"a\":"}`+"\n")
	unwrapped := s.open("a.json", "unwrap", "/m | /m/a")
	require.Equal(t, []string{`{"m": {"a": [1], "r": [{"m": "{}"}]}, "o": "{}"}`, `{"m": "7"}`, `{"m": "{\"a\":"}`}, s.docs(unwrapped))
	require.Len(t, s.query(unwrapped, match(t, "/m/a/0/1"), docColumn), 1)
	require.Equal(t, []string{`1|{"m": {}}`}, s.query(s.open("a.json", "unwrap", "/m", "rows", "/m/r/"), nil, table.Column{Source: table.Line}, docColumn))
}

func TestUnwrapTakesNaN(t *testing.T) {
	s := newSite(t)
	s.write("a.json", `{"m":"[1,]"}`+"\n"+`{"m":"{\"a\":NaN}\n"}`+"\n")
	require.Equal(t, []string{`{"m": "[1,]"}`, `{"m": {"a": "NaN"}}`}, s.docs(s.open("a.json", "unwrap", "/m")))
	require.Contains(t, s.notices[0], "1 NaN or Infinity is read as a string")
	require.Equal(t, `{"m": "{\"a\":NaN}\n"}`, s.docs(s.open("a.json", "unwrap", "/m", "strict", "on"))[1])
}

func TestRotationNeitherFailsNorCountsTwice(t *testing.T) {
	s := newSite(t)
	text, want := lines(0, 2000)
	s.write("app.json", text)
	logs := s.open("app.json*")
	// After each step, a new snapshot has all rows once, and so has one from before the step.
	step := func(change func()) {
		t.Helper()
		before, err := logs.Snapshot(t.Context())
		require.NoError(t, err)
		defer before.Release()
		change()
		old, _, err := scan(before, table.Request{Columns: []table.Column{docColumn}})
		require.NoError(t, err)
		require.Equal(t, want, old)
		require.Equal(t, want, s.docs(logs))
	}
	for _, size := range []int{0, 1001, len(text)} {
		step(func() { s.write("app.json.1", text[:size]) })
	}
	step(func() { require.NoError(t, os.Truncate(s.path("app.json"), 0)) })
	step(func() { require.NoError(t, os.Rename(s.path("app.json.1"), s.path("app.json.2"))) })
	packed := gzipped(text)
	for _, size := range []int{0, 10, len(packed) / 2, len(packed)} {
		step(func() { s.write("app.json.2.gz", packed[:size]) })
	}
	step(func() { require.NoError(t, os.Remove(s.path("app.json.2"))) })
	step(func() { require.NoError(t, os.Rename(s.path("app.json.2.gz"), s.path("app.json.3.gz"))) })
	require.Empty(t, s.notices)

	// Files that only have such names are no copies, and neither is an old one that the live file happens to repeat.
	s.write("app.json.3", "{}\n")
	s.write("app.json", "{}\n{}\n")
	require.NoError(t, os.Chtimes(s.path("app.json.3"), time.Time{}, time.Now().Add(-2*copyPatience)))
	require.Len(t, s.docs(logs), len(want)+3)
}

func TestOnlyWholeCopiesCountOnce(t *testing.T) {
	start := strings.Repeat(`{"pad":"`+strings.Repeat("x", 64<<10)+"\"}\n", 80)
	for want, files := range map[int][4]string{
		80:  {"a.json", start, "a.json.tmp", gzipped(start)},
		81:  {"a.json", start, "a.json.gz", gzipped(start + "{}\n")},
		162: {"a.json", start + "1\n", "a.json.gz", gzipped(start + "2\n")},
		161: {"a.json", start, "a.json.1", start + "{}\n"},
		1:   {"a.json", "{}\n", "a-20250301.json", "{}\n"},
		2:   {"a.json", "{}\n", "a_2.json", "{}\n"},
	} {
		s := newSite(t)
		s.write(files[0], files[1])
		s.write(files[2], files[3])
		require.Len(t, s.query(s.open("a*"), nil, table.Column{Source: table.Line}), want)
		require.Equal(t, want == 1 || want/10 == 8, len(s.notices) > 0, "a copy that is passed over is told of")
	}
}

func TestRowsAreFollowedUnderManyNames(t *testing.T) {
	for live, rotated := range map[string]string{
		"web-1.log": "web-1.log.1", "app.log": "app-2025-03-01T08-00-00.000.log", "0.log": "0.log.20250301-080000", "10.0.0.7.json": "10.0.0.7.json-20250301",
	} {
		s := newSite(t)
		text, want := lines(0, 10)
		s.write(live, text)
		before, err := s.open("*").Snapshot(t.Context())
		require.NoError(t, err)
		require.NoError(t, os.Rename(s.path(live), s.path(rotated)))
		got, _, err := scan(before, table.Request{Columns: []table.Column{docColumn}})
		before.Release()
		require.NoError(t, err, rotated)
		require.Equal(t, want, got)
	}
}

func TestServedFileBecomesATable(t *testing.T) {
	s := newSite(t)
	s.write("app.log", "")
	s.write("b.json", "{}")
	s.write("b.log", "{}")
	d, err := ServeDirectory(s.dir)
	require.NoError(t, err)
	var names []string
	follow := func() []string {
		d.Follow(func(defs []Definition, warning *pgtypes.Error) {
			require.Contains(t, warning.Detail, `b.log: "b.json" has the table name b.`)
			names = nil
			for _, def := range defs {
				names = append(names, def.Name)
			}
		})
		return names
	}
	require.Equal(t, []string{"b"}, follow())
	s.append("app.log", "{}\n")
	require.Equal(t, []string{"app", "b"}, follow())
}

func TestAllowedLinkMayBeSwapped(t *testing.T) {
	s := newSite(t)
	for _, dir := range []string{"v1", "v2", "secret"} {
		s.write(dir+"/a.json", `"`+dir+`"`)
	}
	require.NoError(t, os.Symlink("v1", s.path("current")))
	allow, err := NewAllowList(s.path("current"))
	require.NoError(t, err)
	current := s.openWith(Options{Path: s.path("current/*.json"), Allow: allow})
	require.Equal(t, []string{`"v1"`}, s.docs(current))
	require.NoError(t, os.Symlink("v2", s.path("next")))
	require.NoError(t, os.Rename(s.path("next"), s.path("current")))
	require.Equal(t, []string{`"v2"`}, s.docs(current))
	_, err = allow.Check(filepath.Join(s.dir, "secret"))
	require.Error(t, err)
}
