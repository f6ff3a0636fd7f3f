package bucket

import (
	"context"
	"fmt"
	"io/fs"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/source"
	"github.com/jpathpg/jpathpg/internal/testing/s3test"
)

func list(ctx context.Context, c *Client, prefix string) (entries []source.Entry, _ error) {
	for entry, err := range c.List(ctx, prefix) {
		if err != nil {
			return nil, err
		}
		entries = append(entries, entry)
	}
	return entries, nil
}

func read(ctx context.Context, c *Client, entry source.Entry, offset int64) (string, error) {
	file, _ := c.Open(ctx, entry)
	buf := make([]byte, entry.Size)
	n, err := file.Pread(buf, offset)
	return string(buf[:n]), err
}

var digits = strings.Repeat("0123456789", 100)

// withObject returns a server that has one object of digits, and a client that retries at once.
func withObject(t *testing.T) (*s3test.Server, *Client, source.Entry) {
	server, client := s3test.New(t), New(Config{Backoff: time.Microsecond})
	server.Put("a", digits)
	entries, err := list(t.Context(), client, s3test.URL)
	require.NoError(t, err)
	return server, client, entries[0]
}

func TestListingsArePagedAndKeysAreLiteral(t *testing.T) {
	server, client := s3test.New(t), New(Config{})
	keys := []string{"p/a b", "p/a+b", "p/a%20b", "p/é日本😀", "p/a&b=<c>?d#e", "p/a//b"}
	for n := range 2100 {
		keys = append(keys, fmt.Sprint("p/z", n))
	}
	for _, key := range append(keys, "other") {
		server.Put(key, key)
	}
	entries, err := list(t.Context(), client, s3test.URL+"p/")
	require.NoError(t, err)
	require.Len(t, entries, len(keys))
	require.EqualValues(t, 3, server.Lists.Load())
	for _, key := range keys[:6] {
		i := slices.IndexFunc(entries, func(e source.Entry) bool { return e.Path == s3test.URL+key })
		content, err := read(t.Context(), client, entries[i], 0)
		require.NoError(t, err)
		require.Equal(t, key, content)
	}

	answer := func(body string) {
		server.Fail(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) { fmt.Fprint(w, body) })
	}
	const contents = "<Contents><Key>a+b%2B%01</Key><Size>1</Size></Contents>"
	answer("<ListBucketResult><EncodingType>url</EncodingType><IsTruncated>false</IsTruncated>" + contents + "</ListBucketResult>")
	entries, err = list(t.Context(), client, s3test.URL)
	require.NoError(t, err)
	require.Equal(t, s3test.URL+"a b+\x01", entries[0].Path)

	client = New(Config{Backoff: time.Microsecond})
	for _, body := range []string{
		"", "<html>Log in</html>", "<ListBucketResult><IsTruncated>false</IsTruncated>" + contents,
		"<ListBucketResult><IsTruncated>true</IsTruncated>" + contents + "</ListBucketResult>",
	} {
		answer(body)
		_, err = list(t.Context(), client, s3test.URL)
		require.ErrorContains(t, err, `cannot list "s3://logs/"`, "never a short listing: %s", body)
	}
}

func TestWhatMayPassIsRetried(t *testing.T) {
	refuse := func(status int, code string) s3test.Fault {
		return func(w http.ResponseWriter, _ *http.Request, _ http.Handler) { s3test.Refuse(w, status, code) }
	}
	server, _, entry := withObject(t)
	for name, fault := range map[string]s3test.Fault{
		"SlowDown": refuse(503, "SlowDown"), "InternalError": refuse(500, "InternalError"), "HTTP 429": refuse(429, "Busy"),
		"does not answer": func(_ http.ResponseWriter, r *http.Request, _ http.Handler) { <-r.Context().Done() },
		"attempts":        func(http.ResponseWriter, *http.Request, http.Handler) { panic(http.ErrAbortHandler) },
		"cannot ": func(w http.ResponseWriter, r *http.Request, store http.Handler) {
			whole := httptest.NewRecorder()
			store.ServeHTTP(whole, r)
			maps.Copy(w.Header(), whole.Header())
			w.Header().Set("Content-Length", fmt.Sprint(whole.Body.Len()))
			w.WriteHeader(whole.Code)
			_, _ = w.Write(whole.Body.Bytes()[:whole.Body.Len()/2])
		},
	} {
		config := Config{Backoff: time.Microsecond}
		if name == "does not answer" {
			config.Stall = 200 * time.Millisecond
		}
		client := New(config)
		var failures atomic.Int64
		server.Fail(func(w http.ResponseWriter, r *http.Request, store http.Handler) {
			if failures.Add(-1) >= 0 {
				fault(w, r, store)
			} else {
				store.ServeHTTP(w, r)
			}
		})
		failures.Store(2)
		content, err := read(t.Context(), client, entry, 3)
		require.NoError(t, err, name)
		require.Equal(t, digits[3:], content, name)
		failures.Store(1)
		entries, err := list(t.Context(), client, s3test.URL)
		require.NoError(t, err, name)
		require.Len(t, entries, 1)

		failures.Store(1000)
		var meter source.Meter
		_, err = read(meter.Attach(t.Context()), client, entry, 0)
		require.ErrorContains(t, err, name)
		require.ErrorContains(t, err, `"s3://logs/a"`)
		require.Equal(t, pgtypes.IOError, pgtypes.AsError(err).Code)
		require.EqualValues(t, maxAttempts, meter.Requests.Load())
	}
}

func TestWhatLastsIsNamed(t *testing.T) {
	server, client, entry := withObject(t)
	for _, c := range []struct {
		status               int
		code, sqlstate, says string
		kind                 error
	}{
		{403, "AccessDenied", pgtypes.InsufficientPrivilege, "AccessDenied", fs.ErrPermission},
		{403, "InvalidObjectState", pgtypes.IOError, "archived", fs.ErrPermission},
		{412, "PreconditionFailed", pgtypes.ObjectNotInPrerequisiteState, "412", fs.ErrNotExist},
		{404, "NoSuchKey", pgtypes.ObjectNotInPrerequisiteState, "NoSuchKey", fs.ErrNotExist},
		{404, "NoSuchBucket", pgtypes.UndefinedFile, "NoSuchBucket", nil},
		{301, "PermanentRedirect", pgtypes.IOError, "region eu-north-1", nil},
		{400, "AuthorizationHeaderMalformed", pgtypes.IOError, "region eu-north-1", nil},
	} {
		server.Fail(func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
			if r.Header.Get("If-Match") != entry.ETag {
				t.Error("the read is not conditional")
			}
			w.Header().Set("X-Amz-Bucket-Region", "eu-north-1")
			s3test.Refuse(w, c.status, c.code)
		})
		server.Gets.Store(0)
		_, err := read(t.Context(), client, entry, 0)
		told := pgtypes.AsError(err)
		require.Equal(t, c.sqlstate, told.Code, c.code)
		require.Contains(t, told.Message, c.says)
		require.Contains(t, told.Message, `"s3://logs/a"`)
		require.EqualValues(t, 1, server.Gets.Load())
		if c.kind != nil {
			require.ErrorIs(t, err, c.kind)
		}
	}
}

func TestAStoreThatIgnoresHeaders(t *testing.T) {
	server, client, entry := withObject(t)
	server.Fail(func(w http.ResponseWriter, r *http.Request, store http.Handler) {
		r.Header.Del("Range")
		r.Header.Del("If-Match")
		store.ServeHTTP(w, r)
	})
	_, err := read(t.Context(), client, entry, 5)
	require.ErrorContains(t, err, "range")
	server.Put("a", strings.ToUpper("x"+digits[1:]))
	_, err = read(t.Context(), client, entry, 0)
	require.ErrorIs(t, err, fs.ErrNotExist)
}

func TestCredentials(t *testing.T) {
	server, _, entry := withObject(t)
	var signed atomic.Bool
	server.Fail(func(w http.ResponseWriter, r *http.Request, store http.Handler) {
		signed.Store(r.Header.Get("Authorization") != "")
		store.ServeHTTP(w, r)
	})
	for _, anonymous := range []bool{false, true} {
		_, err := read(t.Context(), New(Config{Anonymous: anonymous}), entry, 0)
		require.NoError(t, err)
		require.Equal(t, !anonymous, signed.Load())
	}
	t.Setenv("AWS_ACCESS_KEY_ID", "")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "")
	_, err := read(t.Context(), New(Config{}), entry, 0)
	require.Contains(t, pgtypes.AsError(err).Hint, "--s3-anonymous")

	for _, url := range []string{"s3://key:" + s3test.Secret + "@logs/a", "s3://", "s3://127.0.0.1:9/a", "s3://l*/a", "s3://logs/a/../b"} {
		_, _, err := Parse(url)
		require.Error(t, err, url)
		require.NotContains(t, err.Error(), s3test.Secret)
	}
}
