package functions

import (
	"strconv"
	"strings"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/jsonpath"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// JSONExists, JSONValue and JSONQuery are the query functions of SQL/JSON. They have syntax of their own, and so no
// place in the table. Each takes a jsonb, a jsonpath, a row of what PASSING gives, its JSONClauses, and a row of
// the values ON EMPTY and ON ERROR. Those have the call's type, or are jsonb and converted when needed.
var (
	JSONExists = jsonQueryFunction("JSON_EXISTS", (*jsonQueryCall).exists)
	JSONValue  = jsonQueryFunction("JSON_VALUE", (*jsonQueryCall).scalar)
	JSONQuery  = jsonQueryFunction("JSON_QUERY", (*jsonQueryCall).query)
)

// The places of those arguments.
const (
	JSONPassingArg = 2 + iota
	JSONClausesArg
	JSONDefaultsArg
)

// JSONWrapper says when JSON_QUERY puts its items in an array.
type JSONWrapper uint8

// The wrappers.
const (
	WrapNever JSONWrapper = iota
	WrapSeveral
	WrapAlways
)

// JSONClauses is what is constant in a call of a query function.
type JSONClauses struct {
	Mod                      int32 // of the result
	Wrapper                  JSONWrapper
	OmitQuotes               bool
	EmptyRaises, ErrorRaises bool   // ERROR ON EMPTY and ERROR ON ERROR
	Column                   string // of JSON_TABLE, for errors
	Names                    []string
}

// Value returns the clauses as an argument.
func (j JSONClauses) Value() pgtypes.Value {
	fields := []value{
		pgtypes.NewInt(int64(j.Mod)), pgtypes.NewInt(int64(j.Wrapper)), pgtypes.NewBool(j.OmitQuotes),
		pgtypes.NewBool(j.EmptyRaises), pgtypes.NewBool(j.ErrorRaises), pgtypes.NewText(j.Column),
	}
	for _, name := range j.Names {
		fields = append(fields, pgtypes.NewText(name))
	}
	return pgtypes.NewRecord(fields)
}

// JSONClausesOf undoes Value.
func JSONClausesOf(v pgtypes.Value) JSONClauses {
	f := v.Record()
	j := JSONClauses{int32(f[0].Int()), JSONWrapper(f[1].Int()), f[2].Bool(), f[3].Bool(), f[4].Bool(), f[5].Text(), nil}
	for _, name := range f[6:] {
		j.Names = append(j.Names, name.Text())
	}
	return j
}

// Passed returns the variables for a row of PASSING.
func (j JSONClauses) Passed(env *Env, t *pgtypes.Type, row pgtypes.Value) (vars []jsonpath.Variable, _ error) {
	for i, v := range row.Record() {
		variable := jsonpath.Variable{Name: j.Names[i]}
		if t := t.Fields[i].Type; t.Category == pgtypes.CategoryDateTime && !v.IsNull() {
			variable.Item = jsonpath.DatetimeItem(t, v)
		} else {
			item, err := jsonBinary.convert(&Call{Env: env, Args: types{t}}, []value{v})
			if err != nil {
				return nil, err
			}
			variable.Item = item.Bytes()
		}
		vars = append(vars, variable)
	}
	return vars, nil
}

// A jsonQueryCall is one call of a query function.
type jsonQueryCall struct {
	*Call
	JSONClauses
	path     *jsonpath.Path
	in       jsonpath.Input
	defaults []value
}

func jsonQueryFunction(name string, eval func(*jsonQueryCall) (value, error)) *Func {
	args := types{pgtypes.JSONB, pgtypes.JSONPath, pgtypes.Record, pgtypes.Record, pgtypes.Record}
	return scalar(name, args, pgtypes.Any, func(c *Call, args []value) (value, error) {
		q := jsonQueryCall{Call: c, JSONClauses: JSONClausesOf(args[JSONClausesArg]), defaults: args[JSONDefaultsArg].Record()}
		var err error
		if q.path, q.in, err = (jsonPathCall{zoned: true}).arguments(c, args[:2]); err == nil {
			q.in.Passed, err = q.Passed(c.Env, c.Args[JSONPassingArg], args[JSONPassingArg])
		}
		if err != nil {
			return pgtypes.Null, err
		}
		q.in.Silent = !q.ErrorRaises
		return eval(&q)
	}).stable()
}

// The places of the defaults.
const (
	onEmpty = iota
	onError
)

func (q *jsonQueryCall) fallback(on int) (value, error) {
	v := q.defaults[on]
	if v.IsNull() || q.Args[JSONDefaultsArg].Fields[on].Type != pgtypes.JSONB || q.Result == pgtypes.JSONB {
		return v, nil
	}
	converted, err := q.decode(v.Bytes())
	if err != nil {
		return pgtypes.Null, pgtypes.Errorf(pgtypes.DatatypeMismatch, "could not coerce ON %s expression to the RETURNING type", [...]string{"EMPTY", "ERROR"}[on]).
			WithDetail("%v", err)
	}
	return converted, nil
}

// outcome applies ON ERROR to the faults of the data. What jpathpg lacks, and its limits, are always errors.
func (q *jsonQueryCall) outcome(v value, err error) (value, error) {
	if err == nil || q.ErrorRaises || strings.IndexByte("05X", pgtypes.AsError(err).Code[0]) >= 0 {
		return v, err
	}
	return q.fallback(onError)
}

func (q *jsonQueryCall) fault(code, format string) error {
	column := ""
	if q.Column != "" {
		column = " for column " + strconv.Quote(q.Column)
	}
	return pgtypes.Errorf(code, format, column)
}

// items runs the path. If that gives none, it returns the call's result instead.
func (q *jsonQueryCall) items() (items [][]byte, result value, err error) {
	items, complete, err := q.path.Items(q.Env.Context, q.in)
	switch {
	case err != nil:
	case !complete:
		result, err = q.fallback(onError)
	case len(items) > 0:
		return items, result, nil
	case q.EmptyRaises:
		err = q.fault(pgtypes.NoSQLJSONItem, "no SQL/JSON item found for specified path%s")
	default:
		result, err = q.fallback(onEmpty)
	}
	return nil, result, err
}

func (q *jsonQueryCall) exists() (value, error) {
	truth, err := q.path.Exists(q.Env.Context, q.in)
	switch found := pgtypes.NewBool(truth == jsonpath.True); {
	case err != nil:
		return pgtypes.Null, err
	case truth == jsonpath.Unknown:
		return q.fallback(onError)
	case q.Result == pgtypes.Bool:
		return found, nil
	case q.Result == pgtypes.Int4:
		return pgtypes.NewInt(found.Int()), nil
	default:
		return q.outcome(q.decode(strconv.AppendBool(nil, found.Bool())))
	}
}

func (q *jsonQueryCall) scalar() (value, error) {
	items, result, err := q.items()
	if items == nil {
		return result, err
	}
	item := jsonpath.JSON(items[0])
	label := jsontree.LabelOf(item)
	text := pgtypes.Own(label.Text)
	switch t, datetime := jsonpath.Datetime(items[0]); {
	case len(items) > 1:
		return q.outcome(result, q.fault(pgtypes.MoreThanOneSQLJSONItem, "JSON path expression%s must return single scalar item"))
	case label.Kind.IsContainer():
		return q.outcome(result, q.fault(pgtypes.SQLJSONScalarRequired, "JSON path expression%s must return single scalar item"))
	case label.Kind == jsontree.Null:
		return pgtypes.Null, nil
	case isJSONType(q.Result):
		text = pgtypes.Own(item)
	case t != nil:
		text = pgtypes.Format(t, datetime, &q.Env.Locale)
	case label.Kind == jsontree.Bool:
		text = text[:1] // as the type boolean prints
	}
	return q.outcome(pgtypes.Input(q.Result, q.Mod, text, &q.Env.Locale))
}

func (q *jsonQueryCall) query() (value, error) {
	items, result, err := q.items()
	switch {
	case items == nil:
		return result, err
	case len(items) == 1 && q.Wrapper != WrapAlways:
		return q.outcome(q.decode(jsonpath.JSON(items[0])))
	case q.Wrapper == WrapNever:
		return q.outcome(result, q.fault(pgtypes.MoreThanOneSQLJSONItem, "JSON path expression%s must return single item when no wrapper is requested"))
	}
	if result, err = jsonbArrayOf(items); err != nil {
		return result, err
	}
	return q.outcome(q.decode(result.Bytes()))
}

func jsonbArrayOf(items [][]byte) (value, error) {
	elements := make([]jsonChild, len(items))
	for i, item := range items {
		elements[i].value = jsonpath.JSON(item)
	}
	return newJSONBContainer(jsontree.Array, elements)
}

// decode converts jsonb text to the call's type.
func (q *jsonQueryCall) decode(text []byte) (value, error) {
	decoder := jsonDecoder{&q.Env.Locale}
	switch t := q.Result; {
	case q.OmitQuotes:
		text = jsontree.LabelOf(text).Text
	case t == pgtypes.JSONB:
		return jsonBinary.value(text), nil
	case t.IsArray():
		return decoder.array(t.Elem, q.Mod, text)
	case t.IsRecord():
		return decoder.record(t.Fields, pgtypes.Null, text)
	}
	return pgtypes.Input(q.Result, q.Mod, pgtypes.Own(text), &q.Env.Locale)
}
