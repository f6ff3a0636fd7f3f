package integration

import (
	"fmt"
	"html"
	"os"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"
)

// TestManualPicture plays the session of the README's picture in a terminal.
func TestManualPicture(t *testing.T) {
	const picture, file, ready = "docs/session.svg", "examples/requests.json.gz", "jpathpg> "
	binary(t)
	t.Chdir("..")
	dir := t.TempDir()
	screen := "$ jpathpg describe " + file + "\n" + shown(t, startOnTerminal(t, dir, "describe", file).await(file)) + file + "\n"
	term := startOnTerminal(t, dir, file)
	screen += "$ jpathpg " + file + "\n" + shown(t, term.await(ready))
	first, second := "select path, count(*), count(errors) as failed, max(ms)", "from flat.requests group by path order by failed desc;"
	screen += ready + first + "\n" + term.enter(first, "    ...> ") + "    ...> " + second + "\n" + term.enter(second, ready)

	drawn := drawScreen(screen)
	if *rewriteManual {
		require.NoError(t, os.WriteFile(picture, []byte(drawn), 0o644))
	}
	kept, err := os.ReadFile(picture)
	require.NoError(t, err)
	require.Equal(t, string(kept), drawn, "if the new output is right, run this test with -rewrite-manual")
}

// drawScreen returns a terminal's text as SVG. Each stretch of text is put at its column, so that any font keeps the alignment.
func drawScreen(screen string) string {
	const cellWidth, cellHeight, margin = 8.4, 18, 16
	typed, stretch := regexp.MustCompile(`^(\$|jpathpg>| +\.\.\.>) `), regexp.MustCompile(`\S+( \S+)*`)
	lines := strings.Split(strings.TrimRight(screen, "\n"), "\n")
	var svg strings.Builder
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" width="%g" height="%d" font-size="14" font-family="DejaVu Sans Mono, Menlo, Consolas, monospace">`+"\n"+
		`<rect width="100%%" height="100%%" rx="8" fill="#1b1f27"/>`+"\n", promptColumns*cellWidth+2*margin, len(lines)*cellHeight+2*margin)
	for row, line := range lines {
		colour := "#c3cad6"
		if typed.MatchString(line) {
			colour = "#8be08b"
		}
		for _, at := range stretch.FindAllStringIndex(line, -1) {
			text := line[at[0]:at[1]]
			fmt.Fprintf(&svg, `<text x="%.1f" y="%d" textLength="%.1f" fill="%s">%s</text>`+"\n", margin+cellWidth*float64(utf8.RuneCountInString(line[:at[0]])),
				margin+13+row*cellHeight, cellWidth*float64(utf8.RuneCountInString(text)), colour, html.EscapeString(text))
		}
	}
	return svg.String() + "</svg>\n"
}
