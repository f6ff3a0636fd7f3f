package objects

import (
	"context"
	"sync"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/outline"
)

// A shape is what has been worked out from a table's path summary, for the snapshot that was last asked about.
type shape struct {
	mu      sync.Mutex
	paths   []index.PathInfo // nil if outline is of some documents only
	outline *outline.Node
}

// A Summarized snapshot knows the paths of its documents. Those of all tables do.
type Summarized interface {
	table.Snapshot
	Paths(context.Context) ([]index.PathInfo, error)
	NotedPaths(context.Context) ([]index.PathInfo, error)
	SomePaths(context.Context) ([]index.PathInfo, error)
	Strings(keys []string) []string
}

func (sc *Scope) Summarized(o *Object) (Summarized, error) {
	snapshot, err := sc.Snapshot(o.Relation.Table)
	if err != nil {
		return nil, err
	}
	return snapshot.(Summarized), nil
}

// OutlineOf returns the paths of a table's documents, as the transaction sees them.
func (sc *Scope) OutlineOf(o *Object) (*outline.Node, error) {
	snapshot, err := sc.Summarized(o)
	if err != nil {
		return nil, err
	}
	paths, err := snapshot.Paths(sc.Context())
	if err != nil {
		return nil, err
	}
	s := &o.Shape
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(paths) == 0 || len(paths) != len(s.paths) || &paths[0] != &s.paths[0] {
		s.paths, s.outline = paths, outline.New(paths)
	}
	return s.outline, nil
}

// SomeOutline returns the paths of some documents that the table has had. It costs nothing after the first time.
func (s *shape) SomeOutline(ctx context.Context, snapshot Summarized) (*outline.Node, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.outline == nil {
		paths, err := snapshot.SomePaths(ctx)
		if err != nil {
			return nil, err
		}
		s.outline = outline.New(paths)
	}
	return s.outline, nil
}
