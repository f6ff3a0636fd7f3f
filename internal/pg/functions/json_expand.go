package functions

import (
	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func init() {
	key := pgtypes.Field{Name: "key", Type: pgtypes.Text, Mod: pgtypes.NoMod}
	keyOf := func(c *jsontree.Cursor) value { return pgtypes.NewText(pgtypes.Own(jsontree.Unescape(c.Key))) }
	for _, f := range jsonFlavors {
		Register(f.expander("object_keys", jsontree.Object, pgtypes.Text, func(c *jsontree.Cursor, row []value) {
			row[0] = keyOf(c)
		}))
		for _, out := range f.outputs() {
			val := pgtypes.Field{Name: "value", Type: out.typ, Mod: pgtypes.NoMod}
			each := f.expander("each"+out.suffix, jsontree.Object, pgtypes.Record, func(c *jsontree.Cursor, row []value) {
				row[0], row[1] = keyOf(c), out.value(c.Value())
			})
			elements := f.expander("array_elements"+out.suffix, jsontree.Array, out.typ, func(c *jsontree.Cursor, row []value) {
				row[0] = out.value(c.Value())
			})
			each.Columns, elements.Columns = []pgtypes.Field{key, val}, []pgtypes.Field{val}
			each.ArgNames, elements.ArgNames = []string{"from_json"}, []string{"from_json"}
			Register(each, elements)
		}
	}
}

// expander declares a function with a row for each child of a container of one kind.
func (f jsonFlavor) expander(suffix string, kind jsontree.Kind, result *pgtypes.Type, fill func(*jsontree.Cursor, []value)) *Func {
	name := f.name(suffix)
	return setOf(name, types{f.Type}, result, func(_ *Call, args []value) (Rows, error) {
		doc := args[0].Bytes()
		if found := jsontree.KindOf(doc); found != kind {
			return nil, f.cannotExpand(suffix, found)
		}
		if suffix != "array_elements" { // which decodes nothing
			if _, err := f.decodable(args[0]); err != nil {
				return nil, err
			}
		}
		cursor := jsontree.Open(doc)
		return func(row []value) (bool, error) {
			more := cursor.Next()
			if more {
				fill(&cursor, row)
			}
			return more, nil
		}, nil
	})
}

// cannotExpand returns the error for a value of the wrong kind, which PostgreSQL
// words differently for nearly every function.
func (f jsonFlavor) cannotExpand(suffix string, found jsontree.Kind) error {
	what := "a scalar"
	if found.IsContainer() {
		what = "an " + found.String()
	}
	each, elements := suffix == "each" || suffix == "each_text", suffix == "array_elements" || suffix == "array_elements_text"
	switch {
	case f == jsonBinary && elements:
		return jsonArgumentError("cannot extract elements from %s", what)
	case f == jsonBinary && each:
		what = "a non-object"
	case each && found == jsontree.Array:
		return jsonArgumentError("cannot deconstruct an array as an object")
	case each:
		return jsonArgumentError("cannot deconstruct a scalar")
	case elements && found == jsontree.Object:
		what = "a non-array"
	}
	return jsonArgumentError("cannot call %s on %s", f.name(suffix), what)
}
