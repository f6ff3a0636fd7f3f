package jsonpath

import (
	"bytes"
	"context"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/testing/jsontest"
	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

// outcomeSQL gives what outcome does, from PostgreSQL.
const outcomeSQL = `create function outcome(kind text, doc jsonb, path jsonpath, vars jsonb, silent boolean) returns text
language plpgsql as $$ begin
	return coalesce(case kind
		when 'query' then jsonb_path_query_array(doc, path, vars, silent)::text
		when 'exists' then jsonb_path_exists(doc, path, vars, silent)::text
		else jsonb_path_match(doc, path, vars, silent)::text end, 'null');
exception when others then return sqlstate || ' ' || sqlerrm;
end $$`

func outcome(ctx context.Context, kind string, p *Path, in Input) string {
	var items [][]byte
	var truth Truth
	var err error
	switch kind {
	case "query":
		items, err = p.Query(ctx, in)
	case "exists":
		truth, err = p.Exists(ctx, in)
	default:
		truth, err = p.Match(ctx, in)
	}
	switch {
	case err != nil:
		return pgtypes.AsError(err).Code + " " + err.Error()
	case kind == "query":
		return "[" + string(bytes.Join(items, []byte(", "))) + "]"
	}
	return string(truthItems[truth])
}

func TestRandomPathsAgreeWithPostgres(t *testing.T) {
	const vars = `{"n": 1, "s": "a", "list": [1, "a", [2]]}`
	ctx := t.Context()
	conn, err := pgx.Connect(ctx, testenv.NewPostgres(t).DSN())
	require.NoError(t, err)
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, outcomeSQL)
	require.NoError(t, err)

	g := generator{Source: jsontest.New(1), variables: true}
	for range 1500 {
		text := g.path()
		p, err := Compile(text)
		require.NoError(t, err, text)
		p, err = Compile(p.tree.String()) // as the value of a jsonpath is held
		require.NoError(t, err, text)

		var kind, doc, want string
		var silent bool
		rows, _ := conn.Query(ctx, `select kind, doc, silent, outcome(kind, doc::jsonb, $2::text::jsonpath, $3, silent)
			from (select convert_from(unnest($1::bytea[]), 'utf8')) d(doc),
				unnest('{query,exists,match}'::text[]) kind, unnest('{t,f}'::bool[]) silent`, g.documents(t, 8), text, vars)
		_, err = pgx.ForEachRow(rows, []any{&kind, &doc, &silent, &want}, func() error {
			got := outcome(ctx, kind, p, Input{Document: []byte(doc), Vars: []byte(vars), Silent: silent})
			require.Equal(t, want, got, "%s of %s on %s, silent %t", kind, text, doc, silent)
			return nil
		})
		require.NoError(t, err, text)
	}
}

func TestKeyValueTellsObjectsApart(t *testing.T) {
	p, err := Compile(`$.**?(@.type() == "object").keyvalue().id`)
	require.NoError(t, err)
	assert.Equal(t, "[0, 0, 6, 21]", outcome(t.Context(), "query", p, Input{Document: []byte(`{"a": {"x": 1}, "b": {"x": 1}}`)}))
}

func TestEndlessWorkIsCancelled(t *testing.T) {
	p, err := Compile("strict $" + strings.Repeat(".**", 30) + ".missing")
	require.NoError(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = p.Query(ctx, Input{Document: []byte(strings.Repeat("[", 100) + strings.Repeat("]", 100)), Silent: true})
	assert.ErrorIs(t, err, context.Canceled)
}
