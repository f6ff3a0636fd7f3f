package jsontree

import (
	"bytes"
	"context"
	"fmt"
	"math/big"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/jsontest"
	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

func randomNumber(s jsontest.Source) string {
	return s.Pick("", "-") + s.Pick("0", "1", "10", "15", "100", "9007199254740992", "9007199254740993", "1"+strings.Repeat("0", 41)) +
		s.Pick("", "", ".0", ".5", ".50", ".015", ".001") + s.Pick("", "", "e0", "e1", "E+2", "e-1", "e-02", "e41", "e39", "e-45")
}

func TestNumbersAreExact(t *testing.T) {
	exact := func(text []byte) *big.Rat {
		r, ok := new(big.Rat).SetString(string(text))
		require.True(t, ok, "%s", text)
		return r
	}
	source := jsontest.New(5)
	for range 20000 {
		a, b := []byte(randomNumber(source)), []byte(randomNumber(source))
		want, normal := exact(a).Cmp(exact(b)), AppendNormalNumber(nil, a)
		require.Equal(t, want, CompareNumbers(a, b), "%s %s", a, b)
		require.Equal(t, want, bytes.Compare(AppendNumberKey(nil, a), AppendNumberKey(nil, b)), "%s %s", a, b)
		require.Equal(t, want == 0, bytes.Equal(normal, AppendNormalNumber(nil, b)), "%s %s", a, b)
		require.Zero(t, exact(a).Cmp(exact(normal)), "%s", a)
	}
}

func mustContain(t *testing.T, a, b []byte) bool {
	contains, err := Contains(t.Context(), a, b)
	require.NoError(t, err)
	return contains
}

func TestContainsIsCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Contains(ctx, []byte("[{}]"), []byte("[{}]"))
	assert.ErrorIs(t, err, context.Canceled)
}

func TestContainsManyScalars(t *testing.T) {
	var numbers []string
	for i := range 100 {
		numbers = append(numbers, fmt.Sprint(i))
	}
	all := canonical(t, "["+strings.Join(numbers, ",")+`,["x"]]`)
	slices.Reverse(numbers)
	assert.True(t, mustContain(t, all, canonical(t, "["+strings.Join(numbers, ".0,")+",[]]")))
	assert.False(t, mustContain(t, all, canonical(t, "["+strings.Join(numbers, ",")+`,"x"]`)))
}

func TestJSONBAgreesWithPostgres(t *testing.T) {
	conn, err := pgx.Connect(t.Context(), testenv.NewPostgres(t).DSN())
	require.NoError(t, err)
	defer conn.Close(t.Context())

	source := jsontest.New(6)
	long := strings.Repeat("k", 300)
	docs := []string{`0e200000`, `1e131071`, `1e-16383`, fmt.Sprintf(`{"z%s":1,"a%sk":2,"a%s":3,"kkkb":4,"kkka":5}`, long, long, long)}
	for range 100 {
		docs = append(docs, randomNumber(source), source.Document(1), source.Document(2), source.Document(4))
	}
	printed := make([][]byte, len(docs))
	var i, j, order int
	var want string
	var text *string
	rows, _ := conn.Query(t.Context(), `select i - 1, d::jsonb::text, d::jsonb #>> '{}' from unnest($1::text[]) with ordinality t(d, i)`, docs)
	_, err = pgx.ForEachRow(rows, []any{&i, &want, &text}, func() error {
		printed[i] = canonical(t, docs[i])
		require.Equal(t, want, string(printed[i]))
		var tree Tree
		require.NoError(t, tree.Parse([]byte(docs[i])))
		fromTree, ok := tree.AppendText(nil, 0)
		if require.Equal(t, text != nil, ok); ok {
			fromText, _ := Text(printed[i])
			require.Equal(t, *text, string(fromTree))
			require.Equal(t, *text, string(fromText))
		}
		return nil
	})
	require.NoError(t, err)

	var contains bool
	rows, _ = conn.Query(t.Context(), `with t as (select d::jsonb, i - 1 i from unnest($1::text[]) with ordinality t(d, i))
		select a.i, b.i, sign(jsonb_cmp(a.d, b.d))::int, a.d @> b.d from t a, t b`, docs)
	_, err = pgx.ForEachRow(rows, []any{&i, &j, &order, &contains}, func() error {
		a, b := printed[i], printed[j]
		if Compare(a, b) != order || bytes.Compare(AppendSortKey(nil, a), AppendSortKey(nil, b)) != order || mustContain(t, a, b) != contains {
			return fmt.Errorf("%s and %s: want order %d and containment %t", a, b, order, contains)
		}
		return nil
	})
	require.NoError(t, err)
}
