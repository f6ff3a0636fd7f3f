package files

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/table/source/bucket"
)

// anyDepth is the element of a glob that matches any number of directories.
const anyDepth = "**"

func hasWildcard(path string) bool { return strings.ContainsAny(path, "*?[") }

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// splitPattern parts a glob into the path before its first wildcard and the
// elements from there on. What exists under its very name is no wildcard.
func splitPattern(pattern string) (base string, elems []string) {
	if bucket.IsURL(pattern) {
		all := strings.Split(pattern, "/")
		if i := slices.IndexFunc(all, hasWildcard); i >= 0 {
			return strings.Join(all[:i], "/"), all[i:]
		}
		return pattern, nil
	}
	base = pattern
	for hasWildcard(base) && !exists(base) {
		elems = append([]string{filepath.Base(base)}, elems...)
		base = filepath.Dir(base)
	}
	return base, elems
}

// matchesElement is filepath.Match with the shell's rule for hidden files.
func matchesElement(elem, name string) bool {
	ok, _ := filepath.Match(elem, name)
	return ok && (!isHidden(name) || isHidden(elem))
}

// matchesPattern reports whether a glob matches a path.
func matchesPattern(pattern, path string) bool {
	return matchesElements(strings.Split(pattern, "/"), strings.Split(path, "/"))
}

func matchesElements(elems, names []string) bool {
	switch {
	case len(elems) == 0 || len(names) == 0:
		return len(elems) == len(names)
	case elems[0] == anyDepth:
		return len(elems) == 1 || matchesElements(elems[1:], names) || matchesElements(elems, names[1:])
	}
	return matchesElement(elems[0], names[0]) && matchesElements(elems[1:], names[1:])
}
