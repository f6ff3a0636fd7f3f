package files

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/files/segfile"
)

// Snapshot returns the rows as the files have them now. It waits for an index only if that is quick to build.
func (t *Table) Snapshot(ctx context.Context) (table.Snapshot, error) {
	v, err := t.soonest(ctx)
	if err != nil {
		return nil, err
	}
	if err := v.failure(); err != nil {
		v.release()
		return nil, err
	}
	return &snapshot{View: &v.view, version: v}, nil
}

// A snapshot is one transaction's hold on a version.
type snapshot struct {
	*table.View
	version  *version
	indexed  atomic.Pointer[version] // once a preview has been overtaken
	released atomic.Bool

	mu      sync.Mutex
	scanned bool // from then on, indexed can only become a version of the same files
}

func (s *snapshot) Release() {
	if s.released.Swap(true) {
		return
	}
	if s.version.release(); s.indexed.Load() != nil {
		s.indexed.Load().release()
	}
}

// best returns the version to read: an indexed one, if there is by now one of the very same files.
func (s *snapshot) best() *version {
	if s.version.pass != nil && s.indexed.Load() == nil {
		if v := s.version.table.retain(); v != nil && (!v.sameFiles(s.version) || !s.indexed.CompareAndSwap(nil, v)) {
			v.release()
		}
	}
	if v := s.indexed.Load(); v != nil {
		return v
	}
	return s.version
}

// sameFiles reports whether the version is a later one than a preview, and sound, with the files that that has.
func (v *version) sameFiles(preview *version) bool {
	return v.lastFileID >= preview.lastFileID && v.listing != nil && v.err == nil && !v.listing.unsure && !v.table.suspects.any() &&
		slices.Equal(v.listing.files, preview.listing.files)
}

func (s *snapshot) Scan(ctx context.Context, req table.Request) (table.Scan, error) {
	if err := s.awaitNumbers(ctx, req); err != nil {
		return nil, err
	}
	s.mu.Lock()
	s.scanned = true
	s.mu.Unlock()
	v := s.best()
	if v.table.settings.remote {
		return newRemoteScan(ctx, v, req)
	}
	return v.view.Scan(ctx, req)
}

func (s *snapshot) Estimate(ctx context.Context, filter *table.Filter) (table.Estimate, error) {
	return s.best().view.Estimate(ctx, filter)
}

// awaitIndex moves a preview on to the indexed version, unless that would change rows that have been read.
func (s *snapshot) awaitIndex(ctx context.Context) error {
	if s.best().pass == nil {
		return nil
	}
	v, err := s.version.table.latest(ctx)
	if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.scanned && (v.listing == nil || !slices.Equal(v.listing.files, s.version.listing.files)) {
		v.release()
		return nil
	}
	if err = v.failure(); err != nil || !s.indexed.CompareAndSwap(nil, v) {
		v.release()
	}
	return err
}

// Paths come from the index, so a preview waits for that. If it has been scanned, they may include some of documents that have come since.
func (s *snapshot) Paths(ctx context.Context) ([]index.PathInfo, error) {
	if err := s.awaitIndex(ctx); err != nil {
		return nil, err
	}
	if v := s.best(); v.pass == nil {
		return v.view.Paths(ctx)
	}
	return s.version.table.Paths(ctx)
}

func (s *snapshot) SomePaths(ctx context.Context) ([]index.PathInfo, error) {
	v := s.best()
	if v.pass == nil || len(v.segments) > 0 {
		return v.view.SomePaths(ctx)
	}
	first, done, err := v.view.Pending.Segment(ctx, 0, nil)
	if first == nil {
		return nil, err
	}
	defer done()
	if first.Rows == 0 {
		return nil, nil
	}
	return (&table.View{Segments: []table.Segment{*first}}).Paths(ctx)
}

// access returns the way to the table's files. Reads of local ones outlast any context.
func (t *Table) access(ctx context.Context, files segfile.Files) segfile.Access {
	if !t.settings.remote {
		return segfile.Access{Files: files, Source: t.source, Context: context.Background(), Successors: successors}
	}
	return segfile.Access{Files: files, Source: t.source, Context: ctx, Remote: true}
}
