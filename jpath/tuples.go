package jpath

import (
	"cmp"
	"context"
	"slices"
)

// Bindings gives an object of variables for each distinct tuple of bound nodes.
// Variables that a tuple leaves unbound are absent. The tuples are made as they
// are asked for, so there may be far more of them than would fit in memory.
func (ev *Evaluator) Bindings(ctx context.Context, doc []byte) (Stream, error) {
	ev.begin(ctx)
	if err := ev.openWhole(doc); err != nil {
		return nil, err
	}
	var ways []way
	if err := ev.settled(func() { ways = ev.fill(&ev.existence, true) }); err != nil {
		return nil, err
	}
	en := enumerator{machine: &ev.machine, names: ev.query.names}
	if len(ways) > 0 {
		all := option{noBinding, ev.tuplesOf(ways)}
		en.choices = []choice{{options: []option{all}, runBytes: ev.runBytes}}
	}
	return func() ([]byte, error) {
		if !en.next() {
			return nil, ev.err
		}
		ev.out = en.appendTuple(ev.out[:0])
		return ev.out, nil
	}, nil
}

// A binding is what a variable stands for: a node's value or its label.
type binding struct {
	node  int32
	label bool
}

var noBinding = binding{node: -1}

// appendBound appends the JSON for which b stands. The root's label is null.
func (m *machine) appendBound(dst []byte, b binding) []byte {
	switch {
	case !b.label:
		return m.tree.AppendCanonical(dst, b.node)
	case m.isRoot(b.node):
		return append(dst, "null"...)
	}
	return m.label(b.node).AppendJSON(dst)
}

// A gate is a set of tuples, never empty, as a circuit of unions and products.
// The two sides of a product bind different variables. The parts of a union may
// share tuples, since different ways can bind the same nodes.
type gate struct {
	form    gateForm
	last    int // of the variables that occur in the set, by its place in the query
	binding binding
	parts   []*gate
	unfold  func() *gate // of a deferred gate: the same tuples. Its last may be lower.
}

type gateForm uint8

const (
	noVariables gateForm = iota
	oneBinding
	productOfTwo
	unionOfParts
	deferred
)

// emptyTuple is the only gate in which no variable occurs.
var emptyTuple = &gate{form: noVariables, last: -1}

func (m *machine) product(a, b *gate) *gate {
	if a == emptyTuple {
		return b
	}
	if b == emptyTuple {
		return a
	}
	m.runBytes += 2 * wayBytes
	return &gate{form: productOfTwo, last: max(a.last, b.last), parts: []*gate{a, b}}
}

func (m *machine) union(parts []*gate) *gate {
	if parts = slices.Compact(parts); len(parts) == 1 {
		return parts[0]
	}
	g := &gate{form: unionOfParts, parts: parts}
	for _, part := range parts {
		g.last = max(g.last, part.last)
	}
	m.runBytes += wayBytes + 8*len(parts)
	return g
}

// An option is one binding of a variable, or none, and the rest of the tuples that have it.
type option struct {
	binding binding
	rest    *gate
}

// split partitions the tuples of g by their binding of a variable, which is the
// last that can occur there. As the options share no tuple and none is empty,
// enumeration neither repeats itself nor meets a dead end. Ways share what they
// bound early, so starting from the last variable leaves that factored.
func (m *machine) split(g *gate, variable int, done map[*gate][]option) (options []option) {
	switch {
	case g.last != variable:
		return []option{{noBinding, g}}
	case g.form == oneBinding:
		return []option{{g.binding, emptyTuple}}
	case done[g] != nil || !m.proceed():
		return done[g]
	case g.form == deferred:
		options = m.split(g.unfold(), variable, done)
	case g.form == productOfTwo:
		with, other := g.parts[0], g.parts[1]
		if with.last != variable {
			with, other = other, with
		}
		for _, o := range m.split(with, variable, done) {
			options = append(options, option{o.binding, m.product(o.rest, other)})
		}
	default:
		var order []binding
		rests := map[binding][]*gate{}
		for _, part := range appendTerms(nil, g, variable, map[*gate]bool{}) {
			for _, o := range m.split(part, variable, done) {
				if rests[o.binding] == nil {
					order = append(order, o.binding)
				}
				rests[o.binding] = append(rests[o.binding], o.rest)
			}
		}
		for _, b := range order {
			options = append(options, option{b, m.union(rests[b])})
		}
	}
	done[g] = options
	m.runBytes += 16 * len(options)
	return options
}

// appendTerms appends the distinct parts of a union, and those of the unions in it
// that have the variable. Were they kept, each split would nest them deeper.
func appendTerms(terms []*gate, g *gate, variable int, seen map[*gate]bool) []*gate {
	if seen[g] {
		return terms
	}
	if seen[g] = true; g.form != unionOfParts || g.last != variable {
		return append(terms, g)
	}
	for _, part := range g.parts {
		terms = appendTerms(terms, part, variable, seen)
	}
	return terms
}

// An enumerator lists the tuples of a circuit by backtracking over its unions.
type enumerator struct {
	*machine
	names   []string
	choices []choice
	tuple   []assignment
	sorted  []assignment
}

type assignment struct {
	variable int
	binding  binding
}

// A choice is a union with the options that are still to be tried, and the state in which it was met.
type choice struct {
	variable int
	options  []option
	pending  *factors
	bound    int // the length of the tuple
	runBytes int // what is made while an option is tried is garbage afterwards
}

// factors is a list of gates that have yet to add to the tuple.
type factors struct {
	gate *gate
	next *factors
}

// next moves to the next tuple, and reports whether there is one.
func (en *enumerator) next() bool {
	for len(en.choices) > 0 && en.proceed() {
		c := &en.choices[len(en.choices)-1]
		if len(c.options) == 0 {
			en.choices = en.choices[:len(en.choices)-1]
			continue
		}
		o := c.options[0]
		c.options, en.tuple = c.options[1:], en.tuple[:c.bound]
		if o.binding != noBinding {
			en.tuple = append(en.tuple, assignment{c.variable, o.binding})
		}
		en.runBytes = c.runBytes
		if en.expand(&factors{o.rest, c.pending}) {
			return en.err == nil
		}
	}
	return false
}

// expand adds the factors to the tuple, and reports whether that completes it.
// If not, it has met a union and left a choice.
func (en *enumerator) expand(pending *factors) bool {
	for pending != nil {
		g := pending.gate
		switch pending = pending.next; g.form {
		case oneBinding:
			en.tuple = append(en.tuple, assignment{g.last, g.binding})
		case productOfTwo:
			pending = &factors{g.parts[0], &factors{g.parts[1], pending}}
		case deferred:
			pending = &factors{g.unfold(), pending}
		case unionOfParts:
			options := en.split(g, g.last, map[*gate][]option{})
			en.choices = append(en.choices, choice{g.last, options, pending, len(en.tuple), en.runBytes})
			return false
		}
	}
	return true
}

func (en *enumerator) appendTuple(dst []byte) []byte {
	en.sorted = append(en.sorted[:0], en.tuple...)
	slices.SortFunc(en.sorted, func(a, b assignment) int { // as jsonb orders keys
		x, y := en.names[a.variable], en.names[b.variable]
		return cmp.Or(len(x)-len(y), cmp.Compare(x, y))
	})
	dst = append(dst, '{')
	for i, a := range en.sorted {
		if i > 0 {
			dst = append(dst, ", "...)
		}
		dst = en.appendBound(appendKey(dst, en.names[a.variable]), a.binding)
	}
	return append(dst, '}')
}
