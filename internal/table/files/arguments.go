package files

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/jpathpg/jpathpg/internal/table/source/bucket"
)

// Stdin is the argument, and the Options.Path, that stands for standard input.
const Stdin = "-"

// maxName is the length at which PostgreSQL cuts identifiers.
const maxName = 63

// A Definition is a table that the command line asks for.
type Definition struct {
	Name string
	// Path is absolute, or Stdin. It is meant for Options.Path.
	Path string
}

// Resolve turns command-line arguments into tables. An argument is a file, a
// directory (a table for each JSON file and each subdirectory in it),
// name=PATH where PATH may be a glob, or Stdin.
func Resolve(args []string) ([]Definition, error) {
	var all []Definition
	paths := map[string]string{}
	for _, arg := range args {
		defs, err := resolveArgument(arg)
		if err != nil {
			return nil, err
		}
		for _, def := range defs {
			other, taken := paths[def.Name]
			if taken && other == def.Path {
				continue
			}
			if taken {
				return nil, fmt.Errorf("%q and %q would both be the table %s; name one of them yourself, as in %s_2=%s",
					other, def.Path, def.Name, def.Name, def.Path)
			}
			paths[def.Name] = def.Path
			all = append(all, def)
		}
	}
	return all, nil
}

func resolveArgument(arg string) ([]Definition, error) {
	if arg == Stdin {
		return []Definition{{Name: "stdin", Path: Stdin}}, nil
	}
	if bucket.IsURL(arg) {
		if _, _, err := bucket.Parse(arg); err != nil || !hasWildcard(arg) {
			return []Definition{{Name: tableName(stem(filepath.Base(arg))), Path: arg}}, err
		}
	}
	info, err := os.Stat(arg)
	if name, path, ok := strings.Cut(arg, "="); ok && err != nil && name != "" && !strings.Contains(name, "/") {
		return resolveNamed(name, path)
	}
	if err != nil && hasWildcard(arg) {
		return nil, fmt.Errorf("the pattern %q needs a table name, as in 'name=%s'", arg, arg)
	}
	if err != nil {
		return nil, describePathError(arg, err)
	}
	path, err := filepath.Abs(arg)
	if err != nil {
		return nil, err
	}
	if info.IsDir() {
		d := ServedDirectory{path: path}
		return d.read()
	}
	return []Definition{{Name: tableName(stem(filepath.Base(path))), Path: path}}, nil
}

func resolveNamed(name, path string) ([]Definition, error) {
	if path == Stdin || bucket.IsURL(path) {
		return []Definition{{Name: tableName(name), Path: path}}, nil
	}
	// A shell leaves the tilde of name=~/x alone.
	if rest, ok := strings.CutPrefix(path, "~/"); ok {
		home, err := os.UserHomeDir()
		if err != nil {
			return nil, err
		}
		path = filepath.Join(home, rest)
	}
	if _, err := os.Stat(path); err != nil && !hasWildcard(path) {
		return nil, describePathError(path, err)
	}
	path, err := filepath.Abs(path)
	return []Definition{{Name: tableName(name), Path: path}}, err
}

func describePathError(path string, err error) error {
	var pathErr *fs.PathError
	if errors.As(err, &pathErr) {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot read %q: %w", path, err)
}

// compressions are the extensions of compressed files and archives.
const compressions = `gz|gzip|zst|zstd|bz2|bzip2|xz|lz4|snappy|sz|zip|tar|tgz|tbz2?|txz|tzst`

// jsonSuffix matches the ends of JSON files' names, with what log rotation and
// compression add to them: .json, .ndjson.gz, .jsonl.1, .json-20240131.zst.
var jsonSuffix = regexp.MustCompile(`(?i)\.(json|ndjson|jsonl|jsonlines|ldjson|jsons|jsonseq|json-seq|geojson|geojsonl|geojsons|jsonld)([._-][0-9][0-9._-]*)?(\.(` + compressions + `))*$`)

var compressionSuffix = regexp.MustCompile(`(?i)(\.(` + compressions + `))+$`)

func isJSONName(name string) bool { return jsonSuffix.MatchString(name) }

func isHidden(name string) bool { return strings.HasPrefix(name, ".") }

// stem drops a file name's extensions, but keeps the number of a rotated file.
func stem(name string) string {
	if m := jsonSuffix.FindStringSubmatch(name); m != nil {
		return strings.TrimSuffix(name, m[0]) + m[2]
	}
	name = compressionSuffix.ReplaceAllString(name, "")
	if short := strings.TrimSuffix(name, filepath.Ext(name)); short != "" {
		return short
	}
	return name
}

// tableName folds a name to an identifier that needs no quotes: lower case,
// Latin letters without accents, and one underscore for each run of other signs.
func tableName(name string) string {
	var out []rune
	gap := false
	for _, r := range norm.NFD.String(strings.ToLower(name)) {
		switch {
		case unicode.Is(unicode.M, r) && len(out) > 0 && out[len(out)-1] < utf8.RuneSelf:
		case r == '_' || unicode.In(r, unicode.L, unicode.Nd, unicode.M):
			if gap && len(out) > 0 {
				out = append(out, '_')
			}
			out, gap = append(out, r), false
		default:
			gap = true
		}
	}
	name = norm.NFC.String(string(out))
	if name == "" || name[0] >= '0' && name[0] <= '9' {
		name = "t_" + name
	}
	return strings.ToValidUTF8(name[:min(len(name), maxName)], "")
}
