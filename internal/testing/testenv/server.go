package testenv

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"time"
)

// Build compiles jpathpg into dir, and returns the program's path.
func Build(dir string) (string, error) {
	root, err := Root()
	if err != nil {
		return "", err
	}
	// go test caches a result until a file that the test looked at changes, and does not see what the compiler reads.
	err = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Name() == ".git" && entry.IsDir() {
			return fs.SkipDir
		}
		if err == nil && strings.HasSuffix(path, ".go") {
			_, err = os.Stat(path)
		}
		return err
	})
	if err != nil {
		return "", err
	}
	binary := filepath.Join(dir, "jpathpg")
	build := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s", "-o", binary, "./cmd/jpathpg")
	build.Dir = root
	if out, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("go build: %w\n%s", err, out)
	}
	return binary, nil
}

// Environ returns the environment without the variables that would configure jpathpg or a PostgreSQL client.
func Environ() (env []string) {
	for _, entry := range os.Environ() {
		if !strings.HasPrefix(entry, "JPATHPG_") && !strings.HasPrefix(entry, "PG") {
			env = append(env, entry)
		}
	}
	return env
}

// A Server is a running jpathpg serve.
type Server struct {
	// Addr is where it takes clients, and MetricsAddr where it serves metrics if it was asked to.
	Addr, MetricsAddr string
	Process           *os.Process

	exited chan struct{}
	err    error // of its exit

	mu  sync.Mutex
	log strings.Builder
}

// StartServer runs binary serve on a free loopback port, with further variables and arguments, until it listens.
func StartServer(binary string, env []string, args ...string) (*Server, error) {
	cmd := exec.Command(binary, append([]string{"serve", "--listen=127.0.0.1:0", "--log-format=json"}, args...)...)
	cmd.Env = append(Environ(), env...)
	stderr, err := cmd.StderrPipe()
	if err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	s := &Server{Process: cmd.Process, exited: make(chan struct{})}
	listening := make(chan struct{})
	go func() {
		s.readLog(stderr, listening)
		s.err = cmd.Wait()
		close(s.exited)
	}()
	select {
	case <-listening:
		return s, nil
	case <-s.exited:
	case <-time.After(time.Minute):
	}
	return nil, fmt.Errorf("jpathpg did not start: %w\n%s", s.Stop(os.Kill), s.Log())
}

func (s *Server) readLog(stderr io.Reader, listening chan<- struct{}) {
	for lines := bufio.NewReader(stderr); ; {
		line, err := lines.ReadBytes('\n')
		s.mu.Lock()
		s.log.Write(line)
		s.mu.Unlock()
		if err != nil {
			return
		}
		var entry struct{ Msg, Address string }
		switch _ = json.Unmarshal(line, &entry); entry.Msg { // a line that is not JSON is only kept
		case "serving metrics":
			s.MetricsAddr = entry.Address
		case "listening":
			s.Addr = entry.Address
			close(listening)
		}
	}
}

// DSN returns a connection string with the user and the database "postgres", and no password.
func (s *Server) DSN() string { return "postgres://postgres@" + s.Addr + "/postgres?sslmode=disable" }

// Log returns what the server has written to standard error.
func (s *Server) Log() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.log.String()
}

// Stop sends a signal, waits for the server to end, and returns how it did. It may be called again.
func (s *Server) Stop(signal os.Signal) error {
	_ = s.Process.Signal(signal) // it may have ended already
	select {
	case <-s.exited:
		return s.err
	case <-time.After(time.Minute):
		_ = s.Process.Kill()
		<-s.exited
		return fmt.Errorf("jpathpg did not end within a minute of %v", signal)
	}
}
