package files

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
)

const (
	// defaultScanAbove is indexed in about a tenth of a second, which is hardly longer than a scan takes.
	defaultScanAbove = 32 << 20
	// scannedName is an empty file which says that a one-off process has scanned what has no index.
	scannedName = "scanned"
)

// errPutOff ends a refresh that has offered a preview in place of an index.
var errPutOff = errors.New("indexing is put off")

// soonest returns a version that has every change made before the call: a
// preview, if indexing them takes long. The caller releases it.
func (t *Table) soonest(ctx context.Context) (*version, error) {
	for {
		if v := t.fresh(); v != nil {
			return v, nil
		}
		preview, offered := t.retainPreview()
		if preview != nil {
			return t.renew(ctx, preview)
		}
		refresh := t.queueRefresh(!t.settings.OneOff)
		select {
		case <-offered:
			continue
		case <-refresh.done:
		case <-ctx.Done():
		}
		if v, err := t.after(ctx, refresh); !errors.Is(err, errPutOff) {
			return v, err
		}
	}
}

// retainPreview returns the preview, which the caller releases, or else a channel that is closed when there is one.
func (t *Table) retainPreview() (*version, <-chan struct{}) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.preview != nil {
		t.preview.refs.Add(1)
	}
	return t.preview, t.offered
}

// renew trades a preview for one of the files as they are now. It does not wait for t.work, which the indexing holds.
func (t *Table) renew(ctx context.Context, old *version) (*version, error) {
	suspects := t.suspects.list()
	if old.listing.isStream || len(suspects) == 0 && !old.pass.spoiled.Load() && old.listing.unchanged() {
		return old, nil
	}
	defer old.release()
	base := t.retain()
	if base == nil {
		return nil, context.Cause(t.ctx)
	}
	defer base.release()
	found, err := t.list(t.meter.Attach(ctx), old.listing)
	if err != nil {
		return nil, err
	}
	files, tasks := t.compare(ctx, base, found, suspects)
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	next := t.newPreview(base, found, files, tasks)
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.preview == old {
		t.preview = next
		next.refs.Add(1)
		old.refs.Add(-1) // the caller's is left
	}
	return next, nil
}

// offer hands the caller's reference to a preview over to the table. Nil withdraws the one that it has.
func (t *Table) offer(preview *version) {
	t.mu.Lock()
	old := t.preview
	switch t.preview = preview; {
	case old == nil && preview != nil:
		close(t.offered)
	case old != nil && preview == nil:
		t.offered = make(chan struct{})
	}
	t.mu.Unlock()
	if old != nil {
		old.release()
	}
}

// newPreview returns the version of the files in which the tasks are pending. The caller releases it.
func (t *Table) newPreview(old *version, found *listing, files []*file, tasks []task) *version {
	// Both the pass and the indexing change the files that they read, so the pass gets copies,
	// and the version has these files as they are before either.
	before, after, tasks := slices.Clone(files), slices.Clone(files), slices.Clone(tasks)
	for i, next := 0, 0; next < len(tasks); i++ {
		if files[i] == tasks[next].file {
			before[i], after[i] = files[i].clone(), files[i].clone()
			tasks[next].file = after[i]
			next++
		}
	}
	v := t.newVersion(found, before, old.segments)
	// Reading a bucket costs more than indexing it does, and a stream can be read only once.
	index := t.settings.OneOff && (t.settings.remote || found.isStream || exists(filepath.Join(t.dir.path, scannedName)))
	v.pass = newPass(v, after, tasks, index)
	v.view.Pending, v.view.Warnings, v.err = pending{pass: v.pass, ctx: t.ctx}, nil, nil
	return v
}

func (f *file) clone() *file {
	own := *f
	own.Sums, own.Rejects = slices.Clone(f.Sums), slices.Clip(f.Rejects)
	return &own
}

// Conclude ends a one-off process's use of the table. If its queries have read
// much of what has no index, the next process to do so indexes as it reads; and
// if this is that process, Conclude finishes the index. So a question that is
// asked once costs no index, and one that is repeated soon costs no scan.
func (t *Table) Conclude(ctx context.Context) {
	preview, _ := t.retainPreview()
	if preview == nil {
		return
	}
	defer preview.release()
	var err error
	switch pass := preview.pass; {
	case preview.listing.isStream || !pass.wellUnderWay():
	case !pass.indexers.index:
		err = errors.Join(t.dir.write(scannedName, nil), t.writeSource())
	default:
		err = t.adopt(ctx, pass)
	}
	if err != nil && ctx.Err() == nil {
		t.dir.log.Warn("cannot save the index", "error", err)
	}
}

// adopt makes the segments of a pass that indexes the table's own.
func (t *Table) adopt(ctx context.Context, p *pass) error {
	final, err := p.finish(ctx)
	if err != nil {
		return nil // a query that got as far has told of it
	}
	t.work.Lock()
	defer t.work.Unlock()
	defer t.offer(nil)
	t.own(scannedName)
	return t.install(ctx, final.listing, final.files, final.segments)
}
