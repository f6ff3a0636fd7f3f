package main

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"
)

// A usageError is the fault of the command line, and ends the program with 2.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

func usageErrorf(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// misuse marks an error in acting on flags as the command line's, unless the system has refused something.
func misuse(err error) error {
	if _, refused := errors.AsType[syscall.Errno](err); err == nil || refused {
		return err
	}
	return usageError{err}
}

func isCommand(parser *kong.Kong, name string) bool {
	return slices.ContainsFunc(parser.Model.Children, func(n *kong.Node) bool { return n.Name == name })
}

var (
	flagWithValue = regexp.MustCompile(`^--[a-z][a-z0-9-]*=`)
	statementLike = regexp.MustCompile(`(?is)^\s*(--\s|/\*\s|\(?(select|with|values|table|explain|copy|create|insert|update|delete|show)\s)`)
	commandLike   = regexp.MustCompile(`^[a-z]+$`)
)

// hideComments puts a space before each argument that is SQL and starts with a comment, so that it is not taken for a flag.
func hideComments(args []string) []string {
	args = slices.Clone(args)
	for i, arg := range args {
		if strings.HasPrefix(arg, "--") && strings.ContainsAny(arg, " \t\n") && !flagWithValue.MatchString(arg) {
			args[i] = " " + arg
		}
	}
	return args
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// strayStatement returns an argument that is given as a file and is SQL, or "".
func strayStatement(files []string) string {
	if i := slices.IndexFunc(files, func(arg string) bool { return statementLike.MatchString(arg) && !exists(arg) }); i >= 0 {
		return files[i]
	}
	return ""
}

// Validate tells a mistyped command from a file, as the shell is the command when none is named.
func (c *shellCommand) Validate() error {
	if len(c.Files) > 0 && commandLike.MatchString(c.Files[0]) && !exists(c.Files[0]) {
		return fmt.Errorf("%q is neither a command nor a file", c.Files[0])
	}
	if sql := strayStatement(c.Files); sql != "" {
		return fmt.Errorf("%q is SQL and not a file; to run it: jpathpg query SQL FILE", cut(sql, 30))
	}
	return nil
}

func (c *queryCommand) Validate() error {
	switch stray := strayStatement(c.Files); {
	case c.SQLFile != "":
	case c.SQL == nil:
		return errors.New("give the SQL, or --sql-file")
	case stray != "" && !statementLike.MatchString(*c.SQL):
		return fmt.Errorf("the SQL and the files are swapped; the SQL comes first: jpathpg query %s %s", shellQuote(stray), shellQuote(*c.SQL))
	case strings.HasSuffix(*c.SQL, ".sql") && exists(*c.SQL):
		return fmt.Errorf("to run the statements in a file, write --sql-file %s", shellQuote(*c.SQL))
	case !strings.ContainsAny(*c.SQL, " \t\n") && strings.ContainsAny(*c.SQL, "./") && exists(*c.SQL):
		return fmt.Errorf("%s is a file, and the SQL comes first: jpathpg query SQL %[1]s", shellQuote(*c.SQL))
	}
	return nil
}
