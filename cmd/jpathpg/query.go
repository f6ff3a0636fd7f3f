package main

import (
	"context"
	"os"
	"slices"
	"strings"
)

type queryCommand struct {
	SQL     *string     `arg:"" optional:"" name:"sql" help:"The statement, or several with semicolons."`
	Files   []string    `arg:"" optional:"" name:"file" help:"${files} A - is standard input, as the table stdin."`
	SQLFile string      `name:"sql-file" env:"-" placeholder:"FILE" help:"Run the statements of this file one by one. All arguments are then files."`
	Output  outputFlags `embed:""`
	DB      dbFlags     `embed:""`
}

func (c *queryCommand) Run(ctx context.Context, console *console) error {
	if c.SQLFile != "" && c.SQL != nil {
		c.Files = slices.Insert(c.Files, 0, *c.SQL)
	}
	c.DB.Tables.oneOff = true
	return c.DB.withClient(ctx, console, os.Stdin, c.Files, func(client *localClient) error {
		if client.outputFlags = c.Output; c.SQLFile != "" {
			return client.runFile(ctx, c.SQLFile, 0)
		}
		if strings.HasPrefix(*c.SQL, " --") { // see hideComments
			*c.SQL = (*c.SQL)[1:]
		}
		return client.run(ctx, *c.SQL, 1)
	})
}
