package functions_test

import (
	"context"
	"flag"
	"fmt"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

var (
	oracleSeed   = flag.Uint64("oracle.seed", 1, "seed of the values that are compared with PostgreSQL")
	oracleRounds = flag.Int("oracle.rounds", 20, "calls of each function that are compared with PostgreSQL")
)

// An oracle compares answers with those of a real PostgreSQL, in batches.
type oracle struct {
	conn        *pgx.Conn
	env         *functions.Env
	exprs, ours []string
	mayRefuse   bool // any error of ours passes
}

// TestAgainstPostgres calls the table's implementations directly, with no planner between.
func TestAgainstPostgres(t *testing.T) {
	conn, err := pgx.Connect(t.Context(), testenv.NewPostgres(t).DSN())
	require.NoError(t, err)
	defer conn.Close(context.Background())
	_, err = conn.Exec(t.Context(), `create function answer(expr text) returns text language plpgsql as $$
		declare result text;
		begin
			execute 'select case when num_nulls(x) = 1 then ''NULL'' else concat(x) end from (select ' || expr || ') t(x)' into result;
			return result;
		exception when others then return 'ERROR ' || sqlstate;
		end $$`)
	require.NoError(t, err)
	o := &oracle{conn: conn, env: &functions.Env{Context: t.Context(), Locale: pgtypes.Locale{ExtraFloatDigits: 1}}}
	for name, check := range map[string]func(*testing.T, *oracle, *sampler){
		"signatures": checkSignatures, "cast table": checkCastTable,
		"input": checkInput, "mutated input": checkMutatedInput, "binary": checkBinary, "modifiers": checkModifiers, "zones": checkZones, "floats": checkFloatOutput, "styles": checkStyles,
		"casts": checkCasts, "functions": checkFunctions, "templates": checkTemplates, "series": checkSeries, "random": checkRandom,
	} {
		t.Run(name, func(t *testing.T) {
			o.setZone(t, "UTC")
			check(t, o, newSampler(*oracleSeed))
			o.flush(t)
		})
	}
}

func (o *oracle) set(t *testing.T, name, setting string) {
	o.flush(t)
	_, err := o.conn.Exec(t.Context(), "select set_config($1, $2, false)", name, setting)
	require.NoError(t, err)
}

func (o *oracle) setZone(t *testing.T, name string) {
	o.set(t, "timezone", name)
	var err error
	o.env.Zone, err = pgtypes.LoadZone(name)
	require.NoError(t, err)
	o.env.Now = time.Now() // a time without a date has the offset of today
}

// expect notes our answer to an expression.
func (o *oracle) expect(expr string, t *pgtypes.Type, v pgtypes.Value, err error) {
	answer := "NULL"
	if err != nil {
		answer = "ERROR " + pgtypes.AsError(err).Code
	} else if !v.IsNull() {
		answer = pgtypes.Format(t, v, &o.env.Locale)
	}
	o.exprs, o.ours = append(o.exprs, expr), append(o.ours, answer)
}

func (o *oracle) flush(t *testing.T) {
	exprs, ours := o.exprs, o.ours
	o.exprs, o.ours = nil, nil
	rows, _ := o.conn.Query(t.Context(), "select answer(e) from unnest($1::text[]) e", exprs)
	theirs, err := pgx.CollectRows(rows, pgx.RowTo[string])
	require.NoError(t, err)
	for i, want := range theirs {
		if o.mayRefuse && strings.HasPrefix(ours[i], "ERROR") {
			continue
		}
		if want != ours[i] && utf8.ValidString(want) { // PostgreSQL lets a "char" make a broken string
			t.Errorf("%.300s in %s: want %.90q, got %.90q", exprs[i], o.env.Zone, want, ours[i])
		}
	}
}

func sqlName(t *pgtypes.Type) string { return pgtypes.FormatType(t, pgtypes.NoMod) }

func literalOf(t *pgtypes.Type, text string) string {
	return fmt.Sprintf(`'%s'::"%s"`, strings.ReplaceAll(text, "'", "''"), t.Name)
}

// arguments reads texts as the arguments of f, and spells the call. It fails if one is not valid.
func (o *oracle) arguments(f *functions.Func, texts []string) (args []pgtypes.Value, expr string, ok bool) {
	var literals []string
	for i, text := range texts {
		v, err := pgtypes.Parse(f.Args[i], text, &o.env.Locale)
		literal := literalOf(f.Args[i], text)
		if text == "NULL" && f.Lax {
			v, err, literal = pgtypes.Null, nil, "null::"+f.Args[i].Name
		}
		if err != nil {
			return nil, "", false
		}
		args, literals = append(args, v), append(literals, literal)
	}
	switch {
	case f.Kind != functions.Operator:
		return args, fmt.Sprintf(`"%s"(%s)`, f.Name, strings.Join(literals, ", ")), true
	case len(args) == 1:
		return args, f.Name + " " + literals[0], true
	}
	return args, strings.Join(literals, " "+f.Name+" "), true
}

func (o *oracle) site(f *functions.Func) *functions.Call {
	return &functions.Call{Env: o.env, Args: f.Args, Result: f.Result}
}

func (o *oracle) call(f *functions.Func, texts ...string) (v pgtypes.Value, err error) {
	if args, expr, ok := o.arguments(f, texts); ok {
		v, err = f.Eval(o.site(f), args)
		o.expect(expr, f.Result, v, err)
	}
	return v, err
}
