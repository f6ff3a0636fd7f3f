package derived

import (
	"context"
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/files"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

// patience is how long a listing that is not about the schema tidy waits for an index, once.
const patience = 500 * time.Millisecond

// ListTidy calls each for every table and its family, which is nil if it cannot be had. Only the index
// knows a family. Without wait, one that is long in coming is given as it was last known, with a notice.
func ListTidy(sc *objects.Scope, wait bool, each func(*objects.Object, []*TidyTable)) {
	all, late := Tables(sc.Defs), ""
	for _, o := range all {
		face, inTime := tidyFaceOf(o), false
		var f *family
		switch {
		case wait || o.Files == nil:
			f, _ = familyOf(sc, o, all) // a failure is told to those who ask for columns
			inTime = true
		case late == "" && !face.overdue.Load() || o.Files.Status().State != files.Indexing:
			ctx, cancel := context.WithTimeout(sc.Context(), patience)
			hurried := *sc
			hurried.Env.Context = ctx
			f, _ = familyOf(&hurried, o, all)
			inTime = f != nil || ctx.Err() == nil
			cancel()
		}
		if face.overdue.Store(!inTime); !inTime {
			f, late = face.last.Load(), o.Name
		}
		if f == nil {
			f = &family{}
		}
		each(o, f.tables)
	}
	if late != "" && sc.Context().Err() == nil {
		sc.Env.Notice(pgtypes.Noticef("the catalogs may lack child tables in the schema tidy while %q is being indexed", late))
	}
}
