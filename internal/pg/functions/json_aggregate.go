package functions

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func init() {
	for _, f := range jsonFlavors {
		accumulate := func(c *Call) Accumulator {
			return &jsonAccumulator{jsonEncoder: newJSONEncoder(c), flavor: f, argTypes: c.Args}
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
	flavor   jsonFlavor
	argTypes types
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
		return a.member(a.argTypes, args)
	}
	t := a.argTypes[0]
	if !first && !args[0].IsNull() && (t.IsArray() || t.IsRecord()) {
		a.write("\n ")
	}
	a.value(t, args[0], ",")
	return checkJSONSize(len(a.text))
}

func (a *jsonAccumulator) Result() (value, error) {
	switch {
	case len(a.text) == 0:
		return pgtypes.Null, nil
	case len(a.argTypes) == 2:
		return a.flavor.built(slices.Concat([]byte("{ "), a.text, []byte(" }")))
	}
	return a.flavor.built(slices.Concat([]byte("["), a.text, []byte("]")))
}
