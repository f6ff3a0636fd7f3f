package jpath

import (
	"context"
	"fmt"
	"slices"
	"unsafe"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/nodematchers"
)

const (
	// The working memory for one document may be workBase bytes, and workPerNode
	// more for each node. Only a long query on a large document comes near it.
	workBase    = 256 << 20
	workPerNode = 64
	// pollInterval is the number of steps between two looks at the context.
	pollInterval = 1 << 10
)

// A machine runs programs on one document at a time. After an error its searches
// find nothing.
type machine struct {
	ctx  context.Context
	tree *jsontree.Tree
	// top is the label of node 0. It has one where the tree is only part of a document.
	top nodematchers.Label
	run uint64
	err error

	threads []thread
	found   []int32 // a stack of the results of the searches in progress
	steps   int
	// Bytes of working memory: in node sets, which outlive a run, and in the rest.
	setBytes, runBytes int
	mostNodes          int // in any document so far, for which the sets may have grown

	scripts  verdicts
	matching matching
}

// A thread waits to send nodes to the instruction at pc: node, and those that
// follow it before end, in the manner of the instruction that made the thread.
type thread struct {
	pc, node, end int32
	from          opcode
}

// start begins a run on the current tree.
func (m *machine) start() {
	m.run++
	m.err, m.runBytes, m.mostNodes = nil, 0, max(m.mostNodes, len(m.tree.Nodes))
	m.threads, m.found = m.threads[:0], m.found[:0]
	m.scripts.guessed = false
}

// proceed counts a step, and reports whether the run may go on.
func (m *machine) proceed() bool {
	if m.steps++; m.steps%pollInterval == 0 {
		m.poll(0)
	}
	return m.err == nil
}

// poll fails the run if its context has ended, or if it would hold too much with extra bytes more.
func (m *machine) poll(extra int) {
	held := m.setBytes + m.runBytes + len(m.threads)*int(unsafe.Sizeof(thread{})) + extra
	switch {
	case m.err != nil:
	case m.ctx.Err() != nil:
		m.err = context.Cause(m.ctx)
	case held > workBase+workPerNode*m.mostNodes:
		m.err = fmt.Errorf("%w: the query needs more than %d MB of working memory for one document", ErrTooLarge, workBase>>20)
	}
}

// add puts n into s, and reports whether it is new there.
func (m *machine) add(s *nodeSet, n int32) bool {
	if int(n) >= len(s.stamps) {
		more := min(max(2*int(n), 64), len(m.tree.Nodes)) - len(s.stamps)
		if m.poll(4 * more); m.err != nil {
			return false
		}
		m.setBytes += 4 * more
		s.stamps = append(s.stamps, make([]uint32, more)...)
	}
	if s.stamps[n] == s.current {
		return false
	}
	s.stamps[n] = s.current
	return true
}

// exists reports whether p yields anything at n.
func (m *machine) exists(p *program, n int32) bool {
	if !p.shared {
		return m.search(p, 0, n, false)
	}
	if p.join(m.run); p.yes.has(n) || p.no.has(n) {
		return p.yes.has(n)
	}
	if m.search(p, 0, n, false) {
		m.add(&p.yes, n)
		return true
	}
	m.add(&p.no, n)
	return false
}

// collect pushes on m.found what p yields from instruction pc at n, and returns
// it, in tape order. The caller pops it.
func (m *machine) collect(p *program, pc, n int32) []int32 {
	base := len(m.found)
	m.search(p, pc, n, true)
	slices.Sort(m.found[base:])
	return m.found[base:]
}

func (m *machine) pop(nodes []int32) { m.found = m.found[:len(m.found)-len(nodes)] }

// search runs p from instruction pc at node n, and reports whether it yields
// anything. With all, it pushes every result on m.found.
func (m *machine) search(p *program, pc, n int32, all bool) (yields bool) {
	p.join(m.run)
	nodes, base := m.tree.Nodes, len(m.threads)
	m.threads = append(m.threads, thread{pc: pc, node: n})
	for len(m.threads) > base && m.proceed() {
		t := &m.threads[len(m.threads)-1]
		pc, n = t.pc, t.node
		// A descent need not enter a subtree that another has entered.
		entered := t.from == opDescendOnce && !m.add(&p.visited[p.code[pc-1].slot], n)
		if t.from == opChildren || entered {
			t.node = nodes[n].Skip
		} else {
			t.node++
		}
		if t.node >= t.end {
			m.threads = m.threads[:len(m.threads)-1]
		}
		if entered {
			continue
		}
		if n = m.follow(p, pc, n); n < 0 {
			continue
		}
		if yields = true; all {
			m.found = append(m.found, n)
		} else if !m.scripts.guessed { // after a guess, go on to gather all the labels in question
			break
		}
	}
	m.threads = m.threads[:base]
	// What a fruitless search has visited is fruitless from any start, so it may stay.
	if yields {
		p.forget()
	}
	return yields
}

// follow takes one node as far through the program as it goes without branching,
// leaving threads for the branches. It returns the node that it yields, or -1.
func (m *machine) follow(p *program, pc, n int32) int32 {
	nodes := m.tree.Nodes
	for ; n >= 0; pc++ {
		switch in := &p.code[pc]; in.op {
		case opYield:
			return n
		case opTest:
			if !m.test(in.matchers, n, p.negative) {
				return -1
			}
		case opMember:
			n = m.member(n, in.key)
		case opParent:
			n = nodes[n].Parent
		case opFromEnd:
			n = m.tree.Element(n, int(in.target))
		case opPlace:
			if !m.place(in, n) {
				return -1
			}
		case opChildren:
			if n+1 < nodes[n].Skip {
				m.threads = append(m.threads, thread{pc + 1, n + 1, nodes[n].Skip, in.op})
			}
			return -1
		case opDescend, opDescendOnce:
			m.threads = append(m.threads, thread{pc + 1, n, nodes[n].Skip, in.op})
			return -1
		case opOnce:
			if !m.add(&p.visited[in.slot], n) {
				return -1
			}
		case opFork:
			m.threads = append(m.threads, thread{pc: in.target, node: n})
		case opGoto:
			pc = in.target - 1
		case opSnap, opWithout:
			if m.exists(in.parts[0], n) != (in.op == opSnap) {
				return -1
			}
		case opIntersect, opExcept:
			base := len(m.found)
			for _, end := range m.combine(in, n) {
				if m.add(&p.visited[in.slot], end) {
					m.threads = append(m.threads, thread{pc: pc + 1, node: end})
				}
			}
			m.found = m.found[:base]
			return -1
		}
	}
	return -1
}

// combine returns where an opIntersect or opExcept leads from n. The nodes may lie on m.found.
func (m *machine) combine(in *instruction, n int32) []int32 {
	if ends, ok := in.combined[n]; ok {
		return ends
	}
	base := len(m.found)
	count := len(m.collect(in.parts[0], 0, n))
	for i := 1; i < len(in.parts) && count > 0; i++ {
		others := m.collect(in.parts[i], 0, n)
		count = len(slices.DeleteFunc(m.found[base:base+count], func(end int32) bool {
			return has(others, end) == (in.op == opExcept)
		}))
		m.found = m.found[:base+count]
	}
	if in.combined != nil {
		in.combined[n] = slices.Clone(m.found[base:])
		m.runBytes += 32 + 4*count
	}
	return m.found[base:]
}

func (m *machine) member(n int32, key string) int32 {
	node := &m.tree.Nodes[n]
	if node.Kind == jsontree.String && node.Role != jsontree.Leaf && string(m.tree.LabelText(n+1)) == key {
		return n + 1
	}
	return m.tree.Member(n, key)
}

func (m *machine) label(n int32) nodematchers.Label {
	if n == 0 {
		return m.top
	}
	return m.tree.Label(n)
}

func (m *machine) isRoot(n int32) bool { return n == 0 && m.top.Kind == jsontree.None }

func (m *machine) kind(n int32) nodematchers.Kind {
	switch node := &m.tree.Nodes[n]; {
	case node.Role == jsontree.Leaf:
		return nodematchers.Leaf
	case node.Kind == jsontree.Object:
		return nodematchers.Object
	case node.Kind == jsontree.Array:
		return nodematchers.Array
	}
	return nodematchers.LeafParent
}

// test reports whether one of the matchers accepts n.
func (m *machine) test(matchers []*nodematchers.Matcher, n int32, negative bool) bool {
	for _, matcher := range matchers {
		var accepted bool
		switch {
		case matcher.OnKind():
			accepted = matcher.AcceptsKind(m.kind(n), m.isRoot(n))
		case matcher.Dear():
			accepted = !m.isRoot(n) && m.scripts.verdict(matcher, m.label(n), !negative)
		default:
			accepted = matcher.Accepts(m.label(n))
		}
		if accepted {
			return true
		}
	}
	return false
}
