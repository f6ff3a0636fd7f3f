package files

import (
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/source"
	"github.com/jpathpg/jpathpg/internal/table/source/bucket"
)

// An AllowList holds the places that SQL may name. The zero value allows nothing.
type AllowList struct {
	places []string // absolute, with symlinks resolved up to any wildcard
	given  []string // the same with their symlinks, which may since have been pointed elsewhere
	urls   []string // in buckets
}

// NewAllowList allows the given files, all that lies under the given
// directories, and what the given globs match.
func NewAllowList(paths ...string) (*AllowList, error) {
	list := &AllowList{}
	for _, path := range paths {
		if path == Stdin {
			continue
		}
		if bucket.IsURL(path) {
			if _, _, err := bucket.Parse(path); err != nil {
				return nil, err
			}
			list.urls = append(list.urls, strings.TrimSuffix(path, "/"))
			continue
		}
		path, err := filepath.Abs(path)
		if err != nil {
			return nil, err
		}
		place, err := realPath(path)
		if err != nil {
			return nil, err
		}
		list.places, list.given = append(list.places, place), append(list.given, path)
	}
	return list, nil
}

// Check returns the absolute form of a path or glob that SQL names, or an error
// if it lies outside the list. A relative path starts at the working directory
// or, where that is not allowed, at the first allowed directory that holds it.
// Give the list to the table too, which checks each file that it comes to match.
func (a *AllowList) Check(path string) (string, error) {
	if bucket.IsURL(path) {
		return path, a.checkURL(path)
	}
	abs, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	if !filepath.IsAbs(path) && (!a.allows(abs) || Find(abs) != nil) {
		for _, place := range a.given {
			if joined := filepath.Join(place, path); exists(place) && a.allows(joined) && Find(joined) == nil {
				return joined, nil
			}
		}
	}
	if a.allows(abs) {
		return abs, nil
	}
	return "", notAllowed(path)
}

// Find returns an error unless an absolute path is there or, for a glob, the directory in which it starts.
// It does not ask a bucket.
func Find(path string) error {
	if bucket.IsURL(path) {
		return nil
	}
	base, _ := splitPattern(path)
	if _, err := source.Stat(base); err != nil {
		return describePathError(base, err)
	}
	return nil
}

func notAllowed(path string) error {
	return pgtypes.Errorf(pgtypes.InsufficientPrivilege, "path %q is not under a served or allowed directory", path).
		WithHint("Start the server with --allow-dir for its directory. Symbolic links count as the place that they lead to.")
}

// allows reports whether an absolute path, with its symlinks resolved, is one
// of the places or lies under one: as they were at the start, or as they are now.
func (a *AllowList) allows(path string) bool {
	path, err := realPath(path)
	if err != nil {
		return false
	}
	covers := func(place string) bool {
		return path == place || strings.HasPrefix(path, strings.TrimSuffix(place, "/")+"/") ||
			hasWildcard(place) && !exists(place) && matchesPattern(place, path)
	}
	return slices.ContainsFunc(a.places, covers) || slices.ContainsFunc(a.given, func(given string) bool {
		place, err := realPath(given)
		return err == nil && covers(place)
	})
}

// realPath resolves the symlinks in as much of a clean, absolute path as exists.
func realPath(path string) (string, error) {
	resolved, err := filepath.EvalSymlinks(path)
	if !errors.Is(err, fs.ErrNotExist) || path == filepath.Dir(path) {
		return resolved, err
	}
	dir, err := realPath(filepath.Dir(path))
	return filepath.Join(dir, filepath.Base(path)), err
}
