package engine_test

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/engine"
	"github.com/jpathpg/jpathpg/internal/testing/enginetest"
)

// scriptTables has the columns that the differential scripts read, with more rows.
var scriptTables = map[string]string{
	"sale": `select i id, nullif(i * i % 9, 0) shop, (array['apple', 'pear', 'fig', 'Fig', ''])[i * 7 % 11] item, nullif(i * 31 % 17, 7) - 3 qty,
		(array[0.5, 1.25, 2, 2.00, 19.99])[i % 7] price, date '2024-01-01' + i * 13 % 80 sold, nullif(i % 5, 0) > 2 paid,
		(array['[]', '["a"]', '["b", "a"]']::jsonb[])[i % 4] tags from generate_series(1, 400) i`,
	"shop": `select nullif(i, 7) id, (array['north', 'south'])[i % 3] region, nullif(i / 2, 0) parent from generate_series(1, 7) i`,
	"many": `select i, i * 7919 % 500 k, nullif(i % 11, 0) few, md5((i % 700)::text) word, repeat(md5((i % 300)::text), 1 + i % 9) long from generate_series(1, 2100) i`,
}

// The differential scripts show that the answers are PostgreSQL's. This shows
// that they are the same, in the same order, however the engine gets to them.
func TestResultsDoNotDependOnMemoryThreadsOrLayout(t *testing.T) {
	open := func(config engine.Config, layout enginetest.Layout) *enginetest.DB {
		db := enginetest.New(config)
		for name, sql := range scriptTables {
			db.Create(t, name, layout, sql).OnRead = func(_ context.Context, part int) error {
				if config.Threads > 1 && part == 1 {
					time.Sleep(300 * time.Microsecond) // so that helpers join in
				}
				return nil
			}
		}
		return db
	}
	spillDir := filepath.Join(t.TempDir(), "spill")
	reference := open(engine.Config{Threads: 1}, enginetest.Layout{PartRows: 1 << 20, BatchRows: 1 << 20})
	others := map[string]*enginetest.DB{
		"parallel":      open(engine.Config{Threads: 4}, enginetest.Layout{PartRows: 70, BatchRows: 32, Coded: true, Typed: true}),
		"no memory":     open(engine.Config{Threads: 1, WorkMemory: 1, SpillDir: spillDir}, enginetest.Layout{PartRows: 50, BatchRows: 3, Typed: true}),
		"little memory": open(engine.Config{Threads: 3, WorkMemory: 3000, SpillDir: spillDir}, enginetest.Layout{PartRows: 150, BatchRows: 20, Coded: true}),
	}
	queries := slices.Clone(unorderedQueries)
	for _, script := range []string{"aggregates", "windows", "joins", "spill"} {
		text, err := os.ReadFile("../../integration/testdata/sql/" + script + ".sql")
		require.NoError(t, err)
		for line := range strings.Lines(string(text)) {
			if strings.HasPrefix(line, "select") || strings.HasPrefix(line, "with") {
				queries = append(queries, line)
			}
		}
	}
	for _, sql := range queries {
		want := reference.Query(t.Context(), sql)
		require.NotContains(t, want, "ERROR XX000", sql)
		for name, db := range others {
			assert.Equal(t, want, db.Query(t.Context(), sql), "%s: %s", name, sql)
			require.Zero(t, db.Memory(), sql)
		}
	}
	assert.DirExists(t, spillDir, "nothing spilled")
}

// Large inputs take other ways: radix sorts, partitioned groupings, and windows on several threads.
func TestLargeResultsDoNotDependOnMemoryOrThreads(t *testing.T) {
	const table = `select i, nullif(i::int8 * 7919 % 30011 - 9000, 5) k, 'a start that all share ' || i * 31 % 20011 word, (i % 1000 - 300) / 8::float8 f,
		nullif(i % 7, 0) few from generate_series(1, 70000) i`
	open := func(config engine.Config, layout enginetest.Layout) *enginetest.DB {
		db := enginetest.New(config)
		db.Create(t, "big", layout, table)
		return db
	}
	plain := open(engine.Config{Threads: 1}, enginetest.Layout{PartRows: 1 << 20, BatchRows: 1000})
	typed := enginetest.Layout{PartRows: 9000, BatchRows: 9000, Coded: true, Typed: true}
	others := []*enginetest.DB{open(engine.Config{Threads: 4}, typed), open(engine.Config{Threads: 3, WorkMemory: 200 << 10, SpillDir: t.TempDir()}, typed)}
	for _, sql := range []string{
		`select * from big order by k desc nulls last, word`,
		`select * from big order by f, few desc`,
		`select word, count(*), min(k), sum(f), count(distinct few) from big group by 1`,
		`select few, count(distinct word), count(distinct k), avg(k) from big group by 1`,
		`select distinct k, few from big`,
		`select i, lag(i) over w, sum(k) over w from big window w as (partition by word order by f)`,
		`select a.i, b.i from big a left join big b on a.k = b.i and b.few > 2`,
	} {
		sql = `select count(*), md5(string_agg(t::text, '')) from (` + sql + `) t`
		want := plain.Query(t.Context(), sql)
		require.NotContains(t, want, "ERROR", sql)
		for _, db := range others {
			assert.Equal(t, want, db.Query(t.Context(), sql), sql)
		}
	}
	disorder := `select count(*) from (select word, k, lag(word) over () w, lag(k) over () j from (select * from big where k is not null order by word desc, k) s) t
		where w < word or w = word and j > k`
	assert.Equal(t, plain.Query(t.Context(), `select 0::int8 count`), others[0].Query(t.Context(), disorder))
}

// unorderedQueries show the order in which operators give their rows.
var unorderedQueries = []string{
	`select price, qty, count(*), array_agg(id), sum(id / 7::float8), count(distinct item), min(price) from sale group by 1, 2`,
	`select price, item, jsonb_agg(id), string_agg(distinct item, ',') from sale group by cube (1, 2)`,
	`select id % 50, count(distinct qty), count(distinct id % 100) from sale group by 1`,
	`select distinct price, qty from sale`,
	`select distinct on (price) * from sale`,
	`select id, price from sale order by price desc`,
	`select id from sale order by price limit 20`,
	`select a.id, b.id from sale a join sale b on a.qty = b.qty and a.price = b.price and a.id % 5 = b.id % 3`,
	`select a.id, b.id, b.price from sale a left join sale b on a.price = b.price and a.id > b.id * 30`,
	`select a.id, b.id from sale a full join sale b on a.qty * 20 = b.id + b.shop and a.paid`,
	`select price from sale intersect all select qty from sale`,
	`select price from sale except select qty from sale`,
	`select *, count(*) over (partition by price order by qty) from sale`,
}
