package files

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/source"
)

// A listing is the files that a table's path matched at one moment.
type listing struct {
	files []source.Entry // by path
	// others are the directories that were searched, and what was passed over but could come to match.
	others []source.Entry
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
}

// unchanged reports whether a new listing would be the same, stamps and all.
func (l *listing) unchanged() bool {
	if l.round != nil {
		return l.round.Load() == l.roundWas
	}
	if l.unsure {
		return false
	}
	if l.watch.quiet() {
		return sameStamps(l.watch.unwatched)
	}
	return l.watch == nil && sameStamps(l.files) && sameStamps(l.others)
}

func sameStamps(paths []source.Entry) bool {
	for i := range paths {
		if now, _ := source.Stat(paths[i].Path); now != paths[i].Stamp {
			return false
		}
	}
	return true
}

// A lister makes a listing.
type lister struct {
	listing
	*settings
	base     string          // the directory below which a file's name picks its shard
	known    map[string]seen // by the listing before
	listed   map[string]bool
	searched []source.Stamp // the directories that the search is in, against cycles of links
}

type seen struct {
	source.Stamp
	isFile bool
}

// list finds a table's files. What was known of a file in the listing before,
// which may be nil, holds while its stamp does.
func list(s *settings, before *listing) (*listing, error) {
	l := &lister{settings: s, known: map[string]seen{}, listed: map[string]bool{}}
	if before != nil && !before.unsure {
		for _, other := range before.others {
			l.known[other.Path] = seen{other.Stamp, false}
		}
		for _, file := range before.files {
			l.known[file.Path] = seen{file.Stamp, true}
		}
	}
	if err := l.search(); err != nil {
		return nil, err
	}
	slices.SortFunc(l.files, func(a, b source.Entry) int { return strings.Compare(a.Path, b.Path) })
	return &l.listing, nil
}

func (l *lister) search() error {
	base, elems := splitPattern(l.Path)
	st, err := source.Stat(base)
	l.base = base
	switch {
	case l.Path == Stdin || len(elems) == 0 && err == nil && !st.IsDir() && !st.IsRegular() && l.Allow == nil:
		l.isStream = true
		return nil
	case err != nil && (len(elems) == 0 || !errors.Is(err, fs.ErrNotExist)):
		return fileError(base, err)
	case len(elems) == 0 && !st.IsDir():
		if l.base = filepath.Dir(base); !st.IsRegular() {
			return fileError(base, errors.New("it is not a regular file"))
		}
	}
	return l.match(base, st, elems, true)
}

// match lists what the elements of a glob match below a path. A directory that
// they match stands for the JSON files in it, at any depth. Any file counts that
// is named by the glob.
func (l *lister) match(path string, st source.Stamp, elems []string, named bool) error {
	switch {
	case st.IsRegular() && len(elems) == 0:
		return l.add(source.Entry{Path: path, Stamp: st}, named)
	case st == source.Stamp{}:
		l.others = append(l.others, source.Entry{Path: path})
		return nil
	case !st.IsDir() || slices.ContainsFunc(l.searched, func(s source.Stamp) bool { return s.Identity() == st.Identity() }):
		return nil
	case len(elems) == 1 && elems[0] == anyDepth:
		elems = nil
	case len(elems) > 0 && elems[0] == anyDepth:
		if err := l.match(path, st, elems[1:], named); err != nil {
			return err
		}
	}
	if l.Allow != nil && len(elems) == 0 && !l.Allow.allows(path) {
		return notAllowed(path)
	}
	l.note(&l.others, source.Entry{Path: path, Stamp: st})
	entries, err := os.ReadDir(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fileError(path, err)
	}
	l.searched = append(l.searched, st)
	defer func() { l.searched = l.searched[:len(l.searched)-1] }()
	for _, entry := range entries {
		elem, rest := "*", elems
		if len(elems) > 0 && elems[0] != anyDepth {
			elem, rest = elems[0], elems[1:]
		}
		if !matchesElement(elem, entry.Name()) || len(rest) > 0 && entry.Type().IsRegular() {
			continue
		}
		child := filepath.Join(path, entry.Name())
		st, err := source.Stat(child)
		if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, syscall.ELOOP) {
			return fileError(child, err)
		}
		if err := l.match(child, st, rest, len(elems) > 0); err != nil {
			return err
		}
	}
	return nil
}

func (l *lister) add(file source.Entry, named bool) error {
	if l.listed[file.Path] || !l.Shard.holds(strings.TrimPrefix(file.Path, l.base)) {
		return nil
	}
	l.listed[file.Path] = true
	known := l.known[file.Path]
	if known.Stamp != file.Stamp {
		if l.Allow != nil && !l.Allow.allows(file.Path) {
			return notAllowed(file.Path)
		}
		l.unsure = !settle(file.Stamp) || l.unsure
		known.isFile = named || isJSONFile(file.Path)
	}
	if known.isFile {
		l.files = append(l.files, file)
	} else {
		l.others = append(l.others, file)
	}
	return nil
}

func (l *lister) note(list *[]source.Entry, path source.Entry) {
	*list, l.unsure = append(*list, path), !settle(path.Stamp) || l.unsure
}

// scratchSuffix matches the names of files that are being written, or are backups.
var scratchSuffix = regexp.MustCompile(`(?i)(~|\.(tmp|temp|part|partial|crdownload|swp|bak|orig))$`)

// isJSONFile reports whether a file in a directory is meant as JSON: by its name
// or, as for app.log and part-00000, by how it starts.
func isJSONFile(path string) bool {
	if isJSONName(path) || scratchSuffix.MatchString(path) {
		return isJSONName(path)
	}
	return holdsJSON(path)
}

func fileError(path string, err error) *pgtypes.Error {
	code := pgtypes.IOError
	var told *pgtypes.Error
	switch {
	case errors.As(err, &told):
		return told
	case errors.Is(err, fs.ErrNotExist):
		code = pgtypes.UndefinedFile
	case errors.Is(err, fs.ErrPermission):
		code = pgtypes.InsufficientPrivilege
	}
	return pgtypes.Errorf(code, "%v", describePathError(path, err))
}
