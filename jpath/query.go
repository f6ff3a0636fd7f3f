// Package jpath parses, prints, simplifies and evaluates JPath queries.
//
// JPath is the language of Budiu, Plotkin, Yu and Zhang, "Unified Query
// Processing for JSON Documents and Indexes", with negation, upward steps and
// variables added; docs/jpath.md is its manual. A Query is immutable and safe for
// concurrent use. Query.Expr gives its tree to an index, and an Evaluator runs it
// on documents.
//
// Evaluation never backtracks over work that it has done. A query of m steps
// without &, Except or Parent takes time in O(m·n·h) on a document of n nodes and
// depth h, and any query in O(m·n²). Bindings take polynomial time for each tuple
// that they give. Only a join, a variable that is bound twice, can cost more: a
// factor of up to n for each such variable.
package jpath

// A Query is a parsed JPath query.
type Query struct {
	text string
	// head and tail are the two sides of the cut, the tail with the cut's step to
	// the children. Without a cut the tail is nil.
	head, tail *Expr
	whole      *Expr    // head, then tail
	skeleton   *Expr    // whole without its bindings
	variables  []string // in the order in which they first occur
	joins      []string // those that are bound more than once, sorted
	dear       bool
}

func newQuery(text string, head, tail *Expr) *Query {
	q := &Query{text: text, head: simplify(head)}
	q.whole = q.head
	if tail != nil {
		q.tail = sequenceOf(child, simplify(tail))
		q.whole = sequenceOf(q.head, q.tail)
	}
	q.skeleton = q.whole
	if q.variables = variablesOf(q.whole); len(q.variables) > 0 {
		q.skeleton, q.joins = unbound(q.whole), joinedVariables(q.whole)
	}
	q.dear = q.whole.Any((*Expr).isDear)
	return q
}

// String returns the text from which q was parsed.
func (q *Query) String() string { return q.text }

// Expr returns the tree that says which nodes q yields. It has the cut as a Child
// step, and no Bind, BindLabel or Optional. It is simplified: Sequence, Union and
// Intersect have two or more Args and none of their own form; no Sequence holds
// Self, nor an Intersect only filters; ? is Self; and filters of one node stand
// in order of cost, constants first and scripts last.
func (q *Query) Expr() *Expr { return q.skeleton }

// Footprint returns a tree that says what q can depend on. It yields all that q
// does, visits each node that q visits, and has q's bindings.
func (q *Query) Footprint() *Expr { return q.whole }

// Joins reports whether q binds a variable twice. If so, q may yield fewer nodes
// than Expr does; otherwise it yields the same.
func (q *Query) Joins() bool { return len(q.joins) > 0 }

// Dear reports whether q has a matcher that runs a script.
func (q *Query) Dear() bool { return q.dear }
