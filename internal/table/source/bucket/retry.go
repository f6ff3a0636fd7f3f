package bucket

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"net/http"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/smithy-go"
	smithyhttp "github.com/aws/smithy-go/transport/http"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/source"
)

// The pauses between attempts double, and come to at most 6 seconds.
const (
	maxAttempts    = 7
	defaultBackoff = 100 * time.Millisecond
	defaultStall   = 10 * time.Second
)

var (
	errCutOff   = errors.New("the response is cut off")
	errStalled  = errors.New("the store does not answer")
	errReplaced = errors.New("the object has been replaced")
)

// An attempt sends one request. It calls progress whenever some of the answer has come.
type attempt func(ctx context.Context, client *s3.Client, progress func()) error

func (c *Client) retry(ctx context.Context, try attempt) error {
	client, err := c.connect(ctx)
	if err != nil {
		return err
	}
	for n := 1; ; n++ {
		if err = c.once(ctx, client, try); err == nil || !mayPass(err) {
			return err
		} else if n == maxAttempts {
			return exhausted{err}
		}
		pause := c.config.Backoff << (n - 1)
		select {
		case <-time.After(pause/2 + rand.N(pause/2+1)):
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

type exhausted struct{ error }

func (e exhausted) Unwrap() error { return e.error }

func (c *Client) once(ctx context.Context, client *s3.Client, try attempt) error {
	if err := c.requests.Acquire(ctx, 1); err != nil {
		return err
	}
	defer c.requests.Release(1)
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	watchdog := time.AfterFunc(c.config.Stall, func() { cancel(errStalled) })
	defer watchdog.Stop()
	source.Count(ctx, 1, 0)
	err := try(ctx, client, func() { watchdog.Reset(c.config.Stall) })
	if err != nil && ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

// answer returns what the store has said in an error, as far as it has.
func answer(err error) (status int, code string, header http.Header) {
	if response := new(smithyhttp.ResponseError); errors.As(err, &response) && response.Response != nil && response.Response.Response != nil {
		status, header = response.Response.StatusCode, response.Response.Header
	}
	if api := smithy.APIError(nil); errors.As(err, &api) {
		code = api.ErrorCode()
	}
	return status, code, header
}

func mayPass(err error) bool {
	status, code, _ := answer(err)
	unsent, garbled := new(smithyhttp.RequestSendError), new(smithy.DeserializationError)
	return errors.Is(err, errCutOff) || errors.Is(err, errStalled) || errors.As(err, &unsent) ||
		status == http.StatusOK && errors.As(err, &garbled) || code == "RequestTimeout" || code == "SlowDown" ||
		status == http.StatusTooManyRequests || status == http.StatusRequestTimeout || status >= 500 && status != http.StatusNotImplemented
}

// An objectError lasts until somebody does something about the object. It is
// fs.ErrNotExist or fs.ErrPermission. It reads as its cause alone, and unwraps to the whole message.
type objectError struct {
	cause string
	kind  error
	told  *pgtypes.Error
}

func (e *objectError) Error() string   { return e.cause }
func (e *objectError) Unwrap() []error { return []error{e.kind, e.told} }

// failure returns the error for an attempt to list or read what is at a URL.
func failure(ctx context.Context, verb, url string, err error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if told := new(pgtypes.Error); errors.As(err, &told) {
		return pgtypes.Errorf(told.Code, "cannot %s %q: %s", verb, url, told.Message).WithHint("%s", told.Hint)
	}
	status, code, header := answer(err)
	cause, sqlstate := err.Error(), pgtypes.IOError
	var kind error
	if api := smithy.APIError(nil); errors.As(err, &api) {
		cause = fmt.Sprintf("%s (%s, HTTP %d)", cmp.Or(api.ErrorMessage(), http.StatusText(status)), code, status)
	} else if unsent := new(smithyhttp.RequestSendError); errors.As(err, &unsent) {
		cause = cmp.Or(errors.Unwrap(unsent.Err), unsent.Err).Error()
	}
	switch region := header.Get("X-Amz-Bucket-Region"); {
	case region != "" && (status/100 == 3 || code == "AuthorizationHeaderMalformed" || code == "IllegalLocationConstraintException"):
		cause = fmt.Sprintf("the bucket is in the region %s; set AWS_REGION to that", region)
	case code == "NoSuchBucket":
		sqlstate = pgtypes.UndefinedFile
	case errors.Is(err, errReplaced), status == http.StatusPreconditionFailed, status == http.StatusRequestedRangeNotSatisfiable, code == "NoSuchKey":
		sqlstate, kind = pgtypes.ObjectNotInPrerequisiteState, fs.ErrNotExist
	case code == "InvalidObjectState":
		cause, kind = "the object is archived, and must be restored first: "+cause, fs.ErrPermission
	case status == http.StatusForbidden:
		sqlstate, kind = pgtypes.InsufficientPrivilege, fs.ErrPermission
	case errors.As(err, new(exhausted)):
		cause += fmt.Sprintf(", after %d attempts", maxAttempts)
	}
	told := pgtypes.Errorf(sqlstate, "cannot %s %q: %s", verb, url, cause)
	if kind == nil || verb == "list" {
		return told
	}
	return &objectError{cause, kind, told}
}
