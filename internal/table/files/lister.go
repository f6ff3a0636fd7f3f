package files

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/jpathpg/jpathpg/internal/table/source"
)

// maxListings is how often a search is made of directories that change while it goes on.
const maxListings = 8

// A lister makes a listing of local files.
type lister struct {
	listing
	*settings
	before      *listing
	base        string // the directory below which a file's name picks its shard
	candidates  []candidate
	directories []source.Entry // that have been searched
	within      []source.Stamp // those that the search is in, against cycles of links
	links       int            // on the way there
	stale       bool           // a file has changed in a way that may have misled the search
}

// A candidate is a regular file that the search has found.
type candidate struct {
	source.Entry
	named bool // by a glob, and so taken whatever it holds
	links int
	alias PassedOver // if another name stands for the file
}

// list finds a table's files. What was known of a file in the listing before,
// which may be nil, holds while its stamp does.
func list(s *settings, before *listing) (*listing, error) {
	if before == nil || before.unsure {
		before = &listing{}
	}
	for attempt := 1; ; attempt++ {
		l := &lister{settings: s, before: before}
		l.verdicts, l.compared = map[source.Entry]PassedOver{}, map[[2]source.Entry]PassedOver{}
		err := l.search()
		if err == nil {
			err = l.choose()
		}
		if err != nil {
			return nil, err
		}
		// A file that is renamed during the search can be missed under both its names.
		found := l.listing
		if before = &found; !l.stale && sameStamps(l.directories) || attempt == maxListings {
			return &found, nil
		}
	}
}

func (l *lister) search() error {
	base, elems := splitPattern(l.Path)
	st, err := source.Stat(base)
	l.base = base
	switch {
	case l.Path == Stdin || len(elems) == 0 && err == nil && !st.IsDir() && !st.IsRegular() && l.Allow == nil:
		l.isStream = true
		return nil
	case err != nil && (len(elems) == 0 || !source.Gone(err)):
		return fileError(base, err)
	case len(elems) == 0 && !st.IsDir():
		if l.base = filepath.Dir(base); !st.IsRegular() {
			return fileError(base, errors.New("it is not a regular file"))
		}
	}
	return l.match(source.Entry{Path: base, Stamp: st}, elems, true)
}

// match lists what the elements of a glob match below a path. A directory that
// they match stands for the JSON files in it, at any depth. Any file counts that
// is named by the glob.
func (l *lister) match(at source.Entry, elems []string, named bool) error {
	switch {
	case at.IsRegular() && len(elems) == 0:
		l.candidates = append(l.candidates, candidate{Entry: at, named: named, links: l.links})
		return nil
	case at.Stamp == source.Stamp{}:
		l.others = append(l.others, at)
		return nil
	case !at.IsDir() && len(elems) == 0:
		l.pass(PassedOver{Path: at.Path, Reason: "it is not a regular file"})
		return nil
	case !at.IsDir() || slices.ContainsFunc(l.within, func(s source.Stamp) bool { return s.Identity() == at.Identity() }):
		return nil
	case len(elems) == 1 && elems[0] == anyDepth:
		elems = nil
	case len(elems) > 0 && elems[0] == anyDepth:
		if err := l.match(at, elems[1:], named); err != nil {
			return err
		}
	}
	if l.Allow != nil && len(elems) == 0 && !l.Allow.allows(at.Path) {
		return notAllowed(at.Path)
	}
	l.others, l.directories, l.unsure = append(l.others, at), append(l.directories, at), !settle(at.Stamp) || l.unsure
	entries, err := os.ReadDir(at.Path)
	if err != nil && !source.Gone(err) {
		return l.refused(at.Path, err)
	}
	l.within = append(l.within, at.Stamp)
	for _, entry := range entries {
		if err := l.matchEntry(filepath.Join(at.Path, entry.Name()), entry, elems); err != nil {
			return err
		}
	}
	l.within = l.within[:len(l.within)-1]
	return nil
}

func (l *lister) matchEntry(path string, entry fs.DirEntry, elems []string) error {
	elem, rest := "*", elems
	if len(elems) > 0 && elems[0] != anyDepth {
		elem, rest = elems[0], elems[1:]
	}
	if reason := excludedByName(entry.Name()); len(elems) == 0 && reason != "" && (isHidden(entry.Name()) || !entry.IsDir()) {
		l.pass(PassedOver{Path: path, Reason: reason})
		return nil
	}
	if !matchesElement(elem, entry.Name()) || len(rest) > 0 && entry.Type().IsRegular() {
		return nil
	}
	st, err := source.Stat(path)
	if err != nil && !source.Gone(err) && !errors.Is(err, syscall.ELOOP) {
		return l.refused(path, err)
	}
	if entry.Type()&fs.ModeSymlink != 0 {
		l.links++
		defer func() { l.links-- }()
		if err != nil && len(rest) == 0 {
			l.pass(PassedOver{Path: path, Reason: "it is a link that leads nowhere", MayHoldData: true})
		}
	}
	return l.match(source.Entry{Path: path, Stamp: st}, rest, len(elems) > 0)
}

// refused deals with a path that cannot be searched. Every volume has a lost+found, which only root may read.
func (l *lister) refused(path string, err error) error {
	if !errors.Is(err, fs.ErrPermission) || path == l.base {
		return fileError(path, err)
	}
	if !l.SkipErrors && filepath.Base(path) != "lost+found" {
		return fileError(path, err).WithHint("To leave out what cannot be read, use the option on_error 'skip' (--on-error skip).")
	}
	l.blocked = append(l.blocked, path)
	l.pass(unreadable(path, err))
	return nil
}

// pass notes what gives no rows. A glob with ** can come to one path twice.
func (l *lister) pass(p PassedOver) {
	if key := (source.Entry{Path: p.Path}); l.verdicts[key].Reason == "" {
		l.verdicts[key], l.passed = p, append(l.passed, p)
	}
}

// choose makes the listing's files of the candidates. All shards see all names, and so agree on which one stands for a file.
func (l *lister) choose() error {
	files, aliases := distinct(l.candidates)
	twins := l.findTwins(files)
	for _, f := range slices.Concat(files, aliases) {
		if !l.Shard.holds(strings.TrimPrefix(f.Path, l.base)) {
			continue
		}
		verdict, err := l.judge(f)
		if err != nil {
			return err
		}
		if verdict = cmp.Or(f.alias, twins[f.Path], verdict); verdict.Reason == "" {
			l.files = append(l.files, f.Entry)
		} else {
			l.others, l.passed = append(l.others, f.Entry), append(l.passed, verdict)
		}
	}
	slices.SortFunc(l.files, func(a, b source.Entry) int { return strings.Compare(a.Path, b.Path) })
	return nil
}

// distinct returns one name for each file, and the others. A name for JSON comes first, and then the one through the fewest links.
func distinct(found []candidate) (files, aliases []candidate) {
	rank := func(c candidate) int {
		if c.named || isJSONName(c.Path) {
			return c.links
		}
		return c.links + math.MaxInt16
	}
	best := make(map[[2]uint64]int, len(found))
	for i, c := range found {
		if j, ok := best[c.Identity()]; !ok || rank(c) < rank(found[j]) {
			best[c.Identity()] = i
		}
	}
	for i, c := range found {
		if j := best[c.Identity()]; i == j || c.Inode == 0 && c.Path != found[j].Path {
			files = append(files, c)
		} else if c.Path != found[j].Path {
			c.alias = PassedOver{Path: c.Path, Reason: fmt.Sprintf("it is the same file as %q", found[j].Path)}
			aliases = append(aliases, c)
		}
	}
	return files, aliases
}

// judge tells whether a file is meant as JSON, unless that is known.
func (l *lister) judge(f candidate) (PassedOver, error) {
	verdict, known := l.before.verdicts[f.Entry]
	if !known {
		if l.Allow != nil && !l.Allow.allows(f.Path) {
			return verdict, notAllowed(f.Path)
		}
		l.unsure = !settle(f.Stamp) || l.unsure
		var unread error
		if !f.named {
			verdict, unread = judgeFile(f.Entry)
		}
		if l.stale = l.stale || source.Gone(unread); unread != nil || errors.Is(unix.Access(f.Path, unix.R_OK), fs.ErrPermission) {
			l.blocked = append(l.blocked, f.Path)
			return verdict, nil
		}
	}
	l.verdicts[f.Entry] = verdict
	return verdict, nil
}
