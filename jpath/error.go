package jpath

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/jpathpg/jpathpg/nodematchers"
)

// ErrTooLarge is wrapped by the errors for a query, or the work on a document, that passes a limit.
var ErrTooLarge = error(limitError{})

type limitError struct{}

func (limitError) Error() string { return "JPath limit exceeded" }

// SQLState returns the code by which PostgreSQL reports a program's limit.
func (limitError) SQLState() string { return "54000" }

// An Error is a fault in the text of a query.
type Error struct {
	Offset int    // in bytes, from 0
	Err    error  // what is wrong
	Hint   string // what to write instead, or ""
}

func (e *Error) Error() string { return fmt.Sprintf("invalid JPath at offset %d: %v", e.Offset, e.Err) }

// Unwrap returns e.Err.
func (e *Error) Unwrap() error { return e.Err }

func errorAt(offset int, format string, args ...any) *Error {
	return &Error{Offset: offset, Err: fmt.Errorf(format, args...)}
}

func (e *Error) hint(format string, args ...any) *Error {
	e.Hint = fmt.Sprintf(format, args...)
	return e
}

// foreignStep is one step of a path as JSONPath, jq or JavaScript write it.
var foreignStep = regexp.MustCompile(`^(?:(\.\.|\.\*\*\.?)|[./]?(\*|\[\*?\])|[./]?\[(\d+)\]|` +
	`\.?\['([^'\\]*)'\]|\.?\[("[^"\\]*")\]|[./]?("[^"\\]*")|[./]?([\pL\d_@$-]+))`)

// foreignPathError is the error for text in the style of $.a.b or a[0].
func foreignPathError(text string, offset int, what string) *Error {
	err := errorAt(offset, "%s is not JPath syntax", what)
	if spelled, ok := respell(strings.TrimSpace(text)); ok {
		return err.hint("In JPath, write %s.", spelled)
	}
	return err.hint("In JPath, $.a.b is /a/b, a[0] is /a/0, a[*].b is /a//b and $..b is (/*)b.")
}

// respell translates a plain path of another language.
func respell(path string) (string, bool) {
	if strings.HasPrefix(path, "$.") || strings.HasPrefix(path, "$[") {
		path = path[1:]
	}
	var spelled strings.Builder
	for path != "" && path != "/" {
		m := foreignStep.FindStringSubmatch(path)
		if m == nil {
			return "", false
		}
		path = path[len(m[0]):]
		switch key := m[4] + m[7]; {
		case m[1] != "":
			spelled.WriteString("(/*)")
		case key == "":
			spelled.WriteString("/" + m[3] + m[5] + m[6])
		case isBareLabel(key):
			spelled.WriteString("/" + key)
		default:
			spelled.WriteString("/" + Quote(key))
		}
	}
	return spelled.String() + path, true
}

// callError is the error for a call that gives no matcher.
func callError(name token, err error) *Error {
	e := &Error{Offset: name.offset, Err: err}
	if errors.Is(err, nodematchers.ErrUnknown) && name.text == "Anywhere" {
		return e.hint(`A pattern begins with an object or an array. For a scalar at any depth, write (/*)"x" IsLeaf.`)
	}
	if spelling := nodematchers.Spelling(name.text); errors.Is(err, nodematchers.ErrUnknown) && spelling != "" && spelling != name.text {
		return e.hint("Letter case matters: write %s.", spelling)
	}
	if errors.Is(err, nodematchers.ErrUnknown) {
		return e.hint("For the label %s followed by a group, put a space before the parenthesis.", Quote(name.text))
	}
	return e
}
