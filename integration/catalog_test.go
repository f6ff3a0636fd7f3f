package integration

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

const systemRelations = `select oid::regclass::text from pg_class where relnamespace in (11, 'information_schema'::regnamespace) and relname !~ '^jpath_'`

func TestCatalogsDescribeThemselvesAsPostgreSQLDoes(t *testing.T) {
	theirs, ours := connect(t, testenv.NewPostgres(t).DSN()), connect(t, serve(t).DSN())
	relations := ours.rows(systemRelations)
	require.Greater(t, len(relations), 150)
	// Where PostgreSQL has a domain we have its base type, and where it has a type that we lack, text.
	const columns = `select c.oid, relname, relkind, relnatts, attnum, attname, attnotnull,
			case when b.typname = 'anyarray' then '_text' when b.typname = any($2) then b.typname else 'text' end
		from pg_class c join pg_attribute on attrelid = c.oid and attnum > 0 join pg_type t on t.oid = atttypid
			join pg_type b on b.oid = coalesce(nullif(t.typbasetype, 0), t.oid)
		where c.oid = any($1::text[]::regclass[]) order by c.oid, attnum`
	types := ours.rows("select typname from pg_type")
	assert.Equal(t, theirs.rows(columns, relations, types), ours.rows(columns, relations, types))

	const facts = `select oid, typname, typnamespace, typlen, typbyval, typtype, typcategory, typispreferred, typdelim, typelem, typarray,
			typinput, typoutput, typreceive, typreceive::oid, typsend, typmodin, typmodout, typalign, typstorage, typnotnull, typbasetype,
			typtypmod, typndims, typcollation, format_type(oid, null), format_type(oid, -1)
		from pg_type where typname = any($1) order by oid`
	assert.Equal(t, theirs.rows(facts, types), ours.rows(facts, types))
}

func TestEveryCatalogCanBeRead(t *testing.T) {
	dir := t.TempDir()
	file := writeFile(t, dir, "things.ndjson", `{"a": {"b": 1}}`)
	c := connect(t, serve(t, "--allow-dir", dir, file).DSN())
	c.exec(`create table kept (n int not null default 1, doc jsonb); create temp view seen as select * from things;
		create index on things using jpath (doc) with (template = '/a/');
		create foreign table mounted (b int options (jpath '/a/b/')) server files options (path '` + file + `');
		create function odd(label jsonb) returns boolean language javascript as 'return label % 2 == 1'`)
	for _, name := range c.rows(systemRelations) {
		for _, format := range []int16{pgx.TextFormatCode, pgx.BinaryFormatCode} {
			result := c.PgConn().ExecParams(t.Context(), "select * from "+name, nil, nil, nil, []int16{format}).Read()
			require.NoError(t, result.Err, name)
		}
	}
	// Each OID that a row refers to is there.
	for _, reference := range []string{
		"pg_class.relnamespace pg_namespace", "pg_class.relowner pg_roles", "pg_class.relam pg_am", "pg_attribute.attrelid pg_class",
		"pg_attribute.atttypid pg_type", "pg_attribute.attcollation pg_collation", "pg_type.typreceive pg_proc", "pg_type.typarray pg_type",
		"pg_proc.prorettype pg_type", "pg_proc.prolang pg_language", "pg_proc.pronamespace pg_namespace", "pg_aggregate.aggfnoid pg_proc",
		"pg_operator.oprright pg_type", "pg_index.indrelid pg_class", "pg_index.indclass[0] pg_opclass", "pg_rewrite.ev_class pg_class",
		"pg_foreign_table.ftserver pg_foreign_server", "pg_attrdef.adrelid pg_class", "pg_stat_activity.usesysid pg_roles",
	} {
		column, target, _ := strings.Cut(reference, " ")
		source, _, _ := strings.Cut(column, ".")
		assert.Equal(t, "t", c.value("select bool_and("+column+"::oid in (select oid from "+target+")) from "+source+" where "+column+"::oid <> 0"), reference)
	}
	for _, name := range []string{"pg_class", "pg_proc", "pg_type", "pg_operator", "pg_namespace"} {
		assert.Equal(t, "t", c.value("select count(*) = count(distinct oid) from "+name), name)
	}
}

func TestAMalformedTableHidesOnlyItsOwnFlatColumns(t *testing.T) {
	dir := t.TempDir()
	writeFile(t, dir, "good.ndjson", `{"a": {"b": 1}}`)
	writeFile(t, dir, "bad.ndjson", "{\"a\": 1}\n{\"a\": nope}\n{\"a\": 2}\n")
	c := connect(t, serve(t, dir).DSN())
	assert.Equal(t, []string{"flat|good|a_b|bigint|/a/b", "flat|good|doc|jsonb|()", "public|bad|doc|jsonb|", "public|good|doc|jsonb|"},
		c.rows(`select table_schema, table_name, column_name, data_type, col_description(format('%I.%I', table_schema, table_name)::regclass, ordinal_position)
			from information_schema.columns where table_schema in ('flat', 'public') order by 1, 2, ordinal_position`))
	require.Len(t, c.notices, 1)
	assert.Contains(t, c.notices[0].Message, "bad")
}

func TestCatalogsShowRolesAndWhatTheyMayDo(t *testing.T) {
	passwd := exec.Command(binary(t), "passwd", "viewer")
	passwd.Stdin = strings.NewReader("secret\n")
	line, err := passwd.Output()
	require.NoError(t, err)
	s := serveWithEnv(t, []string{"JPATHPG_USER=postgres", "JPATHPG_PASSWORD=other"}, "--users-file", writeFile(t, t.TempDir(), "users", string(line)), parcels)
	admin := connect(t, s.DSN()+"&password=other")
	admin.exec("create table kept (doc jsonb)")
	assert.Equal(t, []string{"jpathpg|t|f|", "pg_database_owner|f|f|", "postgres|t|t|", "viewer|f|t|"}, admin.rows("select rolname, rolsuper, rolcanlogin, rolpassword from pg_authid order by 1"))
	const privileges = `select has_table_privilege('kept', 'select'), has_table_privilege('kept', 'insert'), has_table_privilege('parcels', 'insert'),
		has_schema_privilege('public', 'create'), pg_has_role('postgres', 'member'), has_table_privilege('viewer', 'kept', 'delete')`
	assert.Equal(t, "t|t|f|t|t|f", admin.value(privileges))
	assert.Equal(t, "t|f|f|f|f|f", connect(t, s.DSN()+"&user=viewer&password=secret").value(privileges))
}

func TestResultColumnsNameTheirOrigins(t *testing.T) {
	origins := func(c *client, query string) (names []string) {
		described, err := c.PgConn().Prepare(t.Context(), "", query, nil)
		require.NoError(t, err, query)
		for _, f := range described.Fields {
			names = append(names, originOf(c, f))
		}
		return names
	}
	theirs, ours := connect(t, testenv.NewPostgres(t).DSN()), connect(t, serve(t).DSN())
	for _, c := range []*client{theirs, ours} {
		c.exec("create table t (a int, b varchar, doc jsonb); create view v as select b, a + 1 as c from t")
	}
	for _, query := range []string{
		"select *, a + 1, b::text, doc->'k' from t", "select c, b from v", "select x.b, relname from (select b from t limit 1) x, pg_class",
		"select a, count(*) from t group by a order by 2", "select a from t union select a from t", "select distinct t.a, u.b from t left join t u on true",
		"select attrelid, attname from pg_attribute", "with w as (select b from t) select * from w",
	} {
		assert.Equal(t, origins(theirs, query), origins(ours, query), query)
	}
}

func originOf(c *client, f pgconn.FieldDescription) string {
	return c.value("select $1::oid::regclass, $2::int2", f.TableOID, f.TableAttributeNumber)
}
