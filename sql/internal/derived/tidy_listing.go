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

// familySoon is familyOf for one that can do without. It reports whether the answer, be it a failure, came in time.
func familySoon(sc *objects.Scope, o *objects.Object, all []*objects.Object) (_ *family, inTime bool) {
	ctx, cancel := context.WithTimeout(sc.Context(), patience)
	defer cancel()
	hurried := *sc
	hurried.Env.Context = ctx
	f, _ := familyOf(&hurried, o, all)
	return f, f != nil || ctx.Err() == nil
}

// Family returns the tidy tables of the table of that name in the schema public, or none if they cannot be had soon.
func Family(sc *objects.Scope, name string) []*TidyTable {
	if o := tableNamed(sc, name); o != nil {
		if f, _ := familySoon(sc, o, Tables(sc.Defs)); f != nil {
			return f.tables
		}
	}
	return nil
}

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
			f, inTime = familySoon(sc, o, all)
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
