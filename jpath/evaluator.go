package jpath

import (
	"context"

	"github.com/jpathpg/jpathpg/internal/jsontree"
)

// An Evaluator runs a query on documents, for one goroutine. It keeps its buffers,
// so that Match does not allocate for most queries.
//
// A document must be valid JSON: what the query does not need is skipped
// unchecked. It is read by jsonb's rules, and results are as jsonb prints them.
// They are valid until the Evaluator is used again, and so long the document must
// not change.
type Evaluator struct {
	query *Query
	machine
	tape jsontree.Tree
	out  []byte

	// The query in the forms that calls need. All but the first are made on demand.
	existence  route // for calls to which it does not matter which nodes are yielded
	results    route
	head, tail *plan
}

// A route is an expression, compiled.
type route struct {
	expr     *Expr
	skeleton *program
	skimmer  skimmer
	plan     *plan // made on demand
}

func (r *route) ready(e, skeleton *Expr) *route {
	if r.expr == nil {
		*r = route{expr: e, skeleton: compile(skeleton, false, false)}
		r.skimmer = newSkimmer(skeleton, r.skeleton)
	}
	return r
}

// NewEvaluator returns an Evaluator for q.
func (q *Query) NewEvaluator() *Evaluator {
	ev := new(Evaluator)
	ev.Reset(q)
	return ev
}

// Reset makes ev evaluate another query.
func (ev *Evaluator) Reset(q *Query) {
	*ev = Evaluator{
		query:   q,
		machine: machine{threads: ev.threads, found: ev.found},
		tape:    ev.tape,
		out:     ev.out,
	}
	ev.tape.Mode = jsontree.Lenient
	ev.existence.ready(probe(q.whole), probe(q.skeleton))
}

// Query returns the query that ev evaluates.
func (ev *Evaluator) Query() *Query { return ev.query }

// Match reports whether the query yields any node of the document.
func (ev *Evaluator) Match(ctx context.Context, doc []byte) (bool, error) {
	ev.begin(ctx)
	pc, possible, err := ev.open(&ev.existence, doc)
	if !possible {
		return false, err
	}
	return ev.match(pc)
}

// MatchTree is Match for a document that has been parsed.
func (ev *Evaluator) MatchTree(ctx context.Context, tree *jsontree.Tree) (bool, error) {
	ev.begin(ctx)
	ev.tree, ev.top = tree, jsontree.Label{}
	return ev.match(0)
}

// MatchAll sets matched[i] to the result of Match on docs[i]. A script gets the
// labels of all the documents in one batch, which is many times faster.
func (ev *Evaluator) MatchAll(ctx context.Context, docs [][]byte, matched []bool) error {
	ev.begin(ctx)
	var unsure []int
	try := func(i int) error {
		pc, possible, err := ev.open(&ev.existence, docs[i])
		if matched[i] = false; !possible {
			return err
		}
		var sure bool
		if matched[i], sure = ev.tryMatch(pc); !sure {
			unsure = append(unsure, i)
		}
		return ev.err
	}
	for i := range docs {
		if err := try(i); err != nil {
			return err
		}
	}
	for len(unsure) > 0 {
		if err := ev.scripts.settle(ctx); err != nil {
			return err
		}
		again := unsure
		unsure = nil
		for _, i := range again {
			if err := try(i); err != nil {
				return err
			}
		}
	}
	return nil
}

func (ev *Evaluator) begin(ctx context.Context) {
	ev.ctx = ctx
	ev.scripts.trim()
}

// open parses as much of the document as the query needs, and returns the
// instruction of the skeleton at which to start, unless no result is possible.
func (ev *Evaluator) open(r *route, doc []byte) (pc int32, possible bool, err error) {
	if ev.query.joins != nil || len(doc) == 0 {
		err = ev.openWhole(doc)
		return 0, err == nil, err
	}
	value, label, pc := r.skimmer.skim(doc)
	if value == nil {
		return 0, false, nil
	}
	err = ev.openWhole(value)
	ev.top = label
	return pc, err == nil, err
}

func (ev *Evaluator) openWhole(doc []byte) error {
	ev.tree, ev.top = &ev.tape, jsontree.Label{}
	return ev.tape.Parse(doc)
}

func (ev *Evaluator) match(pc int32) (bool, error) {
	for {
		matched, sure := ev.tryMatch(pc)
		if sure || ev.err != nil {
			return matched && ev.err == nil, ev.err
		}
		if err := ev.scripts.settle(ev.ctx); err != nil {
			return false, err
		}
	}
}

// tryMatch makes one run, whose result may rest on a guess.
func (ev *Evaluator) tryMatch(pc int32) (matched, sure bool) {
	ev.start()
	asked := len(ev.scripts.wanted)
	if !ev.search(ev.existence.skeleton, pc, 0, false) {
		ev.scripts.withdraw(asked)
		return false, true
	}
	return ev.query.joins == nil || len(ev.fill(&ev.existence, false)) > 0, !ev.scripts.guessed
}

// settled repeats a run until it guesses at no script's verdict.
func (ev *Evaluator) settled(run func()) error {
	for {
		ev.start()
		if run(); ev.err != nil || !ev.scripts.guessed {
			return ev.err
		}
		if err := ev.scripts.settle(ev.ctx); err != nil {
			return err
		}
	}
}

// fill returns the ways from the root along a route.
func (ev *Evaluator) fill(r *route, tuples bool) []way {
	if r.plan == nil {
		r.plan = ev.query.newPlan(r.expr)
	}
	x := ev.newMatrix(tuples)
	return x.fill(r.plan, x.origin())
}
