package bind

import (
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// virtual binds a relation whose rows are made when it is read.
func (b *binder) virtual(rel *plan.Relation) *item {
	virtual := &plan.Virtual{Name: rel.Name, Load: rel.Load}
	it := &item{project: &plan.Project{Input: virtual}}
	for _, a := range rel.Columns {
		col := b.q.NewCol(a.Name, a.Type, a.Mod)
		virtual.Cols = append(virtual.Cols, col)
		it.cols = append(it.cols, &column{name: a.Name, hidden: a.Hidden, expr: b.q.Ref(col)})
	}
	if parts := rel.Parts; parts != nil {
		key, all := rel.Columns[parts.Key], virtual.Cols
		virtual.Cols = []plan.Col{b.q.NewCol(key.Name, key.Type, key.Mod)}
		it.cols[parts.Key].expr = b.q.Ref(virtual.Cols[0])
		part, args := &plan.Functions{}, []*plan.Expr{it.cols[parts.Key].expr}
		for _, i := range parts.Sought {
			part.Sought, args = append(part.Sought, all[i]), append(args, plan.NewConst(rel.Columns[i].Type, pgtypes.Null))
		}
		part.Calls = []plan.FunctionCall{{Expr: plan.NewCall(parts.Rows, pgtypes.Record, args...), Cols: all}}
		it.project.Input = &plan.Join{Left: virtual, Right: part}
	}
	for i, a := range rel.Columns {
		if a.Key {
			it.key = append(it.key, it.cols[i].expr.Col)
		}
	}
	return it
}
