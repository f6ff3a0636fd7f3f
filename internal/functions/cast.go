package functions

import "github.com/jpathpg/jpathpg/internal/pgtypes"

// CastContext says where a cast applies without being asked for.
type CastContext uint8

// The contexts, from the widest to the narrowest.
const (
	Implicit CastContext = iota
	Assignment
	Explicit
)

// Cast returns the conversion between two types.
func Cast(from, to *pgtypes.Type) (f *Func, ctx CastContext, ok bool) { return nil, Implicit, from == to }
