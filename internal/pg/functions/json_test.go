package functions

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/testing/jsontest"
	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

// jsonSamples are literals of the types, other than json and jsonb, that the JSON functions take.
var jsonSamples = map[*pgtypes.Type][]string{
	pgtypes.Bool:        {"t", "f"},
	pgtypes.Int4:        {"0", "1", "-1", "-2", "7"},
	pgtypes.Float8:      {"1e20", "-0", "0.1", "NaN", "-Infinity"},
	pgtypes.Numeric:     {"1.50", "NaN"},
	pgtypes.Timestamptz: {"2020-01-02 03:04:05.6+02", "infinity"},
	pgtypes.Text:        {"a", "b", "", "é", `a"]`, "0", "-1", "delete_key"},
	pgtypes.Text.Array: {"{}", "{a}", "{b}", "{0}", "{-1}", "{9}", "{-9}", "{a,b}", "{a,0}", "{0,a}", "{0,-1}", "{a,NULL}", "{{a,b},{c,d}}",
		"{" + strings.Repeat("a,NULL,", maxLinearProbes) + "b}", "{" + strings.Repeat("0,é,", maxLinearProbes) + "null}"},
	pgtypes.JSONPath: {"$", "$.a", "strict $[*]", "$.* > 0", "$a"},
}

// randomJSONArgument returns a type that fits the parameter, a value of it, and the value in SQL.
func randomJSONArgument(t *testing.T, s jsontest.Source, typ *pgtypes.Type) (*pgtypes.Type, value, string) {
	switch typ {
	case pgtypes.AnyArray:
		typ = pgtypes.Text.Array
	case pgtypes.Any, pgtypes.AnyElement:
		typ = pgtypes.ByName(s.Pick("text", "text", "bool", "int4", "float8", "numeric", "timestamptz", "_text", "json", "jsonb"))
	}
	if s.IntN(25) == 0 {
		return typ, pgtypes.Null, "null::" + typ.SQLName
	}
	text := s.Document(1 + s.IntN(3))
	if !isJSONType(typ) {
		text = s.Pick(jsonSamples[typ]...)
	}
	v, err := pgtypes.Parse(typ, text, nil)
	require.NoError(t, err)
	return typ, v, "$v$" + text + "$v$::" + typ.SQLName
}

// jsonCallOutcome returns the rows of a call as text. An aggregate gets its arguments twice.
func jsonCallOutcome(f *Func, c *Call, args []value) (texts []string, err error) {
	emit := func(t *pgtypes.Type, v value) {
		if v.IsNull() {
			texts = append(texts, "NULL")
		} else {
			texts = append(texts, pgtypes.Format(t, v, nil))
		}
	}
	var v value
	switch skipped := !f.Lax && slices.ContainsFunc(args, value.IsNull); {
	case skipped && f.Kind == SetReturning:
		return nil, nil
	case skipped:
	case f.Kind == SetReturning:
		rows, err := f.Rows(c, args)
		for more := err == nil; more; {
			row := make([]value, max(1, len(f.Columns)))
			if more, err = rows(row); more && len(row) > 1 {
				emit(pgtypes.RecordOf(f.Columns), pgtypes.NewRecord(row))
			} else if more {
				emit(f.Result, row[0])
			}
		}
		return texts, err
	case f.Kind == Aggregate:
		group := f.Accumulate(c)
		for range 2 {
			if err := group.Add(args); err != nil {
				return nil, err
			}
		}
		v, err = group.Result()
	default:
		v, err = f.Eval(c, args)
	}
	emit(f.Result, v)
	return texts, err
}

// isSampledJSONFunc leaves out what needs a record type, which the SQL scripts cover.
func isSampledJSONFunc(f *Func) bool {
	if f.Kind == Operator {
		return len(f.Args) == 2 && isJSONType(f.Args[0])
	}
	return (strings.HasPrefix(f.Name, "json") || strings.Contains(f.Name, "to_json")) && f.Name != "json" && f.Name != "jsonb" &&
		!strings.Contains(f.Name, "record") && f.Name != "row_to_json"
}

// isNewerJSONFunc reports whether PostgreSQL 15 lacks f.
func isNewerJSONFunc(f *Func) bool {
	return strings.Contains(f.Name, "_agg_") || strings.HasSuffix(f.Name, "strip_nulls") && len(f.Args) == 2
}

func TestJSONFunctionsAgreeWithPostgres(t *testing.T) {
	t.Run("15", func(t *testing.T) { compareJSONFunctions(t, testenv.NewPostgres(t), false) })
	t.Run("18", func(t *testing.T) { compareJSONFunctions(t, testenv.NewPostgres18(t), true) })
}

func compareJSONFunctions(t *testing.T, server *testenv.Postgres, newer bool) {
	ctx := t.Context()
	conn, err := pgx.Connect(ctx, server.DSN())
	require.NoError(t, err)
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, `set timezone = 'UTC'; create function outcome(call text) returns text language plpgsql as $$
		declare result text;
		begin
			execute format('select string_agg(case num_nulls(r) when 1 then ''NULL'' else format(''%%s'', r) end, ''|'') from (select %s) t(r)', call) into result;
			return coalesce(result, '');
		exception when others then return sqlstate;
		end $$`)
	require.NoError(t, err)

	s := jsontest.New(1)
	for _, f := range All() {
		if !isSampledJSONFunc(f) || isNewerJSONFunc(f) != newer {
			continue
		}
		var calls, got []string
		for range 200 {
			params := slices.Clone(f.Args)
			for f.Variadic && s.IntN(2) == 0 {
				params = append(params, params[len(params)-1])
			}
			args, literals := make([]value, len(params)), make([]string, len(params))
			for i := range params {
				params[i], args[i], literals[i] = randomJSONArgument(t, s, params[i])
			}
			followsPath := strings.HasPrefix(f.Name, "#>") || strings.Contains(f.Name, "extract_path")
			if followsPath && params[0] == pgtypes.JSON && strings.Contains(strings.Join(literals[1:], ""), "-") {
				continue // a stated difference: see docs/json.md
			}
			call := fmt.Sprintf("%s(%s)", f.Name, strings.Join(literals, ", "))
			switch f.Kind {
			case Operator:
				call = strings.Join(literals, " "+f.Name+" ")
			case Aggregate:
				call += " from generate_series(1, 2)"
			}
			texts, err := jsonCallOutcome(f, &Call{Env: &Env{Context: ctx}, Args: params, Result: f.Result}, args)
			if err != nil {
				texts = []string{pgtypes.AsError(err).Code}
			}
			calls, got = append(calls, call), append(got, strings.Join(texts, "|"))
		}
		var want []string
		require.NoError(t, conn.QueryRow(ctx, `select array(select outcome(unnest($1::text[])))`, calls).Scan(&want))
		for i, call := range calls {
			if !assert.Equal(t, want[i], got[i], call) {
				break
			}
		}
	}
}
