package pgcatalog

import (
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/planner"
)

func init() {
	text := pgtypes.Text
	var columns []pgtypes.Field
	for _, name := range []string{"message", "detail", "hint", "sql_error_code"} {
		columns = append(columns, pgtypes.Field{Name: name, Type: text, Mod: pgtypes.NoMod})
	}
	functions.Register(&functions.Func{
		Name: "pg_input_is_valid", Args: []*pgtypes.Type{text, text}, Result: pgtypes.Bool, Volatility: functions.Stable,
		Eval: func(c *functions.Call, args []value) (value, error) {
			fault, err := inputFault(c, args)
			return pgtypes.NewBool(fault == nil), err
		},
	}, &functions.Func{
		Name: "pg_input_error_info", Args: []*pgtypes.Type{text, text}, Result: pgtypes.Record, Volatility: functions.Stable,
		ArgNames: []string{"value", "type_name"}, Columns: columns,
		Eval: func(c *functions.Call, args []value) (value, error) {
			fault, err := inputFault(c, args)
			row := make([]value, len(columns))
			if fault != nil {
				for i, part := range []string{fault.Message, fault.Detail, fault.Hint, fault.Code} {
					row[i] = pgtypes.ValueOf(when(part != "", part))
				}
			}
			return pgtypes.NewRecord(row), err
		},
	})
}

// A namedType is the last type that a call site was asked about.
type namedType struct {
	name string
	t    *pgtypes.Type
	mod  int32
}

// inputFault returns why a text is no value of a named type, or nil. The error is for a name that is no type's.
func inputFault(c *functions.Call, args []value) (*pgtypes.Error, error) {
	named, _ := c.Cache.(*namedType)
	if named == nil || named.name != args[1].Text() {
		named = &namedType{name: args[1].Text()}
		names, err := parseTypeNames(named.name)
		if err != nil || len(names) != 1 {
			return nil, errTypeName(named.name)
		}
		if named.t, named.mod, err = planner.Type(names[0]); err != nil {
			e := *pgtypes.AsError(err)
			e.Position = 0 // it is not one in the statement
			return nil, &e
		}
		c.Cache = named
	}
	_, err := pgtypes.Input(named.t, named.mod, args[0].Text(), &c.Env.Locale)
	if err == nil {
		return nil, nil
	}
	// What jpathpg cannot read, PostgreSQL may be able to.
	if fault := pgtypes.AsError(err); !strings.HasPrefix(fault.Code, "0A") {
		return fault, nil
	}
	return nil, err
}
