package main

import (
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/jpathpg/jpathpg/internal/table/files"
	"github.com/jpathpg/jpathpg/pgwire"
	"github.com/jpathpg/jpathpg/sql"
)

// metrics is what --metrics-listen serves.
type metrics struct {
	durations prometheus.Histogram
	errors    *prometheus.CounterVec
	indexed   atomic.Bool // the first pass over the tables has ended
}

func newMetrics() *metrics {
	return &metrics{
		durations: prometheus.NewHistogram(prometheus.HistogramOpts{
			Name: "jpathpg_statement_duration_seconds", Help: "The time that statements took.",
			Buckets: prometheus.ExponentialBuckets(100e-6, 4, 11),
		}),
		errors: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "jpathpg_statement_errors_total", Help: "Statements that failed.",
		}, []string{"sqlstate"}),
	}
}

func (m *metrics) observe(o sql.Outcome) {
	m.durations.Observe(o.Duration.Seconds())
	if o.Err != nil {
		m.errors.WithLabelValues(o.Err.Code).Inc()
	}
}

// serve answers HTTP at the address until stop is called.
func (m *metrics) serve(address string, db *sql.DB, server *pgwire.Server, log *slog.Logger) (stop func(), err error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, err
	}
	registry := prometheus.NewRegistry()
	registry.MustRegister(m.durations, m.errors, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
		prometheus.CollectorFunc(func(out chan<- prometheus.Metric) { collect(out, server.Stats(), db.Tables()) }))
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if err := db.Verify(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		if !m.indexed.Load() {
			http.Error(w, "indexing", http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
	web := &http.Server{Handler: mux, ReadTimeout: 10 * time.Second, WriteTimeout: time.Minute}
	go func() { _ = web.Serve(listener) }() // it retries what can be retried, and otherwise ends by Close
	log.Info("serving metrics", "address", listener.Addr().String())
	return func() { web.Close() }, nil
}

func collect(out chan<- prometheus.Metric, stats pgwire.Stats, tables []sql.TableStatus) {
	send := func(kind prometheus.ValueType, name, help string, value int64, labels prometheus.Labels) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc("jpathpg_"+name, help, nil, labels), kind, float64(value))
	}
	const gauge, counter = prometheus.GaugeValue, prometheus.CounterValue
	send(gauge, "connections", "Sessions that are open.", int64(stats.Open), nil)
	send(counter, "connections_total", "Sessions that were started.", stats.Accepted, nil)
	send(counter, "connections_refused_total", "Connections refused for lack of room.", stats.Refused, nil)
	send(counter, "auth_failures_total", "Failed authentications.", stats.AuthFailures, nil)
	for _, t := range tables {
		var ready int64
		if t.State == files.Ready {
			ready = 1
		}
		labels := prometheus.Labels{"table": t.Name}
		send(gauge, "table_ready", "1 if the table is indexed and can be read.", ready, labels)
		send(gauge, "table_documents", "Documents in the table.", t.Documents, labels)
		send(gauge, "table_rejects", "Malformed documents in the table's files.", t.Rejects, labels)
		send(gauge, "table_bytes", "The size of the table's files.", t.Bytes, labels)
		send(gauge, "table_index_bytes", "The size of the table's index.", t.IndexBytes, labels)
		send(counter, "table_requests_total", "Requests to the table's bucket.", t.Requests, labels)
		send(counter, "table_fetched_bytes_total", "Bytes fetched of the table's objects.", t.Fetched, labels)
		send(gauge, "table_column_bytes", "The memory that the table's columns take.", t.ColumnBytes, labels)
	}
}
