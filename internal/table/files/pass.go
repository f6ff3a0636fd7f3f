package files

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/files/segfile"
	"github.com/jpathpg/jpathpg/internal/table/source"
)

const (
	// passJobSize keeps a job's text in the processor's cache from when it is validated until it has been scanned.
	passJobSize = 2 << 20
	// maxPassJobs is the number of jobs from which they grow instead.
	maxPassJobs = 4096
)

// A pass reads what a preview has not indexed, once for all its scans, and only as far as they ask.
//
// One goroutine cuts the text into jobs. Each is validated when it is first asked for, and
// becomes a segment with the places and checksums of its documents, which later scans go by.
//
// Scans get the very error that an indexed table would give. It counts the faults
// of all files, so the first of them has the pass read on to the end.
type pass struct {
	preview  *version
	files    []*file // as they will be at the end
	tasks    []task
	text     int64 // about how much they have
	size     int   // of a job
	indexers *indexers
	progress progress
	meter    source.Meter
	held     heldFiles // nil for a stream or a bucket

	ctx     context.Context
	cancel  context.CancelFunc
	running sync.WaitGroup
	started sync.Once

	warnings []*pgtypes.Error // of what is indexed
	failing  atomic.Bool      // the table has an error, or a file whose rows may all be skipped
	spoiled  atomic.Bool      // it is of no use to later snapshots
	judging  sync.Once
	final    atomic.Pointer[version] // of all the files, once they have been read

	mu      sync.Mutex
	changed chan struct{} // closed and replaced when any of these changes
	jobs    []*passJob
	wanted  int // how many jobs have been asked for
	ended   bool
	err     error   // that the cutter ended with
	outage  *outage // that it met instead
}

type passJob struct {
	*job
	last     bool   // its last piece ends a file
	ending   string // the path of the file that it ends in, unless that is plain
	claimed  atomic.Bool
	done     chan struct{}
	err      error
	warnings []*pgtypes.Error // of its rows alone
}

func newPass(preview *version, files []*file, tasks []task, index bool) *pass {
	t := preview.table
	p := &pass{preview: preview, files: files, tasks: tasks, text: textSize(tasks), changed: make(chan struct{})}
	if preview.listing.isStream {
		p.text = streamSize
	}
	p.indexers = newIndexers(t, &p.progress, index)
	p.ctx, p.cancel = context.WithCancel(p.meter.Attach(context.WithoutCancel(t.ctx)))
	if !preview.listing.isStream && !t.settings.remote {
		p.held = hold(p.ctx, tasks)
	}
	switch p.size = t.segmentSize(p.text); {
	case t.settings.SegmentSize > 0:
	case index:
		p.size = min(p.size, max(minSegmentSize, bufferBudget/(allCores()+1)))
	default:
		p.size = min(p.size, max(passJobSize, int(p.text/maxPassJobs)))
	}
	p.warnings = p.judge(preview.listing, preview.files)
	return p
}

// judge returns the warnings of some files, and notes an error.
func (p *pass) judge(found *listing, files []*file) []*pgtypes.Error {
	err, warnings := p.preview.table.judge(found, files)
	if err != nil {
		p.failing.Store(true)
	}
	return warnings
}

// close ends the pass, which may be nil.
func (p *pass) close() {
	if p == nil {
		return
	}
	p.cancel()
	p.running.Wait()
	p.held.close()
	for _, j := range p.jobs {
		releaseAll(j.segments)
	}
	if final := p.final.Load(); final != nil {
		final.release()
	}
}

// cut keeps one job ahead of those that have been asked for.
func (p *pass) cut() {
	t := p.preview.table
	isStream := p.preview.listing.isStream
	c := &cutter{Table: t, isStream: isStream, buffers: &t.store.passBuffers, progress: &p.progress, size: min(p.size, passJobSize), later: p.size}
	if p.held != nil {
		c.from = p.held
	}
	c.dispatch = func(j *job) {
		j.forQuery = true
		last := &j.pieces[len(j.pieces)-1]
		next := &passJob{job: j, last: last.Last, done: make(chan struct{})}
		if !last.whole {
			next.ending = last.location.Entry.Path
		}
		if slices.ContainsFunc(j.pieces, func(p piece) bool { return p.failure != nil }) {
			p.failing.Store(true)
		}
		p.change(func() { p.jobs = append(p.jobs, next) })
		_ = p.await(p.ctx, func() bool { return len(p.jobs) <= p.wanted }) // the cutter sees the context too
	}
	err := table.Guard(func() error { return c.cut(p.ctx, p.tasks) })
	for _, task := range p.tasks {
		if err == nil && !isStream && t.torn(p.ctx, task) && !p.held.vouchFor(p.ctx, task) {
			err = segfile.Changed(task.file.Path)
		}
	}
	if err != nil || c.outage != nil {
		p.spoiled.Store(true)
	}
	p.change(func() { p.ended, p.err, p.outage = true, err, c.outage })
}

func (p *pass) change(change func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change()
	close(p.changed)
	p.changed = make(chan struct{})
}

// await waits until ready, which is called with the lock held, is true.
func (p *pass) await(ctx context.Context, ready func() bool) error {
	for {
		p.mu.Lock()
		done, changed := ready(), p.changed
		p.mu.Unlock()
		if done {
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// job returns a job that is done, or nil after the last. The first to ask for it owns its buffer, and calls
// recycle. Its tap, which may be nil, gets the rows, unless they are indexed.
func (p *pass) job(ctx context.Context, number int, tap *table.Tap) (j *passJob, owner bool, err error) {
	p.started.Do(func() { p.running.Go(p.cut) })
	p.change(func() { p.wanted = max(p.wanted, number+1) })
	interrupted := p.await(ctx, func() bool {
		if number < len(p.jobs) {
			j = p.jobs[number]
		} else {
			err = p.err
		}
		return j != nil || p.ended
	})
	if interrupted != nil {
		return nil, false, interrupted
	} else if j == nil {
		return nil, false, err
	}
	// Other scans may need the job, so it goes on if this one is cancelled.
	if owner = !j.claimed.Swap(true); owner {
		if !p.indexers.index {
			j.tap = tap
		}
		p.running.Go(func() { p.do(j) })
	}
	select {
	case <-j.done:
		return j, owner, j.err
	case <-ctx.Done():
		return nil, false, context.Cause(ctx)
	}
}

func (p *pass) do(j *passJob) {
	defer close(j.done)
	if j.err, j.tap = p.indexers.do(p.ctx, j.job), nil; j.err != nil {
		p.spoiled.Store(true)
		return
	}
	alone := make([]*file, len(j.pieces))
	for i := range j.pieces {
		alone[i] = &file{Path: j.pieces[i].location.Name}
		alone[i].add(&j.pieces[i])
	}
	j.warnings = p.judge(nil, alone)
}

// checkEnding sees to it that no row is given which is then skipped with all of its
// file, as a checksum at the end of compressed data may demand. The job may be nil.
func (p *pass) checkEnding(ctx context.Context, j *passJob, number int) error {
	if j == nil || j.ending == "" || !p.preview.table.settings.SkipErrors {
		return nil
	}
	return p.await(ctx, func() bool {
		hasNext := number+1 < len(p.jobs)
		if hasNext && p.jobs[number+1].ending == j.ending {
			p.failing.Store(true)
		}
		return hasNext || p.ended
	})
}

func (p *pass) recycle(j *passJob) {
	p.preview.table.store.passBuffers.put(j.buffer)
	j.buffer, j.spans = nil, nil
}

// finish reads all that is left, and returns the version that has it.
func (p *pass) finish(ctx context.Context) (*version, error) {
	if final := p.final.Load(); final != nil {
		return final, nil
	}
	group, ctx := errgroup.WithContext(ctx)
	var next atomic.Int64
	for range allCores() {
		group.Go(func() error {
			for {
				j, owner, err := p.job(ctx, int(next.Add(1))-1, nil)
				if j == nil || err != nil {
					return err
				} else if owner {
					p.recycle(j)
				}
			}
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	p.judging.Do(func() {
		jobs := make([]*job, len(p.jobs))
		for i, j := range p.jobs {
			jobs[i] = j.job
		}
		segments := slices.Concat(p.preview.segments, tally(jobs))
		found, files := p.outage.salvage(p.preview.listing, p.files)
		p.final.Store(p.preview.table.newVersion(found, files, segments))
	})
	return p.final.Load(), nil
}

// goesOn reports whether there is more to read than one job takes.
func (p *pass) goesOn(ctx context.Context) (more bool) {
	p.started.Do(func() { p.running.Go(p.cut) })
	_ = p.await(ctx, func() bool { // the next wait tells of the context
		more = len(p.jobs) > 0 && !p.jobs[0].last
		return len(p.jobs) > 0 || p.ended
	})
	return more
}

// wellUnderWay reports whether scans have read a good share of the files.
func (p *pass) wellUnderWay() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	const ahead = 2 // jobs that a scan which needs only one may have set off
	return p.ended || int64(len(p.jobs)-ahead-allCores())*int64(p.size) > p.text/4
}
