package fdw

import (
	"context"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A database is what PostgreSQL has now.
type database struct {
	encoding string
	collates bool // its collation is not C
	made     []object
	tables   []*standing
}

// An object is one that has the mark.
type object struct {
	kind     string // as DROP spells it, in lower case
	identity string // likewise
	name     name
	args     []string // a function's types
	options  []string // a server's, as name=value
	member   bool     // of an extension
}

// A standing table is one that an earlier run made.
type standing struct {
	name    name
	server  string // empty for a parent
	parent  name
	options []string
	columns []standingColumn
	used    bool // by a view, or by anything else of the user's
	// heirlooms are the statements that give its views and grants to a new table of its name.
	heirlooms []string
}

type standingColumn struct {
	column
	options []string
	used    bool
}

func (t *standing) kind() string {
	if t.server == "" {
		return "TABLE"
	}
	return "FOREIGN TABLE"
}

func (t *standing) column(name string) *standingColumn {
	if i := slices.IndexFunc(t.columns, func(c standingColumn) bool { return c.name == name }); i >= 0 {
		return &t.columns[i]
	}
	return nil
}

func (db *database) table(n name) *standing {
	if i := slices.IndexFunc(db.tables, func(t *standing) bool { return t.name == n }); i >= 0 {
		return db.tables[i]
	}
	return nil
}

func (db *database) object(kind string, n name, args ...string) *object {
	i := slices.IndexFunc(db.made, func(o object) bool { return o.kind == kind && o.name == n && slices.Equal(o.args, args) })
	if i < 0 {
		return nil
	}
	return &db.made[i]
}

// The collation's provider is read through JSON, as PostgreSQL 14 lacks the column.
const readDatabase = `
SELECT pg_encoding_to_char(encoding)::text,
       NOT ARRAY[datcollate, datctype]::text[] <@ '{C,POSIX}' OR coalesce(to_jsonb(d)->>'datlocprovider', 'c') <> 'c'
FROM pg_database d WHERE datname = current_database()`

const readObjects = `
SELECT o.type, o.identity, a.object_names, a.object_args,
       (SELECT srvoptions FROM pg_foreign_server WHERE oid = d.objoid AND o.type = 'server'),
       EXISTS (SELECT FROM pg_depend WHERE (classid, objid, deptype) = (d.classoid, d.objoid, 'e'))
FROM (SELECT * FROM pg_description WHERE objsubid = 0 AND starts_with(description, $1) OFFSET 0) d,
     pg_identify_object(d.classoid, d.objoid, 0) o, pg_identify_object_as_address(d.classoid, d.objoid, 0) a
ORDER BY o.identity`

// Grants are not handed on from a table whose policies narrow them.
const readTables = `
SELECT c.oid, n.nspname::text, c.relname::text, coalesce(s.srvname::text, ''), f.ftoptions,
       coalesce(pn.nspname::text, ''), coalesce(p.relname::text, ''),
       EXISTS (SELECT FROM pg_depend WHERE refclassid = c.tableoid AND refobjid = c.oid AND deptype = 'n'
               AND classid IN ('pg_rewrite'::regclass, 'pg_proc'::regclass)),
       ARRAY(SELECT DISTINCT format('CREATE OR REPLACE VIEW %s %s AS %s', v.oid::regclass,
                    'WITH (' || array_to_string(v.reloptions, ', ') || ')', rtrim(pg_get_viewdef(v.oid), ';'))
             FROM pg_depend u JOIN pg_rewrite r ON (r.tableoid, r.oid) = (u.classid, u.objid) JOIN pg_class v ON v.oid = r.ev_class
             WHERE u.refclassid = c.tableoid AND u.refobjid = c.oid AND v.relkind = 'v') ||
       ARRAY(SELECT format('GRANT %s ON %s TO %s %s', g.privilege_type, c.oid::regclass,
                    CASE g.grantee WHEN 0 THEN 'PUBLIC' ELSE g.grantee::regrole::text END, CASE WHEN g.is_grantable THEN 'WITH GRANT OPTION' END)
             FROM aclexplode(c.relacl) g WHERE NOT c.relrowsecurity)
FROM pg_description d
JOIN pg_class c ON (c.tableoid, c.oid) = (d.classoid, d.objoid) AND c.relkind IN ('r', 'f')
JOIN pg_namespace n ON n.oid = c.relnamespace
LEFT JOIN (pg_foreign_table f JOIN pg_foreign_server s ON s.oid = f.ftserver) ON f.ftrelid = c.oid
LEFT JOIN (pg_inherits i JOIN pg_class p ON p.oid = i.inhparent JOIN pg_namespace pn ON pn.oid = p.relnamespace)
       ON i.inhrelid = c.oid AND i.inhseqno = 1 AND starts_with(obj_description(p.oid, 'pg_class'), $1)
WHERE d.objsubid = 0 AND starts_with(d.description, $1)
ORDER BY p.oid IS NULL, 2, 3`

// A column that has the database's collation (OID 100) where that is not C, as after a restore
// into another database, is given no type, so that it is made anew.
const readColumns = `
SELECT attrelid, attname::text, CASE WHEN $2::bool AND attcollation = 100 THEN 0 ELSE atttypid END, atttypmod, attfdwoptions, coalesce(pg_get_expr(adbin, adrelid), ''),
       coalesce(col_description(attrelid, attnum), ''),
       EXISTS (SELECT FROM pg_depend WHERE (refclassid, refobjid, refobjsubid, deptype) = ('pg_class'::regclass, attrelid, attnum, 'n'))
FROM pg_attribute LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
WHERE attrelid = ANY ($1::oid[]) AND attnum > 0 AND NOT attisdropped
ORDER BY attrelid, attnum`

// read fills k.db, and keeps other runs waiting until the transaction ends.
func (k *kit) read(ctx context.Context, tx pgx.Tx) error {
	if _, err := tx.Exec(ctx, prologue+"; SET LOCAL jit = off; SELECT pg_advisory_xact_lock(hashtext('jpathpg attach'))"); err != nil {
		return err
	}
	if err := tx.QueryRow(ctx, readDatabase).Scan(&k.db.encoding, &k.db.collates); err != nil {
		return err
	}
	var o object
	var names []string
	rows, _ := tx.Query(ctx, readObjects, k.mark())
	_, err := pgx.ForEachRow(rows, []any{&o.kind, &o.identity, &names, &o.args, &o.options, &o.member}, func() error {
		o.name = name{strings.Join(names[:len(names)-1], "."), names[len(names)-1]}
		for i, arg := range o.args { // each version qualifies only the types whose names are not its keywords
			o.args[i] = strings.TrimPrefix(arg, "pg_catalog.")
		}
		k.db.made = append(k.db.made, o)
		return nil
	})
	if err != nil {
		return err
	}
	return k.readTables(ctx, tx)
}

// readTables lists the children before the other tables.
func (k *kit) readTables(ctx context.Context, tx pgx.Tx) error {
	var t standing
	var oid uint32
	var oids []uint32
	byOID := map[uint32]*standing{}
	rows, _ := tx.Query(ctx, readTables, k.mark())
	_, err := pgx.ForEachRow(rows, []any{&oid, &t.name.schema, &t.name.name, &t.server, &t.options, &t.parent.schema, &t.parent.name, &t.used, &t.heirlooms}, func() error {
		byOID[oid] = new(t)
		oids, k.db.tables = append(oids, oid), append(k.db.tables, byOID[oid])
		return nil
	})
	if err != nil {
		return err
	}
	var c standingColumn
	var typ uint32
	rows, _ = tx.Query(ctx, readColumns, oids, k.db.collates)
	_, err = pgx.ForEachRow(rows, []any{&oid, &c.name, &typ, &c.mod, &c.options, &c.fallback, &c.comment, &c.used}, func() error {
		c.typ = pgtypes.ByOID(typ)
		byOID[oid].columns = append(byOID[oid].columns, c)
		return nil
	})
	return err
}
