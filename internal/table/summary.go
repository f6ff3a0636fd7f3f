package table

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/jsontree/notation"
)

// A Summary remembers the merged paths of a table's first segments, so that a
// view that only has more segments merges only those. The zero Summary is empty.
type Summary struct{ indexed, noted merger }

type merger struct {
	mu      sync.Mutex
	indexes []*index.Index // only compared: their files may be unmapped
	paths   []index.PathInfo
}

// Paths merges the path summaries of the segments' indexes. It counts deleted
// rows until their segment is rewritten. The caller must not change the result,
// which is the same slice on each call.
func (v *View) Paths(ctx context.Context) ([]index.PathInfo, error) {
	if paths := v.paths.Load(); paths != nil {
		return *paths, nil
	}
	all, err := v.mergePaths(ctx, &cmp.Or(v.Summary, &Summary{}).indexed, (*Segment).paths)
	if err == nil {
		v.paths.Store(&all)
	}
	return all, err
}

// NotedPaths is Paths with no Unknown notations. It reads, once, the segments whose indexes lack them.
func (v *View) NotedPaths(ctx context.Context) ([]index.PathInfo, error) {
	return v.mergePaths(ctx, &cmp.Or(v.Summary, &Summary{}).noted, func(s *Segment, ctx context.Context) ([]index.PathInfo, error) {
		if paths, err := s.paths(ctx); err != nil || paths[0].Notations != notation.Unknown {
			return paths, err
		}
		return s.readPaths(ctx)
	})
}

func (v *View) mergePaths(ctx context.Context, summary *merger, pathsOf func(*Segment, context.Context) ([]index.PathInfo, error)) ([]index.PathInfo, error) {
	summary.mu.Lock()
	defer summary.mu.Unlock()
	known := v.Segments[:min(len(v.Segments), len(summary.indexes))]
	if !slices.EqualFunc(known, summary.indexes, func(s Segment, ix *index.Index) bool { return s.Index == ix }) {
		summary.indexes, summary.paths = nil, nil
	}
	all := summary.paths
	for i := len(summary.indexes); i < len(v.Segments); i++ {
		segment := &v.Segments[i]
		var paths []index.PathInfo
		err := Guard(func() (err error) {
			paths, err = pathsOf(segment, ctx)
			return err
		})
		if isDamage(err) {
			v.damaged(segment, err)
		}
		if err = cmp.Or(err, context.Cause(ctx)); err != nil {
			return nil, err
		}
		if all = index.MergePaths(all, paths); segment.Index != nil && i == len(summary.indexes) {
			summary.indexes, summary.paths = append(summary.indexes, segment.Index), all
		}
	}
	return all, nil
}

// SomePaths is Paths for the first segment alone, at a cost that does not grow with the table.
func (v *View) SomePaths(ctx context.Context) ([]index.PathInfo, error) {
	return (&View{Segments: v.Segments[:min(len(v.Segments), 1)]}).Paths(ctx)
}

// Strings returns the strings that the first segment has at a path of keys, or none unless its index lists them all.
func (v *View) Strings(keys []string) (found []string) {
	if len(v.Segments) == 0 || v.Segments[0].Index == nil {
		return nil
	}
	_ = Guard(func() error { // damage is for scans to report
		column, err := v.Segments[0].Index.Column(index.KeyPath(keys...))
		for code := 0; column != nil && code < column.Values(); code++ {
			if value := column.Value(code); value.Kind == index.String {
				found = append(found, strings.Clone(value.Text))
			}
		}
		return err
	})
	return found
}

// paths asks the segment's index, or one built for the moment.
func (s *Segment) paths(ctx context.Context) ([]index.PathInfo, error) {
	if s.Index != nil {
		return s.Index.Paths()
	}
	return s.readPaths(ctx)
}

func (s *Segment) readPaths(ctx context.Context) ([]index.PathInfo, error) {
	builder := index.NewBuilder(index.Policy{})
	if err := s.EachTree(ctx, s.live(), func(_ int, tree *jsontree.Tree) { builder.Add(tree) }); err != nil {
		return nil, err
	}
	ix, err := index.Open(builder.Bytes())
	if err != nil {
		return nil, err
	}
	return ix.Paths()
}
