package files

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
)

func TestAppendIndexesOnlyTheNewBytes(t *testing.T) {
	utf16 := func(text string) string {
		return encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), text)
	}
	for _, form := range []func(string) string{strings.Clone, gzipped, zstded, utf16} {
		s := newSite(t)
		first, _ := lines(0, 100)
		second, _ := lines(100, 110)
		s.write("a.json", form(first))
		tab := s.open("a.json")
		require.Len(t, s.docs(tab), 100)
		before := segmentNames(tab)
		s.append("a.json", form(second))
		require.Equal(t, []string{"106"}, s.query(tab, match(t, "/n/105"), table.Column{Source: table.Line}))
		require.Equal(t, before, segmentNames(tab)[:1])
		require.EqualValues(t, 110, tab.Status().Documents)
	}
}

func TestHalfWrittenLineWaits(t *testing.T) {
	s := newSite(t)
	s.write("a.json", "")
	tab := s.open("a.json")
	text := "{\"a\": \"é\"}\n[true]\n\"x\"\n"
	for i := range len(text) {
		s.append("a.json", text[i:i+1])
		whole := strings.Count(text[:min(i+2, len(text))], "\n")
		require.Len(t, s.docs(tab), whole, text[:i+1])
		require.Equal(t, !strings.Contains(text[i:min(i+2, len(text))], "\n"), len(s.notices) == 1, text[:i+1])
	}
	s.append("a.json", "12")
	require.Equal(t, "12", s.docs(tab)[3])
	s.append("a.json", "34\n")
	require.Equal(t, []string{"1234"}, s.docs(tab)[3:])
}

func TestRewritesAreSeen(t *testing.T) {
	text, _ := lines(1000, 2000)
	middle := int64(strings.Index(text, "1500"))
	for name, change := range map[string]func(*site){
		"same size and time": func(s *site) {
			info, _ := os.Stat(s.path("a.json"))
			s.writeAt("a.json", "7777", middle, 0)
			require.NoError(t, os.Chtimes(s.path("a.json"), info.ModTime(), info.ModTime()))
		},
		"edited and grown": func(s *site) { s.writeAt("a.json", "7777", middle, 0); s.append("a.json", "{}\n") },
		"truncated":        func(s *site) { s.write("a.json", `{"n": 7777}`) },
		"replaced": func(s *site) {
			s.write("new", strings.Replace(text, "1500", "7777", 1))
			require.NoError(t, os.Rename(s.path("new"), s.path("a.json")))
		},
	} {
		for _, restart := range []bool{false, true} {
			s := newSite(t)
			s.write("a.json", text)
			tab := s.open("a.json")
			require.Len(t, s.query(tab, match(t, "/n/1500")), 1)
			if change(s); restart {
				s.restart(nil)
				tab = s.open("a.json")
			}
			require.Empty(t, s.query(tab, match(t, "/n/1500")), name)
			require.Len(t, s.query(tab, match(t, "/n/7777")), 1, name)
		}
	}
}

func TestLongFileIsVerifiedSoonAfterAnAppend(t *testing.T) {
	line := `{"n": 1, "pad": "` + strings.Repeat("x", 4076) + "\"}\n"
	require.Len(t, line, 4096)
	s := newSite(t)
	s.write("a.json", strings.Repeat(line, verifyAtOnce/len(line)+1))
	tab := s.open("a.json")
	require.Empty(t, s.query(tab, match(t, "/n/2")))
	s.writeAt("a.json", "2", sumBlock+6, 0) // in a block that the sample passes over
	s.append("a.json", "{}\n")
	require.Eventually(t, func() bool {
		snapshot, err := tab.Snapshot(context.Background())
		if err != nil {
			return false
		}
		defer snapshot.Release()
		rows, _, _ := scan(snapshot, table.Request{Filter: match(t, "/n/2"), UseIndex: true})
		return len(rows) == 1
	}, time.Minute, 10*time.Millisecond)
}

func TestRotationKeepsTheIndex(t *testing.T) {
	s := newSite(t)
	s.write("app.json", "1   \n")
	tab := s.open("app.json*")
	s.docs(tab)
	before := segmentNames(tab)
	s.append("app.json", "2\n")
	require.NoError(t, os.Rename(s.path("app.json"), s.path("app.json.1")))
	s.write("app.json", "3\n")
	require.ElementsMatch(t, []string{s.path("app.json.1") + "|1", s.path("app.json.1") + "|2", s.path("app.json") + "|3"},
		s.query(tab, nil, table.Column{Source: table.File}, docColumn))
	require.Contains(t, segmentNames(tab), before[0])
}

func TestChangeUnderASnapshot(t *testing.T) {
	text, docs := lines(0, 1000)
	other, _ := lines(5000, 6000)
	for name, change := range map[string]func(*site){
		"appended":  func(s *site) { s.append("a.json", other) },
		"truncated": func(s *site) { require.NoError(t, os.Truncate(s.path("a.json"), 100)) },
		"rewritten": func(s *site) { s.write("a.json", other) },
		"deleted":   func(s *site) { require.NoError(t, os.Remove(s.path("a.json"))) },
	} {
		s := newSite(t)
		s.write("a.json", text)
		tab := s.open("*.json")
		snapshot, err := tab.Snapshot(context.Background())
		require.NoError(t, err)
		change(s)
		_ = tab.Refresh(context.Background())
		rows, _, err := scan(snapshot, table.Request{Columns: []table.Column{docColumn}, UseIndex: true})
		if snapshot.Release(); name == "appended" {
			require.NoError(t, err)
			require.Equal(t, docs, rows)
		} else {
			require.Equal(t, pgtypes.ObjectNotInPrerequisiteState, pgtypes.AsError(err).Code, name)
			require.Equal(t, docs[:len(rows)], append([]string{}, rows...), name)
		}
	}
}

// TestRandomChanges compares a table with a model of its files, through maintenance and restarts.
func TestRandomChanges(t *testing.T) {
	for seed := range uint64(6) {
		rng := rand.New(rand.NewPCG(seed, 0))
		s := newSite(t)
		options := Options{Path: s.dir, SegmentSize: 20 << rng.IntN(10)}
		tab := s.openWith(options)
		templates := []table.Template{{Name: "n", Query: match(t, "/n/").Query}}[:seed%2]
		model, next := map[string][]string{}, 0
		write := func(name string, flag int) {
			text, docs := lines(next, next+1+rng.IntN(20))
			if next += len(docs); strings.HasSuffix(name, ".gz") {
				text = gzipped(text)
			}
			s.writeAt(name, text, 0, flag)
			model[name] = append(model[name], docs...)
		}
		for n := range watchAbove * int(seed/3) {
			write(fmt.Sprintf("%d.json", n), 0)
		}
		for range 60 {
			require.NoError(t, tab.SetTemplates(context.Background(), templates))
			suffix := []string{".json", ".json.gz"}[rng.IntN(2)]
			name, other := fmt.Sprint(rng.IntN(4), suffix), fmt.Sprint(rng.IntN(4), suffix)
			switch rng.IntN(10) {
			case 0:
				delete(model, name)
				write(name, os.O_TRUNC)
			case 1:
				delete(model, name)
				os.Remove(s.path(name))
			case 2:
				if name != other && os.Rename(s.path(name), s.path(other)) == nil {
					model[other] = model[name]
					delete(model, name)
				}
			case 3:
				s.restart(nil)
				tab = s.openWith(options)
			default:
				write(name, os.O_APPEND)
			}
			var want []string
			for name, docs := range model {
				for i, doc := range docs {
					want = append(want, fmt.Sprintf("%s|%d|%s", s.path(name), i+1, strings.Trim(doc, `{"n: }`)))
				}
			}
			got := s.query(tab, match(t, "/n/Ge(0)"), table.Column{Source: table.File}, table.Column{Source: table.Line}, textAt("n"))
			require.Equal(t, slices.Sorted(slices.Values(want)), slices.Sorted(slices.Values(got)), "seed %d", seed)
			if rng.IntN(2) == 0 {
				require.NoError(t, tab.maintain(context.Background()))
			}
		}
	}
}

func TestManyAppendsLeaveFewSegments(t *testing.T) {
	s := newSite(t)
	s.write("a.json", "")
	tab := s.open("a.json")
	for n := range 100 {
		text, _ := lines(n, n+1)
		s.append("a.json", text)
		require.NoError(t, tab.Refresh(context.Background()))
		require.NoError(t, tab.compact(context.Background()))
	}
	_, docs := lines(0, 100)
	require.Equal(t, docs, s.docs(tab))
	require.Less(t, len(segmentNames(tab)), 3*mergeWidth)
}

func TestQueriesWhileAFileGrows(t *testing.T) {
	s := newSite(t)
	text, docs := lines(0, 3000)
	s.write("a.json", "")
	tab := s.open("a.json")
	var readers sync.WaitGroup
	for range 3 {
		readers.Go(func() {
			for seen := 0; seen < len(docs); {
				snapshot, err := tab.Snapshot(context.Background())
				if err != nil {
					t.Error(err)
					return
				}
				rows, _, err := scan(snapshot, table.Request{Columns: []table.Column{docColumn}, UseIndex: true})
				if snapshot.Release(); err != nil || len(rows) < seen || !slices.Equal(rows, docs[:len(rows)]) {
					t.Errorf("%d rows after %d: %v", len(rows), seen, err)
					return
				}
				seen = len(rows)
			}
		})
	}
	for chunk := range slices.Chunk([]byte(text), 333) {
		s.append("a.json", string(chunk))
		time.Sleep(time.Millisecond)
	}
	readers.Wait()
}

func TestPathsFollowTheFiles(t *testing.T) {
	s := newSite(t)
	tab := s.open("*.json")
	keys := func() (keys []string) {
		paths, err := tab.Paths(context.Background())
		require.NoError(t, err)
		for _, path := range paths {
			if len(path.Steps) == 1 {
				keys = append(keys, fmt.Sprint(path.Steps[0].Key, path.Documents))
			}
		}
		return keys
	}
	s.write("a.json", `{"a": 1}`+"\n")
	require.Equal(t, []string{"a1"}, keys())
	s.append("a.json", `{"a": 1, "b": 2}`+"\n")
	require.ElementsMatch(t, []string{"a2", "b1"}, keys())
	s.write("a.json", `{"c": 1}`)
	require.Equal(t, []string{"c1"}, keys())
}

// TestRewritesWhileIndexing expects of each query one content of the file, or an error that says why not.
func TestRewritesWhileIndexing(t *testing.T) {
	s := newSite(t)
	content := func(n int) string { return strings.Repeat(fmt.Sprintf("{\"n\": %d}\n", n%10), 2000) }
	s.write("a.json", content(0))
	tab := s.openWith(Options{Path: s.path("*.json"), SegmentSize: 1000})
	var writer sync.WaitGroup
	done := make(chan struct{})
	writer.Go(func() {
		defer close(done)
		for n := range 60 {
			s.write("a.json", content(n))
			time.Sleep(time.Duration(n%8) * time.Millisecond)
		}
	})
	for running := true; running; {
		select {
		case <-done:
			running = false
		default:
		}
		snapshot, err := tab.Snapshot(context.Background())
		var rows []string
		if err == nil {
			rows, _, err = scan(snapshot, table.Request{Columns: []table.Column{textAt("n")}, UseIndex: true})
			snapshot.Release()
		}
		if err != nil {
			require.Contains(t, []string{pgtypes.ObjectInUse, pgtypes.ObjectNotInPrerequisiteState}, pgtypes.AsError(err).Code, err)
		} else {
			require.LessOrEqual(t, len(slices.Compact(rows)), 1)
		}
	}
	writer.Wait()
	require.Len(t, s.query(tab, match(t, "/n/9")), 2000)
}
