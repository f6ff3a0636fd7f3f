package bind

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/planner/internal/form"
)

// maxArgs is PostgreSQL's limit on the arguments of a function.
const maxArgs = 100

// A site is a call whose arguments are bound.
type site struct {
	schema, name string
	args         []*plan.Expr
	names        []string // of the last arguments
	spread       bool     // the last argument is marked VARIADIC
	pos          int
}

// call binds a function call. With inFrom, a set-returning one is left as it is.
func (b *binder) call(c *pg.FuncCall, inFrom bool) *plan.Expr {
	s := site{spread: c.FuncVariadic, pos: b.pos(c.Location)}
	s.schema, s.name = qualified(c.Funcname)
	if c.Over != nil || slices.ContainsFunc(functions.Named(s.name), func(f *functions.Func) bool { return f.Eval == nil && f.Rows == nil }) {
		return b.aggregateCall(c, s, b.resolve)
	}
	b.arguments(&s, c.Args, b.level.clause)
	e := b.resolve(s)
	if c.AggStar || c.AggDistinct || c.AggOrder != nil || c.AggFilter != nil {
		b.fail(s.pos, pgtypes.WrongObjectType, "*, DISTINCT, ORDER BY or FILTER specified, but %s is not an aggregate function", s.name)
	}
	switch {
	case inFrom:
	case returnsSet(e):
		return b.selectSet(e)
	case e.Type == pgtypes.Record && e.Op == plan.Call:
		b.fail(s.pos, pgtypes.FeatureNotSupported, "could not determine row type for result of %s", s.name)
	}
	return e
}

func (b *binder) arguments(s *site, nodes []*pg.Node, c clause) {
	if len(nodes) > maxArgs {
		b.fail(s.pos, pgtypes.TooManyArguments, "cannot pass more than %d arguments to a function", maxArgs)
	}
	for _, n := range nodes {
		if named := n.GetNamedArgExpr(); named != nil {
			if slices.Contains(s.names, named.Name) {
				b.fail(b.pos(named.Location), pgtypes.SyntaxError, `argument name "%s" used more than once`, named.Name)
			}
			s.names, n = append(s.names, named.Name), named.Arg
		} else if s.names != nil {
			b.fail(s.pos, pgtypes.SyntaxError, "positional argument cannot follow named argument")
		}
		s.args = append(s.args, b.in(c, n))
	}
}

// builtin calls a function of pg_catalog.
func (b *binder) builtin(name string, pos int, args ...*plan.Expr) *plan.Expr {
	return b.resolve(site{name: name, args: args, pos: pos})
}

// resolve picks the overload for a call and converts its arguments.
func (b *binder) resolve(s site) *plan.Expr {
	s = b.unship(s)
	b.typeDocument(s)
	types := typesOf(s.args)
	b.checkBareLiteral(s)
	var candidates []candidate
	for _, f := range functions.Named(s.name) {
		if c, ok := fit(f, s); ok {
			candidates = append(candidates, c)
		}
	}
	if i := slices.IndexFunc(candidates, func(c candidate) bool { return !c.stretched && slices.Equal(c.params, types) }); i >= 0 {
		candidates = candidates[i : i+1]
	} else if t := pgtypes.ByName(s.name); t != nil && !polymorphic(t) && s.schema == "" && len(s.args) == 1 && s.names == nil {
		// A type's name is also the name of the cast to it.
		if e := b.convert(s.args[0], t, functions.Explicit); e != nil {
			return e
		}
	}
	if candidates = choose(candidates, types); len(candidates) != 1 {
		spelled := make([]string, len(types))
		for i, t := range types {
			spelled[i] = t.String()
		}
		call := strings.TrimPrefix(s.schema+"."+s.name, ".") + "(" + strings.Join(spelled, ", ") + ")"
		b.noOverload("function", "function %s does not exist", "function %s is not unique", call, len(candidates), s.pos)
	}
	c := candidates[0]
	switch c.f {
	case form.TypeOf:
		return plan.NewConst(pgtypes.RegType, pgtypes.NewInt(int64(types[0].OID))).At(s.pos)
	case functions.ColumnSize:
		return b.columnSize(s.args[0]).At(s.pos)
	}
	params, result := b.instantiate(c, types, s.pos)
	e := plan.NewCall(c.f, result, withDefaults(c, b.convertAll(s.args, params))...).At(s.pos)
	if s.spread && c.f.Variadic {
		if !params[len(params)-1].IsArray() {
			b.fail(s.pos, pgtypes.DatatypeMismatch, "VARIADIC argument must be an array")
		}
		e.Func = form.Spread(c.f)
	}
	b.checkJPath(e)
	return e
}

// checkBareLiteral refuses the call that PostgreSQL finds ambiguous because of a type that jpathpg lacks.
func (b *binder) checkBareLiteral(s site) {
	if s.name == "trunc" && len(s.args) == 1 && s.args[0].Type == pgtypes.Unknown {
		b.noOverload("function", "", "function %s is not unique", "trunc(unknown)", 2, s.pos)
	}
}

// fit lines up a function's parameters with the arguments of a call, whatever their types.
func fit(f *functions.Func, s site) (candidate, bool) {
	c, n, last := candidate{f: f}, len(s.args), len(f.Args)-1
	switch {
	case f.Schema != s.schema:
		return c, false
	case f.Variadic && s.spread:
		if c.params = slices.Clone(f.Args); f.Args[last].Array != nil {
			c.params[last] = f.Args[last].Array
		}
		return c, n == len(f.Args) && f.Eval != nil
	case f.Variadic:
		if n <= last || s.names != nil {
			return c, false
		}
		c.params, c.stretched = slices.Concat(f.Args[:last], slices.Repeat(f.Args[last:], n-last)), true
		return c, true
	case n > len(f.Args):
		return c, false
	case s.names == nil:
		c.params = f.Args[:n]
		return c, n >= len(f.Args)-len(f.Defaults)
	}
	positional := n - len(s.names)
	for i := range n {
		place := i
		if i >= positional {
			if place = slices.Index(f.ArgNames, s.names[i-positional]); place < positional {
				return c, false
			}
		}
		c.places, c.params = append(c.places, place), append(c.params, f.Args[place])
	}
	for place := range len(f.Args) - len(f.Defaults) {
		if !slices.Contains(c.places, place) {
			return c, false
		}
	}
	return c, true
}

// withDefaults puts the arguments in the order of the parameters, and fills in those left out.
func withDefaults(c candidate, args []*plan.Expr) []*plan.Expr {
	if c.f.Variadic {
		return args
	}
	all := make([]*plan.Expr, len(c.f.Args))
	for i, v := range c.f.Defaults {
		place := len(all) - len(c.f.Defaults) + i
		all[place] = plan.NewConst(c.f.Args[place], v)
	}
	for i, arg := range args {
		if c.places != nil {
			i = c.places[i]
		}
		all[i] = arg
	}
	return all
}

// insideLiteral turns a position in the value of the literal at pos into one in text, where the quoting allows.
func insideLiteral(text string, pos, inner int) int {
	if pos < 1 || pos > len(text) || inner < 1 {
		return pos
	}
	switch rest := text[pos:]; text[pos-1] {
	case '$':
		return min(pos+strings.IndexByte(rest, '$')+1+inner, len(text))
	case '\'':
		i := 0
		for ; inner > 1 && i < len(rest); inner-- {
			if rest[i] == '\'' {
				i++
			}
			i++
		}
		return min(pos+1+i, len(text))
	}
	return pos
}
