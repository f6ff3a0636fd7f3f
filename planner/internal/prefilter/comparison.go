package prefilter

import (
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
)

var (
	// mirrored maps an operator to the one that means the same with its operands swapped.
	mirrored = map[string]string{"=": "=", "<": ">", "<=": ">=", ">": "<", ">=": "<=", "<@": "@>"}
	// opposite maps an operator to its negation.
	opposite = map[string]string{"<>": "=", "<": ">=", "<=": ">", ">": "<=", ">=": "<", "!~~": "~~", "!~": "~"}
	// ranges maps an operator to the nodematcher that tests the same.
	ranges = map[string]string{"<": "Lt", "<=": "Le", ">": "Gt", ">=": "Ge"}
)

// comparison translates `subject op operand` and `subject = ANY (operand)`,
// where the subject is a path or a cast of one, and the operand is fixed.
func (t *translator) comparison(e *plan.Expr, negated bool) translation {
	var subject, operand *plan.Expr
	op := e.Operator()
	switch {
	case e.Type == pgtypes.Bool && e.IsCast():
		subject, op, operand, negated = e, "=", plan.NewBool(!negated), false
	case e.Op == plan.AnyArray && e.Func.Name == "=" && !negated:
		subject, op, operand = e.Args[0], "= ANY", e.Args[1]
	case op == "":
		return translation{}
	case t.fixed(e.Args[1]):
		subject, operand = e.Args[0], e.Args[1]
	default:
		subject, op, operand = e.Args[1], mirrored[op], e.Args[0]
	}
	// The scan computes the operand before it has a row, so one that may fail for some outer rows must wait for its turn.
	if !t.fixed(operand) || !Infallible(operand) {
		return translation{}
	}
	if op == "=" && !negated {
		if tr := t.equality(subject, operand); tr.holds != nil {
			return tr
		}
	}
	s, direct := t.site(subject)
	if negated && opposite[op] != "" {
		op = opposite[op]
	} else if negated {
		return t.negation(s, op, operand)
	}
	var spell spelling
	switch {
	case !direct || s.converted:
		return t.castComparison(subject, op, operand)
	case s.text && subject.Type == pgtypes.Text && (operand.Type == pgtypes.Text || operand.Type == pgtypes.Text.Array):
		spell = s.textSpelling(op)
	case !s.text:
		spell = s.jsonbSpelling(op)
	}
	if spell == nil {
		return translation{}
	}
	return t.spell(operand, spell)
}

// negation translates NOT of an exact test of the document itself, which is never NULL for a document.
func (t *translator) negation(s site, op string, operand *plan.Expr) translation {
	spell := s.jsonbSpelling(op)
	if !s.root || spell == nil || operand.Op != plan.Const || operand.Value.IsNull() {
		return translation{}
	}
	text, exact := spell(operand.Value)
	if f := filterOf(table.NoMatch, text); exact && f != nil {
		return translation{holds: constant(f), exact: true}
	}
	return translation{}
}

// elements returns the values of an array that are not NULL.
func elements(list pgtypes.Value) (values []pgtypes.Value) {
	for _, v := range list.Array().Elems {
		if !v.IsNull() {
			values = append(values, v)
		}
	}
	return values
}
