package files

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/layout"
	"github.com/jpathpg/jpathpg/internal/table/source"
)

// maxUndecided bounds the files of a directory that each statement looks at, to see whether they have become JSON.
const maxUndecided = 64

// A ServedDirectory follows the tables of a directory argument. It is safe for concurrent use.
type ServedDirectory struct {
	path string

	mu    sync.Mutex
	stamp source.Stamp // when it was last read
	// undecided are the files that gave no table then, and may by being written to or made readable.
	undecided []source.Entry
	passed    []PassedOver
	verdicts  map[source.Entry]PassedOver
}

// ServeDirectory returns a ServedDirectory that has not been read.
func ServeDirectory(path string) (*ServedDirectory, error) {
	path, err := filepath.Abs(path)
	return &ServedDirectory{path: path}, err
}

// Follow calls update with the directory's tables and any warning of its other files, if they may have changed
// since the last call, and otherwise costs a few stats. A concurrent call waits for update. Several tables may have one name.
func (d *ServedDirectory) Follow(update func(_ []Definition, passedOver *pgtypes.Error)) {
	now, _ := source.Stat(d.path)
	d.mu.Lock()
	defer d.mu.Unlock()
	if now == d.stamp && sameStamps(d.undecided) {
		return
	}
	if d.stamp = now; !settle(now) {
		d.stamp = source.Stamp{}
	}
	// If it cannot be read its tables stay, and their queries say why.
	if defs, err := d.read(); err == nil {
		update(defs, warnOfPassedOver(fmt.Sprintf("directory %q", d.path), d.passed))
	}
}

// PassedOver lists the entries that were no table at the last call of Follow.
func (d *ServedDirectory) PassedOver() []PassedOver {
	d.mu.Lock()
	defer d.mu.Unlock()
	return passedOver(&listing{passed: d.passed}, nil)
}

// read returns a table for each subdirectory and each JSON file.
func (d *ServedDirectory) read() (defs []Definition, _ error) {
	entries, err := os.ReadDir(d.path)
	if err != nil {
		return nil, describePathError(d.path, err)
	}
	before := d.verdicts
	d.undecided, d.passed, d.verdicts = nil, nil, map[source.Entry]PassedOver{}
	var byContent []Definition
	for _, entry := range entries {
		path := filepath.Join(d.path, entry.Name())
		st, err := source.Stat(path)
		verdict := PassedOver{Path: path, Reason: excludedByName(entry.Name())}
		switch def := (Definition{Name: tableName(stem(entry.Name())), Path: path}); {
		case st.IsDir() && !isHidden(entry.Name()):
			defs, verdict.Reason = append(defs, Definition{Name: tableName(entry.Name()), Path: path}), ""
		case verdict.Reason != "":
		case err != nil:
			verdict, d.undecided = unreadable(path, err), append(d.undecided, source.Entry{Path: path})
		case !st.IsRegular():
			verdict.Reason = "it is not a regular file"
		case isJSONName(path):
			defs = append(defs, def)
		default:
			if verdict = d.judge(source.Entry{Path: path, Stamp: st}, before); verdict.Reason == "" {
				byContent = append(byContent, def)
			}
		}
		if verdict.Reason != "" {
			d.passed = append(d.passed, verdict)
		}
	}
	// Those written last are the likeliest to be written again.
	slices.SortFunc(d.undecided, func(a, b source.Entry) int { return cmp.Compare(b.Changed, a.Changed) })
	d.undecided = d.undecided[:min(len(d.undecided), maxUndecided)]
	return d.yielding(defs, byContent), nil
}

func (d *ServedDirectory) judge(entry source.Entry, before map[source.Entry]PassedOver) PassedOver {
	verdict, known := before[entry]
	var unread error
	if !known {
		settle(entry.Stamp)
		verdict, unread = judgeFile(entry)
	}
	if unread == nil {
		d.verdicts[entry] = verdict
	}
	if verdict.Reason != "" && (entry.Size < layout.SampleSize || verdict.MayHoldData) {
		d.undecided = append(d.undecided, entry)
	}
	return verdict
}

// yielding adds to defs the files that are JSON only by their content, unless their names are taken.
func (d *ServedDirectory) yielding(defs, byContent []Definition) []Definition {
	holders := map[string]string{}
	for _, def := range defs {
		holders[def.Name] = def.Path
	}
	for _, def := range byContent {
		if holder, taken := holders[def.Name]; taken {
			d.passed = append(d.passed, PassedOver{Path: def.Path, MayHoldData: true,
				Reason: fmt.Sprintf("%q has the table name %s", filepath.Base(holder), def.Name)})
		} else {
			holders[def.Name], defs = def.Path, append(defs, def)
		}
	}
	slices.SortFunc(defs, func(a, b Definition) int { return cmp.Compare(a.Path, b.Path) })
	return defs
}
