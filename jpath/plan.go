package jpath

import (
	"slices"

	"github.com/jpathpg/jpathpg/nodematchers"
)

// A plan is an expression that may bind variables, with each part that binds
// none compiled to a program.
type plan struct {
	op   Op
	args []*plan
	walk *program // if not nil, the whole plan

	// For Bind and BindLabel: the variable's place among all, and among the joined ones or -1.
	variable int
	join     int

	// For a placement.
	kind  *nodematchers.Matcher
	total bool

	// joins lists the joined variables that the plan binds. It is sensitive if it has one
	// under Optional or a negation, so that binding more beforehand can give it new ways.
	joins     []int
	sensitive bool
	// collects says that it binds a variable that is not joined, which matters only to tuples.
	collects bool
	// selects says that it is a walk and then filters.
	selects bool
}

func (q *Query) newPlan(e *Expr) *plan {
	if !e.Any((*Expr).isBinding) && !e.isItem() {
		return &plan{walk: compile(e, false, true)}
	}
	p := &plan{op: e.Op, join: -1}
	if e.isBinding() {
		p.variable = slices.Index(q.names, e.Variable)
	} else if e.isPlacement() {
		p.kind, p.total = e.Matcher, e.isTotal()
	}
	if at, joined := slices.BinarySearch(q.joins, e.Variable); joined {
		p.join, p.joins = at, []int{at}
	}
	p.collects = e.isBinding() && p.join < 0
	for rest := e.Args; len(rest) > 0; {
		count := 1
		for e.Op == Sequence && count < len(rest) && walkedTogether(rest[count-1], rest[count]) {
			count++
		}
		if e.Op == Sequence && len(p.args) > 0 && p.args[len(p.args)-1].walk != nil && rest[0].Any((*Expr).isBinding) {
			count = q.hashedTogether(rest)
		}
		arg := q.newPlan(joined(Sequence, rest[:count]))
		p.args, p.joins = append(p.args, arg), append(p.joins, arg.joins...)
		p.collects, rest = p.collects || arg.collects, rest[count:]
	}
	slices.Sort(p.joins)
	p.joins = slices.Compact(p.joins)
	p.sensitive = len(p.joins) > 0 && q.isSensitive(e)
	if e.Op == Sequence && p.args[0].walk != nil {
		first := slices.IndexFunc(e.Args, func(step *Expr) bool { return step.Any((*Expr).isBinding) })
		filters := joined(Sequence, e.Args[first:])
		if p.selects = filters.IsFilter() && !e.Any((*Expr).isParent); p.selects && p.sensitive && isSmall(filters) {
			// The walk is made once for all values, so it drops the nodes that would fail with any.
			sieve := simplify((&bounder{joins: q.joins}).bound(filters, true))
			p.args[0] = q.newPlan(sequenceOf(joined(Sequence, e.Args[:first]), sieve))
		}
	}
	return p
}

// maxSieve bounds the filters that are compiled a second time, as each level of nesting does it again.
const maxSieve = 256

func isSmall(e *Expr) bool {
	size := 0
	return !e.Any(func(*Expr) bool { size++; return size > maxSieve })
}

func (q *Query) isSensitive(e *Expr) bool {
	if e.Op == Optional || e.Op == allows || e.Op == Without {
		return e.Any(q.isJoin)
	}
	return slices.ContainsFunc(e.Args, q.isSensitive)
}

func (q *Query) isJoin(e *Expr) bool { return e.isBinding() && slices.Contains(q.joins, e.Variable) }

// maxHashed bounds how far after a walk a join is looked for, and with it how deep plans nest.
const maxHashed = 32

// hashedTogether returns how many of the steps after a walk make one plan, so that
// the walk's nodes can be hashed by a join in any of them.
func (q *Query) hashedTogether(steps []*Expr) int {
	count, seen := 1, map[string]bool{}
	for i, step := range steps[:min(len(steps), maxHashed)] {
		if step.Any((*Expr).isParent) || q.isSensitive(step) {
			break
		}
		step.Any(func(e *Expr) bool {
			if q.isJoin(e) && !seen[e.Variable] {
				count, seen[e.Variable] = i+1, true
			}
			return false
		})
	}
	return count
}

// walkedTogether reports whether two steps in a row belong to one program. A walk
// ends where it turns back down, so that the ways that have met there go on as one.
func walkedTogether(a, b *Expr) bool {
	return !a.Any((*Expr).isBinding) && !b.Any((*Expr).isBinding) && (!a.Any((*Expr).isParent) || b.Any((*Expr).isParent))
}
