package integration

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

// patience bounds each wait for psql.
const patience = 30 * time.Second

// A terminal is the user's end of an interactive psql.
type terminal struct {
	t      *testing.T
	file   *os.File
	unread string
}

func startPsql(t *testing.T, s *testenv.Server) *terminal {
	cmd := psqlCommand(t, s, "-P", "pager=off", "-v", "PROMPT1=ready> ")
	fd, err := unix.Open("/dev/ptmx", unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		testenv.Missing(t, "no pseudo-terminal: %v", err)
	}
	term := &terminal{t: t, file: os.NewFile(uintptr(fd), "terminal")}
	t.Cleanup(func() { term.file.Close() })
	require.NoError(t, unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0))
	require.NoError(t, unix.IoctlSetWinsize(fd, unix.TIOCSWINSZ, &unix.Winsize{Row: 50, Col: 200}))
	number, err := unix.IoctlGetInt(fd, unix.TIOCGPTN)
	require.NoError(t, err)
	tty, err := os.OpenFile(fmt.Sprintf("/dev/pts/%d", number), os.O_RDWR|syscall.O_NOCTTY, 0)
	require.NoError(t, err)
	defer tty.Close()
	cmd.Stdin, cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = tty, tty, tty, &syscall.SysProcAttr{Setsid: true, Setctty: true}
	require.NoError(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() }) // the end of the test's context has killed it
	term.await("ready> ")
	return term
}

func (term *terminal) press(keys string) {
	_, err := term.file.WriteString(keys)
	require.NoError(term.t, err)
}

// await reads up to the end of a text.
func (term *terminal) await(text string) {
	term.t.Helper()
	require.NoError(term.t, term.file.SetReadDeadline(time.Now().Add(patience)))
	for buffer := make([]byte, 4096); !strings.Contains(term.unread, text); {
		n, err := term.file.Read(buffer)
		require.NoError(term.t, err, "waiting for %q after %q", text, term.unread)
		term.unread += string(buffer[:n])
	}
	_, term.unread, _ = strings.Cut(term.unread, text)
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
