package table

import (
	"cmp"
	"context"
	"slices"

	"github.com/jpathpg/jpathpg/index"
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
			c.path, c.form = index.KeyPath(path{steps: filter.Path}.keys()...), filter.Form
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
	// verdicts has for each dear test its results on the documents last given to prepare.
	verdicts [][]bool
}

func newChecker(filter *compiledFilter, known []bounds) *checker {
	n := len(filter.tests)
	return &checker{filter: filter, known: known, evaluators: make([]*jpath.Evaluator, n), verdicts: make([][]bool, n)}
}

func (k *checker) evaluator(test *condition) *jpath.Evaluator {
	if k.evaluators[test.number] == nil {
		k.evaluators[test.number] = test.query.NewEvaluator()
	}
	return k.evaluators[test.number]
}

// prepare runs the dear tests on many documents at once.
func (k *checker) prepare(ctx context.Context, docs [][]byte) error {
	for _, test := range k.filter.tests {
		if test.dear && test.op != Hint {
			k.verdicts[test.number] = make([]bool, len(docs))
			if err := k.evaluator(test).MatchAll(ctx, docs, k.verdicts[test.number]); err != nil {
				return err
			}
		}
	}
	return nil
}

// passes tests a row. If the filter is dear, doc is number i of those given to prepare.
func (k *checker) passes(ctx context.Context, c *condition, row int, doc []byte, i int) (bool, error) {
	if c.op == And || c.op == Or {
		for _, arg := range c.args {
			if ok, err := k.passes(ctx, arg, row, doc, i); err != nil || ok == (c.op == Or) {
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
	case c.dear:
		return k.verdicts[c.number][i] == (c.op == Match), nil
	}
	matched, err := k.evaluator(c).Match(ctx, doc)
	return matched == (c.op == Match), err
}
