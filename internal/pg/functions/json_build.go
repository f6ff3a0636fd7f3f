package functions

import (
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func init() {
	list := pgtypes.Text.Array
	for _, f := range jsonFlavors {
		Register(
			scalar("to_"+f.Name, types{pgtypes.AnyElement}, f.Type, f.convert).stable(),
			scalar(f.name("build_array"), nil, f.Type, f.buildArray).lax().stable(),
			scalar(f.name("build_array"), types{pgtypes.Any}, f.Type, f.buildArray).lax().stable().variadic(),
			scalar(f.name("build_object"), nil, f.Type, f.buildObject).lax().stable(),
			scalar(f.name("build_object"), types{pgtypes.Any}, f.Type, f.buildObject).lax().stable().variadic(),
			scalar(f.name("object"), types{list}, f.Type, f.objectOfPairs),
			scalar(f.name("object"), types{list, list}, f.Type, f.objectOfLists),
		)
	}
	for name, t := range map[string]*pgtypes.Type{"array_to_json": pgtypes.AnyArray, "row_to_json": pgtypes.Record} {
		Register(
			scalar(name, types{t}, pgtypes.JSON, jsonText.convert).stable(),
			scalar(name, types{t, pgtypes.Bool}, pgtypes.JSON, jsonText.convert).stable(),
		)
	}
}

// convert is to_json. A second argument asks for line breaks.
func (f jsonFlavor) convert(c *Call, args []value) (value, error) {
	e, comma := newJSONEncoder(c), ","
	if len(args) > 1 && args[1].Bool() {
		comma = ",\n "
	}
	e.value(c.Args[0], args[0], comma)
	return f.built(e.text)
}

func (f jsonFlavor) buildArray(c *Call, args []value) (value, error) {
	e := newJSONEncoder(c)
	e.write("[")
	for i, arg := range args {
		if i > 0 {
			e.write(", ")
		}
		e.value(c.Args[i], arg, ",")
		if err := checkJSONSize(len(e.text)); err != nil {
			return pgtypes.Null, err
		}
	}
	return f.built(append(e.text, ']'))
}

func (f jsonFlavor) buildObject(c *Call, args []value) (value, error) {
	if len(args)%2 != 0 {
		return pgtypes.Null, jsonArgumentError("argument list must have even number of elements").
			WithHint("The arguments of %s() must consist of alternating keys and values.", f.name("build_object"))
	}
	return f.object(c, args, func(i int) types { return c.Args[i:] }, func(i int) error {
		if f == jsonBinary {
			return jsonArgumentError("argument %d: key must not be null", i+1)
		}
		return jsonArgumentError("argument %d cannot be null", i+1).WithHint("Object keys should be text.")
	})
}

// object builds from alternating keys and values. The functions give the types
// of the pair at i, and the error for a NULL key there.
func (f jsonFlavor) object(c *Call, pairs []value, typesAt func(i int) types, nullKey func(i int) error) (value, error) {
	e := newJSONEncoder(c)
	e.write("{")
	for i := 0; i < len(pairs); i += 2 {
		if pairs[i].IsNull() {
			return pgtypes.Null, nullKey(i)
		}
		if i > 0 {
			e.write(", ")
		}
		if err := e.member(typesAt(i), pairs[i:]); err != nil {
			return pgtypes.Null, err
		}
	}
	return f.built(append(e.text, '}'))
}

func (f jsonFlavor) objectOfTexts(c *Call, pairs []value) (value, error) {
	texts := types{pgtypes.Text, pgtypes.Text}
	return f.object(c, pairs, func(int) types { return texts }, func(int) error {
		return pgtypes.Errorf(pgtypes.NullValueNotAllowed, "null value not allowed for object key")
	})
}

func (f jsonFlavor) objectOfPairs(c *Call, args []value) (value, error) {
	switch pairs := args[0].Array(); {
	case len(pairs.Dims) > 2:
		return pgtypes.Null, errJSONSubscripts
	case len(pairs.Dims) == 2 && pairs.Dims[1].Len != 2:
		return pgtypes.Null, pgtypes.Errorf(pgtypes.ArraySubscriptError, "array must have two columns")
	case len(pairs.Elems)%2 != 0:
		return pgtypes.Null, pgtypes.Errorf(pgtypes.ArraySubscriptError, "array must have even number of elements")
	default:
		return f.objectOfTexts(c, pairs.Elems)
	}
}

func (f jsonFlavor) objectOfLists(c *Call, args []value) (value, error) {
	keys, values := args[0].Array(), args[1].Array()
	if len(keys.Dims) > 1 || len(keys.Dims) != len(values.Dims) {
		return pgtypes.Null, errJSONSubscripts
	}
	if len(keys.Elems) != len(values.Elems) {
		return pgtypes.Null, pgtypes.Errorf(pgtypes.ArraySubscriptError, "mismatched array dimensions")
	}
	pairs := make([]value, 0, 2*len(keys.Elems))
	for i, key := range keys.Elems {
		pairs = append(pairs, key, values.Elems[i])
	}
	return f.objectOfTexts(c, pairs)
}
