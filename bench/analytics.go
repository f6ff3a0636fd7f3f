package main

import (
	"context"
	"fmt"
	"io/fs"
	"log"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// An analysis is what the part analytics measured of one file.
type analysis struct {
	suite
	peers *peers
	// columns is the time of index --columns, and disk what it leaves.
	columns     sample
	bytes, disk float64
	timings     []*timing
}

// measureAnalytics compares with ClickHouse, and reports on all files together.
func (b *bench) measureAnalytics(ctx context.Context, suites []suite) error {
	var analyses []*analysis
	for _, s := range suites {
		a := &analysis{suite: s}
		if err := b.analyse(ctx, a); err != nil {
			return fmt.Errorf("%s: %w", filepath.Base(s.file), err)
		}
		analyses = append(analyses, a)
	}
	return b.publish(analyticsReport(analyses, b.Rounds))
}

func (b *bench) analyse(ctx context.Context, a *analysis) (err error) {
	if a.peers, err = b.startPeers(ctx, a.suite, "clickhouse"); err != nil {
		return err
	}
	defer a.peers.close()
	pristine, used := filepath.Join(b.scratch, "pristine"), filepath.Join(b.scratch, "used")
	defer os.RemoveAll(used)
	defer os.RemoveAll(pristine)
	for range b.Rounds {
		if err := os.RemoveAll(pristine); err != nil {
			return err
		}
		took, err := b.command(ctx, pristine, "index", "--columns", a.source())
		if err != nil {
			return err
		}
		a.columns.add(took)
	}
	a.bytes, a.disk = diskUsage(a.file), diskUsage(pristine)
	if err := os.CopyFS(used, os.DirFS(pristine)); err != nil {
		return err
	}
	for _, q := range a.queries {
		if q.Kind != unaided {
			a.timings = append(a.timings, newTiming(q))
		}
	}
	// Each query runs alone on a copy, so that it finds no column that another has left.
	unasked := func(ctx context.Context, sql string) (rows, time.Duration, error) {
		dir := filepath.Join(b.scratch, "unasked")
		defer os.RemoveAll(dir)
		if err := os.CopyFS(dir, os.DirFS(pristine)); err != nil {
			return nil, 0, err
		}
		return b.firstRuns(a.suite, dir)(ctx, sql)
	}
	r := &race{referee: referee{}, clients: map[system]client{oursUnasked: unasked, oursFirst: b.firstRuns(a.suite, used)}}
	maps.Copy(r.clients, a.peers.clients)
	for round := range b.Rounds {
		log.Printf("%s: analytics, round %d of %d", filepath.Base(a.file), round+1, b.Rounds)
		for _, t := range a.timings {
			if err := b.analyticsRound(ctx, r, t, a.suite, used); err != nil {
				return err
			}
		}
	}
	return nil
}

// analyticsRound has one process at a time, so that none builds columns while another is timed.
func (b *bench) analyticsRound(ctx context.Context, r *race, t *timing, s suite, dataDir string) error {
	server, err := b.serve(ctx, dataDir, s)
	if err != nil {
		return err
	}
	r.clients[ours], t.first[ours] = server.ask, nil
	err = r.turn(ctx, t, ours)
	server.stop()
	if err != nil {
		return err
	}
	return r.turns(ctx, t, clickHouseFirst, clickHouse, oursFirst, oursUnasked)
}

// diskUsage returns the bytes of a file, or of those under a directory.
func diskUsage(path string) (bytes float64) {
	err := filepath.WalkDir(path, func(_ string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		info, err := entry.Info()
		if err == nil {
			bytes += float64(info.Size())
		}
		return err
	})
	if err != nil {
		return unknown
	}
	return bytes
}

func analyticsReport(analyses []*analysis, rounds int) *section {
	r := &section{name: "analytics", title: "Analytics"}
	r.paragraph("%s. Medians of %d rounds.", strings.Join(append([]string{machine()}, analyses[0].peers.versions...), ", "), rounds)
	var all timings
	var loads []target
	for _, a := range analyses {
		all = append(all, a.timings...)
		theirs, name := a.peers.load(clickHouseLoad), filepath.Base(a.file)
		loads = append(loads,
			atLeast(fmt.Sprintf("`index --columns` of %s (%s in %s), faster than its load", name, size(a.bytes), duration(a.columns.median())),
				theirs.Seconds/a.columns.median(), 2, ratio),
			atMost(fmt.Sprintf("its disk (%s of the JSON), over ClickHouse's", percent(a.disk/a.bytes)), a.disk/theirs.Bytes, 1, ratio))
	}
	lead := quotient(clickHouse, ours)
	firstLead := func(sys system) func(*timing) float64 {
		return func(t *timing) float64 { return t.first[clickHouseFirst].median() / t.first[sys].median() }
	}
	var kinds figures
	for _, t := range all {
		if !slices.Contains(kinds.names, t.Kind) {
			kinds.add(t.Kind, all.over(lead, t.Kind).values.geometricMean())
		}
	}
	r.targets(append([]target{
		all.over(lead).meanAtLeast("repeated, faster than ClickHouse", 2),
		kinds.eachAtLeast("each kind", 1),
		all.over(lead).eachAtLeast("each query", 0.5),
		all.over(firstLead(oursFirst)).meanAtLeast("first run after a restart, faster than ClickHouse's", 1),
		all.over(firstLead(oursUnasked)).meanAtLeast("never asked, after `index --columns`, faster than ClickHouse's first run", 0.6),
	}, loads...)...)
	r.chart = chart(all)
	r.header("ms", "kind", "repeated", "ClickHouse", "after a restart", "never asked", "ClickHouse, first")
	for _, t := range all {
		r.row(t.Name, t.Kind, milliseconds(t.again(ours)), milliseconds(t.again(clickHouse)), milliseconds(t.first[oursFirst].median()),
			milliseconds(t.first[oursUnasked].median()), milliseconds(t.first[clickHouseFirst].median()))
	}
	return r
}
