package integration

import (
	"bufio"
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

var (
	holdFlag   = flag.Duration("hold", time.Minute, "how long BenchmarkConnections runs")
	streamFlag = flag.String("stream", "", "the absolute `path` of the file that BenchmarkStream reads, in place of generating 1 GB")
)

// gauge returns one of the server's metrics.
func gauge(b *testing.B, s *testenv.Server, name string) float64 {
	response, err := http.Get("http://" + s.MetricsAddr + "/metrics")
	require.NoError(b, err)
	defer response.Body.Close()
	for lines := bufio.NewScanner(response.Body); lines.Scan(); {
		if text, ok := strings.CutPrefix(lines.Text(), name+" "); ok {
			value, err := strconv.ParseFloat(text, 64)
			require.NoError(b, err)
			return value
		}
	}
	b.Skipf("this system has no metric %s", name)
	return 0
}

const (
	megabyte = 1e6
	// heapGoal is a multiple of the heap that was live at the last collection.
	heapGoal  = "go_memstats_next_gc_bytes"
	heapInUse = "go_memstats_heap_inuse_bytes"
)

// A mixedQuery has one parameter, below orderCount, and gives a number that follows from it.
type mixedQuery struct {
	sql  string
	want func(n int) int
}

var mixedQueries = []mixedQuery{
	{"select (doc->>'id')::int from orders where jpath_match(doc, '/id/' || $1::int)", func(n int) int { return n }},
	{"select count(*) from orders where jpath_match(doc, '/id/-' || $1::int + 1)", func(int) int { return 0 }},
	{"select count(*) from flat.orders where id < $1 and paid", func(n int) int { return (n + 1) / 2 }},
	{"select count(*) from (select at, sum(total) from flat.orders where id <= $1 group by 1) g", func(n int) int { return min(n+1, 60) }},
	{"select id from flat.orders where id <= $1 order by total desc limit 1", func(n int) int { return n }},
	{"select count(*) from flat.orders a join flat.orders b using (buyer_name) where a.id < $1", func(n int) int { return n }},
	{"select count(*) + $1 from information_schema.columns where table_name = 'orders'", func(n int) int { return n + 8 }},
}

// work does one random thing on a connection, and checks the answer.
func work(ctx context.Context, conn *pgx.Conn, rng *rand.Rand) error {
	n := rng.IntN(orderCount)
	switch rng.IntN(20) {
	case 0: // a cursor that is left unfinished
		_, err := conn.Exec(ctx, "begin; declare c cursor for table flat.orders; fetch 100 from c; rollback")
		return err
	case 1:
		_, err := conn.Exec(ctx, "insert into log values (jsonb_build_object('n', $1::int))", n)
		return err
	}
	q, got := mixedQueries[rng.IntN(len(mixedQueries))], 0
	mode := []pgx.QueryExecMode{pgx.QueryExecModeCacheStatement, pgx.QueryExecModeSimpleProtocol}[rng.IntN(2)]
	if err := conn.QueryRow(ctx, q.sql, mode, n).Scan(&got); err != nil {
		return fmt.Errorf("%s: %w", q.sql, err)
	} else if got != q.want(n) {
		return fmt.Errorf("%s with %d: got %d, want %d", q.sql, n, got, q.want(n))
	}
	return nil
}

// load keeps 100 connections busy for a time, and returns how much they did. They end with no goodbye, in mid-result.
func load(b *testing.B, s *testenv.Server, duration time.Duration) int64 {
	var done atomic.Int64
	group, ctx := errgroup.WithContext(b.Context())
	end := time.Now().Add(duration)
	for i := range 100 {
		conn, rng := connect(b, s.DSN()).Conn, rand.New(rand.NewPCG(uint64(i), uint64(duration)))
		group.Go(func() error {
			for ; time.Now().Before(end); done.Add(1) {
				if err := work(ctx, conn, rng); err != nil {
					return err
				}
			}
			conn.PgConn().Exec(ctx, "select * from orders a, orders b").NextResult()
			return conn.PgConn().Conn().Close()
		})
	}
	require.NoError(b, group.Wait())
	require.Eventually(b, func() bool { return gauge(b, s, "jpathpg_connections") == 0 }, time.Minute, 10*time.Millisecond)
	return done.Load()
}

// BenchmarkConnections fails on any error or wrong answer, and on goroutines,
// descriptors or heap that a long load leaves beyond what a short one did.
func BenchmarkConnections(b *testing.B) {
	s := serve(b, "--metrics-listen=127.0.0.1:0", writeFile(b, b.TempDir(), "orders.ndjson", orders()))
	c := connect(b, s.DSN())
	c.exec("create table log (doc jsonb)")
	require.NoError(b, c.Close(b.Context()))
	// settledHeap has one session make garbage until the heap has been collected with no other open.
	settledHeap := func() float64 {
		c := connect(b, s.DSN())
		defer c.Close(b.Context())
		const collections = "go_gc_duration_seconds_count"
		for until := gauge(b, s, collections) + 3; gauge(b, s, collections) < until; {
			c.exec("select length(repeat(g::text, 100000)) from generate_series(1, 100) g")
		}
		return gauge(b, s, heapGoal)
	}
	load(b, s, *holdFlag/6)
	goroutines, descriptors, heap := gauge(b, s, "go_goroutines"), gauge(b, s, "process_open_fds"), settledHeap()
	var done int64
	for b.Loop() {
		done += load(b, s, *holdFlag)
	}
	moreGoroutines, moreDescriptors := gauge(b, s, "go_goroutines")-goroutines, gauge(b, s, "process_open_fds")-descriptors
	moreHeap := (settledHeap() - heap) / megabyte
	b.ReportMetric(float64(done)/b.Elapsed().Seconds(), "queries/s")
	b.ReportMetric(moreGoroutines, "more-goroutines")
	b.ReportMetric(moreDescriptors, "more-descriptors")
	b.ReportMetric(moreHeap, "more-heap-goal-MB")
	// The margins are for the table log, which has grown, and for the bounded caches.
	require.Less(b, moreGoroutines, 10.0)
	require.Less(b, moreDescriptors, 10.0)
	require.Less(b, moreHeap, 100.0)
}

// gigabyte writes a file of that size.
func gigabyte(b *testing.B) string {
	file, err := os.Create(filepath.Join(b.TempDir(), "big.ndjson"))
	require.NoError(b, err)
	defer file.Close()
	out := bufio.NewWriter(file)
	for size, n := 0, 0; size < 1000*megabyte; n++ {
		written, err := fmt.Fprintf(out, `{"id":%d,"user":{"name":"u%d"},"lines":[%s{}]}`+"\n", n, n%1000, strings.Repeat(`{"text":"a line of no great length","n":1.5},`, n%80))
		require.NoError(b, err)
		size += written
	}
	require.NoError(b, out.Flush())
	return file.Name()
}

// BenchmarkStream reads every document of an indexed file. It stalls after the first, as a slow client does.
func BenchmarkStream(b *testing.B) {
	path, data := *streamFlag, "--data-dir="+b.TempDir()
	if path == "" {
		path = gigabyte(b)
	}
	// One server makes the index and another reads it, so that the garbage of indexing hides nothing.
	s := serve(b, data, "big="+path)
	count := connect(b, s.DSN()).value("select count(*) from big")
	require.NoError(b, s.Stop(os.Interrupt))
	s = serve(b, data, "--metrics-listen=127.0.0.1:0", "big="+path)
	c := connect(b, s.DSN())
	require.Equal(b, count, c.value("select count(*) from big"))

	const stall = time.Second
	before := gauge(b, s, heapInUse)
	peak, firstRow, bytes := before, time.Duration(0), 0
	for b.Loop() {
		start, rows := time.Now(), 0
		result := c.PgConn().ExecParams(b.Context(), "select doc from big", nil, nil, nil, nil)
		for sampled := 0; result.NextRow(); rows++ {
			if rows == 0 {
				firstRow = max(firstRow, time.Since(start))
				time.Sleep(stall)
			}
			if bytes += len(result.Values()[0]); rows == 0 || bytes-sampled > 10*megabyte {
				peak, sampled = max(peak, gauge(b, s, heapInUse)), bytes
			}
		}
		_, err := result.Close()
		require.NoError(b, err)
		require.Equal(b, count, strconv.Itoa(rows))
	}
	b.ReportMetric(float64(firstRow)/float64(time.Millisecond), "first-row-ms")
	b.ReportMetric((peak-before)/megabyte, "more-heap-MB")
	b.ReportMetric(float64(bytes)/megabyte/(b.Elapsed()-time.Duration(b.N)*stall).Seconds(), "MB/s")
	require.Less(b, firstRow, 100*time.Millisecond)
	require.Less(b, peak-before, 300*megabyte)
}

func TestConcurrentSortsSpillWithinASmallLimit(t *testing.T) {
	s := serve(t, "--memory-limit=64MB", "--set=work_mem=4MB")
	const clients, rows = 50, 60_000
	var all sync.WaitGroup
	for range clients {
		c := connect(t, s.DSN())
		all.Go(func() {
			// Each cursor stays open, so that all the sorts hold their memory at once.
			var last int
			_, err := c.Exec(t.Context(), fmt.Sprintf("begin; declare c cursor for select g from generate_series(1, %d) g order by -g; move %d in c", rows, rows-2))
			if assert.NoError(t, err) && assert.NoError(t, c.QueryRow(t.Context(), "fetch c").Scan(&last)) {
				assert.Equal(t, 2, last)
			}
		})
	}
	all.Wait()
	plan := connect(t, s.DSN()).rows(fmt.Sprintf("explain analyze select g from generate_series(1, %d) g order by -g", rows))
	require.Contains(t, strings.Join(plan, "\n"), "Spilled To: Disk")
}
