package pgcatalog

import (
	"fmt"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
)

// A primary key is its table's first column, and has the name and the OID of its index.
// A foreign key is its table's second column, and has that table's OID.

func init() {
	fillByRelation("pg_constraint", `oid conname connamespace contype convalidated conrelid conindid confrelid confupdtype confdeltype confmatchtype
		conislocal connoinherit conkey confkey`, func(c *Catalog, r *Relation, add adder) {
		first, second := list([]int{1}), list([]int{2})
		if r.Primary {
			add(r.OID, r.Name, schemaOID(r.Schema), "p", true, r.Needs[0], r.OID, 0, " ", " ", " ", true, true, first, nil)
		} else if r.Parent != 0 {
			add(r.OID, r.ForeignKey, schemaOID(r.Schema), "f", true, r.OID, c.indexes[r.Parent][0].OID, r.Parent, "a", "a", "s", true, true, second, first)
		}
	})
}

func constraintDefinition(c *Catalog, r *Relation, _ []value) any {
	switch {
	case r.Primary:
		return fmt.Sprintf("PRIMARY KEY (%s)", functions.QuoteIdent(r.Columns()[0].Name))
	case r.Parent != 0:
		parent := c.byOID[r.Parent]
		return fmt.Sprintf("FOREIGN KEY (%s) REFERENCES %s(%s)", functions.QuoteIdent(r.Columns()[1].Name),
			qualified{parent.Schema, parent.Name}.spelled(c.relationIsVisible(parent)), functions.QuoteIdent(r.Columns()[0].Name))
	}
	return nil
}
