package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A statementError is an error together with the SQL that its position refers to.
type statementError struct {
	error
	text string
	line int // of the user's input, at which the text starts
	// scripted says that it is one of many, so that an error without a position must still name its line.
	scripted bool
}

func (e statementError) Unwrap() error { return e.error }

// describe prints an error or a notice in the manner of psql.
func describe(err error) string {
	e := pgtypes.AsError(err)
	var out strings.Builder
	var statement statementError
	switch {
	case errors.As(err, &statement):
		fmt.Fprintf(&out, "ERROR:  %s (SQLSTATE %s)\n%s", e.Message, e.Code, pointAt(statement.text, statement.line, e.Position))
		if statement.scripted && e.Position <= 0 {
			fmt.Fprintf(&out, "STATEMENT:  ends in line %d\n", statement.line+strings.Count(statement.text, "\n"))
		}
	default:
		fmt.Fprintf(&out, "%s: %v\n", cmp.Or(e.Severity, "jpathpg"), err)
	}
	for _, part := range [][2]string{{"DETAIL", e.Detail}, {"HINT", e.Hint}, {"CONTEXT", e.Where}} {
		if part[1] != "" {
			fmt.Fprintf(&out, "%s:  %s\n", part[0], part[1])
		}
	}
	return out.String()
}

// pointAt shows the line of a text that holds a position, which counts characters from 1, with a caret under it.
func pointAt(text string, line, position int) string {
	runes := []rune(strings.ReplaceAll(text, "\t", " "))
	if position <= 0 || position > len(runes)+1 {
		return ""
	}
	before := string(runes[:position-1])
	label := fmt.Sprintf("LINE %d: ", line+strings.Count(before, "\n"))
	before = before[strings.LastIndexByte(before, '\n')+1:]
	after, _, _ := strings.Cut(string(runes[position-1:]), "\n")
	if room := terminalWidth(os.Stderr) - len(label); room > 2*leastCells { // a line that wraps would part from its caret
		for displayWidth(before) > max(room/2, room-displayWidth(after)-1) {
			kept := []rune(strings.TrimPrefix(before, "…"))
			before = "…" + string(kept[max(1, len(kept)-room):])
		}
		after = cut(after, room-displayWidth(before))
	}
	return label + before + after + "\n" + strings.Repeat(" ", len(label)+displayWidth(before)) + "^\n"
}
