package integration

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

// processLimit is where the system would end a server.
const processLimit = "ulimit -d 1200000"

// serveUnder starts a server from a shell that has set a limit.
func serveUnder(t *testing.T, ulimit string, args ...string) *testenv.Server {
	script := writeFile(t, t.TempDir(), "limited", fmt.Sprintf("#!/bin/sh\n%s\nexec '%s' \"$@\"\n", ulimit, binary(t)))
	require.NoError(t, os.Chmod(script, 0o700))
	s, err := testenv.StartServer(script, []string{"JPATHPG_DATA_DIR=" + t.TempDir()}, append(args, "--slow-query=1h")...)
	require.NoError(t, err)
	t.Cleanup(func() {
		log := s.Log()
		assert.NoError(t, s.Stop(syscall.SIGTERM), log[:min(len(log), 4000)])
	})
	return s
}

// peakMemory returns the most that a server has had resident, less the files that it has mapped.
func peakMemory(t *testing.T, s *testenv.Server) int {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.Process.Pid))
	require.NoError(t, err)
	field := func(name string) int {
		m := regexp.MustCompile(name + `:\s*(\d+) kB`).FindSubmatch(status)
		require.NotNil(t, m, "the server has ended")
		n, _ := strconv.Atoi(string(m[1]))
		return n << 10
	}
	peak := field("VmHWM") - field("RssFile")
	t.Logf("%d MB at most", peak>>20)
	return peak
}

func listOf(n int, item func(i int) string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = item(i)
	}
	return strings.Join(items, ",")
}

func TestWhatIsTooLargeFailsAndTheServerLives(t *testing.T) {
	const rule = (2*16 + 200) << 20
	s := serveUnder(t, processLimit, "--memory-limit=16MB")
	c := connect(t, s.DSN())
	for _, sql := range []string{
		`with recursive r(s) as (select jsonb_build_array(repeat('x', 1000)) union all select jsonb_build_array(s, s) from r) select count(*) from r`,
		`select length(repeat('x', 250000000))`,
		`select cardinality(array_fill(1, array[9000000]))`,
		`select cardinality(('{' || repeat('1,', 4000000) || '1}')::int[])`,
		`select cardinality(string_to_array(repeat('x', 4000000), null))`,
		`select length(('[' || repeat('1e100000,', 5000) || '1]')::jsonb::text)`,
		`select jpath_match(('[' || repeat('0,', 2000000) || '0]')::jsonb, '(/*)1')`,
		`select length(string_agg(repeat('x', 100000), '')) from generate_series(1, 2500)`,
		`select 0 in (` + listOf(900_000, strconv.Itoa) + `)`,
		`select ` + listOf(300, func(i int) string { return fmt.Sprintf("repeat('x', %d)", 900_000+i) }),
		// Each value is too small to be measured.
		`select array[` + listOf(8000, func(int) string { return "repeat('x', g)" }) + `] is null from generate_series(60000, 60000) g`,
	} {
		_, err := c.Exec(t.Context(), sql)
		if e, ok := errors.AsType[*pgconn.PgError](err); assert.True(t, ok, "%.100s: %v", sql, err) {
			assert.Equal(t, "53200", e.Code, "%.100s: %v", sql, err)
		}
		require.Less(t, peakMemory(t, s), rule, "%.100s", sql)
	}
	assert.Equal(t, "30000000", c.value(`select length(repeat('x', 30000000))`))
}

func TestADocumentOfSmallValuesIsIndexedInTenTimesItsSize(t *testing.T) {
	const size = 12 << 20
	for name, doc := range map[string]string{
		"digits": `{"a":[` + strings.Repeat("0,1,2,3,", size/8) + `4]}`,
		"pairs":  `{"a":[` + listOf(size/16, func(i int) string { return fmt.Sprintf("[%.3f,%.2f]", float64(i)/1000, float64(-i)/100) }) + `]}`,
		"keys":   `{"a":{` + listOf(size/12, func(i int) string { return fmt.Sprintf(`"k%d":0`, i) }) + `}}`,
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			s := serveUnder(t, processLimit, "--memory-limit=64MB", dir)
			c, before := connect(t, s.DSN()), peakMemory(t, s)
			writeFile(t, dir, "t.json", doc)
			assert.Equal(t, "t", c.value("select count(*) > 1 from jpath_paths"))
			assert.Less(t, peakMemory(t, s)-before, 10*len(doc))
		})
	}
}

func TestADocumentTooLargeToIndexIsNotSkipped(t *testing.T) {
	file := writeFile(t, t.TempDir(), "t.json", `{"a":"`+strings.Repeat("x", 20<<20)+`"}`)
	dataDir := "--data-dir=" + t.TempDir()
	const query = "select count(*) from t where jpath_match(doc, '/a')"
	s := serveUnder(t, processLimit, dataDir, "--memory-limit=16MB", "--on-error=skip", file)
	assert.Contains(t, connect(t, s.DSN()).fails("53200", query).Detail, "indexing")
	require.NoError(t, s.Stop(syscall.SIGTERM))
	assert.Equal(t, "1", connect(t, serve(t, dataDir, "--on-error=skip", file).DSN()).value(query))
}

func TestPreparedStatementsAreCharged(t *testing.T) {
	s := serveUnder(t, processLimit, "--memory-limit=16MB")
	greedy, other := connect(t, s.DSN()), connect(t, s.DSN())
	text := "select '" + strings.Repeat("x", 1<<20) + "'"
	for i := range 7 {
		greedy.exec(fmt.Sprintf("prepare p%d as %s", i, text))
	}
	other.fails("53200", "prepare p as "+text)
	assert.Equal(t, "1", other.value("select 1"))
	greedy.exec("deallocate all")
	other.exec("prepare p as " + text)
}

func TestTheLimitFitsTheSystems(t *testing.T) {
	s := serveUnder(t, processLimit)
	assert.Contains(t, s.Log(), "lowered the memory limit")
	connect(t, s.DSN()).fails("53200", `select `+listOf(8, func(i int) string { return fmt.Sprintf("repeat('%d', 200000000)", i) }))
}

func TestDeepStatementsNeedNoLargeStack(t *testing.T) {
	c := connect(t, serveUnder(t, "ulimit -s 256").DSN())
	chain := "select 1" + strings.Repeat("+1", 1900)
	c.exec("create view v as " + chain + " as n")
	assert.Equal(t, "1901", c.value("select n from v"))
	assert.Equal(t, "3901", c.value(chain+strings.Repeat("+1", 2000)))
	c.fails("54001", chain+strings.Repeat("+1", 20_000))
}

func TestFiftyClientsReadOneLargeDocument(t *testing.T) {
	items := listOf(250_000, func(i int) string { return strconv.Itoa(i * 7) })
	s := serveUnder(t, processLimit, "--memory-limit=64MB", writeFile(t, t.TempDir(), "docs.json", `{"a":[`+items+`]}`))
	want := `{"a": [` + strings.ReplaceAll(items, ",", ", ") + `]}`
	var all sync.WaitGroup
	for range 50 {
		c := connect(t, s.DSN())
		all.Go(func() {
			var got string
			if assert.NoError(t, c.QueryRow(t.Context(), "select doc from docs").Scan(&got)) {
				assert.True(t, got == want, "the document differs")
			}
		})
	}
	all.Wait()
	assert.Less(t, peakMemory(t, s), (2*64+200)<<20)
}

// Every statement here is careless, and any may be refused or time out. Nothing else may happen.
func TestFiftyCarelessClientsKeepTheRule(t *testing.T) {
	const clients, statementsEach = 50, 4
	doc := `{"a":[` + listOf(250_000, func(i int) string { return strconv.Itoa(i * 7) }) + `]}`
	s := serveUnder(t, processLimit, "--memory-limit=64MB", "--set=statement_timeout=1s", writeFile(t, t.TempDir(), "docs.json", doc))
	admin := connect(t, s.DSN())
	admin.exec("set statement_timeout = 0")
	admin.exec("create table sink (doc jsonb)")
	statements := []string{
		`select doc from docs`,
		`select doc from docs, generate_series(1, 20)`,
		`select count(*) from docs, jpath_values(doc, '/a/')`,
		`select jsonb_pretty(doc || doc) from docs`,
		`with recursive r(s) as (select '1'::jsonb union all select jsonb_build_array(s, s) from r) select count(*) from r`,
		`select repeat('x', 40000000)`,
		`select array_fill(g, array[3000000]) is null from generate_series(1, 100) g`,
		`select btrim(repeat('é', 2000000), repeat('ü', 100000) || 'é')`,
		`select array_agg(repeat('x', 1000 + g % 2)) from generate_series(1, 1000000) g`,
		`select count(*) from (select lpad(g::text, 500) from generate_series(1, 1000000) g order by 1 offset 1) s`,
		`select 0 in (` + listOf(50_000, strconv.Itoa) + `)`,
		`begin; insert into sink select to_jsonb(repeat('x', 100000 + g)) from generate_series(1, 2000) g; rollback`,
		`copy sink from stdin`,
	}
	var all sync.WaitGroup
	for i := range clients {
		c, random := connect(t, s.DSN()), rand.New(rand.NewPCG(uint64(i), 0))
		all.Go(func() {
			ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
			defer cancel()
			for range statementsEach {
				var err error
				if sql := statements[random.IntN(len(statements))]; strings.HasPrefix(sql, "copy") {
					_, err = c.PgConn().CopyFrom(ctx, io.MultiReader(strings.NewReader(doc+"\n"), strings.NewReader(doc+"\n")), sql)
				} else {
					err = c.PgConn().Exec(ctx, sql).Close()
				}
				if e, ok := errors.AsType[*pgconn.PgError](err); err != nil && (!ok || e.Code != "53200" && e.Code != "57014") {
					t.Errorf("%.300v", err)
					return
				}
				if c.PgConn().TxStatus() != 'I' {
					assert.NoError(t, c.PgConn().Exec(ctx, "rollback").Close())
				}
			}
		})
	}
	all.Wait()
	assert.Less(t, peakMemory(t, s), (2*64+200)<<20)
	assert.Equal(t, "250000", admin.value(`select jsonb_array_length(doc->'a') from docs`))
}
