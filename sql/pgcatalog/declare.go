package pgcatalog

import (
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// declare registers a strict, stable function under signatures such as "name(oid bool) text", with pg_type's names.
func declare(body func(c *Catalog, args []value) (any, error), signatures ...string) (declared []*functions.Func) {
	for _, signature := range signatures {
		f := parseSignature(signature)
		f.Eval = func(call *functions.Call, args []value) (value, error) {
			result, err := body(catalogOf(call.Env), args)
			return pgtypes.ValueOf(result), err
		}
		functions.Register(f)
		declared = append(declared, f)
	}
	return declared
}

func parseSignature(signature string) *functions.Func {
	name, rest, _ := strings.Cut(signature, "(")
	args, result, _ := strings.Cut(rest, ") ")
	f := &functions.Func{Name: name, Result: pgtypes.ByName(result), Volatility: functions.Stable}
	if schema, name, ok := strings.Cut(name, "."); ok {
		f.Schema, f.Name = schema, name
	}
	for arg := range strings.FieldsSeq(args) {
		f.Args = append(f.Args, pgtypes.ByName(arg))
	}
	return f
}

// declareTotal is declare for a function that cannot fail.
func declareTotal(body func(c *Catalog, args []value) any, signatures ...string) []*functions.Func {
	return declare(func(c *Catalog, args []value) (any, error) { return body(c, args), nil }, signatures...)
}

// declareOfRelation is declare for a function whose first argument is a relation. It gives NULL if there is none.
func declareOfRelation(body func(c *Catalog, r *Relation, rest []value) any, signatures ...string) {
	declareTotal(func(c *Catalog, args []value) any {
		if r := c.byOID[oidOf(args[0])]; r != nil {
			return body(c, r, args[1:])
		}
		return nil
	}, signatures...)
}

// declareOfFunction is declareOfRelation for a function.
func declareOfFunction(body func(c *Catalog, r *routine) any, signature string) {
	declareTotal(func(c *Catalog, args []value) any {
		if r := c.function(oidOf(args[0])); r != nil {
			return body(c, r)
		}
		return nil
	}, signature)
}

// declareSet registers a set-returning function with OUT columns, such as "word:text".
func declareSet(signature, columns string, body func(args []value, add adder)) {
	f := parseSignature(signature)
	f.Kind = functions.SetReturning
	for _, c := range readColumns(strings.Fields(columns), View) {
		f.Columns = append(f.Columns, c.Field)
	}
	f.Rows = func(_ *functions.Call, args []value) (functions.Rows, error) {
		var cells []value
		body(args, func(row ...any) { cells = append(cells, list(row).Array().Elems...) })
		return rowsOf(cells), nil
	}
	functions.Register(f)
}

func oidOf(v value) uint32 { return uint32(v.Int()) }

func init() {
	declareNames()
	declareDefinitions()
	declareComments()
	declareSizes()
	declareServerFacts()
}
