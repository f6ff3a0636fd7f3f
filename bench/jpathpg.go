package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

// A server is a running jpathpg with default settings, and a connection to it.
type server struct {
	*testenv.Server
	conn    *pgconn.PgConn
	ask     client
	started time.Time
}

func (b *bench) start(ctx context.Context, dataDir string, args ...string) (s *server, err error) {
	s = &server{started: time.Now()}
	args = append([]string{"--data-dir", dataDir, "--metrics-listen", "127.0.0.1:0"}, args...)
	if s.Server, err = testenv.StartServer(b.Binary, nil, args...); err != nil {
		return nil, err
	}
	if s.conn, err = pgconn.Connect(ctx, s.DSN()); err != nil {
		_ = s.Stop(os.Kill)
		return nil, err
	}
	s.ask = wireClient(s.conn)
	return s, nil
}

// serve starts a server on the suite's file, and waits until that is indexed.
func (b *bench) serve(ctx context.Context, dataDir string, s suite, args ...string) (*server, error) {
	server, err := b.start(ctx, dataDir, append(args, s.source())...)
	if err != nil {
		return nil, err
	}
	if err := server.awaitIndexes(ctx); err != nil {
		server.stop()
		return nil, err
	}
	return server, nil
}

// awaitIndexes polls, because no query waits for an index.
func (s *server) awaitIndexes(ctx context.Context) error {
	for ; ; time.Sleep(10 * time.Millisecond) {
		waiting, _, err := s.ask(ctx, "select error from jpath_tables where state <> 'ready' order by 1")
		if err != nil || len(waiting) == 0 {
			return err
		} else if waiting[0][0] != null {
			return errors.New(waiting[0][0])
		}
	}
}

func (s *server) stop() {
	s.conn.Close(context.Background())
	if err := s.Stop(syscall.SIGTERM); err != nil {
		log.Printf("jpathpg: %v\n%s", err, s.Log())
	}
}

// unindexed opens another connection, with the index off.
func (s *server) unindexed(ctx context.Context) (*pgconn.PgConn, error) {
	return pgconn.Connect(ctx, s.DSN()+"&jpath.use_index=off")
}

// usage is what a server has used since it started.
type usage struct {
	documents, bytes, index, columns float64
	cpu, peakHeap, peakResident      float64
}

func (s *server) usage() (usage, error) {
	response, err := http.Get("http://" + s.MetricsAddr + "/metrics")
	if err != nil {
		return usage{}, err
	}
	defer response.Body.Close()
	metrics, err := io.ReadAll(response.Body)
	metric := func(name string) float64 { return figure(string(metrics), name+`(?:\{.*\})?`) }
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.Process.Pid)) // only Linux has it
	return usage{
		documents: metric("jpathpg_table_documents"), bytes: metric("jpathpg_table_bytes"),
		index: metric("jpathpg_table_index_bytes"), columns: metric("jpathpg_table_column_bytes"),
		cpu:          metric("process_cpu_seconds_total"),
		peakHeap:     metric("go_memstats_heap_sys_bytes"), // address space, which the runtime never gives back
		peakResident: figure(string(status), "VmHWM:") * 1024,
	}, err
}

// figure adds up the numbers that follow a label at the start of a line.
func figure(text, label string) float64 {
	found := regexp.MustCompile(`(?m)^\s*`+label+`\s+([0-9.e+-]+)`).FindAllStringSubmatch(text, -1)
	if found == nil {
		return unknown
	}
	var sum float64
	for _, match := range found {
		number, err := strconv.ParseFloat(match[1], 64)
		if err != nil {
			return unknown
		}
		sum += number
	}
	return sum
}

// documentsRead runs a statement, if there is one, under EXPLAIN ANALYZE.
func documentsRead(ctx context.Context, ask client, sql string) (float64, error) {
	if sql == "" {
		return unknown, nil
	}
	lines, _, err := ask(ctx, "explain analyze "+sql)
	var plan string
	for _, line := range lines {
		plan += line[0] + "\n"
	}
	return figure(plan, "Documents Read:"), err
}

// A build is a file's way from nothing to fully indexed.
type build struct {
	dataDir string
	seconds sample
	usage
}

// measureBuild adds a build in a new data directory. Its time runs from the start of the process.
func (b *bench) measureBuild(ctx context.Context, s suite, into *build) (err error) {
	log.Printf("%s: indexing %s", s.table, s.file)
	if into.dataDir, err = os.MkdirTemp(b.scratch, "data-"); err != nil {
		return err
	}
	if err := warm(s.file); err != nil {
		return err
	}
	server, err := b.serve(ctx, into.dataDir, s)
	if err != nil {
		return err
	}
	defer server.stop()
	into.seconds.add(time.Since(server.started))
	into.usage, err = server.usage()
	return err
}

// measureRestart returns the time from starting a process on a built index to the answer of the first query.
func (b *bench) measureRestart(ctx context.Context, s suite, dataDir string) (sample, error) {
	var seconds sample
	for range b.Rounds {
		server, err := b.start(ctx, dataDir, s.source())
		if err != nil {
			return nil, err
		}
		_, _, err = server.ask(ctx, s.queries[0].JPathPG)
		seconds.add(time.Since(server.started))
		server.stop()
		if err != nil {
			return nil, err
		}
	}
	return seconds, nil
}

// measureFresh times the command query on a file that it has never seen, and DuckDB on the same aggregate.
func (b *bench) measureFresh(ctx context.Context, s suite, duckDB client) (map[system]sample, error) {
	statements := map[system]string{newLimit: "select doc from " + s.table + " limit 1"}
	if i := slices.IndexFunc(s.queries, func(q query) bool { return q.Kind == aggregate }); i >= 0 {
		statements[newAggregate], statements[duckFile] = s.queries[i].JPathPG, s.queries[i].DuckDB
	}
	seconds, dataDir := map[system]sample{}, filepath.Join(b.scratch, "fresh")
	for range b.Rounds {
		for sys, sql := range statements {
			var took time.Duration
			var err error
			if sys != duckFile {
				took, err = b.command(ctx, dataDir, "query", sql, s.source())
			} else if duckDB == nil || sql == "" {
				continue
			} else {
				_, took, err = duckDB(ctx, sql)
			}
			if err := errors.Join(err, os.RemoveAll(dataDir)); err != nil {
				return nil, err
			}
			seconds[sys] = append(seconds[sys], took.Seconds())
		}
	}
	return seconds, nil
}

// command runs jpathpg to its end.
func (b *bench) command(ctx context.Context, dataDir string, args ...string) (time.Duration, error) {
	cmd := exec.CommandContext(ctx, b.Binary, append(args, "--data-dir", dataDir)...)
	cmd.Env, cmd.Stderr = testenv.Environ(), os.Stderr
	start := time.Now()
	err := cmd.Run()
	return time.Since(start), err
}

// firstRuns answers each statement from a new process, which has no plan, no verdict and no column in memory.
func (b *bench) firstRuns(s suite, dataDir string, args ...string) client {
	return func(ctx context.Context, sql string) (rows, time.Duration, error) {
		server, err := b.serve(ctx, dataDir, s, args...)
		if err != nil {
			return nil, 0, err
		}
		defer server.stop()
		return server.ask(ctx, sql)
	}
}
