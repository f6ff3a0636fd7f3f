package files

import (
	"context"
	"errors"
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/files/segfile"
	"github.com/jpathpg/jpathpg/internal/table/source"
)

// maxAttempts is how often a refresh tries files that were rewritten while it read them.
const maxAttempts = 8

// A task is a file to read: all of it, or what has been appended.
type task struct {
	file    *file
	from    int64 // the first byte that is new
	resumed bool
	// unjudged says that the file counts only if its content is JSON.
	unjudged bool
}

// refresh brings the table up to date with its files. The caller holds t.work.
// While that takes long it offers a preview, and unless it must index it leaves it at that.
func (t *Table) refresh(ctx context.Context, mustIndex bool) (err error) {
	defer func() {
		if !errors.Is(err, errPutOff) {
			t.offer(nil)
		}
	}()
	if t.current == nil {
		t.load()
	}
	if v := t.fresh(); v != nil {
		v.release()
		return nil
	}
	return t.index(ctx, mustIndex)
}

// index lists the files, and installs the version that has them. The caller holds t.work.
func (t *Table) index(ctx context.Context, mustIndex bool) error {
	v, suspects := t.retain(), t.suspects.list()
	defer func() { v.release() }()
	for attempt := 1; ; attempt++ {
		next, torn, err := t.update(ctx, v, suspects, mustIndex)
		if err != nil {
			return err
		}
		v.release()
		if v = next; len(torn) == 0 || v.listing.outage != nil {
			break
		}
		if attempt == maxAttempts {
			return pgtypes.Errorf(pgtypes.ObjectInUse, "file %q keeps being rewritten while it is indexed", torn[0].Path).
				WithHint("Write the new file under another name and rename it, or append to the old one.")
		}
	}
	if err := t.install(ctx, v.listing, v.files, v.segments); err != nil {
		return err
	}
	if t.suspects.remove(suspects); v.listing.outage != nil {
		return v.failure()
	}
	return nil
}

// update returns the version that follows old, which the caller releases. It
// lacks the torn files, which were rewritten while they were being read.
func (t *Table) update(ctx context.Context, old *version, suspects map[segfile.FileID]bool, mustIndex bool) (next *version, torn []*file, err error) {
	found, err := t.list(ctx, old.listing)
	if err != nil {
		return nil, nil, err
	}
	if found.isStream {
		next, err = t.readStream(ctx, old, found, mustIndex)
		return next, nil, err
	}
	files, tasks := t.compare(ctx, old, found, suspects)
	if textSize(tasks) > t.store.scanAbove {
		if t.offer(t.newPreview(old, found, files, tasks)); !mustIndex {
			return nil, nil, errPutOff
		}
	}
	built, outage, err := t.build(ctx, tasks, false)
	defer releaseAll(built)
	if err != nil {
		return nil, nil, err
	}
	isTorn := map[*file]bool{}
	for _, task := range tasks {
		if t.torn(ctx, task) {
			torn, isTorn[task.file] = append(torn, task.file), true
		}
	}
	if ctx.Err() != nil {
		return nil, nil, context.Cause(ctx)
	}
	found, files = outage.salvage(found, slices.DeleteFunc(files, func(f *file) bool { return isTorn[f] }))
	return t.newVersion(found, files, slices.Concat(old.segments, built)), torn, nil
}

// compare returns the table's files as they will be once the tasks are done.
func (t *Table) compare(ctx context.Context, old *version, found *listing, suspects map[segfile.FileID]bool) ([]*file, []task) {
	byPath, byIdentity := map[string]*file{}, map[[2]uint64]*file{}
	for _, f := range old.files {
		if !suspects[f.ID] && !f.Unread {
			byPath[f.Path], byIdentity[f.Stamp.Identity()] = f, f
		}
	}
	files, claimed := make([]*file, len(found.files)), map[*file]bool{}
	trustStamps := old.listing == nil || !old.listing.unsure
	for i, now := range found.files {
		if f := byPath[now.Path]; f != nil && f.Stamp == now.Stamp && trustStamps {
			files[i], claimed[f] = f, true
		}
	}
	firstIDs := make([]segfile.FileID, len(files))
	resumed := make([]*file, len(files)) // what a file that has grown was before
	// The same inode under another name is a rotated file. Another inode under the same name may be a copy.
	for _, earlier := range []func(source.Entry) *file{
		func(now source.Entry) *file { return byIdentity[now.Identity()] },
		func(now source.Entry) *file { return byPath[now.Path] },
	} {
		for i, now := range found.files {
			if f := earlier(now); files[i] == nil && f != nil && !claimed[f] {
				claimed[f], firstIDs[i] = true, f.firstID()
				if files[i] = carryOver(ctx, f, now, old.listing != nil); files[i] != nil && now.Size > f.Size {
					resumed[i] = f
				}
			}
		}
	}
	var tasks []task
	for i, now := range found.files {
		if files[i] == nil {
			files[i] = &file{ID: t.newFileID(), FirstID: firstIDs[i], Path: now.Path, Stamp: now.Stamp}
			tasks = append(tasks, task{file: files[i], unjudged: found.unjudged[now.Path]})
		} else if resumed[i] != nil {
			tasks = append(tasks, task{file: files[i], from: resumed[i].Size, resumed: true})
		}
	}
	return files, tasks
}

// carryOver returns a copy of f if all that was read of it is still in the file,
// and what has been added can be read on its own. Otherwise it returns nil.
//
// Only reading a whole file proves that. For a long file that has grown in place
// while being served, a sample must do, and maintain checks the rest.
func carryOver(ctx context.Context, f *file, now source.Entry, serving bool) *file {
	grown := now.Size > f.Size
	if now.Size < f.Size || grown && !f.resumable() || len(f.Sums) == 0 || f.isArchive() && now.Path != f.Path {
		return nil
	}
	next := f.clone()
	next.Path, next.Stamp = now.Path, now.Stamp
	next.Unverified = serving && grown && now.Identity() == f.Stamp.Identity() && f.Size > verifyAtOnce
	blocks := f.blocksFrom(0)
	if next.Unverified {
		blocks = f.sample()
	}
	if !f.isIn(ctx, now, blocks, allCores()) {
		return nil
	}
	return next
}

// torn reports whether the task, which is done, may have read its file partly before and partly after a rewrite.
func (t *Table) torn(ctx context.Context, task task) bool {
	f := task.file
	if t.settings.remote {
		if f.gone {
			t.Relist()
		}
		return f.gone
	}
	now, _ := source.Stat(f.Path)
	return now != f.Stamp && (now.Size < f.Stamp.Size || f.Unread || f.Size == 0 && f.Stamp.Size > 0 || f.isArchive() ||
		!f.isIn(ctx, source.Entry{Path: f.Path, Stamp: now}, f.blocksFrom(task.from), allCores()))
}

func (t *Table) newFileID() segfile.FileID { return segfile.FileID(t.lastFileID.Add(1)) }
