// Command bench measures the built jpathpg against PostgreSQL 15, DuckDB and ClickHouse
// on the same JSON, and prints a report in Markdown. It fails if any two systems
// give different rows; a missed target is reported and is no failure.
//
// docs/performance.md describes the method.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"github.com/alecthomas/kong"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

type options struct {
	Data     []string `type:"existingfile" and:"given" group:"Data" help:"NDJSON files, perhaps gzipped. Without it, data is generated."`
	Workload string   `type:"existingfile" and:"given" group:"Data" help:"The queries for --data, in the form of bench/workloads/*.json."`
	Copies   int      `default:"1" group:"Data" help:"Repeat --data so often, with new UUIDs in each copy."`
	Key      string   `default:"id" group:"Data" help:"The top-level key by which documents are looked up."`
	Large    string   `type:"existingfile" group:"Data" help:"A larger file of the same kind, for the part scale."`

	Generate    []string `default:"orders,logs,maps" enum:"orders,logs,maps" group:"Data" help:"The generated data to use."`
	Megabytes   float64  `default:"32" group:"Data" help:"The size of each generated file."`
	ScaleFactor float64  `default:"0.06" group:"Data" help:"The size of the data for the part tpch: 1 is six million line items."`

	Parts    []string      `default:"queries,lookups,jal" enum:"build,queries,lookups,scale,jal,analytics,tpch" help:"What to measure: build, queries, lookups, scale, jal, analytics, tpch."`
	Peers    []string      `default:"postgres,duckdb" enum:"postgres,duckdb,none" help:"What to compare with: postgres, duckdb, or none."`
	Only     []string      `help:"Run only the queries of these names."`
	Rounds   int           `default:"3" help:"How often each measurement is repeated."`
	Duration time.Duration `default:"1s" help:"How long look-ups run in each round."`

	Binary string `type:"existingfile" help:"The jpathpg to measure. Without it, this checkout is built."`
	Chdb   string `type:"existingdir" placeholder:"DIR" help:"Where the npm package chdb is installed, for the part analytics."`
	Keep   string `type:"path" placeholder:"DIR" help:"Keep generated files and the peers' loaded data here, and reuse what is here."`
	Charts string `type:"existingdir" placeholder:"DIR" help:"Write a chart of the queries' times here."`
}

func (o *options) Validate() error {
	switch {
	case o.Rounds < 1 || o.Copies < 1 || o.Megabytes <= 0 || o.Duration <= 0:
		return errors.New("--rounds, --copies, --megabytes and --duration must be positive")
	case o.wants("scale") != (o.Large != "") || o.Large != "" && len(o.Data) != 1:
		return errors.New("the part scale, and only it, takes --large, beside one --data and --workload")
	case o.wants("analytics") != (o.Chdb != ""):
		return errors.New("the part analytics, and only it, takes --chdb")
	}
	return nil
}

func (o *options) wants(part string) bool { return slices.Contains(o.Parts, part) }

func main() {
	log.SetFlags(log.Ltime)
	var o options
	kong.Parse(&o, kong.Name("bench"), kong.Description("Measure jpathpg against PostgreSQL 15, DuckDB and ClickHouse."))
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, o, os.Stdout)
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

// A bench is one run of the program.
type bench struct {
	options
	out io.Writer
	// scratch is removed at the end. It is also Keep, unless that was given.
	scratch string
}

func run(ctx context.Context, o options, out io.Writer) (err error) {
	b := &bench{options: o, out: out}
	if b.scratch, err = os.MkdirTemp("", "jpathpg-bench-"); err != nil {
		return err
	}
	defer os.RemoveAll(b.scratch)
	if b.Keep == "" {
		b.Keep = b.scratch
	}
	// Under root, PostgreSQL runs as another user, who has to reach its directory.
	if err := errors.Join(os.Chmod(b.scratch, 0o755), os.MkdirAll(b.Keep, 0o755)); err != nil {
		return err
	}
	if b.Binary == "" {
		log.Print("building jpathpg")
		if b.Binary, err = testenv.Build(b.scratch); err != nil {
			return err
		}
	}
	if _, err := testenv.PostgresTool("initdb"); err != nil && slices.Contains(b.Peers, "postgres") {
		log.Printf("%v: going on without it", err)
		b.Peers = slices.DeleteFunc(slices.Clone(b.Peers), func(peer string) bool { return peer == "postgres" })
	}
	if err := b.measureSuites(ctx); err != nil {
		return err
	}
	if b.wants("tpch") {
		if err := b.measureTPCH(ctx); err != nil {
			return err
		}
	}
	if b.wants("jal") && b.Data == nil {
		return b.measureJAL(ctx)
	}
	return nil
}

func (b *bench) measureSuites(ctx context.Context) error {
	compared := b.wants("build") || b.wants("queries") || b.wants("lookups")
	if !compared && !b.wants("scale") && !b.wants("analytics") {
		return nil
	}
	suites, err := b.suites()
	if err != nil {
		return err
	}
	for _, s := range suites {
		if compared {
			if err := b.compare(ctx, s); err != nil {
				return fmt.Errorf("%s: %w", s.table, err)
			}
		}
		if b.wants("scale") {
			if err := b.measureScale(ctx, s); err != nil {
				return fmt.Errorf("%s: %w", filepath.Base(b.Large), err)
			}
		}
	}
	if b.wants("analytics") {
		return b.measureAnalytics(ctx, suites)
	}
	return nil
}
