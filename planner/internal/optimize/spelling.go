package optimize

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/jsonpath"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// operatorOf maps a function to the operator that does the same, and that the index knows.
var operatorOf = map[string]string{
	"jsonb_contains": "@>", "jsonb_contained": "<@", "jsonb_exists": "?", "jsonb_exists_any": "?|", "jsonb_exists_all": "?&",
	"jsonb_path_exists": "@?", "jsonb_path_match": "@@", "starts_with": "^@",
}

// asOperator spells a call as an operator, if there is one for it.
func asOperator(e *plan.Expr) *plan.Expr {
	if e.Op != plan.Call || operatorOf[e.Func.Name] == "" {
		return e
	}
	name := operatorOf[e.Func.Name]
	if len(e.Args) > 2 && !silent(e, name == "@@") {
		return e
	}
	return callOperator(name, e)
}

// callOperator applies an operator to the first two arguments of a call.
func callOperator(name string, call *plan.Expr) *plan.Expr {
	operators := functions.Operators(name)
	f := operators[slices.IndexFunc(operators, func(f *functions.Func) bool { return slices.Equal(f.Args, call.Func.Args[:2]) })]
	return plan.NewCall(f, f.Result, call.Args[:2:2]...)
}

// silent reports whether a SQL/JSON path function is called as its operator is: without variables, and with no error to report.
func silent(call *plan.Expr, predicate bool) bool {
	path, vars, quiet := call.Args[1], call.Args[2], call.Args[3]
	if !isConst(vars) || vars.Value.Text() != "{}" || !isConst(quiet) || isNull(quiet) {
		return false
	}
	return quiet.Value.Bool() || isConst(path) && jsonpath.Quiet(path.Value.Text(), predicate)
}
