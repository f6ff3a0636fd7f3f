package engine_test

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/engine"
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/testing/enginetest"
)

// calls counts the calls of traced and traced_stable, which return their argument and panic on -1.
var calls atomic.Int64

func init() {
	for name, volatility := range map[string]functions.Volatility{"traced": functions.Immutable, "traced_stable": functions.Stable} {
		functions.Register(&functions.Func{
			Name: name, Args: []*pgtypes.Type{pgtypes.Int4}, Result: pgtypes.Int4, Volatility: volatility,
			Eval: func(_ *functions.Call, args []pgtypes.Value) (pgtypes.Value, error) {
				if calls.Add(1); args[0].Int() == -1 {
					panic("traced")
				}
				return args[0], nil
			},
		})
	}
}

// numbers returns a DB whose table t has 20 parts of 1000 rows.
func numbers(t *testing.T, config engine.Config) (*enginetest.DB, *enginetest.Table) {
	config.Threads = 4
	db := enginetest.New(config)
	table := db.Create(t, "t", enginetest.Layout{PartRows: 1000, BatchRows: 100, Coded: true},
		`select i, i % 10 digit, case when i % 10 = 0 then 'none' else (i % 10)::text end word from generate_series(1, 20000) i`)
	t.Cleanup(func() {
		assert.Zero(t, table.Readers.Load(), "open readers")
		assert.Zero(t, db.Memory(), "booked memory")
	})
	return db, table
}

func start(t *testing.T, ctx context.Context, db *enginetest.DB, sql string) *engine.Rows {
	q, err := db.Plan(sql)
	require.NoError(t, err)
	rows, err := db.Start(ctx, q)
	require.NoError(t, err)
	t.Cleanup(rows.Close)
	return rows
}

func TestErrorsComeOnlyFromRowsThatAreReached(t *testing.T) {
	db, _ := numbers(t, engine.Config{})
	for sql, want := range map[string][]string{
		`select sum(word::int) from t where digit > 0`:                           {"90000"},
		`select sum(word::int) filter (where digit > 0) from t`:                  {"90000"},
		`select sum(case when digit > 0 then word::int end) from t`:              {"90000"},
		`select sum(word::int) from t`:                                           {"ERROR 22P02"},
		`select word::int from t where i > 7 limit 2`:                            {"8", "9"},
		`select word::int from t where i > 7`:                                    {"8", "9", "ERROR 22P02"},
		`select word::int, 1 / (digit - 9) from t where i > 7`:                   {"8|-1", "ERROR 22012"},
		`select i from t where i < 0 and digit > 1 / traced_stable(0)`:           nil,
		`select i from t where i < 0 and digit = 1 / traced_stable(0)`:           {"ERROR 22012"}, // the key of a look-up, as in PostgreSQL
		`select count(traced(15000 - i)) from t`:                                 {"ERROR XX000"},
		`select count(*) from (select from t where 1 / (i - 900) < 1 limit 9) s`: {"9"},
	} {
		assert.Equal(t, want, db.Query(t.Context(), sql), sql)
	}
}

func TestWorkIsNotRepeated(t *testing.T) {
	db, table := numbers(t, engine.Config{})
	for _, c := range []struct {
		sql, want    string
		calls, scans int64
	}{
		{`select sum(traced(digit)) from t`, "90000", 20 * 10, 1},
		{`select sum(traced(digit) + i - i) from t where digit < 3`, "6000", 20 * 3, 1},
		{`select sum(traced_stable(2)) from generate_series(1, 100)`, "200", 1, 0},
		{`select sum((select max(traced(digit)) from t)) from generate_series(1, 100)`, "900", 20 * 10, 1},
		{`select count(*) from generate_series(1, 100) g where g in (select digit from t) or g < 0`, "9", 0, 1},
		{`select sum((select count(*) from t where i < g)) from generate_series(1, 10) g`, "45", 0, 1},
		{`select sum((select digit from t where traced(i) = g)) from generate_series(1, 100) g`, "450", 20000, 1},
		{`with recursive r(n) as (select 1 union all select i from r join t on i = n + 1 where n < 50) select max(n) from r`, "50", 0, 1},
	} {
		calls.Store(0)
		table.Scans.Store(0)
		assert.Equal(t, []string{c.want}, db.Query(t.Context(), c.sql), c.sql)
		assert.Equal(t, c.calls, calls.Load(), c.sql)
		assert.Equal(t, c.scans, table.Scans.Load(), c.sql)
	}
}

func TestPartsAreReadAtOnce(t *testing.T) {
	db, table := numbers(t, engine.Config{})
	later := make(chan struct{}, 200)
	table.OnRead = func(ctx context.Context, part int) error {
		if part > 0 {
			later <- struct{}{}
			return nil
		}
		select {
		case <-later:
			return nil
		case <-time.After(time.Minute):
			return errors.New("no other part was read meanwhile")
		}
	}
	assert.Equal(t, []string{"t"}, db.Query(t.Context(), `select array_agg(i) = array(select generate_series(1, 20000)) from t`))
}

func TestSuspendedRunReadsOnlyALittleAhead(t *testing.T) {
	db, table := numbers(t, engine.Config{WorkMemory: 4000})
	rows := start(t, t.Context(), db, `select traced_stable(i) from t`)
	_, err := rows.Next()
	require.NoError(t, err)
	before := calls.Load()
	time.Sleep(20 * time.Millisecond)
	assert.Less(t, table.Batches.Load(), int64(20))
	assert.Equal(t, before, calls.Load(), "a stable function ran between fetches")
}

func TestScanErrorFollowsTheRowsBeforeIt(t *testing.T) {
	db, table := numbers(t, engine.Config{})
	table.OnRead = func(_ context.Context, part int) error {
		time.Sleep(50 * time.Microsecond)
		if part == 3 {
			panic("damaged")
		}
		return nil
	}
	assert.Equal(t, []string{"1000", "2000", "3000", "ERROR XX000"}, db.Query(t.Context(), `select i from t where i % 1000 = 0`))
}

func TestCancelEndsEveryLoop(t *testing.T) {
	db, _ := numbers(t, engine.Config{})
	cause := errors.New("enough")
	for _, sql := range []string{
		`select count(*) from generate_series(1, 1e15::int8)`,
		`select count(*) from t a, t b, t c`,
		`select sum((select count(*) from t b, t c where b.i + c.i > a.i)) from t a`,
		`with recursive r(n) as (select 1 union all select n from r) select from r where n = 0`,
		`select max(length(s)) from (select string_agg(a.word, '') over (rows between current row and unbounded following) s from t a, generate_series(1, 5)) w`,
	} {
		ctx, cancel := context.WithTimeoutCause(t.Context(), 30*time.Millisecond, cause)
		rows := start(t, ctx, db, sql)
		for range 2 {
			_, err := rows.Next()
			assert.ErrorIs(t, err, cause, sql)
		}
		cancel()
	}
}

func TestWhatCannotSpillFailsAtTheLimit(t *testing.T) {
	db, _ := numbers(t, engine.Config{MemoryLimit: 2 << 20, SpillDir: t.TempDir()})
	const endless = `generate_series(1, 1e15::int8) g`
	for _, sql := range []string{
		`select array_agg(g) from ` + endless,
		`select jsonb_agg(g) from ` + endless,
		`select array(select g from ` + endless + `)`,
		`select digit, string_agg(repeat(word, 5000), '') from t where digit = 1 group by 1`,
	} {
		assert.Equal(t, []string{"ERROR 53200"}, db.Query(t.Context(), sql), sql)
	}
	// These outgrow the limit long before the work memory.
	for _, sql := range []string{
		`select count(*) from (select from t group by lpad(i::text, 400)) s`,
		`select count(m) from (select max(lpad(i::text, 400)) m from t group by i) s`,
		`select count(distinct lpad(i::text, 400)) from t`,
		`with recursive r(n, s) as (select 1, '' union all select n + 1, lpad(s, 400) from r where n < 20000) select count(s) from r`,
		`with recursive r(n, s) as (select 0, lpad('', 400) union select (n + 1) % 20000, s from r) select count(s) from r`,
		`with w as materialized (select lpad(i::text, 400) s from t) select count(*) from w where s in (select s from w) or s = ''`,
		`select count(*) from t where (digit, lpad(i::text, 400)) not in (select digit + 1, lpad(i::text, 400) from t)`,
		`select count(distinct s) from (select lag(lpad(i::text, 400), 1, '') over (order by i) s, count(*) over () from t) w`,
		`select count(*) from t a join t b on lpad(a.i::text, 400) = lpad(b.i::text, 400)`,
	} {
		assert.Equal(t, []string{"20000"}, db.Query(t.Context(), sql), sql)
	}
}

func TestProfile(t *testing.T) {
	db, _ := numbers(t, engine.Config{WorkMemory: 1000, SpillDir: t.TempDir()})
	db.Profile = plan.Profile{}
	require.Len(t, db.Query(t.Context(), `select i from t where digit * 2 = 6 order by i desc`), 2000)
	got := map[string]plan.Measure{}
	for n, m := range db.Profile {
		got[fmt.Sprintf("%T", n)] = *m
	}
	assert.EqualValues(t, 20000, got["*plan.Scan"].Rows)
	assert.EqualValues(t, 20000, got["*plan.Scan"].Scan.Documents)
	assert.EqualValues(t, 2000, got["*plan.Filter"].Rows)
	assert.EqualValues(t, 1, got["*plan.Sort"].Loops)
	assert.True(t, got["*plan.Sort"].Spilled)
}
