package functions

import (
	"strconv"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A jsonEncoder writes SQL values as to_json does. Made canonical, its text is to_jsonb's.
type jsonEncoder struct {
	text    []byte
	locale  *pgtypes.Locale
	scratch []byte
}

func newJSONEncoder(c *Call) jsonEncoder { return jsonEncoder{locale: &c.Env.Locale} }

func (e *jsonEncoder) write(s string) { e.text = append(memory.Grow(e.text, len(s)), s...) }

func isJSONType(t *pgtypes.Type) bool { return t == pgtypes.JSON || t == pgtypes.JSONB }

// value writes v. Comma parts the outermost elements or fields.
func (e *jsonEncoder) value(t *pgtypes.Type, v value, comma string) {
	switch {
	case v.IsNull():
		e.write("null")
	case isJSONType(t):
		e.write(v.Text())
	case t.IsArray() && len(v.Array().Elems) == 0:
		e.write("[]")
	case t.IsArray():
		e.array(t.Elem, v.Array().Dims, v.Array().Elems, comma)
	case t.IsRecord():
		e.record(t.Fields, v.Record(), comma)
	case e.scalar(t, v):
		e.text = memory.Append(e.text, e.scratch...)
	default:
		e.text = jsontree.AppendQuoted(memory.Grow(e.text, len(e.scratch)+2), e.scratch)
	}
}

// scalar puts v's text in e.scratch, and reports whether that is JSON without quotes.
func (e *jsonEncoder) scalar(t *pgtypes.Type, v value) (bare bool) {
	switch t {
	case pgtypes.Bool:
		e.scratch = strconv.AppendBool(e.scratch[:0], v.Bool())
		return true
	case pgtypes.Date, pgtypes.Timestamp, pgtypes.Timestamptz:
		e.scratch = pgtypes.AppendISO8601(e.scratch[:0], t, v, e.locale)
		return false
	}
	e.scratch = pgtypes.AppendText(e.scratch[:0], t, v, e.locale)
	switch t {
	case pgtypes.Int2, pgtypes.Int4, pgtypes.Int8, pgtypes.Float4, pgtypes.Float8, pgtypes.Numeric:
		return e.scratch[len(e.scratch)-1] <= '9' // NaN and the infinities end in a letter
	}
	return false
}

func (e *jsonEncoder) array(elem *pgtypes.Type, dims []pgtypes.Dim, elems []value, comma string) {
	e.write("[")
	stride := len(elems) / int(dims[0].Len)
	for i := 0; i < len(elems) && len(e.text) <= jsontree.MaxSize; i += stride {
		if i > 0 {
			e.write(comma)
		}
		if len(dims) == 1 {
			e.value(elem, elems[i], ",")
		} else {
			e.array(elem, dims[1:], elems[i:i+stride], ",")
		}
	}
	e.write("]")
}

func (e *jsonEncoder) record(fields []pgtypes.Field, values []value, comma string) {
	e.write("{")
	for i, field := range fields {
		if i > 0 {
			e.write(comma)
		}
		e.text = append(jsontree.AppendQuoted(e.text, field.Name), ':')
		e.value(field.Type, values[i], ",")
	}
	e.write("}")
}

// checkKeyType refuses what cannot be the key of an object.
func checkKeyType(t *pgtypes.Type) error {
	if t.IsArray() || t.IsRecord() || isJSONType(t) {
		return jsonArgumentError("key value must be scalar, not array, composite, or json")
	}
	return nil
}

// member writes a key, which is not NULL, and a value, spaced as in built objects.
func (e *jsonEncoder) member(argTypes types, args []value) error {
	if err := checkKeyType(argTypes[0]); err != nil {
		return err
	}
	e.scalar(argTypes[0], args[0])
	e.text = append(jsontree.AppendQuoted(e.text, e.scratch), " : "...)
	e.value(argTypes[1], args[1], ",")
	return checkJSONSize(len(e.text))
}
