package functions

import (
	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func init() {
	for _, f := range jsonFlavors {
		Register(
			f.toRecord("to_record", types{f.Type}, pgtypes.Record),
			f.toRecordSet("to_recordset", types{f.Type}, pgtypes.Record),
		)
		withBase := types{pgtypes.AnyElement, f.Type}
		for _, populate := range []*Func{
			f.toRecord("populate_record", withBase, pgtypes.AnyElement).lax(),
			f.toRecordSet("populate_recordset", withBase, pgtypes.AnyElement).lax(),
		} {
			if f == jsonText { // has a last argument that PostgreSQL ignores
				populate.Args = types{pgtypes.AnyElement, f.Type, pgtypes.Bool}
				populate.ArgNames = []string{"base", "from_json", "use_json_as_text"}
				populate.Defaults = []value{pgtypes.NewBool(false)}
			}
			Register(populate)
		}
	}
}

func (f jsonFlavor) toRecord(suffix string, args types, result *pgtypes.Type) *Func {
	return scalar(f.name(suffix), args, result, func(c *Call, args []value) (value, error) {
		base, doc, err := f.recordArguments(f.name(suffix), c, args)
		if err != nil || len(doc) == 0 {
			return base, err
		}
		return jsonDecoder{&c.Env.Locale}.record(c.Result.Fields, base, doc)
	}).stable()
}

func (f jsonFlavor) toRecordSet(suffix string, args types, result *pgtypes.Type) *Func {
	name := f.name(suffix)
	return setOf(name, args, result, func(c *Call, args []value) (Rows, error) {
		base, doc, err := f.recordArguments(name, c, args)
		if err != nil {
			return nil, err
		}
		if len(doc) > 0 && jsontree.KindOf(doc) != jsontree.Array {
			return nil, jsonArgumentError("cannot call %s on a non-array", name)
		}
		cursor := jsontree.Open(doc)
		return func(row []value) (bool, error) {
			if !cursor.Next() {
				return false, nil
			}
			if jsontree.KindOf(cursor.Value()) != jsontree.Object {
				return false, jsonArgumentError("argument of %s must be an array of objects", name)
			}
			record, err := jsonDecoder{&c.Env.Locale}.record(c.Result.Fields, base, cursor.Value())
			if result == pgtypes.Record {
				copy(row, record.Record())
			} else { // a polymorphic result is one column
				row[0] = record
			}
			return err == nil, err
		}, nil
	}).stable()
}

// recordArguments returns the record that supplies missing fields, if the
// function has one, and the document, which is empty for NULL.
func (f jsonFlavor) recordArguments(name string, c *Call, args []value) (base value, doc []byte, err error) {
	switch {
	case !c.Result.IsRecord():
		return base, nil, pgtypes.Errorf(pgtypes.DatatypeMismatch, "first argument of %s must be a row type", name)
	case c.Result.Fields == nil:
		return base, nil, pgtypes.Errorf(pgtypes.FeatureNotSupported, "could not determine row type for result of %s", name).
			WithHint("Provide a non-null record argument, or call the function in the FROM clause using a column definition list.")
	}
	if len(args) > 1 {
		base, args = args[0], args[1:]
	}
	doc, err = f.decodable(args[0])
	return base, doc, err
}

// A jsonDecoder makes SQL values of JSON values, through their types' text input.
type jsonDecoder struct{ locale *pgtypes.Locale }

func (d jsonDecoder) record(fields []pgtypes.Field, base value, doc []byte) (value, error) {
	switch kind := jsontree.KindOf(doc); {
	case kind == jsontree.Array:
		return pgtypes.Null, jsonArgumentError("cannot call populate_composite on an array")
	case kind != jsontree.Object:
		return pgtypes.Null, jsonArgumentError("cannot call populate_composite on a scalar")
	}
	row := make([]value, len(fields))
	copy(row, base.Record())
	var err error
	for i := 0; err == nil && i < len(fields); i++ {
		if member := jsontree.Lookup(doc, fields[i].Name); member != nil {
			row[i], err = d.value(fields[i].Type, fields[i].Mod, row[i], member)
		}
	}
	return pgtypes.NewRecord(row), err
}

func (d jsonDecoder) value(t *pgtypes.Type, mod int32, base value, doc []byte) (value, error) {
	label := jsontree.LabelOf(doc)
	switch {
	case label.Kind == jsontree.Null:
		return pgtypes.Null, nil
	case label.Kind == jsontree.String && isJSONType(t):
		label.Text = label.AppendJSON(nil)
	case label.Kind == jsontree.String: // may hold the literal of an array or a record
	case t.IsArray():
		return d.array(t.Elem, mod, doc)
	case t.IsRecord():
		return d.record(t.Fields, base, doc)
	}
	return pgtypes.Input(t, mod, pgtypes.Own(label.Text), d.locale)
}

// array takes its dimensions from the first element of each level.
func (d jsonDecoder) array(elem *pgtypes.Type, mod int32, doc []byte) (value, error) {
	array := &pgtypes.ArrayValue{}
	for first := doc; jsontree.KindOf(first) == jsontree.Array; first = jsontree.Index(first, 0) {
		if len(array.Dims) == pgtypes.MaxDims {
			return pgtypes.Null, pgtypes.Errorf(pgtypes.ProgramLimitExceeded, "number of array dimensions exceeds the maximum allowed (%d)", pgtypes.MaxDims)
		}
		array.Dims = append(array.Dims, pgtypes.Dim{Lower: 1, Len: int32(jsontree.Len(first))})
	}
	var gather func(doc []byte, level int) error
	gather = func(doc []byte, level int) error {
		switch {
		case level > 0 && level == len(array.Dims):
			v, err := d.value(elem, mod, pgtypes.Null, doc)
			array.Elems = memory.Append(array.Elems, v)
			return err
		case jsontree.KindOf(doc) != jsontree.Array:
			return pgtypes.Errorf(pgtypes.InvalidTextRepresentation, "expected JSON array")
		case jsontree.Len(doc) != int(array.Dims[level].Len):
			return pgtypes.Errorf(pgtypes.InvalidTextRepresentation, "malformed JSON array").
				WithDetail("Multidimensional arrays must have sub-arrays with matching dimensions.")
		}
		for element := range jsontree.Elements(doc) {
			if err := gather(element, level+1); err != nil {
				return err
			}
		}
		return nil
	}
	err := gather(doc, 0)
	if len(array.Elems) == 0 {
		array.Dims = nil
	}
	return pgtypes.NewArray(array), err
}
