package functions

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func init() {
	for _, f := range jsonFlavors {
		finish := detaching(func(c *Call, args []value) (value, error) {
			if len(c.Args) == 2 {
				return f.built(slices.Concat([]byte("{ "), args[0].Bytes(), []byte(" }")))
			}
			return f.built(slices.Concat([]byte("["), args[0].Bytes(), []byte("]")))
		}, workFactor)
		accumulate := func(c *Call) Accumulator {
			return &jsonAccumulator{jsonEncoder: newJSONEncoder(c), call: c, finish: finish}
		}
		for suffix, args := range map[string]types{"agg": {pgtypes.AnyElement}, "object_agg": {pgtypes.Any, pgtypes.Any}} {
			Register(&Func{
				Name: f.name(suffix), Kind: Aggregate, Args: args, Result: f.Type,
				Lax: true, Volatility: Stable, Accumulate: accumulate,
			})
		}
	}
}

// A jsonAccumulator gathers the elements of an array or, from two arguments, the members of an object.
type jsonAccumulator struct {
	jsonEncoder
	call   *Call
	finish evalFunc
}

func (a *jsonAccumulator) Add(args []value) error {
	first := len(a.text) == 0
	if !first {
		a.write(", ")
	}
	if len(args) == 2 {
		if args[0].IsNull() {
			return jsonArgumentError("field name must not be null")
		}
		return a.member(a.call.Args, args)
	}
	t := a.call.Args[0]
	if !first && !args[0].IsNull() && (t.IsArray() || t.IsRecord()) {
		a.write("\n ")
	}
	a.value(t, args[0], ",")
	return checkJSONSize(len(a.text))
}

func (a *jsonAccumulator) Result() (value, error) {
	if len(a.text) == 0 {
		return pgtypes.Null, nil
	}
	return a.finish(a.call, []value{jsonText.value(a.text)})
}
