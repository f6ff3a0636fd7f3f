package pgcatalog

import (
	"flag"
	"os"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

var rewrite = flag.Bool("rewrite", false, "write the files in facts/ from PostgreSQL")

// omitted matches the relations that package sql makes, and those about parts of
// PostgreSQL that have no counterpart, where an empty answer would mislead.
const omitted = `^(pg_stat_activity|pg_settings|pg_cursors|pg_prepared_statements|_pg_.*|sql_.*|pg_config|pg_.*_file_.*|pg_file_settings|` +
	`pg_backend_memory_contexts|pg_shmem_allocations|pg_stat_(archiver|bgwriter|ssl|slru|wal|recovery_prefetch|xact_.*)|` +
	`pg_statistic|pg_statistic_ext_data|data_type_privileges|` +
	`view_(column|routine)_usage)$`

var factQueries = map[string]string{
	"relations.txt": `select concat_ws(' ', relnamespace::regnamespace, relname, c.oid, relkind, string_agg(attname || ':' ||
			case when b.typname in ('pg_lsn', 'pg_ndistinct', 'pg_dependencies', 'pg_mcv_list') then 'text'
				when b.typname = 'anyarray' then '_text' else b.typname end ||
			case when attnum = any(conkey) then '*' when attnotnull then '!' else '' end, ' ' order by attnum))
		from pg_class c join pg_attribute on attrelid = c.oid and attnum > 0 join pg_type t on t.oid = atttypid
			join pg_type b on b.oid = coalesce(nullif(t.typbasetype, 0), t.oid) left join pg_constraint on conrelid = c.oid and contype = 'p'
		where relkind in ('r', 'v') and relname !~ '` + omitted + `' group by c.oid order by relnamespace, relname`,
	"types.txt": `select concat_ws(' ', typname, typalign, typstorage, typcollation, typinput, typoutput, typreceive, typsend, typmodin, typmodout)
		from pg_type where oid = any($1) order by oid`,
	"routines.txt": `select concat_ws(' ', p.oid, proname, provolatile, r.typname,
			(select string_agg(typname, ' ' order by n) from unnest(proargtypes) with ordinality u(arg, n) join pg_type on oid = arg))
		from pg_proc p join pg_type r on r.oid = prorettype
		where p.oid in (select unnest(array[typinput, typoutput, typreceive, typsend, typmodin, typmodout]) from pg_type where oid = any($1))
		order by p.oid`,
	"keywords.txt": `select concat_ws(' ', catcode, barelabel, string_agg(word, ' ' order by word))
		from pg_get_keywords() group by catcode, barelabel order by 1`,
}

func TestFactsArePostgreSQLs(t *testing.T) {
	conn, err := pgx.Connect(t.Context(), testenv.NewPostgres(t).DSN())
	require.NoError(t, err)
	defer conn.Close(t.Context())
	var oids []uint32
	for _, typ := range allTypes {
		oids = append(oids, typ.OID)
	}
	for name, query := range factQueries {
		var args []any
		if strings.Contains(query, "$1") {
			args = append(args, oids)
		}
		rows, _ := conn.Query(t.Context(), query, args...)
		lines, err := pgx.CollectRows(rows, pgx.RowTo[string])
		require.NoError(t, err)
		want, path := strings.Join(lines, "\n")+"\n", "facts/"+name
		if *rewrite {
			require.NoError(t, os.WriteFile(path, []byte(want), 0o644))
		}
		got, err := os.ReadFile(path)
		require.NoError(t, err)
		require.Equal(t, want, string(got), "run this test with -rewrite")
	}
}
