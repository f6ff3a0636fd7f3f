package files

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// An outage is a failure of a bucket that has outlasted the retries.
type outage struct {
	cause *pgtypes.Error
	left  []task // that are not done
}

// salvage returns the listing and the files of a version that keeps what was indexed before the outage,
// which may be nil. Queries on that version get the cause, and the next refresh reads only what is left.
func (o *outage) salvage(found *listing, files []*file) (*listing, []*file) {
	if o == nil {
		return found, files
	}
	left := make(map[*file]bool, len(o.left))
	for _, task := range o.left {
		left[task.file] = true
	}
	short := *found
	short.outage = o.cause
	return &short, slices.DeleteFunc(slices.Clone(files), func(f *file) bool { return left[f] })
}
