// Package fdw mounts jpathpg servers, the sidecars, in a PostgreSQL database
// through postgres_fdw. It needs no C extension and no file on that host.
//
// Attach and Detach each run as one transaction. They know their own objects by
// a mark in their comments, and change or drop no others: nothing is dropped
// with CASCADE. The sidecars' password is kept only in user mappings.
package fdw

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/jackc/pgx/v5"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
)

// maxSchemaName leaves room in a name of PostgreSQL for the suffixes of the other schemas and of the servers.
const maxSchemaName = maxName - len("_functions")

// Config says what to mount, and where.
type Config struct {
	// Postgres is the connection string of the database. With Print it may be
	// empty, which stands for a database that is not attached yet.
	Postgres string
	// Schema takes the tables and the functions. Its name with the suffixes
	// _flat, _tidy and _shards takes the flat tables, the tidy ones and the shards.
	Schema string
	// Print, if set, gets the SQL, and the database is not changed.
	Print io.Writer
	// Warn, if set, is told of each thing that is left out or left behind.
	Warn func(message string)

	// The rest is for Attach.

	// Sidecars are addresses of the form host:port, which PostgreSQL too must be able to reach.
	Sidecars []string
	// User and Password are the account on every sidecar.
	User, Password string
	// SSLMode and SSLRootCert are as in libpq. The certificate has that path on both hosts.
	SSLMode, SSLRootCert string
}

// Attach sets up the servers, tables and functions, or brings them up to date.
// It returns the qualified names of the tables, without the flat and tidy ones.
func Attach(ctx context.Context, config Config) (tables []string, err error) {
	k, err := newKit(config)
	if err != nil {
		return nil, err
	}
	sidecars, err := k.survey(ctx)
	if err != nil {
		return nil, err
	}
	mounts, err := k.mounts(sidecars)
	if err != nil {
		return nil, err
	}
	for _, m := range mounts {
		if m.name.schema == k.Schema {
			tables = append(tables, functions.QuoteIdent(m.name.schema)+"."+functions.QuoteIdent(m.name.name))
		}
	}
	return tables, k.run(ctx, func() error {
		if k.db.encoding != "UTF8" && k.db.encoding != "SQL_ASCII" {
			return fmt.Errorf("the database has the encoding %s, and a sidecar speaks only UTF8", k.db.encoding)
		}
		servers := k.servers(sidecars)
		k.createSchemas(mounts)
		k.createExtensions()
		k.defineServers(servers)
		k.defineFunctions(servers[0])
		k.defineEachShard()
		k.defineTables(mounts)
		k.dropServers(servers)
		k.reachServers(servers)
		return nil
	})
}

// Detach removes what Attach made for the schema. It fails if another object depends on any of it.
func Detach(ctx context.Context, config Config) error {
	k, err := newKit(config)
	if err != nil {
		return err
	}
	if k.Postgres == "" {
		return errors.New("detach needs the database, to learn what is attached")
	}
	return k.run(ctx, func() error {
		if len(k.db.made) == 0 {
			k.warnf("nothing is attached in the schema %s", ident(k.Schema))
		}
		k.dropTables(func(*standing) bool { return true })
		k.dropFunctions()
		k.dropServers(nil)
		k.dropExtensions()
		k.dropSchemas()
		return nil
	})
}

// A kit is one run of Attach or Detach.
type kit struct {
	Config
	db    database
	steps []step
}

func newKit(config Config) (*kit, error) {
	if config.Schema == "" || len(config.Schema) > maxSchemaName {
		return nil, fmt.Errorf("the schema's name must have from 1 to %d bytes", maxSchemaName)
	}
	if config.Postgres == "" && config.Print == nil {
		return nil, errors.New("no database is named")
	}
	config.SSLMode = cmp.Or(config.SSLMode, "prefer")
	return &kit{Config: config, db: database{encoding: "UTF8", collates: true}}, nil
}

func (k *kit) warnf(format string, args ...any) {
	if k.Warn != nil {
		k.Warn(fmt.Sprintf(format, args...))
	}
}

// run reads the database, lets write add the steps, and prints them or takes them.
func (k *kit) run(ctx context.Context, write func() error) error {
	if k.Postgres == "" {
		if err := write(); err != nil {
			return err
		}
		return k.print()
	}
	conn, err := k.connect(ctx)
	if err != nil {
		return err
	}
	defer conn.Close(context.WithoutCancel(ctx))
	return pgx.BeginFunc(ctx, conn, func(tx pgx.Tx) error {
		if err := k.read(ctx, tx); err != nil {
			return explain(step{what: "reading the database's catalog"}, err)
		}
		if err := write(); err != nil {
			return err
		}
		if k.Print != nil {
			return k.print()
		}
		return k.take(ctx, tx)
	})
}
