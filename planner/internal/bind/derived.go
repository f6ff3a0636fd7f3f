package bind

// This file binds the relations of the schemas flat and tidy.

import (
	"regexp"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/reading"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/outline"
	"github.com/jpathpg/jpathpg/jpath"
)

// An unnesting is a derived relation's scan, with a lateral call for each of its Nests.
type unnesting struct {
	*binder
	scanned func(table.Column) *plan.Expr
	calls   []*plan.Functions
}

// unnest puts the calls and the conditions that give a derived relation's rows between its scan and p.
func (b *binder) unnest(d *plan.Derived, p *plan.Project, scanned func(table.Column) *plan.Expr) *unnesting {
	u := &unnesting{binder: b, scanned: scanned}
	for depth, nest := range d.Nests {
		call := u.expand(u.at(depth, nest.Keys, table.PathJSONB), nest)
		u.calls = append(u.calls, &plan.Functions{Calls: []plan.FunctionCall{call}})
		if p.Input = (&plan.Join{Left: p.Input, Right: u.calls[depth]}); nest.Except != nil {
			keys := make([]pgtypes.Value, len(nest.Except))
			for i, key := range nest.Except {
				keys[i] = pgtypes.NewText(key)
			}
			unlisted := b.quantified(plan.AllArray, "<>", b.q.Ref(call.Cols[0]), plan.NewConst(pgtypes.Text.Array, pgtypes.NewList(keys)), 0)
			p.Input = &plan.Filter{Input: p.Input, Conds: []*plan.Expr{unlisted}}
		}
	}
	if d.Object != nil {
		p.Input = &plan.Filter{Input: p.Input, Conds: []*plan.Expr{u.hasObject(d.Object)}}
	}
	return u
}

func textConst(text string) *plan.Expr { return plan.NewConst(pgtypes.Text, pgtypes.NewText(text)) }

func (u *unnesting) expand(value *plan.Expr, nest outline.Nest) (call plan.FunctionCall) {
	switch {
	case nest.Map:
		call.Expr, call.Cols = u.builtin("jsonb_each", 0, value), []plan.Col{u.q.NewCol("key", pgtypes.Text, pgtypes.NoMod)}
		if nest.Mixed {
			call.Expr.Func = reading.Members
		}
	case nest.Mixed:
		call.Expr = u.builtin("jsonb_path_query", 0, value, unknown("strict $[*]", 0), unknown("{}", 0), plan.NewBool(true))
	default:
		call.Expr = u.builtin("jsonb_array_elements", 0, value)
	}
	call.Expr.Infallible, call.Cols = true, append(call.Cols, u.q.NewCol("value", pgtypes.JSONB, pgtypes.NoMod))
	return call
}

// hasObject asks the index where it can, which then reads no document.
func (u *unnesting) hasObject(keys []string) *plan.Expr {
	if depth := len(u.calls); depth > 0 {
		return u.operator("=", u.builtin("jsonb_typeof", 0, u.at(depth, keys, table.PathJSONB)), textConst("object"), 0)
	}
	query := ""
	for _, key := range keys {
		query += "/" + jpath.Quote(key)
	}
	return u.builtin("jpath_match", 0, u.at(0, nil, table.PathJSONB), textConst(query+" IsObject"))
}

// at returns what is at some keys, from the document or from the value of a call.
func (u *unnesting) at(depth int, keys []string, source table.Source) *plan.Expr {
	if depth == 0 {
		return u.scanned(table.KeyColumn(source, keys))
	}
	cols := u.calls[depth-1].Calls[0].Cols
	e := u.q.Ref(cols[len(cols)-1])
	if len(keys) == 0 && source == table.PathText {
		return u.operator("#>>", e, unknown("{}", 0), 0)
	}
	for i, key := range keys {
		op := "->"
		if i == len(keys)-1 && source == table.PathText {
			op = "->>"
		}
		e = u.operator(op, e, textConst(key), 0)
	}
	return e
}

func (u *unnesting) ordinality(depth int) *plan.Expr {
	f := u.calls[depth-1]
	if f.Ordinality == nil {
		f.Ordinality = []plan.Col{u.q.NewCol("ordinality", pgtypes.Int8, pgtypes.NoMod)}
	}
	return u.q.Ref(f.Ordinality[0])
}

// column returns the value of an attribute that comes from a path or is a key.
func (u *unnesting) column(a *plan.Attribute) *plan.Expr {
	switch {
	case a.Role == plan.MemberKey:
		return u.q.Ref(u.calls[a.Depth-1].Calls[0].Cols[0])
	case a.Role == plan.Position && a.Depth == 0:
		return integer(pgtypes.Int8, 0)
	case a.Role == plan.Position:
		return infallible(u.operator("-", u.ordinality(a.Depth), integer(pgtypes.Int8, 1), 0))
	case a.Role == plan.ID:
		args := []*plan.Expr{u.scanned(a.Scan).As(pgtypes.Int8, pgtypes.NoMod)}
		for depth := range a.Depth {
			args = append(args, u.ordinality(depth+1))
		}
		id := args[0]
		if a.Depth > 0 {
			id = plan.NewCall(reading.ElementID, pgtypes.Int8, args...)
		}
		if a.Parts > 0 {
			id = u.operator("+", u.operator("*", id, integer(pgtypes.Int8, a.Parts), 0), integer(pgtypes.Int8, a.Part), 0)
		}
		return id
	}
	keys := make([]string, len(a.Scan.Path))
	for i, step := range a.Scan.Path {
		keys[i] = step.Key
	}
	e := u.at(a.Depth, keys, a.Scan.Source)
	if a.Folder != "" {
		e = folderOf(e, a.Folder)
	}
	for _, f := range a.Read {
		e = plan.NewCall(f, f.Result, e)
		e.Infallible = a.Fits && f != reading.Unwrap
	}
	if e = u.cast(e, a.Type, pgtypes.NoMod); a.Fits && e.IsCast() {
		return infallible(e)
	}
	return e
}

func infallible(e *plan.Expr) *plan.Expr {
	c := *e
	c.Infallible = true
	return &c
}

var (
	// ordering are the operators and functions that go by the order of their arguments.
	ordering = []string{"<", "<=", ">", ">=", "min", "max", "GREATEST", "LEAST"}
	// valueFunctions are those that SQL calls with a bare word, such as user.
	valueFunctions = []string{"current_user", "session_user", "current_schema", "current_database", "now"}
	bareWord       = regexp.MustCompile(`^\w+\b\s*\(?`)
)

// caution warns where a query of a derived relation is likely to mean something other than its author thinks.
func (b *binder) caution() {
	b.notePathKeys()
	derived := slices.DeleteFunc(slices.Clone(b.out.Relations), func(r *plan.Relation) bool { return r.Derived == nil })
	if b.q.Derived = derived; len(derived) == 0 || b.Env.Notice == nil {
		return
	}
	told := map[*plan.Attribute]bool{}
	warn := func(a *plan.Attribute, warning *pgtypes.Error) {
		if !told[a] {
			told[a] = true
			b.Env.Notice(warning)
		}
	}
	ordered := func(e *plan.Expr) {
		if r, a := b.originOf(e, derived); a != nil && a.Misleads != "" {
			warn(a, pgtypes.Warningf(pgtypes.Warning, "column %q of %s.%s is text, so its %s are compared as text", a.Name, r.Schema, r.Name, a.Misleads).
				WithHint("Cast it, or see whether tidy.%s has it with its real type.", functions.QuoteIdent(r.Name)))
		}
	}
	plan.Walk(b.q.Root, func(n plan.Node) {
		for _, key := range sortKeysOf(n) {
			ordered(key.Expr)
		}
	}, func(e *plan.Expr) {
		switch {
		case e.Func == nil:
		case slices.Contains(ordering, e.Func.Name):
			for _, arg := range e.Args {
				ordered(arg)
			}
		case slices.Contains(valueFunctions, e.Func.Name) && e.Pos > 0 && e.Pos <= len(b.Text):
			word := strings.ToLower(strings.TrimSpace(bareWord.FindString(b.Text[e.Pos-1:])))
			for _, r := range derived {
				if i := slices.IndexFunc(r.Columns, func(a plan.Attribute) bool { return strings.TrimSuffix(a.Name, "_") == word }); i >= 0 && word != "now" {
					warn(&r.Columns[i], pgtypes.Warningf(pgtypes.Warning, "%s is the session's value, not a column of %s.%s", word, r.Schema, r.Name).
						WithHint("Write %s for the column.", functions.QuoteIdent(r.Columns[i].Name)))
				}
			}
		}
	})
}

// originOf returns the column of one of the relations that e gives as it stands, or nil.
func (b *binder) originOf(e *plan.Expr, relations []*plan.Relation) (*plan.Relation, *plan.Attribute) {
	for _, r := range relations {
		if e.Op == plan.Column && b.q.Cols[e.Col].Origin.Relation == r.OID && r.Table != nil {
			return r, &r.Columns[b.q.Cols[e.Col].Origin.Number-1]
		}
	}
	return nil, nil
}

func sortKeysOf(n plan.Node) (keys []plan.SortKey) {
	switch n := n.(type) {
	case *plan.Sort:
		return n.Keys
	case *plan.Window:
		return n.Order
	case *plan.Aggregate:
		for _, call := range n.Calls {
			keys = append(keys, call.Order...)
		}
	}
	return keys
}
