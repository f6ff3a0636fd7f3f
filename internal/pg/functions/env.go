package functions

import (
	"context"
	"time"

	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// An Env is what one run of a statement gives its functions. Its goroutines share it.
type Env struct {
	pgtypes.Locale
	// Context ends on cancel or time-out. Its cause is the error to report.
	Context        context.Context
	StatementStart time.Time
	// Memory lends what a large call needs.
	Memory *memory.Budget
	// Notice sends a notice or a warning. It is safe for concurrent use.
	Notice func(*pgtypes.Error)
	// Session is for the functions that other packages register, which assert
	// the interface that they need.
	Session any
}

// Ended returns the cause of the context's end, or nil. An Env may lack a context.
func (e *Env) Ended() error {
	if e == nil || e.Context == nil || e.Context.Err() == nil {
		return nil
	}
	return context.Cause(e.Context)
}
