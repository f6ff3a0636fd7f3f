package fdw

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	pg "github.com/pganalyze/pg_query_go/v6"
	"golang.org/x/sync/errgroup"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
	"github.com/jpathpg/jpathpg/internal/table/files"
)

// connectSeconds is how long attach, and later PostgreSQL, wait for a sidecar to accept them.
const connectSeconds = "10"

// startWait is how long attach goes on asking a sidecar that refuses connections, as one does that was just started.
const startWait = 5 * time.Second

// A sidecar is what one server says of itself.
type sidecar struct {
	address, host, port string
	number              int // from 1, in the order of the shards
	shard               files.Shard
	started             time.Time // tells one server under two addresses
	relations           map[name]*relation
}

// The kinds of a sidecar's relations.
const (
	storedTable = "stored"
	fileTable   = "file"
	view        = "view"
)

// The schemas of a sidecar.
const (
	publicSchema = "public"
	flatSchema   = "flat"
	tidySchema   = "tidy"
)

type relation struct {
	kind    string
	columns []column
	// Of a tidy table: the one to which its foreign key refers, and what its rows are.
	parent, comment string
}

// A column is one of a sidecar's relation, or of a table in PostgreSQL.
type column struct {
	name     string
	typ      *pgtypes.Type // nil for one that jpathpg lacks
	mod      int32
	fallback string // the expression of its default
	comment  string // in a flat or tidy table, its JPath
}

func (c column) sameType(d column) bool { return c.typ == d.typ && c.mod == d.mod }

// survey asks all the sidecars at once, since each may first have to finish its index.
func (k *kit) survey(ctx context.Context) ([]*sidecar, error) {
	if len(k.Sidecars) == 0 {
		return nil, errors.New("no sidecar is named")
	}
	var sidecars []*sidecar
	for _, address := range k.Sidecars {
		host, port, _ := net.SplitHostPort(address)
		if n, err := strconv.ParseUint(port, 10, 16); err != nil || n == 0 || host == "" || strings.ContainsAny(host, "/@, ") {
			// The text is not repeated: it may be a connection string with a password.
			return nil, errors.New("a sidecar's address is written as HOST:PORT")
		}
		sidecars = append(sidecars, &sidecar{address: address, host: host, port: port, relations: map[name]*relation{}})
	}
	group, ctx := errgroup.WithContext(ctx)
	for _, s := range sidecars {
		group.Go(func() error {
			err := k.ask(ctx, s)
			if remote, ok := errors.AsType[*pgconn.PgError](err); ok && strings.HasPrefix(remote.Code, "28") {
				return pgtypes.Errorf(remote.Code, "sidecar %s: %s", s.address, remote.Message).
					WithHint("Give its account in JPATHPG_USER and JPATHPG_PASSWORD.")
			} else if err != nil {
				return fmt.Errorf("sidecar %s: %w", s.address, err)
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	slices.SortStableFunc(sidecars, func(a, b *sidecar) int {
		return cmp.Or(cmp.Compare(b.shard.Of, a.shard.Of), cmp.Compare(a.shard.Number, b.shard.Number))
	})
	for i, s := range sidecars {
		s.number = i + 1
		for _, other := range sidecars[:i] {
			if other.port == s.port && other.started.Equal(s.started) {
				return nil, fmt.Errorf("%s and %s are the same sidecar, whose rows would count twice", other.address, s.address)
			}
		}
	}
	return sidecars, nil
}

const sidecarColumns = `
SELECT n.nspname::text, c.relname::text,
       CASE WHEN c.relkind = 'v' THEN 'view' WHEN pg_relation_is_updatable(c.oid, false) <> 0 THEN 'stored' ELSE 'file' END,
       coalesce(a.attname::text, ''), coalesce(a.atttypid, 0), coalesce(a.atttypmod, -1),
       coalesce(pg_get_expr(d.adbin, d.adrelid), ''), coalesce(e.description, ''),
       coalesce(p.relname::text, ''), coalesce(obj_description(c.oid, 'pg_class'), '')
FROM pg_class c
JOIN pg_namespace n ON n.oid = c.relnamespace
LEFT JOIN pg_constraint k ON k.conrelid = c.oid AND k.contype = 'f'
LEFT JOIN pg_class p ON p.oid = k.confrelid
LEFT JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0
LEFT JOIN pg_attrdef d ON d.adrelid = c.oid AND d.adnum = a.attnum
LEFT JOIN pg_description e ON e.objoid = c.oid AND e.objsubid = a.attnum
WHERE n.nspname IN ('public', 'flat', 'tidy') AND c.relkind IN ('r', 'f', 'v')
ORDER BY c.oid, a.attnum`

func (k *kit) ask(ctx context.Context, s *sidecar) error {
	conn, err := k.dial(ctx, s)
	if err != nil {
		return err
	}
	defer conn.Close(context.WithoutCancel(ctx))
	var shard string
	err = conn.QueryRow(ctx, "SELECT coalesce(current_setting('jpath.shard', true), ''), pg_postmaster_start_time()").Scan(&shard, &s.started)
	if err != nil {
		return err
	}
	if s.shard.UnmarshalText([]byte(shard)) != nil {
		return errors.New("it is not a jpathpg server")
	}
	var n name
	var r relation
	var c column
	var oid uint32
	rows, _ := conn.Query(ctx, sidecarColumns)
	_, err = pgx.ForEachRow(rows, []any{&n.schema, &n.name, &r.kind, &c.name, &oid, &c.mod, &c.fallback, &c.comment, &r.parent, &r.comment}, func() (err error) {
		if s.relations[n] == nil {
			s.relations[n] = new(r)
		}
		if oid == 0 {
			return nil
		}
		if c.typ = pgtypes.ByOID(oid); c.typ == nil {
			return fmt.Errorf("column %s of %s has the unknown type %d", ident(c.name), n, oid)
		}
		c.fallback, err = oneExpression(c.fallback)
		s.relations[n].columns = append(s.relations[n].columns, c)
		return err
	})
	return err
}

// dial takes nothing secret from the environment, whose PGPASSWORD and password file are meant for PostgreSQL.
func (k *kit) dial(ctx context.Context, s *sidecar) (*pgx.Conn, error) {
	escape := strings.NewReplacer(`\`, `\\`, `'`, `\'`).Replace
	config, err := pgx.ParseConfig(fmt.Sprintf(
		"host='%s' port=%s user='%s' dbname=%s sslmode='%s' sslrootcert='%s' sslcert='' sslkey='' target_session_attrs=any connect_timeout=%s",
		escape(s.host), s.port, escape(k.User), sidecarDatabase, escape(k.SSLMode), escape(k.SSLRootCert), connectSeconds))
	if err != nil {
		return nil, err
	}
	config.Password, config.RuntimeParams = k.Password, map[string]string{"application_name": "jpathpg attach"}
	for start := time.Now(); ; time.Sleep(50 * time.Millisecond) {
		conn, err := pgx.ConnectConfig(ctx, config)
		if !errors.Is(err, syscall.ECONNREFUSED) || time.Since(start) > startWait {
			return conn, err
		}
	}
}

// oneExpression prints a default anew, so that it cannot reach beyond its place in a statement.
func oneExpression(text string) (string, error) {
	if text == "" {
		return "", nil
	}
	statements, err := sqltext.Parse("SELECT " + text)
	if err != nil || len(statements) != 1 || len(statements[0].Stmt.GetSelectStmt().GetTargetList()) != 1 {
		return "", fmt.Errorf("the default %q is not an expression", text)
	}
	value := statements[0].Stmt.GetSelectStmt().TargetList[0].GetResTarget().GetVal()
	query := &pg.SelectStmt{TargetList: []*pg.Node{pg.MakeResTargetNodeWithVal(value, 0)}, Op: pg.SetOperation_SETOP_NONE}
	text, err = sqltext.Print(&pg.Node{Node: &pg.Node_SelectStmt{SelectStmt: query}})
	return strings.TrimPrefix(text, "SELECT "), err
}
