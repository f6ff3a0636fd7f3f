package pgtypes

import (
	"context"
	"errors"
	"fmt"

	"github.com/jpathpg/jpathpg/internal/memory"
)

// An Error is an error or a notice as a client gets it.
type Error struct {
	Severity string // empty means ERROR
	Code     string // SQLSTATE
	Message  string
	Detail   string
	Hint     string
	Where    string
	// Position counts bytes of the statement's text from 1, and is 0 when there
	// is none. The session turns it into characters for the client.
	Position int
}

// Errorf returns an error with a SQLSTATE.
func Errorf(code, format string, args ...any) *Error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

// Unsupported returns the error for something that PostgreSQL has and jpathpg lacks.
func Unsupported(format string, args ...any) *Error {
	return Errorf(FeatureNotSupported, format+" is not supported", args...)
}

// Warningf returns a WARNING.
func Warningf(code, format string, args ...any) *Error {
	return &Error{Severity: "WARNING", Code: code, Message: fmt.Sprintf(format, args...)}
}

// Noticef returns a NOTICE.
func Noticef(format string, args ...any) *Error {
	return &Error{Severity: "NOTICE", Code: SuccessfulCompletion, Message: fmt.Sprintf(format, args...)}
}

func (e *Error) Error() string { return e.Message }

// SQLState returns the code.
func (e *Error) SQLState() string { return e.Code }

// WithDetail returns a copy of e with a detail.
func (e Error) WithDetail(format string, args ...any) *Error {
	e.Detail = fmt.Sprintf(format, args...)
	return &e
}

// WithHint returns a copy of e with a hint.
func (e Error) WithHint(format string, args ...any) *Error {
	e.Hint = fmt.Sprintf(format, args...)
	return &e
}

// AsError returns err as a client should see it. An error of another package
// names its code with a method SQLState() string; one with none is internal.
func AsError(err error) *Error {
	var e *Error
	var full *memory.Error
	var coded interface{ SQLState() string }
	switch {
	case errors.As(err, &e):
		return e
	case errors.As(err, &full):
		return &Error{Code: OutOfMemory, Message: err.Error(), Detail: full.Detail(), Hint: "Ask for less at once, or raise --memory-limit."}
	case errors.As(err, &coded):
		return &Error{Code: coded.SQLState(), Message: err.Error()}
	case errors.Is(err, context.Canceled):
		return Errorf(QueryCanceled, "canceling statement due to user request")
	case errors.Is(err, context.DeadlineExceeded):
		return Errorf(QueryCanceled, "canceling statement due to statement timeout")
	}
	return &Error{Code: InternalError, Message: err.Error()}
}
