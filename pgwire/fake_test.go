package pgwire

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A fakeDatabase knows a few statements, which but for the last few mean the same to PostgreSQL.
type fakeDatabase struct {
	open atomic.Int64 // sessions
	rows atomic.Int64 // sent by all of them
	last atomic.Pointer[Startup]
}

type fakeSession struct {
	db         *fakeDatabase
	client     Client
	status     TxStatus
	statements map[string]string
	portals    map[string]*fakePortal
}

type fakePortal struct {
	Binding
	text string
	sent int64
}

func (db *fakeDatabase) connect(_ context.Context, s Startup) (Session, error) {
	if s.Database == "panic" {
		panic("in Connect")
	}
	db.open.Add(1)
	db.last.Store(&s)
	s.Client.Parameter("application_name", "")
	return &fakeSession{db: db, client: s.Client, status: TxIdle, statements: map[string]string{}, portals: map[string]*fakePortal{}}, nil
}

var (
	intColumn  = []pgtypes.Field{{Name: "n", Type: pgtypes.Int4, Mod: pgtypes.NoMod}}
	textColumn = []pgtypes.Field{{Name: "s", Type: pgtypes.Text, Mod: pgtypes.NoMod}}
	wideText   = pgtypes.NewText(strings.Repeat("x", 2000))
)

const (
	echoQuery   = "select $1::int4 n, $2::text s"
	seriesQuery = "select n from generate_series(1, %d) n"
	sleepQuery  = "select 1 n from pg_sleep(60)"
)

func describeFake(text string) Description {
	switch {
	case text == echoQuery:
		return Description{Params: []*pgtypes.Type{pgtypes.Int4, pgtypes.Text}, Columns: []pgtypes.Field{intColumn[0], textColumn[0]}}
	case text == "select":
		return Description{Columns: []pgtypes.Field{}}
	case strings.HasPrefix(text, "select"):
		return Description{Columns: intColumn}
	}
	return Description{}
}

func (s *fakeSession) Query(ctx context.Context, text string, out Output) error {
	for statement := range strings.SplitSeq(text, ";") {
		if _, err := s.run(ctx, &fakePortal{text: strings.TrimSpace(statement)}, 0, out); err != nil {
			return err
		}
	}
	return s.Sync(ctx)
}

func (s *fakeSession) run(ctx context.Context, p *fakePortal, limit int64, out Output) (suspended bool, err error) {
	if columns := describeFake(p.text).Columns; columns != nil {
		_ = out.Columns(columns, p.Formats)
	}
	if count, ok := strings.CutPrefix(p.text, "select n from generate_series(1, "); ok {
		last, _ := strconv.ParseInt(strings.TrimSuffix(count, ") n"), 10, 64)
		var n int64
		for ; p.sent < last && (limit == 0 || n < limit); n++ {
			p.sent++
			_ = out.Row([]pgtypes.Value{pgtypes.NewInt(p.sent)})
		}
		if limit > 0 && n == limit {
			return true, nil
		}
		return false, out.Complete("SELECT " + strconv.FormatInt(n, 10))
	}
	tag := strings.ToUpper(p.text)
	switch p.text {
	case "":
		return false, nil
	case "begin":
		s.status = TxOpen
	case "rollback":
		s.status = TxIdle
	case "commit":
		s.client.Notice(pgtypes.Warningf(pgtypes.NoActiveSQLTransaction, "there is no transaction in progress"))
	case "set application_name = x":
		s.client.Parameter("application_name", "x")
		tag = "SET"
	case echoQuery, "select":
		tag, err = "SELECT 1", out.Row(p.Params)
	case "copy (values (1), (2)) to stdout":
		w, _ := out.CopyOut(1, false)
		fmt.Fprintln(w, 1)
		fmt.Fprintln(w, 2)
		tag = "COPY 2"
	case "copy t from stdin":
		r, _ := out.CopyIn(1, false)
		tag, err = copyNumbers(r)
	case sleepQuery, "select a row and sleep":
		if p.text != sleepQuery {
			_ = out.Row([]pgtypes.Value{pgtypes.NewInt(1)})
		}
		<-ctx.Done()
		err = context.Cause(ctx)
	case "stream":
		for err = out.Columns(textColumn, nil); err == nil; s.db.rows.Add(1) {
			err = out.Row([]pgtypes.Value{wideText})
		}
	case "select a short row":
		err = out.Row(nil)
	default:
		err = pgtypes.Errorf(pgtypes.SyntaxError, "syntax error")
	}
	if err != nil {
		return false, err
	}
	return false, out.Complete(tag)
}

func copyNumbers(r io.Reader) (tag string, err error) {
	var lines int
	for chunk := make([]byte, 3); err == nil; {
		var n int
		if n, err = r.Read(chunk); bytes.ContainsRune(chunk[:n], 'x') {
			return "", pgtypes.Errorf(pgtypes.InvalidTextRepresentation, "not a number")
		}
		lines += bytes.Count(chunk[:n], []byte("\n"))
	}
	if err != io.EOF {
		return "", err
	}
	return fmt.Sprint("COPY ", lines), nil
}

func (s *fakeSession) Prepare(_ context.Context, name, text string, _ []*pgtypes.Type) error {
	if text == "nonsense" {
		return pgtypes.Errorf(pgtypes.SyntaxError, "syntax error")
	}
	s.statements[name] = text
	return nil
}

func (s *fakeSession) Statement(_ context.Context, name string) (Description, error) {
	text, ok := s.statements[name]
	if !ok {
		return Description{}, pgtypes.Errorf(pgtypes.InvalidSQLStatementName, "no such statement")
	}
	return describeFake(text), nil
}

func (s *fakeSession) Bind(_ context.Context, b Binding) error {
	s.portals[b.Portal] = &fakePortal{Binding: b, text: s.statements[b.Statement]}
	return nil
}

var errNoPortal = pgtypes.Errorf(pgtypes.InvalidCursorName, "no such portal")

func (s *fakeSession) Portal(_ context.Context, name string) ([]pgtypes.Field, Formats, error) {
	if p := s.portals[name]; p != nil {
		return describeFake(p.text).Columns, p.Formats, nil
	}
	return nil, nil, errNoPortal
}

func (s *fakeSession) Execute(ctx context.Context, name string, limit int64, out Output) (bool, error) {
	if p := s.portals[name]; p != nil {
		return s.run(ctx, p, limit, out)
	}
	return false, errNoPortal
}

func (s *fakeSession) Sync(context.Context) error {
	if s.status == TxIdle {
		clear(s.portals)
	}
	return nil
}

func (s *fakeSession) Abort() {
	if s.status == TxOpen {
		s.status = TxFailed
	}
}

func (s *fakeSession) CloseStatement(name string) { delete(s.statements, name) }
func (s *fakeSession) ClosePortal(name string)    { delete(s.portals, name) }
func (s *fakeSession) Status() TxStatus           { return s.status }
func (s *fakeSession) Locale() *pgtypes.Locale    { return nil }
func (s *fakeSession) Close()                     { s.db.open.Add(-1) }
