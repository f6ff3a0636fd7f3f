package files

import (
	"io/fs"
	"os"
	"path/filepath"
)

// Options returns what the table was opened with.
func (t *Table) Options() Options { return t.settings.Options }

// IsStream reports whether the path is standard input or a pipe, and so says nothing of what it gives.
func (o Options) IsStream() bool {
	info, err := os.Stat(o.Path)
	return o.Path == Stdin || err == nil && info.Mode()&(fs.ModeNamedPipe|fs.ModeCharDevice|fs.ModeSocket) != 0
}

// Base returns the path up to its first wildcard.
func (o Options) Base() string {
	base, _ := splitPattern(o.Path)
	return base
}

// IndexedBases returns the Base of each table that has an index in a store's directory.
func IndexedBases(dir string) (bases []string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if base, err := os.ReadFile(filepath.Join(dir, entry.Name(), sourceName)); err == nil {
			bases = append(bases, string(base))
		}
	}
	return bases
}
