package pgcatalog

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
)

// indexMethods are the OIDs of the access methods that CREATE INDEX takes.
var indexMethods = map[string]uint32{"btree": 403, "hash": 405, "gist": 783, "gin": 2742, "brin": 3580, "spgist": 4000, "jpath": jpathMethodOID}

// IsIndexMethod reports whether pg_am has an index access method of that name.
func IsIndexMethod(name string) bool { return indexMethods[name] != 0 }

// A PlainIndex is one of PostgreSQL's kinds, which is only a definition. A key that is an expression has it as its Default.
type PlainIndex struct {
	Method, Predicate string
	// Definition is the end of its CREATE INDEX, from USING.
	Definition string
}

func init() {
	fill("pg_am", "oid amname amtype", func(_ *Catalog, add adder) {
		add(heapMethodOID, "heap", "t")
		for _, name := range slices.Sorted(maps.Keys(indexMethods)) {
			add(indexMethods[name], name, "i")
		}
	})
	fillByRelation("pg_index", `indexrelid indrelid indnatts indnkeyatts indimmediate indisvalid indisready indislive
		indkey indcollation indclass indoption indexprs indpred indisunique indisprimary`, indexRow)
}

// method returns the OID of a relation's access method, or 0.
func (r *Relation) method() uint32 {
	if r.Plain != nil {
		return indexMethods[r.Plain.Method]
	}
	return map[Kind]uint32{Table: heapMethodOID, Index: jpathMethodOID}[r.Kind]
}

func indexRow(c *Catalog, r *Relation, add adder) {
	if r.Kind != Index {
		return
	}
	keys := c.indexedColumns(r)
	zeros, classes := vector(make([]int, len(keys))...), vector(jpathClassOID)
	var expressions []string
	var predicate any
	if r.Plain != nil {
		classes, predicate = zeros, when(r.Plain.Predicate != "", r.Plain.Predicate)
	}
	for _, key := range r.Columns() {
		if key.Default != "" {
			expressions = append(expressions, key.Default)
		}
	}
	add(r.OID, r.Needs[0], len(keys), len(keys), true, true, true, true, vector(keys...), zeros, classes, zeros,
		when(expressions != nil, strings.Join(expressions, ", ")), predicate, r.Primary, r.Primary)
}

// indexedColumns returns the number that each key of an index has in its table, or 0 for an expression.
func (c *Catalog) indexedColumns(index *Relation) (numbers []int) {
	if index.Primary {
		return []int{1} // without waiting for the table's columns
	}
	for _, key := range index.Columns() {
		numbers = append(numbers, 1+slices.IndexFunc(c.byOID[index.Needs[0]].visible(), func(c Column) bool { return c.Name == key.Name && key.Default == "" }))
	}
	return numbers
}

func indexDefinition(c *Catalog, r *Relation, rest []value) any {
	if r.Kind != Index {
		return nil
	}
	if len(rest) > 0 && rest[0].Int() != 0 {
		if key := r.column(rest[0].Int()); key != nil {
			return choose(key.Default == "", functions.QuoteIdent(key.Name), "("+key.Default+")")
		}
		return ""
	}
	on, pretty := c.byOID[r.Needs[0]], len(rest) > 0 && rest[1].Bool()
	head := fmt.Sprintf("CREATE %sINDEX %s ON %s ", choose(r.Primary, "UNIQUE ", ""),
		functions.QuoteIdent(r.Name), qualified{on.Schema, on.Name}.spelled(pretty && c.relationIsVisible(on)))
	if r.Plain != nil {
		return head + r.Plain.Definition
	}
	var options []string
	for _, o := range r.Options {
		options = append(options, functions.QuoteIdent(o.Name)+"="+functions.QuoteLiteral(o.Value))
	}
	return fmt.Sprintf("%sUSING jpath (%s) WITH (%s)", head, functions.QuoteIdent(r.Columns()[0].Name), strings.Join(options, ", "))
}
