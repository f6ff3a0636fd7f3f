package stored

import (
	"cmp"
	"context"
	"maps"
	"runtime"
	"slices"
	"time"

	"github.com/RoaringBitmap/roaring/v2/roaring64"
	"golang.org/x/sync/errgroup"

	"github.com/jpathpg/jpathpg/internal/table"
)

const (
	// deadShare is the part of a segment's rows whose deletion has it rewritten.
	deadShare = 4
	// mergeWidth is how many small segments are merged at a time, unless fewer fill a segment.
	mergeWidth = 8
	// backlog is how many times its limit the open segment may reach before writers seal it themselves.
	backlog = 8
	// retryDelay is the pause after a compaction has failed, as on a full disk.
	retryDelay = 5 * time.Second
)

// markUntidy has compaction look at a table.
func (s *Store) markUntidy(t *Table) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.untidy[t] = true
	signal(s.wake)
}

func (s *Store) compactInBackground(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.wake:
		}
		s.mu.Lock()
		tables := slices.Collect(maps.Keys(s.untidy))
		clear(s.untidy)
		s.mu.Unlock()
		for _, t := range tables {
			// Each job's commit marks the table again, so that tables take turns.
			err := table.Guard(func() error { return cmp.Or(t.compact(ctx, t.nextJobs), t.buildTemplates(ctx)) })
			if err != nil && ctx.Err() == nil && s.latest.Load().tables[t] != nil {
				s.Logger.Warn("compaction failed, and will be tried again", "table", t.def.Name, "error", err)
				time.AfterFunc(retryDelay, func() { s.markUntidy(t) })
			}
		}
	}
}

// Vacuum seals the open segment, merges small segments, and frees the space of deleted rows once no snapshot has them.
func (t *Table) Vacuum(ctx context.Context) error {
	if t.failure != nil {
		return t.failure
	}
	return t.compact(ctx, t.allJobs)
}

// Seal gives the rows of the open segment their indexes now, however few they are.
func (t *Table) Seal(ctx context.Context) error {
	return t.compact(ctx, func(c contents) []job {
		if c.sealed = nil; len(c.open) == 0 {
			return nil
		}
		return []job{c}
	})
}

// keepUp seals the open segment if it has grown faster than compaction could.
func (t *Table) keepUp(ctx context.Context) error {
	if st := t.store.latest.Load().tables[t]; st == nil || st.openSize < backlog*t.openLimit() {
		return nil
	}
	return t.compact(ctx, t.sealJob)
}

// A job is some of a table's contents, whose live rows are to become one segment.
type job = contents

func (t *Table) sealJob(c contents) []job {
	if c.openSize < t.openLimit() {
		return nil
	}
	c.sealed = nil
	return []job{c}
}

// nextJobs returns the most pressing work: to seal, and to rewrite or merge some sealed segments.
func (t *Table) nextJobs(c contents) []job {
	jobs := t.sealJob(c)
	sealed := slices.DeleteFunc(slices.Clone(c.sealed), func(p part) bool { return p.unreadable.Load() })
	for i, p := range sealed {
		if n := t.mergeable(sealed[i:]); n > 0 {
			return append(jobs, job{sealed: sealed[i : i+n]})
		}
		if p.badIndex.Load() || p.deleted.Count()*deadShare >= p.rows() {
			return append(jobs, job{sealed: sealed[i : i+1]})
		}
	}
	return jobs
}

// mergeable returns how many of the first parts are worth merging. Each row must
// end in a segment of at least twice the size, which bounds how often it is rewritten.
func (t *Table) mergeable(parts []part) int {
	n, size := t.fitting(parts)
	if n < 2 || n < mergeWidth && n == len(parts) {
		return 0
	}
	if slices.ContainsFunc(parts[:n], func(p part) bool { return 2*p.liveSize() > size }) {
		return 0
	}
	return n
}

// fitting returns how many of the first parts fit in a segment, but at least one, and their size.
func (t *Table) fitting(parts []part) (n, size int) {
	for ; n < len(parts) && (n == 0 || size+parts[n].liveSize() <= t.def.segmentSize); n++ {
		size += parts[n].liveSize()
	}
	return n, size
}

// allJobs returns the work that leaves the table in few segments, without marks.
func (t *Table) allJobs(c contents) (jobs []job) {
	open := c
	open.sealed = nil
	for rest := c.sealed; len(rest) > 0; {
		n, size := t.fitting(rest)
		j := job{}
		if n == len(rest) && size+open.openSize <= t.def.segmentSize {
			j, open = open, job{}
		}
		j.sealed, rest = rest[:n], rest[n:]
		if first := j.sealed[0]; n > 1 || len(j.open) > 0 || !first.deleted.IsEmpty() || first.badIndex.Load() {
			jobs = append(jobs, j)
		}
	}
	if len(open.open) > 0 {
		jobs = append(jobs, open)
	}
	return jobs
}

// compact does the jobs that choose finds in the table, each as a commit of its own.
func (t *Table) compact(ctx context.Context, choose func(contents) []job) error {
	if err := acquire(ctx, t.compacting); err != nil {
		return err
	}
	defer func() { <-t.compacting }()
	v := t.store.pin(nil)
	defer t.store.unpin(v)
	if v.tables[t] == nil {
		return nil
	}
	jobs := choose(v.tables[t].contents)
	return t.store.inParallel(ctx, len(jobs), func(ctx context.Context, i int) error { return t.rewrite(ctx, jobs[i]) })
}

// inParallel does n pieces of work that read mapped files, each as one of the Store's builders.
func (s *Store) inParallel(ctx context.Context, n int, work func(ctx context.Context, i int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range n {
		group.Go(func() error {
			if err := s.enter(ctx); err != nil {
				return err
			}
			defer s.leave()
			return table.Guard(func() error { return work(ctx, i) })
		})
	}
	return group.Wait()
}

func (t *Table) rewrite(ctx context.Context, j job) error {
	rows, err := j.liveRows(ctx)
	if err != nil {
		return err
	}
	var made contents
	if len(rows) > 0 {
		s, err := t.seal(ctx, rows)
		if err != nil {
			return err
		}
		defer s.release()
		made.sealed = []part{{segment: s}}
	}
	return t.store.commit(&request{edits: []edit{{t, func(now *state) (*state, *record, error) {
		if now == nil {
			return nil, nil, errConflict(t, "a concurrent DROP TABLE")
		}
		return &state{contents: now.replace(j, made), writes: now.writes}, nil, nil
	}}}})
}

// liveRows reads the rows that are not deleted, in the order of their identities.
func (c contents) liveRows(ctx context.Context) ([]row, error) {
	rows := slices.Clone(c.liveOpen())
	for _, p := range c.sealed {
		if err := p.guard(func() (err error) { rows, err = p.appendLive(ctx, rows); return err }); err != nil {
			return nil, err
		}
	}
	slices.SortFunc(rows, func(a, b row) int { return cmp.Compare(a.id, b.id) })
	return rows, nil
}

func (p part) appendLive(ctx context.Context, rows []row) ([]row, error) {
	var kept arena
	var cells []byte
	reader := p.cursor()
	for i := range p.live().All() {
		if len(rows)%checkEvery == 0 && ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		cells = cells[:0]
		for column := range p.columns {
			cell, err := reader.cell(column, i)
			if err != nil {
				return nil, err
			}
			cells = appendBytes(cells, cell)
		}
		rows = append(rows, row{p.id(i), kept.copy(cells)})
	}
	return rows, nil
}

// replace returns c with made in place of a job's segments, and with the marks that those have got meanwhile.
func (c contents) replace(j job, made contents) contents {
	since := roaring64.New()
	c.sealed = slices.Clone(c.sealed)
	for _, then := range j.sealed {
		dead := then.live()
		if i := slices.IndexFunc(c.sealed, func(p part) bool { return p.segment == then.segment }); i >= 0 {
			dead = dead.And(c.sealed[i].deleted)
			c.sealed = slices.Delete(c.sealed, i, i+1)
		}
		addIDs(since, then.id, dead)
	}
	if len(j.open) > 0 {
		addIDs(since, openRows(c.open).id, c.openDeleted)
		c = c.withoutOpen(len(j.open))
	}
	made, _ = made.mark(since)
	return c.with(made.withoutDead().sealed, nil)
}
