package functions

import (
	"github.com/jpathpg/jpathpg/internal/pg/jsonpath"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func init() {
	operands := types{pgtypes.JSONB, pgtypes.JSONPath}
	registerJSONOperator("@?", scalar("jsonb_path_exists_opr", operands, pgtypes.Bool, jsonPathCall{}.exists))
	registerJSONOperator("@@", scalar("jsonb_path_match_opr", operands, pgtypes.Bool, jsonPathCall{}.match))

	args := types{pgtypes.JSONB, pgtypes.JSONPath, pgtypes.JSONB, pgtypes.Bool}
	for suffix, volatility := range map[string]Volatility{"": Immutable, "_tz": Stable} {
		p := jsonPathCall{zoned: suffix != ""}
		for _, f := range []*Func{
			scalar("jsonb_path_exists", args, pgtypes.Bool, p.exists),
			scalar("jsonb_path_match", args, pgtypes.Bool, p.match),
			scalar("jsonb_path_query_array", args, pgtypes.JSONB, p.queryArray),
			scalar("jsonb_path_query_first", args, pgtypes.JSONB, p.queryFirst),
			setOf("jsonb_path_query", args, pgtypes.JSONB, p.query),
		} {
			f.Name, f.Volatility = f.Name+suffix, volatility
			f.ArgNames = []string{"target", "path", "vars", "silent"}
			f.Defaults = []value{pgtypes.NewJSONB("{}"), pgtypes.NewBool(false)}
			Register(f)
		}
	}
}

// A jsonPathCall runs paths, with the session's time zone if zoned is set.
type jsonPathCall struct{ zoned bool }

// A cachedJSONPath is the last path of a call site.
type cachedJSONPath struct {
	text string
	path *jsonpath.Path
}

// arguments reads a function's four arguments, or an operator's two.
func (p jsonPathCall) arguments(c *Call, args []value) (*jsonpath.Path, jsonpath.Input, error) {
	in := jsonpath.Input{Document: args[0].Bytes(), Silent: true, Locale: &c.Env.Locale, UseZone: p.zoned}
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

func (p jsonPathCall) exists(c *Call, args []value) (value, error) {
	path, in, err := p.arguments(c, args)
	if err != nil {
		return pgtypes.Null, err
	}
	return jsonPathTruth(path.Exists(c.Env.Context, in))
}

func (p jsonPathCall) match(c *Call, args []value) (value, error) {
	path, in, err := p.arguments(c, args)
	if err != nil {
		return pgtypes.Null, err
	}
	return jsonPathTruth(path.Match(c.Env.Context, in))
}

func (p jsonPathCall) items(c *Call, args []value) ([][]byte, error) {
	path, in, err := p.arguments(c, args)
	if err != nil {
		return nil, err
	}
	return path.Query(c.Env.Context, in)
}

func (p jsonPathCall) query(c *Call, args []value) (Rows, error) {
	items, err := p.items(c, args)
	values := make([]value, len(items))
	for i, item := range items {
		values[i] = jsonBinary.value(item)
	}
	return RowsOf(values), err
}

func (p jsonPathCall) queryArray(c *Call, args []value) (value, error) {
	items, err := p.items(c, args)
	if err != nil {
		return pgtypes.Null, err
	}
	return jsonbArrayOf(items)
}

func (p jsonPathCall) queryFirst(c *Call, args []value) (value, error) {
	items, err := p.items(c, args)
	if len(items) == 0 {
		return pgtypes.Null, err
	}
	return jsonBinary.value(items[0]), nil
}
