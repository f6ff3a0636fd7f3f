package jpath

import (
	"cmp"
	"encoding/binary"
	"slices"
	"strings"
	"unsafe"

	"github.com/jpathpg/jpathpg/internal/jsontree"
)

// A matrix is the memoization matrix of a plan on one document. It is filled
// from the top down, and has one entry for a part of the plan at a node however
// many ways lead there. The tuples of bound nodes stay factored, as a circuit.
type matrix struct {
	*machine
	tuples  bool // whether to keep them; if not, every circuit is the empty tuple
	unbound env

	entries map[entry][]way
	choices map[entry][]*choices
	indexes map[indexKey]map[uint32][]int32
	values  map[string]uint32 // numbers the distinct values of joined variables, from 1
	valueOf map[binding]uint32
	scratch []byte
}

// A way stands for all the ways to a node that agree on the joined variables.
type way struct {
	node   int32
	env    env
	tuples *gate
}

// wayBytes is the working memory that a way, or a gate, is reckoned to take.
const wayBytes = 2 * int(unsafe.Sizeof(way{}))

// An env has four bytes for each joined variable: the number of its value, or 0.
type env string

func (e env) get(variable int) uint32 { return binary.LittleEndian.Uint32([]byte(e[4*variable:][:4])) }

func (e env) with(variable int, value uint32) env {
	changed := []byte(e)
	binary.LittleEndian.PutUint32(changed[4*variable:], value)
	return env(changed)
}

type entry struct {
	plan *plan
	node int32
	env  env
}

type indexKey struct {
	walk     *plan
	node     int32
	variable int
}

func (ev *Evaluator) newMatrix(tuples bool) *matrix {
	return &matrix{
		machine: &ev.machine,
		tuples:  tuples,
		unbound: env(strings.Repeat("\x00", 4*len(ev.query.joins))),
		entries: map[entry][]way{},
		indexes: map[indexKey]map[uint32][]int32{},
		values:  map[string]uint32{},
		valueOf: map[binding]uint32{},
	}
}

func (x *matrix) origin() []way { return []way{{0, x.unbound, emptyTuple}} }

// fill continues the ways through p. Both lists are in order of node and then env, without repeats.
func (x *matrix) fill(p *plan, ways []way) []way {
	var out []way
	switch {
	case p.walk != nil:
		return x.walk(p, nil, ways)
	case p.op == Sequence:
		return x.through(p.args, ways)
	case p.op == Union:
		for _, branch := range p.args {
			out = x.extend(out, x.fill(branch, ways)...)
		}
	default:
		for _, w := range ways {
			for _, next := range x.step(p, w.node, w.env) {
				out = x.extend(out, way{next.node, next.env, x.product(w.tuples, next.tuples)})
			}
		}
	}
	return x.merge(out)
}

// through continues the ways through the steps of a sequence.
func (x *matrix) through(steps []*plan, ways []way) []way {
	for i, step := range steps {
		if step.walk != nil && i+1 < len(steps) {
			ways = x.walk(step, steps[i+1], ways)
		} else {
			ways = x.fill(step, ways)
		}
	}
	return ways
}

// at returns the entry for p at a node.
func (x *matrix) at(p *plan, n int32, e env) []way {
	key := entry{p, n, e}
	ways, ok := x.entries[key]
	if !ok && x.proceed() {
		ways = x.fill(p, []way{{n, e, emptyTuple}})
		x.remember(key, ways)
	}
	return ways
}

func (x *matrix) remember(key entry, ways []way) {
	x.entries[key] = ways
	x.runBytes += (wayBytes + len(key.env)) * (1 + len(ways))
}

// step returns the ways from n through a plan that depends on its start node.
func (x *matrix) step(p *plan, n int32, e env) (out []way) {
	switch p.op {
	case Bind, BindLabel:
		return x.bind(p, n, e)
	case Snap, Optional:
		for _, w := range x.witnesses(p.args[0], n, e) {
			out = append(out, way{n, w.env, w.tuples})
		}
		if len(out) == 0 && p.op == Optional {
			out = append(out, way{n, e, emptyTuple})
		}
	case Without:
		if len(x.witnesses(p.args[0], n, e)) == 0 {
			out = append(out, way{n, e, emptyTuple})
		}
	case placed, placedInOrder:
		out = x.place(p, n, e)
	case Except:
		for _, w := range x.at(p.args[0], n, e) {
			if len(waysAt(x.at(p.args[1], n, x.unbound), w.node)) == 0 {
				out = append(out, w)
			}
		}
	case Intersect:
		out = x.at(p.args[0], n, e)
		for _, arg := range p.args[1:] {
			var both []way
			for _, w := range out {
				for _, also := range waysAt(x.at(arg, n, w.env), w.node) {
					both = x.extend(both, way{w.node, also.env, x.product(w.tuples, also.tuples)})
				}
			}
			out = x.merge(both)
		}
	}
	return x.merge(out)
}

// bind binds a variable. Of a joined one, the tuple keeps the first node.
func (x *matrix) bind(p *plan, n int32, e env) []way {
	b := binding{node: n, label: p.op == BindLabel}
	if p.join >= 0 {
		switch value := x.number(b); e.get(p.join) {
		case value:
			return []way{{n, e, emptyTuple}}
		case 0:
			e = e.with(p.join, value)
		default:
			return nil
		}
	}
	if !x.tuples {
		return []way{{n, e, emptyTuple}}
	}
	x.runBytes += wayBytes
	return []way{{n, e, &gate{form: oneBinding, last: p.variable, binding: b}}}
}

// number returns a number that two bindings share if their values are equal.
func (x *matrix) number(b binding) uint32 {
	if x.valueOf[b] == 0 {
		x.scratch = x.appendBound(x.scratch[:0], b)
		key := string(jsontree.AppendSortKey(nil, x.scratch))
		if x.values[key] == 0 {
			x.values[key] = uint32(len(x.values) + 1)
			x.runBytes += len(key)
		}
		x.valueOf[b] = x.values[key]
	}
	return x.valueOf[b]
}

// walk continues the ways through a plan that binds nothing. If the plan
// that comes next joins, it leaves out the nodes at which that is sure to fail.
func (x *matrix) walk(p, next *plan, ways []way) (out []way) {
	for _, w := range ways {
		reach := func(ends []int32) {
			for _, end := range ends {
				out = x.extend(out, way{end, w.env, w.tuples})
			}
		}
		if variable := boundJoin(next, w.env); variable >= 0 {
			index := x.index(p, next, w.node, variable)
			reach(index[w.env.get(variable)])
			reach(index[0])
			continue
		}
		ends := x.collect(p.walk, 0, w.node)
		reach(ends)
		x.pop(ends)
	}
	return x.merge(out)
}

// boundJoin returns a variable that has a value and that p may bind again, or -1.
func boundJoin(p *plan, e env) int {
	if p != nil && !p.sensitive {
		for _, variable := range p.joins {
			if e.get(variable) != 0 {
				return variable
			}
		}
	}
	return -1
}

// index groups the nodes to which walk leads from n by the values that next can
// give the variable there. It makes a join a hash join.
func (x *matrix) index(walk, next *plan, n int32, variable int) map[uint32][]int32 {
	key := indexKey{walk, n, variable}
	if x.indexes[key] == nil {
		index := map[uint32][]int32{}
		for _, end := range x.at(walk, n, x.unbound) {
			for _, w := range x.fill(next, []way{end}) {
				value := w.env.get(variable)
				if !has(index[value], end.node) {
					index[value] = append(index[value], end.node)
					x.runBytes += wayBytes
				}
			}
		}
		x.indexes[key] = index
	}
	return x.indexes[key]
}

// extend appends to a list of ways, unless the run has failed or the list is too long.
func (x *matrix) extend(list []way, more ...way) []way {
	if len(list)+len(more) > cap(list) {
		x.poll((len(list) + len(more)) * (wayBytes + len(x.unbound)))
	}
	if !x.proceed() {
		return nil
	}
	return append(list, more...)
}

// merge sorts ways, and makes one of those that have the same node and env.
func (x *matrix) merge(ways []way) []way {
	compare := func(a, b way) int { return cmp.Or(cmp.Compare(a.node, b.node), cmp.Compare(a.env, b.env)) }
	if !slices.IsSortedFunc(ways, compare) {
		slices.SortStableFunc(ways, compare)
	}
	merged := make([]way, 0, len(ways))
	for start, end := 0, 0; start < len(ways); start = end {
		for end < len(ways) && compare(ways[start], ways[end]) == 0 {
			end++
		}
		merged = append(merged, way{ways[start].node, ways[start].env, x.tuplesOf(ways[start:end])})
	}
	return merged
}

// tuplesOf returns the tuples of all the ways.
func (m *machine) tuplesOf(ways []way) *gate {
	if len(ways) == 1 {
		return ways[0].tuples
	}
	gates := make([]*gate, len(ways))
	for i, w := range ways {
		gates[i] = w.tuples
	}
	return m.union(gates)
}

// waysAt returns those of the sorted ways that end at n.
func waysAt(ways []way, n int32) []way {
	byNode := func(w way, n int32) int { return cmp.Compare(w.node, n) }
	start, _ := slices.BinarySearchFunc(ways, n, byNode)
	end, _ := slices.BinarySearchFunc(ways, n+1, byNode)
	return ways[start:end]
}

// endsOf returns the nodes at which the sorted ways end.
func endsOf(ways []way) []int32 {
	nodes := make([]int32, len(ways))
	for i, w := range ways {
		nodes[i] = w.node
	}
	return slices.Compact(nodes)
}
