package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
	"github.com/jpathpg/jpathpg/pgwire"
)

type shellCommand struct {
	Files  []string    `arg:"" optional:"" name:"file" help:"${files}"`
	Output outputFlags `embed:""`
	DB     dbFlags     `embed:""`
}

func (c *shellCommand) Run(ctx context.Context, console *console, stdin *bufio.Reader) error {
	if terminalWidth(os.Stdin) > 0 {
		return c.prompt(ctx, console, stdin)
	}
	c.DB.Tables.oneOff = true
	return c.DB.withClient(ctx, console, nil, c.Files, func(client *localClient) error {
		client.outputFlags = c.Output
		if first, _ := stdin.Peek(1); len(first) == 1 && (first[0] == '{' || first[0] == '[') {
			return pgtypes.Errorf(pgtypes.SyntaxError, "standard input is read as SQL, and this looks like JSON").
				WithHint("Try jpathpg describe -, or jpathpg query 'table stdin' -.")
		}
		return (&shell{localClient: client, readLine: linesOf(stdin)}).loop(ctx)
	})
}

// A shell runs the statements and backslash commands of a script or of the prompt, each as it ends.
type shell struct {
	*localClient
	// readLine returns a line with its newline, if it has one, or io.EOF.
	readLine func(prompt string) (string, error)
	// remember is set at the prompt, where an error does not end the shell. It gets the lines of each whole entry.
	remember func(lines []string)
	depth    int // of the files that include this one

	pending string   // the start of a statement
	entry   []string // its lines, at the prompt
	line    int      // the number of the last that was read
}

var (
	errInterrupted = errors.New("interrupted") // by Ctrl-C, while a line is typed
	errQuit        = errors.New("quit")
)

func linesOf(r *bufio.Reader) func(string) (string, error) {
	return func(string) (string, error) {
		line, err := r.ReadString('\n')
		if line != "" {
			err = nil
		}
		return line, err
	}
}

// read is readLine that ends with its context.
func (sh *shell) read(ctx context.Context, prompt string) (string, error) {
	type result struct {
		line string
		err  error
	}
	done := make(chan result, 1)
	go func() {
		line, err := sh.readLine(prompt)
		done <- result{line, err}
	}()
	select {
	case r := <-done:
		if sh.line++; sh.line == 1 {
			r.line = strings.TrimPrefix(r.line, "\ufeff")
		}
		return r.line, r.err
	case <-ctx.Done():
		return "", context.Cause(ctx)
	}
}

func (sh *shell) loop(ctx context.Context) error {
	for {
		line, err := sh.read(ctx, sh.promptText())
		switch {
		case errors.Is(err, errInterrupted):
			sh.pending, sh.entry = "", nil
			continue
		case errors.Is(err, io.EOF) && sh.remember == nil && !sqltext.Blank(sh.pending):
			return sh.runStatement(ctx, strings.TrimRight(sh.pending, "\n"), sh.line-1-strings.Count(strings.TrimSuffix(sh.pending, "\n"), "\n"))
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
		if err = sh.take(ctx, line); errors.Is(err, errQuit) {
			return nil
		} else if err != nil && (sh.remember == nil || ctx.Err() != nil) {
			return err
		} else if err != nil {
			sh.pending = ""
			fmt.Fprint(sh.console, describe(err))
		}
	}
}

func (sh *shell) promptText() string {
	if sh.pending != "" {
		return "    ...> "
	}
	return "jpathpg" + map[pgwire.TxStatus]string{pgwire.TxOpen: "*", pgwire.TxFailed: "!"}[sh.session.Status()] + "> "
}

// take runs what a line completes.
func (sh *shell) take(ctx context.Context, line string) error {
	command := strings.TrimSpace(line)
	if alias := plainCommands[strings.ToLower(strings.TrimSuffix(command, ";"))]; alias != "" && sh.pending == "" {
		command = alias
	}
	if isBackslashed(command) && sqltext.Unclosed(sh.pending) < 0 {
		if sh.remember != nil {
			sh.remember([]string{command})
		}
		return sh.runCommand(ctx, command)
	}
	sh.pending += line
	var statements []string
	for more := strings.Contains(line, ";"); more; {
		end := sqltext.StatementEnd(sh.pending)
		if more = end > 0 && !isBackslashed(sh.pending); more {
			statements, sh.pending = append(statements, sh.pending[:end]), sh.pending[end:]
		}
	}
	first := sh.line - strings.Count(strings.TrimSuffix(strings.Join(statements, "")+sh.pending, "\n"), "\n")
	if command = ""; statements != nil && isBackslashed(sh.pending) {
		command, sh.pending = strings.TrimSpace(sh.pending), ""
	}
	if (statements != nil || len(sh.pending) == len(line)) && sqltext.Blank(sh.pending) {
		sh.pending = ""
	}
	if sh.remember != nil {
		if sh.entry, first = append(sh.entry, strings.TrimSuffix(line, "\n")), 1; sh.pending == "" {
			sh.remember(sh.entry)
			sh.entry = nil
		}
	}
	for _, text := range statements {
		if err := sh.runStatement(ctx, text, first); err != nil {
			return err
		}
		first += strings.Count(text, "\n")
	}
	if command == "" {
		return nil
	}
	return sh.runCommand(ctx, command)
}

func isBackslashed(text string) bool { return strings.HasPrefix(strings.TrimSpace(text), `\`) }

func (sh *shell) runStatement(ctx context.Context, text string, line int) error {
	start := time.Now()
	sh.copyIn = func() io.Reader { return sh.copyData(ctx) }
	err := sh.run(ctx, text, line)
	if e, ok := errors.AsType[statementError](err); ok && sh.remember == nil {
		e.scripted = true
		return e
	}
	if sh.timing && err == nil {
		report := io.Writer(sh.console) // so that it does not spoil a format that programs read
		if sh.Format == "table" {
			report = os.Stdout
		}
		fmt.Fprintf(report, "Time: %.3f ms\n", time.Since(start).Seconds()*1000)
	}
	return err
}

const copyPrompt = ">> "

// copyData returns the lines that follow a COPY FROM STDIN, up to one that is \. alone.
func (sh *shell) copyData(ctx context.Context) io.Reader {
	if sh.remember != nil {
		fmt.Fprintln(sh.console, `Enter the rows, and then \. on a line of its own.`)
	}
	return &lineReader{next: func() (string, error) {
		line, err := sh.read(ctx, copyPrompt)
		if errors.Is(err, errInterrupted) {
			return "", errCanceled
		} else if strings.TrimRight(line, "\r\n") == `\.` {
			return "", io.EOF
		}
		return line, err
	}}
}

type lineReader struct {
	next func() (string, error)
	rest string
	err  error
}

func (r *lineReader) Read(p []byte) (int, error) {
	if r.rest == "" && r.err == nil {
		r.rest, r.err = r.next()
	}
	if r.rest == "" {
		return 0, r.err
	}
	n := copy(p, r.rest)
	r.rest = r.rest[n:]
	return n, nil
}
