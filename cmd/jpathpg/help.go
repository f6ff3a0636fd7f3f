package main

import (
	"fmt"
	"strings"

	"github.com/alecthomas/kong"
)

// examples open the help of each command, and under "" that of the program.
var examples = map[string]string{
	"": `jpathpg describe events.json.gz    # what is in this file?
jpathpg events.json.gz             # a prompt, with the table events
jpathpg query "select doc->>'type', count(*) from events group by 1" \
  events.json.gz
jpathpg serve events.json.gz       # for psql, BI tools and drivers`,
	"shell": `jpathpg events.json.gz exports/ 'logs=/var/log/app/*.json.gz'
jpathpg events.json.gz < report.sql`,
	"describe": `jpathpg describe events.json.gz
jpathpg describe --path /payload/issue events.json.gz`,
	"query": `jpathpg query "select doc->>'type', count(*) from events group by 1" \
  events.json.gz
jpathpg query -f csv 'select count(*) from "logs/*.json.gz"'
jpathpg query --sql-file report.sql events.json.gz`,
	"serve": `jpathpg serve events.json.gz exports/
psql -h 127.0.0.1 -p 5433 -c 'select count(*) from events'`,
	"index":   `jpathpg index 'logs=/var/log/app/*.json.gz'`,
	"check":   `jpathpg check ~/.local/share/jpathpg/backups/monday`,
	"passwd":  `jpathpg passwd --role admin owner >> users`,
	"attach":  `jpathpg attach --postgres dbname=shop --sidecar 127.0.0.1:5433`,
	"detach":  `jpathpg detach --postgres dbname=shop`,
	"help":    `jpathpg help query`,
	"version": `jpathpg version`,
}

func printHelp(options kong.HelpOptions, command *kong.Context) error {
	name := ""
	if selected := command.Selected(); selected != nil {
		name = selected.Name
	}
	fmt.Fprintf(command.Stdout, "Example:\n\n    %s\n\n", strings.ReplaceAll(examples[name], "\n", "\n    "))
	options.Compact = true
	return kong.DefaultHelpPrinter(options, command)
}

type helpCommand struct {
	Command string `arg:"" optional:"" help:"The command."`
}

func (c *helpCommand) Run(command *kong.Context) error {
	if c.Command != "" && !isCommand(command.Kong, c.Command) {
		return usageErrorf("there is no command %q", c.Command)
	}
	return showHelp(command.Kong, c.Command)
}

// showHelp prints the help of a command, or with "" of the program.
func showHelp(parser *kong.Kong, name string) error {
	about, err := kong.Trace(parser, strings.Fields(name))
	if err != nil {
		return err
	}
	if name == "" {
		about.Path = about.Path[:1] // which would end in the default command
	}
	return about.PrintUsage(false)
}

type versionCommand struct{}

func (versionCommand) Run() error {
	_, err := fmt.Println("jpathpg", buildVersion())
	return err
}
