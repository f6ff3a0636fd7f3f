package functions

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func init() {
	jsonb, path := pgtypes.JSONB, pgtypes.Text.Array
	registerJSONOperator("||", scalar("jsonb_concat", types{jsonb, jsonb}, jsonb, jsonbConcat))
	registerJSONOperator("-", scalar("jsonb_delete", types{jsonb, pgtypes.Int4}, jsonb, jsonbDeletePosition))
	registerJSONOperator("#-", scalar("jsonb_delete_path", types{jsonb, path}, jsonb, jsonbDeletePath))
	deleteKeys := func(_ *Call, args []value) (value, error) {
		if args[0].IsNull() || len(args) == 2 && args[1].IsNull() { // among several keys, a NULL is passed over
			return pgtypes.Null, nil
		}
		return jsonbDeleteKeys(args[0].Bytes(), args[1:])
	}
	Register(
		scalar("jsonb_delete", types{jsonb, pgtypes.Text}, jsonb, deleteKeys).variadic().lax(),
		operator("-", types{jsonb, pgtypes.Text}, jsonb, deleteKeys),
		operator("-", types{jsonb, path}, jsonb, func(_ *Call, args []value) (value, error) {
			if len(args[1].Array().Dims) > 1 {
				return pgtypes.Null, errJSONSubscripts
			}
			return jsonbDeleteKeys(args[0].Bytes(), args[1].Array().Elems)
		}),
		&Func{
			Name: "jsonb_set", Args: types{jsonb, path, jsonb, pgtypes.Bool}, Result: jsonb, Eval: jsonbSet,
			ArgNames: []string{"jsonb_in", "path", "replacement", "create_if_missing"},
			Defaults: []value{pgtypes.NewBool(true)},
		},
		&Func{
			Name: "jsonb_set_lax", Args: types{jsonb, path, jsonb, pgtypes.Bool, pgtypes.Text}, Result: jsonb, Eval: jsonbSetLax, Lax: true,
			ArgNames: []string{"jsonb_in", "path", "replacement", "create_if_missing", "null_value_treatment"},
			Defaults: []value{pgtypes.NewBool(true), pgtypes.NewText("use_json_null")},
		},
		&Func{
			Name: "jsonb_insert", Args: types{jsonb, path, jsonb, pgtypes.Bool}, Result: jsonb,
			ArgNames: []string{"jsonb_in", "path", "replacement", "insert_after"},
			Defaults: []value{pgtypes.NewBool(false)},
			Eval: func(_ *Call, args []value) (value, error) {
				return jsonbEdit{value: args[2].Bytes(), create: true, insert: true, after: args[3].Bool()}.run(args[0], args[1])
			},
		},
	)
}

var errJSONSubscripts = pgtypes.Errorf(pgtypes.ArraySubscriptError, "wrong number of array subscripts")

func newJSONBContainer(kind jsontree.Kind, children []jsonChild) (value, error) {
	text, err := jsonbContainer(kind, children)
	return jsonBinary.value(text), err
}

// jsonbConcat merges two objects, and otherwise joins arrays, taking any other value as an array of one.
func jsonbConcat(_ *Call, args []value) (value, error) {
	left, right := args[0].Bytes(), args[1].Bytes()
	var joined []jsonChild
	if jsontree.KindOf(left) == jsontree.Object && jsontree.KindOf(right) == jsontree.Object {
		members := jsonChildren(left)
		for _, member := range jsonChildren(right) {
			at, found := findJSONMember(members, jsontree.Unescape(member.key))
			joined, members = append(append(joined, members[:at]...), member), members[at:]
			if found {
				members = members[1:]
			}
		}
		return newJSONBContainer(jsontree.Object, append(joined, members...))
	}
	for _, side := range [][]byte{left, right} {
		if jsontree.KindOf(side) != jsontree.Array {
			joined = append(joined, jsonChild{value: side})
		} else if elements := side[1 : len(side)-1]; len(elements) > 0 {
			joined = append(joined, jsonChild{value: elements})
		}
	}
	return newJSONBContainer(jsontree.Array, joined)
}

// jsonbDeleteKeys removes the members with those keys, or the elements that are those strings.
func jsonbDeleteKeys(doc []byte, keys []value) (value, error) {
	kind := jsontree.KindOf(doc)
	if !kind.IsContainer() {
		return pgtypes.Null, jsonArgumentError("cannot delete from scalar")
	}
	doomed := make(map[string]bool, len(keys))
	for _, key := range keys {
		if !key.IsNull() {
			doomed[key.Text()] = true
		}
	}
	return newJSONBContainer(kind, slices.DeleteFunc(jsonChildren(doc), func(child jsonChild) bool {
		if kind == jsontree.Object {
			return doomed[string(jsontree.Unescape(child.key))]
		}
		label := jsontree.LabelOf(child.value)
		return label.Kind == jsontree.String && doomed[string(label.Text)]
	}))
}

func jsonbDeletePosition(_ *Call, args []value) (value, error) {
	switch kind := jsontree.KindOf(args[0].Bytes()); {
	case kind == jsontree.Object:
		return pgtypes.Null, jsonArgumentError("cannot delete from object using integer index")
	case kind != jsontree.Array:
		return pgtypes.Null, jsonArgumentError("cannot delete from scalar")
	}
	elements := jsonChildren(args[0].Bytes())
	if at, found := findJSONElement(elements, int(args[1].Int())); found {
		return newJSONBContainer(jsontree.Array, slices.Delete(elements, at, at+1))
	}
	return args[0], nil
}

// findJSONElement resolves a position, from the end if negative. One out of range gives the nearer end.
func findJSONElement(elements []jsonChild, position int) (at int, found bool) {
	if position < 0 {
		position += len(elements)
	}
	return max(0, min(position, len(elements))), position >= 0 && position < len(elements)
}

func jsonbDeletePath(_ *Call, args []value) (value, error) { return jsonbEdit{}.run(args[0], args[1]) }

func jsonbSet(_ *Call, args []value) (value, error) {
	return jsonbEdit{value: args[2].Bytes(), create: args[3].Bool()}.run(args[0], args[1])
}

func jsonbSetLax(c *Call, args []value) (value, error) {
	doc, path, replacement, create, treatment := args[0], args[1], args[2], args[3], args[4]
	switch {
	case doc.IsNull() || path.IsNull() || create.IsNull():
		return pgtypes.Null, nil
	case !replacement.IsNull() && !treatment.IsNull():
		return jsonbSet(c, args)
	}
	switch treatment.Text() {
	case "use_json_null":
		return jsonbEdit{value: []byte("null"), create: create.Bool()}.run(doc, path)
	case "delete_key":
		return jsonbDeletePath(c, args)
	case "return_target":
		return doc, nil
	case "raise_exception":
		return pgtypes.Null, pgtypes.Errorf(pgtypes.NullValueNotAllowed, "JSON value must not be null").
			WithDetail(`Exception was raised because null_value_treatment is "raise_exception".`)
	}
	return pgtypes.Null, jsonArgumentError(`null_value_treatment must be "delete_key", "return_target", "use_json_null", or "raise_exception"`)
}

// A jsonbEdit changes the place that a path names, if all but its last step exist.
type jsonbEdit struct {
	value  []byte // nil deletes
	create bool   // the last step need not exist
	insert bool   // value goes beside an element, and replaces nothing
	after  bool   // on that side
}

func (e jsonbEdit) run(doc, path value) (value, error) {
	text, steps := doc.Bytes(), path.Array()
	switch {
	case len(steps.Dims) > 1:
		return pgtypes.Null, errJSONSubscripts
	case !jsontree.KindOf(text).IsContainer() && e.value == nil:
		return pgtypes.Null, jsonArgumentError("cannot delete path in scalar")
	case !jsontree.KindOf(text).IsContainer():
		return pgtypes.Null, jsonArgumentError("cannot set path in scalar")
	case len(steps.Elems) == 0 || len(text) == len("[]") && !e.create:
		return doc, nil
	}
	text, err := e.apply(text, steps.Elems, 0)
	return jsonBinary.value(text), err
}

func (e jsonbEdit) apply(doc []byte, path []value, level int) ([]byte, error) {
	step, kind := path[level], jsontree.KindOf(doc)
	if step.IsNull() {
		return nil, pgtypes.Errorf(pgtypes.NullValueNotAllowed, "path element at position %d is null", level+1)
	}
	if !kind.IsContainer() {
		return doc, nil
	}
	var (
		children = jsonChildren(doc)
		added    = jsonChild{value: e.value}
		at       int
		found    bool
		err      error
	)
	if kind == jsontree.Object {
		quoted := jsontree.AppendQuoted(nil, step.Text())
		added.key = quoted[1 : len(quoted)-1]
		at, found = findJSONMember(children, step.Bytes())
	} else if position, ok := parseJSONPosition(step.Text()); ok {
		at, found = findJSONElement(children, position)
	} else {
		return nil, pgtypes.Errorf(pgtypes.InvalidTextRepresentation, `path element at position %d is not an integer: "%s"`, level+1, step.Text())
	}

	switch last := level == len(path)-1; {
	case !found && (!last || !e.create):
		return doc, nil
	case !last:
		if children[at].value, err = e.apply(children[at].value, path, level+1); err != nil {
			return nil, err
		}
	case !found:
		children = slices.Insert(children, at, added)
	case e.value == nil:
		children = slices.Delete(children, at, at+1)
	case !e.insert:
		children[at] = added
	case kind == jsontree.Object:
		return nil, jsonArgumentError("cannot replace existing key").WithHint("Try using the function jsonb_set to replace key value.")
	case e.after:
		children = slices.Insert(children, at+1, added)
	default:
		children = slices.Insert(children, at, added)
	}
	return jsonbContainer(kind, children)
}
