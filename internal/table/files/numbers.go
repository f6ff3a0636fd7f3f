package files

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/reading"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/files/segfile"
)

// A numbering has the number of the first document of each extent. A document's number is its
// place in its file, from 1, below the first ID that the file had. An archive counts as one file.
type numbering struct {
	once   sync.Once
	firsts map[*segfile.Extent]int64
}

func (f *file) firstID() segfile.FileID { return cmp.Or(f.FirstID, f.ID) }

// FirstNumber implements segfile.Numberer.
func (v *version) FirstNumber(extent *segfile.Extent) int64 {
	v.numbers.once.Do(func() {
		v.numbers.firsts = map[*segfile.Extent]int64{}
		counts := map[*file]int64{}
		for _, s := range v.segments {
			for i, e := range s.Extents {
				if top := v.byID[e.File].top; top != nil {
					v.numbers.firsts[&s.Extents[i]] = int64(top.firstID()-1)<<reading.FileShift + counts[top] + 1
					counts[top] += int64(e.End - e.First)
				}
			}
		}
	})
	return v.numbers.firsts[extent]
}

// awaitNumbers waits for the index if a scan asks for numbers, which count the documents before.
func (s *snapshot) awaitNumbers(ctx context.Context, req table.Request) error {
	if !slices.ContainsFunc(req.Columns, func(c table.Column) bool { return c.Source == table.Number }) {
		return nil
	}
	if err := s.awaitIndex(ctx); err != nil || s.best().pass == nil {
		return err
	}
	return pgtypes.Errorf(pgtypes.SerializationFailure, "could not serialize access to the keys of %q", s.version.table.name).
		WithDetail("The transaction read its files before they were indexed, and they have changed since.").
		WithHint("The transaction might succeed if retried.")
}
