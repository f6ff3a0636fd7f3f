package main

import (
	"context"
	"fmt"
	"log"
	"math"
)

// A side is one of the two files of the part scale.
type side struct {
	suite
	build   build
	restart sample
	server  *server
	race    race
	timings []*timing
	served  usage
}

// measureScale compares jpathpg with itself, on the suite's file and on a larger one.
func (b *bench) measureScale(ctx context.Context, s suite) (err error) {
	small, large := &side{suite: s}, &side{suite: s}
	large.file = b.Large
	sides := []*side{small, large}
	for range b.Rounds {
		for _, side := range sides {
			if err := b.measureBuild(ctx, side.suite, &side.build); err != nil {
				return err
			}
		}
	}
	for _, side := range sides {
		if side.restart, err = b.measureRestart(ctx, side.suite, side.build.dataDir); err != nil {
			return err
		}
		if side.server, err = b.serve(ctx, side.build.dataDir, side.suite); err != nil {
			return err
		}
		defer side.server.stop()
		side.race = race{referee: referee{}, clients: map[system]client{ours: side.server.ask}, crowded: true}
		for _, q := range s.queries {
			side.timings = append(side.timings, newTiming(q))
		}
	}
	for round := range b.Rounds {
		log.Printf("%s: queries at both sizes, round %d of %d", s.table, round+1, b.Rounds)
		for i := range s.queries {
			for _, side := range sides {
				if err := side.race.turn(ctx, side.timings[i], ours); err != nil {
					return err
				}
			}
		}
	}
	for _, side := range sides {
		if side.served, err = side.server.usage(); err != nil {
			return err
		}
	}
	return b.publish(scaleReport(small, large))
}

func scaleReport(small, large *side) *section {
	growth := large.build.bytes / small.build.bytes
	r := &section{name: "scale", title: fmt.Sprintf("%s against %s", size(large.build.bytes), size(small.build.bytes))}
	r.paragraph("%s. The larger file has %.2f times the bytes.", machine(), growth)

	slowdown := func(i int) float64 { return large.timings[i].again(ours) / small.timings[i].again(ours) }
	scan, lookup := unknown, unknown
	for i, q := range small.queries {
		if q.Kind == unaided {
			scan = slowdown(i)
		} else if q.Kind == selective && math.IsNaN(lookup) {
			lookup = slowdown(i)
		}
	}
	var each figures
	for i, q := range small.queries {
		each.add(q.Name, max(slowdown(i), large.timings[i].first[ours].median()/small.timings[i].first[ours].median()))
	}
	r.targets(
		each.eachAtMost("any query, also after others, larger over smaller", 1.1*growth),
		atMost("build time, larger over smaller", large.build.seconds.median()/small.build.seconds.median(), 1.1*growth, ratio),
		atMost("scan time, larger over smaller", scan, 1.1*growth, ratio),
		atMost("point look-up, larger over smaller", lookup, 3, ratio),
		atMost("peak heap, smaller", max(small.build.peakHeap, small.served.peakHeap), 1e9, size),
		atMost("peak heap, larger", max(large.build.peakHeap, large.served.peakHeap), 1e9, size),
		atMost("restart to first answer, larger", large.restart.median(), 1, duration),
	)
	r.header("", size(small.build.bytes), size(large.build.bytes), "ratio")
	both := func(name string, format func(float64) string, of func(*side) float64) {
		r.row(name, format(of(small)), format(of(large)), ratio(of(large)/of(small)))
	}
	both("build", duration, func(s *side) float64 { return s.build.seconds.median() })
	both("index", size, func(s *side) float64 { return s.build.index })
	both("columns", size, func(s *side) float64 { return s.served.columns })
	both("restart", duration, func(s *side) float64 { return s.restart.median() })
	for i, q := range small.queries {
		both(q.Name, duration, func(s *side) float64 { return s.timings[i].again(ours) })
	}
	r.header("the first run after other queries", size(small.build.bytes), size(large.build.bytes), "ratio")
	for i, q := range small.queries {
		both(q.Name, duration, func(s *side) float64 { return s.timings[i].first[ours].median() })
	}
	return r
}
