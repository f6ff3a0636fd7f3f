package jpath

import (
	"cmp"
	"slices"

	"github.com/jpathpg/jpathpg/nodematchers"
)

// simplify returns an expression that yields and binds what e does, in the normal
// form that Query.Expr describes.
func simplify(e *Expr) *Expr {
	return e.rewrite(func(e *Expr) *Expr {
		switch e.Op {
		case Test:
			if e.Matcher == nodematchers.Word("?") {
				return self
			}
		case Sequence:
			return sequenceOf(e.Args...)
		case Union:
			return unionOf(e.Args)
		case Intersect:
			if !slices.ContainsFunc(e.Args, func(arg *Expr) bool { return !arg.IsFilter() }) {
				return sequenceOf(e.Args...)
			}
			return newExpr(Intersect, flatten(Intersect, e.Args)...)
		case Except:
			if e.Args[0].IsFilter() && e.Args[1].IsFilter() {
				return sequenceOf(e.Args[0], withoutOf(e.Args[1]))
			}
		case Star:
			return starOf(e.Args[0])
		case Snap:
			return snapOf(e.Args[0])
		case Without:
			return withoutOf(e.Args[0])
		case Optional:
			if !e.Any((*Expr).isBinding) {
				return self
			}
		}
		return e
	})
}

func flatten(op Op, args []*Expr) []*Expr {
	flat := make([]*Expr, 0, len(args))
	for _, arg := range args {
		if arg.Op == op {
			flat = append(flat, arg.Args...)
		} else {
			flat = append(flat, arg)
		}
	}
	return flat
}

func sequenceOf(parts ...*Expr) *Expr {
	steps := slices.DeleteFunc(flatten(Sequence, parts), func(e *Expr) bool { return e.Op == Self })
	steps = slices.CompactFunc(steps, func(a, b *Expr) bool { return a.isDescent() && b.isDescent() })
	// Filters of one node commute. Bindings keep their order, as the first of a variable counts.
	for start := 0; start < len(steps); start++ {
		end := start
		for end < len(steps) && steps[end].IsFilter() && !steps[end].Any((*Expr).isBinding) {
			end++
		}
		slices.SortStableFunc(steps[start:end], func(a, b *Expr) int { return cmp.Compare(cost(a), cost(b)) })
		start = end
	}
	switch len(steps) {
	case 0:
		return self
	case 1:
		return steps[0]
	}
	return newExpr(Sequence, steps...)
}

// cost ranks filters: a constant, another matcher, a search, a script.
func cost(filter *Expr) int {
	if filter.Any((*Expr).isDear) {
		return 3
	}
	if filter.Op != Test {
		return 2
	}
	if _, ok := filter.Matcher.Constant(); !ok {
		return 1
	}
	return 0
}

func unionOf(parts []*Expr) *Expr {
	branches := flatten(Union, parts)
	// A | A is A. Comparing only matchers keeps this linear.
	seen := map[string]bool{}
	branches = slices.DeleteFunc(branches, func(e *Expr) bool {
		if len(e.Args) > 0 {
			return false
		}
		text := e.String()
		repeated := seen[text]
		seen[text] = true
		return repeated
	})
	if len(branches) == 1 {
		return branches[0]
	}
	return newExpr(Union, branches...)
}

func starOf(body *Expr) *Expr {
	switch {
	case body.IsFilter():
		return self
	case body.Op == Star:
		return body
	}
	return newExpr(Star, body)
}

// probe returns an expression that yields something exactly where e does, and binds the same.
func probe(e *Expr) *Expr {
	steps := e.steps()
	for len(steps) > 0 && steps[len(steps)-1].Op == Star {
		steps = steps[:len(steps)-1]
	}
	if last := len(steps) - 1; last >= 0 && steps[last].Op == Snap && !negatesVariable(e) {
		return sequenceOf(append(slices.Clone(steps[:last]), steps[last].Args[0])...)
	}
	return sequenceOf(steps...)
}

// negatesVariable reports whether e has a variable under a negation. Its snaps stay, so that it can be a semijoin.
func negatesVariable(e *Expr) bool {
	if e.Op == Without {
		return e.Any((*Expr).isBinding)
	}
	return slices.ContainsFunc(e.Args, negatesVariable)
}

func snapOf(body *Expr) *Expr {
	if body.IsFilter() {
		return body
	}
	if body = probe(body); body.IsFilter() {
		return body
	}
	return newExpr(Snap, body)
}

func withoutOf(body *Expr) *Expr {
	if body = probe(body); body.Op == Without {
		return snapOf(body.Args[0])
	}
	return newExpr(Without, body)
}
