package files

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/blocks"
	"github.com/jpathpg/jpathpg/internal/table/files/segfile"
	"github.com/jpathpg/jpathpg/internal/table/source"
)

const (
	// maintenanceDelay lets the query that brought a change about finish first.
	maintenanceDelay = 50 * time.Millisecond
	// maintenanceRest is how many times its own length maintenance rests, while the
	// table keeps changing, so that it takes a small share of one core.
	maintenanceRest = 4
	// mergeWidth is how many small segments are merged into one.
	mergeWidth = 8
)

// scheduleMaintenance sees to it that maintain runs after the current version was published.
func (t *Table) scheduleMaintenance() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.maintenanceDue = true; t.maintenance == nil {
		t.maintainAfter(maintenanceDelay)
	}
}

// maintainAfter is called with t.mu held.
func (t *Table) maintainAfter(delay time.Duration) {
	if t.ctx.Err() != nil {
		return
	}
	t.running.Add(1)
	t.maintenance = time.AfterFunc(delay, func() {
		defer t.running.Done()
		t.mu.Lock()
		due := t.maintenanceDue
		if t.maintenanceDue = false; !due {
			t.maintenance = nil
		}
		t.mu.Unlock()
		if !due {
			return
		}
		start := time.Now()
		if err := table.Guard(func() error { return t.maintain(t.ctx) }); err != nil && t.ctx.Err() == nil {
			t.dir.log.Debug("maintenance waits for the next change", "error", err)
		}
		t.mu.Lock()
		defer t.mu.Unlock()
		t.maintainAfter(max(maintenanceDelay, maintenanceRest*time.Since(start)))
	})
}

// maintain does what no query need wait for.
func (t *Table) maintain(ctx context.Context) error {
	defer t.saveOrWarn()
	if err := t.verify(ctx); err != nil {
		return err
	}
	if err := t.compact(ctx); err != nil {
		return err
	}
	return t.watchFiles(ctx)
}

// revise installs what change makes of the current version's parts, which it may replace but not modify.
func (t *Table) revise(ctx context.Context, change func(found **listing, c *content)) error {
	t.work.Lock()
	defer t.work.Unlock()
	found, c := t.current.listing, t.current.content
	if change(&found, &c); found == t.current.listing && c.equal(t.current.content) {
		return nil
	}
	return t.install(ctx, found, c.files, c.segments)
}

// verify checks the whole of each file that has grown and been checked only by a sample.
func (t *Table) verify(ctx context.Context) error {
	v := t.retain()
	defer v.release()
	verified := map[*file]bool{}
	for _, f := range v.files {
		switch {
		case !f.Unverified:
		case f.isIn(ctx, f.entry(), f.blocksFrom(0), allCores()):
			verified[f] = true
		case ctx.Err() != nil:
			return ctx.Err()
		default:
			// A file that has been moved away gets its whole check wherever it turns up.
			if now, _ := source.Stat(f.Path); now.Identity() == f.Stamp.Identity() {
				t.suspects.add(f.ID)
			}
		}
	}
	if len(verified) == 0 {
		return nil
	}
	return t.revise(ctx, func(_ **listing, c *content) {
		c.files = slices.Clone(c.files)
		for i, f := range c.files {
			if verified[f] {
				sure := *f
				sure.Unverified, c.files[i] = false, &sure
			}
		}
	})
}

// compact rewrites one run of segments, if there is one that needs it.
func (t *Table) compact(ctx context.Context) error {
	v := t.retain()
	defer v.release()
	first, end := v.toCompact()
	if first == end {
		return nil
	}
	builder, again := segfile.NewBuilder(t.settings.policy), t.newRowUnwrapper()
	for i := first; i < end; i++ {
		s := v.segments[i]
		shown := s.show(t.access(t.ctx, v), v.has)
		var windows blocks.Cursor
		var damage error
		labelsOf := s.Labels()
		err := shown.EachTree(ctx, index.FullSet(shown.Rows), func(row int, tree *jsontree.Tree) {
			origin, err := s.Origin(row, &windows)
			if err == nil {
				origin.Labels, err = labelsOf(row)
			}
			if origin.Text = tree.Raw(0); err == nil && again != nil {
				tree, err = again.parse(ctx, origin.Text)
			}
			if damage = cmp.Or(damage, err); err == nil {
				builder.Add(origin, tree)
			}
		})
		if err = cmp.Or(err, damage); err != nil {
			return err
		}
	}
	merged, err := t.newSegment(builder.Bytes(), true)
	if err != nil {
		return err
	}
	defer merged.release()
	run := v.segments[first:end]
	return t.revise(ctx, func(_ **listing, c *content) {
		// Some of the run may have lost all their rows since, and so have theirs in the merged segment.
		if at := slices.IndexFunc(c.segments, func(s *segment) bool { return slices.Contains(run, s) }); at >= 0 {
			others := slices.DeleteFunc(slices.Clone(c.segments), func(s *segment) bool { return slices.Contains(run, s) })
			c.segments = slices.Insert(others, at, merged)
		}
	})
}

// toCompact picks a segment with deleted rows, or else a run of small ones. None
// of a run is over half of it, so a document is rewritten once for each doubling.
func (v *version) toCompact() (first, end int) {
	var size int64
	for i, s := range v.view.Segments {
		// The rest of a bucket's segment must be fetched again, which a few expired objects are not worth.
		if deleted := s.Deleted.Count(); deleted > 0 && (!v.table.settings.remote || 2*deleted >= s.Rows) {
			return i, i + 1
		}
		size += s.Bytes
	}
	limit := int64(v.table.segmentSize(size))
	for first = range v.segments {
		var total, largest int64
		rows := 0
		for end = first; end < len(v.segments); end++ {
			s := v.segments[end]
			if rows += s.Rows(); rows > maxSegmentRows || total+s.Bytes > limit {
				break
			}
			total, largest = total+s.Bytes, max(largest, s.Bytes)
		}
		if end-first >= mergeWidth && 2*largest <= total {
			return first, end
		}
	}
	return 0, 0
}

// watchFiles has the system report changes to a table of many files, which spares each snapshot a stat of them all.
func (t *Table) watchFiles(ctx context.Context) error {
	v := t.retain()
	defer v.release()
	if t.settings.remote || v.listing.watch != nil || v.listing.unsure || len(v.listing.files) < watchAbove {
		return nil
	}
	watched := *v.listing
	if watched.watch = newWatch(v.listing); watched.watch == nil {
		return nil
	}
	used := false
	err := t.revise(ctx, func(found **listing, _ *content) {
		if used = *found == v.listing; used {
			*found = &watched
		}
	})
	if !used || err != nil {
		watched.watch.close()
	}
	return err
}
