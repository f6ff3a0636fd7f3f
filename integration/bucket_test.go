package integration

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/klauspost/compress/gzip"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/s3test"
	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

// runOnBucket runs a command that must succeed against the store, and returns what it prints.
func runOnBucket(t testing.TB, store *s3test.Server, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), binary(t), args...)
	cmd.Env = append(testenv.Environ(), store.Env...)
	out, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s", out)
	return string(out)
}

func TestBucket(t *testing.T) {
	store := s3test.New(t)
	store.Put("trail/a b.json", `{"Records": [{"n": 1}, {"n": 2}]}`)
	store.Put("open/a.json", `{"n": 3}`)
	store.Put("shut/a.json", `{"n": 4}`)
	const sum = "select sum((doc->>'n')::int) from trail"
	tables := []string{s3test.URL + "trail/", "--rows", "trail=/Records/"}
	require.Equal(t, "sum\n3\n", runOnBucket(t, store, append([]string{"query", "-f", "csv", "--data-dir", t.TempDir(), sum}, tables...)...))

	s := serveWithEnv(t, store.Env, append(tables, "--allow-dir", s3test.URL+"open", "--s3-list-interval", "0", "--metrics-listen", "127.0.0.1:0")...)
	c := connect(t, s.DSN())
	require.Equal(t, "s3://logs/trail/a b.json|3", c.value("select _file, sum((doc->>'n')::int) from trail group by 1"))
	store.Put("trail/c.json", `{"Records": [{"n": 10}]}`)
	require.Equal(t, "3", c.value(sum))
	require.Equal(t, "3", c.value("select jpath_refresh('trail')"))
	require.Equal(t, "13", c.value(sum))
	c.fails("42P01", "select jpath_refresh('none')")

	c.exec("create foreign table mine (doc jsonb) server files options (path 's3://logs/open/*.json')")
	require.Equal(t, `{"n": 3}`, c.value("select doc from mine"))
	plan := strings.Join(c.rows("explain analyze select doc from mine"), "\n")
	require.Contains(t, plan, "Requests: 1\n")
	require.Contains(t, plan, "Bytes Fetched: 8")
	c.fails("42501", "create foreign table theirs (doc jsonb) server files options (path 's3://logs/shut/')")
	c.fails("HV00D", "create foreign table theirs (doc jsonb) server files options (path 's3://logs/open/', endpoint 'x')")

	store.Put("open/a.json", `{"n": 5}`)
	c.fails("55000", "select doc from mine")
	require.Equal(t, `{"n": 5}`, c.value("select doc from mine"))

	metrics, err := http.Get("http://" + s.MetricsAddr + "/metrics")
	require.NoError(t, err)
	defer metrics.Body.Close()
	text, err := io.ReadAll(metrics.Body)
	require.NoError(t, err)
	require.Regexp(t, `jpathpg_table_fetched_bytes_total\{table="mine"\} [1-9]`, string(text))

	store.Fail(func(_ http.ResponseWriter, r *http.Request, _ http.Handler) { <-r.Context().Done() })
	c.fails("57014", "set statement_timeout = 100; select doc from mine")
	require.NotContains(t, s.Log(), s3test.Secret)
}

// BenchmarkBucket serves events from 2,000 gzipped objects, with 30 ms added to each
// request. They are the file of -events, or 16 copies of the shared ones: 1 GB.
func BenchmarkBucket(b *testing.B) {
	const objects, delay = 2000, 30 * time.Millisecond
	events, copies := testenv.ReadShared(b, "data/events.ndjson.gz"), 16
	if *eventsFlag != "" {
		var err error
		events, err = os.ReadFile(*eventsFlag)
		require.NoError(b, err)
		copies = 1
	}
	store, lines := s3test.New(b), slices.Repeat(slices.Collect(bytes.Lines(events)), copies)
	var stored float64
	w := gzip.NewWriter(nil)
	for i := range objects {
		var object strings.Builder
		w.Reset(&object)
		_, _ = w.Write(bytes.Join(lines[i*len(lines)/objects:(i+1)*len(lines)/objects], nil))
		require.NoError(b, w.Close())
		store.Put(fmt.Sprintf("events/%04d.json.gz", i), object.String())
		stored += float64(object.Len())
	}
	store.Delay.Store(int64(delay))
	// measure returns the time that some work takes, and the share of the bucket that it fetches.
	measure := func(work func()) (millis, percent float64) {
		store.Bytes.Store(0)
		start := time.Now()
		work()
		return time.Since(start).Seconds() * 1000, 100 * float64(store.Bytes.Load()) / stored
	}
	const lookUp = `select doc from events where jpath_match(doc, '/id/"2489368070"')`
	const aggregate = "select doc->>'type', count(*), count(distinct doc->'actor'->>'login') from events group by 1"
	for b.Loop() {
		dir := b.TempDir()
		args := []string{"--data-dir", dir, s3test.URL + "events/"}
		millis, percent := measure(func() { runOnBucket(b, store, append([]string{"index"}, args...)...) })
		b.ReportMetric(millis, "index-ms")
		b.ReportMetric(percent, "index-%fetched")
		b.ReportMetric(100*float64(sizeOfDirectory(b, dir))/float64(len(events)*copies), "directory-%JSON")

		s := serveWithEnv(b, store.Env, args...)
		c := connect(b, s.DSN())
		c.value("select jpath_refresh('events')")
		var found []string
		indexed, percent := measure(func() { found = c.rows(lookUp) })
		b.ReportMetric(indexed, "look-up-ms")
		b.ReportMetric(percent, "look-up-%fetched")
		c.exec("set jpath.use_index = off")
		scanned, _ := measure(func() { require.Equal(b, found, c.rows(lookUp)) })
		b.ReportMetric(scanned/indexed, "look-up-times-faster")

		c.exec("reset jpath.use_index")
		_, percent = measure(func() { c.rows(aggregate) })
		b.ReportMetric(percent, "first-aggregate-%fetched")
		millis, percent = measure(func() { c.rows(aggregate) })
		b.ReportMetric(millis, "repeated-aggregate-ms")
		b.ReportMetric(percent, "repeated-aggregate-%fetched")
		require.NoError(b, s.Stop(syscall.SIGTERM))
	}
}

func sizeOfDirectory(t testing.TB, dir string) (size int64) {
	require.NoError(t, filepath.Walk(dir, func(_ string, info fs.FileInfo, err error) error {
		if err == nil {
			size += info.Size()
		}
		return err
	}))
	return size
}

// BenchmarkBucketListing lists empty objects. The time for each should not grow with their number.
func BenchmarkBucketListing(b *testing.B) {
	for _, objects := range []int{25_000, 100_000} {
		b.Run(fmt.Sprint(objects), func(b *testing.B) {
			store := s3test.New(b)
			for i := range objects {
				store.Put(fmt.Sprintf("t/%06d.json", i), "")
			}
			c := connect(b, serveWithEnv(b, store.Env, s3test.URL+"t/").DSN())
			c.value("select jpath_refresh('t')")
			store.Lists.Store(0)
			for b.Loop() {
				c.value("select jpath_refresh('t')")
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*objects), "µs/object")
			b.ReportMetric(float64(store.Lists.Load())/float64(b.N), "requests")
		})
	}
}
