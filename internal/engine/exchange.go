package engine

import (
	"time"

	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
)

// An exchange is the feed of a pipeline. It gives the chunks of the scan's parts
// in order, while a crew works on the parts ahead.
type exchange struct {
	t        *thread
	pipeline *pipeline
	snapshot table.Snapshot
	columns  []table.Column // to ask it for
	scan     table.Scan     // the latest
	args     []eval
	measures []*plan.Measure // by pipeline.nodes, or nil
	stage    *stage          // the consumer's
	// local means that the crew only reads, and the consumer runs the steps. The crew goes
	// on between fetches, when the session that a stable function reads may be changing.
	local   bool
	drained bool  // see demand
	crew    *crew // nil unless open
	err     error // that follows the last chunk given
}

func (t *thread) newExchange(p *pipeline, d demand) *exchange {
	snapshot, err := t.Snapshot(p.scan.Table)
	check(err)
	x := &exchange{t: t, pipeline: p, snapshot: snapshot, columns: p.scan.Columns, args: t.compileAll(p.scan.FilterArgs), local: p.stable && !d.drained, drained: d.drained}
	if t.Profile != nil {
		for _, n := range p.nodes {
			x.measures = append(x.measures, t.measure(n))
		}
	}
	x.stage = newStage(t, p, x.measures)
	t.resources = append(t.resources, x)
	return x
}

func (x *exchange) width() int { return len(x.pipeline.outputs) }

func (x *exchange) open() {
	if x.measures != nil {
		defer x.time(time.Now())
	}
	for _, m := range x.measures {
		m.Loops++
	}
	node, env := x.pipeline.scan, x.t.env
	request := table.Request{Columns: x.columns, UseIndex: x.t.UseIndex, Notice: env.Notice}
	var err error
	if node.Filter != nil {
		args := make([]value, len(x.args))
		evalInto(args, x.args)
		request.Filter, err = node.Filter(env, args)
		check(err)
	}
	x.scan, err = x.snapshot.Scan(env.Context, request)
	check(err)
	x.stage.load(nil)
	x.crew, x.err = newCrew(x, x.scan), nil
}

func (x *exchange) next() *chunk {
	if x.measures != nil {
		defer x.time(time.Now())
	}
	for {
		check(x.err)
		x.t.poll()
		var c *chunk
		if x.local {
			c = x.stage.next()
		}
		if c == nil {
			if c = x.crew.take(); c == nil {
				return nil
			}
			if x.local && c.err == nil {
				x.stage.load(c)
				continue
			}
		}
		if x.err = c.err; c.len > 0 {
			return c
		}
	}
}

func (x *exchange) time(start time.Time) {
	for _, m := range x.measures {
		m.Time += time.Since(start)
	}
}

func (x *exchange) close() {
	if x.crew == nil {
		return
	}
	x.crew.stop()
	if x.measures != nil {
		total, stats := &x.measures[0].Scan, x.scan.Stats()
		total.Documents += stats.Documents
		total.Candidates += stats.Candidates
		total.Read += stats.Read
		total.Matched += stats.Matched
	}
	x.crew = nil
}
