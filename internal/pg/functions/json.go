package functions

import (
	"bytes"
	"errors"
	"slices"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A jsonFlavor is json or jsonb. Both hold valid text, so one implementation
// serves most functions of both: jsonb's text is canonical, json's is as written.
type jsonFlavor struct{ *pgtypes.Type }

var (
	jsonText    = jsonFlavor{pgtypes.JSON}
	jsonBinary  = jsonFlavor{pgtypes.JSONB}
	jsonFlavors = []jsonFlavor{jsonText, jsonBinary}
)

// name returns the flavor's name for a function, such as jsonb_each.
func (f jsonFlavor) name(suffix string) string { return f.Name + "_" + suffix }

// value wraps text, which nobody may change afterwards. Nil is NULL.
func (f jsonFlavor) value(text []byte) value {
	switch {
	case text == nil:
		return pgtypes.Null
	case f == jsonBinary:
		return pgtypes.NewJSONB(pgtypes.Own(text))
	}
	return pgtypes.NewText(pgtypes.Own(text))
}

// built returns valid text that a function has put together.
func (f jsonFlavor) built(text []byte) (value, error) {
	if err := checkJSONSize(len(text)); err != nil || f == jsonText {
		return f.value(text), err
	}
	canonical, err := jsontree.Canonical(nil, text, jsontree.Strict)
	return f.value(canonical), jsonInputError(err)
}

func checkJSONSize(size int) error {
	if size > jsontree.MaxSize {
		return pgtypes.Errorf(pgtypes.ProgramLimitExceeded, "a JSON value cannot be larger than 1 GB")
	}
	return nil
}

func jsonInputError(err error) error {
	if syntax, ok := errors.AsType[*jsontree.SyntaxError](err); ok {
		return pgtypes.Errorf(syntax.Code, "%s", syntax.Summary()).WithDetail("%v", syntax)
	}
	return err
}

// decodable returns the text of a document whose strings a function may decode.
// The json type accepts escapes that text cannot hold, and refuses them only here.
func (f jsonFlavor) decodable(v value) ([]byte, error) {
	text := v.Bytes()
	if f == jsonBinary {
		return text, nil
	}
	if bytes.Contains(text, []byte(`\u`)) {
		if err := jsontree.Validate(text, jsontree.Decodable); err != nil {
			return nil, jsonInputError(err)
		}
	}
	return jsontree.Trim(text), nil
}

func (f jsonFlavor) lookup(text []byte, key string) []byte {
	if f == jsonBinary {
		return jsontree.LookupCanonical(text, key)
	}
	return jsontree.Lookup(text, key)
}

// jsonAsText returns a value as ->> does. Nil is NULL.
func jsonAsText(text []byte) value {
	if decoded, ok := jsontree.Text(text); ok && text != nil {
		return pgtypes.NewText(pgtypes.Own(decoded))
	}
	return pgtypes.Null
}

// A jsonOutput is one of the two ways to return a part of a document.
type jsonOutput struct {
	suffix, arrow string // what a function's name and an operator's end in
	typ           *pgtypes.Type
	value         func(text []byte) value
}

func (f jsonFlavor) outputs() []jsonOutput {
	return []jsonOutput{{"", ">", f.Type, f.value}, {"_text", ">>", pgtypes.Text, jsonAsText}}
}

// registerJSONOperator registers an operator and the function behind it.
func registerJSONOperator(symbol string, f *Func) {
	Register(f, operator(symbol, f.Args, f.Result, f.Eval))
}

func jsonArgumentError(format string, args ...any) *pgtypes.Error {
	return pgtypes.Errorf(pgtypes.InvalidParameterValue, format, args...)
}

// A jsonChild is a member or an element. Its key is spelled as between its quotes.
type jsonChild struct{ key, value []byte }

func jsonChildren(container []byte) []jsonChild {
	var children []jsonChild
	for c := jsontree.Open(container); c.Next(); {
		children = memory.Append(children, jsonChild{c.Key, c.Value()})
	}
	return children
}

// jsonbContainer returns the canonical text of an array or an object, whose
// children must be canonical and in order.
func jsonbContainer(kind jsontree.Kind, children []jsonChild) ([]byte, error) {
	size, brackets := 2, "[]"
	if kind == jsontree.Object {
		brackets = "{}"
	}
	for _, child := range children {
		if size += len(child.value) + len(", "); kind == jsontree.Object {
			size += len(child.key) + len(`"": `)
		}
	}
	if err := checkJSONSize(size); err != nil {
		return nil, err
	}
	text := append(make([]byte, 0, size), brackets[0])
	for i, child := range children {
		if i > 0 {
			text = append(text, ", "...)
		}
		if kind == jsontree.Object {
			text = append(append(append(text, '"'), child.key...), `": `...)
		}
		text = append(text, child.value...)
	}
	return append(text, brackets[1]), nil
}

// findJSONMember returns where a decoded key is, or belongs, among sorted members.
func findJSONMember(members []jsonChild, key []byte) (int, bool) {
	return slices.BinarySearchFunc(members, key, func(m jsonChild, key []byte) int {
		return jsontree.CompareKeys(jsontree.Unescape(m.key), key)
	})
}
