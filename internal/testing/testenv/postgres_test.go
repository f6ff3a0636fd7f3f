package testenv

import (
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/require"
)

func TestPostgresIsTheOracleWeWant(t *testing.T) {
	conn, err := pgconn.Connect(t.Context(), NewPostgres(t, "work_mem=5MB").DSN())
	require.NoError(t, err)
	defer conn.Close(t.Context())
	results, err := conn.Exec(t.Context(), `select string_agg(current_setting(s), ' ')
		from unnest('{server_encoding,lc_collate,TimeZone,work_mem}'::text[]) s`).ReadAll()
	require.NoError(t, err)
	require.Equal(t, "UTF8 C UTC 5MB", string(results[0].Rows[0][0]))
}

func TestPostgres18HasItsExtensions(t *testing.T) {
	conn, err := pgconn.Connect(t.Context(), NewPostgres18(t).DSN())
	require.NoError(t, err)
	defer conn.Close(t.Context())
	results, err := conn.Exec(t.Context(), `create extension postgres_fdw; create extension dblink;
		select current_setting('server_version_num')::int / 10000 || ' ' || current_setting('TimeZone')`).ReadAll()
	require.NoError(t, err)
	require.Equal(t, "18 UTC", string(results[2].Rows[0][0]))
}
