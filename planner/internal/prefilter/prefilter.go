// Package prefilter translates SQL conditions on a table's documents into the
// filter of its scan, so that ordinary SQL uses the index.
//
// A translation is exact, and replaces its condition, or it is a hint, which
// keeps every document on which the condition is true or raises an error. So a
// statement has the same outcome with the index and without.
package prefilter

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/jpath"
	"github.com/jpathpg/jpathpg/planner/internal/form"
)

// A test makes a filter when the scan starts. The filter is nil if it can rule out nothing.
type test func(env *functions.Env, args []pgtypes.Value) (*table.Filter, error)

// A translation is what the index can say about a condition.
type translation struct {
	holds test // keeps the documents on which it is true; nil if there is no such test
	fails test // keeps those on which it raises an error; nil if it never does
	exact bool // holds keeps no others
}

type translator struct {
	scan *plan.Scan
	cols plan.ColSet
	// nested has the sites of the columns that are unnested from the documents.
	nested map[plan.Col]site
}

// Apply adds to the filter of a scan from conditions, given in the order in which
// they are tested. It returns those that must still be tested on its rows.
func Apply(scan *plan.Scan, conds []*plan.Expr) (rest []*plan.Expr) {
	t := &translator{scan: scan, cols: plan.SetOf(scan.Cols...)}
	c := conjoin(conds, func(e *plan.Expr) translation {
		if tr := t.translate(e, false); tr.holds != nil {
			return tr
		}
		return t.matchSubquery(e)
	})
	if scan.Filter != nil {
		c.tests = append(c.tests, scan.Filter)
	}
	if c.tests != nil {
		scan.Filter = combine(table.And, c.tests)
	} else {
		scan.FilterArgs = nil
	}
	return c.rest
}

// A conjunction is the translation of conditions that are tested in turn.
type conjunction struct {
	tests    []test // all of which a document must pass
	failures []test
	blind    bool         // a condition may fail on documents that none of failures finds
	rest     []*plan.Expr // the conditions that are not translated exactly
}

func conjoin(conds []*plan.Expr, translate func(*plan.Expr) translation) (c conjunction) {
	for _, e := range conds {
		tr := translate(e)
		switch {
		case tr.holds == nil:
			c.blind = c.blind || !Infallible(e)
		case tr.exact || Infallible(e):
			// Such a condition is tested before any that can fail, or is not tested at all.
			c.tests = append(c.tests, tr.holds)
		case !c.blind:
			if tr.fails != nil {
				c.failures = append(c.failures, tr.fails)
			}
			c.tests = append(c.tests, combine(table.Or, append([]test{tr.holds}, c.failures...)))
		}
		if !tr.exact {
			c.rest = append(c.rest, e)
		}
	}
	return c
}

// translate translates a condition, or its negation.
func (t *translator) translate(e *plan.Expr, negated bool) translation {
	switch {
	case e.Op == plan.Not:
		return t.translate(e.Args[0], !negated)
	case e.Op == plan.Coalesce && !negated && len(e.Args) == 2 && e.Args[1].Op == plan.Const && !e.Args[1].Value.IsNull() && !e.Args[1].Value.Bool():
		return t.translate(e.Args[0], false) // IS TRUE
	case e.Op == plan.And || e.Op == plan.Or:
		return t.logic(e, negated)
	case e.Func == functions.JSONExists && !negated:
		if tr := t.exists(e); tr.holds != nil {
			return tr
		}
	case e.Op == plan.Call && e.Func.Name == "jpath_match":
		if site, ok := t.site(e.Args[0]); ok && site.root && t.fixed(e.Args[1]) {
			return translation{holds: t.match(e.Args[1], negated), exact: true}
		}
	}
	if tr := t.ofFile(e, negated); tr.holds != nil {
		return tr
	}
	if tr := t.comparison(e, negated); tr.holds != nil {
		return tr
	}
	return t.presence(e, negated)
}

// matchSubquery translates a whole condition jpath_match(doc, (SELECT ...)). It
// moves into the scan, whereas a part of a condition would leave its subquery in two places.
func (t *translator) matchSubquery(e *plan.Expr) translation {
	if e.Op != plan.Call || e.Func.Name != "jpath_match" {
		return translation{}
	}
	query := e.Args[1]
	if site, _ := t.site(e.Args[0]); !site.root || query.Free().Meets(t.cols) || query.Volatility() == functions.Volatile {
		return translation{}
	}
	return translation{holds: t.match(query, false), exact: true}
}

func (t *translator) logic(e *plan.Expr, negated bool) translation {
	op := table.And
	if (e.Op == plan.Or) != negated {
		op = table.Or
	}
	var holds, fails []test
	exact, guarded := true, false
	for _, arg := range e.Args {
		if form.IsFails(arg.Func) { // it is true where a later one would fail
			exact, guarded = false, true
			continue
		}
		tr := t.translate(arg, negated)
		exact = exact && tr.exact
		if tr.holds == nil && (op == table.Or || !Infallible(arg)) {
			return translation{}
		}
		if tr.holds != nil {
			holds = append(holds, tr.holds)
		}
		if tr.fails != nil {
			fails = append(fails, tr.fails)
		}
	}
	if holds == nil {
		return translation{}
	}
	if guarded {
		holds, fails = append(holds, fails...), nil
	}
	tr := translation{holds: combine(op, holds), exact: exact}
	if !exact {
		tr.holds = weaken(tr.holds)
	}
	if fails != nil {
		tr.fails = combine(table.Or, fails)
	}
	return tr
}

// fixed reports whether e has one value for all rows of the scan.
func (t *translator) fixed(e *plan.Expr) bool { return e.Repeatable() && !e.Free().Meets(t.cols) }

// arg makes e an argument of the scan's filter, and returns its index.
func (t *translator) arg(e *plan.Expr) int {
	t.scan.FilterArgs = append(t.scan.FilterArgs, e)
	return len(t.scan.FilterArgs) - 1
}

// never keeps no document.
var never = &table.Filter{Op: table.Or}

func (t *translator) match(query *plan.Expr, negated bool) test {
	i := t.arg(query)
	return func(env *functions.Env, args []pgtypes.Value) (*table.Filter, error) {
		if args[i].IsNull() {
			return never, nil
		}
		q, err := functions.CompileJPath(env, args[i].Text())
		if err != nil {
			e := *pgtypes.AsError(err)
			e.Position = 0 // it counts from the query's start, which is not in the statement
			return nil, &e
		}
		return &table.Filter{Op: matchOp(negated), Query: q}, nil
	}
}

func matchOp(negated bool) table.FilterOp {
	if negated {
		return table.NoMatch
	}
	return table.Match
}

// filterOf returns the filter for JPath text, or nil if there is none or it is beyond JPath's limits.
func filterOf(op table.FilterOp, text string) *table.Filter {
	if text == "" {
		return nil
	}
	q, err := jpath.Parse(text)
	if err != nil {
		return nil
	}
	return &table.Filter{Op: op, Query: q}
}

func constant(f *table.Filter) test {
	return func(*functions.Env, []pgtypes.Value) (*table.Filter, error) { return f, nil }
}

func hint(text string) test { return constant(filterOf(table.Hint, text)) }

// A spelling returns the JPath for a condition with the operand v, or "" if it has none.
type spelling func(v pgtypes.Value) (text string, exact bool)

// spell translates a condition that is NULL if its operand is. Only a constant can make it exact.
func (t *translator) spell(operand *plan.Expr, s spelling) translation {
	if operand.Op != plan.Const {
		i := t.arg(operand)
		return translation{holds: func(_ *functions.Env, args []pgtypes.Value) (*table.Filter, error) {
			if args[i].IsNull() {
				return never, nil
			}
			text, _ := s(args[i])
			return filterOf(table.Hint, text), nil
		}}
	}
	if operand.Value.IsNull() {
		return translation{holds: constant(never)}
	}
	text, exact := s(operand.Value)
	f := filterOf(table.Hint, text)
	if f == nil {
		return translation{}
	}
	if exact {
		f.Op = table.Match
	}
	return translation{holds: constant(f), exact: exact}
}

func combine(op table.FilterOp, tests []test) test {
	if len(tests) == 1 {
		return tests[0]
	}
	return func(env *functions.Env, args []pgtypes.Value) (*table.Filter, error) {
		filters := make([]*table.Filter, len(tests))
		for i, test := range tests {
			var err error
			if filters[i], err = test(env, args); err != nil {
				return nil, err
			}
		}
		return join(op, filters), nil
	}
}

// join returns And or Or of filters, where nil keeps everything.
func join(op table.FilterOp, filters []*table.Filter) *table.Filter {
	if op == table.Or && slices.Contains(filters, nil) {
		return nil
	}
	switch filters = slices.DeleteFunc(filters, func(f *table.Filter) bool { return f == nil }); {
	case len(filters) == 0 && op == table.And:
		return nil
	case len(filters) == 1:
		return filters[0]
	}
	return &table.Filter{Op: op, Args: filters}
}

// weaken turns a test whose condition is tested again into one that reads no document.
func weaken(exact test) test {
	return func(env *functions.Env, args []pgtypes.Value) (*table.Filter, error) {
		f, err := exact(env, args)
		return weakened(f), err
	}
}

func weakened(f *table.Filter) *table.Filter {
	switch {
	case f == nil || f.Op == table.NoMatch:
		return nil
	case f.Op == table.Match:
		return &table.Filter{Op: table.Hint, Query: f.Query}
	case f.Op == table.And || f.Op == table.Or:
		args := make([]*table.Filter, len(f.Args))
		for i, arg := range f.Args {
			args[i] = weakened(arg)
		}
		return join(f.Op, args)
	}
	return f
}
