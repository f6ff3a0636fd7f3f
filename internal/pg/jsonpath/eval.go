package jsonpath

import (
	"context"
	"errors"
	"strconv"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/jsonpath/syntax"
	"github.com/jpathpg/jpathpg/internal/pg/pgregex"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

const (
	// maxItems caps the sequences held at once, which each .** can multiply.
	maxItems = 1 << 24
	// cancelInterval is how many steps pass between looks at the context.
	cancelInterval = 1 << 10
)

var (
	// errSuppressed stands for any error that depends on the document, where it is not to be reported.
	errSuppressed = errors.New("suppressed jsonpath error")
	// errFound ends a search for any item.
	errFound = errors.New("found an item")
)

// An evaluator runs a path depth first: each step hands its items one by one to
// the steps after it, and what leaves the last step is pushed on items.
type evaluator struct {
	ctx      context.Context
	in       Input
	lax      bool
	patterns map[*syntax.Expr]*pgregex.Regexp
	items    [][]byte
	ticks    int
	origins  int64 // the number of the next origin
	scope
}

// A scope is the state that a construct sets for what it encloses, and then restores.
type scope struct {
	current   []byte // @
	last      int
	origin    origin
	quiet     bool // errors are suppressed
	forgiving bool // structural errors give no item instead: in lax mode, and after .**
	anyItem   bool // the first item ends the search
}

// fail returns an error that can be suppressed.
func (ev *evaluator) fail(code, format string, args ...any) error {
	if ev.quiet {
		return errSuppressed
	}
	return pgtypes.Errorf(code, format, args...)
}

// refuse is fail for an error that is already made.
func (ev *evaluator) refuse(err error) error {
	if ev.quiet {
		return errSuppressed
	}
	return err
}

// mismatch returns the error, if there is to be one, for a step that does not fit its item.
func (ev *evaluator) mismatch(code, message string) error {
	if ev.forgiving {
		return nil
	}
	return ev.fail(code, "%s", message)
}

func (ev *evaluator) tick() error {
	if ev.ticks++; ev.ticks%cancelInterval == 0 {
		return context.Cause(ev.ctx)
	}
	return nil
}

func (ev *evaluator) push(item []byte) error {
	if ev.anyItem {
		return errFound
	}
	if len(ev.items) == maxItems {
		return pgtypes.Errorf(pgtypes.ProgramLimitExceeded, "jsonpath yields more than %d items", maxItems)
	}
	ev.items = memory.Append(ev.items, item)
	return nil
}

// sequence returns the items of e, with arrays replaced by their elements if
// unwrap is set. They stay on the stack until the caller releases them.
func (ev *evaluator) sequence(e *syntax.Expr, unwrap bool) ([][]byte, error) {
	outer, start := ev.scope, len(ev.items)
	defer func() { ev.scope = outer }()
	ev.anyItem = false
	if err := ev.expr(e); err != nil || !unwrap {
		return ev.items[start:], err
	}
	end := len(ev.items)
	for _, item := range ev.items[start:end] {
		var err error
		if jsontree.KindOf(item) == jsontree.Array {
			err = ev.children(nil, item, false)
		} else {
			err = ev.push(item)
		}
		if err != nil {
			return nil, err
		}
	}
	return ev.items[end:], nil
}

func (ev *evaluator) release(height int) { ev.items = ev.items[:height] }

// expr evaluates e's operation and hands the result to its steps.
func (ev *evaluator) expr(e *syntax.Expr) error {
	switch e.Op {
	case syntax.Root:
		return ev.from(origin{documentOrigin, ev.in.Document}, e.Steps, ev.in.Document)
	case syntax.Current:
		return ev.next(e.Steps, ev.current)
	case syntax.Last:
		return ev.next(e.Steps, integer(ev.last))
	case syntax.Literal:
		return ev.next(e.Steps, pgtypes.NewJSONB(e.Text).Bytes())
	case syntax.Variable:
		value := ev.in.variable(e.Text)
		if value == nil {
			return pgtypes.Errorf(pgtypes.UndefinedObject, `could not find jsonpath variable "%s"`, e.Text)
		}
		return ev.from(origin{varsOrigin, ev.in.Vars}, e.Steps, value)
	case syntax.Plus, syntax.Minus:
		return ev.sign(e)
	case syntax.Add, syntax.Subtract, syntax.Multiply, syntax.Divide, syntax.Modulo:
		result, err := ev.arithmetic(e)
		if err != nil {
			return err
		}
		return ev.next(e.Steps, result)
	}
	truth, err := ev.predicate(e)
	if err != nil {
		return err
	}
	return ev.next(e.Steps, truthItems[truth])
}

func integer(n int) []byte { return strconv.AppendInt(nil, int64(n), 10) }

// from is next for an item of another origin.
func (ev *evaluator) from(o origin, steps []syntax.Step, item []byte) error {
	outer := ev.origin
	ev.origin = o
	err := ev.next(steps, item)
	ev.origin = outer
	return err
}

func (ev *evaluator) next(steps []syntax.Step, item []byte) error {
	return ev.apply(steps, item, ev.lax)
}

// unwraps reports whether, in lax mode, a step applies to an array's elements in its place.
func unwraps(kind syntax.StepKind) bool {
	switch kind {
	case syntax.AnyElement, syntax.Elements, syntax.Descendants, syntax.Type, syntax.Size:
		return false
	}
	return true
}

// apply runs steps on item. Arrays are unwrapped one level only, so the first
// step is told whether it still may.
func (ev *evaluator) apply(steps []syntax.Step, item []byte, unwrap bool) error {
	if err := ev.tick(); err != nil {
		return err
	}
	if len(steps) == 0 {
		return ev.push(item)
	}
	step, rest, kind := &steps[0], steps[1:], jsontree.KindOf(item)
	if unwrap && kind == jsontree.Array && unwraps(step.Kind) {
		return ev.children(steps, item, false)
	}
	switch step.Kind {
	case syntax.Key:
		if kind != jsontree.Object {
			return ev.mismatch(pgtypes.SQLJSONMemberNotFound, "jsonpath member accessor can only be applied to an object")
		}
		if value := jsontree.LookupCanonical(item, step.Key); value != nil {
			return ev.next(rest, value)
		}
		if ev.forgiving {
			return nil
		}
		return ev.fail(pgtypes.SQLJSONMemberNotFound, `JSON object does not contain key "%s"`, step.Key)
	case syntax.AnyKey:
		if kind != jsontree.Object {
			return ev.mismatch(pgtypes.SQLJSONObjectNotFound, "jsonpath wildcard member accessor can only be applied to an object")
		}
		return ev.children(rest, item, ev.lax)
	case syntax.AnyElement:
		if kind == jsontree.Array {
			return ev.children(rest, item, ev.lax)
		}
		if ev.lax {
			return ev.next(rest, item)
		}
		return ev.mismatch(pgtypes.SQLJSONArrayNotFound, "jsonpath wildcard array accessor can only be applied to an array")
	case syntax.Elements:
		if kind != jsontree.Array && !ev.lax {
			return ev.mismatch(pgtypes.SQLJSONArrayNotFound, "jsonpath array accessor can only be applied to an array")
		}
		return ev.elements(step.Subscripts, rest, item)
	case syntax.Descendants:
		outer := ev.forgiving
		ev.forgiving = true
		err := ev.descend(step, rest, item, 0)
		ev.forgiving = outer
		return err
	case syntax.Filter:
		outer := ev.current
		ev.current = item
		truth, err := ev.predicate(step.Arg)
		if ev.current = outer; err != nil || truth != True {
			return err
		}
		return ev.next(rest, item)
	}
	return ev.method(step, rest, item)
}

func (ev *evaluator) children(steps []syntax.Step, container []byte, unwrap bool) error {
	for c := jsontree.Open(container); c.Next(); {
		if err := ev.apply(steps, c.Value(), unwrap); err != nil {
			return err
		}
	}
	return nil
}

func (ev *evaluator) descend(step *syntax.Step, rest []syntax.Step, item []byte, level uint32) error {
	// .**{last} means the scalars, at whatever level below the item they are.
	leaves := step.From == syntax.LastLevel && step.To == syntax.LastLevel
	container := jsontree.KindOf(item).IsContainer()
	if level >= step.From || leaves && level > 0 && !container {
		// PostgreSQL goes on below the first container after a suppressed error there.
		err := ev.next(rest, item)
		if err != nil && (level > 0 || !container || !errors.Is(err, errSuppressed)) {
			return err
		}
	}
	for c := jsontree.Open(item); level < step.To && c.Next(); {
		if err := ev.descend(step, rest, c.Value(), level+1); err != nil {
			return err
		}
	}
	return ev.tick()
}

// elements applies subscripts to an array, or to another item as an array of one.
func (ev *evaluator) elements(subscripts []syntax.Subscript, rest []syntax.Step, item []byte) error {
	isArray, size := jsontree.KindOf(item) == jsontree.Array, 1
	if isArray {
		size = jsontree.Len(item)
	}
	outer := ev.last
	defer func() { ev.last = outer }()
	ev.last = size - 1
	for _, subscript := range subscripts {
		from, err := ev.position(subscript.From)
		to := from
		if err == nil && subscript.To != nil {
			to, err = ev.position(subscript.To)
		}
		if err == nil && (from < 0 || from > to || to >= size) {
			err = ev.mismatch(pgtypes.InvalidSQLJSONSubscript, "jsonpath array subscript is out of bounds")
		}
		if err == nil && !isArray && from <= 0 && to >= 0 {
			err = ev.next(rest, item)
		}
		for c, i := jsontree.Open(item), 0; err == nil && isArray && i <= to && c.Next(); i++ {
			if i >= from {
				err = ev.next(rest, c.Value())
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}
