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

func (f *figures) add(name string, value float64) {
	f.names, f.values = append(f.names, name), append(f.values, value)
}

// over measures the queries of some kinds, or all, and leaves out those for which the measure is unknown.
func (all timings) over(measure func(*timing) float64, kinds ...string) (f figures) {
	for _, t := range all {
		if value := measure(t); !math.IsNaN(value) && (kinds == nil || slices.Contains(kinds, t.Kind)) {
			f.add(t.Name, value)
		}
	}
	return f
}

func (f figures) meanAtLeast(name string, limit float64) target {
	return atLeast(name, f.values.geometricMean(), limit, ratio)
}

func (f figures) eachAtMost(name string, limit float64) target {
	name, worst := f.worst(name, slices.Max)
	return atMost(name, worst, limit, ratio)
}

func (f figures) eachAtLeast(name string, limit float64) target {
	name, worst := f.worst(name, slices.Min)
	return atLeast(name, worst, limit, ratio)
}

// worst picks a figure, and adds its name to a target's.
func (f figures) worst(name string, pick func(sample) float64) (string, float64) {
	if len(f.values) == 0 {
		return name, unknown
	}
	worst := pick(f.values)
	if i := slices.Index(f.values, worst); i >= 0 {
		name += " (worst: " + f.names[i] + ")"
	}
	return name, worst
}

// quotient is the time of a's repeated runs over b's.
func quotient(a, b system) func(*timing) float64 {
	return func(t *timing) float64 { return t.again(a) / t.again(b) }
}

func (c *comparison) targets() []target {
	gin := min(c.peers.load(postgresGIN+ginClasses[0]).Seconds, c.peers.load(postgresGIN+ginClasses[1]).Seconds)
	lead := quotient(postgres, ours)
	firstRun := func(t *timing) float64 { return t.first[oursFirst].median() / t.again(duckFile) }
	return []target{
		atLeast("file to fully indexed, faster than PostgreSQL's load and quicker GIN index",
			(c.peers.load(postgresCopy).Seconds+gin)/c.build.seconds.median(), 10, ratio),
		atMost("index size, of the JSON", c.build.index/c.build.bytes, 0.08, percent),
		c.timings.over(lead, selective).meanAtLeast("`selective`, faster than PostgreSQL", 2),
		c.timings.over(quotient(ours, postgres), selective).eachAtMost("`selective`, time over PostgreSQL's", 1.5),
		c.timings.over(lead, beyondGIN).meanAtLeast("`beyond-gin`, faster than PostgreSQL", 100),
		c.timings.over(lead, broad).meanAtLeast("`broad`, faster than PostgreSQL", 20),
		c.timings.over(lead, aggregate).meanAtLeast("`aggregate`, faster than PostgreSQL", 20),
		c.timings.over(quotient(duckVariant, ours), aggregate).meanAtLeast("`aggregate`, faster than DuckDB's VARIANT", 1),
		c.timings.over(firstRun).eachAtMost("first run, time over DuckDB's on the file", 1),
		c.timings.over(quotient(ours, oursOff), unaided).eachAtMost("where the index cannot help, time over that without it", 1.05),
		atLeast("prepared look-ups a second on 8 connections, over PostgreSQL's", c.lookups[ours].median()/c.lookups[postgres].median(), 1, ratio),
		atMost("`limit 1` on a new file, of the time to index", c.fresh[newLimit].median()/c.build.seconds.median(), 0.1, ratio),
		atMost("an aggregate on a new file, of the time to index", c.fresh[newAggregate].median()/c.build.seconds.median(), 0.4, ratio),
		atMost("an aggregate on a new file, time over DuckDB's on the file", c.fresh[newAggregate].median()/c.fresh[duckFile].median(), 1, ratio),
		atMost("restart to first answer", c.restart.median(), 1, duration),
		atMost("peak heap", slices.MaxFunc([]float64{c.build.peakHeap, c.served.peakHeap}, cmp.Compare), 1e9, size),
	}
}
