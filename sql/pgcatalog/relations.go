package pgcatalog

import (
	"strings"
	"sync"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

type value = pgtypes.Value

// Find returns a relation of pg_catalog or information_schema, or nil. It always returns the same pointer.
func Find(schema, name string) *plan.Relation {
	if get := builtIn().planned[qualified{schema, name}]; get != nil {
		return get()
	}
	return nil
}

// ownRelations are those of facts/relations.txt.
type ownRelations struct {
	described []*Relation
	// planned makes each on demand, as every name in every statement is sought here first.
	planned map[qualified]func() *plan.Relation
}

var builtIn = sync.OnceValue(func() ownRelations {
	own := ownRelations{planned: map[qualified]func() *plan.Relation{}}
	for _, line := range facts("relations.txt") {
		r := &Relation{Schema: line[0], Name: line[1], OID: factOID(line[2]), Kind: Kind(line[3])}
		r.Columns = sync.OnceValue(func() []Column { return readColumns(line[4:], r.Kind) })
		planned := sync.OnceValue(func() *plan.Relation { return planRelation(r, line[4:]) })
		r.Query = func() string { return planned().View }
		own.described, own.planned[qualified{r.Schema, r.Name}] = append(own.described, r), planned
	}
	return own
})

func readColumns(words []string, kind Kind) (columns []Column) {
	for _, word := range words {
		name, marked, _ := strings.Cut(word, ":")
		t := strings.TrimRight(marked, "!*")
		columns = append(columns, Column{Field: field(name, pgtypes.ByName(t)), NotNull: t != marked})
	}
	if kind == Table {
		columns = append(columns, Column{Field: field("xmin", pgtypes.XID), Hidden: true, NotNull: true},
			Column{Field: field("tableoid", pgtypes.OID), Hidden: true, NotNull: true})
	}
	return columns
}

func field(name string, t *pgtypes.Type) pgtypes.Field {
	return pgtypes.Field{Name: name, Type: t, Mod: pgtypes.NoMod}
}

func planRelation(r *Relation, words []string) *plan.Relation {
	p := &plan.Relation{Schema: r.Schema, Name: r.Name, OID: r.OID}
	for i, c := range r.Columns() {
		p.Columns = append(p.Columns, plan.Attribute{Field: c.Field, Hidden: c.Hidden, Key: !c.Hidden && strings.HasSuffix(words[i], "*")})
	}
	if p.View = viewQuery(r); p.View == "" {
		contents[r.Name].attach(p, r.Columns())
	}
	return p
}
