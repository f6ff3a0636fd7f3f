package jpath

import "slices"

// A pattern is an expression that may bind variables, with each part that binds
// none compiled to a program.
type pattern struct {
	op   Op
	args []*pattern
	walk *program // if not nil, the whole pattern

	// For Bind and BindLabel: the variable's place among all, and among the joined ones or -1.
	variable int
	join     int

	// joins lists the joined variables that the pattern binds. It is optional if it
	// binds one under Optional, whose outcome then depends on the earlier bindings.
	joins    []int
	optional bool
}

func (q *Query) newPattern(e *Expr) *pattern {
	if !e.Any((*Expr).isBinding) {
		return &pattern{walk: compile(e, false, true)}
	}
	p := &pattern{op: e.Op, join: -1}
	if e.isBinding() {
		p.variable = slices.Index(q.variables, e.Variable)
	}
	if at, joined := slices.BinarySearch(q.joins, e.Variable); joined {
		p.join, p.joins = at, []int{at}
	}
	for rest := e.Args; len(rest) > 0; {
		count := 1
		for e.Op == Sequence && count < len(rest) && walkedTogether(rest[count-1], rest[count]) {
			count++
		}
		arg := q.newPattern(joined(Sequence, rest[:count]))
		p.args, p.joins, p.optional = append(p.args, arg), append(p.joins, arg.joins...), p.optional || arg.optional
		rest = rest[count:]
	}
	slices.Sort(p.joins)
	p.joins = slices.Compact(p.joins)
	p.optional = p.optional || e.Op == Optional && len(p.joins) > 0
	return p
}

// walkedTogether reports whether two steps in a row belong to one program. A walk
// ends where it turns back down, so that the ways that have met there go on as one.
func walkedTogether(a, b *Expr) bool {
	return !a.Any((*Expr).isBinding) && !b.Any((*Expr).isBinding) && (!a.Any((*Expr).isParent) || b.Any((*Expr).isParent))
}
