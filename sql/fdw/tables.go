package fdw

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// defineTables changes tables in place where it can, so that what users have built on them stays.
func (k *kit) defineTables(mounts []*mount) {
	wanted := map[name]bool{}
	for _, m := range mounts {
		wanted[m.name] = true
		for _, p := range m.parts {
			wanted[k.tableOf(m, p)] = true
		}
	}
	k.dropTables(func(t *standing) bool {
		// A parent that is kept must keep its children, or it would answer with no rows.
		whole := t
		if parent := k.db.table(t.parent); parent != nil {
			whole = parent
		}
		kept := !wanted[whole.name] && whole.used
		if kept && t == whole {
			k.warnf("%s is no longer served, but stays because other objects depend on it", t.name)
		}
		return !wanted[t.name] && !kept
	})
	for _, m := range mounts {
		k.add("defining the table "+m.name.String(), "CREATE on its schema, and "+ownership, k.tableStatements(m)...)
	}
}

func (k *kit) dropTables(doomed func(*standing) bool) {
	for _, t := range k.db.tables {
		if doomed(t) {
			k.add("dropping the table "+t.name.String(), ownership, fmt.Sprintf("DROP %s %s", t.kind(), t.name))
		}
	}
}

func (k *kit) tableStatements(m *mount) (sql []string) {
	old, server := k.db.table(m.name), ""
	if !m.shared() {
		server = k.serverOf(m.parts[0].sidecar)
	}
	if old != nil {
		m.keepUsedColumns(old)
	}
	switch {
	case old == nil:
		return k.createTable(m)
	case old.server != server:
		// Neither a table's server nor its kind can be altered.
		aside := name{m.name.schema, fit("jpathpg replaces " + m.name.name)}
		rename := fmt.Sprintf("ALTER %s %s RENAME TO %s", old.kind(), old.name, ident(aside.name))
		return slices.Concat([]string{rename}, k.createTable(m), old.heirlooms, []string{fmt.Sprintf("DROP %s %s", old.kind(), aside)})
	}
	sql = k.alterColumns(m, old)
	for _, p := range m.parts {
		sql = append(sql, k.definePart(m, p, k.db.table(k.tableOf(m, p)))...)
	}
	return append(sql, m.comments(old)...)
}

// keepUsedColumns keeps each flat column that a view reads, though no document has its path any more.
func (m *mount) keepUsedColumns(old *standing) {
	for _, c := range old.columns {
		spelling := pointerColumn(c.column)
		if m.remote.schema == flatSchema && c.used && spelling != "" && !slices.ContainsFunc(m.columns, func(d column) bool { return d.name == c.name }) {
			m.columns = append(slices.Clip(m.columns), c.column)
			for _, p := range m.parts {
				p.spelled[c.name] = spelling
			}
		}
	}
}

func (k *kit) createTable(m *mount) (sql []string) {
	var columns []string
	for _, c := range m.columns {
		columns = append(columns, k.declaration(c))
	}
	list := "\n  " + strings.Join(columns, ",\n  ")
	if m.shared() {
		// A row that went into the parent would stay in PostgreSQL. The constraint's name is what the user is told.
		sql = []string{
			fmt.Sprintf("CREATE TABLE %s (%s)", m.name, list),
			fmt.Sprintf("ALTER TABLE %s ADD CONSTRAINT %s CHECK (false) NO INHERIT", m.name, parentConstraint),
			k.markAs("TABLE", m.name),
		}
	}
	for _, p := range m.parts {
		if m.shared() {
			sql = append(sql, k.definePart(m, p, nil)...)
		} else {
			sql = slices.Concat(k.createPart(m, p, "("+list+")"), m.alterPart(m.name, p, nil))
		}
	}
	return append(sql, m.comments(&standing{})...)
}

// definePart brings a part's foreign table up to date, or creates it as a child if old is nil.
func (k *kit) definePart(m *mount, p *part, old *standing) (sql []string) {
	if old == nil {
		sql = k.createPart(m, p, fmt.Sprintf("() INHERITS (%s)", m.name))
	}
	return append(sql, m.alterPart(k.tableOf(m, p), p, old)...)
}

func (k *kit) createPart(m *mount, p *part, columns string) []string {
	n := k.tableOf(m, p)
	return []string{
		fmt.Sprintf("CREATE FOREIGN TABLE %s %s\n  SERVER %s%s", n, columns, ident(k.serverOf(p.sidecar)), optionClause(nil, m.options()...)),
		k.markAs("FOREIGN TABLE", n),
	}
}

func (m *mount) options() []option {
	writable := strconv.FormatBool(m.writable)
	return []option{
		{name: "schema_name", value: m.remote.schema}, {name: "table_name", value: m.remote.name},
		{name: "updatable", value: writable}, {name: "truncatable", value: writable},
	}
}

// alterPart sets the options of a foreign table and its columns. A nil old is one that was just created.
func (m *mount) alterPart(n name, p *part, old *standing) []string {
	var actions []string
	if old == nil {
		old = &standing{}
	} else if clause := optionClause(old.options, m.options()...); clause != "" {
		actions = append(actions, clause[1:])
	}
	for _, c := range m.columns {
		var have []string
		if before := old.column(c.name); before != nil && before.sameType(c) {
			have = before.options
		}
		if clause := optionClause(have, option{name: "column_name", value: p.spelled[c.name]}); clause != "" {
			actions = append(actions, "ALTER "+ident(c.name)+clause)
		}
	}
	return alter("FOREIGN TABLE", n, actions)
}

// alterColumns drops and adds again a column whose type has changed, as ALTER TYPE would want a cast.
func (k *kit) alterColumns(m *mount, old *standing) []string {
	var drops, actions []string
	for _, before := range old.columns {
		if !slices.ContainsFunc(m.columns, func(c column) bool { return c.name == before.name && before.sameType(c) }) {
			drops = append(drops, "DROP "+ident(before.name))
		}
	}
	for _, c := range m.columns {
		switch before := old.column(c.name); {
		case before == nil || !before.sameType(c):
			actions = append(actions, "ADD "+k.declaration(c))
		case c.fallback != "":
			actions = append(actions, fmt.Sprintf("ALTER %s SET DEFAULT (%s)", ident(c.name), c.fallback))
		case before.fallback != "":
			actions = append(actions, fmt.Sprintf("ALTER %s DROP DEFAULT", ident(c.name)))
		}
	}
	return append(alter(old.kind(), m.name, drops), alter(old.kind(), m.name, actions)...)
}

func alter(kind string, n name, actions []string) []string {
	if actions == nil {
		return nil
	}
	return []string{fmt.Sprintf("ALTER %s %s\n  %s", kind, n, strings.Join(actions, ",\n  "))}
}

// declaration gives text the sidecar's collation, so that a comparison or an order is the same whether or not it is shipped.
// It repeats the default, because postgres_fdw sends a value for every column.
func (k *kit) declaration(c column) string {
	text := ident(c.name) + " " + pgtypes.FormatType(c.typ, c.mod)
	if t := c.typ; k.db.collates && (t.Category == pgtypes.CategoryString || t.IsArray() && t.Elem.Category == pgtypes.CategoryString) {
		text += ` COLLATE "C"`
	}
	if c.fallback != "" {
		text += " DEFAULT (" + c.fallback + ")"
	}
	return text
}

func (m *mount) comments(old *standing) (sql []string) {
	for _, c := range m.columns {
		if before := old.column(c.name); c.comment != "" && (before == nil || before.comment != c.comment || !before.sameType(c)) {
			sql = append(sql, fmt.Sprintf("COMMENT ON COLUMN %s.%s IS %s", m.name, ident(c.name), literal(c.comment)))
		}
	}
	return sql
}
