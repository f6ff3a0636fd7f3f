package files

import (
	"context"
	"errors"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/source"
)

// A Table is the rows of some files. It is safe for concurrent use.
type Table struct {
	store      *Store
	name       string
	settings   settings
	dir        *directory
	source     source.Source
	meter      source.Meter
	round      atomic.Int64 // of listing a bucket
	lastFileID atomic.Int64
	ctx        context.Context // of all background work; ends with the table
	cancel     context.CancelCauseFunc
	running    sync.WaitGroup
	suspects   suspects
	progress   progress
	summary    table.Summary

	// work is held by whatever makes a new version, and guards these.
	work      sync.Mutex
	templates []table.Template
	drained   bool // the table's stream has been read from

	saving sync.Mutex
	saved  content

	mu             sync.Mutex
	current        *version        // changes under work and mu, so that either suffices to read it
	preview        *version        // while much is not indexed
	offered        chan struct{}   // closed while there is a preview
	relisting      *time.Timer     // set while a bucket waits to be listed again
	queued         *run            // the refresh that has not begun
	refreshing     int             // how many are queued or under way
	refreshErr     error           // of the last
	ours           map[string]bool // the derived files that our versions have had
	maintenance    *time.Timer     // set from when maintenance is due until it has rested
	maintenanceDue bool
}

// A run is work on the table's own goroutine, which goes on when those who wait for it give up.
type run struct {
	done      chan struct{}
	err       error
	mustIndex bool // of a refresh; guarded by Table.mu until that begins
}

func (r *run) wait(ctx context.Context) error {
	select {
	case <-r.done:
		return r.err
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// start begins a run, which holds t.work. The caller holds t.mu.
func (t *Table) start(work func() error) *run {
	r := &run{done: make(chan struct{})}
	if t.ctx.Err() != nil {
		r.err = context.Cause(t.ctx)
		close(r.done)
		return r
	}
	t.running.Go(func() {
		defer close(r.done)
		t.work.Lock()
		defer t.work.Unlock()
		if r.err = table.Guard(work); t.ctx.Err() != nil {
			r.err = context.Cause(t.ctx)
		}
	})
	return r
}

// Name returns the table's name.
func (t *Table) Name() string { return t.name }

// retain returns the current version, or nil. The caller releases it.
func (t *Table) retain() *version {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.current != nil {
		t.current.refs.Add(1)
	}
	return t.current
}

// fresh returns the current version if the files are as it has them, or nil. The caller releases it.
func (t *Table) fresh() *version {
	v := t.retain()
	if v == nil || v.listing != nil && (v.listing.isStream || !t.suspects.any() && v.listing.unchanged()) {
		return v
	}
	v.release()
	return nil
}

// latest returns a version that has indexed every change made before the call. The caller releases it.
func (t *Table) latest(ctx context.Context) (*version, error) {
	if v := t.fresh(); v != nil {
		return v, nil
	}
	return t.after(ctx, t.queueRefresh(true))
}

// after waits for a refresh, and returns the current version. The caller releases it.
func (t *Table) after(ctx context.Context, refresh *run) (*version, error) {
	if err := refresh.wait(ctx); err != nil {
		return nil, err
	}
	if v := t.retain(); v != nil {
		return v, nil
	}
	return nil, context.Cause(t.ctx)
}

// queueRefresh returns a refresh that has not begun, and so will see all that has happened by now.
func (t *Table) queueRefresh(mustIndex bool) *run {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.queued != nil {
		t.queued.mustIndex = t.queued.mustIndex || mustIndex
		return t.queued
	}
	t.refreshing++
	t.queued = t.start(func() error {
		t.mu.Lock()
		mustIndex := t.queued.mustIndex
		t.queued = nil
		t.mu.Unlock()
		err := table.Guard(func() error { return t.refresh(t.ctx, mustIndex) })
		t.progress.begin(0)
		t.mu.Lock()
		defer t.mu.Unlock()
		if t.refreshing, t.refreshErr = t.refreshing-1, err; errors.Is(err, errPutOff) {
			t.refreshErr = nil
		}
		t.scheduleRelisting()
		return err
	})
	t.queued.mustIndex = mustIndex
	return t.queued
}

// Await waits until what has changed is indexed. It returns the error that a query would get.
func (t *Table) Await(ctx context.Context) error {
	v, err := t.latest(ctx)
	if err != nil {
		return err
	}
	defer v.release()
	return v.failure()
}

// Refresh indexes what has changed and saves the index. It returns the error that a query would get.
func (t *Table) Refresh(ctx context.Context) error {
	err := t.Await(ctx)
	if ctx.Err() == nil {
		t.saveOrWarn()
	}
	return err
}

func (t *Table) saveOrWarn() {
	if err := t.save(); err != nil {
		t.dir.log.Warn("cannot save the index", "error", err)
	}
}

// Paths returns the paths that the documents have. The caller must not change them.
func (t *Table) Paths(ctx context.Context) ([]index.PathInfo, error) {
	v, err := t.latest(ctx)
	if err != nil {
		return nil, err
	}
	defer v.release()
	if v.err != nil {
		return nil, v.err
	}
	return v.view.Paths(ctx)
}

// SetTemplates replaces the table's template indexes, and waits until the new
// ones are built. Before the table's first use it only takes note of them.
func (t *Table) SetTemplates(ctx context.Context, templates []table.Template) error {
	t.mu.Lock()
	r := t.start(func() error {
		old := t.templates
		if t.templates = slices.Clone(templates); t.current == nil {
			return nil
		}
		// The caller's context, so that an index which was cancelled is not made after all.
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		defer context.AfterFunc(t.ctx, cancel)()
		err := t.refresh(ctx, true)
		if v := t.current; err == nil {
			err = t.install(ctx, v.listing, v.files, v.segments)
		}
		if err != nil && len(templates) > len(old) {
			t.templates = old
			return err
		}
		return nil
	})
	t.mu.Unlock()
	return r.wait(ctx)
}

// Close stops the table's work and saves its index. Snapshots stay usable until they are released.
func (t *Table) Close() error {
	if !t.stop() {
		return nil
	}
	err := t.save()
	t.publish(nil)
	if t.drained {
		t.dir.sweep(nil, t.ours)
		os.Remove(t.dir.path) // unless another process has files in it
	}
	return err
}

// Drop is Close, but deletes the index, unless another open table has the same.
func (t *Table) Drop() error {
	if !t.stop() {
		return nil
	}
	t.saving.Lock()
	defer t.saving.Unlock()
	if t.publish(nil); t.store.uses(t.dir.path) {
		return nil
	}
	return os.RemoveAll(t.dir.path)
}

// stop ends all background work, and reports whether it is the first to.
func (t *Table) stop() bool {
	if !t.store.forget(t) {
		return false
	}
	t.mu.Lock()
	t.cancel(pgtypes.Errorf(pgtypes.UndefinedTable, "table %q has been dropped or closed", t.name))
	if t.maintenance != nil && t.maintenance.Stop() {
		t.running.Done()
	}
	if t.relisting != nil {
		t.relisting.Stop()
	}
	t.mu.Unlock()
	t.running.Wait()
	t.offer(nil)
	return true
}
