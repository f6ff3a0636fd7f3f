package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/jpathpg/jpathpg/bench/internal/generate"
	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

// measureTPCH runs the same statements on jpathpg's flat tables and on PostgreSQL's typed ones.
// The data is our own and the run is not audited, so these are no TPC-H results.
func (b *bench) measureTPCH(ctx context.Context) error {
	peer, err := testenv.StartPostgres(postgresSettings()...)
	if err != nil {
		return err
	}
	defer peer.Stop()
	conn, err := pgconn.Connect(ctx, peer.DSN())
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	args := []string{"--set", "search_path=flat"}
	for _, table := range generate.TPCH(b.ScaleFactor) {
		file := filepath.Join(b.Keep, fmt.Sprintf("%s-%g.ndjson", table.Name, b.ScaleFactor))
		if err := writeOnce(file, table.Write); err != nil {
			return err
		}
		if err := loadTyped(ctx, conn, table, file); err != nil {
			return err
		}
		args = append(args, table.Name+"="+file)
	}
	server, err := b.start(ctx, filepath.Join(b.scratch, "tpch"), args...)
	if err != nil {
		return err
	}
	defer server.stop()
	script, err := workloads.ReadFile("workloads/tpch.sql")
	if err != nil {
		return err
	}
	if err := server.awaitIndexes(ctx); err != nil {
		return err
	}

	var all timings
	for i, sql := range strings.Split(strings.TrimSuffix(strings.TrimSpace(string(script)), ";"), ";") {
		all = append(all, newTiming(query{Name: fmt.Sprint("Q", i+1), JPathPG: sql, Postgres: sql}))
	}
	contest := race{referee: referee{}, clients: map[system]client{ours: server.ask, postgres: wireClient(conn)}}
	for round := range b.Rounds {
		log.Printf("TPC-H, round %d of %d", round+1, b.Rounds)
		for _, t := range all {
			if err := contest.turns(ctx, t, postgres, ours); err != nil {
				return err
			}
		}
	}
	r := &section{name: "tpch", title: "TPC-H's queries"}
	r.paragraph("Scale factor %g. %s. In the geometric mean, jpathpg is %s as fast.",
		b.ScaleFactor, machine(), ratio(all.over(quotient(postgres, ours)).values.geometricMean()))
	r.targets(all.over(quotient(ours, postgres)).eachAtMost("time over PostgreSQL's", 3))
	r.header("ms", "jpathpg, first", "repeated", "PostgreSQL")
	for _, t := range all {
		r.row(t.Name, milliseconds(t.first[ours].median()), milliseconds(t.again(ours)), milliseconds(t.again(postgres)))
	}
	return b.publish(r)
}

// loadTyped makes a table with its primary key, an index for each foreign key, and statistics.
func loadTyped(ctx context.Context, conn *pgconn.PgConn, table generate.Table, file string) error {
	f, err := os.Open(file)
	if err != nil {
		return err
	}
	defer f.Close()
	if _, err := conn.Exec(ctx, "create temp table raw (doc jsonb)").ReadAll(); err != nil {
		return err
	}
	if _, err := conn.CopyFrom(ctx, f, "copy raw from stdin"); err != nil {
		return err
	}
	sql := fmt.Sprintf("create table %[1]s (%[2]s); insert into %[1]s select r.* from raw, jsonb_populate_record(null::%[1]s, doc) r; drop table raw;",
		table.Name, table.Columns)
	for _, key := range table.Foreign {
		sql += fmt.Sprintf("create index on %s (%s);", table.Name, key)
	}
	if _, err := conn.Exec(ctx, sql).ReadAll(); err != nil {
		return err
	}
	_, err = conn.Exec(ctx, "vacuum analyze "+table.Name).ReadAll()
	return err
}
