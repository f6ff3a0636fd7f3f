package pgcatalog

import (
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func operatorsNamed(name string) []*routine {
	return slices.DeleteFunc(slices.Clone(builtInRoutines().operators), func(r *routine) bool { return r.Name != name })
}

// operands returns an operator's types as regoperator prints them.
func (r *routine) operands() string {
	return choose(len(r.Args) == 1, "NONE,", "") + strings.Join(r.argumentTypes(), ",")
}

// operatorName prints a regoper, or with its types a regoperator.
func operatorName(oid uint32, typed bool) (string, bool) {
	operators := builtInRoutines().operators
	i := slices.IndexFunc(operators, func(r *routine) bool { return r.oid == oid })
	if i < 0 {
		return "", false
	}
	r := operators[i]
	if typed {
		return r.Name + "(" + r.operands() + ")", true
	}
	return choose(len(operatorsNamed(r.Name)) > 1, systemSchema+".", "") + r.Name, true
}

// operatorOID reads a regoper, or a regoperator such as -(NONE,integer).
func operatorOID(text string, typed bool) (uint32, error) {
	name, list, opened := strings.Cut(text, "(")
	found := operatorsNamed(strings.TrimPrefix(strings.TrimSpace(choose(typed, name, text)), systemSchema+"."))
	if typed {
		list, closed := strings.CutSuffix(strings.TrimSpace(list), ")")
		left, right, two := strings.Cut(list, ",")
		if !opened || !closed {
			return 0, pgtypes.Errorf(pgtypes.InvalidTextRepresentation, "expected a list of types in parentheses")
		} else if !two {
			return 0, pgtypes.Errorf(pgtypes.UndefinedParameter, "missing argument").WithHint("Use NONE to denote the missing argument of a unary operator.")
		}
		types, err := parseTypes(choose(strings.EqualFold(strings.TrimSpace(left), "none"), right, list))
		if err != nil {
			return 0, err
		}
		found = slices.DeleteFunc(found, func(r *routine) bool { return !slices.Equal(r.Args, types) })
	}
	switch len(found) {
	case 0:
		return 0, pgtypes.Errorf(pgtypes.UndefinedFunction, "operator does not exist: %s", text)
	case 1:
		return found[0].oid, nil
	}
	return 0, pgtypes.Errorf(pgtypes.AmbiguousFunction, "more than one operator named %s", text)
}
