package table

import (
	"cmp"
	"iter"
	"net/url"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/jsontree/notation"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A Folder stands for the name=value folders of one name, which is in lower case.
type Folder struct {
	Name   string
	Values notation.Set
}

// A Foldered is a Snapshot whose rows are in files.
type Foldered interface {
	// Folders returns the CommonFolders of its files.
	Folders() []Folder
}

// CommonFolders returns, by name, the folders that at least half of some files are in, but for those on the way to root.
func CommonFolders(root string, paths []string) (common []Folder) {
	counts := map[string]int{}
	for _, path := range paths {
		for name := range foldersOf(path) {
			counts[strings.ToLower(name)]++
		}
	}
	if glob := strings.IndexAny(root, "*?[{"); glob >= 0 {
		root = root[:strings.LastIndexByte(root[:glob], '/')+1]
	}
	for name := range foldersOf(root + "/") {
		counts[strings.ToLower(name)] -= len(paths)
	}
	for name, count := range counts {
		if name == "" || count <= 0 || 2*count < len(paths) {
			continue
		}
		folder := Folder{Name: name}
		for _, path := range paths {
			if value, _ := FolderValue(path, name); !value.IsNull() {
				folder.Values |= notation.OfString(value.Text())
			}
		}
		common = append(common, folder)
	}
	slices.SortFunc(common, func(a, b Folder) int { return cmp.Compare(a.Name, b.Name) })
	return common
}

// hiveNull is the value of the folder for rows that have none.
const hiveNull = "__HIVE_DEFAULT_PARTITION__"

// FolderValue returns the value of the innermost folder name=value that a file is in. A name in lower case, as SQL folds it, stands for any case.
func FolderValue(path, name string) (pgtypes.Value, bool) {
	for key, value := range foldersOf(path) {
		switch {
		case key != name && strings.ToLower(key) != name:
		case value == hiveNull:
			return pgtypes.Null, true
		default:
			return pgtypes.NewText(percentDecoded(value)), true
		}
	}
	return pgtypes.Null, false
}

// foldersOf yields the names, and the values as they are written, of the folders that a file is in, from the innermost.
func foldersOf(path string) iter.Seq2[string, string] {
	return func(yield func(string, string) bool) {
		for end := strings.LastIndexByte(path, '/'); end > 0; {
			start := strings.LastIndexByte(path[:end], '/')
			if key, value, ok := strings.Cut(path[start+1:end], "="); ok && !yield(percentDecoded(key), value) {
				return
			}
			end = start
		}
	}
}

// percentDecoded leaves alone text that has a stray percent sign, and so was not encoded.
func percentDecoded(text string) string {
	decoded, err := url.PathUnescape(text)
	if err != nil {
		return text
	}
	return strings.ToValidUTF8(strings.ReplaceAll(decoded, "\x00", "\ufffd"), "\ufffd")
}
