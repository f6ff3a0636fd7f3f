package stored

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"sync/atomic"

	"github.com/zeebo/xxh3"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/jpath"
)

const templateSuffix = ".tpl"

// A template is one segment's part of a template index. It is derived data, in a file beside the segment's.
type template struct {
	*index.Template
	path    string
	data    []byte // mapped until the segment goes, as a scan may be using it
	dropped bool
}

func queriesOf(templates []table.Template) []string {
	queries := make([]string, len(templates))
	for i, def := range templates {
		queries[i] = def.Query.String()
	}
	return queries
}

// SetTemplates gives the table these template indexes and no others, and builds
// them for its committed segments. Later segments get them when they are sealed.
func (t *Table) SetTemplates(ctx context.Context, templates []table.Template) error {
	t.templates.Store(&templates)
	return t.buildTemplates(ctx)
}

// buildTemplates brings the templates of the committed segments up to date.
func (t *Table) buildTemplates(ctx context.Context) error {
	v := t.store.pin(nil)
	defer t.store.unpin(v)
	st := v.tables[t]
	if st == nil {
		return nil
	}
	var built atomic.Bool
	err := t.store.inParallel(ctx, len(st.sealed), func(ctx context.Context, i int) error {
		added, err := st.sealed[i].buildTemplates(ctx)
		built.CompareAndSwap(false, added)
		return err
	})
	if current := t.templates.Load(); built.Load() {
		t.templates.CompareAndSwap(current, new(*current)) // which outdates the snapshots that lack them
	}
	return err
}

// template returns the segment's template index for a query, or nil.
func (s *segment) template(query string) *index.Template {
	if value, ok := s.templates.Load(query); ok {
		return value.(*template).Template
	}
	return nil
}

// buildTemplates gives the segment the templates that its table has, and deletes the files of others.
func (s *segment) buildTemplates(ctx context.Context) (added bool, err error) {
	s.templating.Lock()
	defer s.templating.Unlock()
	wanted := *s.table.templates.Load()
	queries := queriesOf(wanted)
	for query, value := range s.templates.Range {
		if old := value.(*template); !old.dropped && !slices.Contains(queries, query.(string)) {
			old.dropped = true
			s.templateSize.Add(-int64(len(old.data)))
			_ = s.table.store.Disk.Remove(old.path) // or else it goes with the segment
		}
	}
	for i, query := range queries {
		if s.index == nil || s.badIndex.Load() || s.unreadable.Load() || s.template(query) != nil {
			continue
		}
		made, err := s.openTemplate(ctx, wanted[i].Query)
		if err != nil {
			return added, err
		}
		s.templates.Store(query, made)
		s.templateSize.Add(int64(len(made.data)))
		added = true
	}
	return added, nil
}

// openTemplate returns the template that is on disk, or else a new one. That
// covers deleted rows too, so it serves every snapshot.
func (s *segment) openTemplate(ctx context.Context, query *jpath.Query) (_ *template, err error) {
	t, d := s.table, s.table.store.Disk
	name := fmt.Sprintf("%s.%x%s", t.stem(s.number), xxh3.HashString128(query.String()).Bytes(), templateSuffix)
	found := &template{path: filepath.Join(t.store.Dir, name)}
	open := func() error {
		err := table.Guard(func() (err error) {
			found.Template, err = s.index.OpenTemplate(found.data)
			return err
		})
		if err != nil {
			d.Unmap(found.data)
			_ = d.Remove(found.path) // if it stays, writing the new one fails
		}
		return err
	}
	if found.data, err = d.Map(found.path); err == nil && open() == nil {
		return found, nil
	}
	shown := s.shown()
	data, err := shown.BuildTemplate(ctx, query)
	if err != nil {
		return nil, err
	}
	if found.data, err = t.put(found.path, data); err != nil {
		return nil, err
	}
	return found, open()
}
