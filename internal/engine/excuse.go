package engine

import (
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// A condition that fails on a row's data, as a cast may, is excused if a later
// condition of the same filter rejects that row. So one condition guards another
// in whichever order they are tested, and PostgreSQL's order need not be guessed.

func isDataError(err error) bool { return strings.HasPrefix(pgtypes.AsError(err).Code, "22") }

// excuse raises err, unless it is a data error and one of guards rejects the current row.
func excuse(err error, guards []eval) {
	for i := 0; i < len(guards) && isDataError(err); i++ {
		holds := false
		switch failed := try(func() { holds = guards[i]().Bool() }); {
		case failed == nil && !holds:
			return
		case failed != nil && !isDataError(failed):
			err = failed
		}
	}
	fail(err)
}

// guarded returns a condition that is false where it fails and is excused.
func guarded(cond eval, guards []eval) eval {
	return func() (v value) {
		if err := try(func() { v = cond() }); err != nil {
			excuse(err, guards)
		}
		return v
	}
}

// compileFilter compiles the conditions of a filter that runs row by row. A subquery
// that has failed cannot run again, so it is never excused, and is the last guard to be asked.
func (t *thread) compileFilter(conds []*plan.Expr) []eval {
	plain := t.compileAll(conds)
	all := slices.Clone(plain)
	first := slices.IndexFunc(conds, (*plan.Expr).HasSubquery)
	if first >= 0 {
		plain = plain[:first+1]
	}
	for i := 0; i+1 < len(plain); i++ {
		all[i] = guarded(plain[i], plain[i+1:])
	}
	return all
}

// retry tests a filter step that failed in this chunk again, row by row, with its guards.
func (s *stage) retry(i int) {
	st := &s.steps[i]
	var guards []eval
	for _, later := range s.steps[i+1:] {
		if later.slot == noSlot && later.node == st.node {
			guards = append(guards, compiler{t: s.t, stage: s, memoised: true}.compile(later.expr))
		}
	}
	if st.whole != nil {
		st.whole.active = false
	}
	s.row = 0
	s.test(guarded(st.eval, guards))
}
