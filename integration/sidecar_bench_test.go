package integration

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

var eventsFlag = flag.String("events", "", "the absolute `path` of the events for BenchmarkSidecar and BenchmarkShards, in place of the shared ones")

// BenchmarkSidecar runs the workload's selective queries on a sidecar and through PostgreSQL, in turn, and reports
// the medians. PostgreSQL plans each run anew, so its time includes asking the sidecar for estimates.
func BenchmarkSidecar(b *testing.B) {
	var workload []pair
	require.NoError(b, json.Unmarshal(testenv.ReadShared(b, "cases/workload.json"), &workload))
	sidecar := serveSidecar(b, "events="+cmp.Or(*eventsFlag, writeFile(b, b.TempDir(), "events.ndjson", string(testenv.ReadShared(b, "data/events.ndjson.gz")))))
	h, direct := newHost(b, testenv.NewPostgres(b), "bench", ""), connectSidecar(b, sidecar)
	h.attach(sidecar)
	h.exec("set search_path = jpath")
	for _, p := range slices.DeleteFunc(workload, func(p pair) bool { return p.Kind != "selective" }) {
		require.Contains(b, strings.Join(h.shipped(p.Jpathpg), ""), "jpath_match")
		require.ElementsMatch(b, direct.rows(p.Jpathpg), h.rows(p.Jpathpg))
		b.Run(p.Name, func(b *testing.B) {
			times := timeInTurn(b, [2]*client{direct, h.client}, [2]string{p.Jpathpg, p.Jpathpg})
			b.ReportMetric(medianMillis(times[0]), "direct-ms")
			b.ReportMetric(medianMillis(times[1]), "postgres-ms")
			b.ReportMetric(medianMillis(times[1])-medianMillis(times[0]), "added-ms")
			b.ReportMetric((slices.Min(times[1])-slices.Min(times[0])).Seconds()*1000, "added-to-fastest-ms") // steadier on a busy machine
		})
	}
}

// timeInTurn runs two statements by turns, so that both meet the same load, and returns the times of each.
func timeInTurn(b *testing.B, clients [2]*client, statements [2]string) (times [2][]time.Duration) {
	for b.Loop() {
		for i, c := range clients {
			start := time.Now()
			_, err := c.Exec(b.Context(), statements[i], pgx.QueryExecModeSimpleProtocol)
			times[i] = append(times[i], time.Since(start))
			require.NoError(b, err)
		}
	}
	b.ReportMetric(0, "ns/op")
	return times
}

func medianMillis(times []time.Duration) float64 {
	return slices.Sorted(slices.Values(times))[len(times)/2].Seconds() * 1000
}

// BenchmarkShards asks four sidecars through their shared table and through jpath_each_shard, and reports the medians
// and the rows that PostgreSQL takes from them each way.
// The events are the file of -events, or 16 copies of the shared ones: 1 GB.
func BenchmarkShards(b *testing.B) {
	const sidecars, files = 4, 64
	events, copies := testenv.ReadShared(b, "data/events.ndjson.gz"), 16
	if *eventsFlag != "" {
		var err error
		events, err = os.ReadFile(*eventsFlag)
		require.NoError(b, err)
		copies = 1
	}
	dir, lines := b.TempDir(), slices.Repeat(slices.Collect(strings.Lines(string(events))), copies)
	for i := range files {
		writeFile(b, dir, fmt.Sprintf("events/%d.ndjson", i), strings.Join(lines[i*len(lines)/files:(i+1)*len(lines)/files], ""))
	}
	var shards []*testenv.Server
	for i := range sidecars {
		shards = append(shards, serveSidecar(b, dir, "--shard", fmt.Sprintf("%d/%d", i+1, sidecars)))
	}
	h := newHost(b, testenv.NewPostgres(b, "jit=off"), "bench", "")
	h.attach(shards...)
	sent := func(query string) (rows float64) {
		for _, remote := range h.rows("select jsonb_path_query($1::jsonb, 'strict $.** ? (@.\"Node Type\" == \"Foreign Scan\").\"Actual Rows\"')",
			h.value("explain (analyze, format json) "+query)) {
			var n float64
			require.NoError(b, json.Unmarshal([]byte(remote), &n))
			rows += n
		}
		return rows
	}
	for _, c := range []struct{ name, part, combine string }{
		{"count", "select type, count(*) from %s group by 1 order by 1", "select type, sum(n) from %s s(type text, n bigint) group by 1 order by 1"},
		{"top", "select created_at, id from %s order by 1 desc, 2 limit 10", "select * from %s s(at timestamptz, id text) order by 1 desc, 2 limit 10"},
	} {
		args := "('jpath_flat.events', '" + fmt.Sprintf(c.part, "events") + "')"
		whole, each := fmt.Sprintf(c.part, "jpath_flat.events"), fmt.Sprintf(c.combine, "jpath.jpath_each_shard"+args)
		require.Equal(b, h.rows(whole), h.rows(each))
		wholeRows, eachRows := sent(whole), sent(h.value("select jpath.jpath_each_shard_sql"+args))
		b.Run(c.name, func(b *testing.B) {
			times := timeInTurn(b, [2]*client{h.client, h.client}, [2]string{whole, each})
			b.ReportMetric(medianMillis(times[0]), "table-ms")
			b.ReportMetric(medianMillis(times[1]), "each-shard-ms")
			b.ReportMetric(medianMillis(times[0])/medianMillis(times[1]), "times-faster")
			b.ReportMetric(wholeRows, "table-rows")
			b.ReportMetric(eachRows, "each-shard-rows")
		})
	}
}
