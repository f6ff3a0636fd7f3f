package prefilter

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/jsonpath"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/reading"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/jpath"
)

// Narrow gives a scan, before Apply does, the hints that follow from conditions on what lateral calls
// unnest from its documents: a document is of no use unless one of its elements can pass.
//
// The calls are in the order of FROM. sorted puts conditions in the order in which they are tested.
func Narrow(scan *plan.Scan, calls []*plan.Functions, conds []*plan.Expr, sorted func([]*plan.Expr) []*plan.Expr) {
	t := &translator{scan: scan, cols: plan.SetOf(scan.Cols...), nested: map[plan.Col]site{}}
	levels := []plan.ColSet{plan.SetOf(scan.Cols...)}
	var failures, tests []test
	for _, f := range calls {
		if !plan.Free(f).Meets(t.cols) {
			continue
		}
		holds, fails := t.unnest(f)
		if holds == nil {
			return // it may fail on any document
		}
		if fails != nil {
			failures = append(failures, fails)
		}
		tests, levels = append(tests, holds), append(levels, plan.Defined(f))
		t.cols.AddSet(plan.Defined(f))
	}
	// A condition belongs to the last level that it reads. The levels' conditions may be tested in any order.
	translated := make([]conjunction, len(levels))
	for i := range levels {
		var own []*plan.Expr
		for _, e := range conds {
			if free := e.Free(); free.Minus(t.cols).Empty() && free.Meets(levels[i]) && !slices.ContainsFunc(levels[i+1:], free.Meets) {
				own = append(own, e)
			}
		}
		translated[i] = conjoin(sorted(own), func(e *plan.Expr) translation { return t.translate(e, false) })
	}
	var hints []test
	for i := 1; i < len(levels); i++ {
		others, blind := slices.Clone(failures), false
		for j, c := range translated {
			if j != i {
				others, blind = append(others, c.failures...), blind || c.blind
			}
		}
		if !blind {
			hints = append(hints, combine(table.Or, append(others, weaken(combine(table.And, append(translated[i].tests, tests[i-1]))))))
		}
	}
	if hints != nil {
		scan.Filter = combine(table.And, hints)
	}
}

// unnest notes the sites of a call's columns. It returns the tests of the documents
// for which it gives a row and for which it fails, or nil for a call that it does not know.
func (t *translator) unnest(f *plan.Functions) (holds, fails test) {
	call := f.Calls[0]
	e := call.Expr
	if len(f.Calls) != 1 || e.Op != plan.Call || len(e.Args) == 0 || call.Expand {
		return nil, nil
	}
	s, ok := t.site(e.Args[0])
	kind, lenient := array, e.Infallible
	switch name := e.Func.Name; {
	case !ok || s.text:
		return nil, nil
	case name == "jsonb_each" || name == "jsonb_each_text" || e.Func == reading.Members:
		kind = object
	case name == "jsonb_path_query" && lenient: // which only a derived relation says, of strict $[*]
	case name == "jsonb_path_query":
		if path, vars := e.Args[1], e.Args[2]; path.Op == plan.Const && vars.Op == plan.Const && vars.Value.Text() == "{}" && jsonpath.Quiet(path.Value.Text(), false) {
			if s, ok = t.itemSite(e.Args[0], path.Value.Text()); ok {
				t.nested[call.Cols[0]] = site{path: s.path, toLeaf: "/", nested: true}
				return hint(s.path), nil
			}
		}
		return nil, nil
	case name != "jsonb_array_elements" && name != "jsonb_array_elements_text":
		return nil, nil
	}
	child := s.path + " " + kind + "/ "
	t.nested[call.Cols[len(call.Cols)-1]] = site{path: child, toLeaf: "/", nested: true, text: e.Func.Name == "jsonb_each_text" || e.Type == pgtypes.Text}
	if kind == object {
		t.nested[call.Cols[0]] = site{path: child, nested: true, text: true, label: true}
	}
	if !lenient {
		fails = hint(s.path + " (~" + kind + ")")
	}
	return hint(child), fails
}

// innerSite returns the site of a step into an unnested value, or of a function that gives a path's text or NULL.
func (t *translator) innerSite(e *plan.Expr) (site, bool) {
	if e.Op != plan.Call || len(e.Args) == 0 {
		return site{}, false
	}
	if e.Func == reading.Scalar || e.Func == reading.Present {
		s, ok := t.site(e.Args[0])
		s.text, s.exact, s.root = true, false, false
		return s, ok
	}
	op := e.Operator()
	if op != "->" && op != "->>" && op != "#>>" || e.Args[1].Op != plan.Const || e.Args[1].Value.IsNull() {
		return site{}, false
	}
	s, ok := t.site(e.Args[0])
	switch step := e.Args[1]; {
	case !ok || !s.nested || s.text:
		return site{}, false
	case step.Type == pgtypes.Text:
		s.path += "/" + jpath.Quote(step.Value.Text())
	case op != "#>>" || len(step.Value.Array().Elems) > 0:
		return site{}, false
	}
	s.text = op != "->"
	return s, true
}
