package bind

import (
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// An adviser is a session that knows what a name may have been meant for.
type adviser interface {
	// ColumnHint returns the hint for an unknown column, given the names in scope and the relations that the statement reads.
	ColumnHint(name string, inScope []string, relations []*plan.Relation) string
}

func (b *binder) columnHint(name string) string {
	session, ok := b.Env.Session.(adviser)
	if !ok {
		return ""
	}
	var inScope []string
	for l := b.level; l != nil; l = l.parent {
		for _, it := range l.items {
			for _, c := range it.cols {
				inScope = append(inScope, c.name)
			}
		}
	}
	return session.ColumnHint(name, inScope, b.out.Relations)
}

// dottedHint is columnHint for a name such as actor.login or e.actor.login, which other systems take for a path.
func (b *binder) dottedHint(path []string, pos int) string {
	if b.findItem("", path[0], pos) != nil {
		path = path[1:]
	}
	return b.columnHint(strings.Join(path, "_"))
}

// notePathKeys records the keys such as '$.a.b' that are sought in a table's documents, for advice after the run.
func (b *binder) notePathKeys() {
	plan.Walk(b.q.Root, nil, func(e *plan.Expr) {
		op := e.Operator()
		if op != "->" && op != "->>" {
			return
		}
		key := e.Args[1]
		if key.Op != plan.Const || key.Type != pgtypes.Text || key.Value.IsNull() || !strings.ContainsAny(key.Value.Text(), "./[") {
			return
		}
		if r, a := b.originOf(e.Args[0], b.out.Relations); a != nil && a.IsDocument() {
			b.q.JPaths = append(b.q.JPaths, plan.JPathUse{Table: r.Table, Text: key, Operator: op})
		}
	})
}
