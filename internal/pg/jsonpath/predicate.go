package jsonpath

import (
	"bytes"
	"errors"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/jsonpath/syntax"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

var truthItems = [...][]byte{False: []byte("false"), Unknown: []byte("null"), True: []byte("true")}

// predicate evaluates e's operation. Errors that can be suppressed make it unknown.
func (ev *evaluator) predicate(e *syntax.Expr) (Truth, error) {
	outer := ev.quiet
	ev.quiet = true
	truth, err := ev.decide(e)
	ev.quiet = outer
	return truth, err
}

func (ev *evaluator) decide(e *syntax.Expr) (Truth, error) {
	switch e.Op {
	case syntax.And, syntax.Or:
		left, err := ev.decide(e.Left)
		if err != nil || left == truthOf(e.Op == syntax.Or) {
			return left, err
		}
		right, err := ev.decide(e.Right)
		if e.Op == syntax.And {
			return min(left, right), err
		}
		return max(left, right), err
	case syntax.Not:
		truth, err := ev.decide(e.Left)
		return True - truth, err
	case syntax.IsUnknown:
		truth, err := ev.decide(e.Left)
		return truthOf(truth == Unknown), err
	case syntax.Exists:
		return ev.exists(e.Left)
	}
	return ev.anyPair(e)
}

// unknownIfSuppressed is the outcome of a predicate whose operand failed.
func unknownIfSuppressed(err error) (Truth, error) {
	if errors.Is(err, errSuppressed) {
		return Unknown, nil
	}
	return Unknown, err
}

// exists stops at the first item in lax mode. Strict mode goes on, to meet any error.
func (ev *evaluator) exists(e *syntax.Expr) (Truth, error) {
	outer, height := ev.anyItem, len(ev.items)
	ev.anyItem = ev.lax
	err := ev.expr(e)
	found := len(ev.items) > height
	ev.anyItem = outer
	ev.release(height)
	switch {
	case err == nil:
		return truthOf(found), nil
	case errors.Is(err, errFound):
		return True, nil
	}
	return unknownIfSuppressed(err)
}

// anyPair tests each item on the left with each on the right. One true pair
// settles it in lax mode, and one unknown pair in strict mode.
func (ev *evaluator) anyPair(e *syntax.Expr) (Truth, error) {
	defer ev.release(len(ev.items))
	lefts, err := ev.sequence(e.Left, ev.lax)
	rights := [][]byte{nil}
	if err == nil && e.Right != nil {
		rights, err = ev.sequence(e.Right, ev.lax && e.Op != syntax.StartsWith)
	}
	if err != nil {
		return unknownIfSuppressed(err)
	}
	result := False
	for _, left := range lefts {
		for _, right := range rights {
			truth, err := ev.test(e, left, right)
			if err != nil {
				return Unknown, err
			}
			if truth == True && ev.lax || truth == Unknown && !ev.lax {
				return truth, nil
			}
			result = max(result, truth)
		}
	}
	return result, nil
}

func (ev *evaluator) test(e *syntax.Expr, left, right []byte) (Truth, error) {
	if isMoment(left) || isMoment(right) {
		return ev.compareMoments(e.Op, left, right)
	}
	if e.Op != syntax.LikeRegex {
		return compare(e.Op, left, right), ev.tick()
	}
	label := jsontree.LabelOf(left)
	if label.Kind != jsontree.String {
		return Unknown, nil
	}
	matched, err := ev.patterns[e].Match(ev.ctx, pgtypes.Own(label.Text))
	return truthOf(matched), err
}

func compare(op syntax.Op, left, right []byte) Truth {
	kind, other := jsontree.KindOf(left), jsontree.KindOf(right)
	switch {
	case op == syntax.StartsWith && kind == jsontree.String && other == jsontree.String:
		return truthOf(bytes.HasPrefix(left, right[:len(right)-1])) // a character has one canonical spelling
	case op == syntax.StartsWith:
		return Unknown
	case kind != other && (kind == jsontree.Null || other == jsontree.Null):
		return truthOf(op == syntax.NotEqual)
	case kind != other || kind.IsContainer():
		return Unknown
	case kind == jsontree.String && (op == syntax.Equal || op == syntax.NotEqual):
		return truthOf(bytes.Equal(left, right) == (op == syntax.Equal))
	}
	return truthOf(holds(op, jsontree.Compare(left, right)))
}

// holds reports whether a comparison is true of operands in the given order.
func holds(op syntax.Op, order int) bool {
	switch op {
	case syntax.Equal:
		return order == 0
	case syntax.NotEqual:
		return order != 0
	case syntax.Less:
		return order < 0
	case syntax.LessOrEqual:
		return order <= 0
	case syntax.Greater:
		return order > 0
	}
	return order >= 0
}
