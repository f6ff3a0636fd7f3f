package files

import (
	"path/filepath"
	"sync"

	"github.com/jpathpg/jpathpg/internal/table/source"
)

// A ServedDirectory follows the tables of a directory argument. It is safe for concurrent use.
type ServedDirectory struct {
	path string

	mu    sync.Mutex
	stamp source.Stamp // when it was last read
}

// ServeDirectory returns a ServedDirectory that has not been read.
func ServeDirectory(path string) (*ServedDirectory, error) {
	path, err := filepath.Abs(path)
	return &ServedDirectory{path: path}, err
}

// Follow calls update with the directory's tables, if entries have come or gone
// since the last call, and otherwise costs one stat. A concurrent call waits for
// update. Several tables may have one name.
func (d *ServedDirectory) Follow(update func([]Definition)) {
	now, _ := source.Stat(d.path)
	d.mu.Lock()
	defer d.mu.Unlock()
	if now == d.stamp {
		return
	}
	if d.stamp = now; !settle(now) {
		d.stamp = source.Stamp{}
	}
	// If it cannot be read its tables stay, and their queries say why.
	if defs, err := resolveDirectory(d.path); err == nil {
		update(defs)
	}
}
