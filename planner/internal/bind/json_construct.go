package bind

// This file binds the constructors of SQL/JSON, and IS JSON.

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// sqlJSON binds an expression of SQL/JSON, and returns nil for any other.
func (b *binder) sqlJSON(node *pg.Node) *plan.Expr {
	switch n := node.Node.(type) {
	case *pg.Node_JsonFuncExpr:
		return b.jsonFunction(n.JsonFuncExpr)
	case *pg.Node_JsonValueExpr:
		return b.jsonInput(n.JsonValueExpr)
	case *pg.Node_JsonIsPredicate:
		return b.jsonPredicate(n.JsonIsPredicate)
	case *pg.Node_JsonParseExpr:
		return b.jsonParse(n.JsonParseExpr)
	case *pg.Node_JsonScalarExpr:
		return b.builtin("to_json", b.pos(n.JsonScalarExpr.Location), b.known(b.expr(n.JsonScalarExpr.Expr)))
	case *pg.Node_JsonSerializeExpr:
		return b.jsonSerialize(n.JsonSerializeExpr)
	case *pg.Node_JsonArrayConstructor:
		c := n.JsonArrayConstructor
		return b.construct(functions.JSONConstructor{AbsentOnNull: c.AbsentOnNull}, c.Output, b.exprs(c.Exprs), b.pos(c.Location))
	case *pg.Node_JsonObjectConstructor:
		c := n.JsonObjectConstructor
		var args []*plan.Expr
		for _, member := range c.Exprs {
			args = append(args, b.exprs(keyAndValue(member.GetJsonKeyValue()))...)
		}
		return b.construct(functions.JSONConstructor{Object: true, AbsentOnNull: c.AbsentOnNull, UniqueKeys: c.Unique}, c.Output, args, b.pos(c.Location))
	case *pg.Node_JsonArrayQueryConstructor:
		return b.jsonArrayOfQuery(n.JsonArrayQueryConstructor)
	case *pg.Node_JsonArrayAgg:
		c := n.JsonArrayAgg
		return b.jsonAggregate(functions.JSONConstructor{AbsentOnNull: c.AbsentOnNull}, c.Constructor, valueNode(c.Arg))
	case *pg.Node_JsonObjectAgg:
		c := n.JsonObjectAgg
		return b.jsonAggregate(functions.JSONConstructor{Object: true, AbsentOnNull: c.AbsentOnNull, UniqueKeys: c.Unique}, c.Constructor, keyAndValue(c.Arg)...)
	}
	return nil
}

// sqlJSONName returns the name that an expression of SQL/JSON gives its column, or "".
func sqlJSONName(node *pg.Node) string {
	switch n := node.GetNode().(type) {
	case *pg.Node_JsonFuncExpr:
		return strings.ToLower(jsonFunctions[n.JsonFuncExpr.Op].Name)
	case *pg.Node_JsonParseExpr:
		return "json"
	case *pg.Node_JsonScalarExpr:
		return "json_scalar"
	case *pg.Node_JsonSerializeExpr:
		return "json_serialize"
	case *pg.Node_JsonArrayConstructor, *pg.Node_JsonArrayQueryConstructor:
		return "json_array"
	case *pg.Node_JsonObjectConstructor:
		return "json_object"
	case *pg.Node_JsonArrayAgg:
		return "json_arrayagg"
	case *pg.Node_JsonObjectAgg:
		return "json_objectagg"
	}
	return ""
}

func valueNode(v *pg.JsonValueExpr) *pg.Node {
	return &pg.Node{Node: &pg.Node_JsonValueExpr{JsonValueExpr: v}}
}

func keyAndValue(member *pg.JsonKeyValue) []*pg.Node {
	return []*pg.Node{member.Key, valueNode(member.Value)}
}

func isJSON(t *pgtypes.Type) bool { return t == pgtypes.JSON || t == pgtypes.JSONB }

func hasFormat(f *pg.JsonFormat) bool { return f.GetFormatType() > pg.JsonFormatType_JS_FORMAT_DEFAULT }

func hasEncoding(f *pg.JsonFormat) bool { return f.GetEncoding() > pg.JsonEncoding_JS_ENC_DEFAULT }

// jsonInput binds a value that FORMAT JSON may follow.
func (b *binder) jsonInput(v *pg.JsonValueExpr) *plan.Expr {
	return b.formatted(b.known(b.expr(v.RawExpr)), v.Format)
}

// formatted reads a string as JSON, if a format says that it is.
func (b *binder) formatted(e *plan.Expr, format *pg.JsonFormat) *plan.Expr {
	switch {
	case hasEncoding(format) && e.Type != pgtypes.Bytea:
		b.fail(b.pos(format.Location), pgtypes.DatatypeMismatch, "JSON ENCODING clause is only allowed for bytea input type")
	case !hasFormat(format) || isJSON(e.Type):
		return e
	}
	return b.cast(b.jsonText(e, format, "cannot use non-string types with explicit FORMAT JSON clause"), pgtypes.JSON, pgtypes.NoMod)
}

// jsonText returns a string or a bytea as text, and fails with a message for another type.
func (b *binder) jsonText(e *plan.Expr, format *pg.JsonFormat, message string) *plan.Expr {
	switch e = b.known(e); {
	case e.Type == pgtypes.Bytea && format.GetEncoding() > pg.JsonEncoding_JS_ENC_UTF8:
		b.unsupported(b.pos(format.Location), "a JSON encoding other than UTF8")
	case e.Type == pgtypes.Bytea:
		return b.builtin("convert_from", e.Pos, e, unknown("UTF8", e.Pos))
	case !isString(e.Type):
		b.fail(e.Pos, pgtypes.DatatypeMismatch, "%s", message)
	}
	return b.cast(e, pgtypes.Text, pgtypes.NoMod)
}

// returning resolves a RETURNING clause, or the type of a column of JSON_TABLE.
func (b *binder) returning(name *pg.TypeName, format *pg.JsonFormat, otherwise *pgtypes.Type) (*pgtypes.Type, int32) {
	if name == nil {
		return otherwise, pgtypes.NoMod
	}
	t, mod := b.columnType(name)
	switch pos := b.pos(name.Location); {
	case t.Category == pgtypes.CategoryPseudo && t.Fields == nil || t == pgtypes.Unknown:
		b.unsupported(pos, "returning a pseudo-type from an SQL/JSON function")
	case hasFormat(format) && !isString(t) && !isJSON(t) && t != pgtypes.Bytea:
		b.unsupported(pos, "FORMAT JSON for the type %s", t)
	case hasEncoding(format) && (t != pgtypes.Bytea || format.Encoding != pg.JsonEncoding_JS_ENC_UTF8):
		b.unsupported(pos, "a JSON encoding other than UTF8 in a bytea")
	}
	return t, mod
}

// output converts what a constructor has built to the type that it returns.
func (b *binder) output(e *plan.Expr, t *pgtypes.Type, mod int32) *plan.Expr {
	if t == pgtypes.Bytea {
		return b.builtin("convert_to", e.Pos, b.cast(e, pgtypes.Text, pgtypes.NoMod), unknown("UTF8", e.Pos))
	}
	return b.modify(b.cast(e, t, pgtypes.NoMod), mod, false)
}

// constructorCall returns the call of a constructor, and what converts its result.
// Without RETURNING it gives jsonb if an argument is that, and else json.
func (b *binder) constructorCall(j functions.JSONConstructor, out *pg.JsonOutput, args []*plan.Expr, pos int) (*plan.Expr, func(*plan.Expr) *plan.Expr) {
	natural := pgtypes.JSON
	if slices.Contains(typesOf(args), pgtypes.JSONB) {
		natural = pgtypes.JSONB
	}
	t, mod := b.returning(out.GetTypeName(), out.GetReturning().GetFormat(), natural)
	j.Binary = t == pgtypes.JSONB
	call := plan.NewCall(j.Func(), j.Func().Result).At(pos)
	for _, arg := range args {
		call.Args = append(call.Args, b.known(arg))
	}
	return call, func(e *plan.Expr) *plan.Expr { return b.output(e, t, mod) }
}

func (b *binder) construct(j functions.JSONConstructor, out *pg.JsonOutput, args []*plan.Expr, pos int) *plan.Expr {
	call, output := b.constructorCall(j, out, args, pos)
	return output(call)
}

func (b *binder) jsonAggregate(j functions.JSONConstructor, c *pg.JsonAggConstructor, args ...*pg.Node) *plan.Expr {
	j.Aggregate = true
	var output func(*plan.Expr) *plan.Expr
	result := b.aggregateCall(&pg.FuncCall{Args: args, AggOrder: c.AggOrder, AggFilter: c.AggFilter, Over: c.Over}, site{pos: b.pos(c.Location)},
		func(s site) (call *plan.Expr) {
			call, output = b.constructorCall(j, c.Output, s.args, s.pos)
			return call
		})
	return output(result)
}

func (b *binder) jsonArrayOfQuery(c *pg.JsonArrayQueryConstructor) *plan.Expr {
	r, pos := b.query(c.Query.GetSelectStmt(), false), b.pos(c.Location)
	if len(r.cols) != 1 {
		b.fail(pos, pgtypes.SyntaxError, "subquery must return only one column")
	}
	agg := &plan.Aggregate{Input: r.node}
	call, output := b.constructorCall(functions.JSONConstructor{Aggregate: true, AbsentOnNull: true}, c.Output, []*plan.Expr{b.formatted(r.cols[0].expr, c.Format)}, pos)
	return output(scalar(agg, b.addCall(&agg.Calls, plan.AggregateCall{Call: call}), pos))
}

// jsonParse binds JSON(x), which without its further clauses is the cast that PostgreSQL 15 takes it for.
func (b *binder) jsonParse(p *pg.JsonParseExpr) *plan.Expr {
	e := b.expr(p.Expr.RawExpr)
	if p.UniqueKeys || e.Type == pgtypes.Bytea {
		e = b.jsonText(e, p.Expr.Format, "cannot use non-string types with WITH UNIQUE KEYS clause")
	} else {
		e = b.formatted(e, p.Expr.Format)
	}
	if e = b.cast(e, pgtypes.JSON, pgtypes.NoMod); p.UniqueKeys {
		return plan.NewCall(functions.UniqueJSON, pgtypes.JSON, e)
	}
	return e
}

func (b *binder) jsonSerialize(s *pg.JsonSerializeExpr) *plan.Expr {
	e := b.jsonInput(s.Expr)
	if !isJSON(e.Type) {
		e = b.cast(b.jsonText(e, nil, "cannot use non-string types with implicit FORMAT JSON clause"), pgtypes.JSON, pgtypes.NoMod)
	}
	t, mod := b.returning(s.Output.GetTypeName(), s.Output.GetReturning().GetFormat(), pgtypes.Text)
	if !isString(t) && t != pgtypes.Bytea {
		b.check(b.pos(s.Location), pgtypes.Errorf(pgtypes.DatatypeMismatch, "cannot use type %s in RETURNING clause of JSON_SERIALIZE()", t).
			WithHint("Try returning a string type or bytea."))
	}
	return b.output(e, t, mod)
}

func (b *binder) jsonPredicate(p *pg.JsonIsPredicate) *plan.Expr {
	e, words := b.expr(p.Expr), "IS JSON"
	if !isJSON(e.Type) {
		e = b.jsonText(e, p.Format, "cannot use type "+e.Type.String()+" in IS JSON predicate")
	}
	if p.ItemType != pg.JsonValueType_JS_TYPE_ANY {
		words += " " + strings.TrimPrefix(p.ItemType.String(), "JS_TYPE_")
	}
	if p.UniqueKeys {
		words += " WITH UNIQUE KEYS"
	}
	return plan.NewCall(functions.JSONPredicate(words), pgtypes.Bool, e)
}
