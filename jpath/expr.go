package jpath

import (
	"slices"

	"github.com/jpathpg/jpathpg/nodematchers"
)

// Op is the form of an Expr. An expression runs at a node and yields a set of nodes.
type Op uint8

// The forms.
const (
	Self      Op = iota // the node
	Test                // the node, if Matcher accepts it
	Child               // its children
	Parent              // its parent
	Sequence            // each of Args at every result of the one before
	Union               // what any of Args yields
	Intersect           // what all of Args yield, from the same start node
	Except              // what Args[0] yields and Args[1] does not, from the same start node
	Star                // Args[0], zero or more times
	Snap                // the node, if Args[0] yields anything there
	Without             // the node, if Args[0] yields nothing there
	Bind                // the node, binding Variable to its value
	BindLabel           // the node, binding Variable to its label
	Optional            // the node, with the bindings of Args[0] if that yields anything
)

// The forms that only patterns have. No exported tree holds one.
const (
	fromEnd       Op = iota + 128 // the element at the negative position that Matcher accepts
	placed                        // the node, if Matcher accepts it and the items in Args hold, on distinct children
	placedInOrder                 // the same, on children in the items' order
	takes                         // an item that needs one of the children that Args[0] yields
	allows                        // an item that is Optional(Args[0]), and exempts those children from covers
	covers                        // a last item, which needs each child to be taken
)

// An Expr is a node of a query's tree. It must not be changed.
type Expr struct {
	Op       Op
	Args     []*Expr
	Matcher  *nodematchers.Matcher
	Variable string
}

var (
	self   = &Expr{Op: Self}
	child  = &Expr{Op: Child}
	parent = &Expr{Op: Parent}
)

func newExpr(op Op, args ...*Expr) *Expr { return &Expr{Op: op, Args: args} }

// Any reports whether f holds for e or for an expression inside it.
func (e *Expr) Any(f func(*Expr) bool) bool {
	return f(e) || slices.ContainsFunc(e.Args, func(arg *Expr) bool { return arg.Any(f) })
}

// IsFilter reports whether e has a form that yields its start node or nothing.
func (e *Expr) IsFilter() bool {
	switch e.Op {
	case Child, Parent, fromEnd:
		return false
	case Sequence, Union, Star:
		return !slices.ContainsFunc(e.Args, func(arg *Expr) bool { return !arg.IsFilter() })
	case Intersect:
		return slices.ContainsFunc(e.Args, (*Expr).IsFilter)
	case Except:
		return e.Args[0].IsFilter()
	}
	return true
}

// rewrite rebuilds e from the leaves up, putting f's result in the place of each expression.
func (e *Expr) rewrite(f func(*Expr) *Expr) *Expr {
	if len(e.Args) == 0 {
		return f(e)
	}
	args := make([]*Expr, len(e.Args))
	for i, arg := range e.Args {
		args[i] = arg.rewrite(f)
	}
	return f(&Expr{Op: e.Op, Args: args, Matcher: e.Matcher})
}

func (e *Expr) isBinding() bool { return e.Op == Bind || e.Op == BindLabel }

func (e *Expr) isPlacement() bool { return e.Op == placed || e.Op == placedInOrder }

func (e *Expr) isItem() bool { return e.Op == takes || e.Op == allows || e.Op == covers }

// isTotal reports whether a placement leaves no child over.
func (e *Expr) isTotal() bool { return e.Args[len(e.Args)-1].Op == covers }

func (e *Expr) isParent() bool { return e.Op == Parent }

func (e *Expr) isDear() bool { return e.Op == Test && e.Matcher.Dear() }

// isDescent reports whether e is (/*).
func (e *Expr) isDescent() bool { return e.Op == Star && e.Args[0].Op == Child }

// steps returns e as a sequence.
func (e *Expr) steps() []*Expr {
	switch e.Op {
	case Self:
		return nil
	case Sequence:
		return e.Args
	}
	return []*Expr{e}
}

// joinedVariables returns the variables that some way through e binds twice.
func joinedVariables(e *Expr) []string {
	joined := map[string]bool{}
	var names []string
	var bound func(e *Expr) map[string]bool
	bound = func(e *Expr) map[string]bool {
		if e.isBinding() {
			return map[string]bool{e.Variable: true}
		}
		var all map[string]bool
		for _, arg := range e.Args {
			more := bound(arg)
			if len(more) > len(all) {
				all, more = more, all
			}
			for name := range more {
				if all[name] && e.Op != Union && !joined[name] {
					joined[name], names = true, append(names, name)
				}
				all[name] = true
			}
		}
		return all
	}
	bound(e)
	slices.Sort(names)
	return names
}
