package functions_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

// A catalogEntry is a row of pg_proc or pg_operator.
type catalogEntry struct {
	Signature  string
	Result     uint32
	Set        bool
	Volatility string
}

func catalogOf(t *testing.T, conn *pgx.Conn) []catalogEntry {
	// A variadic function is listed with the type of one of its last arguments, as in the table.
	rows, _ := conn.Query(t.Context(), `
		select proname || '(' || array_to_string(case when provariadic = 0 then proargtypes::oid[]
				else (proargtypes::oid[])[:pronargs - 2] || provariadic end, ' ') || ')', prorettype, proretset, provolatile::text
			from pg_proc
		union all select oprname || '(' || concat_ws(' ', nullif(oprleft, 0), oprright) || ')', oprresult, false, provolatile::text
			from pg_operator join pg_proc p on p.oid = oprcode`)
	entries, err := pgx.CollectRows(rows, pgx.RowToStructByPos[catalogEntry])
	require.NoError(t, err)
	return entries
}

// checkSignatures looks for each function in PostgreSQL 15, and then in 18.
func checkSignatures(t *testing.T, o *oracle, _ *sampler) {
	newer, err := pgx.Connect(t.Context(), testenv.NewPostgres18(t).DSN())
	require.NoError(t, err)
	defer newer.Close(t.Context())
	entries := append(catalogOf(t, newer), catalogOf(t, o.conn)...)
	catalog, seen := map[string]catalogEntry{}, map[string]bool{}
	for _, entry := range entries {
		catalog[entry.Signature] = entry
	}
	for _, f := range functions.All() {
		if strings.HasPrefix(f.Name, "jpath_") {
			continue
		}
		var oids []string
		for _, arg := range f.Args {
			oids = append(oids, fmt.Sprint(arg.OID))
		}
		signature, name := f.Name+"("+strings.Join(oids, " ")+")", fmt.Sprint(f.Name, f.Args)
		entry, ok := catalog[signature]
		switch {
		case seen[signature]:
			t.Errorf("%s is in the table twice", name)
		case !ok:
			t.Errorf("PostgreSQL has no %s", name)
		case entry.Result != f.Result.OID || entry.Set != (f.Kind == functions.SetReturning):
			t.Errorf("%s returns %s, and in PostgreSQL %+v", name, f.Result, entry)
		case entry.Volatility == "v" && f.Volatility != functions.Volatile:
			t.Errorf("%s is volatile in PostgreSQL", name)
		}
		seen[signature] = true
	}
}

func checkCastTable(t *testing.T, o *oracle, _ *sampler) {
	type row struct {
		From, To            uint32
		Context, Volatility string
	}
	rows, _ := o.conn.Query(t.Context(), `select castsource, casttarget, castcontext::text, coalesce(provolatile, 'i')::text
		from pg_cast left join pg_proc p on p.oid = castfunc where castsource <> casttarget`)
	casts, err := pgx.CollectRows(rows, pgx.RowToStructByPos[row])
	require.NoError(t, err)
	for _, from := range pgtypes.All() {
		for _, to := range pgtypes.All() {
			f, ctx, ok := functions.Cast(from, to)
			again, _, _ := functions.Cast(from, to)
			require.True(t, f == again, "%s to %s has two implementations", from, to)
			got := row{from.OID, to.OID, string("iae"[ctx]), "i"}
			if f != nil {
				got.Volatility = string("isv"[f.Volatility])
			}
			switch i := slices.IndexFunc(casts, func(r row) bool { return r.From == from.OID && r.To == to.OID }); {
			case i >= 0:
				assert.True(t, ok && casts[i] == got, "%s to %s: want %v, got %v", from, to, casts[i], got)
			case from == to || from == pgtypes.Unknown || from.IsArray() && to.IsArray():
			case to.Category == pgtypes.CategoryString:
				assert.True(t, ok && ctx == functions.Assignment, "%s to %s", from, to)
			default:
				assert.Equal(t, from.Category == pgtypes.CategoryString, ok, "%s to %s", from, to)
			}
		}
	}
}
