package pgcatalog

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// firstRoutineOID is where the numbers of functions and operators start. PostgreSQL 15's end before it.
const firstRoutineOID = 6400

// A routine is a row of pg_proc or of pg_operator. Its Func has a Schema, and perhaps no implementation.
type routine struct {
	functions.Func
	oid     uint32
	matcher *Matcher
}

type routineTable struct {
	functions, operators []*routine
	byOID                map[uint32]*routine   // of the functions
	byName               map[string][]*routine // likewise
}

// builtInRoutines has the table of package functions, and the routines that pg_type names, by which clients tell kinds of types apart.
var builtInRoutines = sync.OnceValue(func() routineTable {
	t := routineTable{byOID: map[uint32]*routine{}, byName: map[string][]*routine{}}
	for _, line := range facts("routines.txt") {
		f := functions.Func{Schema: systemSchema, Name: line[1], Volatility: functions.Volatility(strings.Index("isv", line[2])), Result: typeNamed(line[3])}
		for _, name := range line[4:] {
			f.Args = append(f.Args, typeNamed(name))
		}
		t.functions = append(t.functions, &routine{Func: f, oid: factOID(line[0])})
	}
	for i, f := range functions.All() {
		r := &routine{Func: *f, oid: firstRoutineOID + uint32(i)}
		if r.Schema = cmp.Or(f.Schema, systemSchema); f.Kind == functions.Operator {
			t.operators = append(t.operators, r)
		} else {
			t.functions = append(t.functions, r)
		}
	}
	for _, r := range t.functions {
		t.byOID[r.oid], t.byName[r.Name] = r, append(t.byName[r.Name], r)
	}
	return t
})

func matcherRoutine(m Matcher) *routine {
	r := &routine{Func: functions.Func{Schema: publicSchema, Name: m.Name, Result: pgtypes.Bool}, oid: m.OID, matcher: &m}
	for _, arg := range m.Args {
		r.Args, r.ArgNames = append(r.Args, arg.Type), append(r.ArgNames, arg.Name)
	}
	return r
}

// function returns the function with that OID, or nil.
func (c *Catalog) function(oid uint32) *routine {
	if i := slices.IndexFunc(c.matchers, func(r *routine) bool { return r.oid == oid }); i >= 0 {
		return c.matchers[i]
	}
	return builtInRoutines().byOID[oid]
}

// functionsNamed returns the overloads that a name may stand for.
func (c *Catalog) functionsNamed(q qualified) []*routine {
	return slices.DeleteFunc(slices.Concat(builtInRoutines().byName[q.name], c.matchers), func(r *routine) bool {
		return r.Name != q.name || !slices.Contains(c.candidates(q), r.Schema)
	})
}

func init() {
	fill("pg_proc", `oid proname pronamespace proowner prolang procost prorows provariadic prokind proisstrict proretset provolatile
		proparallel pronargs pronargdefaults prorettype proargtypes proallargtypes proargmodes proargnames proargdefaults prosrc`, func(c *Catalog, add adder) {
		for _, r := range slices.Concat(builtInRoutines().functions, c.matchers) {
			r.procRow(add)
		}
	})
	fill("pg_aggregate", "aggfnoid aggkind aggnumdirectargs aggfinalmodify aggmfinalmodify aggtranstype", func(_ *Catalog, add adder) {
		for _, r := range builtInRoutines().functions {
			if r.kind() == "a" {
				add(r.oid, choose(r.Kind == functions.OrderedSet, "o", "n"), r.Direct, "r", "r", typeNamed("internal").OID)
			}
		}
	})
	fill("pg_operator", "oid oprname oprnamespace oprowner oprkind oprcanmerge oprcanhash oprleft oprright oprresult", func(_ *Catalog, add adder) {
		for _, r := range builtInRoutines().operators {
			binary, equality := len(r.Args) == 2, r.Name == "="
			add(r.oid, r.Name, schemaOID(r.Schema), systemRoleOID, choose(binary, "b", "l"), equality, equality,
				choose(binary, r.Args[0].OID, 0), r.Args[len(r.Args)-1].OID, r.Result.OID)
		}
	})
}

func (r *routine) kind() string {
	switch r.Kind {
	case functions.Aggregate, functions.OrderedSet:
		return "a"
	case functions.Window:
		return "w"
	}
	return "f"
}

// A parameter is an argument or an OUT column as PostgreSQL declares it.
type parameter struct {
	mode, name string
	typ        *pgtypes.Type
	preset     string // its default, in SQL
}

func (r *routine) parameters() []parameter {
	list := make([]parameter, len(r.Args))
	for i, t := range r.Args {
		p := parameter{mode: "i", typ: t}
		if i < len(r.ArgNames) {
			p.name = r.ArgNames[i]
		}
		if r.Variadic && i == len(r.Args)-1 {
			p.mode, p.typ = "v", cmp.Or(t.Array, t)
		}
		if d := i - len(r.Args) + len(r.Defaults); d >= 0 {
			p.preset = constant(t, r.Defaults[d])
		}
		list[i] = p
	}
	for _, c := range r.Columns {
		list = append(list, parameter{mode: "o", name: c.Name, typ: c.Type})
	}
	return list
}

func constant(t *pgtypes.Type, v value) string {
	switch {
	case v.IsNull():
		return "NULL::" + t.SQLName
	case t == pgtypes.Bool:
		return fmt.Sprint(v.Bool())
	case t == pgtypes.Int4:
		return fmt.Sprint(v.Int())
	}
	return functions.QuoteLiteral(pgtypes.Format(t, v, nil)) + "::" + t.SQLName
}

func (r *routine) procRow(add adder) {
	var types []uint32
	var modes, names, presets []string
	for _, p := range r.parameters() {
		types, modes, names = append(types, p.typ.OID), append(modes, p.mode), append(names, p.name)
		if p.preset != "" {
			presets = append(presets, p.preset)
		}
	}
	owner, language, source, variadic := "", internalLanguageOID, r.Name, uint32(0)
	if r.matcher != nil {
		owner, language, source = r.matcher.Owner, javascriptOID, r.matcher.Body
	}
	if r.Variadic {
		variadic = r.Args[len(r.Args)-1].OID
	}
	set, moded := r.Kind == functions.SetReturning, r.Variadic || r.Columns != nil
	add(r.oid, r.Name, schemaOID(r.Schema), RoleOID(owner), language, pgtypes.NewFloat(1), pgtypes.NewFloat(choose(set, 1000.0, 0)), variadic,
		r.kind(), !r.Lax && r.kind() == "f", set, string("isv"[r.Volatility]), "s", len(r.Args), len(r.Defaults), r.Result.OID,
		vector(types[:len(r.Args)]...), when(moded, list(types)), when(moded, list(modes)), when(strings.Join(names, "") != "", list(names)),
		when(presets != nil, strings.Join(presets, ", ")), source)
}

// arguments is the list that CREATE FUNCTION would have.
func (r *routine) arguments(defaults bool) string {
	var text strings.Builder
	for i, p := range r.parameters() {
		if r.Kind == functions.OrderedSet && i == r.Direct {
			text.WriteString(choose(i > 0, " ORDER BY ", "ORDER BY "))
		} else if i > 0 {
			text.WriteString(", ")
		}
		text.WriteString(map[string]string{"o": "OUT ", "v": "VARIADIC "}[p.mode])
		if p.name != "" {
			text.WriteString(functions.QuoteIdent(p.name) + " ")
		}
		text.WriteString(p.typ.SQLName)
		if defaults && p.preset != "" {
			text.WriteString(" DEFAULT " + p.preset)
		}
	}
	return text.String()
}

func (r *routine) result() string {
	return choose(r.Kind == functions.SetReturning, "SETOF ", "") + r.Result.SQLName
}

// argumentTypes are those that tell overloads apart.
func (r *routine) argumentTypes() []string {
	var names []string
	for _, p := range r.parameters()[:len(r.Args)] {
		names = append(names, p.typ.SQLName)
	}
	return names
}

func (r *routine) definition() string {
	language, body := "internal", r.Name
	if r.matcher != nil {
		language, body = "javascript", r.matcher.Body
	}
	quote := "$function"
	for strings.Contains(body, quote) {
		quote += "x"
	}
	return fmt.Sprintf("CREATE OR REPLACE FUNCTION %s(%s)\n RETURNS %s\n LANGUAGE %s\n %s%s\nAS %s$%s%[7]s$\n",
		qualified{r.Schema, r.Name}.quoted(), r.arguments(true), r.result(), language,
		[]string{"IMMUTABLE", "STABLE", "VOLATILE"}[r.Volatility], choose(r.Lax, "", " STRICT"), quote, body)
}
