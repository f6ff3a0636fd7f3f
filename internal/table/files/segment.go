package files

import (
	"context"
	"crypto/rand"
	"fmt"
	"path/filepath"
	"sync/atomic"

	"github.com/zeebo/xxh3"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/files/segfile"
)

// A segment is a segment file in use. The versions that have it keep it mapped.
type segment struct {
	*segfile.Segment
	blob    *blob
	columns *table.ColumnCache
	// templates has every template index that a version may be using, by its query. It is guarded by Table.work.
	templates map[string]template
	refs      atomic.Int32
	installed bool // in some version, so that a manifest may name its file
}

type template struct {
	*index.Template
	blob *blob
}

// newSegment returns a segment that has just been built. The caller releases it.
// Its name is never given again, and so stands for its content.
func (t *Table) newSegment(data []byte, indexed bool) (*segment, error) {
	suffix := temporary
	if indexed {
		suffix = ".seg"
	}
	return t.openSegment(t.dir.put(rand.Text()+suffix, data))
}

// show returns the segment as scans see it. The rows of files that are not live count as deleted.
func (s *segment) show(access segfile.Access, live func(segfile.FileID) bool) table.Segment {
	var deleted []int
	for _, extent := range s.Extents {
		for row := extent.First; row < extent.End && !live(extent.File); row++ {
			deleted = append(deleted, row)
		}
	}
	file := filepath.Join(s.blob.dir.path, s.blob.name)
	return table.Segment{File: file, Store: s.Store(access), Rows: s.Rows(), Bytes: s.Bytes, Index: s.Index, Deleted: index.SetOf(deleted...)}
}

func (t *Table) openSegment(b *blob) (*segment, error) {
	s := &segment{blob: b, columns: t.store.config.Columns, templates: map[string]template{}}
	err := table.Guard(func() (err error) {
		s.Segment, err = segfile.Open(b.data)
		return err
	})
	if err != nil {
		b.close()
		return nil, err
	}
	s.refs.Store(1)
	return s, nil
}

func (s *segment) release() {
	if s.refs.Add(-1) > 0 {
		return
	}
	if s.Index != nil {
		s.columns.Forget(s.Index)
	}
	for _, b := range s.blobs() {
		if b.close(); !s.installed {
			b.remove()
		}
	}
}

func releaseAll(segments []*segment) {
	for _, s := range segments {
		s.release()
	}
}

func (s *segment) blobs() []*blob {
	all := []*blob{s.blob}
	for _, template := range s.templates {
		all = append(all, template.blob)
	}
	return all
}

// template returns the segment's index for a template: the one in use, the one
// on disk, or a new one, built from the segment as a version shows it.
func (t *Table) template(ctx context.Context, s *segment, shown *table.Segment, def table.Template) (template, error) {
	query := def.Query.String()
	if known, ok := s.templates[query]; ok {
		return known, nil
	}
	name := fmt.Sprintf("%s-%x.tpl", s.blob.name, xxh3.HashString128(query).Bytes())
	var found template
	var err error
	if found.blob, err = t.dir.get(name, nil); err == nil {
		if found.Template, err = s.Index.OpenTemplate(found.blob.data); err != nil {
			found.blob.close()
			found.blob.remove()
		}
	}
	if err != nil {
		data, err := shown.BuildTemplate(ctx, def.Query)
		if err != nil {
			return template{}, err
		}
		found.blob = t.dir.put(name, data)
		if found.Template, err = s.Index.OpenTemplate(found.blob.data); err != nil {
			found.blob.close()
			return template{}, err
		}
	}
	s.templates[query] = found
	return found, nil
}
