package functions

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func init() {
	for _, f := range jsonFlavors {
		for _, out := range f.outputs() {
			f.registerAccessors(out)
		}
		Register(
			scalar(f.name("typeof"), types{f.Type}, pgtypes.Text, func(_ *Call, args []value) (value, error) {
				return pgtypes.NewText(jsontree.KindOf(args[0].Bytes()).String()), nil
			}),
			scalar(f.name("array_length"), types{f.Type}, pgtypes.Int4, jsonArrayLength),
		)
	}

	containment := func(symbol, name string, whole, part int) {
		registerJSONOperator(symbol, scalar(name, types{pgtypes.JSONB, pgtypes.JSONB}, pgtypes.Bool, func(c *Call, args []value) (value, error) {
			contains, err := jsontree.Contains(c.Env.Context, args[whole].Bytes(), args[part].Bytes())
			return pgtypes.NewBool(contains), err
		}))
	}
	containment("@>", "jsonb_contains", 0, 1)
	containment("<@", "jsonb_contained", 1, 0)

	test := func(symbol, name string, right *pgtypes.Type, holds func(doc []byte, right value) bool) {
		registerJSONOperator(symbol, scalar(name, types{pgtypes.JSONB, right}, pgtypes.Bool, func(c *Call, args []value) (value, error) {
			if symbol == "?" && jsontree.KindOf(args[0].Bytes()) == jsontree.Object {
				if d := directoryOf(c, args[0].Bytes()); d != nil {
					return pgtypes.NewBool(d.child(args[1]) != nil), nil
				}
			}
			return pgtypes.NewBool(holds(args[0].Bytes(), args[1])), nil
		}))
	}
	test("?", "jsonb_exists", pgtypes.Text, jsonbHasKey)
	test("?|", "jsonb_exists_any", pgtypes.Text.Array, func(doc []byte, keys value) bool {
		return probeKeys(doc, keys.Array().Elems, true)
	})
	test("?&", "jsonb_exists_all", pgtypes.Text.Array, func(doc []byte, keys value) bool {
		return !probeKeys(doc, keys.Array().Elems, false)
	})
}

func (f jsonFlavor) registerAccessors(out jsonOutput) {
	accessor := func(name string, by *pgtypes.Type, find func(doc []byte, by []value) []byte) *Func {
		return scalar(f.name(name)+out.suffix, types{f.Type, by}, out.typ, func(c *Call, args []value) (value, error) {
			doc, err := f.decodable(args[0])
			if f == jsonBinary && name != "extract_path" {
				if d := directoryOf(c, doc); d != nil {
					return out.value(d.child(args[1])), nil
				}
			}
			return out.value(find(doc, args[1:])), err
		})
	}
	registerJSONOperator("-"+out.arrow, accessor("object_field", pgtypes.Text, func(doc []byte, by []value) []byte {
		return f.lookup(doc, by[0].Text())
	}))
	registerJSONOperator("-"+out.arrow, accessor("array_element", pgtypes.Int4, func(doc []byte, by []value) []byte {
		position := int(by[0].Int())
		if f == jsonBinary && !jsontree.KindOf(doc).IsContainer() && (position == 0 || position == -1) {
			return doc // PostgreSQL stores a scalar as an array of one, and here it shows
		}
		return jsontree.Index(doc, position)
	}))
	byArray := accessor("extract_path", pgtypes.Text.Array, func(doc []byte, by []value) []byte {
		return f.extract(doc, by[0].Array().Elems)
	})
	Register(
		operator("#"+out.arrow, byArray.Args, out.typ, byArray.Eval),
		accessor("extract_path", pgtypes.Text, f.extract).variadic(),
	)
}

// extract follows a path of keys and positions, and returns nil if it leads nowhere.
func (f jsonFlavor) extract(doc []byte, path []value) []byte {
	if len(path) == 0 {
		return doc
	}
	step, rest := path[0], path[1:]
	switch kind := jsontree.KindOf(doc); {
	case step.IsNull():
		return nil
	case kind == jsontree.Array:
		if position, ok := parseJSONPosition(step.Text()); ok {
			return f.extract(jsontree.Index(doc, position), rest)
		}
		return nil
	case f == jsonBinary:
		if doc = f.lookup(doc, step.Text()); doc == nil {
			return nil
		}
		return f.extract(doc, rest)
	}
	// Of duplicate keys, json takes the last under which the path goes on.
	var found []byte
	for key, member := range jsontree.Members(doc) {
		if string(jsontree.Unescape(key)) == step.Text() {
			if below := f.extract(member, rest); below != nil {
				found = below
			}
		}
	}
	return found
}

// parseJSONPosition reads a path's step into an array, as C's strtol does.
func parseJSONPosition(step string) (int, bool) {
	n, err := strconv.ParseInt(strings.TrimLeft(step, " \t\n\v\f\r"), 10, 32)
	return int(n), err == nil
}

func jsonArrayLength(_ *Call, args []value) (value, error) {
	switch doc := args[0].Bytes(); jsontree.KindOf(doc) {
	case jsontree.Array:
		return pgtypes.NewInt(int64(jsontree.Len(doc))), nil
	case jsontree.Object:
		return pgtypes.Null, jsonArgumentError("cannot get array length of a non-array")
	}
	return pgtypes.Null, jsonArgumentError("cannot get array length of a scalar")
}

// probeKeys reports whether doc has one of the keys or, if present is false, lacks one. NULL does not count.
func probeKeys(doc []byte, keys []value, present bool) bool {
	has := func(key value) bool { return jsonbHasKey(doc, key) }
	if kind := jsontree.KindOf(doc); len(keys) > maxLinearProbes && kind.IsContainer() {
		found := map[string]bool{}
		for _, key := range keys {
			found[key.Text()] = false
		}
		for c := jsontree.Open(doc); c.Next(); {
			label := jsontree.Label{Kind: jsontree.String, Text: jsontree.Unescape(c.Key)}
			if kind == jsontree.Array {
				label = jsontree.LabelOf(c.Value())
			}
			if _, wanted := found[string(label.Text)]; wanted && label.Kind == jsontree.String {
				found[string(label.Text)] = true
			}
		}
		has = func(key value) bool { return found[key.Text()] }
	}
	return slices.ContainsFunc(keys, func(key value) bool { return !key.IsNull() && has(key) == present })
}

// jsonbHasKey reports whether the string is a key of doc, one of its elements, or doc itself.
func jsonbHasKey(doc []byte, key value) bool {
	if jsontree.KindOf(doc) == jsontree.Object {
		return jsontree.LookupCanonical(doc, key.Text()) != nil
	}
	quoted := jsontree.AppendQuoted(make([]byte, 0, 64), key.Text())
	for element := range jsontree.Elements(doc) {
		if bytes.Equal(element, quoted) {
			return true
		}
	}
	return bytes.Equal(doc, quoted)
}
