package table

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/jpathpg/jpathpg/internal/table/column"
)

const (
	// aheadShare is the part of the disk's limit that columns take before anyone asks for them: a half.
	aheadShare = 2
	// maxAheadColumns bounds the paths of a segment that are tried, the fullest first.
	maxAheadColumns = 2000
	// shortValue is the mean length up to which values are likelier to be grouped and compared than read.
	shortValue = 40
)

// BuildLikelyColumns saves the columns that are likely to be asked for, for the segments that lack them, on so many threads.
func (v *View) BuildLikelyColumns(ctx context.Context, threads int) error {
	var bytes int64
	for i := range v.Segments {
		bytes += v.Segments[i].Bytes
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(threads)
	for i := range v.Segments {
		segment := &v.Segments[i]
		if segment.Index == nil {
			continue
		}
		if folder := v.Columns.folder(segment); folder != nil && ctx.Err() == nil && !folder.HasLikely() {
			group.Go(func() error {
				return Guard(func() error { return v.Columns.buildLikely(ctx, segment, folder, folder.Share(bytes)/aheadShare) })
			})
		}
	}
	return group.Wait()
}

// ColumnBytes returns what the table's columns take on disk.
func (v *View) ColumnBytes() (bytes int64) {
	for i := range v.Segments {
		if v.Segments[i].Index != nil {
			bytes += v.Columns.folder(&v.Segments[i]).Size()
		}
	}
	return bytes
}

// buildLikely builds a column for every path, and keeps as many as fit: those of short values first, and of them the fullest.
func (c *ColumnCache) buildLikely(ctx context.Context, segment *Segment, folder *column.Folder, room int64) error {
	root, err := c.shapeOf(segment)
	if err != nil {
		return err
	}
	loan, err := c.Memory.Borrow(ctx, min(2*segment.Bytes, c.Memory.Limit()), "building columns")
	if err != nil {
		return err
	}
	defer loan.Return()
	folder.Refresh()
	builder := column.NewBuilder(largestColumn(segment))
	root.want(builder, "", root.leastOfFullest(maxAheadColumns), func(path column.Path) bool { return !folder.Has(path, false, segment.Deleted) })
	if err := segment.Each(ctx, segment.live(), builder.Add); err != nil {
		return err
	}
	type candidate struct {
		column.Encoded
		length, values int
	}
	var candidates []candidate
	builder.Finish(segment.Rows, func(path column.Path, built *column.Column) {
		if built != nil && ctx.Err() == nil {
			values, _ := built.Statistics()
			candidates = append(candidates, candidate{column.Encode(path, built), max(column.NewNode(built).SlotSize(), shortValue), values})
		}
	})
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int {
		if a.length == shortValue && b.length == shortValue {
			return cmp.Compare(b.values, a.values)
		}
		return cmp.Compare(a.length, b.length)
	})
	likely := make([]column.Encoded, len(candidates))
	for i, c := range candidates {
		likely[i] = c.Encoded
	}
	folder.Save(segment.Deleted, column.Within(likely, min(room, aheadShare*room-folder.Size())))
	return folder.MarkLikely()
}

func (s *shape) each(visit func(*shape)) {
	visit(s)
	for _, below := range s.members {
		below.each(visit)
	}
	if s.elements != nil {
		s.elements.each(visit)
	}
}

// leastOfFullest returns a number of documents that at most so many paths have more than.
func (s *shape) leastOfFullest(paths int) int64 {
	counts := make([]int64, paths+1)
	s.each(func(s *shape) { counts = append(counts, s.documents) })
	slices.Sort(counts)
	return counts[len(counts)-1-paths]
}

// want asks for the columns of the paths that more than so many documents have.
func (s *shape) want(b *column.Builder, path column.Path, documents int64, lacks func(column.Path) bool) {
	if lacks(path) {
		b.Want(false)
	}
	for _, key := range slices.Sorted(maps.Keys(s.members)) {
		if below := s.members[key]; below.documents > documents {
			below.want(b.Member(key), path.Member(key), documents, lacks)
		}
	}
	if s.elements != nil && s.elements.documents > documents {
		s.elements.want(b.Elements(), path.Elements(), documents, lacks)
	}
}
