package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/jpathpg/jpathpg/sql/fdw"
)

// databaseFlags say where attach and detach work.
type databaseFlags struct {
	Postgres string `placeholder:"DSN" help:"The PostgreSQL database. Keep its password in PGPASSWORD or ~/.pgpass."`
	Schema   string `default:"jpath" help:"The schema for the tables and the functions."`
	Print    bool   `help:"Write the SQL to standard output, and change nothing."`
}

func (f *databaseFlags) config(console *console) fdw.Config {
	config := fdw.Config{Postgres: f.Postgres, Schema: f.Schema, Warn: func(message string) { fmt.Fprintf(console, "WARNING: %s\n", message) }}
	if f.Print {
		config.Print = os.Stdout
	}
	return config
}

type attachCommand struct {
	Database databaseFlags `embed:""`

	Sidecar     []string `required:"" placeholder:"HOST:PORT" help:"A jpathpg server, as PostgreSQL too can reach it. Repeat it for each."`
	User        string   `placeholder:"NAME" help:"The account on the sidecars, whose password is in JPATHPG_PASSWORD. The default is postgres."`
	SSLMode     string   `name:"sslmode" enum:"disable,prefer,require,verify-ca,verify-full" default:"prefer" help:"How to use TLS to the sidecars: ${enum}."`
	SSLRootCert string   `name:"sslrootcert" placeholder:"FILE" help:"The certificate that vouches for the sidecars, at this path on PostgreSQL's host too."`
}

func (c *attachCommand) Validate() error {
	if c.Database.Postgres == "" && !c.Database.Print {
		return errors.New("give --postgres or --print")
	}
	return nil
}

func (c *attachCommand) Run(ctx context.Context, console *console) error {
	config := c.Database.config(console)
	config.Sidecars, config.SSLMode, config.SSLRootCert = c.Sidecar, c.SSLMode, c.SSLRootCert
	config.User, config.Password = cmp.Or(c.User, defaultUser), os.Getenv(passwordVariable)
	tables, err := fdw.Attach(ctx, config)
	if err != nil || c.Database.Print {
		return err
	}
	for _, table := range tables {
		fmt.Println("attached", table)
	}
	return nil
}

type detachCommand struct {
	Database databaseFlags `embed:""`
}

func (c *detachCommand) Validate() error {
	if c.Database.Postgres == "" {
		return errors.New("give --postgres")
	}
	return nil
}

func (c *detachCommand) Run(ctx context.Context, console *console) error {
	return fdw.Detach(ctx, c.Database.config(console))
}
