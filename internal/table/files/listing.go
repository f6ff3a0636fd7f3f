package files

import (
	"errors"
	"io/fs"
	"os"
	"slices"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/source"
)

// A listing is the files that a table's path matched at one moment.
type listing struct {
	files []source.Entry // by path
	// others are the directories that were searched, and what was passed over but could come to match.
	others []source.Entry
	passed []PassedOver
	// blocked are the paths that may not be read, which can be mended with no change to their stamps.
	blocked []string
	// expires, unless it is zero, is when the listing no longer holds, though nothing has changed.
	expires time.Time
	// verdicts and compared spare the next listing a look into files, and into pairs, that are as they were.
	verdicts map[source.Entry]PassedOver
	compared map[[2]source.Entry]PassedOver
	// unsure says that the stamps might not show the next change.
	unsure bool
	// isStream says that the one file is a pipe, which can be read only once.
	isStream bool
	watch    *watch // nil unless the system reports changes

	// A bucket's listing holds for as long as round has the value that it had.
	round    *atomic.Int64
	roundWas int64
	// unjudged are the objects that count only if their content is JSON.
	unjudged map[string]bool
	// outage, unless it is nil, has kept some of the objects from being read.
	outage *pgtypes.Error
}

// unchanged reports whether a new listing would be the same, stamps and all.
func (l *listing) unchanged() bool {
	if l.round != nil {
		return l.round.Load() == l.roundWas && l.outage == nil
	}
	if l.unsure || !l.expires.IsZero() && time.Now().After(l.expires) || slices.ContainsFunc(l.blocked, mayRead) {
		return false
	}
	if l.watch != nil {
		return l.watch.quiet(l)
	}
	return sameStamps(l.files) && sameStamps(l.others)
}

func mayRead(path string) bool {
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err == nil {
		file.Close()
	}
	return !errors.Is(err, fs.ErrPermission)
}

func sameStamps(paths []source.Entry) bool {
	for i := range paths {
		if now, _ := source.Stat(paths[i].Path); now != paths[i].Stamp {
			return false
		}
	}
	return true
}

func fileError(path string, err error) *pgtypes.Error {
	code := pgtypes.IOError
	var told *pgtypes.Error
	switch {
	case errors.As(err, &told):
		return told
	case source.Gone(err):
		code = pgtypes.UndefinedFile
	case errors.Is(err, fs.ErrPermission):
		code = pgtypes.InsufficientPrivilege
	}
	return pgtypes.Errorf(code, "%v", describePathError(path, err))
}
