package table

import "github.com/jpathpg/jpathpg/jpath"

// A Template is a template index.
type Template struct {
	Name  string
	Query *jpath.Query
}

// A ColumnCache keeps path columns.
type ColumnCache struct{}

// NewColumnCache returns a cache of at most budget bytes, or of a default size for 0.
func NewColumnCache(budget int64) *ColumnCache { return &ColumnCache{} }
