package integration

import (
	"bytes"
	"flag"
	"io/fs"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

var copiesFlag = flag.Int("copies", 16, "how many `copies` of the events BenchmarkCopy loads; 16 make a gigabyte")

// syncingPostgres starts a PostgreSQL that syncs its commits, and has an empty table events with a GIN index.
func syncingPostgres(b *testing.B) string {
	dsn := testenv.NewPostgres(b, "fsync=on", "synchronous_commit=on", "shared_buffers=1GB", "max_wal_size=4GB", "default_toast_compression=lz4").DSN()
	connect(b, dsn).exec("create table events (doc jsonb); create index on events using gin (doc jsonb_path_ops)")
	return dsn
}

// BenchmarkCopy loads the events into both servers by the same COPY. PostgreSQL's size leaves out its WAL, and ours has the commit log.
func BenchmarkCopy(b *testing.B) {
	events, err := exec.Command(testenv.Tool(b, "python3"), testenv.Shared(b, "tools/scale-events"), strconv.Itoa(*copiesFlag)).Output()
	require.NoError(b, err)
	events = bytes.ReplaceAll(events, []byte(`\`), []byte(`\\`))
	load := func(c *client) float64 {
		start := time.Now()
		tag, err := c.PgConn().CopyFrom(b.Context(), bytes.NewReader(events), "copy events from stdin")
		require.NoError(b, err)
		require.EqualValues(b, bytes.Count(events, []byte("\n")), tag.RowsAffected())
		return time.Since(start).Seconds()
	}
	for b.Loop() {
		dir := b.TempDir()
		ours := connect(b, serve(b, "--data-dir", dir).DSN())
		ours.exec("create table events (doc jsonb)")
		ourTime, ourSize := load(ours), float64(sizeOnDisk(b, dir))
		theirs := connect(b, syncingPostgres(b))
		theirTime := load(theirs)
		theirSize, err := strconv.ParseFloat(theirs.value("select pg_total_relation_size('events')"), 64)
		require.NoError(b, err)

		b.ReportMetric(0, "ns/op")
		b.ReportMetric(ourTime, "s")
		b.ReportMetric(theirTime, "postgres-s")
		b.ReportMetric(theirTime/ourTime, "times-faster")
		b.ReportMetric(ourSize/1e6, "MB")
		b.ReportMetric(theirSize/1e6, "postgres-MB")
		b.ReportMetric(ourSize/theirSize, "of-disk")
	}
}

func sizeOnDisk(t testing.TB, dir string) (size int64) {
	require.NoError(t, filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if info, err := entry.Info(); err == nil && !entry.IsDir() { // compaction may just have deleted it
			size += info.Size()
		}
		return nil
	}))
	return size
}

// BenchmarkInsert commits one event at a time from 8 connections. The servers
// take turns, so that a change in the machine's load or its disk falls on both.
func BenchmarkInsert(b *testing.B) {
	const connections, turns, rowsPerTurn = 8, 5, 500
	events := slices.Collect(bytes.Lines(testenv.ReadShared(b, "data/events.ndjson.gz")))
	type side struct {
		prefix    string
		clients   []*client
		elapsed   time.Duration
		latencies []time.Duration
	}
	ours, theirs := &side{}, &side{prefix: "postgres-"}
	for s, dsn := range map[*side]string{ours: serve(b).DSN(), theirs: syncingPostgres(b)} {
		for range connections {
			s.clients = append(s.clients, connect(b, dsn))
		}
	}
	ours.clients[0].exec("create table events (doc jsonb)")
	turn := func(s *side) {
		first := len(s.latencies)
		s.latencies = append(s.latencies, make([]time.Duration, connections*rowsPerTurn)...)
		var group errgroup.Group
		start := time.Now()
		for n, c := range s.clients {
			group.Go(func() (err error) {
				for i := first + n; i < len(s.latencies) && err == nil; i += connections {
					sent := time.Now()
					_, err = c.Exec(b.Context(), "insert into events values ($1)", string(events[i%len(events)]))
					s.latencies[i] = time.Since(sent)
				}
				return err
			})
		}
		require.NoError(b, group.Wait())
		s.elapsed += time.Since(start)
	}
	for b.Loop() {
		for range turns {
			turn(ours)
			turn(theirs)
		}
	}
	b.ReportMetric(0, "ns/op")
	for _, s := range []*side{ours, theirs} {
		require.Equal(b, strconv.Itoa(len(s.latencies)), s.clients[0].value("select count(*) from events"))
		slices.Sort(s.latencies)
		b.ReportMetric(float64(len(s.latencies))/s.elapsed.Seconds(), s.prefix+"rows/s")
		b.ReportMetric(s.latencies[len(s.latencies)*99/100].Seconds()*1000, s.prefix+"p99-ms")
	}
	b.ReportMetric(theirs.elapsed.Seconds()/ours.elapsed.Seconds(), "times-faster")
}
