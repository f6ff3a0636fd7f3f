package jsonpath

import (
	"strconv"
	"strings"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/jsonpath/syntax"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// The methods that convert a scalar to a number, a boolean or a string.

var conversionTypes = map[syntax.StepKind]*pgtypes.Type{
	syntax.Bigint: pgtypes.Int8, syntax.Integer: pgtypes.Int4, syntax.Number: pgtypes.Numeric, syntax.Decimal: pgtypes.Numeric,
	syntax.Boolean: pgtypes.Bool, syntax.String: pgtypes.Text,
}

func (ev *evaluator) conversion(step *syntax.Step, rest []syntax.Step, item []byte) error {
	t, name, label := conversionTypes[step.Kind], step.Kind.Method(), jsontree.LabelOf(JSON(item))
	takes, fits := "string or numeric", label.Kind == jsontree.Number || label.Kind == jsontree.String && !isMoment(item)
	switch t {
	case pgtypes.Bool:
		takes, fits = "boolean, string, or numeric", fits || label.Kind == jsontree.Bool
	case pgtypes.Text:
		takes, fits = "boolean, string, numeric, or datetime", label.Kind != jsontree.Null && !label.Kind.IsContainer()
	}
	if !fits {
		return ev.fail(pgtypes.NonNumericSQLJSONItem, "jsonpath item method .%s() can only be applied to a %s value", name, takes)
	}
	var args []int32
	for _, digits := range step.Numbers {
		n, err := strconv.ParseInt(digits, 10, 32)
		if err != nil {
			return ev.fail(pgtypes.NonNumericSQLJSONItem, "precision or scale of jsonpath item method .%s() is out of range for type integer", name)
		}
		args = append(args, int32(n))
	}
	mod, err := pgtypes.MakeMod(t, args)
	if err != nil {
		return ev.refuse(err)
	}
	converted := convertScalar(label, t, mod)
	if converted == nil {
		return ev.fail(pgtypes.NonNumericSQLJSONItem, `argument "%s" of jsonpath item method .%s() is invalid for type %s`, label.Text, name, t)
	}
	return ev.next(rest, converted)
}

// convertScalar returns the item for a scalar's value in a type, or nil if it has none.
func convertScalar(label jsontree.Label, t *pgtypes.Type, mod int32) []byte {
	text := pgtypes.Own(label.Text)
	switch number := label.Kind == jsontree.Number; {
	case t == pgtypes.Text:
		return jsontree.AppendQuoted(nil, text)
	case t == pgtypes.Bool && number:
		n, err := strconv.ParseInt(text, 10, 32)
		if err != nil {
			return nil
		}
		return strconv.AppendBool(nil, n != 0)
	case t == pgtypes.Bool && strings.TrimSpace(text) != text:
		return nil
	case t != pgtypes.Numeric && number:
		d, _ := numberOf(label.Text)
		text = d.Round(0).String()
	}
	v, err := pgtypes.Input(t, mod, text, nil)
	switch {
	case err != nil || t == pgtypes.Numeric && !v.Decimal().IsFinite():
		return nil
	case t == pgtypes.Bool:
		return strconv.AppendBool(nil, v.Bool())
	}
	return pgtypes.AppendText(nil, t, v, nil)
}
