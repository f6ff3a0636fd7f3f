package table

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/reach"
	"github.com/jpathpg/jpathpg/jpath"
)

// A compiledFilter is a Filter made ready for all segments.
type compiledFilter struct {
	root  *condition // nil selects every row
	tests []*condition
	dear  bool // some test runs JavaScript
}

// A condition is a node of a compiledFilter. Those that are not And or Or are its tests.
type condition struct {
	op      FilterOp
	args    []*condition
	dear    bool
	number  int // among the tests
	query   *jpath.Query
	indexed *index.Query
	path    index.Path // of Irregular
	form    Form
	equal   *Filter // of Equal
	reached sync.Once
	tree    *reach.Tree
}

func compileFilter(filter *Filter, useIndex bool) compiledFilter {
	var f compiledFilter
	if filter != nil && (filter.Op != And || len(filter.Args) > 0) {
		f.root = f.compile(filter, useIndex)
		f.dear = f.root.dear
	}
	return f
}

func (f *compiledFilter) compile(filter *Filter, useIndex bool) *condition {
	c := &condition{op: filter.Op, query: filter.Query}
	if c.op != And && c.op != Or {
		if c.number = len(f.tests); c.op == Irregular {
			c.path, c.form = index.KeyPath(leadingKeys(filter.Path)...), filter.Form
		} else if c.op == Equal {
			c.equal = filter
		} else if c.dear = c.query.Dear(); useIndex {
			c.indexed = index.Compile(c.query)
		}
		f.tests = append(f.tests, c)
		return c
	}
	for _, arg := range filter.Args {
		compiled := f.compile(arg, useIndex)
		c.args, c.dear = append(c.args, compiled), c.dear || compiled.dear
	}
	slices.SortStableFunc(c.args, func(a, b *condition) int { return cmp.Compare(a.cost(), b.cost()) })
	return c
}

func (c *condition) cost() int {
	if c.dear {
		return 1
	}
	return 0
}

// bounds is what is known of a condition in a segment: the rows that pass it
// include sure, and are among candidates.
type bounds struct{ sure, candidates index.Set }

// A checker settles on their documents the rows that the index left unsure.
type checker struct {
	filter     *compiledFilter
	known      []bounds // by test
	evaluators []*jpath.Evaluator
	tree       *jsontree.Tree // unless it is nil, the document that passes tests
}

func newChecker(filter *compiledFilter, known []bounds) *checker {
	return &checker{filter: filter, known: known, evaluators: make([]*jpath.Evaluator, len(filter.tests))}
}

func (k *checker) evaluator(test *condition) *jpath.Evaluator {
	if k.evaluators[test.number] == nil {
		ev := idleEvaluators.Get().(*jpath.Evaluator)
		if ev.Query() != test.query {
			ev.Reset(test.query)
		}
		k.evaluators[test.number] = ev
	}
	return k.evaluators[test.number]
}

// idleEvaluators spares a look-up the buffers, and often the compiled query, for each segment in which it reads a document.
var idleEvaluators = sync.Pool{New: func() any { return new(jpath.Evaluator) }}

// release gives up the evaluators. One that has run scripts holds on to its statement, and is not kept.
func (k *checker) release() {
	for _, ev := range k.evaluators {
		if ev != nil && !ev.Query().Dear() {
			idleEvaluators.Put(ev)
		}
	}
	clear(k.evaluators)
}

// passing returns those of the documents that pass a condition, in their order. A
// dear test runs on many at once, and only on those that the tests before it leave open.
func (k *checker) passing(ctx context.Context, c *condition, docs []document) (passed []document, err error) {
	if c.op == And {
		for i := 0; i < len(c.args) && err == nil; i++ {
			docs, err = k.passing(ctx, c.args[i], docs)
		}
		return docs, err
	}
	if c.op == Or {
		open := slices.Clone(docs)
		for _, arg := range c.args {
			more, err := k.passing(ctx, arg, open)
			if err != nil {
				return nil, err
			}
			passed = append(passed, more...)
			open = slices.DeleteFunc(open, func(d document) bool {
				_, found := slices.BinarySearchFunc(more, d, byRow)
				return found
			})
		}
		slices.SortFunc(passed, byRow)
		return passed, nil
	}
	known := &k.known[c.number]
	var texts [][]byte
	for _, d := range docs {
		if known.candidates.Contains(d.row) && !known.sure.Contains(d.row) {
			texts = append(texts, d.text)
		}
	}
	matched := make([]bool, len(texts))
	if len(texts) > 0 {
		err = k.evaluator(c).MatchAll(ctx, texts, matched)
	}
	for _, d := range docs {
		passes := known.sure.Contains(d.row)
		if !passes && known.candidates.Contains(d.row) {
			passes, matched = matched[0] == (c.op == Match), matched[1:]
		}
		if passes {
			passed = append(passed, d)
		}
	}
	return passed, err
}

type document struct {
	row  int
	text []byte
}

func byRow(a, b document) int { return cmp.Compare(a.row, b.row) }

// passes tests one row.
func (k *checker) passes(ctx context.Context, c *condition, row int, doc []byte) (bool, error) {
	if c.op == And || c.op == Or {
		for _, arg := range c.args {
			if ok, err := k.passes(ctx, arg, row, doc); err != nil || ok == (c.op == Or) {
				return ok, err
			}
		}
		return c.op == And, nil
	}
	switch known := &k.known[c.number]; {
	case !known.candidates.Contains(row):
		return false, nil
	case known.sure.Contains(row):
		return true, nil
	}
	if k.tree != nil {
		matched, err := k.evaluator(c).MatchTree(ctx, k.tree)
		return matched == (c.op == Match), err
	}
	matched, err := k.evaluator(c).Match(ctx, doc)
	return matched == (c.op == Match), err
}
