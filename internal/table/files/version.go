package files

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/files/segfile"
	"github.com/jpathpg/jpathpg/internal/table/source"
)

// watchAbove is the number of paths from which it pays to have the system report changes.
const watchAbove = 32

// A version is a table between two changes. Snapshots share it, and nothing in it changes once it is published.
type version struct {
	content
	listing    *listing // nil for what was loaded, until it has been compared with the files
	lastFileID segfile.FileID
	blobs      []*blob // of the segments and their templates
	view       table.View
	err        *pgtypes.Error // that every query gets
	refs       atomic.Int32

	table   *Table
	byID    map[segfile.FileID]member
	numbers numbering
	folders folders
	// pass is set in a preview, and reads the files that have no segments yet.
	pass *pass
}

// A member is a file, or one in the archive top.
type member struct {
	*file
	top *file
}

// content is what a manifest says of a version.
type content struct {
	files    []*file
	segments []*segment
}

func (c content) equal(other content) bool {
	return slices.Equal(c.files, other.files) && slices.Equal(c.segments, other.segments)
}

// newVersion returns the version that has the files, and those of the segments
// that have rows of theirs. The rows of other files count as deleted.
func (t *Table) newVersion(found *listing, files []*file, segments []*segment) *version {
	v := &version{content: content{files: files}, listing: found, lastFileID: segfile.FileID(t.lastFileID.Load()), table: t,
		byID: make(map[segfile.FileID]member, len(files))}
	v.refs.Store(1)
	v.view = table.View{Columns: t.store.config.Columns, Summary: &t.summary, Damaged: v.damaged}
	for f, top := range withMembers(files) {
		v.byID[f.ID] = member{f, top}
	}
	for _, s := range segments {
		if !slices.ContainsFunc(s.Extents, func(e segfile.Extent) bool { return v.has(e.File) }) {
			continue
		}
		s.refs.Add(1)
		v.segments, v.blobs = append(v.segments, s), append(v.blobs, s.blob)
		shown := s.show(t.access(t.ctx, v), v.has)
		shown.Store = t.unwrapped(t.ctx, shown.Store)
		v.view.Segments = append(v.view.Segments, shown)
	}
	v.err, v.view.Warnings = t.judge(found, files)
	return v
}

// install makes a new version current, with every template index. The caller holds t.work.
func (t *Table) install(ctx context.Context, found *listing, files []*file, segments []*segment) error {
	v := t.newVersion(found, files, segments)
	if err := v.addTemplates(ctx, t.templates); err != nil {
		v.release()
		return err
	}
	for _, s := range v.segments {
		if !s.installed {
			s.installed = true
		}
	}
	t.publish(v)
	t.scheduleMaintenance()
	return nil
}

func (v *version) addTemplates(ctx context.Context, defs []table.Template) error {
	if v.view.Templates = defs; len(defs) == 0 {
		return nil
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(allCores())
	blobs := make([]*blob, len(v.segments)*len(defs))
	for i, s := range v.segments {
		shown := &v.view.Segments[i]
		group.Go(func() error {
			err := table.Guard(func() error {
				for j, def := range defs {
					template, err := v.table.template(ctx, s, shown, def)
					if err != nil {
						return err
					}
					shown.Templates, blobs[i*len(defs)+j] = append(shown.Templates, template.Template), template.blob
				}
				return nil
			})
			if errors.Is(err, index.ErrDamaged) {
				v.damaged(shown, err)
			}
			return err
		})
	}
	err := group.Wait()
	v.blobs = append(v.blobs, blobs...)
	return err
}

// publish hands the caller's reference to v over to the table.
func (t *Table) publish(v *version) {
	t.mu.Lock()
	old := t.current
	if t.current = v; v != nil {
		for _, b := range v.blobs {
			t.ours[b.name] = true
		}
	}
	t.mu.Unlock()
	if old == nil {
		return
	}
	if old.listing != nil && (v == nil || v.listing == nil || v.listing.watch != old.listing.watch) {
		old.listing.watch.close()
	}
	old.release()
}

func (v *version) release() {
	if v.refs.Add(-1) == 0 {
		v.pass.close()
		releaseAll(v.segments)
	}
}

func (v *version) has(id segfile.FileID) bool { return v.byID[id].file != nil }

// Locate is part of segfile.Files.
func (v *version) Locate(id segfile.FileID) segfile.Location {
	m, ok := v.byID[id]
	if !ok {
		return segfile.Location{}
	}
	return m.locate(m.top)
}

// Changed is part of segfile.Files. If the file's stamp has changed too, the next refresh sees for itself.
func (v *version) Changed(id segfile.FileID) {
	if v.table.settings.remote {
		v.table.Relist()
		return
	}
	f := v.byID[id].top
	if now, _ := source.Stat(f.Path); now == f.Stamp || f.Unverified || now.Size > f.Size && now.Identity() == f.Stamp.Identity() {
		v.table.suspects.add(f.ID)
	}
}

// damaged has the files of a damaged segment indexed again.
func (v *version) damaged(shown *table.Segment, err error) {
	v.table.dir.log.Warn("an index is damaged, and will be rebuilt", "error", err)
	for _, s := range v.segments {
		for i := 0; s.Index == shown.Index && i < len(s.Extents); i++ {
			if id := s.Extents[i].File; v.has(id) {
				v.table.suspects.add(v.byID[id].top.ID)
			}
		}
	}
}
