package testenv

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// ErrNoPostgres means that PostgreSQL 15 is not installed.
var ErrNoPostgres = errors.New("PostgreSQL 15 is not installed (set PG_BINDIR if it is)")

// PostgresTool returns the path of one of PostgreSQL 15's programs.
func PostgresTool(name string) (string, error) {
	dirs := []string{os.Getenv("PG_BINDIR"), "/usr/lib/postgresql/15/bin", "/usr/pgsql-15/bin", "/opt/homebrew/opt/postgresql@15/bin"}
	if path, err := exec.LookPath("postgres"); err == nil {
		dirs = append(dirs, filepath.Dir(path))
	}
	for _, dir := range dirs {
		if dir == "" {
			continue
		}
		version, err := exec.Command(filepath.Join(dir, "postgres"), "--version").Output()
		if err == nil && strings.Contains(string(version), ") 15.") {
			return exec.LookPath(filepath.Join(dir, name))
		}
	}
	return "", ErrNoPostgres
}

// A Postgres is a private PostgreSQL on loopback: UTF8, collation C, UTC,
// with the user and the database "postgres" and no password.
type Postgres struct {
	Port int
	// Dir holds the cluster and the log. The server can read what is put there.
	Dir string

	server *exec.Cmd
	exited chan struct{}
}

// StartPostgres makes a cluster of PostgreSQL 15 in a temporary directory and starts it. Each
// setting is name=value, and overrides the defaults, of which one is fsync=off.
func StartPostgres(settings ...string) (*Postgres, error) {
	dir, err := os.MkdirTemp("", "jpathpg-postgres-")
	if err != nil {
		return nil, err
	}
	p, err := StartPostgresIn(dir, settings...)
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	return p, nil
}

// StartPostgresIn is StartPostgres for the cluster in dir, which it makes if there is none.
func StartPostgresIn(dir string, settings ...string) (*Postgres, error) {
	initdb, err := PostgresTool("initdb")
	if err != nil {
		return nil, err
	}
	return startCluster(initdb, dir, settings)
}

// startCluster runs the server that is installed beside initdb.
func startCluster(initdb, dir string, settings []string) (_ *Postgres, err error) {
	p := &Postgres{Dir: dir}
	defer func() {
		if err != nil {
			p.end(syscall.SIGQUIT)
		}
	}()
	owner, err := unprivileged(p.Dir)
	if err != nil {
		return nil, err
	}
	command := func(path string, args ...string) *exec.Cmd {
		cmd := exec.Command(path, append([]string{"-D", "data"}, args...)...)
		cmd.Dir, cmd.SysProcAttr = p.Dir, &syscall.SysProcAttr{Credential: owner}
		return cmd
	}
	if _, err := os.Stat(filepath.Join(dir, "data")); err != nil {
		if out, err := command(initdb, "-N", "-A", "trust", "-U", "postgres", "-E", "UTF8", "--locale=C").CombinedOutput(); err != nil {
			return nil, fmt.Errorf("initdb: %w: %s", err, out)
		}
	}
	if p.Port, err = FreePort(); err != nil {
		return nil, err
	}
	args := []string{"-p", strconv.Itoa(p.Port), "-h", "127.0.0.1", "-k", "", "-c", "fsync=off", "-c", "timezone=UTC"}
	for _, s := range settings {
		args = append(args, "-c", s)
	}
	return p, p.run(command(filepath.Join(filepath.Dir(initdb), "postgres"), args...))
}

// unprivileged gives dir to another account if this is root, as which PostgreSQL refuses to run.
func unprivileged(dir string) (*syscall.Credential, error) {
	if os.Geteuid() != 0 {
		return nil, nil
	}
	account, err := user.Lookup("postgres")
	if err != nil {
		if account, err = user.Lookup("nobody"); err != nil {
			return nil, err
		}
	}
	var owner syscall.Credential
	if _, err := fmt.Sscan(account.Uid+" "+account.Gid, &owner.Uid, &owner.Gid); err != nil {
		return nil, err
	}
	return &owner, os.Chown(dir, int(owner.Uid), int(owner.Gid))
}

// run starts the server and waits until it answers.
func (p *Postgres) run(server *exec.Cmd) error {
	log, err := os.Create(filepath.Join(p.Dir, "log"))
	if err != nil {
		return err
	}
	defer log.Close()
	server.Stdout, server.Stderr = log, log
	if err := server.Start(); err != nil {
		return err
	}
	p.server, p.exited = server, make(chan struct{})
	go func() {
		_ = server.Wait() // its log says more
		close(p.exited)
	}()
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	defer cancel()
	for {
		conn, err := pgconn.Connect(ctx, p.DSN())
		if err == nil {
			return conn.Close(ctx)
		}
		select {
		case <-time.After(25 * time.Millisecond):
			continue
		case <-p.exited:
		case <-ctx.Done():
		}
		said, _ := os.ReadFile(log.Name())
		return fmt.Errorf("postgres did not start: %w: %s", err, said)
	}
}

// DSN returns the connection string.
func (p *Postgres) DSN() string {
	return fmt.Sprintf("postgres://postgres@127.0.0.1:%d/postgres?sslmode=disable", p.Port)
}

// Stop ends the server at once and removes its files.
func (p *Postgres) Stop() {
	p.end(syscall.SIGQUIT)
	_ = os.RemoveAll(p.Dir)
}

// Shutdown ends the server cleanly and keeps its files.
func (p *Postgres) Shutdown() { p.end(syscall.SIGINT) }

func (p *Postgres) end(signal os.Signal) {
	if p.server != nil {
		_ = p.server.Process.Signal(signal) // it may have ended already
		<-p.exited
	}
}

// oracleMinor is the minor release of PostgreSQL 15 whose answers are recorded. Earlier ones have bugs that it mended.
const oracleMinor = 20

// checkOracle says why the installed PostgreSQL cannot be compared with, if it cannot.
func checkOracle() error {
	path, err := PostgresTool("postgres")
	if err != nil {
		return err
	}
	version, err := exec.Command(path, "--version").Output()
	if err != nil {
		return err
	}
	var minor int
	_, rest, _ := strings.Cut(string(version), ") 15.")
	if _, err := fmt.Sscanf(rest, "%d", &minor); err != nil || minor < oracleMinor {
		return fmt.Errorf("%s is older than 15.%d, whose answers the tests expect", strings.TrimSpace(string(version)), oracleMinor)
	}
	return nil
}

// NewPostgres is StartPostgres for a test, which stops it when it ends. A server older than the recordings counts as absent.
func NewPostgres(t testing.TB, settings ...string) *Postgres {
	t.Helper()
	if err := checkOracle(); err != nil {
		Missing(t, "%v", err)
	}
	p, err := StartPostgres(settings...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(p.Stop)
	return p
}
