// Command jpathpg runs SQL on JSON files, and serves them as tables over PostgreSQL's protocol.
//
// It exits with 0 on success, 1 on an error and 2 on a bad command line.
package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/jpathpg/jpathpg/nodematchers/javascript"
)

// version is set for a release, by -ldflags "-X main.version=...".
var version string

type commandLine struct {
	Shell    shellCommand    `cmd:"" default:"withargs" help:"Open a prompt on JSON files, or run the SQL on standard input. The word shell may be left out."`
	Describe describeCommand `cmd:"" help:"Draw the structure of JSON files."`
	Query    queryCommand    `cmd:"" help:"Run SQL on JSON files, with no server."`
	Serve    serveCommand    `cmd:"" help:"Serve JSON files as tables to PostgreSQL clients."`
	Index    indexCommand    `cmd:"" help:"Build the indexes of JSON files ahead of their use."`
	Check    checkCommand    `cmd:"" help:"Verify a data directory or a backup, and name what is damaged."`
	Passwd   passwdCommand   `cmd:"" help:"Print a line for a users file."`
	Attach   attachCommand   `cmd:"" help:"Mount running servers in a PostgreSQL database, through postgres_fdw."`
	Detach   detachCommand   `cmd:"" help:"Remove what attach made."`
	Help     helpCommand     `cmd:"" help:"Show the help of a command."`

	PrintVersion versionCommand   `cmd:"" name:"version" help:"Print the version."`
	Version      kong.VersionFlag `env:"-" help:"Print the version."`
}

func main() {
	javascript.ServeIfWorker()
	tuneCollector()

	parser := kong.Must(&commandLine{},
		kong.Name("jpathpg"), kong.Description("SQL on JSON files: at a prompt, in scripts, or as a server for PostgreSQL's clients."),
		kong.DefaultEnvars("JPATHPG"), kong.Help(printHelp), kong.Vars{"version": "jpathpg " + buildVersion(), "files": filesHelp},
	)
	err := run(parser, hideComments(os.Args[1:]), bufio.NewReader(os.Stdin))
	if _, misused := errors.AsType[usageError](err); misused {
		topic := "help"
		if len(os.Args) > 1 && isCommand(parser, os.Args[1]) && os.Args[1] != topic {
			topic += " " + os.Args[1]
		}
		fmt.Fprintf(os.Stderr, "%sRun jpathpg %s for the usage.\n", describe(err), topic)
		os.Exit(2)
	} else if err != nil {
		fmt.Fprint(os.Stderr, describe(err))
		os.Exit(1)
	}
}

func run(parser *kong.Kong, args []string, stdin *bufio.Reader) error {
	if len(args) == 0 && !hasInput(stdin) || len(args) == 1 && (args[0] == "--help" || args[0] == "-h") {
		return showHelp(parser, "")
	}
	command, err := parser.Parse(args)
	if err != nil {
		if name, rest, _ := strings.Cut(err.Error(), ": "); isCommand(parser, name) {
			err = errors.New(rest)
		}
		return usageError{err}
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // so that a second signal ends the process at once
	command.BindTo(ctx, (*context.Context)(nil))
	return command.Run(newConsole(os.Stderr), stdin)
}

// hasInput reports whether standard input is not a terminal, and has something.
func hasInput(stdin *bufio.Reader) bool {
	if terminalWidth(os.Stdin) > 0 {
		return false
	}
	_, err := stdin.Peek(1)
	return err == nil
}

func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
