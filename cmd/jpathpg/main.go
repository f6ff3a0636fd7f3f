// Command jpathpg serves JSON files as SQL tables over PostgreSQL's protocol.
//
// It exits with 0 on success, 1 on an error and 2 on a bad command line.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/jpathpg/jpathpg/nodematchers/javascript"
)

// version is set for a release, by -ldflags "-X main.version=...".
var version string

type commandLine struct {
	Serve  serveCommand  `cmd:"" help:"Serve JSON files as tables to PostgreSQL clients."`
	Query  queryCommand  `cmd:"" help:"Run SQL on JSON files, with no server."`
	Index  indexCommand  `cmd:"" help:"Build the indexes of JSON files ahead of their use."`
	Check  checkCommand  `cmd:"" help:"Verify a data directory or a backup, and name what is damaged."`
	Passwd passwdCommand `cmd:"" help:"Print a line for a users file."`
	Attach attachCommand `cmd:"" help:"Mount running servers in a PostgreSQL database, through postgres_fdw."`
	Detach detachCommand `cmd:"" help:"Remove what attach made."`

	Version kong.VersionFlag `env:"-" help:"Print the version."`
}

const description = `Serve JSON files as SQL tables over PostgreSQL's protocol.

    jpathpg serve events.ndjson
    psql -h 127.0.0.1 -p 5433 -c "select count(*) from events where jpath_match(doc, '/payload/action/opened')"`

func main() {
	javascript.ServeIfWorker()
	tuneCollector()

	parser := kong.Must(&commandLine{},
		kong.Name("jpathpg"), kong.Description(description), kong.DefaultEnvars("JPATHPG"),
		kong.Vars{"version": "jpathpg " + buildVersion(), "files": filesHelp},
	)
	args := os.Args[1:]
	if len(args) == 0 {
		args = []string{"--help"}
	}
	command, err := parser.Parse(args)
	if err != nil {
		fmt.Fprintf(os.Stderr, "jpathpg: %v\nRun jpathpg --help for the commands and their flags.\n", err)
		os.Exit(2)
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // so that a second signal ends the process at once
	command.BindTo(ctx, (*context.Context)(nil))
	if err := command.Run(newConsole(os.Stderr)); err != nil {
		fmt.Fprint(os.Stderr, describe(err))
		os.Exit(1)
	}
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
