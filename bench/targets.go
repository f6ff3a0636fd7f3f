package main

import (
	"cmp"
	"math"
	"slices"
)

// A target is a row of the table of targets.
type target struct {
	name, wanted, measured string
	met                    bool
}

func atLeast(name string, measured, limit float64, format func(float64) string) target {
	return target{name, "at least " + format(limit), format(measured), measured >= limit}
}

func atMost(name string, measured, limit float64, format func(float64) string) target {
	return target{name, "at most " + format(limit), format(measured), measured <= limit}
}

func verdict(met bool) string {
	if met {
		return "met"
	}
	return "**missed**"
}

// targets prints those that were measured.
func (r *section) targets(targets ...target) {
	r.header("", "target", "measured", "")
	for _, t := range targets {
		if t.measured != "" {
			r.row(t.name, t.wanted, t.measured, verdict(t.met))
		}
	}
}

// figures are one measure of several queries.
type figures struct {
	names  []string
	values sample
}

// over measures the queries of some kinds, or all, and leaves out those for which the measure is unknown.
func (c *comparison) over(measure func(*timing) float64, kinds ...string) (f figures) {
	for _, t := range c.timings {
		if value := measure(t); !math.IsNaN(value) && (kinds == nil || slices.Contains(kinds, t.Kind)) {
			f.names, f.values = append(f.names, t.Name), append(f.values, value)
		}
	}
	return f
}

func (f figures) meanAtLeast(name string, limit float64) target {
	return atLeast(name, f.values.geometricMean(), limit, ratio)
}

// eachAtMost is a target for the worst of the queries, which it names.
func (f figures) eachAtMost(name string, limit float64) target {
	if len(f.values) == 0 {
		return target{}
	}
	worst := slices.Max(f.values)
	return atMost(name+" (worst: "+f.names[slices.Index(f.values, worst)]+")", worst, limit, ratio)
}

// quotient is the time of a's repeated runs over b's.
func quotient(a, b system) func(*timing) float64 {
	return func(t *timing) float64 { return t.again(a) / t.again(b) }
}

func (c *comparison) targets() []target {
	gin := min(c.peers.seconds(postgresGIN+ginClasses[0]), c.peers.seconds(postgresGIN+ginClasses[1]))
	lead := quotient(postgres, ours)
	firstRun := func(t *timing) float64 { return t.first[oursFirst].median() / t.again(duckFile) }
	return []target{
		atLeast("file to fully indexed, faster than PostgreSQL's load and quicker GIN index",
			(c.peers.seconds(postgresCopy)+gin)/c.build.seconds.median(), 10, ratio),
		atMost("index size, of the JSON", c.build.index/c.build.bytes, 0.08, percent),
		c.over(lead, selective).meanAtLeast("`selective`, faster than PostgreSQL", 2),
		c.over(quotient(ours, postgres), selective).eachAtMost("`selective`, time over PostgreSQL's", 1.5),
		c.over(lead, beyondGIN).meanAtLeast("`beyond-gin`, faster than PostgreSQL", 100),
		c.over(lead, broad).meanAtLeast("`broad`, faster than PostgreSQL", 20),
		c.over(lead, aggregate).meanAtLeast("`aggregate`, faster than PostgreSQL", 20),
		c.over(quotient(duckVariant, ours), aggregate).meanAtLeast("`aggregate`, faster than DuckDB's VARIANT", 1),
		c.over(firstRun).eachAtMost("first run, time over DuckDB's on the file", 1),
		c.over(quotient(ours, oursOff), unaided).eachAtMost("where the index cannot help, time over that without it", 1.05),
		atLeast("prepared look-ups a second on 8 connections, over PostgreSQL's", c.lookups[ours].median()/c.lookups[postgres].median(), 1, ratio),
		atMost("restart to first answer", c.restart.median(), 1, duration),
		atMost("peak heap", slices.MaxFunc([]float64{c.build.peakHeap, c.served.peakHeap}, cmp.Compare), 1e9, size),
	}
}
