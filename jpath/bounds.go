package jpath

import (
	"slices"
	"strconv"

	"github.com/jpathpg/jpathpg/nodematchers"
)

// A bounder approximates a query from above or below by an expression that binds nothing.
type bounder struct {
	joins []string
	// plain says to use only the exported forms.
	plain bool
	// loose is set once a bound is not exact.
	loose bool
}

// bound returns an expression that yields all that e does, whatever is bound
// before it; or, if not upper, only what e does. Nil yields nothing, and is no upper bound.
func (b *bounder) bound(e *Expr, upper bool) *Expr {
	switch {
	case e.isBinding():
		if _, joined := slices.BinarySearch(b.joins, e.Variable); joined {
			return b.atMost(self, upper)
		}
		return self
	case e.Op == Optional:
		return self
	case e.Op == fromEnd && b.plain:
		return b.atMost(child, upper)
	case e.isPlacement() && b.plain:
		return b.placement(e, upper)
	case len(e.Args) == 0:
		return e
	}
	var args []*Expr
	for i, arg := range e.Args {
		negated := e.Op == Without || e.Op == Except && i > 0
		switch arg = b.bound(arg, upper != negated); {
		case arg != nil:
			args = append(args, arg)
		case e.Op == Without, e.Op == Star, e.Op == allows:
			return self
		case e.Op == Except && i > 0:
			return args[0]
		case e.Op != Union:
			return nil
		}
	}
	if args == nil {
		return nil
	}
	return &Expr{Op: e.Op, Args: args, Matcher: e.Matcher}
}

// atMost returns the bound of a part of which only an upper bound is known.
func (b *bounder) atMost(e *Expr, upper bool) *Expr {
	if b.loose = true; upper {
		return e
	}
	return nil
}

// placement bounds a bracket. Each item stands in the result once, so nesting does not multiply its size.
func (b *bounder) placement(e *Expr, upper bool) *Expr {
	kind, items, total := testOf(e.Matcher), e.Args, e.isTotal()
	count, literal := required(items)
	array := e.Matcher == isArray.Matcher
	at := func(position int) *Expr {
		label := nodematchers.Label{Kind: nodematchers.Number, Text: strconv.AppendInt(nil, int64(position), 10)}
		return newExpr(Sequence, child, testOf(nodematchers.Equal(label)))
	}
	steps := []*Expr{unplaced(kind, items)}
	exact := count < 2 || literal && e.Op == placed
	if array && count > 1 {
		steps = append(steps, newExpr(Snap, at(count-1)))
	}
	switch {
	case !total:
	case slices.ContainsFunc(items, func(item *Expr) bool { return item.Op == allows && item.Args[0].steps()[0].Op == fromEnd }):
		exact = false
	case array && !slices.ContainsFunc(items, func(item *Expr) bool { return item.Op == allows }):
		steps = append(steps, newExpr(Without, at(count)))
	case literal:
		steps = append(steps, newExpr(Without, strangers(items)))
	default:
		exact = false
	}
	if !exact && b.atMost(self, upper) == nil {
		return nil
	}
	return b.bound(newExpr(Sequence, steps...), upper)
}

// strangers returns the way to the children that no item is for, where the required ones have literal keys.
func strangers(items []*Expr) *Expr {
	var known []*Expr
	for _, item := range items {
		switch item.Op {
		case takes:
			known = append(known, literalKey(item.Args[0]))
		case allows:
			known = append(known, joined(Sequence, item.Args[0].steps()[1:]))
		}
	}
	if known == nil {
		return child
	}
	return newExpr(Sequence, child, newExpr(Without, joined(Union, known)))
}

// footprint returns e in the exported forms, with all that it visits and binds.
func footprint(e *Expr) *Expr {
	return e.rewrite(func(e *Expr) *Expr {
		switch {
		case e.Op == fromEnd:
			return child
		case e.isPlacement():
			return unplaced(testOf(e.Matcher), e.Args)
		}
		return e
	})
}
