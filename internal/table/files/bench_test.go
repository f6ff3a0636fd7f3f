package files

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/metrics"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/gzip"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

var copies = flag.Int("copies", 16, "copies of the shared events in the benchmarks' large file; 16 make 1 GB")

// writeEvents writes the large file, as "ndjson", "array" or "gzip".
func writeEvents(s *site, form string) {
	events := testenv.ReadShared(s, "data/events.ndjson.gz")
	var start, end string
	switch form {
	case "array":
		events, start, end = bytes.ReplaceAll(events, []byte("\n"), []byte(",\n")), "[", "{}]"
	case "gzip":
		var member bytes.Buffer
		w := gzip.NewWriter(&member)
		_, err := io.Copy(w, bytes.NewReader(events))
		require.NoError(s, err)
		require.NoError(s, w.Close())
		events = member.Bytes()
	}
	s.write("events", start)
	for range *copies {
		s.append("events", string(events))
	}
	s.append("events", end)
}

// benchmarkIndexing reports the peak heap and the sizes of indexing a table from nothing.
func benchmarkIndexing(b *testing.B, s *site, name string) {
	runtime.GC()
	runtime.GC() // empties the pools
	stop, peak := make(chan struct{}), make(chan uint64)
	go func() {
		var most uint64
		for sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}; ; {
			metrics.Read(sample)
			most = max(most, sample[0].Value.Uint64())
			select {
			case <-time.After(5 * time.Millisecond):
			case <-stop:
				peak <- most
				return
			}
		}
	}()
	var status Status
	for b.Loop() {
		t := s.open(name)
		require.NoError(b, t.Refresh(context.Background()))
		status = t.Status()
		require.NoError(b, t.Drop())
	}
	close(stop)
	b.ReportMetric(float64(<-peak>>20), "peak-heap-MB")
	b.ReportMetric(float64(status.IndexBytes)/(1<<20), "index-MB")
	b.ReportMetric(float64(status.CopyBytes)/(1<<20), "copy-MB")
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(int64(b.N)*status.Documents), "ns/document")
}

func BenchmarkIndexLargeFile(b *testing.B) {
	for _, form := range []string{"ndjson", "array", "gzip"} {
		b.Run(form, func(b *testing.B) {
			s := newSite(b)
			writeEvents(s, form)
			benchmarkIndexing(b, s, "events")
		})
	}
}

func writeSmallFiles(s *site, n int) {
	for i := range n {
		s.write(fmt.Sprintf("%d.json", i), fmt.Sprintf("{\n  \"id\": %d,\n  \"name\": \"item %[1]d\"\n}\n", i))
	}
}

// The time for a document should not grow with their number, here or in the next.
func BenchmarkIndexSmallFiles(b *testing.B) {
	for _, n := range []int{5_000, 20_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			s := newSite(b)
			writeSmallFiles(s, n)
			benchmarkIndexing(b, s, "")
		})
	}
}

func BenchmarkIndexDistinctKeys(b *testing.B) {
	for _, n := range []int{250_000, 1_000_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			var text strings.Builder
			for i := range n {
				fmt.Fprintf(&text, `{"users":{"user-%d":{"age":%d,"active":true}}}`+"\n", i, i%90)
			}
			s := newSite(b)
			s.write("keys.json", text.String())
			benchmarkIndexing(b, s, "keys.json")
		})
	}
}

// countMatches takes a snapshot and counts, as a transaction would.
func countMatches(b *testing.B, t *Table, filter *table.Filter, columns ...table.Column) int {
	snapshot, err := t.Snapshot(context.Background())
	if err != nil {
		b.Fatal(err)
	}
	defer snapshot.Release()
	rows, _, err := scan(snapshot, table.Request{Filter: filter, Columns: columns, UseIndex: true})
	if err != nil {
		b.Fatal(err)
	}
	return len(rows)
}

func BenchmarkLargeFile(b *testing.B) {
	s := newSite(b)
	writeEvents(s, "ndjson")
	t := s.open("events")
	require.NoError(b, t.Refresh(context.Background()))
	point, appended := match(b, `/id/"2489368070"`), match(b, "/type/Appended")
	b.Run("look-up", func(b *testing.B) {
		for b.Loop() {
			countMatches(b, t, point, textAt("type"))
		}
	})
	b.Run("restart", func(b *testing.B) {
		for b.Loop() {
			s.restart(nil)
			t = s.open("events")
			require.Equal(b, *copies, countMatches(b, t, point))
		}
	})
	b.Run("append until visible", func(b *testing.B) {
		for n := 1; b.Loop(); n++ {
			s.append("events", `{"type":"Appended"}`+"\n")
			require.Equal(b, n, countMatches(b, t, appended))
		}
	})
}

func BenchmarkSnapshotOfSmallFiles(b *testing.B) {
	s := newSite(b)
	writeSmallFiles(s, 20_000)
	t := s.open("")
	require.NoError(b, t.Refresh(context.Background()))
	require.NoError(b, t.maintain(context.Background()))
	point := match(b, "/id/77")
	b.Run("unchanged", func(b *testing.B) {
		for b.Loop() {
			countMatches(b, t, point, docColumn)
		}
	})
	b.Run("one file new", func(b *testing.B) {
		for n := 0; b.Loop(); n++ {
			require.NoError(b, os.WriteFile(s.path(fmt.Sprintf("new%d.json", n)), []byte("{}"), 0o600))
			countMatches(b, t, point, docColumn)
		}
	})
}
