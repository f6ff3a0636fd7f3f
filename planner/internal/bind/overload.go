package bind

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A candidate is an overload, with the parameter that each argument of a call would fill.
type candidate struct {
	f      *functions.Func
	params []*pgtypes.Type
	// places maps arguments to parameters, when some are given by name.
	places []int
	// stretched means that it fits only through its variadic parameter.
	stretched bool
}

// choose narrows overloads by the steps of "Type Conversion" in PostgreSQL's manual. One left is the answer.
func choose(candidates []candidate, args []*pgtypes.Type) []candidate {
	candidates = slices.DeleteFunc(candidates, func(c candidate) bool { return !accepts(c.params, args) })
	candidates = best(candidates, args, func(param, arg *pgtypes.Type) bool { return arg != pgtypes.Unknown && param.OID == arg.OID })
	candidates = best(candidates, args, func(param, arg *pgtypes.Type) bool {
		return arg != pgtypes.Unknown && (param.OID == arg.OID || param.Preferred && param.Category == arg.Category)
	})
	if len(candidates) > 1 && slices.Contains(args, pgtypes.Unknown) {
		// A literal is no transaction number where anything else fits, so that age('2020-01-01') means the date.
		candidates = narrow(candidates, func(c candidate) bool { return !slices.Contains(c.params, pgtypes.XID) })
		candidates = byKnownType(byCategory(candidates, args), args)
	}
	// Of two with the same parameters, the one that declares them all wins.
	if len(candidates) == 2 && slices.Equal(candidates[0].params, candidates[1].params) {
		return narrow(candidates, func(c candidate) bool { return !c.stretched })
	}
	return candidates
}

// best keeps the candidates with the most arguments that score.
func best(candidates []candidate, args []*pgtypes.Type, scores func(param, arg *pgtypes.Type) bool) []candidate {
	var kept []candidate
	top := 0
	for _, c := range candidates {
		score := 0
		for i, arg := range args {
			if scores(c.params[i], arg) {
				score++
			}
		}
		if score > top {
			top, kept = score, nil
		}
		if score == top {
			kept = append(kept, c)
		}
	}
	return kept
}

// narrow keeps the candidates that pass, or all if none does.
func narrow(candidates []candidate, keep func(candidate) bool) []candidate {
	if kept := slices.DeleteFunc(slices.Clone(candidates), func(c candidate) bool { return !keep(c) }); len(kept) > 0 {
		return kept
	}
	return candidates
}

// byCategory gives each unknown argument the string category if some candidate
// takes that, or else the one that all agree on, and keeps those that take it.
func byCategory(candidates []candidate, args []*pgtypes.Type) []candidate {
	categories, preferred := make([]pgtypes.Category, len(args)), make([]bool, len(args))
	for i, arg := range args {
		if arg != pgtypes.Unknown {
			continue
		}
		categories[i] = pgtypes.CategoryString
		if !slices.ContainsFunc(candidates, func(c candidate) bool { return c.params[i].Category == pgtypes.CategoryString }) {
			categories[i] = candidates[0].params[i].Category
			if slices.ContainsFunc(candidates, func(c candidate) bool { return c.params[i].Category != categories[i] }) {
				return candidates
			}
		}
		preferred[i] = slices.ContainsFunc(candidates, func(c candidate) bool { return c.params[i].Category == categories[i] && c.params[i].Preferred })
	}
	return narrow(candidates, func(c candidate) bool {
		for i, param := range c.params {
			if args[i] == pgtypes.Unknown && (param.Category != categories[i] || preferred[i] && !param.Preferred) {
				return false
			}
		}
		return true
	})
}

// byKnownType takes the unknown arguments to be like the known ones, if those are all of one type.
func byKnownType(candidates []candidate, args []*pgtypes.Type) []candidate {
	known := slices.Compact(slices.DeleteFunc(slices.Clone(args), func(t *pgtypes.Type) bool { return t == pgtypes.Unknown }))
	if len(known) != 1 {
		return candidates
	}
	assumed := slices.Repeat(known, len(args))
	return narrow(candidates, func(c candidate) bool { return accepts(c.params, assumed) })
}

func polymorphic(t *pgtypes.Type) bool {
	switch t {
	case pgtypes.Any, pgtypes.AnyElement, pgtypes.AnyNonArray, pgtypes.AnyArray, pgtypes.AnyCompatible, pgtypes.AnyCompatibleArray:
		return true
	}
	return false
}

func accepts(params, args []*pgtypes.Type) bool {
	generic := false
	for i, param := range params {
		if polymorphic(param) {
			generic = true
		} else if !implicit(args[i], param) {
			return false
		}
	}
	if generic {
		_, _, ok := deduce(params, args)
		return ok
	}
	return true
}

// deduce finds what anyelement, which is nil if no argument tells, and anycompatible stand for.
func deduce(params, args []*pgtypes.Type) (element, compatible *pgtypes.Type, ok bool) {
	var compatibles []*pgtypes.Type
	for i, param := range params {
		t := args[i]
		if t == pgtypes.Unknown || !polymorphic(param) || param == pgtypes.Any {
			continue
		}
		if param == pgtypes.AnyArray || param == pgtypes.AnyCompatibleArray {
			t = t.Elem
		}
		switch {
		case t == nil || param == pgtypes.AnyNonArray && t.IsArray():
			return nil, nil, false
		case param == pgtypes.AnyCompatible || param == pgtypes.AnyCompatibleArray:
			compatibles = append(compatibles, t)
		case element != nil && element.OID != t.OID:
			return nil, nil, false
		default:
			element = t
		}
	}
	compatible, _ = commonType(compatibles)
	ok = compatible != nil && !slices.ContainsFunc(compatibles, func(t *pgtypes.Type) bool {
		return !implicit(t, compatible) || t.IsRecord() && !sameShape(t, compatible)
	})
	return element, compatible, ok
}

// instantiate returns the actual types of a chosen candidate's parameters and result.
func (b *binder) instantiate(c candidate, args []*pgtypes.Type, pos int) (params []*pgtypes.Type, result *pgtypes.Type) {
	element, compatible, _ := deduce(c.params, args)
	actual := func(t *pgtypes.Type) *pgtypes.Type {
		switch t {
		case pgtypes.AnyCompatible:
			return compatible
		case pgtypes.AnyCompatibleArray:
			return b.arrayOf(compatible, pos)
		case pgtypes.AnyElement, pgtypes.AnyNonArray, pgtypes.AnyArray:
			if element == nil {
				b.fail(pos, pgtypes.DatatypeMismatch, "could not determine polymorphic type because input has type unknown")
			}
			if t == pgtypes.AnyArray {
				return b.arrayOf(element, pos)
			}
			return element
		}
		return t
	}
	for i, param := range c.params {
		switch {
		case param == pgtypes.Any && args[i] == pgtypes.Unknown:
			param = pgtypes.Text
		case param == pgtypes.Any, param == pgtypes.AnyArray && args[i] != pgtypes.Unknown:
			param = args[i]
		}
		params = append(params, actual(param))
	}
	if len(c.f.Columns) < 2 {
		return params, actual(c.f.Result)
	}
	fields := slices.Clone(c.f.Columns)
	for i := range fields {
		fields[i].Type, fields[i].Mod = actual(fields[i].Type), pgtypes.NoMod
	}
	return params, pgtypes.RecordOf(fields)
}

// noOverload fails for a function or operator of which none or several fit.
func (b *binder) noOverload(what, none, several, spelled string, fits, pos int) {
	if fits == 0 {
		b.check(pos, pgtypes.Errorf(pgtypes.UndefinedFunction, none, spelled).
			WithHint("No %s matches the given name and argument types. You might need to add explicit type casts.", what))
	}
	b.check(pos, pgtypes.Errorf(pgtypes.AmbiguousFunction, several, spelled).
		WithHint("Could not choose a best candidate %s. You might need to add explicit type casts.", what))
}
