package bind

// This file binds JSON_EXISTS, JSON_VALUE and JSON_QUERY.

import (
	"slices"
	"strconv"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

var jsonFunctions = map[pg.JsonExprOp]*functions.Func{
	pg.JsonExprOp_JSON_EXISTS_OP: functions.JSONExists,
	pg.JsonExprOp_JSON_VALUE_OP:  functions.JSONValue,
	pg.JsonExprOp_JSON_QUERY_OP:  functions.JSONQuery,
}

// passing is a bound PASSING clause.
type passing struct {
	names []string
	row   *plan.Expr
}

func (b *binder) jsonFunction(f *pg.JsonFuncExpr) *plan.Expr {
	doc := b.cast(b.jsonInput(f.ContextItem), pgtypes.JSONB, pgtypes.NoMod)
	return b.jsonQuery(f, doc, b.jsonPath(f.Pathspec), b.passing(f.Passing))
}

func (b *binder) jsonPath(n *pg.Node) *plan.Expr {
	e := b.expr(n)
	path := b.convert(e, pgtypes.JSONPath, functions.Explicit)
	if path == nil {
		b.fail(e.Pos, pgtypes.DatatypeMismatch, "JSON path expression must be of type jsonpath, not of type %s", e.Type)
	}
	return path
}

func (b *binder) passing(list []*pg.Node) (p passing) {
	var values []*plan.Expr
	for _, n := range list {
		arg := n.GetJsonArgument()
		e := b.jsonInput(arg.Val)
		if e.Type == pgtypes.Float4 || e.Type == pgtypes.Float8 {
			e = b.cast(e, pgtypes.Numeric, pgtypes.NoMod)
		}
		p.names, values = append(p.names, arg.Name), append(values, e)
	}
	p.row = b.record(values)
	return p
}

// jsonQuery binds the clauses of a query function whose document, path and variables are bound.
func (b *binder) jsonQuery(f *pg.JsonFuncExpr, doc, path *plan.Expr, vars passing) *plan.Expr {
	function, pos, format := jsonFunctions[f.Op], b.pos(f.Location), f.Output.GetReturning().GetFormat()
	clauses := functions.JSONClauses{Column: f.ColumnName, Names: vars.names, OmitQuotes: f.Quotes == pg.JsonQuotes_JS_QUOTES_OMIT}
	clauses.Wrapper = map[pg.JsonWrapper]functions.JSONWrapper{
		pg.JsonWrapper_JSW_CONDITIONAL: functions.WrapSeveral, pg.JsonWrapper_JSW_UNCONDITIONAL: functions.WrapAlways,
	}[f.Wrapper]
	natural, allowed, onError := pgtypes.JSONB, queryBehaviors, f.OnError
	switch function {
	case functions.JSONExists:
		if natural, allowed = pgtypes.Bool, existsBehaviors; onError == nil {
			onError = &pg.JsonBehavior{Btype: pg.JsonBehaviorType_JSON_BEHAVIOR_FALSE}
		}
	case functions.JSONValue:
		if natural, allowed, clauses.OmitQuotes = pgtypes.Text, valueBehaviors, true; hasFormat(format) {
			b.fail(b.pos(format.Location), pgtypes.SyntaxError, "cannot specify FORMAT JSON in RETURNING clause of JSON_VALUE()")
		}
	default:
		if clauses.OmitQuotes && clauses.Wrapper != functions.WrapNever {
			b.fail(pos, pgtypes.SyntaxError, "SQL/JSON QUOTES behavior must not be specified when WITH WRAPPER is used")
		}
	}
	var t *pgtypes.Type
	t, clauses.Mod = b.returning(f.Output.GetTypeName(), format, natural)
	var defaults []*plan.Expr
	for i, behavior := range []*pg.JsonBehavior{f.OnEmpty, onError} {
		if behavior != nil && !slices.Contains(allowed, behavior.Btype) {
			b.fail(b.pos(behavior.Location), pgtypes.SyntaxError, "invalid ON %s behavior for %s()", [...]string{"EMPTY", "ERROR"}[i], function.Name)
		}
		defaults = append(defaults, b.behaviorValue(behavior, t, clauses.Mod))
	}
	clauses.EmptyRaises, clauses.ErrorRaises = raises(f.OnEmpty), raises(onError)
	return plan.NewCall(function, t, doc, path, vars.row, plan.NewConst(pgtypes.Record, clauses.Value()), b.record(defaults)).As(t, clauses.Mod).At(pos)
}

var (
	existsBehaviors = []pg.JsonBehaviorType{
		pg.JsonBehaviorType_JSON_BEHAVIOR_ERROR, pg.JsonBehaviorType_JSON_BEHAVIOR_TRUE, pg.JsonBehaviorType_JSON_BEHAVIOR_FALSE, pg.JsonBehaviorType_JSON_BEHAVIOR_UNKNOWN,
	}
	valueBehaviors = []pg.JsonBehaviorType{pg.JsonBehaviorType_JSON_BEHAVIOR_ERROR, pg.JsonBehaviorType_JSON_BEHAVIOR_NULL, pg.JsonBehaviorType_JSON_BEHAVIOR_DEFAULT}
	queryBehaviors = append(slices.Clip(valueBehaviors), pg.JsonBehaviorType_JSON_BEHAVIOR_EMPTY_ARRAY, pg.JsonBehaviorType_JSON_BEHAVIOR_EMPTY_OBJECT)
)

func raises(behavior *pg.JsonBehavior) bool {
	return behavior.GetBtype() == pg.JsonBehaviorType_JSON_BEHAVIOR_ERROR
}

// behaviorValue returns the value ON EMPTY or ON ERROR: of type t, or a jsonb that the function converts if it needs it.
func (b *binder) behaviorValue(behavior *pg.JsonBehavior, t *pgtypes.Type, mod int32) *plan.Expr {
	jsonb := func(text string) *plan.Expr { return plan.NewConst(pgtypes.JSONB, pgtypes.NewJSONB(text)) }
	switch kind := behavior.GetBtype(); kind {
	case pg.JsonBehaviorType_JSON_BEHAVIOR_EMPTY_ARRAY:
		return jsonb("[]")
	case pg.JsonBehaviorType_JSON_BEHAVIOR_EMPTY_OBJECT:
		return jsonb("{}")
	case pg.JsonBehaviorType_JSON_BEHAVIOR_TRUE, pg.JsonBehaviorType_JSON_BEHAVIOR_FALSE:
		truth := kind == pg.JsonBehaviorType_JSON_BEHAVIOR_TRUE
		if t == pgtypes.Bool || t == pgtypes.Int4 {
			return b.cast(plan.NewBool(truth), t, mod)
		}
		return jsonb(strconv.FormatBool(truth))
	case pg.JsonBehaviorType_JSON_BEHAVIOR_DEFAULT:
		return b.defaultValue(behavior.Expr, t, mod)
	}
	return plan.NewConst(t, pgtypes.Null)
}

func (b *binder) defaultValue(n *pg.Node, t *pgtypes.Type, mod int32) *plan.Expr {
	e := b.expr(n)
	constant := !e.HasSubquery() && e.Free().Empty()
	e.Walk(nil, func(e *plan.Expr) { constant = constant && e.Op != plan.Param })
	context := functions.Explicit
	switch {
	case !constant:
		b.fail(e.Pos, pgtypes.DatatypeMismatch, "can only specify a constant, non-aggregate function, or operator expression for DEFAULT")
	case e.Type == pgtypes.JSONB:
		return e
	case t.IsRecord():
		return b.castRow(e, t)
	case isString(t) || t.Category == pgtypes.CategoryBitString:
		context = functions.Assignment
	}
	converted := b.convert(e, t, context)
	if converted == nil {
		b.fail(e.Pos, pgtypes.CannotCoerce, "cannot cast behavior expression of type %s to %s", e.Type, t)
	}
	return b.modify(converted, mod, context == functions.Explicit)
}
