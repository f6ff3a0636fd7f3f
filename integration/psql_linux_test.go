package integration

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

func startPsql(t *testing.T, s *testenv.Server) *terminal {
	term := startInTerminal(t, psqlCommand(t, s, "-P", "pager=off", "-v", "PROMPT1=ready> "), 200)
	term.await("ready> ")
	return term
}

func TestPsqlCompletes(t *testing.T) {
	term := startPsql(t, serveObjects(t))
	for typed, completed := range map[string]string{
		"select * from thi":                   "things ",
		"select * from flat.mou":              "flat.mounted ",
		"select * from flat.things where by_": "by_name ",
		`\d see`:                              "seen ",
		"drop index thi":                      "things_doc_idx ",
		"set statement_t":                     "statement_timeout ",
	} {
		const eraseLine = "\x15"
		term.press(typed + "\t")
		term.await(completed)
		term.press(eraseLine + "\n")
		term.await("ready> ")
	}
}

func TestPsqlCancelsOnCtrlC(t *testing.T) {
	s := serve(t)
	term, watcher := startPsql(t, s), connect(t, s.DSN())
	term.press("select pg_sleep(600);\n")
	for deadline := time.Now().Add(patience); len(watcher.rows("select from pg_stat_activity where state = 'active' and query ^@ 'select pg_sleep'")) == 0; {
		require.True(t, time.Now().Before(deadline), "the statement did not start")
		time.Sleep(10 * time.Millisecond)
	}
	term.press("\x03")
	term.await("canceling statement due to user request")
	term.await("ready> ")
	term.press("select 6 * 7;\n")
	term.await("42")
}
