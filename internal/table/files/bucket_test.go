package files

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/testing/s3test"
)

func (s *site) openURL(key string) *Table { return s.openWith(Options{Path: s3test.URL + key}) }

func TestPrefixesAndGlobs(t *testing.T) {
	server, s := s3test.New(t), newSite(t)
	for n, key := range []string{"a.json", "b.txt", "x/c d+é.json", "x/y/d.json.gz", "x/.e.json", "x/notes", "x-old/f.json", "x/y/", "x/g.json.tmp"} {
		server.Put(key, fmt.Sprint(n))
	}
	server.Put("x/part-0", gzipped(`{"part": 0}`))
	const part = `{"part": 0}`
	for pattern, want := range map[string][]string{
		"": {"0", "6", "2", part, "3"}, "x": {"2", part, "3"}, "x/": {"2", part, "3"}, "*.*": {"0", "1"}, "**/*.json": {"0", "6", "2"},
		"x*/*.json": {"6", "2"}, "x/**/d.*": {"3"}, "b.txt": {"1"}, "b.tx": nil, "x/.e.json": {"4"}, "x-*": {"6"}, "none/*.json": nil,
	} {
		require.Equal(t, want, s.docs(s.openURL(pattern)), pattern)
	}
	require.Equal(t, []string{s3test.URL + "x/c d+é.json"}, s.query(s.openURL("x/c*"), nil, table.Column{Source: table.File}))

	for n := range 20 {
		s.write(fmt.Sprintf("s/%d.json", n), fmt.Sprint(n))
		server.Put(fmt.Sprintf("s/%d.json", n), fmt.Sprint(n))
	}
	shard := Shard{Number: 2, Of: 3}
	require.Equal(t, s.docs(s.openWith(Options{Path: s.path("s"), Shard: shard})), s.docs(s.openWith(Options{Path: s3test.URL + "s/", Shard: shard})))
}

func TestAllowedPrefixes(t *testing.T) {
	allow, err := NewAllowList("s3://logs/open/", "s3://logs/app-?.json", "s3://whole", t.TempDir())
	require.NoError(t, err)
	for url, want := range map[string]bool{
		"s3://logs/open": true, "s3://logs/open/a/*.gz": true, "s3://logs/app-1.json": true, "s3://whole/": true, "s3://whole/a": true,
		"s3://logs/open2/": false, "s3://logs/open*": false, "s3://logs/open/../shut": false, "s3://logs/": false, "s3://whole2/a": false,
	} {
		_, err := allow.Check(url)
		require.Equal(t, want, err == nil, url)
	}
	server, s := s3test.New(t), newSite(t)
	server.Put("app-secret.json", "1")
	require.Equal(t, pgtypes.InsufficientPrivilege, s.failure(s.openWith(Options{Path: "s3://logs/app-*.json", Allow: allow})).Code)
}

func TestObjectsAreFetchedOnceAndNeverCopied(t *testing.T) {
	const documents = 6000
	text := longText(documents)
	half := strings.Index(text, `{"n": 3000,`)
	server := s3test.New(t)
	for name, c := range map[string]struct {
		data, rows string
		enterable  bool
	}{
		"plain":   {data: text, enterable: true},
		"gzip":    {data: gzipped(text), enterable: true},
		"zip":     {data: zipped("a.json", text[:half], "b.json", text[half:]), enterable: true},
		"tar.gz":  {data: gzipped(tarred("a.json", text[:half], "b.json", text[half:])), enterable: true},
		"nested":  {data: gzipped(tarred("a.json", zstded(text[:half]), "b.json", zipped("c.json", text[half:])))},
		"UTF-16":  {data: tarred("a.json", encoded(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), text))},
		"wrapped": {data: `{"a": [` + strings.ReplaceAll(strings.TrimSpace(text), "\n", ",") + `]}`, rows: "/a/", enterable: true},
	} {
		s, options := newSite(t), Options{Path: s3test.URL + name + "/", Rows: c.rows}
		server.Put(name+"/a.json", c.data)
		server.Bytes.Store(0)
		require.NoError(t, s.openWith(options).Refresh(t.Context()), name)
		require.EqualValues(t, len(c.data), server.Bytes.Load(), name)

		s.restart(nil)
		server.Bytes.Store(0)
		tab := s.openWith(options)
		snapshot, err := tab.Snapshot(t.Context())
		require.NoError(t, err)
		rows, stats, err := scan(snapshot, table.Request{Filter: match(t, "/n/4321"), Columns: []table.Column{docColumn}, UseIndex: true})
		snapshot.Release()
		require.NoError(t, err, name)
		require.Contains(t, rows[0], `"n": 4321,`)
		if c.enterable {
			require.Equal(t, server.Bytes.Load(), stats.Fetched, name)
			require.Less(t, stats.Fetched, int64(len(c.data)/2), name)
		}
		require.Zero(t, tab.Status().CopyBytes, name)
		require.True(t, text == strings.Join(s.docs(tab), "\n")+"\n", name)
	}
}

func TestObjectsComeAndGo(t *testing.T) {
	server, s := s3test.New(t), newSite(t)
	server.Put("a.json", "1")
	server.Put("b.json", "2")
	tab := s.openURL("")
	require.Equal(t, []string{"1", "2"}, s.docs(tab))
	server.Put("c.json", "3")
	require.Equal(t, []string{"1", "2"}, s.docs(tab), "until it is listed again")
	tab.Relist()
	server.Gets.Store(0)
	require.NoError(t, tab.Await(t.Context()))
	require.EqualValues(t, 1, server.Gets.Load())

	server.Put("b.json", "4")
	server.Delete("a.json")
	require.Equal(t, pgtypes.ObjectNotInPrerequisiteState, outcome(tab)[0])
	require.ElementsMatch(t, []string{"3", "4"}, s.docs(tab), "that error has it listed again")

	served := s.openWith(Options{Path: s3test.URL + "later/", Process: Process{ListEvery: 10 * time.Millisecond}})
	require.Empty(t, s.docs(served))
	server.Put("later/a.json", "5")
	require.Eventually(t, func() bool { return served.Status().Documents == 1 }, time.Minute, 10*time.Millisecond)
}

func TestObjectsThatCannotBeRead(t *testing.T) {
	server, s := s3test.New(t), newSite(t)
	server.Put("a.json", "1")
	server.Put("cold", "{}")
	server.Fail(func(w http.ResponseWriter, r *http.Request, store http.Handler) {
		if strings.HasSuffix(r.URL.Path, "cold") {
			s3test.Refuse(w, http.StatusForbidden, "InvalidObjectState")
		} else {
			store.ServeHTTP(w, r)
		}
	})
	tab := s.openURL("")
	require.Contains(t, s.failure(tab).Message, `"s3://logs/cold": the object is archived`)
	require.Equal(t, []string{"1"}, s.docs(s.openWith(Options{Path: s3test.URL, SkipErrors: true})))
	require.NotEmpty(t, s.notices)

	// This one is replaced between the listing and the read.
	server.Fail(func(w http.ResponseWriter, r *http.Request, store http.Handler) {
		if !s3test.IsList(r) {
			server.Fail(nil)
			server.Put("cold", "[2]")
		}
		store.ServeHTTP(w, r)
	})
	tab.Relist()
	require.Equal(t, []string{"1", "2"}, s.docs(tab))
}

func TestAStalledReadIsCancelled(t *testing.T) {
	server, s := s3test.New(t), newSite(t)
	server.Put("a.json", "1")
	snapshot, err := s.openURL("").Snapshot(t.Context())
	require.NoError(t, err)
	defer snapshot.Release()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	server.Fail(func(_ http.ResponseWriter, r *http.Request, _ http.Handler) { cancel(); <-r.Context().Done() })
	sc, err := snapshot.Scan(t.Context(), table.Request{Columns: []table.Column{docColumn}})
	require.NoError(t, err)
	reader := sc.Open(0)
	defer reader.Close()
	_, err = reader.Next(ctx)
	require.ErrorIs(t, err, context.Canceled)
}

func TestOneCommandReadsABucketOnce(t *testing.T) {
	text, docs := lines(0, 1000)
	server, s := s3test.New(t), newScanningSite(t)
	server.Put("a.json", text)
	options := Options{Path: s3test.URL, SegmentSize: 5000, Process: Process{OneOff: true}}
	tab := s.openWith(options)
	require.Len(t, outcome(tab), len(docs))
	tab.Conclude(t.Context())
	s.restart(nil)
	require.NoError(t, s.openWith(options).Await(t.Context()))
	require.EqualValues(t, len(text), server.Bytes.Load())
}
