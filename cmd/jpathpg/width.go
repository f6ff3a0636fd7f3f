package main

import (
	"fmt"
	"os"
	"strings"
	"unicode"

	"golang.org/x/term"
	"golang.org/x/text/width"
)

// terminalWidth returns the columns of a terminal, or 0 for any other file.
func terminalWidth(f *os.File) int {
	columns, _, err := term.GetSize(int(f.Fd()))
	switch {
	case err != nil:
		return 0
	case columns == 0: // it has not been told its size
		return 80
	}
	return columns
}

// printable spells out the control characters of a cell but its line breaks, so that data cannot drive the terminal.
func printable(cell string) string {
	hidden := func(r rune) bool { return r != '\n' && unicode.IsControl(r) }
	if !strings.ContainsFunc(cell, hidden) {
		return cell
	}
	var out strings.Builder
	for _, r := range cell {
		if hidden(r) {
			out.WriteString(strings.Trim(fmt.Sprintf("%q", r), "'"))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

func runeWidth(r rune) int {
	if r < 0x300 {
		return 1
	} else if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
		return 2
	} else if unicode.In(r, unicode.Mn, unicode.Me, unicode.Cf) {
		return 0
	}
	return 1
}

// displayWidth counts the cells of a terminal that a line fills.
func displayWidth(line string) (cells int) {
	for _, r := range line {
		cells += runeWidth(r)
	}
	return cells
}

// fitting returns the longest start of a line that fills at most so many cells.
func fitting(line string, cells int) string {
	for i, r := range line {
		if cells -= runeWidth(r); cells < 0 {
			return line[:i]
		}
	}
	return line
}

// cut shortens a line that fills more than so many cells, and marks it.
func cut(line string, cells int) string {
	if len(fitting(line, cells)) == len(line) {
		return line
	}
	return fitting(line, cells-1) + "…"
}

// wrapped breaks the lines of a text that fill more than so many cells.
func wrapped(text string, cells int) (lines []string) {
	for line := range strings.SplitSeq(text, "\n") {
		for more := true; more; {
			piece := fitting(line, max(cells, 2))
			lines, line, more = append(lines, piece), line[len(piece):], len(piece) < len(line)
		}
	}
	return lines
}

func padded(line string, cells int) string {
	return line + strings.Repeat(" ", max(cells-displayWidth(line), 0))
}
