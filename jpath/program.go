package jpath

import (
	"slices"

	"github.com/jpathpg/jpathpg/nodematchers"
)

// A program is the automaton of an expression without bindings, and its working
// state. A thread of it is an instruction and a node. No instruction meets a node
// twice in one search, which is what makes evaluation polynomial.
type program struct {
	code []instruction
	// negative says that an odd number of negations enclose the expression.
	negative bool
	// shared says that the program may be asked about a node more than once, so
	// that it must remember its answers.
	shared bool

	run     uint64    // the run of the machine to which the rest belongs
	visited []nodeSet // for the instructions that could meet a node again
	yes, no nodeSet   // where a shared program yields anything, and where not
}

type opcode uint8

// Unless it says otherwise, an instruction sends its nodes to the next one.
const (
	opYield       opcode = iota // the node is a result
	opTest                      // passes the node if one of matchers accepts it
	opChildren                  // moves to each child
	opMember                    // moves to the child whose label is the string key
	opParent                    // moves to the parent
	opDescend                   // moves to the node and to each below it; no start node is below another
	opDescendOnce               // the same from any start nodes
	opOnce                      // passes a node the first time
	opFork                      // also sends the node to target
	opGoto                      // sends the node to target instead
	opSnap                      // passes the node if parts[0] yields anything there
	opWithout                   // passes the node if parts[0] yields nothing there
	opIntersect                 // moves, once, to what all parts yield
	opExcept                    // moves, once, to what parts[0] yields and parts[1] does not
	opFromEnd                   // moves to the element at the negative position target
	opPlace                     // passes the node if the items in parts can be placed on its children
)

type instruction struct {
	op       opcode
	target   int32
	slot     int32 // in program.visited
	key      string
	matchers []*nodematchers.Matcher
	parts    []*program
	// combined remembers, in a program that is searched repeatedly, where
	// opIntersect or opExcept leads from each node.
	combined map[int32][]int32
	// For opPlace: the bracket's shape, and how many parts take a child. The others allow theirs.
	shape
	required int
}

// A compiler writes one program.
type compiler struct {
	*program
	// repeated says that the program is searched from more than one start node.
	repeated bool
	// apart says that none of the nodes that reach the next instruction is below another.
	apart bool
}

// compile returns the program of e, which is simplified.
func compile(e *Expr, negative, repeated bool) *program {
	c := compiler{program: &program{negative: negative}, repeated: repeated, apart: true}
	c.expr(e)
	c.emit(instruction{op: opYield})
	return c.program
}

func (c *compiler) emit(in instruction) int32 {
	c.code = append(c.code, in)
	return c.here() - 1
}

func (c *compiler) here() int32 { return int32(len(c.code)) }

// emitOnce emits an instruction that keeps a set of the nodes that it has passed on.
func (c *compiler) emitOnce(in instruction) int32 {
	in.slot = int32(len(c.visited))
	c.visited = append(c.visited, nodeSet{})
	c.apart = false
	return c.emit(in)
}

func (c *compiler) expr(e *Expr) {
	switch e.Op {
	case Test:
		c.emit(instruction{op: opTest, matchers: []*nodematchers.Matcher{e.Matcher}})
	case Child:
		c.emit(instruction{op: opChildren})
	case Parent:
		c.emit(instruction{op: opParent})
		c.emitOnce(instruction{op: opOnce})
	case fromEnd:
		position, _ := integerOf(e)
		c.emit(instruction{op: opFromEnd, target: int32(position)})
	case placed, placedInOrder:
		c.placement(e)
	case Sequence:
		c.sequence(e.Args)
	case Union:
		c.union(e)
	case Star:
		c.star(e)
	case Snap:
		c.emit(instruction{op: opSnap, parts: []*program{c.part(e.Args[0], false)}})
	case Without:
		c.emit(instruction{op: opWithout, parts: []*program{c.part(e.Args[0], true)}})
	case Intersect, Except:
		in := instruction{op: opIntersect}
		if e.Op == Except {
			in.op = opExcept
		}
		if c.repeated {
			in.combined = map[int32][]int32{}
		}
		for i, arg := range e.Args {
			in.parts = append(in.parts, c.part(arg, e.Op == Except && i > 0))
		}
		c.emitOnce(in)
	}
}

func (c *compiler) part(e *Expr, negated bool) *program {
	p := compile(e, c.negative != negated, true)
	p.shared = c.repeated
	return p
}

func (c *compiler) placement(e *Expr) {
	c.expr(testOf(e.Matcher))
	in := instruction{op: opPlace, shape: shape{total: e.isTotal(), ordered: e.Op == placedInOrder}}
	for _, item := range e.Args {
		// An item steps to the children, so it meets a node again only if the bracket does.
		switch item.Op {
		case takes:
			in.parts = slices.Insert(in.parts, in.required, compile(item.Args[0], c.negative, c.repeated))
			in.required++
		case allows:
			in.parts = append(in.parts, compile(item.Args[0], c.negative, c.repeated))
		default:
			c.expr(item)
		}
	}
	c.emit(in)
}

func (c *compiler) sequence(steps []*Expr) {
	for i := 0; i < len(steps); i++ {
		if steps[i].Op == Child && i+1 < len(steps) && steps[i+1].Op == Test {
			if label, ok := steps[i+1].Matcher.Constant(); ok && label.Kind == nodematchers.String {
				c.emit(instruction{op: opMember, key: string(label.Text)})
				i++
				continue
			}
		}
		c.expr(steps[i])
	}
}

func (c *compiler) union(e *Expr) {
	if !slices.ContainsFunc(e.Args, func(arg *Expr) bool { return arg.Op != Test || arg.isDear() }) {
		in := instruction{op: opTest}
		for _, arg := range e.Args {
			in.matchers = append(in.matchers, arg.Matcher)
		}
		c.emit(in)
		return
	}
	apart, last := c.apart, len(e.Args)-1
	var exits []int32
	for _, branch := range e.Args[:last] {
		fork := c.emit(instruction{op: opFork})
		c.expr(branch)
		exits = append(exits, c.emit(instruction{op: opGoto}))
		c.code[fork].target, c.apart = c.here(), apart
	}
	c.expr(e.Args[last])
	end := c.emitOnce(instruction{op: opOnce})
	for _, exit := range exits {
		c.code[exit].target = end
	}
	c.apart = apart && e.IsFilter()
}

func (c *compiler) star(e *Expr) {
	switch {
	case e.isDescent() && c.apart:
		c.emit(instruction{op: opDescend})
	case e.isDescent():
		c.emitOnce(instruction{op: opDescendOnce})
	default:
		loop := c.emitOnce(instruction{op: opOnce})
		fork := c.emit(instruction{op: opFork})
		c.expr(e.Args[0])
		c.emit(instruction{op: opGoto, target: loop})
		c.code[fork].target = c.here()
	}
	c.apart = false
}

// forget empties the sets of visited nodes.
func (p *program) forget() {
	for i := range p.visited {
		p.visited[i].clear()
	}
}

// join readies p for a run of the machine, unless it has taken part in it already.
func (p *program) join(run uint64) {
	if p.run == run {
		return
	}
	p.run = run
	p.forget()
	p.yes.clear()
	p.no.clear()
	for i := range p.code {
		if len(p.code[i].combined) > 0 {
			p.code[i].combined = map[int32][]int32{}
		}
	}
}

// A nodeSet is a set of a document's nodes that is emptied in constant time. It
// holds the nodes whose stamp is the current one. It must be cleared before use.
type nodeSet struct {
	stamps  []uint32
	current uint32
}

func (s *nodeSet) clear() {
	if s.current++; s.current == 0 {
		clear(s.stamps)
		s.current = 1
	}
}

func (s *nodeSet) has(n int32) bool { return int(n) < len(s.stamps) && s.stamps[n] == s.current }
