package main

import (
	"fmt"
	"strings"
)

func (c *comparison) report(rounds int) *section {
	r := &section{name: c.table, title: c.table}
	r.paragraph("%s documents, %s. %s. Medians of %d rounds.",
		count(c.build.documents), size(c.build.bytes), strings.Join(append([]string{machine()}, c.peers.versions...), ", "), rounds)
	r.targets(c.targets()...)
	c.reportLoads(r)
	if c.lookups != nil {
		r.header(fmt.Sprintf("prepared look-ups on %d connections", lookupConnections), "a second")
		for _, sys := range []system{ours, oursSQL, postgres} {
			if c.lookups[sys] != nil {
				r.row(string(sys), count(c.lookups[sys].median()))
			}
		}
	}
	if c.timings != nil {
		c.reportTimes(r)
		c.reportIndex(r)
		c.reportLosses(r)
		r.chart = chart(c.timings)
	}
	return r
}

func (c *comparison) reportLoads(r *section) {
	r.header("loading", "time", "size", "of the JSON")
	row := func(name string, seconds, bytes float64) {
		r.row(name, duration(seconds), size(bytes), percent(bytes/c.build.bytes))
	}
	row("jpathpg, index", c.build.seconds.median(), c.build.index)
	if c.timings != nil {
		row("jpathpg, columns after all queries", unknown, c.served.columns)
	}
	for _, l := range c.peers.loads {
		if l.kept {
			l.Name += " (from an earlier run)"
		}
		row(l.Name, l.Seconds, l.Bytes)
	}
	r.header("jpathpg's process", "CPU time", "peak heap", "peak resident, with mapped files")
	r.row("indexing", duration(c.build.cpu), size(c.build.peakHeap), size(c.build.peakResident))
	if c.timings != nil {
		r.row("answering", "", size(c.served.peakHeap), size(c.served.peakResident))
	}
}

func (c *comparison) reportTimes(r *section) {
	r.header("repeated runs, ms", "kind", "jpathpg", "PostgreSQL", "DuckDB, file", "JSON", "VARIANT", "PostgreSQL / jpathpg")
	for _, t := range c.timings {
		cells := []string{t.Name, t.Kind}
		for _, sys := range []system{ours, postgres, duckFile, duckJSON, duckVariant} {
			cells = append(cells, milliseconds(t.again(sys)))
		}
		r.row(append(cells, ratio(quotient(postgres, ours)(t)))...)
	}
	r.header("first runs, ms", "jpathpg", "PostgreSQL", "DuckDB, file", "JSON", "VARIANT", "DuckDB's file, repeated / jpathpg")
	for _, t := range c.timings {
		cells := []string{t.Name}
		for _, sys := range []system{oursFirst, postgres, duckFile, duckJSON, duckVariant} {
			cells = append(cells, milliseconds(t.first[sys].median()))
		}
		r.row(append(cells, ratio(t.again(duckFile)/t.first[oursFirst].median()))...)
	}
}

func (c *comparison) reportIndex(r *section) {
	r.header("the index", "documents read, first", "repeated", "on, ms", "off, ms", "off / on")
	for _, t := range c.timings {
		r.row(t.Name, count(t.readFirst[ours]), count(t.read[ours]),
			milliseconds(t.again(ours)), milliseconds(t.again(oursOff)), ratio(quotient(oursOff, ours)(t)))
	}
	r.header("PostgreSQL's spelling on jpathpg", "documents read, first", "repeated", "first, ms", "repeated, ms", "PostgreSQL / jpathpg")
	for _, t := range c.timings {
		if t.spelling(oursSQL) != "" {
			r.row(t.Name, count(t.readFirst[oursSQL]), count(t.read[oursSQL]),
				milliseconds(t.first[oursSQLFirst].median()), milliseconds(t.again(oursSQL)), ratio(quotient(postgres, oursSQL)(t)))
		}
	}
}

// reportLosses names each query whose repeated runs a peer answers faster.
func (c *comparison) reportLosses(r *section) {
	var losses []string
	for _, t := range c.timings {
		for _, peer := range []system{postgres, duckFile, duckJSON, duckVariant} {
			if lead := quotient(ours, peer)(t); lead > 1 {
				losses = append(losses, fmt.Sprintf("`%s` (%s, %s)", t.Name, peer, ratio(lead)))
			}
		}
	}
	if losses != nil {
		r.paragraph("A peer is faster on repeated runs of %s.", strings.Join(losses, ", "))
	}
}
