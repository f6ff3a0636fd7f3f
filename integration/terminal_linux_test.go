package integration

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

// patience bounds each wait for a program on a terminal.
const patience = 30 * time.Second

// A terminal is the user's end of a pseudo-terminal.
type terminal struct {
	t      *testing.T
	cmd    *exec.Cmd
	file   *os.File
	unread string
}

// startInTerminal starts a command, which the end of the test's context must kill.
func startInTerminal(t *testing.T, cmd *exec.Cmd, columns uint16) *terminal {
	fd, err := unix.Open("/dev/ptmx", unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		testenv.Missing(t, "no pseudo-terminal: %v", err)
	}
	term := &terminal{t: t, cmd: cmd, file: os.NewFile(uintptr(fd), "terminal")}
	t.Cleanup(func() { term.file.Close() })
	require.NoError(t, unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0))
	require.NoError(t, unix.IoctlSetWinsize(fd, unix.TIOCSWINSZ, &unix.Winsize{Row: 50, Col: columns}))
	number, err := unix.IoctlGetInt(fd, unix.TIOCGPTN)
	require.NoError(t, err)
	tty, err := os.OpenFile(fmt.Sprintf("/dev/pts/%d", number), os.O_RDWR|syscall.O_NOCTTY, 0)
	require.NoError(t, err)
	defer tty.Close()
	cmd.Stdin, cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = tty, tty, tty, &syscall.SysProcAttr{Setsid: true, Setctty: true}
	require.NoError(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() })
	return term
}

func (term *terminal) press(keys string) {
	_, err := term.file.WriteString(keys)
	require.NoError(term.t, err)
}

// await reads up to the end of a text, and returns what came before it.
func (term *terminal) await(text string) (before string) {
	term.t.Helper()
	require.NoError(term.t, term.file.SetReadDeadline(time.Now().Add(patience)))
	for buffer := make([]byte, 4096); !strings.Contains(term.unread, text); {
		n, err := term.file.Read(buffer)
		require.NoError(term.t, err, "waiting for %q after %q", text, term.unread)
		term.unread += string(buffer[:n])
	}
	before, term.unread, _ = strings.Cut(term.unread, text)
	return before
}
