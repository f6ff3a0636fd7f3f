package main

import (
	"context"
	"fmt"
	"log"
	"maps"
	"time"
)

// A system is one way to have a query answered.
type system string

const (
	oursFirst    system = "jpathpg, first run"
	ours         system = "jpathpg"
	oursOff      system = "jpathpg, index off"
	oursSQLFirst system = "jpathpg, PostgreSQL's spelling, first run"
	oursSQL      system = "jpathpg, PostgreSQL's spelling"
	postgres     system = "PostgreSQL"
	duckFile     system = "DuckDB, the file"
	duckJSON     system = "DuckDB, JSON column"
	duckVariant  system = "DuckDB, VARIANT column"

	oursUnasked     system = "jpathpg, never asked"
	clickHouse      system = "ClickHouse"
	clickHouseFirst system = "ClickHouse, first run"

	newLimit     system = "jpathpg query, limit 1"
	newAggregate system = "jpathpg query, an aggregate"
)

// alwaysFirst says that each run is by a new process.
func (sys system) alwaysFirst() bool {
	return sys == oursFirst || sys == oursSQLFirst || sys == oursUnasked || sys == clickHouseFirst
}

// systems has the order in which they take turns.
var systems = []system{postgres, oursFirst, duckFile, ours, oursOff, duckJSON, oursSQLFirst, oursSQL, duckVariant}

func (q query) spelling(sys system) string {
	switch sys {
	case oursSQL, oursSQLFirst:
		if q.Postgres == q.JPathPG {
			return ""
		}
		return q.Postgres
	case postgres:
		return q.Postgres
	case duckFile, duckJSON:
		return q.DuckDB
	case duckVariant:
		return q.Variant
	case clickHouse, clickHouseFirst:
		return q.ClickHouse
	}
	return q.JPathPG
}

// In one turn, a system repeats a quick query until it has had turnTime or turnRuns.
const (
	turnTime = 60 * time.Millisecond
	turnRuns = 25
	// closeTurns is the turns in a round for the two sides of the target that allows only 5%.
	closeTurns = 3
)

// A timing is all that was measured of one query.
type timing struct {
	query
	first, repeated map[system]sample
	// read is the documents that a repeated run reads, and readFirst those that a first run does.
	read, readFirst map[system]float64
}

type timings []*timing

// A comparison is all that was measured of one suite.
type comparison struct {
	suite
	peers   *peers
	build   build
	restart sample
	timings timings
	fresh   map[system]sample // on a file that has no index
	served  usage             // of the server that answered the repeated runs
	lookups map[system]sample
}

func (b *bench) compare(ctx context.Context, s suite) (err error) {
	c := &comparison{suite: s, served: usage{columns: unknown, peakHeap: unknown, peakResident: unknown}}
	// Builds go before and after the peers' loads, so that both see the same machine.
	if err := b.measureBuild(ctx, s, &c.build); err != nil {
		return err
	}
	spare := c.build.dataDir
	if c.peers, err = b.startPeers(ctx, s, b.Peers...); err != nil {
		return err
	}
	defer c.peers.close()
	for range max(1, b.Rounds-1) {
		if err := b.measureBuild(ctx, s, &c.build); err != nil {
			return err
		}
	}
	if c.restart, err = b.measureRestart(ctx, s, spare); err != nil {
		return err
	}
	if c.fresh, err = b.measureFresh(ctx, s, c.peers.clients[duckFile]); err != nil {
		return err
	}
	server, err := b.serve(ctx, c.build.dataDir, s)
	if err != nil {
		return err
	}
	defer server.stop()
	// Look-ups go first: no query has left a column for them.
	if b.wants("lookups") {
		if c.lookups, err = b.measureLookups(ctx, s, server.DSN(), c.peers.postgresDSN); err != nil {
			return err
		}
	}
	if b.wants("queries") {
		if err := b.measureQueries(ctx, c, server, spare); err != nil {
			return err
		}
	}
	return b.publish(c.report(b.Rounds))
}

func (b *bench) measureQueries(ctx context.Context, c *comparison, server *server, spareDir string) error {
	off, err := server.unindexed(ctx)
	if err != nil {
		return err
	}
	defer off.Close(ctx)
	fresh := b.firstRuns(c.suite, spareDir, "--column-disk=0")
	r := &race{referee: referee{}, clients: map[system]client{
		ours: server.ask, oursSQL: server.ask, oursOff: wireClient(off), oursFirst: fresh, oursSQLFirst: fresh,
	}}
	maps.Copy(r.clients, c.peers.clients)
	for _, q := range c.queries {
		c.timings = append(c.timings, newTiming(q))
	}
	for round := range b.Rounds {
		log.Printf("%s: queries, round %d of %d", c.table, round+1, b.Rounds)
		for _, t := range c.timings {
			if err := r.round(ctx, t); err != nil {
				return err
			}
		}
	}
	for _, t := range c.timings {
		for _, sys := range []system{ours, oursSQL} {
			if t.read[sys], err = documentsRead(ctx, server.ask, t.spelling(sys)); err != nil {
				return err
			}
			if t.readFirst[sys], err = documentsRead(ctx, fresh, t.spelling(sys)); err != nil {
				return err
			}
		}
	}
	c.served, err = server.usage()
	return err
}

func newTiming(q query) *timing {
	return &timing{q, map[system]sample{}, map[system]sample{}, map[system]float64{}, map[system]float64{}}
}

// A race has systems answer in turns, so that a change in the machine's speed meets all alike.
type race struct {
	clients map[system]client
	referee referee
	// crowded says that other queries may displace what one has left, so that each turn starts with a first run.
	crowded bool
}

func (r *race) round(ctx context.Context, t *timing) error {
	turns := systems
	if t.Kind == unaided {
		turns = []system{oursFirst}
		for range closeTurns {
			turns = append(turns, ours, oursOff)
		}
	}
	return r.turns(ctx, t, turns...)
}

func (r *race) turns(ctx context.Context, t *timing, turns ...system) error {
	for _, sys := range turns {
		if r.clients[sys] != nil && t.spelling(sys) != "" {
			if err := r.turn(ctx, t, sys); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *race) turn(ctx context.Context, t *timing, sys system) error {
	run := func(into map[system]sample) (time.Duration, error) {
		got, took, err := r.clients[sys](ctx, t.spelling(sys))
		if err != nil {
			return 0, fmt.Errorf("%s: %w", sys, err)
		}
		into[sys] = append(into[sys], took.Seconds())
		return took, r.referee.check(t.Name, string(sys), got, t.ordered())
	}
	if sys.alwaysFirst() || r.crowded || t.first[sys] == nil {
		if _, err := run(t.first); err != nil || sys.alwaysFirst() {
			return err
		}
	}
	for runs, spent := 0, time.Duration(0); runs < turnRuns && spent < turnTime; runs++ {
		took, err := run(t.repeated)
		if err != nil {
			return err
		}
		spent += took
	}
	return nil
}

// again returns the median of a system's repeated runs.
func (t *timing) again(sys system) float64 { return t.repeated[sys].median() }
