package integration

import (
	"flag"
	"fmt"
	"go/types"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/tools/go/packages"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

var release = flag.String("release", "", "write testdata/promises/`NAME`.txt from this checkout and its binary")

// TestReleasesAreKept fails if a line of a release's list no longer holds. Such a list is never written again.
func TestReleasesAreKept(t *testing.T) {
	now := slices.Concat(goPromises(t), flagPromises(t), sqlPromises(t))
	slices.Sort(now)
	if now = slices.Compact(now); *release != "" {
		require.NoError(t, os.WriteFile("testdata/promises/"+*release+".txt", []byte(strings.Join(now, "\n")+"\n"), 0o644))
	}
	for _, path := range glob(t, "testdata/promises/*.txt") {
		list, err := os.ReadFile(path)
		require.NoError(t, err)
		for line := range strings.Lines(string(list)) {
			if _, kept := slices.BinarySearch(now, strings.TrimSuffix(line, "\n")); !kept {
				t.Errorf("release %s promised: %s", stem(path), line)
			}
		}
	}
}

// goPromises lists the exported names with their types. An interface is one line, as a new method breaks its implementers.
func goPromises(t *testing.T) (lines []string) {
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes, Dir: ".."}, "./...")
	require.NoError(t, err)
	parameterName := regexp.MustCompile(`([(]|, )\w+ ([^,)])`)
	for _, p := range loaded {
		if p.Name == "main" || strings.Contains(p.PkgPath+"/", "/internal/") {
			continue
		}
		require.Empty(t, p.Errors)
		add := func(name string, of types.Type, more string) {
			text := parameterName.ReplaceAllString(types.TypeString(of, (*types.Package).Name), "$1$2")
			lines = append(lines, fmt.Sprintf("go %s.%s %s%s", strings.TrimPrefix(p.PkgPath, modulePath), name, text, more))
		}
		for _, name := range p.Types.Scope().Names() {
			switch object := p.Types.Scope().Lookup(name); object := object.(type) {
			case *types.Const:
				if object.Exported() {
					add(name, object.Type(), " = "+object.Val().ExactString())
				}
			case *types.TypeName:
				if object.Exported() {
					typePromises(object, add)
				}
			default:
				if object.Exported() {
					add(name, object.Type(), "")
				}
			}
		}
	}
	return lines
}

func typePromises(object *types.TypeName, add func(name string, of types.Type, more string)) {
	if fields, ok := object.Type().Underlying().(*types.Struct); ok {
		add(object.Name(), types.NewStruct(nil, nil), "")
		for field := range fields.Fields() {
			if field.Exported() {
				add(object.Name()+"."+field.Name(), field.Type(), "")
			}
		}
	} else {
		add(object.Name(), object.Type().Underlying(), "")
	}
	for _, receiver := range []types.Type{object.Type(), types.NewPointer(object.Type())} {
		for method := range types.NewMethodSet(receiver).Methods() {
			if method.Obj().Exported() {
				add(object.Name()+"."+method.Obj().Name(), method.Type(), " on "+types.TypeString(receiver, (*types.Package).Name))
			}
		}
	}
}

// flagPromises lists each command's flags, short forms, defaults and variables.
func flagPromises(t *testing.T) (lines []string) {
	promised := regexp.MustCompile(`(?m)^ +(-\w, )?(--[\w-]+)(="[^"]*"|=\d\w*)?|\((\$\w+)\)`)
	for _, command := range []string{"serve", "query", "index", "passwd", "attach", "detach"} {
		help := exec.CommandContext(t.Context(), binary(t), command, "--help")
		help.Env = append(testenv.Environ(), "COLUMNS=1000")
		text, err := help.Output()
		require.NoError(t, err)
		for _, m := range promised.FindAllStringSubmatch(string(text), -1) {
			for _, form := range []string{m[2] + m[4], m[1] + m[2], m[2] + m[3]} {
				if form != "" {
					lines = append(lines, "flag "+command+" "+form)
				}
			}
		}
	}
	return lines
}

// promisedCalls show what the functions of our own mean. The scripts hold the others to PostgreSQL's answers.
var promisedCalls = []string{
	`select doc->>'id' from shipments where jpath_match(doc, '/stops/(^/hub/Paris)/late/true')`,
	`select doc->>'id' from shipments where jpath_match(doc, '(/*)fragile')`,
	`select jpath_text(doc, '/to/city/') from shipments`,
	`select jpath_values(doc, '/items//sku/JavaScript("s => s.length > 7")') from shipments`,
	`select jpath_query(doc, '/items/0/qty') from shipments`,
	`select jpath_bind(doc, '/items/(^/sku{s})/qty{q}') from shipments`,
	`select path, types, documents from jpath_paths where table_name = 'parcels'`,
}

func sqlPromises(t *testing.T) (lines []string) {
	c := connect(t, serve(t, append(scriptTables(t), "../examples/shipments.ndjson", "testdata/promises/names.ndjson")...).DSN())
	for _, list := range []string{
		`select concat_ws(' ', 'setting', name, vartype, unit, case when name <> 'jpath.version' then quote_literal(boot_val) end) from pg_settings`,
		`select format('function %s.%s(%s) %s', pronamespace::regnamespace, proname, oidvectortypes(proargtypes), pg_get_function_result(oid)) from pg_proc`,
		`select format('view %s %s %s %s', table_name, ordinal_position, column_name, data_type) from information_schema.columns where table_name like 'jpath%'`,
		`select format('flat.%s(%s)', table_name, string_agg(format('%I %s', column_name, data_type), ', ' order by ordinal_position))
			from information_schema.columns where table_schema = 'flat' group by table_name`,
	} {
		rows := c.rows(list)
		require.NotEmpty(t, rows, list)
		lines = append(lines, rows...)
	}
	for _, call := range promisedCalls {
		lines = append(lines, fmt.Sprintf("call %s: %s", call, strings.Join(c.rows(call), "; ")))
	}
	return lines
}
