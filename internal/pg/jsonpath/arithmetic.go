package jsonpath

import (
	"math"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/jsonpath/syntax"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

var operations = map[syntax.Op]func(a, b pgtypes.Decimal) (pgtypes.Decimal, error){
	syntax.Add:      pgtypes.Decimal.Add,
	syntax.Subtract: pgtypes.Decimal.Sub,
	syntax.Multiply: pgtypes.Decimal.Mul,
	syntax.Divide:   pgtypes.Decimal.Div,
	syntax.Modulo:   pgtypes.Decimal.Mod,
}

func numberOf(item []byte) (pgtypes.Decimal, bool) {
	if jsontree.KindOf(item) != jsontree.Number {
		return pgtypes.Decimal{}, false
	}
	d, err := pgtypes.ParseDecimal(pgtypes.Own(item))
	return d, err == nil
}

func onlyNumber(items [][]byte) (pgtypes.Decimal, bool) {
	if len(items) != 1 {
		return pgtypes.Decimal{}, false
	}
	return numberOf(items[0])
}

func (ev *evaluator) arithmetic(e *syntax.Expr) ([]byte, error) {
	defer ev.release(len(ev.items))
	lefts, err := ev.sequence(e.Left, ev.lax)
	if err != nil {
		return nil, err
	}
	rights, err := ev.sequence(e.Right, ev.lax)
	if err != nil {
		return nil, err
	}
	const notSingle = "%s operand of jsonpath operator %s is not a single numeric value"
	left, ok := onlyNumber(lefts)
	if !ok {
		return nil, ev.fail(pgtypes.SingletonSQLJSONItemRequired, notSingle, "left", e.Op)
	}
	right, ok := onlyNumber(rights)
	if !ok {
		return nil, ev.fail(pgtypes.SingletonSQLJSONItemRequired, notSingle, "right", e.Op)
	}
	result, err := operations[e.Op](left, right)
	if err != nil {
		return nil, ev.refuse(err)
	}
	return result.Append(nil), nil
}

// sign applies unary plus or minus to each item of its operand.
func (ev *evaluator) sign(e *syntax.Expr) error {
	height := len(ev.items)
	operands, err := ev.sequence(e.Left, ev.lax)
	operands = append([][]byte(nil), operands...) // the results take their place on the stack
	ev.release(height)
	for i := 0; err == nil && i < len(operands); i++ {
		switch d, ok := numberOf(operands[i]); {
		case ok && e.Op == syntax.Minus:
			err = ev.next(e.Steps, d.Neg().Append(nil))
		case ok:
			err = ev.next(e.Steps, operands[i])
		case !ev.anyItem || len(e.Steps) > 0: // PostgreSQL's search for any item passes over the others
			err = ev.fail(pgtypes.SQLJSONNumberNotFound, "operand of unary jsonpath operator %s is not a numeric value", e.Op)
		}
	}
	return err
}

// position evaluates a subscript.
func (ev *evaluator) position(e *syntax.Expr) (int, error) {
	defer ev.release(len(ev.items))
	items, err := ev.sequence(e, false)
	if err != nil {
		return 0, err
	}
	d, ok := onlyNumber(items)
	if !ok {
		return 0, ev.fail(pgtypes.InvalidSQLJSONSubscript, "jsonpath array subscript is not a single numeric value")
	}
	n, ok := d.Trunc(0).Int64()
	if !ok || n < math.MinInt32 || n > math.MaxInt32 {
		return 0, ev.fail(pgtypes.InvalidSQLJSONSubscript, "jsonpath array subscript is out of integer range")
	}
	return int(n), nil
}
