package pgregex

import "slices"

// maxProgram bounds the nodes of a pattern once its counted repetitions are written out.
const maxProgram = 200_000

// A direction is the way in which a text is read.
type direction uint8

const (
	forward direction = iota
	backward
)

// A program is an NFA of a whole pattern in which each node can also be run alone.
// A back reference stands for all that its group could match.
type program struct {
	dir   direction
	insts []inst
	spans map[*node]span
	size  int
}

// An inst tests its node, a set or a constraint, and goes to next. Without a
// node it goes to both next and alt.
type inst struct {
	node      *node
	next, alt int32
}

// A span is a node's place in a program. It has matched on getting from entry to exit.
type span struct{ entry, exit int32 }

func compile(root *node, looks []*node, dir direction) (*program, error) {
	// The first instruction is the exit of the whole, and is never run.
	p := &program{dir: dir, insts: []inst{{}}, spans: map[*node]span{}}
	p.emit(root, 0, false)
	for _, look := range looks {
		p.emit(look.subs[0], 0, false)
	}
	if p.size > maxProgram {
		return nil, errTooComplex
	}
	return p, nil
}

func (p *program) add(i inst) int32 {
	p.insts = append(p.insts, i)
	return int32(len(p.insts) - 1)
}

// emit adds n, to be followed by exit, and returns its entry. An echo, which is
// a group as its back reference repeats it, has no constraints.
func (p *program) emit(n *node, exit int32, echo bool) int32 {
	if p.size++; p.size > maxProgram {
		return exit
	}
	entry := exit
	switch n.op {
	case opSet, opAssert, opLook:
		if n.op == opSet || !echo {
			entry = p.add(inst{node: n, next: exit})
		}
	case opSequence, opGroup:
		order := slices.Backward(n.subs)
		if p.dir == backward {
			order = slices.All(n.subs)
		}
		for _, sub := range order {
			entry = p.emit(sub, entry, echo)
		}
	case opChoice:
		entry = p.emit(n.subs[0], exit, echo)
		for _, sub := range n.subs[1:] {
			entry = p.add(inst{next: p.emit(sub, exit, echo), alt: entry})
		}
	case opRepeat, opBackref:
		entry = p.emitRounds(n, exit, echo || n.op == opBackref)
	}
	if _, placed := p.spans[n]; !echo && !placed || n.op == opSet {
		p.spans[n] = span{entry, exit}
	}
	return entry
}

func (p *program) emitRounds(n *node, exit int32, echo bool) int32 {
	entry, required := exit, n.min
	if n.max == unbounded {
		loop := p.add(inst{alt: exit})
		body := p.emit(n.subs[0], loop, echo)
		p.insts[loop].next, entry = body, loop
		if required > 0 {
			entry, required = body, required-1
		}
	}
	for range n.max - n.min {
		entry = p.add(inst{next: p.emit(n.subs[0], entry, echo), alt: exit})
	}
	for range required {
		entry = p.emit(n.subs[0], entry, echo)
	}
	return entry
}
