package integration

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/s3test"
	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

var rewriteManual = flag.Bool("rewrite-manual", false, "write what the examples print into the manual, and draw its picture anew")

var (
	fencedBlock = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")
	// A command ends with the first line break outside quotes. What is typed at its prompt follows it.
	consoleCommand = regexp.MustCompile(`(?ms)^\$ ((?:[^\n"'\\]|\\.|"(?:[^"\\]|\\.)*"|'[^']*')*)\n((?:(?:jpathpg|    \.\.\.)> [^\n]*\n)*)`)
	promptSign     = regexp.MustCompile(`(?m)^.{7}> `)
	sqlOutput      = regexp.MustCompile(`(?m)(?:^--.*\n)*\z`)
	serverCommand  = regexp.MustCompile(`^jpathpg serve (.*) &$`)
	heading        = regexp.MustCompile(`(?m)^#+ (.*)$`)
	link           = regexp.MustCompile(`\]\(([^)\s]*)\)`)
	inlineCode     = regexp.MustCompile("`[^`\n]*`")
	notInAnchor    = regexp.MustCompile(`[^\pL\pN _-]`)
)

// manualPort is the default port, for which the tests put that of their own server.
const manualPort = "5433"

// readManual returns the text of each page, by its path from this directory.
func readManual(t *testing.T) map[string]string {
	paths, err := filepath.Glob("../docs/*.md")
	require.NoError(t, err)
	pages := map[string]string{}
	for _, path := range append(paths, "../README.md") {
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		pages[path] = string(text)
	}
	return pages
}

// TestManualExamples runs the examples of each page in order, and compares what they print
// with what the page shows. docs/testing.md describes the kinds of block.
func TestManualExamples(t *testing.T) {
	for path, page := range readManual(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			var played string
			t.Run("examples", func(t *testing.T) { played = newCheckout(t).play(page) })
			switch {
			case played == "" || played == page: // it was skipped, has failed, or is right
			case *rewriteManual:
				require.NoError(t, os.WriteFile(path, []byte(played), 0o644))
			default:
				assert.Equal(t, page, played, "if the new output is right, run this test with -rewrite-manual")
			}
			checkRecipes(t, page)
		})
	}
}

// A checkout is a working directory with the examples, as the reader of a page has it.
type checkout struct {
	t    *testing.T
	dir  string
	env  []string
	port string // of the server that the page has started
}

func newCheckout(t *testing.T) *checkout {
	bin := t.TempDir()
	require.NoError(t, os.Symlink(binary(t), filepath.Join(bin, "jpathpg")))
	dir, err := filepath.EvalSymlinks(t.TempDir())
	require.NoError(t, err)
	require.NoError(t, os.CopyFS(filepath.Join(dir, "examples"), os.DirFS("../examples")))
	t.Chdir(dir)
	return &checkout{t: t, dir: dir, env: []string{
		"PATH=" + bin + string(os.PathListSeparator) + os.Getenv("PATH"),
		"JPATHPG_DATA_DIR=" + filepath.Join(dir, "data"), "PSQLRC=" + os.DevNull, "LC_ALL=C",
	}}
}

// play returns the page with the present output in its examples.
func (c *checkout) play(page string) string {
	return fencedBlock.ReplaceAllStringFunc(page, func(block string) string {
		parts := fencedBlock.FindStringSubmatch(block)
		kind, body := parts[1], parts[2]
		var played strings.Builder
		switch kind {
		case "console":
			for _, command := range consoleCommand.FindAllStringSubmatch(body, -1) {
				played.WriteString(command[0] + c.run(command[1], promptSign.ReplaceAllString(command[2], ""), ""))
			}
		case "sql":
			script := sqlOutput.ReplaceAllString(body, "")
			played.WriteString(script + c.run("jpathpg examples/", script, "-- "))
		default:
			return block
		}
		return "```" + kind + "\n" + played.String() + "```"
	})
}

// run runs a shell command, and returns its output with a margin before each line.
func (c *checkout) run(command, input, margin string) string {
	if server := serverCommand.FindStringSubmatch(command); server != nil {
		_, c.port, _ = strings.Cut(serve(c.t, strings.Fields(server[1])...).Addr, ":")
		return ""
	}
	c.provide(command)
	cmd := exec.CommandContext(c.t.Context(), testenv.Tool(c.t, "bash"), "-o", "pipefail", "-c", strings.ReplaceAll(command, manualPort, c.port))
	cmd.Env, cmd.Stdin = append(testenv.Environ(), c.env...), strings.NewReader(input)
	out, err := cmd.CombinedOutput()
	text := strings.ReplaceAll(string(out), c.dir, "/path/to")
	require.Equal(c.t, strings.Contains(text, "ERROR:"), err != nil, "%s\n%s%s%v", command, input, text, err)
	if c.port != "" {
		text = strings.ReplaceAll(text, ":"+c.port, ":"+manualPort)
	}
	var shown strings.Builder
	for line := range strings.Lines(strings.TrimRight(text, "\n")) {
		shown.WriteString(strings.TrimRight(margin+line, " \n") + "\n")
	}
	return shown.String()
}

// provide sets up what a command takes for granted, so that it reaches only the test's own servers.
func (c *checkout) provide(command string) {
	if strings.HasPrefix(command, "psql ") {
		testenv.Tool(c.t, "psql")
		require.Regexp(c.t, `\$DSN|`+manualPort, command)
	}
	if strings.Contains(command, manualPort) {
		require.NotEmpty(c.t, c.port, "the page has started no server for: %s", command)
	}
	if strings.Contains(command, "$DSN") && !strings.HasPrefix(c.env[0], "DSN=") {
		c.env = append([]string{"DSN=" + testenv.NewPostgres(c.t).DSN()}, c.env...)
	}
	if strings.Contains(command, "s3://") {
		object, err := os.ReadFile("examples/requests.json.gz")
		require.NoError(c.t, err)
		s3test.New(c.t).Put("requests/day=2025-03-01/requests.json.gz", string(object))
	}
}

// TestManualLinks checks that every link leads to a file and a heading, and that the README leads to every page.
func TestManualLinks(t *testing.T) {
	pages, places := readManual(t), map[string]bool{}
	for path, page := range pages {
		pages[path] = fencedBlock.ReplaceAllString(page, "")
		for _, title := range heading.FindAllStringSubmatch(pages[path], -1) {
			places[path+"#"+strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(title[1]), ""), " ", "-")] = true
		}
	}
	for path, page := range pages {
		for _, target := range link.FindAllStringSubmatch(inlineCode.ReplaceAllString(page, ""), -1) {
			if strings.Contains(target[1], "://") {
				continue
			}
			name, anchor, _ := strings.Cut(target[1], "#")
			file := path
			if name != "" {
				file = filepath.Join(filepath.Dir(path), name)
			}
			_, err := os.Stat(file)
			assert.True(t, err == nil && (anchor == "" || places[file+"#"+anchor]), "%s links to %s, which is not there", path, target[1])
		}
		if name := strings.TrimPrefix(path, "../"); name != "README.md" {
			assert.True(t, strings.Contains(pages["../README.md"], "("+name+")"), "the README does not list %s", name)
		}
	}
}
