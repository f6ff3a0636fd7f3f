package files

import (
	"context"
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/files/segfile"
)

// maxAttempts is how often a refresh tries files that were rewritten while it read them.
const maxAttempts = 4

// A task is a file to read: all of it, or what has been appended.
type task struct {
	file    *file
	from    int64 // the first byte that is new
	resumed bool
}

// refresh brings the table up to date with its files. The caller holds t.work.
func (t *Table) refresh(ctx context.Context) error {
	if t.current == nil {
		t.load()
	}
	v, suspects := t.retain(), t.suspects.list()
	defer func() { v.release() }()
	if v.listing != nil && (v.listing.isStream || len(suspects) == 0 && v.listing.unchanged()) {
		return nil
	}
	for attempt := 1; ; attempt++ {
		next, torn, err := t.update(ctx, v, suspects)
		if err != nil {
			return err
		}
		v.release()
		if v = next; len(torn) == 0 {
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
	t.suspects.remove(suspects)
	return nil
}

// update returns the version that follows old, which the caller releases. It
// lacks the torn files, which were rewritten while they were being read.
func (t *Table) update(ctx context.Context, old *version, suspects map[segfile.FileID]bool) (next *version, torn []*file, err error) {
	found, err := list(&t.settings, old.listing)
	if err != nil {
		return nil, nil, err
	}
	files, tasks := t.compare(ctx, old, found, suspects)
	if found.isStream {
		if t.drained {
			return nil, nil, pgtypes.Errorf(pgtypes.IOError, "%q could not be read to its end, and cannot be read again", t.settings.Path)
		}
		t.drained = true
		files = []*file{{ID: t.newFileID(), Path: t.settings.Path}}
		tasks = []task{{file: files[0]}}
	}
	built, err := t.build(ctx, tasks, found.isStream)
	defer releaseAll(built)
	if err != nil {
		return nil, nil, err
	}
	isTorn := map[*file]bool{}
	for _, task := range tasks {
		if !found.isStream && task.torn(ctx) {
			torn, isTorn[task.file] = append(torn, task.file), true
		}
	}
	if ctx.Err() != nil {
		return nil, nil, context.Cause(ctx)
	}
	files = slices.DeleteFunc(files, func(f *file) bool { return isTorn[f] })
	return t.newVersion(found, files, slices.Concat(old.segments, built)), torn, nil
}

// compare returns the table's files as they will be once the tasks are done.
func (t *Table) compare(ctx context.Context, old *version, found *listing, suspects map[segfile.FileID]bool) ([]*file, []task) {
	byPath, byIdentity := map[string]*file{}, map[[2]uint64]*file{}
	for _, f := range old.files {
		if !suspects[f.ID] {
			byPath[f.Path], byIdentity[f.Stamp.identity()] = f, f
		}
	}
	files, claimed := make([]*file, len(found.files)), map[*file]bool{}
	trustStamps := old.listing == nil || !old.listing.unsure
	for i, now := range found.files {
		if f := byPath[now.path]; f != nil && f.Stamp == now.stamp && trustStamps {
			files[i], claimed[f] = f, true
		}
	}
	resumed := make([]*file, len(files)) // what a file that has grown was before
	// The same inode under another name is a rotated file. Another inode under the same name may be a copy.
	for _, earlier := range []func(stamped) *file{
		func(now stamped) *file { return byIdentity[now.identity()] },
		func(now stamped) *file { return byPath[now.path] },
	} {
		for i, now := range found.files {
			if f := earlier(now); files[i] == nil && f != nil && !claimed[f] {
				claimed[f] = true
				if files[i] = carryOver(ctx, f, now, old.listing != nil); files[i] != nil && now.Size > f.Size {
					resumed[i] = f
				}
			}
		}
	}
	var tasks []task
	for i, now := range found.files {
		if files[i] == nil {
			files[i] = &file{ID: t.newFileID(), Path: now.path, Stamp: now.stamp}
			tasks = append(tasks, task{file: files[i]})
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
func carryOver(ctx context.Context, f *file, now stamped, serving bool) *file {
	grown := now.Size > f.Size
	if now.Size < f.Size || grown && !f.resumable() || f.Size == 0 {
		return nil
	}
	next := *f
	next.Path, next.Stamp = now.path, now.stamp
	next.Sums, next.Rejects = slices.Clone(f.Sums), slices.Clip(f.Rejects)
	next.Unverified = serving && grown && now.identity() == f.Stamp.identity() && f.Size > verifyAtOnce
	blocks := f.blocksFrom(0)
	if next.Unverified {
		blocks = f.sample()
	}
	if !f.isIn(ctx, now, blocks, allCores()) {
		return nil
	}
	return &next
}

// torn reports whether the task, which is done, may have read its file partly before and partly after a rewrite.
func (t task) torn(ctx context.Context) bool {
	f := t.file
	now, _ := stampOf(f.Path)
	return now != f.Stamp && (f.Size == 0 || !f.isIn(ctx, stamped{f.Path, now}, f.blocksFrom(t.from), allCores()))
}

func (t *Table) newFileID() segfile.FileID {
	t.lastFileID++
	return t.lastFileID
}
