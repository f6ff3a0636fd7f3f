package files

import (
	"cmp"
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/layout"
)

// A table has about segmentsWanted segments, so that all cores have work, while
// they are within these sizes. Larger ones index better and are fewer to ask.
const (
	minSegmentSize = 16 << 20
	maxSegmentSize = 64 << 20
	segmentsWanted = 32
	// expansion is about how much longer JSON is than its compressed form.
	expansion = 8
)

// build does the tasks, and returns their segments in order, even along with an
// error. One goroutine cuts the text into jobs, and each is parsed and indexed by another.
func (t *Table) build(ctx context.Context, tasks []task, isStream bool) ([]*segment, *outage, error) {
	if len(tasks) == 0 {
		return nil, nil, nil
	}
	if err := t.store.builds.Acquire(ctx, 1); err != nil {
		return nil, nil, err
	}
	defer t.store.builds.Release(1)
	var total int64
	for _, task := range tasks {
		total += task.file.Stamp.Size - task.from
	}
	t.progress.begin(total)
	size := t.segmentSize(textSize(tasks))
	if isStream {
		size = t.segmentSize(streamSize)
	}

	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(allCores() + 1) // with the cutter
	var jobs []*job
	indexers := newIndexers(t, &t.progress, true)
	c := &cutter{Table: t, isStream: isStream, buffers: &t.store.buffers, progress: &t.progress, size: size, later: size}
	c.dispatch = func(j *job) {
		jobs = append(jobs, j)
		group.Go(func() error {
			defer func() {
				c.buffers.put(j.buffer)
				j.buffer = nil
			}()
			return indexers.do(ctx, j)
		})
	}
	group.Go(func() error { return table.Guard(func() error { return c.cut(ctx, tasks) }) })
	err := group.Wait()
	return tally(jobs), c.outage, err
}

// textSize returns about how much text the tasks have to read.
func textSize(tasks []task) (size int64) {
	for _, task := range tasks {
		size += task.textSize()
	}
	return size
}

func (t task) textSize() int64 {
	size := t.file.Stamp.Size - t.from
	if compressionSuffix.MatchString(t.file.Path) {
		return size * expansion
	}
	return size
}

func (t *Table) segmentSize(tableSize int64) int {
	if t.settings.SegmentSize > 0 {
		return t.settings.SegmentSize
	}
	size := int64(t.store.memory().Portion(int(min(max(tableSize/segmentsWanted, minSegmentSize), maxSegmentSize))))
	if tableSize > size {
		// Equal shares, with room for the document that each cut carries over, leave no scrap of a last segment.
		size = tableSize / ((tableSize + size - 1) / size)
		size += size / 128
	}
	return int(size)
}

// tally adds what the jobs have found to their files, and returns their segments.
func tally(jobs []*job) (segments []*segment) {
	for _, job := range jobs {
		segments = append(segments, job.segments...)
		for i := range job.pieces {
			job.pieces[i].file.add(&job.pieces[i])
		}
	}
	return segments
}

// add notes what was found in the file's next piece.
func (f *file) add(p *piece) {
	if p.failure != nil {
		*f = file{ID: f.ID, Path: f.Path, Stamp: f.Stamp, Unread: f.Unread, gone: f.gone, Rejected: 1, Rejects: []layout.Fault{*p.failure}}
		return
	}
	if f.Documents == 0 && f.Wrapper == "" {
		f.Wrapper = p.wrapper
	}
	f.Embedded = cmp.Or(f.Embedded, p.embedded)
	f.Liberties.Add(p.end.Liberties)
	f.Documents, f.Replaced, f.Rejected = f.Documents+p.documents, f.Replaced+p.replaced, f.Rejected+p.rejected
	f.Rejects = append(f.Rejects, p.rejects[:min(len(p.rejects), maxRejects-len(f.Rejects))]...)
	f.Rejects, f.End = slices.Clip(f.Rejects), p.end
}
