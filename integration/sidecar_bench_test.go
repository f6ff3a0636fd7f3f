package integration

import (
	"cmp"
	"encoding/json"
	"flag"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

var eventsFlag = flag.String("events", "", "the absolute `path` of the events for BenchmarkSidecar, in place of the shared ones")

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
			var times [2][]time.Duration
			for b.Loop() {
				for i, c := range []*client{direct, h.client} {
					start := time.Now()
					_, err := c.Exec(b.Context(), p.Jpathpg, pgx.QueryExecModeSimpleProtocol)
					times[i] = append(times[i], time.Since(start))
					require.NoError(b, err)
				}
			}
			median := func(times []time.Duration) float64 {
				return slices.Sorted(slices.Values(times))[len(times)/2].Seconds() * 1000
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(median(times[0]), "direct-ms")
			b.ReportMetric(median(times[1]), "postgres-ms")
			b.ReportMetric(median(times[1])-median(times[0]), "added-ms")
			b.ReportMetric((slices.Min(times[1])-slices.Min(times[0])).Seconds()*1000, "added-to-fastest-ms") // steadier on a busy machine
		})
	}
}
