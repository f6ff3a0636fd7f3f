package files

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/testing/s3test"
)

func TestObjectsAreReadAsFilesAre(t *testing.T) {
	server := s3test.New(t)
	columns := []table.Column{{Source: table.Line}, {Source: table.Prefix}, {Source: table.MemberKey}, docColumn, textAt("log", "n")}
	for name, c := range map[string]struct {
		text    string
		options []string
		copied  bool
	}{
		"prefix":   {text: "10:00 web | {\"log\": {\"n\": 1}}\n10:01 db | {\"log\": {\"n\": 2}}\n"},
		"key":      {text: `{"all": {"a": {"log": {"n": 1}}, "b\n": {"log": {"n": 2}}}}`, options: []string{"rows", "/all/"}},
		"unwrap":   {text: `{"log": "{\"n\": 1}"}` + "\n" + `{"log": "plain"}` + "\n" + `{"log": "{\"n\": 2}"}`, options: []string{"unwrap", "/log"}},
		"both":     {text: `{"all": [{"log": "{\"n\": 1}"}, {"log": "{\"n\": 2}"}]}`, options: []string{"rows", "/all/", "unwrap", "/log"}},
		"repaired": {text: `{"log": "{\"n\": 1}", "x": NaN}` + "\n" + `{"log": "{\"n\": 2}",}`, options: []string{"unwrap", "/log"}, copied: true},
	} {
		for _, s := range []*site{newSite(t), newScanningSite(t)} {
			s.write(name+"/a.json.gz", gzipped(c.text))
			server.Put(name+"/a.json.gz", gzipped(c.text))
			local := s.open(name, c.options...)
			options := local.Options()
			options.Path, options.OneOff = s3test.URL+name, true
			remote := s.openWith(options)
			require.Equal(t, s.query(local, nil, columns...), s.query(remote, nil, columns...), name)
			require.NoError(t, remote.Await(t.Context()))
			require.Equal(t, []string{"2"}, s.query(remote, match(t, "/log/n/2"), textAt("log", "n")), name)
			require.Equal(t, c.copied, remote.Status().CopyBytes > 0, name)
		}
	}
}

func TestUnwrappedObjectsAreMergedWithoutACopy(t *testing.T) {
	server, s := s3test.New(t), newSite(t)
	tab := s.openWith(Options{Path: s3test.URL, Unwrap: "/log"})
	for n := range mergeWidth {
		server.Put(fmt.Sprint(n, ".json"), fmt.Sprintf(`{"log": "{\"n\": %d}"}`, n))
		tab.Relist()
		require.NoError(t, tab.Await(t.Context()))
	}
	require.NoError(t, tab.compact(t.Context()))
	require.Len(t, segmentNames(tab), 1)
	require.Equal(t, []string{`{"log": {"n": 3}}`}, s.query(tab, match(t, "/log/n/3"), docColumn))
	require.Zero(t, tab.Status().CopyBytes)
}

func TestAnOutageKeepsWhatWasIndexed(t *testing.T) {
	server := s3test.New(t)
	var docs []string
	for n := range 6 {
		text, more := lines(100*n, 100*n+100)
		server.Put(fmt.Sprint(n, ".json"), text)
		docs = append(docs, more...)
	}
	for _, s := range []*site{newSite(t), newScanningSite(t)} {
		server.Fail(func(w http.ResponseWriter, r *http.Request, store http.Handler) {
			if strings.HasSuffix(r.URL.Path, "4.json") {
				s3test.Refuse(w, http.StatusBadRequest, "ExpiredToken")
			} else {
				store.ServeHTTP(w, r)
			}
		})
		options := Options{Path: s3test.URL, SkipErrors: true, SegmentSize: 500, Process: Process{OneOff: true}}
		tab := s.openWith(options)
		for range 2 {
			told := outcome(tab)
			require.Equal(t, pgtypes.IOError, told[0])
			require.Contains(t, told[1], "4.json")
			tab.Conclude(t.Context())
		}
		s.restart(nil)
		server.Fail(func(w http.ResponseWriter, r *http.Request, store http.Handler) {
			if s3test.IsList(r) || r.URL.Path >= "/"+s3test.Bucket+"/4" {
				store.ServeHTTP(w, r)
			} else {
				s3test.Refuse(w, http.StatusBadRequest, "FetchedAgain")
			}
		})
		tab = s.openWith(options)
		require.NoError(t, tab.Await(t.Context()))
		server.Fail(nil)
		require.Equal(t, docs, s.docs(tab))
	}
}
