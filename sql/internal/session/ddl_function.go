package session

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
	"github.com/jpathpg/jpathpg/planner"
	"github.com/jpathpg/jpathpg/sql/internal/catalog"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

const matcherHint = "Write CREATE FUNCTION name(label jsonb) RETURNS boolean LANGUAGE javascript AS $$ ... $$."

// createFunction defines a matcher. JPath calls it by name alone, so there are no overloads.
func (sc *scope) createFunction(st *statement) error {
	n := st.node.GetCreateFunctionStmt()
	def, err := matcherDefinition(n)
	if err != nil {
		return err
	}
	// SQL folds minLength to minlength, but JavaScript tells them apart.
	for i, c := range def.Columns {
		for _, word := range sqltext.Spellings(st.raw, st.text, c.Name) {
			if word != c.Name && strings.Contains(def.Source, word) {
				def.Columns[i].Name = word
			}
		}
	}
	pool := sc.db.options.JavaScript
	if pool == nil {
		return pgtypes.Errorf(pgtypes.FeatureNotSupported, "JavaScript is turned off").WithHint("The server runs with --no-javascript.")
	}
	k, err := sc.creationKey(false, sqltext.Names(n.Funcname)...)
	if err != nil {
		return err
	}
	if k.Schema == objects.Temp {
		return pgtypes.Unsupported("a temporary function")
	}
	k.Function, def.Name = true, k.Name
	switch old := sc.Defs.Get(k); {
	case old != nil && !n.Replace:
		return pgtypes.Errorf(pgtypes.DuplicateFunction, "function %q already exists", k.Name)
	case old != nil && old.Served:
		return errServed("replace", old)
	}
	script, err := objects.ScriptOf(def)
	if err != nil {
		return err
	}
	if err := pool.Check(sc.Context(), script); err != nil {
		return err
	}
	return sc.create(k, def)
}

func matcherDefinition(n *pg.CreateFunctionStmt) (*catalog.Object, error) {
	def := &catalog.Object{Kind: catalog.Function}
	var language string
	var bodies []string
	for _, option := range n.Options {
		switch d := option.GetDefElem(); d.Defname {
		case "language":
			language, _ = sqltext.Literal(d.Arg)
		case "as":
			bodies = sqltext.Names(d.Arg.GetList().GetItems())
		case "volatility", "strict", "parallel", "cost", "leakproof": // a matcher is pure, and never sees SQL's NULL
		default:
			return nil, sqltext.At(pgtypes.Unsupported("the function attribute %s", d.Defname), d.Location)
		}
	}
	if language != "javascript" || n.IsProcedure {
		return nil, pgtypes.Unsupported("a routine other than a JavaScript matcher").WithHint(matcherHint)
	}
	invalid := func(message string) error {
		return pgtypes.Errorf(pgtypes.InvalidFunctionDefinition, "%s", message).WithHint(matcherHint)
	}
	if len(bodies) != 1 {
		return nil, invalid("a matcher needs one body after AS")
	}
	def.Source = bodies[0]
	if n.ReturnType == nil || n.ReturnType.Setof {
		return nil, invalid("a matcher must return boolean")
	}
	if t, _, err := planner.Type(n.ReturnType); err != nil || t != pgtypes.Bool {
		return nil, invalid("a matcher must return boolean")
	}
	for _, node := range n.Parameters {
		p := node.GetFunctionParameter()
		if p.Defexpr != nil || p.Mode != pg.FunctionParameterMode_FUNC_PARAM_DEFAULT && p.Mode != pg.FunctionParameterMode_FUNC_PARAM_IN {
			return nil, pgtypes.Unsupported("a matcher with a default, OUT or VARIADIC parameter")
		}
		t, _, err := planner.Type(p.ArgType)
		if err != nil {
			return nil, err
		}
		def.Columns = append(def.Columns, catalog.Column{Name: p.Name, Type: t.OID, Mod: pgtypes.NoMod})
	}
	if len(def.Columns) == 0 {
		return nil, invalid("a matcher needs a parameter for the label")
	}
	return def, nil
}

// findFunction returns the matcher that DROP FUNCTION names, or else the error that says it is missing.
func (sc *scope) findFunction(n *pg.ObjectWithArgs) (o *objects.Object, missing *pgtypes.Error, err error) {
	q, err := sc.qualify(sqltext.Names(n.Objname)...)
	if err != nil {
		return nil, nil, err
	}
	var types []uint32
	for _, arg := range n.Objargs {
		t, _, err := planner.Type(arg.GetTypeName())
		if err != nil {
			return nil, nil, err
		}
		types = append(types, t.OID)
	}
	if slices.Contains(sc.candidates(q.schema), objects.Public) {
		o = sc.Defs.Get(objects.Key{Schema: objects.Public, Name: q.name, Function: true})
	}
	if o == nil {
		return nil, pgtypes.Errorf(pgtypes.UndefinedFunction, "function %s does not exist", q), nil
	}
	if o.Served || n.ArgsUnspecified || slices.EqualFunc(o.Columns, types, func(c catalog.Column, oid uint32) bool { return c.Type == oid }) {
		return o, nil, nil
	}
	return nil, pgtypes.Errorf(pgtypes.UndefinedFunction, "function %s does not exist with those argument types", q), nil
}
