package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

// The names of PostgreSQL's loads.
const (
	postgresCopy = "PostgreSQL, COPY"
	postgresGIN  = "PostgreSQL, GIN with "
)

var ginClasses = []string{"jsonb_path_ops", "jsonb_ops"}

// postgresSettings favour PostgreSQL: beside these it does not sync, and writes little WAL.
func postgresSettings() []string {
	cores := strconv.Itoa(runtime.NumCPU())
	return []string{
		"shared_buffers=4GB", "work_mem=128MB", "maintenance_work_mem=1GB", "default_toast_compression=lz4",
		"max_worker_processes=" + strconv.Itoa(runtime.NumCPU()+8), "max_parallel_workers=" + cores, "max_parallel_workers_per_gather=" + cores,
		"random_page_cost=1.1", "jit=off", "autovacuum=off", "wal_level=minimal", "max_wal_senders=0", "max_wal_size=8GB",
	}
}

func (p *peers) startPostgres(ctx context.Context, s suite, dir string) error {
	dir = filepath.Join(dir, "postgres")
	var conn *pgconn.PgConn
	open := func() error {
		server, err := testenv.StartPostgresIn(dir, postgresSettings()...)
		if err != nil {
			return err
		}
		p.closers, p.postgresDSN = append(p.closers, server.Shutdown), server.DSN()
		if conn, err = pgconn.Connect(ctx, server.DSN()); err != nil {
			return err
		}
		p.closers = append(p.closers, func() { conn.Close(context.Background()) })
		p.clients[postgres] = wireClient(conn)
		version, _, _ := strings.Cut(conn.ParameterStatus("server_version"), " ")
		p.versions = append(p.versions, "PostgreSQL "+version)
		return nil
	}
	return p.loadOnce(dir, open, func() ([]load, error) { return loadPostgres(ctx, conn, s) })
}

func loadPostgres(ctx context.Context, conn *pgconn.PgConn, s suite) (loads []load, err error) {
	ask := wireClient(conn)
	record := func(name string, took time.Duration, relation string) error {
		size, _, err := ask(ctx, fmt.Sprintf("select pg_table_size('%s')", relation))
		if err != nil {
			return err
		}
		bytes, err := strconv.ParseFloat(size[0][0], 64)
		loads = append(loads, load{Name: name, Seconds: took.Seconds(), Bytes: bytes})
		return err
	}
	f, err := os.Open(s.file)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	start := time.Now()
	if _, _, err := ask(ctx, fmt.Sprintf("begin; create table %s (doc jsonb)", s.table)); err != nil {
		return nil, err
	}
	// JSON text has no control characters, so with these as quote and delimiter a line is taken as it is.
	if _, err := conn.CopyFrom(ctx, f, fmt.Sprintf(`copy %s from stdin (format csv, quote e'\x01', delimiter e'\x02', freeze)`, s.table)); err != nil {
		return nil, err
	}
	if _, _, err := ask(ctx, "commit"); err != nil {
		return nil, err
	}
	if err := record(postgresCopy, time.Since(start), s.table); err != nil {
		return nil, err
	}
	for _, class := range ginClasses {
		_, took, err := ask(ctx, fmt.Sprintf("create index %s on %s using gin (doc %[1]s)", class, s.table))
		if err != nil {
			return nil, err
		}
		if err := record(postgresGIN+class, took, class); err != nil {
			return nil, err
		}
	}
	_, _, err = ask(ctx, "analyze; checkpoint")
	return loads, err
}
