package integration

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgproto3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

const parcels = "testdata/tables/parcels.ndjson"

// await polls until a query gives the wanted row.
func (c *client) await(want, query string, args ...any) {
	c.t.Helper()
	for deadline := time.Now().Add(30 * time.Second); c.value(query, args...) != want; time.Sleep(5 * time.Millisecond) {
		require.True(c.t, time.Now().Before(deadline), "%s never gave %s", query, want)
	}
}

// start runs a statement in the background, and returns once the watcher sees it.
func (c *client) start(watcher *client, query string) <-chan error {
	done := make(chan error, 1)
	pid := c.PgConn().PID()
	go func() {
		_, err := c.Exec(context.Background(), query)
		done <- err
	}()
	watcher.await("active|"+query, "select state, query from pg_stat_activity where pid = $1", pid)
	return done
}

func TestTransactionsAndCursorsKeepTheirSnapshot(t *testing.T) {
	path := writeFile(t, t.TempDir(), "log.ndjson", "{\"n\":1}\n{\"n\":2}\n")
	s := serve(t, path)
	a, b := connect(t, s.DSN()), connect(t, s.DSN())
	a.exec("begin; declare held cursor with hold for select doc->>'n' from log")
	appendFile(t, path, "{\"n\":3}\n")
	assert.Equal(t, "3", b.value("select count(*) from log"))
	assert.Equal(t, "2", a.value("select count(*) from log"))
	a.exec("commit")
	assert.Equal(t, "3", a.value("select count(*) from log"))
	assert.Equal(t, []string{"1", "2"}, a.rows("fetch all from held"))
}

func TestErrorPositionsCountCharacters(t *testing.T) {
	c := connect(t, serve(t, parcels).DSN())
	assert.EqualValues(t, 14, c.fails("42703", "select 'é€', nothing from parcels").Position)
	assert.EqualValues(t, 27, c.fails("42P01", "select 'é'; select 1 from nothing").Position)
	assert.EqualValues(t, 14, c.fails("42601", "select 'é€', from, $1", 1).Position)
	query := `select 'é', 1 from parcels where jpath_match(doc, '/"é"/)')`
	assert.Equal(t, ")')", string([]rune(query)[c.fails("42601", query).Position-1:]))
}

func TestDeepStatementsEndOnlyThemselves(t *testing.T) {
	c := connect(t, serve(t).DSN())
	assert.Equal(t, "501", c.value("select 1"+strings.Repeat("+1", 500)))
	for _, chain := range []string{"+1", "::int", " union select 1"} {
		c.fails("54001", "select 1"+strings.Repeat(chain, 100_000))
	}
	c.fails("0A000", "do $$ begin end $$")
	assert.Equal(t, "1", c.value("select 1"))
}

func TestCancelAndTerminate(t *testing.T) {
	s := serve(t)
	a, b := connect(t, s.DSN()), connect(t, s.DSN())
	pid := a.PgConn().PID()

	done := a.start(b, "select pg_sleep(100)")
	require.NoError(t, a.PgConn().CancelRequest(t.Context()))
	requireCode(t, "57014", <-done)

	a.exec("begin; declare c cursor for select count(*) from generate_series(1, 1e12::int8)")
	b.await("idle in transaction", "select state from pg_stat_activity where pid = $1", pid)
	done = a.start(b, "fetch c")
	assert.Equal(t, "t", b.value("select pg_cancel_backend($1)", pid))
	requireCode(t, "57014", <-done)
	a.exec("rollback")

	done = a.start(b, "select pg_sleep(100)")
	assert.Equal(t, "t", b.value("select pg_terminate_backend($1)", pid))
	requireCode(t, "57P01", <-done)
	b.await("1", "select count(*) from pg_stat_activity")

	connect(t, s.DSN()).exec("set idle_in_transaction_session_timeout = 20; begin")
	b.await("1", "select count(*) from pg_stat_activity")
}

func TestStartUpSettings(t *testing.T) {
	s := serve(t, "--set", "statement_timeout=1min", "--js-timeout", "2s")
	c := connect(t, s.DSN()+"&timezone=Europe/Oslo&options=-c%20app.tenant%3Dx")
	assert.Equal(t, "Europe/Oslo", c.PgConn().ParameterStatus("TimeZone"))
	c.exec("begin; set timezone = 'UTC'; set app.tenant = y")
	assert.Equal(t, "UTC", c.PgConn().ParameterStatus("TimeZone"))
	c.exec("rollback")
	assert.Equal(t, "Europe/Oslo", c.PgConn().ParameterStatus("TimeZone"))
	c.exec("set app.tenant = y; set statement_timeout = 0; set jpath.js_timeout = 100; reset all")
	assert.Equal(t, "x|1min|2s", c.value("select current_setting('app.tenant'), current_setting('statement_timeout'), current_setting('jpath.js_timeout')"))
	c.fails("22023", "set jpath.js_timeout = '3s'")
	c.fails("42704", "set jpath.use_indx = off")

	_, err := pgx.Connect(t.Context(), s.DSN()+"&client_encoding=LATIN1")
	requireCode(t, "0A000", err)
}

func TestExplain(t *testing.T) {
	c := connect(t, serve(t, parcels).DSN())
	c.exec("prepare p(text) as select count(*) from parcels where jpath_match(doc, $1)")
	figures := c.analyze("execute p('/to/city/Oslo')")
	assert.Equal(t, []int{7, 2}, []int{figures["Documents"], figures["Matched"]})
	assert.Regexp(t, `\(cost=[0-9.]+\.\.[0-9.]+ rows=7 width=[0-9]+\)$`, c.rows("explain table parcels")[0])
	var plans []map[string]any
	require.NoError(t, json.Unmarshal([]byte(c.value("explain (analyze, format json) table parcels")), &plans))
	assert.Contains(t, plans[0], "Plan")
	assert.Contains(t, plans[0], "Execution Time")
	c.fails("42601", "explain (sideways) select 1")
}

// The sessions share one text and so one cache entry, but not its meaning.
func TestKeptPlansServeOnlyWhereTheyHold(t *testing.T) {
	s := serve(t, parcels)
	var sessions sync.WaitGroup
	for i := range 6 {
		c := connect(t, s.DSN())
		c.exec(fmt.Sprintf("create temp view mine as select %d as n; set time zone %[1]d", i))
		sessions.Go(func() {
			for range 50 {
				var got string
				err := c.QueryRow(t.Context(), `select concat_ws(' ', n, extract(hour from timestamptz '2024-01-01 12:00' at time zone 'UTC'),
					(select count(*) from parcels where jpath_match(doc, $1))) from mine`, fmt.Sprintf("/id/Le(%d)", i)).Scan(&got)
				assert.NoError(t, err)
				assert.Equal(t, fmt.Sprintf("%d %d %[1]d", i, 12-i), got)
			}
		})
	}
	sessions.Wait()
}

// exchange sends messages, of which the last is a Sync, and names those that come back.
func (c *client) exchange(messages ...pgproto3.FrontendMessage) (replies []string) {
	for _, m := range messages {
		c.PgConn().Frontend().Send(m)
	}
	require.NoError(c.t, c.PgConn().Frontend().Flush())
	for {
		m, err := c.PgConn().ReceiveMessage(c.t.Context())
		require.NoError(c.t, err)
		reply := fmt.Sprintf("%T", m)
		switch m := m.(type) {
		case *pgproto3.RowDescription:
			reply = columnLine(m.Fields)
		case *pgproto3.ParameterDescription:
			reply += fmt.Sprint(m.ParameterOIDs)
		case *pgproto3.DataRow:
			reply = rowLine(m.Values)
		case *pgproto3.CommandComplete:
			reply = string(m.CommandTag)
		case *pgproto3.ErrorResponse:
			reply = m.Code
		case *pgproto3.ReadyForQuery:
			return append(replies, string(m.TxStatus))
		}
		replies = append(replies, reply)
	}
}

func TestExtendedProtocolAgainstPostgres(t *testing.T) {
	type (
		messages = []pgproto3.FrontendMessage
		parse    = pgproto3.Parse
		bind     = pgproto3.Bind
		execute  = pgproto3.Execute
	)
	run := func(query string, params ...[]byte) messages {
		return messages{&parse{Query: query}, &bind{Parameters: params}, &pgproto3.Describe{ObjectType: 'P'}, &execute{}}
	}
	describe := func(name string) *pgproto3.Describe { return &pgproto3.Describe{ObjectType: 'S', Name: name} }
	postgres, ours := connect(t, testenv.NewPostgres(t).DSN()), connect(t, serve(t).DSN())
	for i, turn := range []messages{
		{&parse{Name: "s", Query: "select generate_series(1, $1::int) as g"}, describe("s")},
		{&bind{PreparedStatement: "s", DestinationPortal: "p", Parameters: [][]byte{[]byte("4")}}, &execute{Portal: "p", MaxRows: 1}},
		{&execute{Portal: "p"}},
		run("begin"),
		{&bind{PreparedStatement: "s", DestinationPortal: "p", Parameters: [][]byte{[]byte("5")}}, &execute{Portal: "p", MaxRows: 2}},
		run("fetch p"),
		{&execute{Portal: "p", MaxRows: 2}, &execute{Portal: "p", MaxRows: 2}, &execute{Portal: "p"}},
		run("declare c cursor for select generate_series($1::int, 20)", []byte("10")),
		{&parse{Name: "f", Query: "fetch 3 from c"}, describe("f"), &bind{PreparedStatement: "f", ResultFormatCodes: []int16{1}}, &execute{MaxRows: 2}, &execute{}},
		{&execute{Portal: "c", MaxRows: 1}},
		run("execute s(2)"),
		{&bind{PreparedStatement: "s", DestinationPortal: "p", Parameters: [][]byte{nil}}},
		{describe("s")},
		run("select 1"),
		run(""),
		run("rollback"),
		run("deallocate s"),
		{describe("s")},
		{&parse{Name: "f", Query: "select 1"}},
		{&parse{Query: "select 1; select 2"}},
		{&parse{Query: "select $1, $2", ParameterOIDs: []uint32{20}}, describe("")},
		{&parse{Query: "show timezone"}, describe("")},
		append(run("create view v as select 1"), run("select 1 / count(*) from v where false")[:2]...),
		append(run("drop view v"), &parse{Query: "select nothing"}),
		run("table v"),
		run("discard all"),
		{describe("f")},
	} {
		turn = append(turn, &pgproto3.Sync{})
		assert.Equal(t, postgres.exchange(turn...), ours.exchange(turn...), "turn %d", i)
	}
}
