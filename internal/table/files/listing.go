package files

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/layout"
)

// A listing is the files that a table's path matched at one moment.
type listing struct {
	files []stamped // by path
	// others are the directories that were searched, and what was passed over but could come to match.
	others []stamped
	// unsure says that the stamps might not show the next change.
	unsure bool
	// isStream says that the one file is a pipe, which can be read only once.
	isStream bool
	watch    *watch // nil unless the system reports changes
}

type stamped struct {
	path string
	stamp
}

// unchanged reports whether a new listing would be the same, stamps and all.
func (l *listing) unchanged() bool {
	if l.unsure {
		return false
	}
	if l.watch.quiet() {
		return sameStamps(l.watch.unwatched)
	}
	return l.watch == nil && sameStamps(l.files) && sameStamps(l.others)
}

func sameStamps(paths []stamped) bool {
	for i := range paths {
		if now, _ := stampOf(paths[i].path); now != paths[i].stamp {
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
	searched []stamp // the directories that the search is in, against cycles of links
}

type seen struct {
	stamp
	isFile bool
}

// list finds a table's files. What was known of a file in the listing before,
// which may be nil, holds while its stamp does.
func list(s *settings, before *listing) (*listing, error) {
	l := &lister{settings: s, known: map[string]seen{}, listed: map[string]bool{}}
	if before != nil && !before.unsure {
		for _, other := range before.others {
			l.known[other.path] = seen{other.stamp, false}
		}
		for _, file := range before.files {
			l.known[file.path] = seen{file.stamp, true}
		}
	}
	if err := l.search(); err != nil {
		return nil, err
	}
	slices.SortFunc(l.files, func(a, b stamped) int { return strings.Compare(a.path, b.path) })
	return &l.listing, nil
}

func (l *lister) search() error {
	base, elems := splitPattern(l.Path)
	st, err := stampOf(base)
	l.base = base
	switch {
	case l.Path == Stdin || len(elems) == 0 && err == nil && !st.isDir() && !st.isRegular() && l.Allow == nil:
		l.isStream = true
		return nil
	case err != nil && (len(elems) == 0 || !errors.Is(err, fs.ErrNotExist)):
		return fileError(base, err)
	case len(elems) == 0 && !st.isDir():
		if l.base = filepath.Dir(base); !st.isRegular() {
			return fileError(base, errors.New("it is not a regular file"))
		}
	}
	return l.match(base, st, elems, true)
}

// match lists what the elements of a glob match below a path. A directory that
// they match stands for the JSON files in it, at any depth. Any file counts that
// is named by the glob.
func (l *lister) match(path string, st stamp, elems []string, named bool) error {
	switch {
	case st.isRegular() && len(elems) == 0:
		return l.add(stamped{path, st}, named)
	case st == stamp{}:
		l.others = append(l.others, stamped{path: path})
		return nil
	case !st.isDir() || slices.ContainsFunc(l.searched, func(s stamp) bool { return s.identity() == st.identity() }):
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
	l.note(&l.others, stamped{path, st})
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
		st, err := stampOf(child)
		if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, syscall.ELOOP) {
			return fileError(child, err)
		}
		if err := l.match(child, st, rest, len(elems) > 0); err != nil {
			return err
		}
	}
	return nil
}

func (l *lister) add(file stamped, named bool) error {
	if l.listed[file.path] || !l.Shard.holds(strings.TrimPrefix(file.path, l.base)) {
		return nil
	}
	l.listed[file.path] = true
	known := l.known[file.path]
	if known.stamp != file.stamp {
		if l.Allow != nil && !l.Allow.allows(file.path) {
			return notAllowed(file.path)
		}
		l.unsure = !file.settle() || l.unsure
		known.isFile = named || isJSONFile(file.path)
	}
	if known.isFile {
		l.files = append(l.files, file)
	} else {
		l.others = append(l.others, file)
	}
	return nil
}

func (l *lister) note(list *[]stamped, path stamped) {
	*list, l.unsure = append(*list, path), !path.settle() || l.unsure
}

// scratchSuffix matches the names of files that are being written, or are backups.
var scratchSuffix = regexp.MustCompile(`(?i)(~|\.(tmp|temp|part|partial|crdownload|swp|bak|orig))$`)

// isJSONFile reports whether a file in a directory is meant as JSON: by its name
// or, as for app.log and part-00000, by how it starts.
func isJSONFile(path string) bool {
	if isJSONName(path) || scratchSuffix.MatchString(path) {
		return isJSONName(path)
	}
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return false
	}
	defer file.Close()
	text, _, err := layout.Detect(file, "")
	if err != nil {
		return false
	}
	defer text.Close()
	head, _ := io.ReadAll(io.LimitReader(text, 4<<10))
	return layout.StartsLikeJSON(head)
}

func fileError(path string, err error) *pgtypes.Error {
	code := pgtypes.IOError
	switch {
	case errors.Is(err, fs.ErrNotExist):
		code = pgtypes.UndefinedFile
	case errors.Is(err, fs.ErrPermission):
		code = pgtypes.InsufficientPrivilege
	}
	return pgtypes.Errorf(code, "%v", describePathError(path, err))
}
