package integration

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

var record = flag.Bool("record", false, "rewrite the recorded answers from a real PostgreSQL")

// modes are the settings under which each script runs.
var modes = []struct{ name, settings string }{
	{"indexed", ""},
	{"scanned", "&jpath.use_index=off&work_mem=1kB"},
}

func glob(t testing.TB, pattern string) []string {
	paths, err := filepath.Glob(pattern)
	require.NoError(t, err)
	require.NotEmpty(t, paths, pattern)
	return paths
}

func stem(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }

func recordingOf(script string) string { return strings.TrimSuffix(script, ".sql") + ".out" }

func scriptTables(t testing.TB) []string { return glob(t, "testdata/tables/*.ndjson") }

// An oracle is a PostgreSQL that has the scripts' tables in its template.
type oracle struct{ *testenv.Postgres }

// versions starts the PostgreSQL that a script is compared with, by whether its name ends in _18.
var versions = map[bool]func(testing.TB, ...string) *testenv.Postgres{false: testenv.NewPostgres, true: testenv.NewPostgres18}

func newOracle(t *testing.T, newer bool) oracle {
	o := oracle{versions[newer](t, "jit=off")}
	template := connect(t, o.DSN()+"&dbname=template1")
	defer template.Close(t.Context())
	for _, path := range scriptTables(t) {
		data, err := os.ReadFile(path)
		require.NoError(t, err)
		template.load(stem(path), data)
	}
	return o
}

// play returns PostgreSQL's answers to a script, in a new database.
func (o oracle) play(t *testing.T, script []statement) []answer {
	admin := connect(t, o.DSN()+"&dbname=template1")
	admin.exec("drop database postgres with (force)")
	admin.exec("create database postgres")
	require.NoError(t, admin.Close(t.Context()))
	c := connect(t, o.DSN())
	answers := make([]answer, len(script))
	for i, s := range script {
		answers[i] = c.ask(s)
	}
	return answers
}

func writeRecording(t *testing.T, path string, script []statement, answers []answer) {
	var out strings.Builder
	for i, s := range script {
		out.WriteString(s.heading() + "\n" + strings.Join(answers[i].lines, "\n") + "\n")
	}
	require.NoError(t, os.WriteFile(path, []byte(out.String()), 0o644))
}

func readRecording(t *testing.T, path string, script []statement) (answers []answer) {
	const advice = "%s does not fit its script: run the test with -record"
	data, err := os.ReadFile(path)
	require.NoError(t, err, advice, path)
	for line := range strings.Lines(string(data)) {
		switch line = strings.TrimSuffix(line, "\n"); {
		case strings.HasPrefix(line, "> "):
			require.True(t, len(answers) < len(script) && line == script[len(answers)].heading(), advice, path)
			answers = append(answers, answer{})
		case line != "":
			last := &answers[len(answers)-1]
			last.lines = append(last.lines, line)
		}
	}
	require.True(t, len(answers) == len(script), advice, path)
	return answers
}

func TestScriptRecordingsAreCurrent(t *testing.T) {
	t.Run("15", func(t *testing.T) { checkRecordings(t, false) })
	t.Run("18", func(t *testing.T) { checkRecordings(t, true) })
}

func checkRecordings(t *testing.T, newer bool) {
	o := newOracle(t, newer)
	for _, path := range glob(t, "testdata/sql/*.sql") {
		if strings.HasSuffix(path, "_18.sql") != newer {
			continue
		}
		t.Run(stem(path), func(t *testing.T) {
			script := readScript(t, path)
			answers := o.play(t, script)
			if *record {
				writeRecording(t, recordingOf(path), script, answers)
			}
			for i, recorded := range readRecording(t, recordingOf(path), script) {
				s := script[i]
				if s.directive != "approximate" {
					s.directive = ""
				}
				// What jpathpg refuses or does otherwise is not compared, and may change from run to run.
				if s == script[i] && !s.accepts(recorded, answers[i]) {
					t.Errorf("%s: %s\n  recorded:\n%s\n  PostgreSQL now:\n%s", s.place, s.text, recorded, answers[i])
				}
			}
		})
	}
}

func TestScripts(t *testing.T) {
	for _, path := range glob(t, "testdata/sql/*.sql") {
		t.Run(stem(path), func(t *testing.T) {
			t.Parallel()
			script := readScript(t, path)
			compare(t, script, readRecording(t, recordingOf(path), script))
		})
	}
}

// compare plays a script against jpathpg in every mode, and reports each statement's first difference.
func compare(t *testing.T, script []statement, want []answer) {
	reported := map[int]bool{}
	for _, mode := range modes {
		c := connect(t, serve(t, scriptTables(t)...).DSN()+mode.settings)
		for i, s := range script {
			if got := c.ask(s); !s.accepts(want[i], got) && !reported[i] {
				reported[i] = true
				t.Errorf("%s (%s) %s\n%s\n  PostgreSQL:\n%s\n  jpathpg:\n%s", s.place, mode.name, s.directive, s.text, want[i], got)
			}
		}
	}
	if len(reported) > 0 {
		t.Logf("%d of %d statements differ", len(reported), len(script))
	}
}

func TestDialect(t *testing.T) {
	script := readScript(t, testenv.Shared(t, "cases/dialect.sql"))
	compare(t, script, newOracle(t, false).play(t, script))
}
