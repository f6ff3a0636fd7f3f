// Package testenv finds what tests and benchmarks need from outside the module:
// tools, the shared material, and a private PostgreSQL.
//
// What is absent skips the test with a reason. With CI=true it fails the test
// instead, so that a green run there has left nothing out.
package testenv

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Missing ends a test for lack of something.
func Missing(t testing.TB, format string, args ...any) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf("CI=true, but "+format, args...)
	}
	t.Skipf(format, args...)
}

// Tool returns the path of a program on PATH or among PostgreSQL's.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if target, _ := filepath.EvalSymlinks(path); filepath.Base(target) == "pg_wrapper" {
		err = exec.Command(path, "--version").Run() // Debian's wrapper can be there without a program behind it
	}
	if err != nil {
		path, err = PostgresTool(name)
	}
	if err != nil {
		Missing(t, "%s is not installed", name)
	}
	return path
}

// Root returns the checkout's directory, which must hold the working directory.
func Root() (string, error) {
	dir, err := os.Getwd()
	if err != nil {
		return "", err
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "cmd", "jpathpg")); err == nil {
			return dir, nil
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			return "", errors.New("the working directory is outside the checkout")
		}
		dir = parent
	}
}

// FindShared returns the path of a file of the shared material, the directory
// "shared" beside the module's. The name has slashes, as in "cases/jpath.json".
func FindShared(name string) (string, error) {
	root, err := Root()
	if err != nil {
		return "", err
	}
	path := filepath.Join(filepath.Dir(root), "shared", filepath.FromSlash(name))
	_, err = os.Stat(path)
	return path, err
}

// Shared is FindShared for a test.
func Shared(t testing.TB, name string) string {
	t.Helper()
	path, err := FindShared(name)
	if err != nil {
		Missing(t, "the shared material is absent: %v", err)
	}
	return path
}

// ReadShared returns a file of the shared material, unpacked if its name ends in .gz.
func ReadShared(t testing.TB, name string) []byte {
	t.Helper()
	data, err := readFile(Shared(t, name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func readFile(path string) ([]byte, error) {
	if !strings.HasSuffix(path, ".gz") {
		return os.ReadFile(path)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	r, err := gzip.NewReader(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return io.ReadAll(r)
}

// FreePort returns a loopback port that was free a moment ago.
func FreePort() (int, error) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return 0, err
	}
	defer l.Close()
	return l.Addr().(*net.TCPAddr).Port, nil
}
