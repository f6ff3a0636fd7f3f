package integration

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgproto3"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

// onBoth runs a test on jpathpg and on PostgreSQL.
func onBoth(t *testing.T, test func(t *testing.T, dsn string)) {
	t.Run("jpathpg", func(t *testing.T) { test(t, serve(t).DSN()) })
	t.Run("postgres", func(t *testing.T) { test(t, testenv.NewPostgres(t, "deadlock_timeout=1ms").DSN()) })
}

// outcome runs statements, and tells how the last ended as testdata/locks.txt does.
func (c *client) outcome(sql string) string {
	results, err := c.PgConn().Exec(c.t.Context(), sql).ReadAll()
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return e.Code
	} else if err != nil {
		return err.Error()
	}
	last := results[len(results)-1]
	if len(last.Rows) == 0 {
		return last.CommandTag.String()
	}
	var rows []string
	for _, row := range last.Rows {
		rows = append(rows, string(bytes.Join(row, []byte("|"))))
	}
	return strings.Join(rows, ", ")
}

func TestRowLocks(t *testing.T) {
	script, err := os.ReadFile("testdata/locks.txt")
	require.NoError(t, err)
	onBoth(t, func(t *testing.T, dsn string) {
		watcher := connect(t, dsn)
		for _, paragraph := range strings.Split(strings.TrimSpace(string(script)), "\n\n")[1:] {
			lines := strings.Split(paragraph, "\n")
			watcher.exec(`drop table if exists jobs, owners; create table jobs as select id, 'new' as state from generate_series(1, 5) id;
				create table owners as select id, 'nobody' as name from generate_series(1, 2) id`)
			t.Run(lines[0], func(t *testing.T) { playLocks(t, dsn, watcher, lines[1:]) })
		}
	})
}

func playLocks(t *testing.T, dsn string, watcher *client, lines []string) {
	sessions, outcomes := map[string]*client{}, map[string]chan string{}
	for _, line := range lines {
		name, rest, _ := strings.Cut(line, ":")
		sql, want, _ := strings.Cut(rest, " => ")
		if sessions[name] == nil {
			sessions[name], outcomes[name] = connect(t, dsn), make(chan string, 1)
			if name == "a" { // so that in PostgreSQL, too, the one that closes a cycle is the one to fail
				sessions[name].outcome("set deadlock_timeout = '1min'")
			}
		}
		c, outcome := sessions[name], outcomes[name]
		if sql != "" {
			go func() { outcome <- c.outcome(sql) }()
		}
		got := ""
		for deadline := time.Now().Add(time.Minute); got == "" && time.Now().Before(deadline); {
			select {
			case got = <-outcome:
			case <-time.After(2 * time.Millisecond):
				if want == "waits" && watcher.value("select wait_event_type from pg_stat_activity where pid = $1", c.PgConn().PID()) == "Lock" {
					got = want
				}
			}
		}
		require.Equal(t, want, got, line)
	}
	for _, c := range sessions {
		c.exec("rollback")
	}
}

// together runs work on four connections at once.
func together(t *testing.T, dsn string, work func(*pgx.Conn) error) {
	var group errgroup.Group
	for range 4 {
		c := connect(t, dsn)
		group.Go(func() error { return work(c.Conn) })
	}
	require.NoError(t, group.Wait())
}

func TestWritersOfOneRowAllSucceed(t *testing.T) {
	dsn := serve(t).DSN()
	c := connect(t, dsn)
	c.exec("create table c as select 0 as n; create table log (n int)")
	for i, sql := range []string{
		"update c set n = n + 1",
		"update c set n = n + 1 from (select $1::int) s returning n",
		"begin; insert into log values (1); update c set n = n + 1; commit",
		"begin; select n from c for update; update c set n = n + 1; commit",
		"begin; select count(*) from log; insert into log values (1); update c set n = n + 1; commit",
	} {
		together(t, dsn, func(conn *pgx.Conn) (err error) {
			for n := 0; n < 40 && err == nil; n++ {
				_, err = conn.Exec(t.Context(), sql, make([]any, strings.Count(sql, "$"))...)
			}
			return err
		})
		require.Equal(t, fmt.Sprint(160*(i+1)), c.value("table c"), sql)
	}
}

func TestTransfersNeedNoRetry(t *testing.T) {
	dsn := serve(t).DSN()
	c := connect(t, dsn)
	c.exec("create table accounts as select id, 0 as n from generate_series(0, 3) id")
	together(t, dsn, func(conn *pgx.Conn) (err error) {
		for n := 0; n < 40 && err == nil; n++ {
			_, err = conn.Exec(t.Context(), fmt.Sprintf("begin; update accounts set n = n - 1 where id = %d; update accounts set n = n + 1 where id = %d; commit", n%2, 2+n/20))
		}
		return err
	})
	require.Equal(t, []string{"-80", "-80", "80", "80"}, c.rows("select n from accounts order by id"))
}

// PostgreSQL lets each of these through, and the first two lose the other's update.
func TestWriteAfterPlainReadLosesNoUpdate(t *testing.T) {
	dsn := serve(t).DSN()
	a, b := connect(t, dsn), connect(t, dsn)
	a.exec("create table t as select id, 0 as n from generate_series(1, 2) id; create table u as select 0 as n")
	const moveOn = "update u set n = n + 1; "
	for _, c := range [][3]string{
		{"table t", "update t set n = 1 where id = 1", "40001"},
		{"table t", moveOn + "update t set n = 1 where id = 1", "40001"},
		{"update t set n = (select max(n) from t) where id = 2", "update t set n = 1 where id = 1", "40001"},
		{"declare c cursor for table t for update", moveOn + "fetch all from c", "40001"},
		{"table t", moveOn + "update t set n = 1 where id = 2; update t set n = 2 where id = 2", "UPDATE 1"},
	} {
		a.exec("begin; " + c[0])
		b.exec(moveOn + "update t set n = n + 1 where id = 1")
		require.Equal(t, c[2], a.outcome(c[1]), c)
		a.exec("rollback")
	}
}

// The engine shares a scan of several segments among its threads, and must keep the locking to the session's own.
func TestLocksOfALargeScanStopAtItsLimit(t *testing.T) {
	dsn := serve(t).DSN()
	a, b := connect(t, dsn), connect(t, dsn)
	a.exec("create table t with (segment_size = 262144) as select id, jsonb_build_object('pad', repeat('x', 100) || id) as doc from generate_series(1, 8000) id")
	a.exec("begin; select doc from t where id % 2 = 0 limit 1500 for update")
	require.Equal(t, "6500", b.value("select count(doc) from (select doc from t for update skip locked) s"))
}

func TestEachJobIsTakenOnce(t *testing.T) {
	dsn := serve(t).DSN()
	c := connect(t, dsn)
	c.exec("create table jobs with (segment_size = 8192) as select id, false as done from generate_series(1, 200) id; create table results (id int)")
	together(t, dsn, func(conn *pgx.Conn) (err error) {
		for err == nil {
			err = pgx.BeginFunc(t.Context(), conn, func(tx pgx.Tx) error {
				var id int
				if err := tx.QueryRow(t.Context(), "select id from jobs where not done order by id limit 1 for update skip locked").Scan(&id); err != nil {
					return err
				}
				_, err := tx.Exec(t.Context(), fmt.Sprintf("insert into results values (%d); update jobs set done = true where id = %[1]d", id))
				return err
			})
		}
		if errors.Is(err, pgx.ErrNoRows) {
			return nil
		}
		return err
	})
	require.Equal(t, "200|200", c.value("select count(*), count(distinct id) from results"))
}

func TestPortalHasTheSnapshotOfItsBind(t *testing.T) {
	onBoth(t, func(t *testing.T, dsn string) {
		c := connect(t, dsn)
		c.exec("create table t as select 1 as n")
		c.exec("begin")
		wire := c.PgConn().Frontend()
		for _, message := range []pgproto3.FrontendMessage{
			&pgproto3.Parse{Query: "select sum(n) from t"}, &pgproto3.Bind{DestinationPortal: "query"},
			&pgproto3.Parse{Query: "update t set n = n * 10 returning n"}, &pgproto3.Bind{DestinationPortal: "write"},
			&pgproto3.Parse{Query: "insert into t values (2)"}, &pgproto3.Bind{}, &pgproto3.Execute{},
			&pgproto3.Execute{Portal: "write"}, &pgproto3.Execute{Portal: "query"}, &pgproto3.Sync{},
		} {
			wire.Send(message)
		}
		require.NoError(t, wire.Flush())
		var values []string
		for {
			message, err := wire.Receive()
			require.NoError(t, err)
			if row, ok := message.(*pgproto3.DataRow); ok {
				values = append(values, string(row.Values[0]))
			} else if _, ready := message.(*pgproto3.ReadyForQuery); ready {
				break
			}
		}
		require.Equal(t, []string{"10", "20", "1"}, values)
	})
}
