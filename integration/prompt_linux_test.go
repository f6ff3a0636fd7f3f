package integration

import (
	"fmt"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

const (
	promptColumns = 80
	shipmentsFile = "../examples/shipments.ndjson"
)

func startOnTerminal(t *testing.T, dir string, args ...string) *terminal {
	cmd := exec.CommandContext(t.Context(), binary(t), args...)
	cmd.Env = append(testenv.Environ(), "TERM=xterm", "JPATHPG_DATA_DIR="+dir)
	return startInTerminal(t, cmd, promptColumns)
}

func startPrompt(t *testing.T, dir string) *terminal {
	term := startOnTerminal(t, dir, shipmentsFile)
	term.await("The table is shipments")
	term.await("jpathpg> ")
	return term
}

// erased matches a line of progress.
var erased = regexp.MustCompile(`[^\n]*\r\x1b\[K`)

// shown returns what stays on the screen of an output, which must fit it.
func shown(t *testing.T, output string) string {
	t.Helper()
	output = strings.ReplaceAll(erased.ReplaceAllString(output, ""), "\r\n", "\n")
	for line := range strings.SplitSeq(output, "\n") {
		require.LessOrEqual(t, utf8.RuneCountInString(line), promptColumns, output)
	}
	return output
}

// enter types a line that fits the screen, and returns what it prints before the next prompt.
func (term *terminal) enter(line, prompt string) string {
	term.t.Helper()
	term.press(line + "\r")
	term.await("\n")
	return shown(term.t, term.await(prompt))
}

func TestPromptRunsStatementsAndCommands(t *testing.T) {
	term := startPrompt(t, t.TempDir())
	const ready = "jpathpg> "
	require.Empty(t, term.enter("select count(*) as n, ';", "    ...> "))
	require.Equal(t, " n | s\n---+---\n 8 | ;+\n   |\n(1 row)\n", term.enter("' as s from shipments;", ready))
	require.Contains(t, term.enter("select nothing;", ready), "LINE 1: select nothing;\n               ^")
	require.Regexp(t, `shipments \| files \| +8 `, term.enter(`\d`, ready))
	require.Regexp(t, `(?s)doc +\| jsonb.*├ status +string +█+ 100%  "delivered".*group by`, term.enter(`\d shipments`, ready))
	require.Regexp(t, `sent +\| timestamp with time zone`, term.enter(`\d flat.shipments`, ready))
	require.Contains(t, term.enter(`\nothing`, ready), `there is no command \nothing`)

	require.Contains(t, term.enter("table shipments;", ready), "…\n(8 rows; … is cut short")
	require.Contains(t, term.enter("select * from flat.shipments;", ready), "-[ RECORD 8 ]")
	require.Equal(t, 200, strings.Count(term.enter("select repeat('x', 200);", ready), "x"), "one row is wrapped")
	require.Equal(t, "Expanded display is on.\n", term.enter(`\x`, ready))
	require.Equal(t, "Timing is on.\n", term.enter(`\timing`, ready))
	require.Regexp(t, `^-\[ RECORD 1 \]-\na \| 1\nb \| 2\n\(1 row\)\nTime: [\d.]+ ms\n$`, term.enter("select 1 a, 2 b;", ready))

	// Neither a failed \d nor a path that is new to it harms a transaction.
	term.enter("begin; create table t as select 1 as n;", "jpathpg*> ")
	require.Contains(t, term.enter(`\d nothing`, "jpathpg*> "), "does not exist")
	require.Contains(t, term.enter(`select count(*) from t, "../examples/ship*";`, "jpathpg*> "), "count | 8")
	term.enter("copy t from stdin;", ">> ")
	term.enter("2", ">> ")
	require.Contains(t, term.enter(`\.`, "jpathpg*> "), "COPY 1")
	term.enter("select 1 / 0;", "jpathpg!> ")
	term.enter("rollback;", ready)
	term.press("\x04")
	require.NoError(t, term.cmd.Wait())
}

func TestPromptCompletes(t *testing.T) {
	term := startPrompt(t, t.TempDir())
	for typed, completed := range map[string]string{
		"sel":                                    "select",
		"table sh":                               "table shipments",
		`\d flat.s`:                              `\d flat.shipments`,
		`\ti`:                                    `\timing`,
		"select from flat.shipments where to_ci": "where to_city",
		"select jpath_mat":                       "jpath_match",
		"select jpath_match(doc, '/items//sk":    "'/items//sku",
		"select jpath_match(doc, '/stops/(^/sta": "(^/status",
		"select doc->'from'->>'ci":               "->>'city'",
		`\d shipments /ret`:                      "/return",
		`table "../examples/shipm`:               `shipments.ndjson"`,
	} {
		term.press(typed + "\t")
		term.await(completed)
		term.press("\x03")
		term.await("^C")
		term.await("jpathpg> ")
	}
	term.press("select jpath_match(doc, '/stops/\t\t\t")
	require.Contains(t, term.await("/stops//reason"), "/stops//late")
}

func TestPromptCancelsAndRemembers(t *testing.T) {
	dir := t.TempDir()
	term := startPrompt(t, dir)
	term.press("select pg_sleep(600);\r")
	term.await("running (Ctrl-C cancels)")
	term.press("\x03")
	term.await("canceling statement due to user request")
	term.await("jpathpg> ")
	term.enter("never run", "...> ")
	term.press("nor this")
	term.await("nor this") // the editor takes Ctrl-C over just after it has shown its prompt
	term.press("\x03")
	term.await("jpathpg> ")
	term.enter("select 6", "...> ")
	const left = "\x1b[D"
	term.press("* ;" + left + "7\r")
	term.await(" 42\r\n")
	term.await("jpathpg> ")
	require.NoError(t, term.cmd.Process.Signal(syscall.SIGTERM))
	require.Error(t, term.cmd.Wait())

	const up = "\x1b[A"
	term = startPrompt(t, dir)
	term.press(up + "\r")
	require.Contains(t, term.await(" 42\r\n"), "select 6 * 7;")
}

func TestPromptKeepsTheTabsOfRowsAndIndents(t *testing.T) {
	term := startPrompt(t, t.TempDir())
	term.press("create temp table t (a int, b text); copy t from stdin;\r")
	term.await("Enter the rows")
	for _, step := range [][2]string{{">> ", "7\tcou"}, {"\n>> ", `\.`}, {"jpathpg> ", "select"}, {"...> ", "\t\tb || a from t;"}} {
		term.await(step[0])
		term.press(step[1] + "\r")
	}
	term.await(" cou7\r\n")
}

func TestLongScanShowsHowFarItIs(t *testing.T) {
	term := startOnTerminal(t, t.TempDir(), "query", `create temp table t with (segment_size = 4096) as select generate_series(1, 200) n;
		select count(pg_sleep(600)) from t`)
	term.await("reading [")
}

func TestOnlyThePromptTakesAPathAsATable(t *testing.T) {
	table := `table "` + writeFile(t, t.TempDir(), "a.json", `"private"`) + `"`
	connect(t, serve(t).DSN()).fails("42P01", table)
	startOnTerminal(t, t.TempDir(), "query", table).await(`"private"`)
}

func TestDescribeFitsManyPaths(t *testing.T) {
	var objects []string
	for i := range 30 {
		var members []string
		for j := range 20 {
			members = append(members, fmt.Sprintf(`"a rather long name for the member %d": "%100d"`, j, j))
		}
		objects = append(objects, fmt.Sprintf(`"part%d": {%s}`, i, strings.Join(members, ",")))
	}
	file := writeFile(t, t.TempDir(), "wide.json", "{"+strings.Join(objects, ",")+"}")
	for flag, lines := range map[string][2]int{"--path=": {40, 80}, "--all": {630, 640}, "--path=/part7": {20, 30}} {
		screen := shown(t, startOnTerminal(t, t.TempDir(), "describe", flag, file).await("A first query"))
		require.Contains(t, screen, "wide: 1 document")
		require.Greater(t, strings.Count(screen, "\n"), lines[0], screen)
		require.Less(t, strings.Count(screen, "\n"), lines[1], screen)
	}
}
