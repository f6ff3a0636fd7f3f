package index

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/jpathpg/jpathpg/jpath"
)

// A Result bounds the documents that a query matches.
type Result struct {
	Sure       Set    // these match
	Candidates Set    // no others do; it includes Sure
	Templates  uint64 // bit i says that Options.Templates[i] served
}

// Options give an evaluation more than the index holds.
type Options struct {
	// Templates are template indexes of this index. Those past the 64th are not used.
	Templates []*Template
	// Source, if not nil, is asked for the column of a path whose values the index
	// has only hashed. It would settle up to candidates documents, which otherwise
	// have to be read. Source returns nil if that is not worth a column.
	Source func(ctx context.Context, p Path, candidates int) (*Column, error)
}

// maxColumns is the most columns that one evaluation asks for. A query that
// looks at more paths is better served by one reading of the documents.
const maxColumns = 4

// Eval bounds the documents that q matches. It starts with what is cheap, and
// turns to columns and then to scripts only for documents that are still in doubt.
func (ix *Index) Eval(ctx context.Context, q *Query, options Options) (_ Result, err error) {
	e := newEvaluator(ctx, ix, q, options.Templates)
	defer e.release()
	defer catch(&err)
	e.noteWants = options.Source != nil
	e.refine(true)
	e.noteWants = false
	if e.settled() {
		return e.result, nil
	}
	fetched, err := e.fetchColumns(options.Source)
	if err != nil {
		return Result{}, err
	}
	if fetched || e.scripts.met {
		e.scripts.focus = e.doubtful()
		e.refine(false)
	}
	if !e.settled() && e.scripts.pending() {
		if err := e.scripts.run(ctx); err != nil {
			return Result{}, err
		}
		e.refine(false)
	}
	return e.result, nil
}

// Estimate is Eval without columns and scripts, whose verdicts it takes as unknown.
func (ix *Index) Estimate(ctx context.Context, q *Query, templates []*Template) (_ Result, err error) {
	e := newEvaluator(ctx, ix, q, templates)
	defer e.release()
	defer catch(&err)
	e.refine(true)
	return e.result, nil
}

// An evaluator runs one query on one index, in one or more passes. Each pass is
// sound by itself, so their bounds combine.
type evaluator struct {
	ctx    context.Context
	ix     *Index
	query  *Query
	result Result

	templates []*Template // those that this pass uses
	coverage  uint64      // of the templates that have served: see Template.coverage

	noteWants bool
	wants     []want
	columns   map[place]*Column
	scripts   scriptQueue

	// onlySome says that no step will ask in which documents every occurrence is yielded.
	onlySome bool

	work, nextCheck int
	snaps           map[snapKey]*bounds
	arena           []hit // see frontier
	runs            []run // scratch
}

// A want is a place whose hashed labels left documents in doubt.
type want struct {
	at   place
	docs Set
}

// evaluators spares a look-up that finds nothing all allocation.
var evaluators = sync.Pool{New: func() any {
	return &evaluator{snaps: map[snapKey]*bounds{}, arena: make([]hit, 0, 256)}
}}

func newEvaluator(ctx context.Context, ix *Index, q *Query, templates []*Template) *evaluator {
	e := evaluators.Get().(*evaluator)
	e.ctx, e.ix, e.query, e.templates = ctx, ix, q, templates[:min(len(templates), 64)]
	return e
}

func (e *evaluator) release() {
	e.forget()
	*e = evaluator{snaps: e.snaps, arena: e.arena, runs: e.runs}
	evaluators.Put(e)
}

// forget drops what a pass has computed.
func (e *evaluator) forget() {
	clear(e.arena)
	e.arena, e.work, e.nextCheck, e.onlySome = e.arena[:0], 0, workPerCheck, false
	if len(e.snaps) > 8 {
		e.snaps = map[snapKey]*bounds{} // clearing a large map would cost every later query
	}
	clear(e.snaps)
}

func (e *evaluator) settled() bool { return e.result.Sure.Equal(e.result.Candidates) }

func (e *evaluator) doubtful() Set { return e.result.Candidates.AndNot(e.result.Sure) }

// refine tightens the result. Where a query leaves a template's paths, the
// template knows less than the index alone does, so that may get a pass too.
func (e *evaluator) refine(first bool) {
	e.pass(first)
	if e.result.Templates != 0 && !e.settled() {
		templates := e.templates
		e.templates = nil
		e.pass(false)
		e.templates = templates
	}
}

func (e *evaluator) pass(first bool) {
	sure, candidates, ok := e.attempt(e.query.steps)
	if !ok {
		candidates = e.ix.documentsOf(e.ix.presence(0))
	}
	if e.query.joins {
		if sure = (Set{}); e.query.hasLower && !candidates.IsEmpty() {
			sure, _, _ = e.attempt(e.query.lower)
		}
	}
	if !first {
		sure, candidates = sure.Or(e.result.Sure), candidates.And(e.result.Candidates)
	}
	e.result.Sure, e.result.Candidates = sure, candidates
}

// attempt runs a whole query, unless that takes too much work.
func (e *evaluator) attempt(steps sequence) (sure, candidates Set, ok bool) {
	ok = e.bounded(func() { sure, candidates = e.gather(e.runQuery(steps)) })
	return sure, candidates, ok
}

// runQuery runs a whole query from the root.
func (e *evaluator) runQuery(steps sequence) frontier {
	if len(steps) == 0 || steps[len(steps)-1].op != jpath.Test {
		return e.runAt(hit{}, steps)
	}
	f := e.runAt(hit{}, steps[:len(steps)-1])
	e.onlySome = !slices.ContainsFunc(f, func(h hit) bool { return h.bounds != nil || !h.at.isLeaf() })
	return e.run(f, steps[len(steps)-1:])
}

// bounded calls f with a fresh allowance of work, and reports whether that sufficed.
func (e *evaluator) bounded(f func()) bool {
	e.forget()
	err := func() (err error) {
		defer catch(&err)
		f()
		return nil
	}()
	if err != nil && !errors.Is(err, errTooMuchWork) {
		panic(failure{err})
	}
	return err == nil
}

var errTooMuchWork = errors.New("the query is too dear for the index")

// Work is counted in words of sets, which also bounds the memory that a pass takes.
const (
	workPerPlace = 16
	workPerCheck = 1 << 16
	// A pass may always do leastWork, and visit each node workPerNode/workPerPlace times.
	leastWork, workPerNode = 1 << 21, 256
	// Beyond that it may cost about a quarter of reading the documents.
	bytesPerWork = 4
)

func (e *evaluator) spend(work int) {
	if e.work += work; e.work >= e.nextCheck {
		e.checkWork()
	}
}

func (e *evaluator) checkWork() {
	e.nextCheck = e.work + workPerCheck
	if e.ctx.Err() != nil {
		panic(failure{context.Cause(e.ctx)})
	}
	if e.work > e.allowance() {
		panic(failure{errTooMuchWork})
	}
}

func (e *evaluator) allowance() int {
	return leastWork + workPerNode*int(e.ix.nodes) + e.ix.jsonBytes/bytesPerWork
}

// wantColumn notes that the column of a place would settle docs.
func (e *evaluator) wantColumn(at place, docs Set) {
	if !e.noteWants || docs.IsEmpty() || at.node() >= e.ix.treeNodes {
		return
	}
	if i := slices.IndexFunc(e.wants, func(w want) bool { return w.at == at }); i >= 0 {
		e.wants[i].docs = e.wants[i].docs.Or(docs)
	} else if e.wants = append(e.wants, want{at, docs}); len(e.wants) > maxColumns {
		e.wants, e.noteWants = nil, false
	}
}

// fetchColumns asks for the wanted columns, and reports whether it got any.
func (e *evaluator) fetchColumns(source func(context.Context, Path, int) (*Column, error)) (bool, error) {
	if e.query.joins && !e.query.hasLower {
		return false, nil // the candidates are read in any case
	}
	doubtful := e.doubtful()
	for _, w := range e.wants {
		candidates := w.docs.And(doubtful).Count()
		if candidates == 0 {
			continue
		}
		column, err := source(e.ctx, e.ix.pathTo(w.at), candidates)
		if err != nil {
			return false, err
		}
		if column != nil {
			if e.columns == nil {
				e.columns = map[place]*Column{}
			}
			e.columns[w.at] = column
		}
	}
	return e.columns != nil, nil
}
