package integration

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const modulePath = "github.com/jpathpg/jpathpg/"

// readStoreys returns the folders of each storey in the picture of docs/architecture.md, from the top.
func readStoreys(t *testing.T) (storeys [][]string) {
	page, err := os.ReadFile("../docs/architecture.md")
	require.NoError(t, err)
	_, section, _ := strings.Cut(string(page), "## Storeys")
	section, _, _ = strings.Cut(section, "\n|")
	for line := range strings.Lines(section) {
		if strings.HasPrefix(line, "    ") {
			storeys = append(storeys, strings.Fields(strings.ReplaceAll(line, ",", ""))[1:])
		}
	}
	require.NotEmpty(t, storeys)
	return storeys
}

// storeyOf returns the storey whose folder is nearest above a package, or -1.
func storeyOf(storeys [][]string, pkg string) int {
	for ; pkg != "."; pkg = filepath.Dir(pkg) {
		if i := slices.IndexFunc(storeys, func(folders []string) bool { return slices.Contains(folders, pkg) }); i >= 0 {
			return i
		}
	}
	return -1
}

func TestImportsRunDownTheStoreys(t *testing.T) {
	storeys := readStoreys(t)
	for _, folder := range slices.Concat(storeys...) {
		assert.DirExists(t, "../"+folder)
	}
	require.NoError(t, fs.WalkDir(os.DirFS(".."), ".", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && slices.Contains([]string{".git", "node_modules", "bench", "integration", "internal/testing"}, path):
			return fs.SkipDir
		case !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go"):
			return nil
		}
		own := storeyOf(storeys, filepath.Dir(path))
		assert.GreaterOrEqual(t, own, 0, "%s is in no storey", path)
		file, err := parser.ParseFile(token.NewFileSet(), "../"+path, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range file.Imports {
			if pkg, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), modulePath); ours {
				assert.GreaterOrEqual(t, storeyOf(storeys, pkg), own, "%s imports %s, which is not below it", path, pkg)
			}
		}
		return nil
	}))
}
