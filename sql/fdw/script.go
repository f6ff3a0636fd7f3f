package fdw

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

const (
	// maxName is the most bytes in a name of PostgreSQL.
	maxName = 63
	// prologue keeps other users' objects from standing in for those of pg_catalog.
	prologue = "SET LOCAL search_path = pg_catalog, pg_temp"
	// passwordSetting carries the password to the statement that needs it, so that no statement's text has it.
	passwordSetting = "jpathpg.password"
)

// A step is some statements with one purpose.
type step struct {
	what  string // as in "creating the schema"
	needs string // the privilege, as in "CREATE on the database"
	sql   []string
}

func (k *kit) add(what, needs string, sql ...string) {
	if len(sql) > 0 {
		k.steps = append(k.steps, step{what, needs, sql})
	}
}

func (s step) text() string { return strings.Join(s.sql, ";\n") + ";\n" }

func (k *kit) print() error {
	var out strings.Builder
	fmt.Fprintf(&out, "BEGIN;\n%s;\n", prologue)
	if k.Password != "" {
		fmt.Fprintf(&out, "SET LOCAL %s = %s;\n", passwordSetting, literal(k.Password))
	}
	for _, s := range k.steps {
		out.WriteString("\n" + s.text())
	}
	_, err := io.WriteString(k.Print, out.String()+"\nCOMMIT;\n")
	return err
}

// passPassword sends it as the data of a COPY, which no log shows, as it would a statement or a parameter.
func (k *kit) passPassword(ctx context.Context, tx pgx.Tx) error {
	if _, err := tx.Exec(ctx, "CREATE TEMP TABLE jpathpg_secret (password text) ON COMMIT DROP"); err != nil {
		return err
	}
	if _, err := tx.CopyFrom(ctx, pgx.Identifier{"pg_temp", "jpathpg_secret"}, []string{"password"}, pgx.CopyFromRows([][]any{{k.Password}})); err != nil {
		return err
	}
	_, err := tx.Exec(ctx, "SELECT set_config('"+passwordSetting+`', password, true) FROM pg_temp.jpathpg_secret;
		SELECT set_config('pg_stat_statements.track_utility', 'off', true) WHERE current_setting('is_superuser') = 'on'`)
	return err
}

func (k *kit) take(ctx context.Context, tx pgx.Tx) error {
	if k.Password != "" {
		if err := k.passPassword(ctx, tx); err != nil {
			return explain(step{what: "passing the password", needs: "TEMPORARY on the database"}, err)
		}
	}
	for _, s := range k.steps {
		if _, err := tx.Exec(ctx, s.text()); err != nil {
			return explain(s, err)
		}
	}
	return nil
}

func (k *kit) connect(ctx context.Context) (*pgx.Conn, error) {
	config, err := pgx.ParseConfig(k.Postgres)
	if err != nil {
		// The parser's message quotes the string, and cannot always tell where its password is.
		return nil, errors.New("the database's connection string is not valid: write it as postgres://user@host:port/database")
	}
	config.DefaultQueryExecMode = pgx.QueryExecModeExec // needs no prepared statement, which a pooler may lose
	config.OnNotice = func(_ *pgconn.PgConn, n *pgconn.Notice) {
		if n.SeverityUnlocalized == "WARNING" {
			k.warnf("%s", n.Message)
		}
	}
	return pgx.ConnectConfig(ctx, config)
}

// explain says which step failed, and what to do about it.
func explain(s step, err error) error {
	remote, ok := errors.AsType[*pgconn.PgError](err)
	if !ok {
		return fmt.Errorf("%s: %w", s.what, err)
	}
	e := &pgtypes.Error{Code: remote.Code, Message: s.what + ": " + remote.Message, Detail: remote.Detail, Hint: remote.Hint}
	switch e.Code {
	case pgtypes.InsufficientPrivilege:
		e.Hint = fmt.Sprintf("This needs %s. Connect as a role that has it, or give such a role the SQL that --print writes.",
			cmp.Or(s.needs, "a further privilege"))
	case pgtypes.DependentObjectsStillExist:
		e.Hint = "Nothing was changed. jpathpg drops only what it made: drop or change those objects first."
	case pgtypes.DuplicateTable, pgtypes.DuplicateObject, pgtypes.DuplicateFunction:
		e.Hint = "Nothing was changed. That object lacks the comment of jpathpg attach: rename it, or choose another --schema."
	}
	return e
}

// A name is that of an object in a schema, or with no schema that of a server or a schema.
type name struct{ schema, name string }

func (n name) String() string {
	if n.schema == "" {
		return ident(n.name)
	}
	return ident(n.schema) + "." + ident(n.name)
}

// ident always quotes, since the keywords differ between versions of PostgreSQL.
func ident(text string) string { return `"` + strings.ReplaceAll(text, `"`, `""`) + `"` }

func literal(text string) string { return functions.QuoteLiteral(text) }

// dollars quotes code, with a tag that no name in it can end.
func dollars(code string) string {
	tag := "$"
	for strings.Contains(code+"$", "$"+tag) {
		tag = "q" + tag
	}
	return "$" + tag + code + "$" + tag
}

// block returns a statement that runs PL/pgSQL.
func block(format string, args ...any) string {
	return "DO " + dollars("\nBEGIN\n  "+fmt.Sprintf(format, args...)+"\nEND ")
}

// mark starts the comment of every object that is made for the schema. Users may add to it.
func (k *kit) mark() string { return "Made by jpathpg attach for the schema " + ident(k.Schema) + "." }

func (k *kit) markAs(kind string, object any) string {
	return fmt.Sprintf("COMMENT ON %s %s IS %s", kind, object, literal(k.mark()))
}
