package nodematchers

import (
	"context"
	"errors"
)

// A Script is a matcher that a user wrote. It is a pure function of the label,
// and safe for concurrent use.
type Script interface {
	// Test sets verdicts[i] to the verdict on labels[i]. It does not keep the labels.
	Test(ctx context.Context, labels []Label, verdicts []bool) error
}

// Scripts finds the scripts that a query names. Package javascript implements it.
type Scripts interface {
	// Inline returns the script of JavaScript("source").
	Inline(source string) (Script, error)
	// Named returns the script of name(args), or an error that wraps ErrUnknown.
	Named(name string, args []Label) (Script, error)
}

var (
	// ErrUnknown is the error for a call of a name that is no matcher.
	ErrUnknown = errors.New("unknown nodematcher")
	// ErrNoScripts is the error for a script where none may run.
	ErrNoScripts = errors.New("JavaScript nodematchers are turned off here")
)
