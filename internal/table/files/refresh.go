package files

import (
	"context"
	"slices"

	"github.com/jpathpg/jpathpg/internal/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/files/segfile"
)

// maxAttempts is how often a refresh starts over because files were rewritten while it read them.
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
	for attempt := 1; ; attempt++ {
		torn, err := t.update(ctx)
		if err != nil || torn == "" {
			return err
		}
		if attempt == maxAttempts {
			return pgtypes.Errorf(pgtypes.ObjectInUse, "file %q keeps being rewritten while it is indexed", torn).
				WithHint("Write the new file under another name and rename it, or append to the old one.")
		}
	}
}

// update makes one attempt, and returns the path of a file that was rewritten meanwhile, if any.
func (t *Table) update(ctx context.Context) (torn string, err error) {
	old := t.current
	if old.listing != nil && old.listing.isStream {
		return "", nil
	}
	suspects := t.suspects.list()
	if len(suspects) == 0 && old.listing != nil && old.listing.unchanged() {
		return "", nil
	}
	found, err := list(&t.settings, old.listing)
	if err != nil {
		return "", err
	}
	files, tasks := t.compare(ctx, old, found, suspects)
	if found.isStream {
		if t.drained {
			return "", pgtypes.Errorf(pgtypes.IOError, "%q could not be read to its end, and cannot be read again", t.settings.Path)
		}
		t.drained = true
		files = []*file{{ID: t.newFileID(), Path: t.settings.Path}}
		tasks = []task{{file: files[0]}}
	}
	built, err := t.build(ctx, tasks, found.isStream)
	defer releaseAll(built)
	if err != nil {
		return "", err
	}
	if !found.isStream {
		if torn = tornFile(ctx, tasks); torn != "" {
			return torn, ctx.Err()
		}
	}
	if err := t.install(ctx, found, files, slices.Concat(old.segments, built)); err != nil {
		return "", err
	}
	t.suspects.remove(suspects)
	return "", nil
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

// tornFile returns a file that may have been read partly before and partly after a rewrite, or "".
func tornFile(ctx context.Context, tasks []task) string {
	for _, task := range tasks {
		f := task.file
		now, _ := stampOf(f.Path)
		if now != f.Stamp && !f.isIn(ctx, stamped{f.Path, now}, f.blocksFrom(task.from), allCores()) {
			return f.Path
		}
	}
	return ""
}

func (t *Table) newFileID() segfile.FileID {
	t.lastFileID++
	return t.lastFileID
}
