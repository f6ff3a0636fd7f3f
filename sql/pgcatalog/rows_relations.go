package pgcatalog

import (
	"fmt"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/sql/internal/catalog"
)

// The OIDs of the catalogs that rows refer to.
const (
	classCatalog     = 1259
	procCatalog      = 1255
	namespaceCatalog = 2615
	rewriteCatalog   = 2618
	eventCatalog     = 3466
)

const pageSize = 8192

func init() {
	fillByRelation("pg_class", `oid relname relnamespace relowner relam relfilenode relpages reltuples relhasindex relpersistence relkind
		relnatts relhasrules relispopulated relreplident reloptions relhastriggers`, classRow)
	fillByRelation("pg_attrdef", "adrelid oid adnum adbin", defaultRows)
	fillByRelation("pg_foreign_table", "ftrelid ftserver ftoptions", func(_ *Catalog, r *Relation, add adder) {
		if r.Kind == ForeignTable {
			add(r.OID, fileServerOID, optionList(r.Options))
		}
	})
	fillByRelation("pg_rewrite", "ev_class oid rulename ev_type ev_enabled is_instead ev_qual ev_action", func(_ *Catalog, r *Relation, add adder) {
		if r.Kind == View {
			add(r.OID, ruleOID(r), "_RETURN", "1", "O", true, "<>", "<>")
		}
	})
	fillByRelation("pg_stat_all_tables", "relid schemaname relname n_live_tup n_dead_tup", func(_ *Catalog, r *Relation, add adder) {
		if r.Kind == Table {
			size := r.size()
			add(r.OID, r.Schema, r.Name, max(size.Rows, 0), size.DeadRows)
		}
	})
	fill("pg_depend", "classid objid refclassid refobjid deptype refobjsubid", dependencyRows)
	contents["pg_attribute"] = content{rows: objectOIDs, part: attributeRows, sought: "attnum attname", columns: `attrelid attname atttypid
		attstattarget attlen attnum attndims attcacheoff atttypmod attbyval attalign attstorage attnotnull atthasdef attislocal attcollation attfdwoptions`}
	contents["pg_description"] = content{rows: objectOIDs, part: commentRows, sought: "objsubid", columns: "objoid classoid objsubid description"}
}

// objectOIDs lists what can have columns or a comment.
func objectOIDs(c *Catalog, add adder) {
	for _, r := range c.relations {
		add(r.OID)
	}
	for _, schema := range c.objects.Schemas {
		add(schemaOID(schema))
	}
}

var schemaComments = map[string]string{systemSchema: "system catalog schema", publicSchema: "standard public schema"}

func classRow(c *Catalog, r *Relation, add adder) {
	size, stored := r.size(), r.Kind == Table || r.Kind == Index
	add(r.OID, r.Name, schemaOID(r.Schema), RoleOID(r.Owner), r.method(), choose(stored, r.OID, 0), (size.Bytes+pageSize-1)/pageSize,
		pgtypes.NewFloat(float64(float32(size.Rows))), c.indexes[r.OID] != nil, choose(r.Schema == tempSchema, "t", "p"), string(r.Kind),
		r.width(), r.Kind == View, true, choose(r.Kind == Table && r.Schema != systemSchema, "d", "n"), when(stored, optionList(r.Options)),
		c.indexes[r.OID] != nil && c.indexes[r.OID][0].Primary) // psql looks for foreign keys only where there are triggers
}

// systemColumns are the numbers that PostgreSQL gives its hidden columns. Others come below them.
var systemColumns = map[string]int{"ctid": -1, "xmin": -2, "tableoid": -6}

func attributeRows(all *Catalog, oid uint32, sought []value, add adder) {
	r := all.byOID[oid]
	if r == nil {
		return
	}
	columns, lastHidden := r.Columns(), systemColumns["tableoid"]
	first, end := 0, len(columns)
	if number := sought[0].Int(); number > 0 {
		first, end = int(min(number-1, int64(end))), int(min(number, int64(end)))
	}
	for i := first; i < end; i++ {
		c, number := &columns[i], i+1
		if c.Hidden {
			if number = systemColumns[c.Name]; number == 0 {
				lastHidden--
				number = lastHidden
			}
		}
		if !sought[1].IsNull() && sought[1].Text() != c.Name {
			continue
		}
		t := typeFacts()[c.Type.OID]
		add(r.OID, c.Name, t.OID, choose(c.Hidden, 0, -1), t.Size, number, choose(t.isArray(), 1, 0), -1, c.Mod, t.byValue(), t.align,
			t.storage, c.NotNull || c.Hidden, c.Default != "" && r.Kind != Index, true, t.collation, optionList(c.Options))
	}
}

func defaultRows(_ *Catalog, r *Relation, add adder) {
	if !r.Writable {
		return
	}
	for i, c := range r.visible() {
		if c.Default != "" {
			add(r.OID, namedOID(fmt.Sprint("default ", r.OID, i)), i+1, c.Default)
		}
	}
}

func commentRows(c *Catalog, oid uint32, sought []value, add adder) {
	note := func(class int, number int64, comment string) {
		if comment != "" {
			add(oid, class, number, comment)
		}
	}
	switch r := c.byOID[oid]; {
	case r == nil:
		name, _ := c.RegName(pgtypes.RegNamespace, oid)
		note(namespaceCatalog, 0, schemaComments[name])
	case !sought[0].IsNull():
		note(classCatalog, sought[0].Int(), r.comment(sought[0].Int()))
	default:
		for number := range int64(len(r.visible())) + 1 {
			note(classCatalog, number, r.comment(number))
		}
	}
}

// ruleOID is that of the rule by which, in PostgreSQL, a view depends on what it reads.
func ruleOID(view *Relation) uint32 { return view.OID + 1 }

func dependencyRows(c *Catalog, add adder) {
	memberRows(c, add)
	for _, r := range c.objects.Relations {
		if r.Kind == Index {
			for _, number := range c.indexedColumns(r) {
				add(classCatalog, r.OID, classCatalog, r.Needs[0], "a", number)
			}
			continue
		}
		if r.Schema != systemSchema {
			add(classCatalog, r.OID, namespaceCatalog, schemaOID(r.Schema), "n")
		}
		if r.Kind == View {
			add(rewriteCatalog, ruleOID(r), classCatalog, r.OID, "i")
			for _, need := range r.Needs {
				add(rewriteCatalog, ruleOID(r), classCatalog, need, "n")
			}
			if readsDerived(r) {
				add(rewriteCatalog, ruleOID(r), eventCatalog, deriveTriggerOID, "n")
			}
		}
	}
	for _, m := range c.matchers {
		add(procCatalog, m.oid, namespaceCatalog, schemaOID(m.Schema), "n")
	}
}

func optionList(options []catalog.Option) value {
	entries := make([]string, len(options))
	for i, o := range options {
		entries[i] = o.Name + "=" + o.Value
	}
	return list(entries)
}
