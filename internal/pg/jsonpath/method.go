package jsonpath

import (
	"fmt"
	"math"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/jsonpath/syntax"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// An origin is a value that items are parts of: the document, the variables, or
// an object that keyvalue() made.
type origin struct {
	number int64
	text   []byte
}

const (
	documentOrigin = iota
	varsOrigin
)

// id identifies a part of the origin by its offset, which is how much less capacity it has.
func (o origin) id(part []byte) int64 { return o.number*1e10 + int64(cap(o.text)-cap(part)) }

func (ev *evaluator) method(step *syntax.Step, rest []syntax.Step, item []byte) error {
	method, kind := step.Kind, jsontree.KindOf(item)
	if method >= syntax.Datetime {
		return ev.datetime(step, rest, item)
	} else if method >= syntax.Bigint {
		return ev.conversion(step, rest, item)
	}
	switch method {
	case syntax.Type:
		if isMoment(item) {
			return ev.next(rest, jsontree.AppendQuoted(nil, momentOf(item).sqlType().SQLName))
		}
		return ev.next(rest, jsontree.AppendQuoted(nil, kind.String()))
	case syntax.Size:
		if kind == jsontree.Array {
			return ev.next(rest, integer(jsontree.Len(item)))
		}
		if ev.lax {
			return ev.next(rest, integer(1))
		}
		return ev.mismatch(pgtypes.SQLJSONArrayNotFound, "jsonpath item method .size() can only be applied to an array")
	case syntax.Double:
		return ev.double(rest, item)
	case syntax.KeyValue:
		return ev.keyValue(rest, item)
	}
	d, ok := numberOf(item)
	switch {
	case !ok:
		return ev.fail(pgtypes.NonNumericSQLJSONItem, "jsonpath item method .%s() can only be applied to a numeric value", method.Method())
	case method == syntax.Abs:
		d = d.Abs()
	case method == syntax.Floor:
		d = d.Floor()
	default:
		d = d.Ceil()
	}
	return ev.next(rest, d.Append(nil))
}

// double converts a string. It leaves a number as it is, if a float8 can hold it.
func (ev *evaluator) double(rest []syntax.Step, item []byte) error {
	if kind := jsontree.KindOf(item); kind != jsontree.Number && kind != jsontree.String || isMoment(item) {
		return ev.fail(pgtypes.NonNumericSQLJSONItem, "jsonpath item method .double() can only be applied to a string or numeric value")
	}
	label := jsontree.LabelOf(item)
	f, err := pgtypes.Parse(pgtypes.Float8, pgtypes.Own(label.Text), nil)
	switch {
	case label.Kind == jsontree.Number && err == nil:
		return ev.next(rest, item)
	case label.Kind == jsontree.Number:
		return ev.fail(pgtypes.NonNumericSQLJSONItem, "numeric argument of jsonpath item method .double() is out of range for type double precision")
	case err != nil || math.IsNaN(f.Float()) || math.IsInf(f.Float(), 0):
		return ev.fail(pgtypes.NonNumericSQLJSONItem, "string argument of jsonpath item method .double() is not a valid representation of a double precision number")
	}
	return ev.next(rest, pgtypes.DecimalFromFloat(f.Float(), 64).Append(nil))
}

func (ev *evaluator) keyValue(rest []syntax.Step, item []byte) error {
	if jsontree.KindOf(item) != jsontree.Object {
		return ev.fail(pgtypes.SQLJSONObjectNotFound, "jsonpath item method .keyvalue() can only be applied to an object")
	}
	id := ev.origin.id(item)
	for c := jsontree.Open(item); c.Next(); {
		pair := fmt.Appendf(nil, `{"id": %d, "key": "%s", "value": %s}`, id, c.Key, c.Value())
		ev.origins++
		if err := ev.from(origin{ev.origins - 1, pair}, rest, pair); err != nil {
			return err
		}
	}
	return nil
}
