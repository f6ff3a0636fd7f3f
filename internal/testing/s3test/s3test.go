// Package s3test runs an S3 server on loopback, behind a proxy that counts, delays and fails requests.
package s3test

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
	"github.com/stretchr/testify/require"
)

// The one bucket, and the secret that must never be shown.
const (
	Bucket = "logs"
	URL    = "s3://" + Bucket + "/"
	Secret = "test-secret-access-key"
)

// A Fault answers a request in the store's place, or passes it on.
type Fault func(w http.ResponseWriter, r *http.Request, store http.Handler)

// A Server is a store with one bucket.
type Server struct {
	// Lists and Gets count requests, and Bytes what the store has sent of objects.
	Lists, Gets, Bytes atomic.Int64
	// Delay is added to each request, in nanoseconds.
	Delay atomic.Int64
	// Env is what points a process at this server, and at nothing else.
	Env []string

	t       testing.TB
	backend *s3mem.Backend
	store   http.Handler
	fault   atomic.Pointer[Fault]
}

// New starts a server, and sets the test's own environment to its Env.
func New(t testing.TB) *Server {
	s := &Server{t: t, backend: s3mem.New()}
	require.NoError(t, s.backend.CreateBucket(Bucket))
	s.store = gofakes3.New(s.backend).Server()
	web := httptest.NewServer(s)
	t.Cleanup(web.Close)
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "AWS_") {
			t.Setenv(name, "")
			os.Unsetenv(name)
		}
	}
	none := filepath.Join(t.TempDir(), "none")
	s.Env = []string{
		"AWS_ENDPOINT_URL=" + web.URL, "AWS_EC2_METADATA_DISABLED=true", "AWS_ACCESS_KEY_ID=test", "AWS_SECRET_ACCESS_KEY=" + Secret,
		"AWS_CONFIG_FILE=" + none, "AWS_SHARED_CREDENTIALS_FILE=" + none,
	}
	for _, variable := range s.Env {
		name, value, _ := strings.Cut(variable, "=")
		t.Setenv(name, value)
	}
	return s
}

// Put writes an object.
func (s *Server) Put(key, content string) {
	_, err := s.backend.PutObject(Bucket, key, map[string]string{}, strings.NewReader(content), int64(len(content)), nil)
	require.NoError(s.t, err)
}

// Delete removes an object.
func (s *Server) Delete(key string) {
	_, err := s.backend.DeleteObject(Bucket, key)
	require.NoError(s.t, err)
}

// Fail has every request go through a fault from now on, or through none if it is nil.
func (s *Server) Fail(fault Fault) { s.fault.Store(&fault) }

// IsList reports whether a request is for a listing.
func IsList(r *http.Request) bool { return r.URL.Query().Has("list-type") }

// Refuse answers with one of S3's errors.
func Refuse(w http.ResponseWriter, status int, code string) {
	w.WriteHeader(status)
	_, _ = w.Write([]byte("<Error><Code>" + code + "</Code><Message>" + http.StatusText(status) + "</Message></Error>"))
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	time.Sleep(time.Duration(s.Delay.Load()))
	if IsList(r) {
		s.Lists.Add(1)
	} else {
		s.Gets.Add(1)
		w = counting{w, &s.Bytes}
	}
	if fault := s.fault.Load(); fault != nil && *fault != nil {
		(*fault)(w, r, s.store)
	} else {
		s.store.ServeHTTP(w, r)
	}
}

type counting struct {
	http.ResponseWriter
	bytes *atomic.Int64
}

func (c counting) Write(data []byte) (int, error) {
	c.bytes.Add(int64(len(data)))
	return c.ResponseWriter.Write(data)
}
