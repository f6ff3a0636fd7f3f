package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/peterh/liner"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
)

// greetedTables is how many tables the greeting names.
const greetedTables = 8

// prompt is the shell on a terminal. There Ctrl-C ends a statement or a line, and not the program.
func (c *shellCommand) prompt(ctx context.Context, console *console, stdin *bufio.Reader) error {
	ctx, stop := signal.NotifyContext(context.WithoutCancel(ctx), syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	return c.DB.withClient(ctx, console, nil, c.Files, func(client *localClient) error {
		interrupts := make(chan os.Signal, 1)
		signal.Notify(interrupts, os.Interrupt)
		defer close(interrupts)
		defer signal.Stop(interrupts)
		go func() {
			for range interrupts {
				client.Cancel()
			}
		}()

		sh := &shell{localClient: client, remember: func([]string) {}}
		client.outputFlags = c.Output
		sh.readLine = func(prompt string) (string, error) { // for when the results go elsewhere
			fmt.Fprint(console, prompt)
			return linesOf(stdin)(prompt)
		}
		if terminalWidth(os.Stdout) > 0 {
			dir, _ := c.DB.dataDir() // the tables were opened in it
			defer sh.edit(ctx, filepath.Join(dir, "history")).Close()
		}
		sh.greet()
		return sh.loop(ctx)
	})
}

// edit gives the shell line editing, history and completion, until the result is closed.
func (sh *shell) edit(ctx context.Context, historyPath string) io.Closer {
	editor := liner.NewLiner()
	editor.SetCtrlCAborts(true)
	editor.SetMultiLineMode(true)
	editor.SetTabCompletionStyle(liner.TabPrints)
	copying := false
	editor.SetWordCompleter(func(line string, pos int) (string, []string, string) {
		head, tail := string([]rune(line)[:pos]), string([]rune(line)[pos:])
		if copying || sh.pending != "" && strings.TrimSpace(head) == "" { // it parts columns, or indents
			return head, []string{"\t"}, tail
		}
		typed, choices := sh.complete(ctx, head, tail)
		return strings.TrimSuffix(head, typed), choices, tail
	})
	for _, line := range readHistory(historyPath) {
		editor.AppendHistory(line)
	}
	sh.readLine = func(prompt string) (string, error) {
		copying = prompt == copyPrompt
		line, err := editor.Prompt(prompt)
		switch {
		case errors.Is(err, liner.ErrPromptAborted):
			return "", errInterrupted
		case err != nil:
			fmt.Println()
			return "", err
		}
		return line + "\n", nil
	}
	sh.remember = func(lines []string) {
		for _, line := range joined(lines) {
			if strings.TrimSpace(line) != "" {
				editor.AppendHistory(line)
				appendHistory(historyPath, line)
			}
		}
	}
	return editor
}

// joined makes one line of a statement's, unless a comment or a string needs their breaks.
func joined(lines []string) []string {
	for i := 1; i < len(lines); i++ {
		if strings.Contains(lines[i-1], "--") || sqltext.Unclosed(strings.Join(lines[:i], "\n")) >= 0 {
			return lines
		}
	}
	return []string{strings.Join(lines, " ")}
}

// readHistory returns the last lines of the file, and keeps it from growing without end. The prompt works without one.
func readHistory(path string) []string {
	text, _ := os.ReadFile(path)
	lines := slices.Collect(strings.FieldsFuncSeq(string(text), func(r rune) bool { return r == '\n' }))
	if len(lines) > 2*liner.HistoryLimit {
		lines = lines[len(lines)-liner.HistoryLimit:]
		_ = os.WriteFile(path, []byte(strings.Join(lines, "\n")+"\n"), 0o600)
	}
	return lines
}

func appendHistory(path, line string) {
	if f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600); err == nil {
		fmt.Fprintln(f, line)
		f.Close()
	}
}

func (sh *shell) greet() {
	var names []string
	for _, t := range sh.db.Tables() {
		if t.Served {
			names = append(names, functions.QuoteIdent(t.Name))
		}
	}
	fmt.Fprintf(sh.console, "jpathpg %s. End a statement with ; and type \\? for help or \\q to leave.\n", buildVersion())
	switch {
	case len(names) == 0:
		fmt.Fprintln(sh.console, `A path in double quotes is a table: select count(*) from "logs/*.json.gz";`)
	case len(names) == 1:
		fmt.Fprintf(sh.console, "The table is %s. To see what it holds: \\d %[1]s\n", names[0])
	case len(names) <= greetedTables:
		fmt.Fprintf(sh.console, "The tables are %s.\nTo see what one holds: \\d %s\n", strings.Join(names, ", "), names[0])
	default:
		fmt.Fprintf(sh.console, "There are %d tables. To list them: \\d\n", len(names))
	}
}
