package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/jpathpg/jpathpg/internal/plan"
)

// maxComparedSubqueries bounds those of one query that each further one is compared with.
const maxComparedSubqueries = 256

// A writtenSubquery is a subquery as it stands in the statement, and the columns that its names led to.
type writtenSubquery struct {
	link   *pg.SubLink
	reads  []plan.Col
	number int
}

// number marks the subquery in e, so that it equals itself where GROUP BY, ORDER BY or DISTINCT ON repeats it.
func (b *binder) number(e *plan.Expr, link *pg.SubLink) *plan.Expr {
	if e.Op == plan.Not {
		return not(b.number(e.Args[0], link))
	}
	l := b.level
	if e.Query == nil || len(l.subqueries) == maxComparedSubqueries {
		return e
	}
	reads := e.Free().Cols()
	i := slices.IndexFunc(l.subqueries, func(known writtenSubquery) bool {
		return slices.Equal(known.reads, reads) && sameSyntax(known.link.ProtoReflect(), link.ProtoReflect())
	})
	if i < 0 {
		b.subqueries++
		i, l.subqueries = len(l.subqueries), append(l.subqueries, writtenSubquery{link, reads, b.subqueries})
	}
	numbered := *e
	numbered.Index = l.subqueries[i].number
	return &numbered
}

// sameSyntax reports whether two parse trees of one type differ in their locations only.
func sameSyntax(a, b protoreflect.Message) bool {
	same, unmatched := true, 0
	b.Range(func(f protoreflect.FieldDescriptor, _ protoreflect.Value) bool {
		if f.Name() != "location" {
			unmatched++
		}
		return true
	})
	a.Range(func(f protoreflect.FieldDescriptor, v protoreflect.Value) bool {
		if f.Name() != "location" {
			unmatched--
			same = b.Has(f) && sameField(f, v, b.Get(f))
		}
		return same
	})
	return same && unmatched == 0
}

func sameField(f protoreflect.FieldDescriptor, a, b protoreflect.Value) bool {
	switch {
	case f.Message() == nil:
		return a.Equal(b)
	case !f.IsList():
		return sameSyntax(a.Message(), b.Message())
	}
	same := a.List().Len() == b.List().Len()
	for i := 0; same && i < a.List().Len(); i++ {
		same = sameSyntax(a.List().Get(i).Message(), b.List().Get(i).Message())
	}
	return same
}
