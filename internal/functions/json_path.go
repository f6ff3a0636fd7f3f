package functions

import (
	"github.com/jpathpg/jpathpg/internal/jsonpath"
	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pgtypes"
)

func init() {
	operands := types{pgtypes.JSONB, pgtypes.JSONPath}
	registerJSONOperator("@?", scalar("jsonb_path_exists_opr", operands, pgtypes.Bool, jsonbPathExists))
	registerJSONOperator("@@", scalar("jsonb_path_match_opr", operands, pgtypes.Bool, jsonbPathMatch))

	args := types{pgtypes.JSONB, pgtypes.JSONPath, pgtypes.JSONB, pgtypes.Bool}
	for _, f := range []*Func{
		scalar("jsonb_path_exists", args, pgtypes.Bool, jsonbPathExists),
		scalar("jsonb_path_match", args, pgtypes.Bool, jsonbPathMatch),
		scalar("jsonb_path_query_array", args, pgtypes.JSONB, jsonbPathQueryArray),
		scalar("jsonb_path_query_first", args, pgtypes.JSONB, jsonbPathQueryFirst),
		setOf("jsonb_path_query", args, pgtypes.JSONB, jsonbPathQuery),
	} {
		f.ArgNames = []string{"target", "path", "vars", "silent"}
		f.Defaults = []value{pgtypes.NewJSONB("{}"), pgtypes.NewBool(false)}
		zoned := *f
		zoned.Name += "_tz"
		Register(f, zoned.stable())
	}
}

// A cachedJSONPath is the last path of a call site.
type cachedJSONPath struct {
	text string
	path *jsonpath.Path
}

// jsonPathArguments reads a function's four arguments, or an operator's two.
func jsonPathArguments(c *Call, args []value) (*jsonpath.Path, jsonpath.Input, error) {
	in := jsonpath.Input{Document: args[0].Bytes(), Silent: true}
	if len(args) > 2 {
		in.Vars, in.Silent = args[2].Bytes(), args[3].Bool()
	}
	if cached, ok := c.Cache.(*cachedJSONPath); ok && cached.text == args[1].Text() {
		return cached.path, in, nil
	}
	path, err := jsonpath.Compile(args[1].Text())
	if err == nil {
		c.Cache = &cachedJSONPath{args[1].Text(), path}
	}
	return path, in, err
}

func jsonPathTruth(truth jsonpath.Truth, err error) (value, error) {
	if truth == jsonpath.Unknown {
		return pgtypes.Null, err
	}
	return pgtypes.NewBool(truth == jsonpath.True), err
}

func jsonbPathExists(c *Call, args []value) (value, error) {
	path, in, err := jsonPathArguments(c, args)
	if err != nil {
		return pgtypes.Null, err
	}
	return jsonPathTruth(path.Exists(c.Env.Context, in))
}

func jsonbPathMatch(c *Call, args []value) (value, error) {
	path, in, err := jsonPathArguments(c, args)
	if err != nil {
		return pgtypes.Null, err
	}
	return jsonPathTruth(path.Match(c.Env.Context, in))
}

func jsonPathItems(c *Call, args []value) ([][]byte, error) {
	path, in, err := jsonPathArguments(c, args)
	if err != nil {
		return nil, err
	}
	return path.Query(c.Env.Context, in)
}

func jsonbPathQuery(c *Call, args []value) (Rows, error) {
	items, err := jsonPathItems(c, args)
	values := make([]value, len(items))
	for i, item := range items {
		values[i] = jsonBinary.value(item)
	}
	return RowsOf(values), err
}

func jsonbPathQueryArray(c *Call, args []value) (value, error) {
	items, err := jsonPathItems(c, args)
	if err != nil {
		return pgtypes.Null, err
	}
	elements := make([]jsonChild, len(items))
	for i, item := range items {
		elements[i].value = item
	}
	return newJSONBContainer(jsontree.Array, elements)
}

func jsonbPathQueryFirst(c *Call, args []value) (value, error) {
	items, err := jsonPathItems(c, args)
	if len(items) == 0 {
		return pgtypes.Null, err
	}
	return jsonBinary.value(items[0]), nil
}
