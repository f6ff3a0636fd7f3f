// Package jpath parses, prints, simplifies and evaluates JPath queries.
//
// JPath is the language of Budiu, Plotkin, Yu and Zhang, "Unified Query
// Processing for JSON Documents and Indexes", with negation, upward steps,
// variables and the patterns of Xcerpt added; docs/jpath.md is its manual. A Query is immutable and safe for
// concurrent use. Query.Expr gives its tree to an index, and an Evaluator runs it
// on documents.
//
// Evaluation never backtracks over work that it has done. A query of m steps
// without &, Except or Parent takes time in O(m·n·h) on a document of n nodes and
// depth h, and any query in O(m·n²). Bindings take polynomial time for each tuple
// that they give, and a pattern's items get distinct children by bipartite
// matching. Only a join, a variable that is bound twice, can cost more: a
// factor of up to n for each such variable.
package jpath

import "slices"

// A Query is a parsed JPath query.
type Query struct {
	text string
	// head and tail are the two sides of the cut, the tail with the cut's step to
	// the children. Without a cut the tail is nil.
	head, tail *Expr
	whole      *Expr // head, then tail
	skeleton   *Expr // whole without its bindings: the same, or with joins an upper bound
	// upper and lower bound whole in the exported forms. They are one tree if they are exact.
	upper, lower *Expr
	names        []string          // of the variables, in the order in which they first occur
	types        map[string]string // of those that have one
	joins        []string          // those that are bound more than once, sorted
	dear         bool
}

func (p *parser) newQuery(head, tail *Expr) *Query {
	q := &Query{text: p.text, head: simplify(head), types: p.types}
	q.whole = q.head
	if tail != nil {
		q.tail = sequenceOf(child, simplify(tail))
		q.whole = sequenceOf(q.head, q.tail)
	}
	for _, v := range p.variables {
		if !slices.Contains(q.names, v.binding.Variable) {
			q.names = append(q.names, v.binding.Variable)
		}
	}
	q.dear = q.whole.Any((*Expr).isDear)
	q.skeleton, q.upper, q.lower = q.whole, q.whole, q.whole
	if q.whole.Any(func(e *Expr) bool { return e.isBinding() || e.isPlacement() || e.Op == fromEnd }) {
		q.joins = joinedVariables(q.whole)
		q.skeleton = simplify((&bounder{joins: q.joins}).bound(q.whole, true))
		b := bounder{joins: q.joins, plain: true}
		q.upper = simplify(b.bound(q.whole, true))
		if q.lower = q.upper; b.loose {
			if q.lower = b.bound(q.whole, false); q.lower != nil {
				q.lower = simplify(q.lower)
			}
		}
	}
	return q
}

// String returns the text from which q was parsed.
func (q *Query) String() string { return q.text }

// Expr returns the tree that says which nodes q yields. It has the cut as a Child
// step, and no Bind, BindLabel or Optional. It is simplified: Sequence, Union and
// Intersect have two or more Args and none of their own form; no Sequence holds
// Self, nor an Intersect only filters; ? is Self; and filters of one node stand
// in order of cost, constants first and scripts last.
func (q *Query) Expr() *Expr { return q.upper }

// Joins reports whether q relates nodes in a way that Expr cannot: it binds a
// variable twice, or has a pattern whose items compete for children or count them
// from the end. If so, q may yield fewer nodes than Expr does; otherwise it yields the same.
func (q *Query) Joins() bool { return q.joins != nil || q.lower != q.upper }

// LowerBound is Expr from below: q yields all that it does. It is nil if it would yield nothing.
func (q *Query) LowerBound() *Expr { return q.lower }

// Footprint returns a tree that says what q can depend on. It visits each node
// that q visits, and has q's bindings. But for its negations, it yields all that q does.
func (q *Query) Footprint() *Expr { return footprint(q.whole) }

// Variables returns the names of q's variables, in the order in which they first
// occur, and for each the type that the query gives it, or "".
func (q *Query) Variables() (names, types []string) {
	for _, name := range q.names {
		types = append(types, q.types[name])
	}
	return slices.Clone(q.names), types
}

// Dear reports whether q has a matcher that runs a script.
func (q *Query) Dear() bool { return q.dear }
